"""Rational expectations in observables."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy as sp

from zsolve.base import limits
from zsolve.base.errors import ZsolveError
from zsolve.base.names import NameMap, position
from zsolve.base.shown import Shown
from zsolve.econometrics.forms.formulas import Formula, definitions_in, formula, with_signals
from zsolve.econometrics.forms.roles import Names, Regressor, Roles, assign_roles
from zsolve.econometrics.forms.signals import NoFiniteForm, Signals
from zsolve.solution.definitions import Definition

if TYPE_CHECKING:
    from zsolve.api.model import Model
    from zsolve.api.solution import Solution
    from zsolve.display.typesetting.document import Document

# No name in a model holds a space.
_FORECAST = "the forecast"


@dataclass(frozen=True, eq=False, repr=False)
class Expectation(Shown):
    """E_{t+dated} variable_{t+ahead}, as a sum of what is known at t + dated. `["x(-1)"]` is one coefficient."""

    variable: str
    ahead: int
    dated: int
    definitions: NameMap[sp.Symbol, Definition]
    _formula: Formula
    _roles: Roles
    _model: Model

    @property
    def expression(self) -> sp.Expr:
        """The sum, in symbols that are named as the terms are: `x(-1)`."""
        return self._formula.expression

    @property
    def coefficients(self) -> Mapping[str, sp.Expr]:
        """Those that are not zero, by term."""
        return NameMap({str(term): weight for term, weight in self._formula.weights.items()})

    @property
    def values(self) -> Mapping[str, float]:
        """The coefficients at the calibration."""
        return NameMap({str(term): value for term, value in self._formula.numbers.items()})

    def __getitem__(self, term: str) -> sp.Expr:
        return self._formula.coefficient(term)

    def _document(self) -> Document:
        from zsolve.display.econometrics.restrictions import expectation_document

        return expectation_document(self)


def expectation(solution: Solution, variable: str, ahead: int, dated: int, observed: Names | None) -> Expectation:
    """E_t y_{t+h} = [C(L)/L^h]_+ ε_t, rewritten in the series themselves."""
    known = (*solution.variables, *solution.shocks)
    variable = known[position(variable, known, "variable or shock")]
    ahead, dated = _periods("ahead", ahead), _periods("dated", dated)
    roles = assign_roles(solution.model._specification, observed)
    solution._require_single()
    if ahead <= dated:
        term = Regressor(variable, -ahead)
        found = Formula({term: sp.S.One}, {term: 1.0}, known)
    else:
        horizon = ahead - dated
        found = with_signals(
            solution, roles, "The expectation", lambda at: _forecast(at, roles, variable, horizon, dated), horizon
        )
    definitions = definitions_in(solution, found.weights.values())
    return Expectation(variable, ahead, dated, definitions, found, roles, solution.model)


def _periods(name: str, given: object) -> int:
    if not isinstance(given, numbers.Integral) or isinstance(given, bool) or abs(int(given)) > limits.MAX_SHIFT:
        raise ZsolveError(f"`{name}` must be a whole number of periods, at most {limits.MAX_SHIFT}, not {given!r}.")
    return int(given)


def _forecast(signals: Signals, roles: Roles, variable: str, horizon: int, dated: int) -> Formula:
    """The forecast is made at t - 1, where the lags in the model are the state, and then moved to its date."""
    stages = [[term for term in stage if term.lag] for stage in roles.stages(deep=signals.rational)]
    try:
        signals.define_forecast(_FORECAST, variable, horizon)
        weights = signals.fit([_FORECAST], stages)[_FORECAST]
    except NoFiniteForm:
        cause = "a forcing variable is a moving average" if signals.rational else "a driving process is not rational"
        raise ZsolveError(
            f"This expectation of `{variable}` is no finite sum of observables: {cause}, and its whole past matters. "
            "zs.forecast gives it in terms of the innovations."
        ) from None
    return formula(signals, roles, weights, delay=-dated - 1)
