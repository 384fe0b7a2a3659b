"""A planner's problem as a model: its constraints and first-order conditions, shown in the user's variables."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from zsolve.algebra.expressions import names_in
from zsolve.base import unused_name
from zsolve.equations.terms import Equation, Label, parameter_name
from zsolve.model.planner import COMMITMENT, Lagrangian, Planner, PlannerProblem
from zsolve.model.specification import Specification, specify
from zsolve.rewrite.lagrangian import lagrangian
from zsolve.rewrite.policy_reach import states

_MOST_SYMBOLS_IN_WEIGHT = 3


def specify_policy(problem: PlannerProblem, declared: tuple[str, ...] = (), **parts: Any) -> Specification:
    """The constraints and the first-order conditions together. `parts` are those of `specify`."""
    problem.check()
    written = [*problem.weights, problem.discount, *(e for one in problem.constraints for e in one.expressions)]
    used = sorted(names_in(*written))
    values = parts.get("values") or {}
    taken = {*declared, *used, *map(parameter_name, values)}
    numbered = problem.discount.is_number and problem.discount != 1
    problem, named = _with_names(problem, {*taken, *problem.variables, *problem.shocks}, numbered)
    parts["values"] = {**values, **named}
    if numbered:
        parts["labels"] = {**parts.get("labels", {}), problem.discount.name: Label(r"\delta")}
    planner = _planner(problem, problem.discount, {*taken, *named}, numbered)
    derived = planner.lagrangian
    plain = specify(derived.equations, derived.variables, problem.shocks, declared=(*declared, *used), **parts)
    return replace(plain, planner=planner)


def discounted_by(specification: Specification, discount: sp.Expr | None = None) -> Specification:
    """With the first-order conditions written in this discount factor, or else in the problem's own."""
    planner = specification.planner
    if planner is None:
        return specification
    discount = planner.problem.discount if discount is None else discount
    if discount == planner.lagrangian.problem.discount:
        return specification
    return _derived_again(specification, planner, planner.problem, discount)


def extended(specification: Specification, equations: Sequence[Equation], variables: Sequence[str]) -> Specification:
    """With further variables and their equations, after the user's own."""
    every, names = (*specification.own_equations, *equations), (*specification.own_variables, *variables)
    if (planner := specification.planner) is None:
        return replace(specification, source=every, variables=names)
    problem = replace(planner.problem, constraints=every, variables=names)
    return _derived_again(specification, planner, problem, problem.discount)


def _derived_again(
    specification: Specification, old: Planner, problem: PlannerProblem, discount: sp.Expr
) -> Specification:
    planner = _planner(problem, discount, [symbol.name for symbol in specification.parameters], old.numbered)
    derived = planner.lagrangian
    return replace(specification, source=derived.equations, variables=derived.variables, planner=planner)


def _planner(problem: PlannerProblem, discount: sp.Expr, parameters: Collection[str], numbered: bool) -> Planner:
    return planner_of(problem, lagrangian(replace(problem, discount=discount), parameters), numbered)


def planner_of(problem: PlannerProblem, derived: Lagrangian, numbered: bool) -> Planner:
    inherited = () if problem.policy == COMMITMENT else states(derived.problem, derived.core)
    return Planner(problem, derived, numbered, inherited)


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
