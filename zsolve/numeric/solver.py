"""The numeric engine: from a model and its values to a checked solution."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from zsolve.errors import ZsolveError, ZsolveWarning
from zsolve.model.calibration import Values
from zsolve.model.specification import Specification
from zsolve.numeric import checks, dependence, doubling, schur
from zsolve.numeric.arrays import Breakdown
from zsolve.numeric.caveats import caveats
from zsolve.numeric.compiled import compiled
from zsolve.numeric.factors import Factors
from zsolve.numeric.outcome import Outcome, outcome
from zsolve.numeric.pattern import FirstOrder, System
from zsolve.numeric.processes import Wold
from zsolve.numeric.scaling import Scaled, balanced, unit_free
from zsolve.numeric.solution import NumericSolution

if TYPE_CHECKING:
    from zsolve.model.model import Model

# Below this size of pencil, one call to QZ is quicker than the many small steps of cyclic reduction.
_DOUBLING_FROM = 24

Route = Callable[[FirstOrder, int], Factors]


def solve_numeric(model: Model, values: Values | None = None) -> NumericSolution:
    """The verdict and the solution in floating point, at the model's values overridden by these."""
    specification = model._specification
    with np.errstate(all="raise", under="ignore"):
        ready = compiled(specification)
        point = ready.point(specification, values)
        system = ready.system(specification, point)
        dependence.require_full_pattern(system.pattern, specification)
        result = _best(system, ready.processes.at(point), specification)
    found = caveats(result)
    for caveat in found:
        if caveat.decisive:
            warnings.warn(caveat.text, ZsolveWarning, stacklevel=3)
    return NumericSolution(model, point, result, result.start, tuple(caveat.text for caveat in found))


def _best(system: System, wold: Wold, specification: Specification) -> Outcome:
    """The first accurate outcome, or else the most accurate that is tolerable."""
    tolerable, failure = [], "the coefficients are too far apart in size"
    for route, scaled, independence in _attempts(system, specification):
        try:
            result = outcome(scaled, route(scaled.system.first_order(), system.pattern.size), wold, independence)
        except Breakdown as error:
            failure = str(error)
        except (np.linalg.LinAlgError, FloatingPointError):
            failure = "a matrix on the way is singular or overflows"
        else:
            if result.residual <= checks.ACCURATE:
                return result
            if result.residual <= checks.TOLERABLE and route is schur.factorise:
                tolerable.append(result)
            failure = f"the best solution found misses its equations by {result.residual:.0e}"
    if tolerable:
        return min(tolerable, key=lambda result: result.residual)
    raise ZsolveError(
        f"The model is too ill-conditioned for floating point: {failure}. model.solve() uses exact arithmetic."
    )


def _attempts(system: System, specification: Specification) -> Iterator[tuple[Route, Scaled, float]]:
    layout = system.pattern.layout
    singular = []
    for scale in (unit_free, balanced):
        try:
            scaled = scale(system)
        except FloatingPointError:
            continue
        if len(layout.backward) + len(layout.forward) >= _DOUBLING_FROM and scale is unit_free:
            yield doubling.factorise, scaled, 1.0  # It gives up by itself on equations that are nearly dependent.
        independence = dependence.independence(scaled.system)
        if independence < dependence.SINGULAR:
            singular.append(scaled.system)
            continue
        yield schur.factorise, scaled, independence
    if len(singular) == 2:
        raise dependence.dependence_error(singular[0], specification)
