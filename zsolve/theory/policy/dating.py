"""Linear combinations of dated variables, moved in time under rational expectations."""

from collections.abc import Iterable, Mapping
from typing import Any

from zsolve.model.equations import Term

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
