"""The reduced form fitted to a sample twice: freely, and as the model restricts it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
import sympy as sp

from zsolve.algebra.floats import float_function
from zsolve.econometrics.float_signals import FloatSignals
from zsolve.econometrics.optimiser import climb
from zsolve.econometrics.quantities import Quantity
from zsolve.econometrics.regression import Regression
from zsolve.econometrics.slopes import Neighbours
from zsolve.econometrics.starts import draws
from zsolve.econometrics.surface import Surface, moved
from zsolve.errors import ZsolveError
from zsolve.numeric.arrays import Floats

Residuals = Callable[[Floats], Floats]

_STEP = 1e-7
_GAIN = 1e-5
_MOST_ROUNDS = 50
_NEAR_EDGE = 1e-4
_SAME_MINIMUM = 1e-2
_ENOUGH_AGREEING = 2


class Restricted:
    """The coefficients as a function of the parameters that move. They are NaN where the solution is not unique.

    With `formulas` for them it is far quicker, but blind to the edges of the regime in which those hold.
    """

    def __init__(
        self,
        neighbours: Neighbours,
        regression: Regression,
        quantities: Sequence[Quantity],
        formulas: Sequence[sp.Expr] = (),
    ) -> None:
        self._neighbours, self._regression, self.quantities = neighbours, regression, quantities
        self._formulas = list(map(float_function, formulas))
        self.start, self.lower, self.upper, self.sizes = (
            np.array([getattr(quantity, field) for quantity in quantities])
            for field in ("value", "lower", "upper", "size")
        )
        self._known: dict[bytes, Floats | None] = {}

    def __call__(self, point: Floats) -> Floats:
        if (key := point.tobytes()) not in self._known:
            try:
                self._known[key] = self._regression.invertible(np.array(self._coefficients(point), dtype=float))
            except ZsolveError:
                self._known[key] = None
        found = self._known[key]
        return np.full(len(self._regression.layout.slots), np.nan) if found is None else found

    def _coefficients(self, point: Floats) -> list[float]:
        if self._formulas:
            values = {name: np.float64(value) for name, value in self.named(point).items()}
            with np.errstate(all="ignore"):
                return [formula(values) for formula in self._formulas]
        layout = self._regression.layout
        return layout.coefficients(FloatSignals(self._neighbours.at(self.named(point)), layout.roles))

    def named(self, point: Floats) -> dict[str, float]:
        return {quantity.name: value for quantity, value in zip(self.quantities, point.tolist(), strict=True)}

    def is_defined(self, point: Floats) -> bool:
        return bool(np.isfinite(self(point)).all())

    def at_edge(self, point: Floats) -> list[str]:
        """The parameters that a small step takes out of their bounds, or to where there is no unique solution."""
        steps = _NEAR_EDGE * np.maximum(np.abs(point), self.sizes)
        return [
            quantity.name
            for index, (quantity, step) in enumerate(zip(self.quantities, steps.tolist(), strict=True))
            if not quantity.lower + step < point[index] < quantity.upper - step
            or not all(self.is_defined(moved(point, index, sign * step)) for sign in (1, -1))
        ]

    def along_edge(self, height: Callable[[Floats], float], point: Floats) -> Floats:
        """Gauss–Newton stops where it first meets an edge. This goes on to the highest point there."""

        def value(at: Floats) -> float:
            return height(self(at)) if self.is_defined(at) else -math.inf

        def barrier(at: Floats, weight: float) -> float:
            if self._formulas or not self.is_defined(at):
                return value(at)
            gaps = [abs(root.modulus - 1) for root in self._neighbours.at(self.named(at)).roots]
            return value(at) + weight * sum(math.log(min(gap, 1)) for gap in gaps if gap)

        surface, inside = Surface(value, self.lower, self.upper, self.sizes), point + 0.02 * (self.start - point)
        summit = climb(surface, inside if self.is_defined(inside) else point, barrier=barrier)
        return summit.point if summit.value > value(point) else point


@dataclass(frozen=True, eq=False)
class Nearest:
    """The parameters whose coefficients are nearest to the free estimates, and how many starts led there."""

    point: Floats
    distance: float
    agreeing: int


@dataclass(frozen=True)
class Search:
    """At most this many `starts`. A distance below `unremarkable` rejects nothing, whatever more starts would find."""

    starts: int
    seed: int
    unremarkable: float


def nearest(restricted: Restricted, free: Floats, root: Floats, search: Search) -> Nearest:
    """min |root (c(θ) - ĉ)|². The search ends early only once two starts agree on an unremarkable distance."""

    def misses(point: Floats) -> Floats:
        found: Floats = root @ (restricted(point) - free)
        return found

    def distance(point: Floats) -> float:
        return float(np.sum(misses(point) ** 2))

    random = draws(restricted.quantities, restricted.start, np.random.default_rng(search.seed))
    ends: list[Floats] = []
    for start in islice(filter(restricted.is_defined, chain([restricted.start], random)), search.starts):
        ends.append(gauss_newton(misses, start, restricted.lower, restricted.upper))
        best = min(ends, key=distance)
        agreeing = sum(distance(end) < distance(best) + _SAME_MINIMUM for end in ends)
        if agreeing >= _ENOUGH_AGREEING and distance(best) < search.unremarkable:
            break
    if not ends:
        raise ZsolveError("No starting point was found at which the errors' moving average is invertible.")
    if restricted.at_edge(best):
        best = restricted.along_edge(lambda found: -float(np.sum((root @ (found - free)) ** 2)) / 2, best)
    return Nearest(best, distance(best), agreeing)


def gauss_newton(residuals: Residuals, start: Floats, lower: Floats, upper: Floats) -> Floats:
    """A local minimum of the sum of squares. The residuals are NaN where they are not defined."""
    from scipy.optimize import least_squares

    with np.errstate(all="ignore"):
        result = least_squares(
            residuals,
            start,
            lambda point: jacobian(residuals, point),
            (lower, upper),
            x_scale="jac",
            ftol=1e-8,
            max_nfev=100,
        )
    found: Floats = result.x
    return found


def jacobian(residuals: Residuals, point: Floats) -> Floats:
    """Forward differences, or backward ones where the way ahead is closed."""
    here = residuals(point)
    columns = np.zeros((len(point), len(here)))
    for index, size in enumerate((_STEP * np.maximum(np.abs(point), 0.1)).tolist()):
        for step in (size, -size):
            if np.isfinite(slope := (residuals(moved(point, index, step)) - here) / step).all():
                columns[index] = slope
                break
    return columns.T


def most_likely(
    regression: Regression, coefficients: Residuals, start: Floats, lower: Floats, upper: Floats, part: slice
) -> Floats:
    """The maximum of the likelihood of these series, by least squares reweighted with the errors' covariance."""

    def weighted(whitener: Floats) -> Residuals:
        return lambda point: (regression.errors(coefficients(point)) @ whitener)[:, part].ravel()

    point, level = start, regression.log_likelihood(coefficients(start), part)
    for _ in range(_MOST_ROUNDS):
        point = gauss_newton(weighted(regression.whitener(coefficients(point))), point, lower, upper)
        before, level = level, regression.log_likelihood(coefficients(point), part)
        if level - before < _GAIN:
            break
    return point


def freely(regression: Regression, starts: Sequence[Floats]) -> Floats:
    """The unrestricted maximum, over coefficients whose moving average is invertible."""

    def coefficients(point: Floats) -> Floats:
        return point if regression.invertible(point) is point else np.full(len(point), np.nan)

    unbounded = np.full(len(starts[0]), np.inf)
    usable = [start for start in starts if np.isfinite(coefficients(start)).all()]
    ends = [most_likely(regression, coefficients, start, -unbounded, unbounded, slice(None)) for start in usable]
    return max(ends, key=regression.log_likelihood)
