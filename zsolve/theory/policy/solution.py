"""An optimal policy: a solution in the user's variables, with its conditions, its rule and its loss."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from zsolve.api.model import Model
from zsolve.api.solution import Solution
from zsolve.base.errors import ZsolveError
from zsolve.base.names import NameMap
from zsolve.equations.terms import Equation
from zsolve.linear_systems.arrays import Floats
from zsolve.model.calibration import Calibration
from zsolve.model.planner import COMMITMENT, Lagrangian
from zsolve.numeric.answer import NumericSolution
from zsolve.rewrite.planner import PolicyModel
from zsolve.rewrite.policy_reach import passive
from zsolve.solution.reasons import explain
from zsolve.solution.verdict import Findings, Verdict
from zsolve.theory.policy.loss import Accounts
from zsolve.theory.policy.numbers import exogenous_responses
from zsolve.theory.policy.relations import Relations
from zsolve.theory.policy.rule import targeting_rule

if TYPE_CHECKING:
    from zsolve.display.typesetting.document import Document


class OptimalPolicy(Solution):
    """What a policy adds to a solution. `_whole` is the same solution with its multipliers."""

    model: PolicyModel
    _whole: Any

    @property
    def policy(self) -> str:
        """Either "commitment" or "discretion"."""
        return self.model.policy

    @cached_property
    def first_order_conditions(self) -> Relations:
        """Those of E Σ β^t [loss_t / 2 + μ_t′ (left_t - right_t)], without the multipliers that are always zero."""
        problem = self._lagrangian.problem
        helpers = problem.constraints[len(problem.constraints) - len(problem.helpers) :]
        return self._relations((*self._lagrangian.conditions, *helpers))

    @cached_property
    def targeting_rule(self) -> Relations:
        """The first-order conditions with the multipliers eliminated: one equation for each instrument."""
        return self._relations(targeting_rule(self._lagrangian, self._slack, self._sample))

    @cached_property
    def expected_loss(self) -> float:
        """E loss_t: the mean of one period's loss, in the stationary distribution. A unit root can make it infinite."""
        return self._accounts.expected()

    @cached_property
    def discounted_loss(self) -> float:
        """E Σ β^t loss_t, from the steady state, with the first shock at t = 0."""
        return self._accounts.discounted()

    @cached_property
    def reason(self) -> str:
        if self.policy == COMMITMENT:
            return explain(self._findings, self.model._specification)
        if self.model._states:
            return "One equilibrium is reached by working back from a last period: the Riccati iteration converges."
        return "One Markov-perfect equilibrium: policy inherits no state, so each planner takes forecasts as given."

    def verify(self) -> bool:
        return bool(self._whole.verify())

    # The multipliers are states, so they stand in whatever is written in the time domain.

    def var_form(self) -> Any:
        form = self._whole.var_form()
        note = "Some lags cancel in this form, as policy looks only at its states. reduced_form() leaves them out."
        return replace(form, notes=(*form.notes, note)) if self._is_markov_member else form

    def state_space(self) -> Any:
        return self._whole.state_space()

    def steady_state(self) -> Any:
        return self._whole.steady_state()

    def simulate(self, *arguments: Any, **options: Any) -> Any:
        from zsolve.analysis.trend import Trend, float_trend

        def own() -> Trend:
            weights, loose, notes = float_trend(self._whole)
            return Trend(weights[:, : len(self.variables)], loose[:, : len(self.variables)], notes)

        self._law.remembered("trend", own)
        return super().simulate(*arguments, **options)

    def long_run(self) -> Any:
        return self._whole.long_run()

    def expectation(self, *arguments: Any, **options: Any) -> Any:
        return self._whole.expectation(*arguments, **options)

    def reduced_form(self, *arguments: Any, **options: Any) -> Any:
        return self._whole.reduced_form(*arguments, **options)

    def restrictions(self, *arguments: Any, **options: Any) -> Any:
        return self._differentiable("`restrictions`").restrictions(*arguments, **options)

    def identification(self, observed: Any = None, **options: Any) -> Any:
        whole = self._differentiable("`identification`")
        return whole.identification(self.variables if observed is None else observed, **options)

    def with_sunspots(self, covariance: Any = None) -> Any:
        if self._is_markov_member:
            raise ZsolveError("The Markov-perfect equilibrium is unique, so no sunspot can move it.")
        return self._whole.with_sunspots(covariance)

    def _differentiable(self, purpose: str) -> Any:
        """The whole solution, if its equations alone say how it moves with the parameters."""
        self.model._require_fixed_equations(purpose)
        equations = self._as_equations(purpose)
        return self._whole if self.model._as_given() is self.model else equations.solve_numeric()

    def _as_equations(self, purpose: str) -> Model:
        """The constraints and the first-order conditions at these values, if they have no solution but this."""
        if self._is_markov_member:
            raise ZsolveError(
                f"The first-order conditions have other solutions beside the Markov-perfect one, so {purpose} cannot "
                "work from them."
            )
        return Model._of(replace(self.model._as_given()._specification, calibration=self._sample))

    @property
    def _sample(self) -> Calibration:
        """Values at which the solution holds."""
        return self._calibration

    def _own_document(self, full: bool) -> Document:
        from zsolve.display.solution.verdicts import solution_document

        return solution_document(self, full=full)

    @property
    def _is_markov_member(self) -> bool:
        return self.policy != COMMITMENT and self._whole.verdict == Verdict.INDETERMINATE

    @property
    def _findings(self) -> Findings:
        found: Findings = self._whole._findings
        return replace(found, verdict=Verdict.UNIQUE, directions=0, loose=()) if self._is_markov_member else found

    @property
    def verdict(self) -> Verdict:
        return Verdict.UNIQUE if self._is_markov_member else Verdict(self._whole.verdict)

    @property
    def notes(self) -> tuple[str, ...]:
        notes = list(self._whole.notes)
        if self._is_markov_member:
            notes.append("Were policy to follow the targeting rule mechanically, there would be other equilibria too.")
        discount = self._lagrangian.problem.discount
        if discount.is_Symbol and discount != self.model._problem.discount and self.policy == COMMITMENT:
            notes.append(f"The discount factor is equal to `{discount}` at these values, and formulas write it so.")
        return tuple(notes)

    @cached_property
    def _lagrangian(self) -> Lagrangian:
        return self.model._tidiest(self._sample)._lagrangian

    @property
    def _slack(self) -> list[str]:
        """The multipliers of constraints that only define a variable, where they are zero in this solution."""
        derived = self._lagrangian
        names = [derived.multipliers[row] for row in passive(derived.problem, derived.core).rows]
        if not names or self.verdict == Verdict.NONE:
            return []
        return [name for name in names if self._is_zero(self._whole.variables.index(name))]

    def _is_zero(self, row: int) -> bool:
        raise NotImplementedError

    def _in_floats(self) -> NumericSolution:
        raise NotImplementedError

    def _relations(self, equations: Sequence[Equation]) -> Relations:
        used = {symbol for one in equations for expression in one.expressions for symbol in expression.free_symbols}
        found = (symbol for symbol in self._lagrangian.feedback.values() if symbol in used)
        values = NameMap({symbol: float(self._calibration.assigned[symbol]) for symbol in found})
        return Relations(tuple(equations), values, self.model)

    @property
    def _accounts(self) -> Accounts:
        self._require_single()
        problem, specification, whole = self.model._problem, self.model._specification, self._in_floats()

        def responses(count: int) -> dict[str, Floats]:
            found = dict(zip(whole.variables, whole._responses(count).swapaxes(0, 1), strict=True))
            if any(term.name in problem.shocks for term in problem.targets):
                found |= exogenous_responses(problem, specification, self._calibration, count)
            return found

        return Accounts(problem, self._calibration, whole, responses)

    def _document(self) -> Document:
        from zsolve.display.theory.policy import policy_document

        return policy_document(self)
