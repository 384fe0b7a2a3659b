"""The first-order conditions of E Σ β^t [loss_t / 2 + μ_t′ (left_t - right_t)].

Under commitment they hold at every date, the first included. Under discretion a promise is no state: the planner
moves forecasts only through the states that are left behind, by E_t y_{t+1} = H y_t + what is exogenous.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import sympy as sp

from zsolve.base import ZsolveError, listed, quoted, unused_name
from zsolve.equations.polynomials import Quadratic
from zsolve.equations.terms import Equation, Side, Term, collected, is_forecast, moved
from zsolve.model.planner import COMMITMENT, Feedback, Lagrangian, PlannerProblem, Subsystem
from zsolve.rewrite.policy_reach import controlled, passive, states

_STEMS = ("mu", "phi", "xi", "nu")


def lagrangian(problem: PlannerProblem, parameters: Collection[str]) -> Lagrangian:
    core = _core(problem)
    if problem.policy != COMMITMENT and states(problem, core):
        problem = first_order(problem, controlled(problem).variables, parameters)
        core = _core(problem)
    taken = {*parameters, *problem.variables, *problem.shocks}
    multipliers = _multipliers(core.rows, taken)
    feedback = {} if problem.policy == COMMITMENT else _feedback(problem, core, taken)
    conditions = {name: _condition(problem, name, multipliers, feedback) for name in core.variables}
    _require_determined(problem, conditions)
    return Lagrangian(problem, core, multipliers, tuple(conditions.values()), feedback)


def _core(problem: PlannerProblem) -> Subsystem:
    """Under commitment, even a variable outside the loss binds policy if it would otherwise explode."""
    part = controlled(problem)
    return part.without(passive(problem, part, static=problem.policy == COMMITMENT))


def _multipliers(rows: Collection[int], taken: set[str]) -> dict[int, str]:
    options = [{row: stem if len(rows) == 1 else f"{stem}_{row + 1}" for row in rows} for stem in _STEMS]
    names = next((names for names in options if taken.isdisjoint(names.values())), options[0])
    return {row: unused_name(name, taken) for row, name in names.items()}


def _feedback(problem: PlannerProblem, core: Subsystem, taken: set[str]) -> Feedback:
    led = {term.name for row in core.rows for term in problem.rows[row] if term.shift > 0}
    symbols = {}
    for state in states(problem, core):
        for name in (name for name in core.variables if name in led):
            symbols[name, state] = sp.Symbol(unused_name(f"h_{name}_{state}", taken))
            taken.add(symbols[name, state].name)
    return symbols


def _condition(problem: PlannerProblem, name: str, multipliers: Mapping[int, str], feedback: Feedback) -> Equation:
    def moves(term: Term) -> bool:
        return term.name == name and not term.steady and (problem.policy == COMMITMENT or not is_forecast(term))

    def derivative(term: Term, partner: Term, weight: sp.Expr) -> tuple[Term, sp.Expr]:
        """Of weight × term × partner, in the period in which the term is the variable at t."""
        age = term.shift + term.age if term.age else 0
        return moved(partner, -term.shift, age), weight / problem.discount**term.shift

    def parts() -> Iterator[tuple[Term, sp.Expr]]:
        yield from (derivative(*entry) for entry in problem.halves() if moves(entry[0]))
        for row, multiplier in multipliers.items():
            for term, weight in problem.rows[row].items():
                if moves(term):
                    yield derivative(term, Term(multiplier), weight)
                elif term.shift > 0 and (term.name, name) in feedback:
                    yield Term(multiplier), weight * feedback[term.name, name]

    slopes = (weight / problem.discount**term.shift for term, weight in problem.loss.linear.items() if moves(term))
    side = Side(tuple(collected(parts()).items()), sp.Add(*slopes) / 2)
    return Equation(side, tag=f"FOC for {name}", location=problem.location)


def _require_determined(problem: PlannerProblem, conditions: Mapping[str, Equation]) -> None:
    idle = [name for name, condition in conditions.items() if not condition.terms]
    if idle:
        raise ZsolveError(
            f"The loss does not determine policy: under {problem.policy}, nothing in it turns on the choice of "
            f"{listed(quoted(idle))}. Give each instrument a target, or a weight of its own.",
            problem.location,
        )


def first_order(problem: PlannerProblem, chosen: Collection[str], taken: Collection[str]) -> PlannerProblem:
    """With helper variables, so that those `chosen` have one lead and one lag at most, and no lead in the loss."""
    helpers = _Helpers(chosen, {*taken, *problem.variables, *problem.shocks})
    constraints = [equation.with_terms(helpers.near) for equation in problem.constraints]
    pairs = problem.loss.quadratic.items()
    loss = Quadratic(
        {(helpers.known(first), helpers.known(second)): weight for (first, second), weight in pairs},
        collected((helpers.known(term), weight) for term, weight in problem.loss.linear.items()),
        problem.loss.constant,
    )
    added = {name: term for term, name in helpers.names.items()}
    every, variables = (*constraints, *helpers.equations), (*problem.variables, *added)
    return replace(problem, constraints=every, variables=variables, loss=loss, helpers=added)


class _Helpers:
    def __init__(self, chosen: Collection[str], taken: set[str]) -> None:
        self._chosen, self._taken = chosen, taken
        self.names: dict[Term, str] = {}
        self.equations: list[Equation] = []

    def near(self, term: Term) -> Term:
        """The same quantity, dated t - 1, t or t + 1 and expected at t."""
        if term.steady or term.name not in self._chosen or (abs(term.shift) < 2 and not term.age):
            return term
        if term.age:
            return Term(self._for(Term(term.name, term.shift + 1, term.age - 1)), -1)
        step = 1 if term.shift > 0 else -1
        return Term(self._for(Term(term.name, term.shift - step)), step)

    def known(self, term: Term) -> Term:
        """The same quantity, dated t - 1 or t."""
        ahead = term.name in self._chosen and is_forecast(term) and not term.age
        return Term(self._for(term)) if ahead else self.near(term)

    def _for(self, term: Term) -> str:
        if term not in self.names:
            value = self.near(term)
            date = f"{'lead' if is_forecast(term) else 'lag'}{abs(term.shift + term.age)}"
            delay = f"_lag{term.age}" if term.age else ""
            name = self.names[term] = unused_name(f"{term.name}_{date}{delay}", self._taken)
            self._taken.add(name)
            self.equations.append(Equation(Side(((Term(name), sp.S.One),)), Side(((value, sp.S.One),))))
        return self.names[term]
