"""Linear equations in dated variables, as their author wrote them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from zsolve.base import Location, name_of, stored


@stored
class Term(NamedTuple):
    """E_{t-age} name_{t+shift}, of a variable or a shock; with `steady`, its steady state, which is a constant."""

    name: str
    shift: int = 0
    age: int = 0
    steady: bool = False

    def expected(self, age: int) -> "Term":
        """This term's expectation at t - age. What is known by then stays, and the older information wins.

        >>> Term("y", -1).expected(1) == Term("y", -1)
        True
        """
        return self if self.steady or self.shift <= -age else self._replace(age=max(age, self.age))


@stored
@dataclass(frozen=True)
class Side:
    """One side of an equation: terms with their coefficients, in the order written, and a constant."""

    terms: tuple[tuple[Term, sp.Expr], ...] = ()
    constant: sp.Expr = sp.S.Zero


@stored
@dataclass(frozen=True)
class Equation:
    """left = right. `tag` is the name that its author gave it."""

    left: Side
    right: Side = Side()
    tag: str | None = None
    location: Location | None = None

    @cached_property
    def terms(self) -> tuple[tuple[Term, sp.Expr], ...]:
        """The terms of left - right, each once."""
        return tuple(collected((*self.left.terms, *((term, -weight) for term, weight in self.right.terms))).items())

    @property
    def dated_terms(self) -> dict[Term, sp.Expr]:
        """The same without steady states, which are constants."""
        return {term: weight for term, weight in self.terms if not term.steady}

    @property
    def constant(self) -> sp.Expr:
        """The constant of left - right."""
        return self.left.constant - self.right.constant

    @property
    def expressions(self) -> list[sp.Expr]:
        """Every coefficient and constant as written."""
        sides = (self.left, self.right)
        return [*(weight for side in sides for _, weight in side.terms), *(side.constant for side in sides)]

    def with_sides(self, change: Callable[[Side], Side]) -> "Equation":
        return replace(self, left=change(self.left), right=change(self.right))

    def with_terms(self, change: Callable[[Term], Term]) -> "Equation":
        return self.with_sides(
            lambda side: replace(side, terms=tuple((change(term), weight) for term, weight in side.terms))
        )


def equality(left: str, right: str, constant: sp.Expr = sp.S.Zero) -> Equation:
    """left_t = right_t + constant."""
    return Equation(Side(((Term(left), sp.S.One),)), Side(((Term(right), sp.S.One),), constant))


@stored
@dataclass(frozen=True)
class Label:
    """How a name is shown: its LaTeX and its name in words."""

    tex: str | None = None
    long_name: str | None = None


def parameter_symbol(name: str) -> sp.Symbol:
    """The symbol of a parameter named in text. A parameter `z` is `z_` in formulas, where z is the lag."""
    return sp.Symbol(parameter_name(name))


def parameter_name(key: object) -> str:
    """The name under which a parameter, given by name or as a symbol, is stored."""
    name = name_of(key)
    return "z_" if name == "z" else name


Combination = dict[Term, Any]


def is_forecast(term: Term) -> bool:
    return term.shift > 0 or term.age > 0


def moved(term: Term, periods: int, age: int = 0) -> Term:
    """E_{t-age} of the term as it stands at t + periods. A forecast that is moved back keeps its date.

    >>> moved(Term("pi", 1), -1), moved(Term("pi", 0, 1), 1)
    (Term(name='pi', shift=0, age=1, steady=False), Term(name='pi', shift=1, age=0, steady=False))
    """
    if term.steady:
        return term
    own_age = max(0, term.age - periods) if is_forecast(term) else 0
    return Term(term.name, term.shift + periods, own_age).expected(age)


def collected(parts: Iterable[tuple[Term, Any]]) -> Combination:
    """Each term once, without those that cancel."""
    totals: Combination = {}
    for term, weight in parts:
        totals[term] = totals[term] + weight if term in totals else weight
    return {term: total for term, total in totals.items() if total != 0}


def moved_all(combination: Mapping[Term, Any], periods: int, age: int = 0) -> Combination:
    return collected((moved(term, periods, age), weight) for term, weight in combination.items())


def longest_lead(terms: Iterable[Term]) -> int:
    return max([0, *(term.shift for term in terms)])
