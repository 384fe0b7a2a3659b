"""On which side of the unit circle a computed root lies.

Rounding splits a root of multiplicity m into m that are about ε^(1/m) apart, but leaves their mean accurate. So such
groups are found first, and each is judged by its mean. Roots that are truly that close look the same: `is_crowded` says
when to find them some better way, and `matched` puts those in their place.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zsolve.linear_systems.arrays import Complexes, Floats, largest

ROUNDING = 1e-12
"""A root nearer than this to the circle is on it, as far as floating point can tell."""
ON_CIRCLE = 1e-9
"""A root nearer than this counts as on the circle."""
NEAR_CIRCLE = 1e-6
"""A root nearer than this is flagged."""

# The error in a group's polynomial, for each member, that rounding surely explains, and that it may explain.
_SURELY, _POSSIBLY = 1e-14, 2e-12
_WIDEST = 0.05
_CROWDED, _NEIGHBOURS, _RING = 1e-11, 0.01, 6


class Eigenvalues(NamedTuple):
    """`blur` is the furthest that a value was moved to join a group that may not be one repeated root.

    `drift` is the relative error to expect in a solution, where roots on the two sides of the circle nearly meet. It is
    zero only if the values stand as they were computed.
    """

    values: Complexes
    blur: float = 0.0
    drift: float = 0.0

    def near_circle(self) -> "Eigenvalues":
        """The roots z within tolerance of the circle, where the values are rates of growth, 1/z."""
        return self._replace(values=1 / self.values[gaps(self.values) < NEAR_CIRCLE])


Settle = Callable[[Complexes], Eigenvalues]
"""From computed rates of growth to those that they stand for."""


def merged(values: Complexes) -> Eigenvalues:
    """The non-zero values, with each group that rounding could have split from one replaced by its mean.

    >>> merged(np.roots([1, -3, 3, -1])).values.round(12).tolist()
    [(1+0j), (1+0j), (1+0j)]
    """
    sure, grouped, likely = _grouped(values.astype(complex), _SURELY)
    if not likely or grouped.all():
        return Eigenvalues(sure)
    result = sure.copy()
    result[~grouped] = _grouped(sure[~grouped], _POSSIBLY)[0]
    astride = (is_explosive(result) != is_explosive(sure)) | (gaps(result) < NEAR_CIRCLE)
    return Eigenvalues(result, largest((result - sure)[astride]))


def unrounded(values: Complexes) -> Eigenvalues:
    """The same for exact roots, where only the coefficients were rounded. One rounding explains much less."""
    sure, likely = (_grouped(values.astype(complex), tolerance)[0] for tolerance in (_SURELY / 10, _SURELY))
    return Eigenvalues(likely, largest((likely - sure)[gaps(likely) < NEAR_CIRCLE]))


def _grouped(values: Complexes, tolerance: float) -> tuple[Complexes, NDArray[np.bool_], bool]:
    """The values with the largest groups merged first, those that are in a group, and whether any could be."""
    offsets = values / values[:, None] - 1
    neighbours = np.abs(offsets).argsort(axis=1, kind="stable")
    offsets = values[neighbours] / values[:, None] - 1
    # The polynomial of a split root, centred on their mean, is z^m to within rounding. The squares test its third term.
    counts = np.arange(1, len(values) + 1)
    spreads = np.abs((offsets**2).cumsum(axis=1) - offsets.cumsum(axis=1) ** 2 / counts) / (2 * counts)
    spreads[np.abs(offsets) > 2 * _WIDEST] = spreads[:, :1] = np.inf
    done = np.zeros(len(values), dtype=bool)
    lasts, seeds = (tolerance > spreads.T).nonzero()
    for last, seed in zip(lasts[::-1].tolist(), seeds[::-1].tolist(), strict=True):
        group, own = neighbours[seed, : last + 1], offsets[seed, : last + 1]
        if not done[group].any() and largest(np.poly(own - own.mean())[2:]) < tolerance * len(group):
            values[group], done[group] = values[group].mean(), True
    return values, done, bool((spreads < _POSSIBLY).any())


def eigenvalues(values: Complexes) -> Eigenvalues:
    """The values, merged where they are near enough to the circle for that to matter."""
    values, sizes = values.astype(complex), np.abs(values)
    near = np.abs(sizes - 1) < _WIDEST
    # A mean of values well within the circle is well within it too.
    if np.count_nonzero(near) < 2 or sizes[near].max() < 1 - NEAR_CIRCLE:
        return Eigenvalues(values)
    values[near], blur, _ = merged(values[near])
    return Eigenvalues(values, blur)


def settled(values: Complexes) -> Complexes:
    return eigenvalues(values).values


def is_crowded(values: Complexes, within: float = _WIDEST) -> bool:
    """Whether a value has such close neighbours that rounding could have moved it onto, off or across the circle.

    An error e in a polynomial moves a root by about e over the product of its distances from the others.

    >>> is_crowded(np.array([1, 0.999999])), is_crowded(np.array([1, 1, 0.999]))
    (True, False)
    """
    near = values[gaps(values) < within]
    if len(near) < 2:
        return False
    distances, own = np.abs(near[:, None] - near), gaps(near)
    # Values that agree to the last digits have not been scattered.
    distances[(distances <= ROUNDING) | (distances > _NEIGHBOURS)] = 1.0
    to_cross = np.where((distances < 1).any(axis=1), own * np.maximum(distances, own[:, None]).prod(axis=1), 1.0)
    needed = np.where(own > ROUNDING, to_cross, distances.min(axis=1) ** 2)
    # A root of high multiplicity is scattered further than that, on a ring that its polynomial gives away.
    is_ring = len(near) >= _RING and largest(merged(near).values - near) > _NEIGHBOURS / 10
    return bool(is_ring or (needed < _CROWDED).any())


def matched(values: Complexes, known: Complexes) -> Eigenvalues:
    """The values, with each that is near the circle replaced by the one among the `known` that it stands for."""
    from scipy.optimize import linear_sum_assignment

    near, known = np.flatnonzero(gaps(values) < _WIDEST), known[gaps(known) < 4 * _WIDEST]
    rows, columns = linear_sum_assignment(np.abs(values[near, None] - known) ** 2)
    result = values.astype(complex)
    result[near[rows]] = known[columns]
    moves, explosive = (result - values)[near], is_explosive(result[near])
    apart = np.abs(result[near[explosive], None] - result[near[~explosive]]).min(axis=1, initial=1.0)
    # The parts of a split root may move far, so long as they keep to themselves and their mean stays.
    if len(rows) < len(near) or (np.abs(moves[explosive]) > apart / 2).any():
        return Eigenvalues(result, drift=1.0)
    return Eigenvalues(result, drift=1e-16 + abs(moves[explosive].sum()) / apart.min(initial=1.0))


def growth_rates(alpha: Complexes, beta: Floats, settle: Settle = eigenvalues) -> Eigenvalues:
    """The generalised eigenvalues alpha/beta. An infinite one is merely huge."""
    finite = np.abs(beta) > 1e-100 * np.abs(alpha)
    return settle(np.divide(alpha, beta, out=np.full(len(beta), 1e100, dtype=complex), where=finite))


def is_explosive(growth: Complexes) -> NDArray[np.bool_]:
    """Whether each settled rate of growth, which is 1/z, belongs to a root inside the circle."""
    return np.abs(growth) > 1 + ON_CIRCLE


def gaps(values: Complexes) -> Floats:
    distances: Floats = np.abs(np.abs(values) - 1)
    return distances


NO_ROOTS = Eigenvalues(np.zeros(0, dtype=complex))
