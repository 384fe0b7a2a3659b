"""On which side of the unit circle a computed root lies.

Rounding splits a root of multiplicity m into m that are about ε^(1/m) apart, but leaves their mean accurate. So such
groups are found first, and each is judged by its mean.
"""

import numpy as np
from numpy.typing import NDArray

from zsolve.numeric.arrays import Complexes, Floats

ROUNDING = 1e-12
"""A root nearer than this to the circle is on it, as far as floating point can tell."""
ON_CIRCLE = 1e-9
"""A root nearer than this counts as on the circle."""
NEAR_CIRCLE = 1e-6
"""A root nearer than this is flagged."""

_SPLIT = 2e-12
_WIDEST = 0.05


def merged(values: Complexes) -> Complexes:
    """The non-zero values, with each group that rounding could have split from one replaced by its mean.

    >>> merged(np.roots([1, -3, 3, -1])).round(12).tolist()
    [(1+0j), (1+0j), (1+0j)]
    """
    values = values.astype(complex)
    close = np.abs(values[:, None] - values) < 2 * _WIDEST * np.abs(values)
    waiting = close.sum(axis=0) > 1
    for index in np.flatnonzero(waiting):
        if waiting[index]:
            others = np.flatnonzero(close[index] & waiting)
            others = others[np.argsort(np.abs(values[others] - values[index]), kind="stable")]
            group = others[: _multiplicity(values[others] / values[index] - 1)]
            if len(group) > 1:
                values[group], waiting[group] = values[group].mean(), False
    return values


def _multiplicity(offsets: Complexes) -> int:
    """The most of the first offsets whose polynomial, centred on their mean, is z^m to within rounding."""
    counts = np.arange(1, len(offsets) + 1)
    spreads = np.abs(np.cumsum(offsets**2) - np.cumsum(offsets) ** 2 / counts)
    for count in counts[spreads < 2 * _SPLIT * counts][:0:-1]:
        if np.abs(np.poly(offsets[:count] - offsets[:count].mean())[2:]).max() < _SPLIT * count:
            return int(count)
    return 1


def settled(values: Complexes) -> Complexes:
    """The values, merged where they are near enough to the circle for that to matter."""
    near = np.abs(np.abs(values) - 1) < _WIDEST
    values = values.astype(complex)
    if np.count_nonzero(near) > 1:
        values[near] = merged(values[near])
    return values


def growth_rates(alpha: Complexes, beta: Floats) -> Complexes:
    """The generalised eigenvalues alpha/beta, settled. An infinite one is merely huge."""
    finite = np.abs(beta) > 1e-100 * np.abs(alpha)
    return settled(np.divide(alpha, beta, out=np.full(len(beta), 1e100, dtype=complex), where=finite))


def is_explosive(growth: Complexes) -> NDArray[np.bool_]:
    """Whether each settled rate of growth, which is 1/z, belongs to a root inside the circle."""
    return np.abs(growth) > 1 + ON_CIRCLE


def gaps(values: Complexes) -> Floats:
    distances: Floats = np.abs(np.abs(values) - 1)
    return distances


def near_roots(growth: Complexes) -> Complexes:
    """The roots z within tolerance of the circle, from settled rates of growth."""
    return 1 / growth[gaps(growth) < NEAR_CIRCLE]
