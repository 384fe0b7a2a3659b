"""A planner's problem, and the same problem with one lead and one lag."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp

from zsolve.errors import Location, ZsolveError
from zsolve.language.text import Quadratic
from zsolve.model.equations import Equation, Side, Term
from zsolve.names import counted, listed, quoted, unused_name
from zsolve.theory.policy.dating import collected, is_forecast, moved

COMMITMENT, DISCRETION = "commitment", "discretion"


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise E Σ discount^t loss_t, subject to the `constraints`. `location` is the place of the loss.

    `helpers` says what each variable stands for that is not the user's. Their equations are the last constraints.
    """

    constraints: tuple[Equation, ...]
    variables: tuple[str, ...]
    shocks: tuple[str, ...]
    loss: Quadratic
    discount: sp.Expr
    policy: str
    instruments: tuple[str, ...] = ()
    location: Location | None = None
    helpers: Mapping[str, Term] = field(default_factory=dict)
    may_not_discount: bool = False
    """Whether a discount factor of 1 is allowed, as it is in Dynare's files."""

    @cached_property
    def rows(self) -> list[dict[Term, sp.Expr]]:
        """Each constraint's dated terms."""
        return [{term: weight for term, weight in one.terms if not term.steady} for one in self.constraints]

    @cached_property
    def squared(self) -> list[Term]:
        """The terms in the quadratic part of the loss."""
        return list(dict.fromkeys(term for pair in self.loss.quadratic for term in pair))

    @cached_property
    def targets(self) -> list[Term]:
        """The dated terms in the loss."""
        return [term for term in dict.fromkeys((*self.squared, *self.loss.linear)) if not term.steady]

    @property
    def weights(self) -> list[sp.Expr]:
        return [*self.loss.quadratic.values(), *self.loss.linear.values(), self.loss.constant]

    def halves(self) -> Iterator[tuple[Term, Term, sp.Expr]]:
        """The entries of the symmetric W for which the quadratic part of the loss is y′W y. Some come twice."""
        for (first, second), weight in self.loss.quadratic.items():
            yield first, second, weight / 2
            yield second, first, weight / 2

    def without_helper(self, term: Term) -> Term:
        return moved(self.helpers[term.name], term.shift, term.age) if term.name in self.helpers else term

    def check(self) -> None:
        spare = len(self.variables) - len(self.constraints)
        if spare < 1:
            raise ZsolveError(
                f"There are {counted(len(self.constraints), 'equation')} for {counted(len(self.variables), 'variable')}"
                ", so policy has nothing to choose. Leave out the rule for each instrument."
            )
        if self.instruments and len(self.instruments) != spare:
            raise ZsolveError(
                f"The equations leave {counted(spare, 'variable')} to policy, "
                f"but the instruments named are {listed(quoted(self.instruments))}.",
                self.location,
            )
        if not any(term.name in self.variables and not term.steady for term in self.squared):
            raise ZsolveError("The loss is not quadratic: it holds no square or product of variables.", self.location)
        used = {term.name for terms in (*self.rows, self.targets) for term in terms}
        if absent := [name for name in self.variables if name not in used]:
            raise ZsolveError(f"Neither the equations nor the loss hold {listed(quoted(absent))}.")


def first_order(problem: Problem, chosen: Collection[str], taken: Collection[str]) -> Problem:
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
