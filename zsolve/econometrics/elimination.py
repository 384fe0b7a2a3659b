"""The equations between coefficients that are left when the structural parameters are eliminated."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy as sp
from flint import ctx

from zsolve.algebra.budget import spend
from zsolve.algebra.evaluation import arbitrary
from zsolve.algebra.fractions import Field, Fraction
from zsolve.algebra.points import Point
from zsolve.algebra.tidy import Tidier
from zsolve.econometrics.dependence import ExactSpan
from zsolve.econometrics.gradients import Defined, Gradients, ParameterSpace
from zsolve.errors import ZsolveError


def eliminate(
    space: ParameterSpace, given: Mapping[sp.Symbol, sp.Expr], coefficients: Mapping[sp.Symbol, sp.Expr]
) -> list[sp.Eq]:
    """One equation for each of the `coefficients` that depends on those `given` and on earlier ones.

    The Jacobian says on which it depends. Between just those there is one irreducible equation, and no other.
    """
    point, values = space.generic(), {**given, **coefficients}
    gradients, span, found = Gradients(space, point), ExactSpan(), []
    for symbol, value in values.items():
        others = span.add(symbol, gradients(value))
        if others is not None and symbol in coefficients:
            involved = {other: values[other] for other in values if other in others or other == symbol}
            zero = _Elimination(space, point, involved).result()
            _prove(zero, involved, point)
            found.append(_written(zero, symbol, [other for other in involved if other in coefficients]))
    return found


class _Elimination:
    """By resultants. Each is factored, and only the factor that vanishes on the model is kept."""

    def __init__(self, space: ParameterSpace, point: Point, values: Mapping[sp.Symbol, sp.Expr]) -> None:
        self._field, self._kept = Field(), set(values)
        self._point = Point(point.values, {**point.named, **_stand_ins(values)})
        sides = [symbol - value for symbol, value in values.items() if symbol != value]
        if any(value.free_symbols & set(space.definitions) for value in values.values()):
            sides += space.relations
        tied = {symbol: formula for symbol, formula in space.formulas.items() if symbol not in values}
        self._zeros = [self._field.convert(side.xreplace(tied)).numerator for side in sides]
        for kernel in self._field.kernels:
            if kernel.is_Pow and kernel.exp.is_Rational:
                self._zeros.append(self._field.convert(kernel) ** kernel.exp.q - self._field.convert(kernel.base))

    def result(self) -> Fraction:
        zeros = self._distinct([zero.numerator for zero in self._zeros])
        while not (done := [zero for zero in zeros if not self._unknowns(zero)]):
            if len(zeros) < 2:
                raise ZsolveError(
                    "The parameters cannot be eliminated: the restrictions are not polynomial, as when a parameter "
                    "stands both inside and outside exp or log. `count` and the tests do not need them."
                )
            zeros = self._step(zeros)
        return min(done, key=lambda zero: zero.size)

    def _unknowns(self, zero: Fraction) -> list[int]:
        return [index for index in zero.generators if self._field.kernels[index] not in self._kept]

    def _step(self, zeros: list[Fraction]) -> list[Fraction]:
        """Remove the unknown that is cheapest to remove."""

        def cost(choice: tuple[Fraction, int]) -> tuple[bool, int, int]:
            pivot, index = choice
            others = [zero for zero in zeros if zero is not pivot and zero.degree(index) > 0]
            size = sum(zero.size ** pivot.degree(index) * pivot.size ** zero.degree(index) for zero in others)
            return self._point.vanishes(self._field.whole(pivot.num.derivative(index))), pivot.degree(index), size

        pivot, index = min(((zero, index) for zero in zeros for index in self._unknowns(zero)), key=cost)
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


def _stand_ins(values: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, Defined]:
    return {symbol: Defined(value) for symbol, value in values.items() if symbol != value}


def _prove(zero: Fraction, values: Mapping[sp.Symbol, sp.Expr], point: Point) -> None:
    """Put the model's formulas in. What is left must be zero, or zero by the definitions at a second point."""
    left = Field().convert(zero.expanded().xreplace(values))
    other = Point(
        {s: value + arbitrary(f"{s} again") / 2 ** (ctx.prec // 32) for s, value in point.values.items()}, point.named
    )
    if left and not other.vanishes(left):
        raise ZsolveError("An equation that elimination gave does not hold. Please report this model.")


def _written(zero: Fraction, symbol: sp.Symbol, coefficients: Sequence[sp.Symbol]) -> sp.Eq:
    """As two equal ratios where it can be, or else solved for `symbol`, or else as it is."""
    field = zero.field
    tidy, index = Tidier(field), field.index(symbol)
    if zero.degree(index) > 1:
        return sp.Eq(tidy(zero), 0, evaluate=False)
    constant, slope = zero.coefficients(index)
    value = -constant / slope
    if len(zero.num) == 2 and len(coefficients) > 1:
        partner = field.generator(coefficients[-2])
        if value.degree(field.index(coefficients[-2])) == 1:
            return sp.Eq(coefficients[-2] / symbol, tidy(partner / value), evaluate=False)
    return sp.Eq(symbol, tidy(value), evaluate=False)
