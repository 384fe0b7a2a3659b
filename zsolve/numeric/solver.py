"""The numeric engine: from a model and its values to a checked solution."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np

from zsolve.base.errors import ZsolveWarning
from zsolve.model.calibration import Values
from zsolve.numeric import delays, dependence
from zsolve.numeric.attempts import best_outcome
from zsolve.numeric.caveats import caveats
from zsolve.numeric.compiled import compiled
from zsolve.numeric.solution import NumericSolution

if TYPE_CHECKING:
    from zsolve.api.model import Model


def solve_numeric(model: Model, values: Values | None = None) -> NumericSolution:
    """The verdict and the solution in floating point, at the model's values overridden by these."""
    specification = model._specification
    with np.errstate(all="raise", under="ignore"):
        ready = compiled(specification)
        point = ready.point(specification, values)
        system = ready.system(specification, point)
        dependence.require_full_pattern(system.pattern, specification)
        result = best_outcome(system, ready.processes.at(point), specification)
    if refusal := delays.exact_refusal(model, values, result):
        return NumericSolution(model, point, result, result.start, (delays.SETTLED,), _refusal=refusal)
    found = caveats(result)
    for caveat in found:
        if caveat.decisive:
            warnings.warn(caveat.text, ZsolveWarning, stacklevel=3)
    return NumericSolution(model, point, result, result.start, tuple(caveat.text for caveat in found))
