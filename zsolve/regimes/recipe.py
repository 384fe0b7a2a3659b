"""The closed form of a whole regime. It is found at one point of it, which is never shown as the user's."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypeVar

import sympy as sp

from zsolve.algebra.points import Point
from zsolve.api.model import Model
from zsolve.base.errors import ZsolveError
from zsolve.base.names import NameMap
from zsolve.exact.answer import ExactSolution
from zsolve.exact.solver import solve
from zsolve.model.calibration import Calibration
from zsolve.solution.definitions import NamedRoot
from zsolve.solution.verdict import Root

if TYPE_CHECKING:
    from zsolve.analysis.forms import Form
    from zsolve.analysis.state_space import StateSpace
    from zsolve.analysis.var_form import VarForm
    from zsolve.display.typesetting.document import Document
    from zsolve.exact.steps import Steps
    from zsolve.regimes.results import Regime

AnyForm = TypeVar("AnyForm", bound="Form")

_EXAMPLE = "These values are not the model's. They are one point of the regime, chosen as an example."


@dataclass(frozen=True, eq=False, repr=False)
class RegimeSolution(ExactSolution):
    """Holds where `assumptions` and `condition` do. It gives numbers only if the model's own values lie there."""

    assumptions: sp.Basic
    condition: sp.Basic
    _why: str
    _root_formulas: tuple[sp.Expr, ...]
    _given: Calibration
    _lacking: str
    """Why there are no numbers; empty if there are."""

    @cached_property
    def reason(self) -> str:
        return self._why

    @property
    def roots(self) -> tuple[Root, ...]:
        self._require_values()
        return super().roots

    @property
    def _calibration(self) -> Calibration:
        self._require_values()
        return self._values

    def _point(self) -> Point:
        self._require_values()
        return super()._point()

    # What follows is true of the whole regime, so the point at which it is worked out does not show.

    @cached_property
    def stationary(self) -> bool:
        return self._at_sample.stationary

    def verify(self) -> bool:
        return self._at_sample.verify()

    def coefficient(self, k: sp.Symbol | str | int = "k") -> sp.ImmutableMatrix:
        return self._at_sample.coefficient(k)

    @cached_property
    def steps(self) -> Steps:
        steps = self._at_sample.steps
        return replace(steps, notes=(_EXAMPLE, *steps.notes)) if self._lacking else steps

    def var_form(self) -> VarForm:
        return self._in_formulas(self._at_sample.var_form())

    def state_space(self) -> StateSpace:
        return self._in_formulas(self._at_sample.state_space())

    def _in_formulas(self, form: AnyForm) -> AnyForm:
        return replace(form, _entries=replace(form._entries, floats=self._refusal, point={})) if self._lacking else form

    def _tidy(self, expression: sp.Expr) -> sp.Expr:
        return self._at_sample._tidy(expression)

    def _selected(self, constants: Mapping[sp.Symbol, Any]) -> Self:
        return replace(self, **_parts(self._at_sample._selected(constants)))

    @cached_property
    def _at_sample(self) -> ExactSolution:
        return ExactSolution(**_parts(self))

    @property
    def _for_display(self) -> ExactSolution:
        return _Unvalued(**_parts(self)) if self._lacking else self

    @property
    def _refusal(self) -> str:
        return (
            f"This is the solution of a whole regime, and {self._lacking}. For numbers, or for what is worked out "
            "at a calibration, give values that lie in the regime: model.solve(values), or solution.compile()."
        )

    def _require_values(self) -> None:
        if self._lacking:
            raise ZsolveError(self._refusal)

    def _document(self) -> Document:
        from zsolve.display.solution.verdicts import regime_solution_document

        return regime_solution_document(self)


class _Unvalued(ExactSolution):
    """Has no values to print beside its named symbols."""

    @cached_property
    def point(self) -> NameMap[sp.Symbol, sp.Expr]:
        return NameMap()


def _parts(solution: ExactSolution) -> dict[str, Any]:
    return {field.name: getattr(solution, field.name) for field in fields(ExactSolution)}


@dataclass(frozen=True)
class Recipe:
    """How to find a regime's closed form when it is asked for.

    `imposed` is what the assumptions' equations say, and `samples` are points of the regime, if any is known.
    `lacking` says why the model's own values will not do. `roots` are the formulas in the regime's reason.
    """

    model: Model
    kept: tuple[str, ...]
    imposed: Mapping[str, sp.Expr]
    samples: tuple[Mapping[sp.Symbol, sp.Expr], ...]
    lacking: str
    roots: tuple[sp.Expr, ...]
    assumptions: sp.Basic
    notes: tuple[str, ...]
    budget: float

    def solve(self, regime: Regime) -> RegimeSolution:
        found = None if self.lacking else self._at({}, regime)
        lacking = "" if found else self.lacking or "the model's values are special ones in it"
        for sample in self.samples:
            found = found or self._at(sample, regime)
        if not found:
            raise ZsolveError(
                "No point of this regime is known at which its general formula can be found. If it lies on a boundary, "
                "add that equation to the assumptions. Otherwise give model.solve() values that lie in it."
            )
        # Which of two inside roots is the first, and so takes which sign, can change within a regime.
        definitions = {
            symbol: replace(one, radical=None) if isinstance(one, NamedRoot) and one.count > 1 else one
            for symbol, one in found.definitions.items()
        }
        parts: dict[str, Any] = _parts(found) | {
            "definitions": NameMap(definitions),
            "_notes": (*found.notes, *self.notes),
        }
        return RegimeSolution(
            **parts,
            assumptions=self.assumptions,
            condition=regime.condition,
            _why=regime.reason,
            _root_formulas=self.roots,
            _given=self.model._specification.calibration.updated(self.imposed),
            _lacking=lacking,
        )

    def _at(self, values: Mapping[sp.Symbol, sp.Expr], regime: Regime) -> ExactSolution | None:
        """None if the point is special: the solver then keeps fewer symbols."""
        found = solve(self.model, {**self.imposed, **values}, symbols=self.kept, budget=self.budget)
        reach = found._values.sources(self.model._specification.dynamic_parameters)
        is_general = {symbol.name for symbol in found.symbols} == reach & set(self.kept)
        return found if is_general and found.verdict == regime.verdict else None
