"""The directions in which an indeterminate family can vary, each named by a response."""

from dataclasses import dataclass

import numpy as np

from zsolve.base.errors import ZsolveError
from zsolve.linear_systems.arrays import Floats, largest
from zsolve.numeric.factors import Factors

_INDEPENDENT = 1e-10
_NOISE, _CLEAR = 1e-12, 1e-8


@dataclass(frozen=True, eq=False)
class Directions:
    """`named` holds the horizon and the variable of each free response. Adding a column of `states` to w_0 raises
    its own response by 1 and leaves the others alone. It is `doubtful` if other responses might have been named.
    """

    named: tuple[tuple[int, int], ...]
    states: Floats
    doubtful: bool


def directions(factors: Factors, units: Floats) -> Directions:
    """The first responses that vary independently, by horizon and then by variable. `units` are the variables'."""
    count = factors.freedom.shape[1]
    named: list[tuple[int, int]] = []
    responses, basis = np.zeros((count, count)), np.zeros((count, count))
    states, size, doubtful = factors.freedom, 0.0, False
    for horizon in range(len(states) + 1):
        rows = factors.observation[: len(units)] @ states
        size = max(size, largest(rows), largest(states))
        for variable, row in enumerate(rows):
            if len(named) == count:
                break
            new = row - basis.T @ (basis @ row)
            new -= basis.T @ (basis @ new)
            length = float(np.linalg.norm(new))
            doubtful |= _NOISE * size < length < _CLEAR * size
            if length > _INDEPENDENT * size:
                responses[len(named)], basis[len(named)] = row * units[variable], new / length
                named.append((horizon, variable))
        if len(named) == count:
            return Directions(tuple(named), factors.freedom @ np.linalg.inv(responses), doubtful)
        states = factors.transition @ states
    raise ZsolveError("Floating point cannot tell which responses are free. model.solve() decides this exactly.")
