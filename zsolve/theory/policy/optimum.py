"""What a planner's solution adds to any other: its conditions, its targeting rule and its loss."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import overload

import sympy as sp

from zsolve.base.names import NameMap
from zsolve.base.shown import Shown
from zsolve.equations.terms import Equation
from zsolve.equations.writing import EquationWriter
from zsolve.linear_systems.arrays import largest
from zsolve.model.planner import Lagrangian, Planner
from zsolve.model.specification import Specification
from zsolve.rewrite.policy_model import discounted_by
from zsolve.rewrite.policy_reach import passive
from zsolve.solution.solved import Solved
from zsolve.solution.verdict import Verdict
from zsolve.solve import solve_numeric
from zsolve.theory.policy.loss import Accounts
from zsolve.theory.policy.rule import targeting_rule

_HORIZONS_TO_SPARE = 20
_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False, repr=False)
class Relations(Shown, Sequence[str]):
    """Equations, each of which is text in the language of `Model.from_equations`.

    `values` holds the numbers that the Riccati iteration found for any symbols of its own.
    """

    equations: tuple[Equation, ...]
    values: NameMap[sp.Symbol, float]
    specification: Specification

    def __len__(self) -> int:
        return len(self.equations)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        return list(self)[index]

    def __iter__(self) -> Iterator[str]:
        specification = self.specification
        dated = {name: name for name in (*specification.variables, *specification.shocks)}
        printer = EquationWriter({name: name for name in specification.calibration.symbols}, dated)
        return (f"{printer.side(one.left)} = {printer.side(one.right)}" for one in self.equations)


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(Shown):
    solved: Solved
    planner: Planner

    @cached_property
    def first_order_conditions(self) -> Relations:
        problem = self._lagrangian.problem
        helpers = problem.constraints[len(problem.constraints) - len(problem.helpers) :]
        return self._relations((*self._lagrangian.conditions, *helpers))

    @cached_property
    def targeting_rule(self) -> Relations:
        return self._relations(targeting_rule(self._lagrangian, self._slack, self.solved.at_sample.calibration))

    @cached_property
    def expected_loss(self) -> float:
        return self._accounts.expected()

    @cached_property
    def discounted_loss(self) -> float:
        return self._accounts.discounted()

    @cached_property
    def _lagrangian(self) -> Lagrangian:
        """With the discount factor as formulas write it."""
        return (discounted_by(self.solved.specification, self.solved.discount).planner or self.planner).lagrangian

    @property
    def _slack(self) -> list[str]:
        """The multipliers of constraints that only define a variable, where they are zero in this solution."""
        derived = self._lagrangian
        names = [derived.multipliers[row] for row in passive(derived.problem, derived.core).rows]
        return [] if self.solved.verdict == Verdict.NONE else list(filter(self._is_zero, names))

    def _is_zero(self, multiplier: str) -> bool:
        whole = self.solved.whole
        row = whole.variables.index(multiplier)
        if whole.closed_form:
            return all(entry == 0 for entry in whole.closed_form.transfer[row, :])
        responses = whole.answer.responses(len(whole.variables) + _HORIZONS_TO_SPARE)
        return largest(responses[:, row]) <= _ROUNDING * largest(responses[:, len(self.solved.variables) :])

    def _relations(self, equations: Sequence[Equation]) -> Relations:
        used = {symbol for one in equations for expression in one.expressions for symbol in expression.free_symbols}
        found = (symbol for symbol in self._lagrangian.feedback.values() if symbol in used)
        values = NameMap({symbol: float(self.solved.calibration.assigned[symbol]) for symbol in found})
        return Relations(tuple(equations), values, self.solved.specification)

    @cached_property
    def _accounts(self) -> Accounts:
        """The loss is summed over very many horizons, so it is always found in floating point."""
        self.solved.require_single()
        whole = in_floats = self.solved.whole
        if whole.closed_form:
            whole.closed_form.require_concrete()
            in_floats = solve_numeric(whole.specification, whole.calibration.assigned)
            if in_floats.constants:
                in_floats = in_floats.matching(whole.responses(max(one.horizon for one in in_floats.constants) + 1))
        return Accounts(self.planner.problem, whole.calibration, in_floats)
