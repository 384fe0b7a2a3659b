"""A function near the unit circle: its series by Cauchy's formula, and its limits where it may be singular."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from zsolve.linear_systems.arrays import Complexes, Floats

OVERSAMPLING = 8
"""Points on the circle for each coefficient."""
ALIASING = 1e-16
"""On a circle whose radius to the power of the number of points is this, aliasing is as small as rounding."""

Function = Callable[[Complexes], Complexes]
"""Its values have the points along their first axis."""


def circle_points(centre: complex, first: complex, size: int) -> Complexes:
    """Evenly spaced, from `centre + first`."""
    return np.asarray(centre + first * np.exp(2j * np.pi * np.arange(size) / size))


def fourier_series(function: Function, centre: complex, first: complex, size: int) -> Complexes:
    """Entry k is c_k first^k, where the function is Σ c_k (z - centre)^k. Negative orders come last."""
    return np.fft.fft(function(circle_points(centre, first, size)), axis=0) / size


def taylor_series(function: Function, count: int, radius: float, size: int) -> Floats:
    """The first coefficients at zero. Half a step round, no point is real, as removable singularities mostly are."""
    first = radius * np.exp(1j * np.pi / size)
    return np.asarray((fourier_series(function, 0, first, size)[:count].T / first ** np.arange(count)).T.real)


Flags: TypeAlias = NDArray[Any]

SAME_FREQUENCY = 1e-14


class Edge(NamedTuple):
    """A frequency in [0, π] at which C F may be singular. `limit` is its value there, which may be infinite, and
    `diverges` marks the entries whose square has no integral near it.
    """

    frequency: float
    limit: Complexes
    diverges: Flags


def edge_from_within(frequency: float, values: Complexes, ratio: float, noise: Floats, slack: float) -> Edge:
    """From three values along the radius, each `ratio` times nearer to the circle. They differ from their limit by
    a power of the distance, which is square-integrable if it is above -1/2 by more than `slack`.
    """
    first, second = np.diff(values, axis=0)
    moving = np.abs(second) > noise
    unbounded = moving & (np.abs(second) > 0.999 * np.abs(first))
    shrink = np.divide(second, first - second, out=np.zeros_like(second), where=moving & ~unbounded)
    limit = np.where(unbounded, np.inf, values[-1] + second * shrink)
    limit = np.where(np.abs(limit) > 1e-6 * np.abs(values[-1]), limit, 0.0)
    return Edge(frequency, limit, moving & (np.abs(second) > ratio ** (0.5 - slack) * np.abs(first)))
