"""Polynomial equations in unknown coefficients, solved one unknown at a time. Where an equation factors, cases split.

A coefficient counts as zero if it is so at the calibration, for all values of the unknowns.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from zsolve.algebra.budget import spend
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.points import Point


@dataclass(frozen=True, eq=False)
class Branch:
    """`values` holds the unknowns that were solved for, by generator. `remaining` are equations of higher degree."""

    values: Mapping[int, Fraction]
    remaining: tuple[Fraction, ...]


class CaseSplitter:
    """`unknowns` are generators, of which the last are solved for first."""

    def __init__(self, unknowns: Sequence[int], point: Point) -> None:
        self._unknowns, self._point = list(unknowns), point

    def cases(self, equations: Sequence[Fraction], nonzero: Sequence[Fraction]) -> list[Branch]:
        """Those in which every equation holds and nothing in `nonzero` vanishes. None is a special case of another."""
        found = sorted(self._cases(equations, nonzero, {}), key=lambda case: len(case.values) + len(case.remaining))
        kept: list[Branch] = []
        for case in found:
            if not any(self._includes(general, case) for general in kept):
                kept.append(case)
        return kept

    def substituted(self, fraction: Fraction, values: Mapping[int, Fraction]) -> Fraction:
        """A ZeroDivisionError where the denominator vanishes."""
        for index, value in values.items():
            if index in fraction.generators:
                above, below = (
                    fraction.field.polynomial(part.coefficients(index), value)
                    for part in (fraction.numerator, fraction.denominator)
                )
                if self._point.vanishes(below):
                    raise ZeroDivisionError
                fraction = above / below
        return fraction

    def _cases(
        self, equations: Sequence[Fraction], nonzero: Sequence[Fraction], values: Mapping[int, Fraction]
    ) -> Iterator[Branch]:
        spend()
        if any(map(self._point.vanishes, nonzero)):
            return
        factored = [self._factors(equation, nonzero) for equation in equations if not self._point.vanishes(equation)]
        if not all(factored):
            return
        single = [factors[0] for factors in factored if len(factors) == 1]
        linear = [(one, index) for index in reversed(self._unknowns) for one in single if one.degree(index) == 1]
        plain = [(one, index) for one, index in linear if not self._holds_unknown(one.coefficients(index)[1])]
        products = [factors[0].field.product(factors) for factors in factored]
        if plain:
            yield from self._solved_for(*plain[0], products, nonzero, values)
        elif len(single) < len(factored):
            factors = next(factors for factors in factored if len(factors) > 1)
            for number, factor in enumerate(factors):
                yield from self._cases([factor, *self._others(products, factor)], [*nonzero, *factors[:number]], values)
        elif linear:
            equation, index = min(linear, key=lambda choice: choice[0].size)
            constant, slope = equation.coefficients(index)
            yield from self._solved_for(equation, index, products, [*nonzero, slope], values)
            yield from self._cases([constant, slope, *self._others(products, equation)], nonzero, values)
        else:
            yield Branch(values, tuple(one for number, one in enumerate(single) if one not in single[:number]))

    def _solved_for(
        self,
        equation: Fraction,
        index: int,
        equations: Sequence[Fraction],
        nonzero: Sequence[Fraction],
        values: Mapping[int, Fraction],
    ) -> Iterator[Branch]:
        constant, slope = equation.coefficients(index)
        new = {index: -constant / slope}
        try:
            known = {key: self.substituted(value, new) for key, value in values.items()} | new
            rest, guards = ([self.substituted(one, new).numerator for one in group] for group in (equations, nonzero))
        except ZeroDivisionError:
            return
        yield from self._cases(rest, guards, known)

    @staticmethod
    def _others(equations: Sequence[Fraction], factor: Fraction) -> list[Fraction]:
        """Those that do not follow from this factor's being zero."""
        return [equation for equation in equations if not equation.multiplicity(factor)]

    def _factors(self, equation: Fraction, nonzero: Sequence[Fraction]) -> list[Fraction]:
        """Those that can vanish."""
        factors = (factor for factor, _ in self._cleaned(equation.numerator, self._unknowns).numerator.factors()[1])
        return [one for one in factors if self._holds_unknown(one) and not any(g.multiplicity(one) for g in nonzero)]

    def _cleaned(self, polynomial: Fraction, unknowns: Sequence[int]) -> Fraction:
        """Without the terms that the named symbols' definitions make zero."""
        field, held = polynomial.field, [index for index in unknowns if polynomial.degree(index) > 0]
        if not held:
            return field.zero if self._point.vanishes(polynomial) else polynomial
        parts = [self._cleaned(part, held[1:]) for part in polynomial.coefficients(held[0])]
        return field.polynomial(parts, field.generator(field.kernels[held[0]]))

    def _holds_unknown(self, fraction: Fraction) -> bool:
        return not set(self._unknowns).isdisjoint(fraction.generators)

    def _includes(self, general: Branch, special: Branch) -> bool:
        gaps = [value.field.generator(value.field.kernels[index]) - value for index, value in general.values.items()]
        try:
            return all(
                self._point.vanishes(self.substituted(gap, special.values)) for gap in (*gaps, *general.remaining)
            )
        except ZeroDivisionError:
            return False
