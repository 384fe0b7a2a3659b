"""Rational expectations in observables."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from zsolve.base import NameMap, Names, Shown, ZsolveError, limits, position
from zsolve.econometrics.forms.dated_sums import DatedSum, definitions_in, formula, with_signals
from zsolve.econometrics.forms.roles import Regressor, Roles, assign_roles
from zsolve.econometrics.forms.signals import NoFiniteForm, Signals
from zsolve.model.specification import Specification
from zsolve.solution.definitions import Definition
from zsolve.solution.solved import Solved
from zsolve.solve import multiplied_out

# No name in a model holds a space.
_FORECAST = "the forecast"


@dataclass(frozen=True, eq=False, repr=False)
class Expectation(Shown):
    """A rational expectation in terms of what is observed, as `Solution.expectation` gives it.

    It is E_{t+dated} variable_{t+ahead}, as a sum of terms that are known at t + dated. `expectation["x(-1)"]` is the
    coefficient of one term, and is 0 for a term that is absent.

    Attributes
    ----------
    variable : str
        The variable or shock that is forecast.
    ahead : int
        Its date, in periods after t.
    dated : int
        The date of the forecast, in periods after t: -1 for E_{t-1}.
    definitions : mapping of Symbol to Definition
        What each named root or constant in the coefficients stands for.

    Examples
    --------
    >>> import zsolve as zs
    >>> expectation = zs.example("hoffman_2").solve().expectation("y", ahead=1, dated=-1)
    >>> expectation["x(-1)"]
    beta*gamma**2/(-gamma*theta + 1)
    >>> round(expectation.values["x(-1)"], 4)
    0.7143
    """

    variable: str
    ahead: int
    dated: int
    definitions: NameMap[sp.Symbol, Definition]
    terms: DatedSum
    roles: Roles
    specification: Specification

    @property
    def expression(self) -> sp.Expr:
        """The sum, in symbols that are named as the terms are: `x(-1)`."""
        return self.terms.expression

    @property
    def coefficients(self) -> Mapping[str, sp.Expr]:
        """The coefficients that are not zero, by term, such as "x(-1)"."""
        return NameMap({str(term): weight for term, weight in self.terms.weights.items()})

    @property
    def values(self) -> Mapping[str, float]:
        """The coefficients as numbers at the calibration, by term."""
        return NameMap({str(term): value for term, value in self.terms.numbers.items()})

    def __getitem__(self, term: str) -> sp.Expr:
        return self.terms.coefficient(term)


def expectation(solution: Solved, variable: str, ahead: int, dated: int, observed: Names | None) -> Expectation:
    """E_t y_{t+h} = [C(L)/L^h]_+ ε_t, rewritten in the series themselves."""
    solution = solution.whole
    known = (*solution.variables, *solution.shocks)
    variable = known[position(variable, known, "variable or shock")]
    ahead, dated = _periods("ahead", ahead), _periods("dated", dated)
    roles = assign_roles(solution.specification, observed)
    solution.require_single()
    if ahead <= dated:
        term = Regressor(variable, -ahead)
        found = DatedSum({term: sp.S.One}, {term: 1.0}, known)
    else:
        horizon, solution = ahead - dated, multiplied_out(solution, "The expectation")
        found = with_signals(
            solution, roles, "The expectation", lambda at: _forecast(at, roles, variable, horizon, dated), horizon
        )
    definitions = definitions_in(solution, found.weights.values())
    return Expectation(variable, ahead, dated, definitions, found, roles, solution.specification)


def _periods(name: str, given: object) -> int:
    if not isinstance(given, numbers.Integral) or isinstance(given, bool) or abs(int(given)) > limits.MAX_SHIFT:
        raise ZsolveError(f"`{name}` must be a whole number of periods, at most {limits.MAX_SHIFT}, not {given!r}.")
    return int(given)


def _forecast(signals: Signals, roles: Roles, variable: str, horizon: int, dated: int) -> DatedSum:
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
