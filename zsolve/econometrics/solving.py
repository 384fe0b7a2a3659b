"""Solving a model again and again, as its parameters move."""

from collections.abc import Iterable, Mapping

from zsolve.model.calibration import Calibration
from zsolve.model.specification import Specification
from zsolve.solution.solved import Solved
from zsolve.solve import as_equations, solve_numeric

FloatValues = Mapping[str, float]


def solve_quietly(specification: Specification, values: FloatValues) -> Solved:
    """What is doubtful at a passing draw is of no interest."""
    return solve_numeric(specification, values, quiet=True)


def differentiable(solved: Solved, purpose: str) -> Solved:
    """With a planner's multipliers, if the equations alone say how the solution moves with the parameters."""
    if (planner := solved.specification.planner) is None:
        return solved
    planner.require_fixed_equations(purpose)
    equations = as_equations(solved, purpose)
    return solved.whole if planner.lagrangian.problem.discount == planner.problem.discount else solve_numeric(equations)


def primitives(calibration: Calibration, names: Iterable[str]) -> list[str]:
    """The parameters that these are defined from, in the model's order."""
    sources = calibration.sources(names)
    return [name for name in calibration.symbols if name in sources and name not in calibration.definitions]
