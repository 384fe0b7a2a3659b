"""Shorter equals of a fraction, found by using the named symbols' definitions.

`Shortener` works with the powers of one named root, in formulas that hold z. `shortened` takes any relations between
named symbols, for coefficients that do not, and avoids dividing by a parameter.
"""

import math
from collections.abc import Iterable, Iterator, Sequence

from zsolve.algebra import univariate
from zsolve.algebra.budget import budget, spend
from zsolve.algebra.fractions import Field, Fraction
from zsolve.algebra.points import Point
from zsolve.algebra.tidy import printed_length
from zsolve.base import BudgetError
from zsolve.solution.definitions import Definition
from zsolve.solution.vocabulary import Vocabulary

_MOST_TERMS_REWRITTEN = 60
_MOST_TERMS_FACTORED = 400
_MOST_TERMS_TRIED = 300
_MOST_FACTORED = 12
_MOST_ROUNDS = 5
# A formula that divides by a parameter fails where it is zero, which is often the case of most interest.
_DIVISOR_COST = 8


class Shortener:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary, self._field = vocabulary, vocabulary.field

    def polynomial(self, coefficients: Sequence[Fraction]) -> Fraction:
        """In z, without the terms that the definitions make zero."""
        return self._field.polynomial(list(map(self._vocabulary.unless_zero, coefficients)))

    def cancelled(self, value: Fraction) -> Fraction:
        """Without the terms and the poles that the definitions cancel."""
        value = self.polynomial(value.numerator.coefficients()) / value.denominator
        for factor, power in value.denominator.factors()[1]:
            for _ in range(power if factor.degree() else 0):
                if value and value.denominator.multiplicity(factor) and self._divides(factor, value):
                    ways = self._vocabulary.quotients(value.numerator.coefficients(), factor.coefficients())
                    value = min(map(self.polynomial, ways), key=lambda way: way.size) * factor / value.denominator
        return value

    def _divides(self, factor: Fraction, value: Fraction) -> bool:
        for point in (self._vocabulary.point, self._vocabulary.nearby):
            divisor = univariate.trimmed(point.coefficients(factor))
            if len(divisor) <= factor.degree():
                return False
            if univariate.trimmed(univariate.divide(point.coefficients(value.numerator), divisor)[1]):
                return False
        return True

    def rewritten(self, value: Fraction) -> Fraction:
        """With the factors that hold a named root, and not z, replaced by equals modulo the root's equation."""
        for generator, minimal in self._vocabulary.equations.items() if value.size <= _MOST_TERMS_FACTORED else ():
            ends = minimal[0], minimal[-1]
            if generator in value.generators and not any(map(self._vocabulary.point.vanishes, ends)):
                value = self._by_factor(value, generator, minimal)
        return value

    def _by_factor(self, value: Fraction, generator: int, minimal: list[Fraction]) -> Fraction:
        for factor, power in value.factors()[1]:
            # A factor of much lower degree than the equation only grows when a multiple of that is added.
            high = factor.degree(generator) >= max(1, len(minimal) - 3)
            if high and not factor.degree() and 2 < factor.size <= _MOST_TERMS_REWRITTEN:
                equals = [one for one in self._equals(factor, generator, minimal) if one.size < 3 * factor.size]
                if equals:
                    value = min([value, *(value * (equal / factor) ** power for equal in equals)], key=printed_length)
        return value

    def _equals(self, factor: Fraction, generator: int, minimal: list[Fraction]) -> Iterator[Fraction]:
        """The factor with its highest or its lowest powers of the root eliminated."""
        root, weights = self._field.generator(self._field.kernels[generator]), factor.coefficients(generator)
        for lowest in range(0 if self._vocabulary.point.vanishes(factor) else len(weights) + (len(minimal) == 3)):
            multiple = univariate.multiply(univariate.series(weights, minimal, lowest), minimal)
            upper = univariate.subtract(weights, multiple)[lowest:]
            if len(upper) >= len(minimal):
                upper = univariate.divide(upper, minimal)[1]
            if lowest or len(weights) >= len(minimal):
                yield root**lowest * self._field.polynomial(upper, root)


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
