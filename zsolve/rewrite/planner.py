"""A planner's problem as a model: its constraints and first-order conditions, shown in the user's variables."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import sympy as sp

from zsolve.api.model import Model
from zsolve.base.errors import ZsolveError
from zsolve.base.names import NameMap, listed, quoted, unused_name
from zsolve.equations.terms import Equation, Label, parameter_name
from zsolve.model.calibration import Calibration, Values
from zsolve.model.planner import COMMITMENT, Lagrangian, PlannerProblem
from zsolve.model.specification import specify
from zsolve.rewrite.lagrangian import lagrangian
from zsolve.rewrite.policy_reach import states

if TYPE_CHECKING:
    from zsolve.display.typesetting.document import Document

_DISCOUNT_NAME = re.compile(r"bet+a?\d*_?|β|disc.*", re.IGNORECASE)
_MOST_SYMBOLS_IN_WEIGHT = 3


class PolicyModel(Model):
    """Minimise E Σ β^t loss_t subject to `equations`, which are fewer than `variables`.

    Its specification is square: it has the multipliers and the first-order conditions too, after the user's own.
    """

    __slots__ = ()

    @classmethod
    def of(cls, problem: PlannerProblem, declared: tuple[str, ...] = (), **parts: Any) -> Self:
        """`parts` are those of `specify`."""
        problem.check()
        written = [*problem.weights, problem.discount, *(e for one in problem.constraints for e in one.expressions)]
        used = sorted({symbol.name for expression in written for symbol in expression.free_symbols})
        values = parts.get("values") or {}
        taken = {*declared, *used, *map(parameter_name, values)}
        numbered = problem.discount.is_number and problem.discount != 1
        problem, named = _with_names(problem, {*taken, *problem.variables, *problem.shocks}, numbered)
        parts["values"], taken = {**values, **named}, {*taken, *named}
        if numbered:
            parts["labels"] = {**parts.get("labels", {}), problem.discount.name: Label(r"\delta")}
        derived = lagrangian(problem, taken)
        extras = {"problem": problem, "lagrangian": derived, "numbered": numbered}
        names = derived.variables, problem.shocks
        return cls._of(specify(derived.equations, *names, declared=(*declared, *used), extras=extras, **parts))

    @property
    def variables(self) -> tuple[str, ...]:
        return self._problem.variables

    @property
    def equations(self) -> tuple[Equation, ...]:
        return self._problem.constraints

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return tuple(symbol for symbol in super().parameters if symbol not in self._lagrangian.feedback.values())

    @property
    def policy(self) -> str:
        """Either "commitment" or "discretion"."""
        return self._problem.policy

    def solve(self, values: Values | None = None, **options: Any) -> Any:
        """As `Model.solve`. Discretion with an endogenous state has no closed form, so its solution is numeric."""
        from zsolve.theory.policy.solver import solve

        if options.get("assume") is not None:
            from zsolve.theory.policy.ranges import solved_assuming

            return solved_assuming(self.replace(values=values), options)
        return solve(self._as_given(), values, options)

    def solve_numeric(self, values: Values | None = None) -> Any:
        from zsolve.theory.policy.solver import solve_numeric

        return solve_numeric(self._as_given(), values)

    def regimes(self, assume: Any = None, **options: Any) -> Any:
        """As `Model.regimes`, for the values at which the loss is convex and the future is discounted."""
        from zsolve.theory.policy.ranges import regimes

        return regimes(self, assume, **options)

    def sweep(self, axes: Mapping[Any, Any] | None = None, /, **options: Any) -> Any:
        """As `Model.sweep`. A point that `solve` refuses is "invalid"."""
        from zsolve.theory.policy.ranges import sweep

        return sweep(self, axes, options)

    def cross_check(self, values: Values | None = None) -> Any:
        return self.solve_numeric(values)._as_equations("`cross_check`").cross_check()

    def to_mod(self, *arguments: Any, **options: Any) -> str:
        """The constraints and the first-order conditions, as an ordinary model."""
        model: Model = self.solve_numeric()._as_equations("`to_mod`")
        return model.to_mod(*arguments, **options)

    def _extended(self, equations: Sequence[Equation], variables: Sequence[str]) -> Self:
        problem = self._problem
        more = replace(
            problem, constraints=(*problem.constraints, *equations), variables=(*problem.variables, *variables)
        )
        return self._derived_from(more, problem.discount)

    def _as_given(self) -> Self:
        """With the problem's own discount factor, whatever a closed form wrote for it."""
        return self._discounted_by(self._problem.discount)

    def _require_fixed_equations(self, purpose: str) -> None:
        if self._lagrangian.feedback:
            raise ZsolveError(
                f"{self._why_numeric}, and {purpose} needs equations that hold at all values. "
                "Call solve_numeric(values) at each point."
            )

    @property
    def _states(self) -> tuple[str, ...]:
        """The endogenous states that matter under discretion."""
        return () if self.policy == COMMITMENT else states(self._lagrangian.problem, self._lagrangian.core)

    @property
    def _why_numeric(self) -> str:
        return f"Discretion has no closed form here, as policy inherits {listed(quoted(self._states), most=4)}"

    @property
    def _problem(self) -> PlannerProblem:
        problem: PlannerProblem = self._specification.extras["problem"]
        return problem

    @property
    def _lagrangian(self) -> Lagrangian:
        derived: Lagrangian = self._specification.extras["lagrangian"]
        return derived

    def _whole(self) -> Model:
        """The plain model of the constraints and the first-order conditions, multipliers and all."""
        return Model._of(self._specification)

    def _discounted_by(self, discount: sp.Expr) -> Self:
        """With the first-order conditions written in this discount factor."""
        return self if discount == self._lagrangian.problem.discount else self._derived_from(self._problem, discount)

    def _derived_from(self, problem: PlannerProblem, discount: sp.Expr) -> Self:
        specification = self._specification
        derived = lagrangian(replace(problem, discount=discount), [symbol.name for symbol in self.parameters])
        extras = NameMap({**specification.extras, "problem": problem, "lagrangian": derived})
        return self._of(replace(specification, source=derived.equations, variables=derived.variables, extras=extras))

    def _tidiest(self, calibration: Calibration) -> Self:
        """A discount factor given as a number is written as `beta`, at values at which the two are equal."""
        discount = self._problem.discount
        if not self._specification.extras["numbered"] or self._lagrangian.problem.discount.is_number:
            return self
        used = {s for row in self._problem.rows for weight in row.values() for s in weight.free_symbols}
        named = (symbol for symbol in self.parameters if symbol in used and _DISCOUNT_NAME.fullmatch(symbol.name))
        equal = (symbol for symbol in named if calibration.numbers.get(symbol.name) == calibration.numbers[discount])
        return self._discounted_by(next(equal, discount))

    def _document(self) -> Document:
        from zsolve.display.theory.policy import problem_document

        return problem_document(self)


def _with_names(problem: PlannerProblem, taken: set[str], numbered: bool) -> tuple[PlannerProblem, dict[str, sp.Expr]]:
    """With parameters for long weights, and for a discount factor that is `numbered`: formulas stay short."""
    named: dict[str, sp.Expr] = {}

    def parameter(wanted: str, value: sp.Expr) -> sp.Symbol:
        name = unused_name(wanted, {*taken, *named})
        named[name] = value
        return sp.Symbol(name)

    quadratic = dict(problem.loss.quadratic)
    for pair, weight in problem.loss.quadratic.items():
        if len(weight.free_symbols) > _MOST_SYMBOLS_IN_WEIGHT:
            quadratic[pair] = parameter("_".join(["w", *dict.fromkeys(term.name for term in pair)]), weight)
    discount = parameter("discount", problem.discount) if numbered else problem.discount
    return replace(problem, loss=replace(problem.loss, quadratic=quadratic), discount=discount), named
