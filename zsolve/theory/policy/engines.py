"""An optimal policy from each engine: its solution, without the rows of the multipliers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import sympy as sp

from zsolve.api.solution import Solution
from zsolve.base.errors import ZsolveError
from zsolve.base.names import NameMap
from zsolve.exact.answer import ExactSolution
from zsolve.linear_systems.arrays import largest
from zsolve.model.calibration import Calibration
from zsolve.model.planner import Lagrangian
from zsolve.numeric.family import Directions
from zsolve.numeric.answer import NumericSolution
from zsolve.regimes.recipe import RegimeSolution
from zsolve.rewrite.planner import PolicyModel
from zsolve.solution.definitions import definitions_of
from zsolve.theory.policy.solution import OptimalPolicy

if TYPE_CHECKING:
    from zsolve.display.typesetting.document import Document
    from zsolve.regimes.compiled import CompiledSolution


class _NoFormula(ZsolveError, AttributeError):
    """`hasattr` still says that there is none."""


def _parts(solution: Solution) -> dict[str, Any]:
    return {part.name: getattr(solution, part.name) for part in fields(solution)}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ExactPolicy(OptimalPolicy, ExactSolution):
    """An optimal policy in closed form."""

    model: PolicyModel = field(kw_only=False)
    _whole: ExactSolution

    @classmethod
    def of(cls, whole: ExactSolution, model: PolicyModel) -> Self:
        own: dict[str, Any] = {"model": model, "_whole": whole}
        if whole._transfer is not None:
            own["_transfer"] = whole._transfer[: len(model.variables), :]
            own["definitions"] = NameMap(definitions_of([own["_transfer"]], whole.definitions))
        return cls(**_parts(whole) | own)

    @cached_property
    def steps(self) -> Any:
        """The derivation, for the constraints and the first-order conditions together."""
        self._as_equations("`steps`")
        return self._whole.steps

    def compile(self) -> CompiledSolution:
        from zsolve.theory.policy.ranges import CompiledPolicy

        equations = self._as_equations("`compile`")
        written, own = self.model._lagrangian.problem.discount, self.model._problem.discount
        if written == own or written.is_number:
            return CompiledPolicy(self)
        # The formula writes `beta` for the discount factor, which must not move with it.
        whole = equations.solve(symbols=[*self.symbols, own], budget=self._budget)
        return CompiledPolicy(ExactPolicy.of(whole, self.model._as_given()))

    def _selected(self, constants: Mapping[sp.Symbol, Any]) -> Self:
        return self.of(self._whole._selected(constants), self.model)

    def _is_zero(self, row: int) -> bool:
        return all(entry == 0 for entry in self._whole.transfer[row, :])

    def _in_floats(self) -> NumericSolution:
        self._require_concrete()
        twin = self.model._whole().solve_numeric(self._calibration.assigned)
        if not twin.free:
            return twin
        named = twin._directions.named
        responses = self._whole._responses(max(horizon for horizon, _ in named) + 1)
        return twin.select(dict(zip(twin.free, (value for place in named for value in responses[place]), strict=True)))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RegimePolicy(ExactPolicy, RegimeSolution):
    """An optimal policy for all the values that were assumed."""

    @cached_property
    def reason(self) -> str:
        return self._why

    @property
    def _sample(self) -> Calibration:
        return self._values

    @cached_property
    def _lagrangian(self) -> Lagrangian:
        return self.model._lagrangian

    def _own_document(self, full: bool) -> Document:
        return RegimeSolution._document(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NumericPolicy(OptimalPolicy, NumericSolution):
    """An optimal policy in floating point."""

    model: PolicyModel = field(kw_only=False)
    _whole: NumericSolution

    @classmethod
    def of(cls, whole: NumericSolution, model: PolicyModel) -> Self:
        own: dict[str, Any] = {"model": model, "_whole": whole}
        return cls(**_parts(whole) | own)

    def __getattr__(self, name: str) -> Any:
        """The engine may not have been the user's choice, so the want of a formula is explained."""
        if name not in ("transfer", "steps", "compile", "coefficient"):
            return object.__getattribute__(self, name)
        why = self.model._why_numeric if self.model._states else 'For a closed form, use engine="exact"'
        raise _NoFormula(f"This policy was found in floating point, so it has no `{name}`. {why}.")

    @cached_property
    def _directions(self) -> Directions:
        return self._whole._directions

    @cached_property
    def free(self) -> tuple[sp.Symbol, ...]:
        return self._whole.free

    def _selected(self, constants: Mapping[sp.Symbol, Any]) -> Self:
        return self.of(self._whole._selected(constants), self.model)

    def _is_zero(self, row: int) -> bool:
        responses = self._whole._responses(len(self._whole.variables) + 20)
        return largest(responses[:, row]) <= 1e-11 * largest(responses[:, len(self.variables) :])

    def _in_floats(self) -> NumericSolution:
        return self._whole
