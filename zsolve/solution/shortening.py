"""Shorter equals of a fraction, found by using the named symbols' definitions."""

from collections.abc import Iterator, Sequence

from zsolve.algebra import univariate
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.tidy import printed_length
from zsolve.solution.vocabulary import Vocabulary

_MOST_TERMS_REWRITTEN = 60
_MOST_TERMS_MERGED = 150
_MOST_TERMS_FACTORED = 400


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
            if generator in value.generators and not any(
                map(self._vocabulary.point.vanishes, minimal[:: len(minimal) - 1])
            ):
                if ways := list(self._merged(value, generator, minimal)):
                    value = min([value, *ways], key=printed_length)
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

    def _merged(self, value: Fraction, generator: int, minimal: list[Fraction]) -> Iterator[Fraction]:
        """For a quadratic's root λ, any fraction is λ^s (a + b λ) and also λ^s / (a + b λ), for each s.

        A form with a new denominator free of λ is passed over: it is zero also where the other root would give a pole.
        """
        if len(minimal) != 3 or value.size > _MOST_TERMS_MERGED:
            return
        root = self._field.generator(self._field.kernels[generator])
        factors = [(factor, power) for factor, power in value.factors()[1] if generator in factor.generators]
        part = self._field.product(factor**power for factor, power in factors if not factor.degree())
        allowed = _sums(value.denominator * minimal[0].numerator * minimal[-1].numerator, generator)
        for side in (1, -1) if part.size > 4 else ():
            for shift in (-1, 0, 1):
                shifted = part**side * root**shift
                inverse = univariate.inverse(shifted.denominator.coefficients(generator), minimal)
                product = univariate.multiply(shifted.numerator.coefficients(generator), inverse)
                equal = self._field.polynomial(univariate.divide(product, minimal)[1], root) / root**shift
                if not equal:
                    continue
                merged = value / part * equal**side
                if merged.size >= 2 * value.size or not self._vocabulary.point.is_definite(merged.denominator):
                    continue
                if (
                    not self._vocabulary.point.vanishes(merged.denominator)
                    and _sums(merged.denominator, generator) <= allowed
                ):
                    yield merged


def _sums(polynomial: Fraction, generator: int) -> set[str]:
    """Its factors that have more than one term, and do not hold the generator."""
    return {
        str(factor.num) for factor, _ in polynomial.factors()[1] if len(factor.num) > 1 and not factor.degree(generator)
    }
