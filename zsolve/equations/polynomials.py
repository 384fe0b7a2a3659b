"""Polynomials in dated variables, with symbolic coefficients."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import sympy as sp

from zsolve.base import stored
from zsolve.equations.terms import Side, Term

Key = TypeVar("Key")

Form = dict[tuple[Term, ...], sp.Expr]
"""Coefficients by their sorted product of terms. The constant's key is ()."""


def constant(value: sp.Expr) -> Form:
    return {(): value}


def summed(parts: Iterable[tuple[Key, sp.Expr]]) -> dict[Key, sp.Expr]:
    """The total of the coefficients under each key. Totals of zero stay."""
    groups: dict[Key, list[sp.Expr]] = {}
    for key, coefficient in parts:
        groups.setdefault(key, []).append(coefficient)
    return {key: sp.Add(*group) if group[1:] else group[0] for key, group in groups.items()}


def mapped(form: Form, change: Callable[[Term], Term]) -> Form:
    return summed((tuple(sorted(map(change, terms))), weight) for terms, weight in form.items())


def degree_of(form: Form) -> int:
    return max(map(len, form))


def as_side(form: Form) -> Side:
    terms = tuple((terms[0], weight) for terms, weight in form.items() if terms and weight != 0)
    return Side(terms, form.get((), sp.S.Zero))


def shifted(form: Form, periods: int) -> Form:
    """The form so many periods later."""

    def move(term: Term) -> Term:
        age = max(0, term.age - periods) if term.age else 0
        return term if term.steady else Term(term.name, term.shift + periods, age)

    return mapped(form, move)


@stored
@dataclass(frozen=True)
class Quadratic:
    """Σ quadratic[a, b]·a·b + Σ linear[a]·a + constant. Each pair stands once, with a ≤ b."""

    quadratic: Mapping[tuple[Term, Term], sp.Expr]
    linear: Mapping[Term, sp.Expr]
    constant: sp.Expr

    @classmethod
    def of(cls, form: Form) -> "Quadratic":
        present = {terms: weight for terms, weight in form.items() if weight != 0}
        return cls(
            {(terms[0], terms[1]): weight for terms, weight in present.items() if len(terms) == 2},
            {terms[0]: weight for terms, weight in present.items() if len(terms) == 1},
            present.get((), sp.S.Zero),
        )

    def __neg__(self) -> "Quadratic":
        quadratic = {pair: -weight for pair, weight in self.quadratic.items()}
        return Quadratic(quadratic, {term: -weight for term, weight in self.linear.items()}, -self.constant)
