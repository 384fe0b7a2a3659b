"""Observational equivalence."""

from functools import cached_property

from zsolve.api.model import Model
from zsolve.api.solution import Solution
from zsolve.base.errors import ZsolveError
from zsolve.base.names import Names
from zsolve.base.results import wrapped
from zsolve.solution.solved import Solved
from zsolve.theory.equivalence.comparison import Equivalence, compare
from zsolve.theory.equivalence.conditions import ConditionsRecord, conditions_for
from zsolve.theory.equivalence.matching import MatchingRecord


class Matching(MatchingRecord):
    """Matching."""

    @property
    def first_model(self) -> Model:
        """The first model at its values, driven by `first_wold`."""
        return Model._of(self.specification_of(0))

    @property
    def second_model(self) -> Model:
        """The second model at its values, driven by `second_wold`."""
        return Model._of(self.specification_of(1))


class EquivalenceConditions(ConditionsRecord):
    """Conditions."""

    @cached_property
    def solutions(self) -> tuple[Matching, ...]:
        """Each family of coefficients that meets the restrictions, but for those with C(z) = 0.

        Those in which no shock is silenced come first, and among them the largest.
        """
        return tuple(wrapped(Matching, one) for one in self.matchings)

    @property
    def solution(self) -> Matching:
        """The first of `solutions`."""
        if not self.solutions:
            raise ZsolveError("No processes of this form give the same responses, unless nothing responds at all.")
        return self.solutions[0]


def equivalent(first: Solution, second: Solution, observed: Names | None = None) -> Equivalence:
    """Whether."""
    return compare(_solved(first, "first"), _solved(second, "second"), observed)


def equivalence_conditions(
    first: Solution | Model, second: Solution | Model, observed: Names | None = None, *, unknowns: Names | None = None
) -> EquivalenceConditions:
    """The restrictions."""
    one, other = (
        given._specification if isinstance(given, Model) else _solved(given, which)
        for given, which in ((first, "first"), (second, "second"))
    )
    return wrapped(EquivalenceConditions, conditions_for(one, other, observed, unknowns=unknowns))


def _solved(solution: object, which: str) -> Solved:
    if not isinstance(solution, Solution):
        advice = " Solve it first." if isinstance(solution, Model) else ""
        raise ZsolveError(f"The {which} argument must be a solution, not a {type(solution).__name__}.{advice}")
    return solution._solved
