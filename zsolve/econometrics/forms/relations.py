"""The polynomial equations that a solution's named symbols satisfy, and the shorter formulas that they allow."""

import math
from collections.abc import Iterable, Iterator

from zsolve.algebra import univariate
from zsolve.algebra.budget import budget, spend
from zsolve.algebra.fractions import Field, Fraction
from zsolve.algebra.points import Point
from zsolve.base.errors import BudgetError
from zsolve.solution.definitions import Definition

_MOST_TERMS_TRIED = 300
_MOST_FACTORED = 12
_MOST_ROUNDS = 5
# A formula that divides by a parameter fails where it is zero, which is often the case of most interest.
_DIVISOR_COST = 8


def relations(definitions: Iterable[Definition], field: Field) -> list[Fraction]:
    """Polynomials without z that the definitions make zero."""
    found: list[Fraction] = []
    for equation in dict.fromkeys(definition.equation for definition in definitions):
        difference = field.convert(equation.lhs) - field.convert(equation.rhs)
        for weight in filter(None, difference.numerator.coefficients()):
            common = field.whole(weight.num.term_content()) if len(weight.num) > 1 else field.one
            found.append(weight / common)
    return found


def shortened(value: Fraction, zeros: list[Fraction], points: list[Point]) -> Fraction:
    """The shortest fraction found that equals `value` where the `zeros` vanish, and is defined at the points."""
    for _ in range(_MOST_ROUNDS if zeros and value and value.size <= _MOST_TERMS_TRIED else 0):
        hopeful = sorted(_equals(value, zeros, points), key=lambda other: other.size)[:_MOST_FACTORED]
        sound = (other for other in hopeful if not any(point.vanishes(other.denominator) for point in points))
        best = min([value, *sound], key=_length)
        if best is value:
            break
        value = best
    return value


def _equals(value: Fraction, zeros: list[Fraction], points: list[Point]) -> Iterator[Fraction]:
    """Each relation can remove one generator, or its high powers, from the whole or from one factor."""
    parts = [(factor, power) for factor, power in value.factors()[1] if len(factor.num) > 1]
    for zero, generator in ((each, index) for each in zeros for index in each.generators):
        if max(value.degree(generator), value.denominator.degree(generator)) < zero.degree(generator):
            continue
        modulus = zero.coefficients(generator)
        if any(point.vanishes(modulus[-1]) for point in points):
            continue
        try:
            with budget(math.inf, "A shorter formula", terms=_MOST_TERMS_TRIED):
                above, below = (_reduced(part, generator, modulus) for part in (value.numerator, value.denominator))
                others = [value * (_reduced(part, generator, modulus) / part) ** power for part, power in parts]
                others.append(above / below)
        except (BudgetError, ZeroDivisionError):
            spend()
        else:
            yield from (other for other in others if other != value)


def _reduced(polynomial: Fraction, generator: int, modulus: list[Fraction]) -> Fraction:
    field = polynomial.field
    remainder = univariate.divide(polynomial.coefficients(generator), modulus)[1]
    return field.polynomial(remainder, field.generator(field.kernels[generator]))


def _length(fraction: Fraction) -> int:
    """About how many symbols are printed."""
    factors = fraction.factors()[1]
    divisors = sum(power < 0 and len(factor.num) == 1 for factor, power in factors)
    terms = (powers for factor, _ in factors for powers in factor.num.monoms())
    return _DIVISOR_COST * divisors + sum(1 + sum(map(bool, powers)) for powers in terms)
