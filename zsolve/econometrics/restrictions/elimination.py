"""The equations between coefficients that are left when the structural parameters are eliminated."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

import sympy as sp
from flint import ctx

from zsolve.algebra.budget import budget, spend
from zsolve.algebra.evaluation import arbitrary
from zsolve.algebra.expressions import substitute
from zsolve.algebra.fractions import Field, Fraction
from zsolve.algebra.points import Point
from zsolve.algebra.tidy import Tidier
from zsolve.base import BudgetError, ZsolveError
from zsolve.econometrics.forms.roles import Regressor
from zsolve.econometrics.ranks.gradients import Defined, Gradients, ParameterSpace
from zsolve.econometrics.restrictions.unrestricted import Slot, Unrestricted
from zsolve.econometrics.vector_spans import ExactSpan
from zsolve.solution.closed_form import ClosedForm

# An equation that takes more terms than this on the way is likely to be shorter by the other route.
_FEW_TERMS = 400
_MOST_TERMS_SOLVED = 16
_MOST_TERMS_EXPANDED = 3000


def eliminate(
    space: ParameterSpace,
    given: Mapping[sp.Symbol, sp.Expr],
    coefficients: Mapping[sp.Symbol, sp.Expr],
    undetermined: Callable[[], Iterable[sp.Expr]],
) -> list[sp.Eq]:
    """As many independent equations as there are `coefficients` that depend on those `given` and on earlier ones.

    The Jacobian says on which each depends, and between just those there is one irreducible equation. Where that is
    long, the identities of `undetermined` coefficients give shorter ones, with more coefficients in each.
    """
    problem = _Problem(space, {**given, **coefficients}, list(coefficients))
    circuits, postponed = problem.circuits(), []
    for circuit in circuits:
        try:
            with budget(math.inf, "An equation", terms=_FEW_TERMS):
                problem.offer(problem.between(circuit))
        except BudgetError:
            spend()
            postponed.append(circuit)
    for zero in problem.implied_by(undetermined()) if postponed else ():
        if len(problem.found) < len(circuits):
            problem.offer(zero)
    for circuit in postponed:
        if len(problem.found) < len(circuits):
            problem.offer(problem.between(circuit))
    if len(problem.found) < len(circuits):
        raise ZsolveError("No independent set of equations was found. `count` and the tests do not need one.")
    return [_written(zero, list(coefficients)) for zero in problem.found]


class _Problem:
    """`values` holds the model's formula for each symbol that may stay in an equation."""

    def __init__(self, space: ParameterSpace, values: Mapping[sp.Symbol, sp.Expr], free: list[sp.Symbol]) -> None:
        self._space, self._values, self._free = space, values, free
        self._field, self._slopes, generic = Field(), ExactSpan(), space.generic()
        self._gradients = Gradients(space, generic)
        named = {**generic.named, **{symbol: Defined(value) for symbol, value in values.items() if symbol != value}}
        self._point = Point(generic.values, named)
        self._second = Point(
            {s: v + arbitrary(f"{s} again") / 2 ** (ctx.prec // 32) for s, v in generic.values.items()}, named
        )
        self._indices = [self._field.index(symbol) for symbol in free]
        self.found: list[Fraction] = []

    def circuits(self) -> list[list[sp.Symbol]]:
        """Each coefficient that depends on earlier symbols, with those symbols."""
        span = ExactSpan()
        needs = {symbol: span.add(symbol, self._gradients(value)) for symbol, value in self._values.items()}
        return [[*others, symbol] for symbol, others in needs.items() if others is not None and symbol in self._free]

    def between(self, circuit: Sequence[sp.Symbol]) -> Fraction:
        sides = [symbol - self._values[symbol] for symbol in circuit]
        if any(side.free_symbols & set(self._space.definitions) for side in sides):
            sides += self._space.relations
        for zero in self._eliminated(sides, set(circuit)):
            return zero
        raise ZsolveError(
            "The parameters cannot be eliminated: the restrictions are not polynomial, as when a parameter stands "
            "both inside and outside exp or log. `count` and the tests do not need them."
        )

    def implied_by(self, zeros: Iterable[sp.Expr]) -> Iterator[Fraction]:
        return self._eliminated(zeros, set(self._values))

    def offer(self, zero: Fraction) -> None:
        """Keep the equation if it is independent of those found."""
        slopes = {index: self._point.scalar(self._field.whole(zero.num.derivative(index))) for index in self._indices}
        if self._slopes.express(slopes) is None:
            self._prove(zero)
            self._slopes.add(len(self.found), slopes)
            self.found.append(zero)

    def _prove(self, zero: Fraction) -> None:
        """Put the model's formulas in. What is left must cancel, or vanish by the definitions at a second point."""
        with suppress(BudgetError), budget(math.inf, "The proof", terms=_MOST_TERMS_EXPANDED):
            if not self._space.definitions and not Field().convert(zero.expanded().xreplace(self._values)):
                return
        if not self._second.vanishes(zero):
            raise ZsolveError("An equation that elimination gave does not hold. Please report this model.")

    def _eliminated(self, sides: Iterable[sp.Expr], kept: set[sp.Symbol]) -> Iterator[Fraction]:
        """By resultants. Each is factored, and only the factor that vanishes on the model is kept."""
        field = self._field
        zeros = [field.convert(side.xreplace(self._space.formulas)).numerator for side in sides]
        for kernel in (field.kernels[index] for index in {index for zero in zeros for index in zero.generators}):
            if kernel.is_Pow and kernel.exp.is_Rational:
                zeros.append((field.convert(kernel) ** kernel.exp.q - field.convert(kernel.base)).numerator)
        zeros = self._distinct(zeros)
        while zeros:
            unknowns = [[index for index in zero.generators if field.kernels[index] not in kept] for zero in zeros]
            yield from sorted((z for z, own in zip(zeros, unknowns, strict=True) if not own), key=lambda z: z.size)
            choices = [(zero, index) for zero, own in zip(zeros, unknowns, strict=True) for index in own]
            zeros = self._step([zero for zero, own in zip(zeros, unknowns, strict=True) if own], choices)

    def _step(self, zeros: list[Fraction], choices: list[tuple[Fraction, int]]) -> list[Fraction]:
        """Remove the unknown that is cheapest to remove."""

        def cost(choice: tuple[Fraction, int]) -> tuple[bool, int, int]:
            pivot, index = choice
            size = sum(
                _resultant_size(zero, pivot, index) for zero in zeros if zero is not pivot and zero.degree(index)
            )
            return self._point.vanishes(self._field.whole(pivot.num.derivative(index))), pivot.degree(index), size

        if not choices:
            return []
        pivot, index = min(choices, key=cost)
        rest = [zero for zero in zeros if zero is not pivot]
        return self._distinct([self._resultant(zero, pivot, index) if zero.degree(index) else zero for zero in rest])

    def _resultant(self, zero: Fraction, pivot: Fraction, index: int) -> Fraction:
        spend(products=zero.size * pivot.size * (zero.degree(index) * pivot.degree(index)) ** 3)
        return self._field.whole(zero.num.resultant(pivot.num, index))

    def _distinct(self, zeros: list[Fraction]) -> list[Fraction]:
        found: list[Fraction] = []
        for zero in filter(None, zeros):
            vanishing = (factor for factor, _ in zero.factors()[1] if self._point.vanishes(factor))
            found += [factor for factor in vanishing if factor not in found]
        return found


def _resultant_size(first: Fraction, second: Fraction, index: int) -> int:
    return int(first.size ** second.degree(index) * second.size ** first.degree(index))


def _written(zero: Fraction, coefficients: Sequence[sp.Symbol]) -> sp.Eq:
    """As two equal ratios where it can be, or else solved for its last coefficient, or else as it is."""
    field = zero.field
    *others, last = (symbol for symbol in coefficients if zero.degree(field.index(symbol)) > 0)
    tidy, index = Tidier(field), field.index(last)
    if zero.degree(index) > 1 or len(zero.num) > _MOST_TERMS_SOLVED:
        return sp.Eq(tidy(zero), 0, evaluate=False)
    constant, slope = zero.coefficients(index)
    value = -constant / slope
    if len(zero.num) == 2 and others and value.degree(field.index(others[-1])) == 1:
        return sp.Eq(others[-1] / last, tidy(field.generator(others[-1]) / value), evaluate=False)
    return sp.Eq(last, tidy(value), evaluate=False)


_Path = dict[tuple[str, int], Fraction]


def identities(form: ClosedForm, layout: Unrestricted, coefficients: Mapping[Slot, sp.Expr]) -> Iterator[sp.Expr]:
    """The method of undetermined coefficients: the unrestricted reduced form, put into the model's equations.

    Each identity is what is left of an equation along a path that no disturbance moves. They hold no root, and are
    linear in the equations' coefficients. That makes them a far easier start for elimination than the closed forms
    are, when a model has several equations.

    A path from a lag that cannot move by itself may leave something that is not zero, so the caller must check them.
    """
    field, equations = Field(), form.specification.equations
    weights = {slot: field.convert(value) for slot, value in coefficients.items() if layout.roles.is_data(slot.term)}
    terms = [
        [(term, field.convert(substitute(w, form.substitution))) for term, w in equation.dated_terms.items()]
        for equation in equations
    ]
    age, lead = (max(getattr(term, part) for row in terms for term, _ in row) for part in ("age", "shift"))
    lags = dict.fromkeys(slot.term for slot in weights if slot.term.lag)
    for start in (*(Regressor(name) for name in layout.roles.forcing), *lags):
        dates = [max(age - 1, 0)] if start.lag else range(max(age, 1))
        path = _path(field, layout, weights, start, max(dates) + max(lead, 0))
        for date, row in ((date, row) for date in dates for row in terms):
            known = ((term, weight) for term, weight in row if start.lag or term.age <= date)
            if left := field.sum(
                weight * path.get((term.name, date + term.shift), field.zero) for term, weight in known
            ):
                yield left.numerator.expanded()


def _path(field: Field, layout: Unrestricted, weights: Mapping[Slot, Fraction], start: Regressor, last: int) -> _Path:
    """From a unit in one lag, or a unit surprise in a forcing variable at date 0."""
    path = {(start.name, -start.lag): field.one}
    for date in range(last + 1):
        for name in (*layout.roles.forcing, *layout.roles.endogenous):
            own = ((slot.term, weight) for slot, weight in weights.items() if slot.equation == name)
            total = field.sum(weight * path.get((term.name, date - term.lag), field.zero) for term, weight in own)
            path[name, date] = total + path.get((name, date), field.zero)
    return path
