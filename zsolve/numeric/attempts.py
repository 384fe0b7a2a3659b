"""Trying the routes in turn, in two choices of units, until one gives an answer that can be trusted.

Units that make every link count suit a badly scaled model. Units near the user's suit one whose tiny coefficients are
rounding error. Nothing in the coefficients tells the two apart, so the outcomes are compared.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from zsolve.base import ZsolveError
from zsolve.linear_systems.arrays import Breakdown, largest
from zsolve.model.specification import Specification
from zsolve.numeric import dependence, doubling, residuals, schur
from zsolve.numeric.factors import Factors
from zsolve.numeric.first_order import FirstOrder, System
from zsolve.numeric.forcing import Wold
from zsolve.numeric.outcome import Outcome, outcome
from zsolve.numeric.scaling import Scaled, balanced, unit_free
from zsolve.solution.verdict import Verdict

DOUBLING_FROM = 24
"""Below this size of pencil, one call to QZ is quicker than the many small steps of cyclic reduction."""

_TRUSTED = 1e-9
_DOUBTFUL = 1e-6
_COMPARED_HORIZONS = 20

Route = Callable[[FirstOrder, int], Factors]


def best_outcome(system: System, wold: Wold, specification: Specification) -> Outcome:
    tolerable: list[Outcome] = []
    failure = "the coefficients are too far apart in size"
    for route, scaled, independence in _attempts(system, specification):
        try:
            result = outcome(scaled, route(scaled.system.first_order(), system.pattern.size), wold, independence)
        except Breakdown as error:
            failure = str(error)
        except (np.linalg.LinAlgError, FloatingPointError):
            failure = "a matrix on the way is singular or overflows"
        else:
            if (
                not tolerable
                and result.is_clear
                and result.fit.residual <= residuals.ACCURATE
                and result.error <= _TRUSTED
            ):
                return result
            if result.fit.residual <= residuals.TOLERABLE and route is schur.factorise:
                tolerable.append(result)
            failure = f"the best solution found misses its equations by {result.fit.residual:.0e}"
    if not tolerable:
        raise ZsolveError(
            f"The model is too ill-conditioned for floating point: {failure}. model.solve() uses exact arithmetic."
        )
    return _better(*tolerable) if len(tolerable) > 1 else tolerable[0]


def _attempts(system: System, specification: Specification) -> Iterator[tuple[Route, Scaled, float]]:
    layout = system.pattern.layout
    singular = []
    for scale in (unit_free, balanced):
        try:
            scaled = scale(system)
        except FloatingPointError:
            continue
        if len(layout.backward) + len(layout.forward) >= DOUBLING_FROM and scale is unit_free:
            yield doubling.factorise, scaled, 1.0  # It gives up by itself on equations that are nearly dependent.
        independence = dependence.independence(scaled.system)
        if independence < dependence.SINGULAR:
            singular.append(scaled.system)
        else:
            yield schur.factorise, scaled, independence
    if len(singular) == 2:
        raise dependence.dependence_error(singular[0], specification)


def _better(first: Outcome, second: Outcome) -> Outcome:
    """A clear verdict beats one that took something for zero, since poor units can only make things look small."""
    if first.is_clear != second.is_clear:
        return first if first.is_clear else second
    best = second if first.error > max(_TRUSTED, second.error) and first.error > _error_in(first, second) else first
    if (first.verdict, first.factors.freedom.shape[1]) != (second.verdict, second.factors.freedom.shape[1]):
        return replace(best if first.is_clear else first, disputed=True)
    if first.verdict != Verdict.UNIQUE:
        # A family is named by responses that may be small in the user's units, and the first units show those best.
        return best if first.error > _DOUBTFUL else first
    gap = _gap(first, second)
    return first if gap <= _TRUSTED else replace(best, disputed=min(gap, best.error) > _DOUBTFUL)


def _error_in(first: Outcome, second: Outcome) -> float:
    """How far the second misses its equations in the first's units, where a weak link that it has lost can show."""
    if second.verdict == Verdict.NONE:
        return 0.0
    relative = replace(second.scaled, units=second.scaled.units / first.scaled.units)
    return residuals.fit(relative, second.motion, second.start, _COMPARED_HORIZONS).plain


def _gap(first: Outcome, second: Outcome) -> float:
    """The largest difference in the user's units, relative to the largest response to the same shock."""
    count = _COMPARED_HORIZONS + int(first.scaled.system.pattern.shock_terms.lags.max(initial=0))
    one, other = (item.motion.responses(item.start, count) * item.scaled.units[:, None] for item in (first, second))
    sizes = np.maximum(np.abs(one), np.abs(other)).max(axis=(0, 1))
    return largest((one - other) / np.maximum(sizes, 1e-300))
