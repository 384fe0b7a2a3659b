"""How much worse the restricted reduced form fits than the free one: in likelihood, and in standard errors."""

from dataclasses import dataclass, replace

import numpy as np

from zsolve.base import ZsolveError
from zsolve.econometrics.hypotheses.regression import Regression
from zsolve.econometrics.hypotheses.restricted_fits import (
    Nearest,
    Residuals,
    RestrictedFit,
    Starts,
    freely,
    jacobian,
    most_likely,
    nearest,
)
from zsolve.linear_systems.arrays import Floats

_SINGULAR = 1e-6
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True, eq=False)
class Contrast:
    """`free` is the unrestricted estimate. Of the parameters, `point` is the most likely and `closest` the nearest.

    `agreeing` starts led to those.
    """

    likelihood_ratio: float
    wald: float
    free: Floats
    standard_errors: Floats
    point: Floats
    closest: Floats
    agreeing: int


def contrast(
    regression: Regression, restricted: RestrictedFit, quick: RestrictedFit | None, search: Starts
) -> Contrast:
    """By the `quick` formulas, if the estimates that they give lie where they hold."""
    if quick and quick.is_defined(quick.start):
        found = _contrast(regression, quick, search)
        if all(np.allclose(restricted(point), quick(point), rtol=1e-6) for point in (found.point, found.closest)):
            return found
    return _contrast(regression, restricted, search)


def _contrast(regression: Regression, restricted: RestrictedFit, search: Starts) -> Contrast:
    free = freely(regression, [regression.least_squares(), *[restricted(restricted.start)] * regression.has_average])
    for is_last in (False, True):
        root = _information_root(regression, free)
        closest, point = _restricted_estimates(regression, restricted, free, root, search)
        # A moving average's likelihood has several peaks, and the restricted estimate may lead to a higher one.
        other = freely(regression, [restricted(point)]) if regression.has_average else free
        if is_last or regression.log_likelihood(other) < regression.log_likelihood(free) + _NEGLIGIBLE:
            break
        free = other
    ratio = 2 * (max(map(regression.log_likelihood, (free, other))) - regression.log_likelihood(restricted(point)))
    own_ratio, own_distance = _cost_of_laws(regression, restricted, free, root, point)
    errors = np.linalg.norm(np.linalg.inv(root), axis=1)
    ratio, wald = max(ratio - own_ratio, 0.0), max(closest.distance - own_distance, 0.0)
    return Contrast(ratio, wald, free, errors, point, closest.point, closest.agreeing)


def _information_root(regression: Regression, free: Floats) -> Floats:
    """The triangular matrix whose square is the inverse of the free estimates' covariance."""
    slopes = jacobian(regression.weighted(free), free)
    lengths = np.linalg.norm(slopes, axis=0)
    if not lengths.all() or np.linalg.matrix_rank(slopes / lengths, _SINGULAR) < len(free):
        raise ZsolveError("These data do not identify the unrestricted reduced form, so the tests have no known size.")
    return np.linalg.qr(slopes).R


def _restricted_estimates(
    regression: Regression, restricted: RestrictedFit, free: Floats, root: Floats, search: Starts
) -> tuple[Nearest, Floats]:
    """The nearest parameters and the most likely. If the latter are nearer, both searches go on from there."""
    misses = _misses(root, free)
    closest = nearest(restricted, misses, search, restricted.start)
    point = _restricted_maximum(regression, restricted, closest.point)
    if restricted.sum_of_squares(misses, point) < closest.distance - _NEGLIGIBLE:
        closest = nearest(restricted, misses, replace(search, starts=1), point)
        other = _restricted_maximum(regression, restricted, closest.point)
        point = max(point, other, key=lambda at: regression.log_likelihood(restricted(at)))
    return closest, point


def _restricted_maximum(regression: Regression, restricted: RestrictedFit, start: Floats) -> Floats:
    point = most_likely(regression, restricted, restricted.minimum, start)
    return restricted.along_edge(regression.weighted(restricted(point)), point)


def _cost_of_laws(
    regression: Regression, restricted: RestrictedFit, free: Floats, root: Floats, point: Floats
) -> tuple[float, float]:
    """The share of both statistics that is due to the forcing processes alone, which are not under test."""
    laws, part = regression.laws, regression.blocks[1]
    if not free[laws].size:
        return 0.0, 0.0
    misses = _misses(root, free, laws)
    closest = restricted.minimum(misses, point)
    if (distance := restricted.sum_of_squares(misses, closest)) < _NEGLIGIBLE:
        return 0.0, 0.0
    best = restricted(most_likely(regression, restricted, restricted.minimum, closest, part))
    return 2 * (regression.log_likelihood(free, part) - regression.log_likelihood(best, part)), distance


def _misses(root: Floats, free: Floats, part: slice = slice(None)) -> Residuals:
    """How far coefficients are from the `free` estimates, in uncorrelated standard errors."""
    return lambda coefficients: root[part, part] @ (coefficients - free)[part]
