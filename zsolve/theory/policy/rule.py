"""The targeting rule: the first-order conditions, with the multipliers eliminated.

It is Euclid's algorithm in the lead operator, one multiplier at a time. An equation may always be moved forward under
E_t, and moved back if its forecasts keep their dates.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from functools import partial

import sympy as sp

from zsolve.algebra.balls import precisely, to_complex
from zsolve.algebra.budget import budget, spend
from zsolve.algebra.expressions import substitute
from zsolve.algebra.fractions import Field, Fraction
from zsolve.algebra.points import Point, height, working_bits
from zsolve.algebra.tidy import Tidier
from zsolve.base import BudgetError, limits
from zsolve.equations.terms import Combination, Equation, Side, Term, collected, is_forecast, moved_all
from zsolve.model.calibration import Calibration
from zsolve.model.planner import Lagrangian

_CONSTANT = Term("", steady=True)
_MOST_SLOPES = 4
_SECONDS_IN_SYMBOLS = 2.0
_ROUNDING = 1e-11

Cancel = Callable[[Combination, Combination, Term], Combination]


def targeting_rule(lagrangian: Lagrangian, slack: Collection[str], calibration: Calibration) -> tuple[Equation, ...]:
    """One equation for each instrument, in symbols if they are within reach. `slack` multipliers are always zero."""
    values = {calibration.symbols[name]: value for name, value in calibration.numbers.items()}
    bits = working_bits(height(values.values()))
    if len(lagrangian.feedback) <= _MOST_SLOPES:
        with suppress(BudgetError), budget(_SECONDS_IN_SYMBOLS, "The targeting rule"):
            return precisely(lambda: _rule(lagrangian, slack, Point(values), in_numbers=False), bits)
    with budget(limits.DEFAULT_BUDGET, "The targeting rule", "`first_order_conditions` has the same content."):
        return precisely(lambda: _rule(lagrangian, slack, Point(values), in_numbers=True), bits)


def _rule(lagrangian: Lagrangian, slack: Collection[str], point: Point, in_numbers: bool) -> tuple[Equation, ...]:
    field, known = Field(), point.values if in_numbers else {}
    plain = lagrangian.problem.without_helper
    written = ([*((plain(t), w) for t, w in one.terms), (_CONSTANT, one.constant)] for one in lagrangian.conditions)
    rows = [collected((term, field.convert(substitute(weight, known))) for term, weight in parts) for parts in written]
    rows = [{term: w for term, w in row.items() if term.name not in slack and not point.vanishes(w)} for row in rows]
    cancel = partial(_cancelled, point=point, rounded=bool(lagrangian.feedback))
    waiting = [name for name in lagrangian.multipliers.values() if name not in slack]
    while choices := [(name, row) for name in waiting for row in rows if _dates(row, name)]:
        name = min(choices, key=lambda choice: _cost(*choice))[0]
        rows = _eliminated(rows, name, cancel)
        waiting.remove(name)
    rules = [row for row in rows if any(term.name in lagrangian.core.variables for term in row)]

    def decimal(weight: Fraction) -> sp.Expr:
        return sp.Rational(f"{to_complex(point.scalar(weight)).real:.12g}")

    write = decimal if in_numbers else Tidier(field, point.sign)
    return tuple(_written(_separated(rules, lagrangian, cancel), lagrangian, write))


def _cancelled(row: Combination, other: Combination, term: Term, *, point: Point, rounded: bool) -> Combination:
    """The row less the multiple of the other that removes this term. The Riccati iteration's numbers are `rounded`."""
    scale = -row[term] / other[term]
    total = collected([*row.items(), *((key, scale * weight) for key, weight in other.items())])

    def is_noise(key: Term) -> bool:
        return key in row and abs(to_complex(point.scalar(total[key] / row[key]))) < _ROUNDING

    return {key: w for key, w in total.items() if not point.vanishes(w) and not (rounded and is_noise(key))}


def _dates(row: Combination, name: str) -> list[Term]:
    return sorted((term for term in row if term.name == name), key=lambda term: term.shift)


def _cost(name: str, row: Combination) -> tuple[int, ...]:
    """The best pivot holds the multiplier at t alone, and no forecast, so that it can be moved back freely."""
    dates = _dates(row, name)
    span = dates[-1].shift - dates[0].shift
    return any(term.age for term in dates), span, abs(dates[-1].shift), any(map(is_forecast, row)), len(row)


def _eliminated(rows: Sequence[Combination], name: str, cancel: Cancel) -> list[Combination]:
    """Rows without this multiplier: one fewer, as the last that holds it serves only to define it."""
    done, holding = [], list(rows)
    while True:
        done += [row for row in holding if not _dates(row, name)]
        holding = sorted((row for row in holding if _dates(row, name)), key=lambda row: _cost(name, row))
        if len(holding) < 2:
            return done
        pivot = _up_to_date(holding[0], name)
        holding = [pivot, *(_remainder(row, pivot, name, cancel) for row in holding[1:])]


def _up_to_date(row: Combination, name: str) -> Combination:
    """Moved forward until the multiplier is expected at t, and at no earlier date."""
    return moved_all(row, max((term.age for term in _dates(row, name)), default=0))


def _remainder(row: Combination, pivot: Combination, name: str, cancel: Cancel) -> Combination:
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
        row = cancel(row, moved_all(pivot, term.shift - anchor.shift, term.age), term)
    return row


def _separated(rows: list[Combination], lagrangian: Lagrangian, cancel: Cancel) -> dict[Term, Combination]:
    """Each rule by the term that it is solved for, which is taken out of the later ones."""
    solved: dict[Term, Combination] = {}
    for row in sorted(rows, key=len):
        for term, other in solved.items():
            if term in row:
                row = cancel(row, other, term)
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


def _written(
    rules: dict[Term, Combination], lagrangian: Lagrangian, tidy: Callable[[Fraction], sp.Expr]
) -> Iterable[Equation]:
    order = (*lagrangian.problem.variables, *lagrangian.problem.shocks)
    for subject, row in rules.items():
        weights = {term: tidy(-weight / row[subject]) for term, weight in row.items() if term != subject}
        constant = weights.pop(_CONSTANT, sp.S.Zero)
        terms = sorted(weights, key=lambda term: (term.name != subject.name, order.index(term.name), -term.shift))
        yield Equation(Side(((subject, sp.S.One),)), Side(tuple((term, weights[term]) for term in terms), constant))
