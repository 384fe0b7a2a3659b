"""The frequencies at which a transfer function may be singular, and its limit at each."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from zsolve.linear_systems.arrays import Complexes, Floats

Flags: TypeAlias = NDArray[Any]

SAME_FREQUENCY = 1e-14


class Edge(NamedTuple):
    """A frequency in [0, π] at which C F may be singular. `limit` is its value there, which may be infinite, and
    `diverges` marks the entries whose square has no integral near it.
    """

    frequency: float
    limit: Complexes
    diverges: Flags


def limit_from_within(values: Complexes, noise: Floats) -> Complexes:
    """By Aitken's rule, from three values along the radius that differ from it by a power of the distance."""
    first, second = np.diff(values, axis=0)
    moving = np.abs(second) > noise
    unbounded = moving & (np.abs(second) > 0.999 * np.abs(first))
    shrink = np.divide(second, first - second, out=np.zeros_like(second), where=moving & ~unbounded)
    return np.where(unbounded, np.inf, values[-1] + second * shrink)


def edge_from_within(frequency: float, values: Complexes, ratio: float, noise: Floats, slack: float) -> Edge:
    """From three values, each `ratio` times nearer to the circle. The power by which they differ from their limit is
    square-integrable if it is above -1/2 by more than `slack`.
    """
    limit, (first, second) = limit_from_within(values, noise), np.abs(np.diff(values, axis=0))
    diverges = (second > noise) & (second > ratio ** (0.5 - slack) * first)
    return Edge(frequency, np.where(np.abs(limit) > 1e-6 * np.abs(values[-1]), limit, 0.0), diverges)
