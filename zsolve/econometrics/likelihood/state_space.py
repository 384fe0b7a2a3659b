"""A rational solution in the form that a Kalman filter takes."""

from dataclasses import dataclass

import numpy as np

from zsolve.linear_systems.arrays import Complexes, Floats
from zsolve.linear_systems.realization import Realization


@dataclass(frozen=True, eq=False)
class StateSpace:
    """a_t = transition a_{t-1} + loading ε_t, and y_t = design a_t. The first `diffuse` states have unit roots."""

    transition: Floats
    loading: Floats
    design: Floats
    diffuse: int = 0

    @classmethod
    def of(cls, system: Realization) -> "StateSpace":
        """With the innovations as the last states."""
        states, shocks = system.loading.shape
        transition = np.zeros((states + shocks, states + shocks))
        transition[:states] = np.hstack([system.transition, system.loading])
        return cls(transition, np.eye(states + shocks, shocks, -states), np.hstack([system.observation, system.impact]))

    def beside(self, other: "StateSpace") -> "StateSpace":
        """The sum of the two processes, with the innovations of both."""
        from scipy.linalg import block_diag

        return StateSpace(
            block_diag(self.transition, other.transition),
            block_diag(self.loading, other.loading),
            np.hstack([self.design, other.design]),
        )

    def transfer_at(self, points: Complexes) -> Complexes:
        """C(z) = design (I - z transition)⁻¹ loading, of shape (points, series, innovations)."""
        from zsolve.linear_systems.realization import resolvent

        inputs = np.broadcast_to(self.loading, (len(points), *self.loading.shape))
        return resolvent(self.transition, self.design, points, inputs)
