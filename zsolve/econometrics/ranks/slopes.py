"""The parameters that can move, and a numeric solution's derivatives in them, by differences within its regime."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from zsolve.base import ZsolveError
from zsolve.base.progress import progress
from zsolve.econometrics.vector_spans import FloatSpan
from zsolve.linear_systems.arrays import Floats, generic, largest
from zsolve.model.calibration import Calibration
from zsolve.solution.solved import Solved
from zsolve.solution.verdict import Verdict, free_constant_name
from zsolve.solve import as_equations, solve_numeric

FloatValues = Mapping[str, float]

RANK_TOLERANCE = 1e-7
"""Columns of slopes that come this near to being dependent are taken to be so."""

_CLEAR = 30
_STEPS = tuple(10.0**-power for power in range(3, 9))
_LEAST_SCALE = 1e-2
_NO_CHANGE = 1e-11
_MOST_CURVATURE = 1e-4
# Offsets, and the weights of a formula of the fourth order and of one of the second.
_CENTRAL = (-2, -1, 1, 2), np.array([1, -8, 8, -1]) / 12, np.array([0, -1, 1, 0]) / 2
_ONE_SIDED = (0, 1, 2, 3, 4), np.array([-25, 48, -36, 16, -3]) / 12, np.array([-3, 4, -1, 0, 0]) / 2


class Neighbours:
    """Solutions at other values, in the same regime. A member of a family keeps its free responses."""

    def __init__(self, solution: Solved) -> None:
        solution.require_single()
        self._model = replace(solution.specification, calibration=solution.calibration)
        self._verdict, self.constants = solution.verdict, {}
        if solution.verdict == Verdict.INDETERMINATE:
            named = solve_numeric(self._model, {}, quiet=True).free_responses
            responses = solution.responses(1 + max(horizon for horizon, _ in named))
            self.constants = {
                free_constant_name(solution.variables[variable], horizon, shock): float(response)
                for horizon, variable in named
                for shock, response in zip(solution.shocks, responses[horizon, variable], strict=True)
                if shock not in self._model.sunspots
            }

    def at(self, values: FloatValues) -> Solved:
        parameters = {name: value for name, value in values.items() if name not in self.constants}
        found = solve_numeric(self._model, parameters, quiet=True)
        if found.verdict != self._verdict:
            raise ZsolveError(found.reason)
        constants = {name: values.get(name, value) for name, value in self.constants.items()}
        return found.select(constants) if constants else found


def unremarkable(values: FloatValues, check: Callable[[FloatValues], object]) -> FloatValues | None:
    """Values some way off in an arbitrary direction, which pass the check. None if there are none."""
    direction = generic(1, len(values))[0]
    for distance in (0.1, -0.1, 0.03, -0.03, 0.01, -0.01, 0.001, -0.001):
        shifts = zip(values.items(), distance * direction, strict=True)
        moved = {name: value + shift * _scale(value) for (name, value), shift in shifts}
        try:
            check(moved)
        except ZsolveError:
            continue
        return moved
    return None


def slopes(function: Callable[[FloatValues], Floats], values: FloatValues) -> dict[str, Floats]:
    """The derivative in each parameter of a function whose entries are of about unit size."""
    return {name: _slope(function, values, name) for name in progress(values, "Differentiating", "parameter")}


def doubt(span: FloatSpan) -> tuple[str, ...]:
    """A note, if the tolerance decided the rank."""
    if span.closest > _CLEAR * RANK_TOLERANCE and span.farthest < RANK_TOLERANCE / _CLEAR:
        return ()
    return (
        "The rank is doubtful: some parameters' effects are so nearly dependent that floating point cannot decide, and "
        "data will hardly tell them apart. model.solve() gives exact ranks.",
    )


def _scale(value: float) -> float:
    return max(abs(value), _LEAST_SCALE) if value else 1.0


def _slope(function: Callable[[FloatValues], Floats], values: FloatValues, name: str) -> Floats:
    for relative in _STEPS:
        for sign, (offsets, fine, rough) in ((1, _CENTRAL), (1, _ONE_SIDED), (-1, _ONE_SIDED)):
            step = sign * relative * _scale(values[name])
            try:
                found = np.array([function({**values, name: values[name] + offset * step}) for offset in offsets])
            except ZsolveError:
                continue
            change: Floats = fine @ found
            if largest(found - found[0]) < _NO_CHANGE or largest(change) < _NO_CHANGE:
                return np.zeros_like(change)
            if largest(change - rough @ found) < _MOST_CURVATURE * largest(change):
                return change / step
            break
    raise ZsolveError(
        f"The solution has no derivative in `{name}` at {values[name]:g} that floating point can find: "
        "the calibration may be on the edge of its regime. Move it, or use model.solve()."
    )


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
