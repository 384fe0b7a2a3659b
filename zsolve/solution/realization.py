"""A rational solution as a linear system."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Realization:
    """s_{t+1} = transition s_t + loading ε_t, and y_t = observation s_t + impact ε_t.

    The state need not be minimal: `transition` can have eigenvalues that no shock excites or no variable shows.
    """

    transition: NDArray[np.float64]
    loading: NDArray[np.float64]
    observation: NDArray[np.float64]
    impact: NDArray[np.float64]

    def __post_init__(self) -> None:
        for matrix in (self.transition, self.loading, self.observation, self.impact):
            matrix.flags.writeable = False

    def responses(self, count: int) -> NDArray[np.float64]:
        """C_0 .. C_{count-1}, of shape (count, variables, shocks)."""
        responses = np.empty((count, *self.impact.shape))
        responses[:1] = self.impact
        state = self.loading
        for horizon in range(1, count):
            responses[horizon] = self.observation @ state
            state = self.transition @ state
        return responses
