"""Optimal policy."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, cast

import sympy as sp

from zsolve.api.solution import Solution
from zsolve.base.errors import ZsolveError
from zsolve.base.names import Names
from zsolve.model.calibration import Value, Values
from zsolve.model.planner import COMMITMENT
from zsolve.model.shocks import CovarianceLike, WoldLike
from zsolve.regimes.assumptions import Assumptions
from zsolve.solution.closed_form import ClosedForm
from zsolve.theory.policy.optimum import Optimum, Relations
from zsolve.theory.policy.problem import read_problem, solve_problem


class _NoFormula(ZsolveError, AttributeError):
    """`hasattr` still says that there is none."""


class OptimalPolicy(Solution):
    """Policy."""

    @cached_property
    def _outcome(self) -> Optimum:
        assert self._solved.specification.planner
        return Optimum(self._solved, self._solved.specification.planner)

    def _document(self) -> Any:
        return self._outcome._document()

    def _form(self, wanted: str) -> ClosedForm:
        """The engine may not have been the user's choice, so the want of a formula is explained."""
        if (form := self._solved.closed_form) is None:
            planner = self._outcome.planner
            why = planner.why_numeric if planner.states else 'For a closed form, use engine="exact"'
            raise _NoFormula(f"This policy was found in floating point, so it has no `{wanted}`. {why}.")
        return form

    @property
    def policy(self) -> str:
        """Either "commitment" or "discretion"."""
        return self.model.policy

    @property
    def first_order_conditions(self) -> Relations:
        """Those of E Σ β^t [loss_t / 2 + μ_t′ (left_t - right_t)], without the multipliers that are always zero."""
        return self._outcome.first_order_conditions

    @property
    def targeting_rule(self) -> Relations:
        """The first-order conditions with the multipliers eliminated: one equation for each instrument."""
        return self._outcome.targeting_rule

    @property
    def expected_loss(self) -> float:
        """E loss_t: the mean of one period's loss, in the stationary distribution. A unit root can make it infinite."""
        return self._outcome.expected_loss

    @property
    def discounted_loss(self) -> float:
        """E Σ β^t loss_t, from the steady state, with the first shock at t = 0."""
        return self._outcome.discounted_loss


def optimal_policy(
    equations: str | Sequence[str | sp.Eq],
    loss: str | sp.Expr,
    *,
    discount: Value,
    policy: str = COMMITMENT,
    variables: Names,
    shocks: Names,
    values: Values | None = None,
    wold: WoldLike | None = None,
    covariance: CovarianceLike | None = None,
    instruments: Names = (),
    engine: str = "auto",
    symbols: Names | None = None,
    assume: Assumptions | None = None,
    budget: float | None = None,
) -> OptimalPolicy:
    """Minimise."""
    names = variables, shocks, instruments
    problem = read_problem(equations, loss, discount, policy, names, values=values, wold=wold, covariance=covariance)
    return cast(OptimalPolicy, Solution._of(solve_problem(problem, engine, symbols, assume, budget)))
