"""Helper variables that leave a planner's problem with one lead and one lag."""

from collections.abc import Collection
from dataclasses import replace

import sympy as sp

from zsolve.base.names import unused_name
from zsolve.equations.polynomials import Quadratic
from zsolve.equations.terms import Equation, Side, Term, collected, is_forecast
from zsolve.model.planner import PlannerProblem


def first_order(problem: PlannerProblem, chosen: Collection[str], taken: Collection[str]) -> PlannerProblem:
    """With helper variables, so that those `chosen` have one lead and one lag at most, and no lead in the loss."""
    helpers = _Helpers(chosen, {*taken, *problem.variables, *problem.shocks})

    def side(old: Side) -> Side:
        return replace(old, terms=tuple((helpers.near(term), weight) for term, weight in old.terms))

    constraints = [replace(one, left=side(one.left), right=side(one.right)) for one in problem.constraints]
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
            name = self.names[term] = unused_name(
                f"{term.name}_{date}{f'_lag{term.age}' * bool(term.age)}", self._taken
            )
            self._taken.add(name)
            self.equations.append(Equation(Side(((Term(name), sp.S.One),)), Side(((value, sp.S.One),))))
        return self.names[term]
