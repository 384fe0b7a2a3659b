"""A dated series as a sum of others, from either engine: what expectations and reduced forms share."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import sympy as sp

from zsolve.algebra.linear import Row
from zsolve.base import NameMap, ZsolveError, name_of, position, stored
from zsolve.econometrics.forms.exact_signals import ExactSignals
from zsolve.econometrics.forms.float_signals import FloatSignals
from zsolve.econometrics.forms.roles import Regressor, Roles
from zsolve.econometrics.forms.signals import Signals
from zsolve.solution.definitions import Definition, definitions_of
from zsolve.solution.solved import Solved

Result = TypeVar("Result")


_DATED = re.compile(r"\s*(\w+)\s*(?:\(\s*([+-]?\d{1,6})\s*\))?\s*")


@stored
@dataclass(frozen=True, eq=False)
class DatedSum:
    """Σ weight × regressor. `numbers` holds the weights at the calibration, and `known` the names of all series."""

    weights: Mapping[Regressor, sp.Expr]
    numbers: Mapping[Regressor, float]
    known: tuple[str, ...]

    @property
    def expression(self) -> sp.Expr:
        return sp.Add(*(weight * sp.Symbol(str(regressor)) for regressor, weight in self.weights.items()))

    def coefficient(self, term: object) -> sp.Expr:
        match = _DATED.fullmatch(name_of(term))
        if not match:
            raise ZsolveError(f'A term is written as in the model, such as "x" or "x(-1)", not as {term!r}.')
        position(match[1], self.known, "series")
        return self.weights.get(Regressor(match[1], -int(match[2] or 0)), sp.S.Zero)


def with_signals(
    solution: Solved, roles: Roles, what: str, compute: Callable[[Signals], Result], ahead: int = 0
) -> Result:
    """What `compute` finds from the solution's series."""
    solution.require_single()
    if (form := solution.closed_form) is None:
        return compute(FloatSignals(solution, roles, ahead))
    with form.allowing(what, "use solve_numeric()"):
        return form.at_point(lambda at: compute(ExactSignals(form, roles, at, at.nearby(form.symbols))))


def formula(signals: Signals, roles: Roles, weights: Row, delay: int = 0) -> DatedSum:
    """The weights fit to print, in order, and with every regressor dated `delay` earlier."""
    ordered = {Regressor(key.name, key.lag + delay): weights[key] for key in sorted(weights, key=roles.rank)}
    return DatedSum(
        {key: signals.printed(weight) for key, weight in ordered.items()},
        {key: signals.number(weight) for key, weight in ordered.items()},
        tuple(signals.names),
    )


def definitions_in(solution: Solved, expressions: Iterable[sp.Basic]) -> NameMap[sp.Symbol, Definition]:
    return NameMap(definitions_of(expressions, solution.definitions))
