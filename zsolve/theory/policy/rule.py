"""The targeting rule: the first-order conditions, with the multipliers eliminated.

It is Euclid's algorithm in the lead operator, one multiplier at a time. An equation may always be moved forward under
E_t, and moved back if its forecasts keep their dates.
"""

from collections.abc import Collection, Iterable, Sequence

import sympy as sp

from zsolve.algebra.budget import spend
from zsolve.algebra.fractions import Field
from zsolve.algebra.points import Point
from zsolve.algebra.tidy import Tidier
from zsolve.model.equations import Equation, Side, Term
from zsolve.theory.policy.dating import Combination, collected, is_forecast, moved_all
from zsolve.theory.policy.lagrangian import Lagrangian

_CONSTANT = Term("", steady=True)


def targeting_rule(lagrangian: Lagrangian, slack: Collection[str], point: Point) -> tuple[Equation, ...]:
    """One equation for each instrument. The multipliers that are `slack` are zero throughout."""
    field = Field()
    written = ([*one.terms, (_CONSTANT, one.constant)] for one in lagrangian.conditions)
    rows = [collected((term, field.convert(weight)) for term, weight in parts) for parts in written]
    rows = [_without(row, slack, point) for row in rows]
    waiting = [name for name in lagrangian.multipliers.values() if name not in slack]
    while choices := [(name, row) for name in waiting for row in rows if _dates(row, name)]:
        name = min(choices, key=lambda choice: _cost(*choice))[0]
        rows = _eliminated(rows, name, point)
        waiting.remove(name)
    rules = [row for row in rows if any(term.name in lagrangian.core.variables for term in row)]
    return tuple(_written(_separated(rules, lagrangian, point), lagrangian, Tidier(field, point.sign)))


def _without(row: Combination, names: Collection[str], point: Point) -> Combination:
    return {term: weight for term, weight in row.items() if term.name not in names and not point.vanishes(weight)}


def _dates(row: Combination, name: str) -> list[Term]:
    return sorted((term for term in row if term.name == name), key=lambda term: term.shift)


def _cost(name: str, row: Combination) -> tuple[int, ...]:
    """The best pivot holds the multiplier at t alone, and no forecast, so that it can be moved back freely."""
    dates = _dates(row, name)
    span = dates[-1].shift - dates[0].shift
    return any(term.age for term in dates), span, abs(dates[-1].shift), any(map(is_forecast, row)), len(row)


def _eliminated(rows: Sequence[Combination], name: str, point: Point) -> list[Combination]:
    """Rows without this multiplier: one fewer, as the last that holds it serves only to define it."""
    done, holding = [], list(rows)
    while True:
        done += [row for row in holding if not _dates(row, name)]
        holding = sorted((row for row in holding if _dates(row, name)), key=lambda row: _cost(name, row))
        if len(holding) < 2:
            return done
        pivot = _up_to_date(holding[0], name)
        holding = [pivot, *(_remainder(row, pivot, name, point) for row in holding[1:])]


def _up_to_date(row: Combination, name: str) -> Combination:
    """Moved forward until the multiplier is expected at t, and at no earlier date."""
    return moved_all(row, max((term.age for term in _dates(row, name)), default=0))


def _remainder(row: Combination, pivot: Combination, name: str, point: Point) -> Combination:
    """The row less multiples of the pivot, until its dates of the multiplier span less than the pivot's do."""
    first, *_, last = _dates(pivot, name) * 2
    if first != last or is_forecast(last):
        row = _up_to_date(row, name)
    if is_forecast(last) and _dates(row, name):
        row = moved_all(row, max(0, first.shift - _dates(row, name)[0].shift))
    lowest = first.shift + (not is_forecast(last))
    highest = lowest + last.shift - first.shift - 1
    while outside := [term for term in _dates(row, name) if not lowest <= term.shift <= highest]:
        spend()
        term = max(outside, key=lambda term: abs(term.shift - first.shift))
        anchor = last if term.shift > highest else first
        scale = -row[term] / pivot[anchor]
        multiple = moved_all(pivot, term.shift - anchor.shift, term.age)
        row = _without(
            collected([*row.items(), *((key, scale * weight) for key, weight in multiple.items())]), (), point
        )
    return row


def _separated(rows: list[Combination], lagrangian: Lagrangian, point: Point) -> dict[Term, Combination]:
    """Each rule by the term that it is solved for, which is taken out of the later ones."""
    solved: dict[Term, Combination] = {}
    for row in sorted(rows, key=len):
        for term, other in solved.items():
            if term in row:
                scale = -row[term] / other[term]
                row = _without(collected([*row.items(), *((k, scale * w) for k, w in other.items())]), (), point)
        chosen = [term for term in row if term.name in lagrangian.core.variables and not term.steady]
        if chosen:
            solved[_subject(chosen, lagrangian)] = row
    return solved


def _subject(terms: Sequence[Term], lagrangian: Lagrangian) -> Term:
    """An instrument if there is one, and else the variable that the rule makes most inert."""
    problem = lagrangian.problem

    def rank(term: Term) -> tuple[int, ...]:
        dates = sum(other.name == term.name for other in terms)
        unit = problem.loss.quadratic.get((term, term), sp.S.Zero) == 1
        place = problem.variables.index(term.name)
        return -term.age, term.shift == 0, term.name in problem.instruments, dates, not unit, -abs(term.shift), place

    return max(terms, key=rank)


def _written(rules: dict[Term, Combination], lagrangian: Lagrangian, tidy: Tidier) -> Iterable[Equation]:
    order = (*lagrangian.problem.variables, *lagrangian.problem.shocks)
    for subject, row in rules.items():
        weights = {term: tidy(-weight / row[subject]) for term, weight in row.items() if term != subject}
        constant = weights.pop(_CONSTANT, sp.S.Zero)
        terms = sorted(weights, key=lambda term: (term.name != subject.name, order.index(term.name), -term.shift))
        yield Equation(Side(((subject, sp.S.One),)), Side(tuple((term, weights[term]) for term in terms), constant))
