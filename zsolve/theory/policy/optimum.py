"""What a planner's solution adds to any other: its conditions, its targeting rule and its loss."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import overload

import sympy as sp

from zsolve.base import NameMap, Shown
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
    """A planner's equations: `OptimalPolicy.first_order_conditions` or `OptimalPolicy.targeting_rule`.

    It is a sequence of texts in the language of `Model.from_equations`, and is typeset in a notebook.

    Attributes
    ----------
    equations : tuple of Equation
        The same equations as records of terms and weights, with a `left` and a `right` side.
    values : mapping of Symbol to float
        The numbers that the Riccati iteration found for any symbols of its own, under discretion with a state.

    Examples
    --------
    >>> import zsolve as zs
    >>> best = zs.optimal_policy(
    ...     "pi = beta*pi(+1) + kappa*x + u", loss="pi^2 + w*x^2", discount="beta", variables="pi x", shocks="u",
    ...     values={"beta": 0.99, "kappa": 0.1275, "w": 0.25})
    >>> len(best.first_order_conditions), best.targeting_rule[0]
    (2, 'x = x(-1) - kappa/w*pi')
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
    def accounts(self) -> Accounts:
        """The loss is summed over very many horizons, so it is always found in floating point."""
        self.solved.require_single()
        whole = in_floats = self.solved.whole
        if whole.bare_form:
            whole.bare_form.require_concrete()
            in_floats = solve_numeric(whole.specification, whole.calibration.assigned)
            if in_floats.constants:
                in_floats = in_floats.matching(whole.responses(max(one.horizon for one in in_floats.constants) + 1))
        return Accounts(self.planner.problem, whole.calibration, in_floats)
