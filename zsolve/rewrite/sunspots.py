"""Sunspots: shocks that stand in no equation, and move an indeterminate model because they are expected to.

Each is added to the model as a shock of its own, whose free response is set to 1.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np
import sympy as sp

from zsolve.api.model import Model
from zsolve.api.solution import Solution
from zsolve.base.errors import ZsolveError, ZsolveWarning
from zsolve.base.names import NameMap, listed, name_of, quoted, unused_name
from zsolve.exact.solution import ExactSolution
from zsolve.model.matrices import Coefficients
from zsolve.numeric.solution import NumericSolution
from zsolve.solution.covariance import Covariance
from zsolve.solution.definitions import definitions_of
from zsolve.solution.verdict import Verdict, free_constant_name

Engine = TypeVar("Engine", bound=Solution)

_MARK = "sunspots"


@dataclass(frozen=True, eq=False, repr=False)
class SunspotFamily(NumericSolution):
    """A numeric family in which only the responses to the model's own shocks are still to be chosen."""

    @property
    def free(self) -> tuple[sp.Symbol, ...]:
        own = len(self.shocks) - len(self._directions.named)
        return tuple(symbol for index, symbol in enumerate(self._plain().free) if index % len(self.shocks) < own)

    @property
    def notes(self) -> tuple[str, ...]:
        return self._plain().notes

    def _plain(self) -> NumericSolution:
        return NumericSolution(*(getattr(self, part.name) for part in fields(self)))

    def _selected(self, constants: Mapping[sp.Symbol, Any]) -> Any:
        plain = self._plain()
        fixed = [symbol for symbol in plain.free if symbol not in constants]
        identity = np.eye(len(self._directions.named)).ravel().tolist()
        return plain._selected({**constants, **dict(zip(fixed, identity, strict=True))})


def with_sunspots(solution: Engine, covariance: Any) -> Engine:
    solution._require_solution()
    if solution.verdict == Verdict.UNIQUE:
        raise ZsolveError("The solution is unique, so no sunspot can move it.")
    if names := solution.model._specification.extras.get(_MARK):
        raise ZsolveError(f"This solution has its sunspots already: {listed(quoted(names))}.")
    found: Any
    if isinstance(solution, ExactSolution):
        found = _exact(solution, covariance)
    else:
        assert isinstance(solution, NumericSolution)
        found = _numeric(solution, covariance)
    if covariance is not None:
        Covariance.of(found)
    return found  # type: ignore[no-any-return]


def _exact(solution: ExactSolution, covariance: Any) -> ExactSolution:
    family = solution
    if not solution.free:
        model = Model._of(replace(solution.model._specification, calibration=solution._calibration))
        family = model.solve(symbols=solution.symbols, budget=solution._budget)
    constants = family.free[:: len(family.shocks)]
    directions = [family.transfer[:, 0].diff(constant).applyfunc(family._tidy) for constant in constants]
    named = [_named_response(constant, family) for constant in constants]
    model = _extended(solution, named, covariance)
    transfer = sp.ImmutableMatrix.hstack(solution.transfer, *directions)
    return replace(
        solution,
        model=model,
        _values=model._specification.calibration,
        _transfer=transfer,
        definitions=NameMap(definitions_of([transfer], {**family.definitions, **solution.definitions})),
        _notes=(*solution.notes, _note(model, named)),
    )


def _named_response(constant: sp.Symbol, family: ExactSolution) -> tuple[int, int]:
    """The horizon and the variable of the response that a free constant is."""
    horizon = int(name_of(constant).partition("_")[0][1:] or 0)
    names = [free_constant_name(variable, horizon, family.shocks[0]).rstrip("_") for variable in family.variables]
    return horizon, names.index(name_of(constant).rstrip("_"))


def _numeric(solution: NumericSolution, covariance: Any) -> NumericSolution:
    named = solution._directions.named
    model = _extended(solution, named, covariance)
    with warnings.catch_warnings(action="ignore", category=ZsolveWarning):
        # They are those that the solution has given already.
        solved = model.solve_numeric()
    if solved.verdict != Verdict.INDETERMINATE or solved._directions.named != named:
        raise ZsolveError("Floating point cannot tell which responses are free. model.solve() decides this exactly.")
    solved = replace(solved, _caveats=(*solved._caveats, _note(model, named)))
    family = SunspotFamily(*(getattr(solved, part.name) for part in fields(solved)))
    if solution.free:
        return family
    horizons, variables = np.array(named).T
    chosen = solution._responses(horizons.max() + 1)[horizons, variables]
    return family.select(dict(zip(family.free, chosen.ravel().tolist(), strict=True)))


def _extended(solution: Solution, named: Sequence[tuple[int, int]], covariance: Any) -> Model:
    """The model at the solution's values, with a further shock for each free response."""
    old, calibration = solution.model._specification, solution._calibration
    taken = {*old.variables, *old.shocks, *calibration.symbols}
    names = tuple(unused_name(f"sunspot{horizon or ''}_{old.variables[row]}", taken) for horizon, row in named)
    source = old.source
    if isinstance(source, Coefficients):
        padded = {lag: np.hstack([Psi, Psi[:, [0] * len(names)] * 0]) for lag, Psi in source.Psi.items()}
        source = replace(source, Psi=padded)
    extras = NameMap({**old.extras, _MARK: names})
    model = Model._of(replace(old, source=source, shocks=old.shocks + names, calibration=calibration, extras=extras))
    if covariance is None:
        return model
    is_single = not isinstance(covariance, Mapping) and not np.ndim(covariance)
    return model.replace(covariance=dict.fromkeys(names, covariance) if is_single else covariance)


def _note(model: Model, named: Sequence[tuple[int, int]]) -> str:
    parts = (
        f"`{shock}` moves `{model.variables[row]}` by 1 {f'at horizon {horizon}' if horizon else 'on impact'}"
        for shock, (horizon, row) in zip(model.shocks[-len(named) :], named, strict=True)
    )
    return f"The sunspot {listed(parts)}."
