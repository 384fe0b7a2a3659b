"""The reduced form fitted to a sample twice: freely, and as the model restricts it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, compress, islice

import numpy as np
import sympy as sp

from zsolve.algebra.floats import float_function
from zsolve.base import ZsolveError
from zsolve.base.progress import tick
from zsolve.econometrics.estimation.search import draws
from zsolve.econometrics.estimation.surface import moved, one_sided_slopes
from zsolve.econometrics.forms.float_signals import FloatSignals
from zsolve.econometrics.hypotheses.regression import Regression
from zsolve.econometrics.likelihood.quantities import Quantity, as_arrays
from zsolve.econometrics.ranks.slopes import Neighbours
from zsolve.linear_systems.arrays import Floats

Residuals = Callable[[Floats], Floats]
Minimum = Callable[[Residuals, Floats], Floats]

_STEP = 1e-7
_GAIN = 1e-5
_MOST_ROUNDS = 50
_NEAR_EDGE = 1e-4
# At each stage the barrier starts at this share of the residuals' length.
_BARRIER_SHARES = (0.3, 0.03, 0.003)
_SAME_MINIMUM = 1e-2
_ENOUGH_AGREEING = 2


class RestrictedFit:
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
        self.start, self.lower, self.upper, self.sizes = as_arrays(quantities)
        self._known: dict[bytes, Floats | None] = {}
        self._nearness: dict[bytes, float] = {}

    def __call__(self, point: Floats) -> Floats:
        if (key := point.tobytes()) not in self._known:
            try:
                self._known[key] = self._regression.invertible(np.array(self._coefficients(point), dtype=float))
            except ZsolveError:
                self._known[key] = None
        found = self._known[key]
        return np.full(len(self._regression.layout.slots), np.nan) if found is None else found

    def _coefficients(self, point: Floats) -> list[float]:
        tick()
        if self._formulas:
            values = {name: np.float64(value) for name, value in self.named(point).items()}
            with np.errstate(all="ignore"):
                return [formula(values) for formula in self._formulas]
        layout, solution = self._regression.layout, self._neighbours.at(self.named(point))
        gaps = (abs(root.modulus - 1) for root in solution.roots if root.side != "on")
        self._nearness[point.tobytes()] = sum(1 / gap for gap in gaps)
        return layout.coefficients(FloatSignals(solution, layout.roles))

    def named(self, point: Floats) -> dict[str, float]:
        return {quantity.name: value for quantity, value in zip(self.quantities, point.tolist(), strict=True)}

    def is_defined(self, point: Floats) -> bool:
        return bool(np.isfinite(self(point)).all())

    def at_limits(self, point: Floats) -> list[str]:
        """The parameters that lie on a bound, and then the others that lie at an edge."""
        on_bounds = np.minimum(point - self.lower, self.upper - point) < self._steps(point)
        return list(dict.fromkeys([*compress(self.named(point), on_bounds), *self._at_edge(point)]))

    def _at_edge(self, point: Floats) -> list[str]:
        """The parameters that a small step takes to where there is no unique solution."""
        return [
            self.quantities[index].name
            for index, step in enumerate(self._steps(point).tolist())
            if not all(self.is_defined(moved(point, index, sign * step)) for sign in (1, -1))
        ]

    def sum_of_squares(self, residuals: Residuals, point: Floats) -> float:
        return float(np.sum(residuals(self(point)) ** 2))

    def minimum(self, residuals: Residuals, start: Floats) -> Floats:
        """Of the sum of squares of a function of the coefficients, within the bounds."""
        return gauss_newton(lambda point: residuals(self(point)), start, self.lower, self.upper)

    def along_edge(self, residuals: Residuals, point: Floats) -> Floats:
        """A search stops where it first meets an edge. A barrier that fades lets it slide to the best point there."""
        if self._formulas or not self._at_edge(point):
            return point

        def softened(weight: float) -> Residuals:
            return lambda at: np.append(residuals(self(at)), weight * self._nearness.get(at.tobytes(), np.nan))

        slid = point + 0.02 * (self.start - point)
        slid = slid if self.is_defined(slid) else point
        for share in _BARRIER_SHARES:
            weight = share * float(np.linalg.norm(residuals(self(slid)))) / (1 + self._nearness[slid.tobytes()])
            slid = gauss_newton(softened(weight), slid, self.lower, self.upper)
        return min(point, self.minimum(residuals, slid), key=partial(self.sum_of_squares, residuals))

    def _steps(self, point: Floats) -> Floats:
        return np.asarray(_NEAR_EDGE * np.maximum(np.abs(point), self.sizes))


@dataclass(frozen=True, eq=False)
class Nearest:
    """The parameters whose coefficients are nearest to the free estimates, and how many starts led there."""

    point: Floats
    distance: float
    agreeing: int


@dataclass(frozen=True)
class Starts:
    """At most this many `starts`. A distance below `unremarkable` rejects nothing, whatever more starts would find."""

    starts: int
    seed: int
    unremarkable: float


def nearest(restricted: RestrictedFit, misses: Residuals, search: Starts, first: Floats) -> Nearest:
    """min |misses(c(θ))|². The search ends early only once two starts agree on an unremarkable distance."""
    distance = partial(restricted.sum_of_squares, misses)
    random = draws(restricted.quantities, restricted.start, np.random.default_rng(search.seed))
    ends: list[Floats] = []
    for start in islice(filter(restricted.is_defined, chain([first], random)), search.starts):
        ends.append(restricted.minimum(misses, start))
        best = min(ends, key=distance)
        agreeing = sum(distance(end) < distance(best) + _SAME_MINIMUM for end in ends)
        if agreeing >= _ENOUGH_AGREEING and distance(best) < search.unremarkable:
            break
    if not ends:
        raise ZsolveError("No starting point was found at which the errors' moving average is invertible.")
    best = restricted.along_edge(misses, best)
    return Nearest(best, distance(best), agreeing)


def gauss_newton(residuals: Residuals, start: Floats, lower: Floats | float, upper: Floats | float) -> Floats:
    """A local minimum of the sum of squares. The residuals are NaN where they are not defined."""
    from scipy.optimize import least_squares

    slopes, bounds = partial(jacobian, residuals), (lower, upper)
    with np.errstate(all="ignore"):
        result = least_squares(residuals, start, slopes, bounds, x_scale="jac", ftol=1e-8, xtol=1e-6, max_nfev=100)
    return np.asarray(result.x)


def jacobian(residuals: Residuals, point: Floats) -> Floats:
    return one_sided_slopes(residuals, point, residuals(point), _STEP * np.maximum(np.abs(point), 0.1)).T


def most_likely(
    regression: Regression, coefficients: Residuals, minimum: Minimum, start: Floats, part: slice = slice(None)
) -> Floats:
    """The maximum of the likelihood of these series, by least squares reweighted with the errors' covariance."""
    point, level = start, regression.log_likelihood(coefficients(start), part)
    for _ in range(_MOST_ROUNDS):
        point = minimum(regression.weighted(coefficients(point), part), point)
        before, level = level, regression.log_likelihood(coefficients(point), part)
        if level - before < _GAIN:
            break
    return point


def freely(regression: Regression, starts: Sequence[Floats]) -> Floats:
    """The unrestricted maximum, over coefficients whose moving average is invertible."""

    def coefficients(point: Floats) -> Floats:
        return point if regression.invertible(point) is point else np.full(len(point), np.nan)

    def minimum(residuals: Residuals, start: Floats) -> Floats:
        return gauss_newton(lambda point: residuals(coefficients(point)), start, -np.inf, np.inf)

    usable = [start for start in starts if np.isfinite(coefficients(start)).all()]
    ends = [most_likely(regression, coefficients, minimum, start) for start in usable]
    return max(ends, key=regression.log_likelihood)
