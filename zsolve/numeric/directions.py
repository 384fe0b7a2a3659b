"""Naming the directions in which a family is free, by the first responses that vary along them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from zsolve.linear_systems.arrays import Floats, largest
from zsolve.numeric.factors import Factors
from zsolve.numeric.motion import Motion

_INDEPENDENT = 1e-10
_NOISE, _CLEAR = 1e-12, 1e-8


@dataclass(frozen=True, eq=False)
class Directions:
    """`named` holds the horizon and the variable of each free response. A column of `mixing` is the combination of the
    directions that raises its own response by 1 and leaves the others alone. It is `doubtful` if other responses might
    have been named.
    """

    named: tuple[tuple[int, int], ...]
    mixing: Floats
    doubtful: bool

    def member(self, motion: Motion, start: Floats, units: Floats, chosen: Floats | float) -> Floats:
        """From one w_0 to that of the member whose free responses are `chosen`."""
        horizons, variables = np.array(self.named).T
        current = motion.responses(start, horizons.max() + 1)[horizons, variables] * units[variables, None]
        return np.asarray(start + motion.factors.freedom @ self.mixing @ (chosen - current))


def unforced(factors: Factors) -> Iterator[Floats]:
    """The variables and then the states, along each free direction, at each horizon until all must have shown."""
    states = factors.freedom
    for _ in range(len(states) + 1):
        yield np.concatenate([factors.observation @ states, states])
        states = factors.transition @ states


def directions(paths: Iterable[Floats], count: int, units: Floats) -> Directions | None:
    """The first responses that vary independently, by horizon and then by variable. None if too few are seen to.

    Each horizon of the `paths` has a column for each of `count` directions. It starts with a row for each variable, in
    its `units`. Further rows only show what is large.
    """
    named: list[tuple[int, int]] = []
    responses, basis = np.zeros((count, count)), np.zeros((count, count))
    size, doubtful = 0.0, False
    for horizon, rows in enumerate(paths):
        size = max(size, largest(rows))
        for variable, row in enumerate(rows[: len(units)]):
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
            return Directions(tuple(named), np.linalg.inv(responses), doubtful)
    return None
