"""Rational functions of z with float coefficients. Denominators stay factored, which keeps repeated poles exact."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import sympy as sp

from zsolve.algebra.expressions import z
from zsolve.algebra.floats import float_function
from zsolve.base import limits
from zsolve.linear_systems.arrays import Complexes, Floats

Factor = tuple[float, ...]
"""A polynomial by rising powers. It starts with 1, unless it is z itself."""

Z: Factor = (0.0, 1.0)


class NotRational(Exception):
    """The function is not a ratio of polynomials of a degree that can be held."""


@dataclass(frozen=True, eq=False)
class Ratio:
    """The `numerator`, by rising powers of z, over the product of the `factors`."""

    numerator: Floats
    factors: tuple[Factor, ...] = ()

    def __mul__(self, other: "Ratio") -> "Ratio":
        return Ratio(np.convolve(self.numerator, other.numerator), self.factors + other.factors)

    def __add__(self, other: "Ratio") -> "Ratio":
        numerators, factors = over_common_denominator([self, other])
        total = np.zeros(max(map(len, numerators)))
        for numerator in numerators:
            total[: len(numerator)] += numerator
        return Ratio(total, factors)

    def inverse(self) -> "Ratio":
        powers = np.flatnonzero(self.numerator)
        if not len(powers):
            raise ZeroDivisionError
        first, last = powers[0], powers[-1]
        factor = tuple((self.numerator[first : last + 1] / self.numerator[first]).tolist())
        factors = (Z,) * int(first) + (factor,) * (len(factor) > 1)
        return Ratio(_times(1 / self.numerator[first : first + 1], self.factors), factors)

    def power(self, exponent: float) -> "Ratio":
        degree = max(len(self.numerator) - 1, sum(len(factor) - 1 for factor in self.factors))
        if not degree:
            return Ratio(self.numerator**exponent)
        if exponent != round(exponent) or abs(exponent) * degree > limits.MAX_NUMERIC_STATES:
            raise NotRational
        base = self.inverse() if exponent < 0 else self
        return reduce(Ratio.__mul__, [base] * abs(round(exponent))) if exponent else ONE

    def at(self, points: Complexes) -> Complexes:
        values = np.polyval(self.numerator[::-1], points).astype(complex)
        for factor in self.factors:
            values /= np.polyval(factor[::-1], points)
        return values

    def coefficients(self, count: int) -> Floats:
        """The first Taylor coefficients."""
        from scipy.linalg.lapack import dtbtrs

        series = np.zeros(count)
        series[: len(self.numerator)] = self.numerator[:count]
        for factor in self.factors if count else ():
            # Dividing by a polynomial is solving a banded triangular system.
            series = dtbtrs(np.tile(factor, (count, 1)).T, series[:, None], uplo="L")[0][:, 0]
        return series


ONE = Ratio(np.ones(1))
RatioFunction = Callable[[Mapping[str, np.float64]], Ratio]


def over_common_denominator(ratios: Sequence[Ratio]) -> tuple[list[Floats], tuple[Factor, ...]]:
    """The numerators over a denominator in which a factor that they share stands once, and that denominator."""
    if len({ratio.factors for ratio in ratios}) == 1:
        return [ratio.numerator for ratio in ratios], ratios[0].factors
    counts = [Counter(ratio.factors) for ratio in ratios]
    common = reduce(Counter.__or__, counts, Counter[Factor]())
    numerators = [_times(ratio.numerator, (common - own).elements()) for ratio, own in zip(ratios, counts, strict=True)]
    return numerators, tuple(common.elements())


def _times(polynomial: Floats, factors: Iterable[Factor]) -> Floats:
    return reduce(np.convolve, factors, polynomial)


def ratio_function(expression: sp.Expr) -> RatioFunction:
    """A function from the parameters to the expression as a ratio. Whether it is one can turn on an exponent."""
    if not expression.has(z):
        constant = float_function(expression)
        return lambda values: Ratio(np.array([constant(values)], dtype=float))
    if expression == z:
        return lambda values: Ratio(np.array(Z))
    if expression.is_Add or expression.is_Mul:
        parts = [ratio_function(argument) for argument in expression.args]
        operation = Ratio.__add__ if expression.is_Add else Ratio.__mul__
        return lambda values: reduce(operation, [part(values) for part in parts])
    if expression.is_Pow and not expression.exp.has(z):
        base, exponent = ratio_function(expression.base), float_function(expression.exp)
        return lambda values: base(values).power(exponent(values))
    return _not_rational


def _not_rational(values: Mapping[str, np.float64]) -> Ratio:
    raise NotRational
