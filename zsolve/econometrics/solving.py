"""Solving a model again and again, as its parameters move."""

import warnings
from collections.abc import Iterable, Mapping

from zsolve.api.model import Model
from zsolve.base.errors import ZsolveWarning
from zsolve.model.calibration import Calibration
from zsolve.numeric.answer import NumericSolution

Values = Mapping[str, float]


def solve_quietly(model: Model, values: Values) -> NumericSolution:
    """What is doubtful at a passing draw is of no interest."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ZsolveWarning)
        return model.solve_numeric(values)


def primitives(calibration: Calibration, names: Iterable[str]) -> list[str]:
    """The parameters that these are defined from, in the model's order."""
    sources = calibration.sources(names)
    return [name for name in calibration.symbols if name in sources and name not in calibration.definitions]
