"""A column of a rational closed form at the calibration, as a linear system that rounding to floats does not harm.

Its stable state is orthonormal under the stationary distribution. So a variance is a sum of squares, and is accurate
however near a root is to the circle.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb, arb_mat, fmpq

from zsolve.algebra import univariate
from zsolve.algebra.balls import Imprecise, Number, is_zero
from zsolve.algebra.expressions import z
from zsolve.algebra.points import Point
from zsolve.algebra.roots import Located, locate
from zsolve.algebra.taylor import separated
from zsolve.algebra.univariate import multiply, subtract, trimmed
from zsolve.linear_systems.arrays import Floats
from zsolve.linear_systems.realization import Modes, Realization

Polynomial = list[Any]
Ratio = tuple[Polynomial, Polynomial]

_ONE = [fmpq(1)]


class Column(NamedTuple):
    """Each entry's numerator over their least common denominator, the roots of that, and the same as a system."""

    numerators: list[Polynomial]
    denominator: Polynomial
    roots: list[Located]
    modes: Modes


def ratio(expression: sp.Expr, point: Point) -> Ratio:
    """A rational function of z as numerator and denominator, which may share factors."""
    if z not in expression.free_symbols:
        return [point.number(expression)], _ONE
    if expression == z:
        return [fmpq(0), fmpq(1)], _ONE
    if expression.is_Pow:
        above, below = ratio(expression.base, point)[:: 1 if expression.exp > 0 else -1]
        return reduce(multiply, [above] * abs(int(expression.exp))), reduce(
            multiply, [below] * abs(int(expression.exp))
        )
    return reduce(_sum if expression.is_Add else _product, (ratio(part, point) for part in expression.args))


def _sum(first: Ratio, second: Ratio) -> Ratio:
    crossed = multiply(first[0], second[1]), multiply([-weight for weight in second[0]], first[1])
    return subtract(*crossed), multiply(first[1], second[1])


def _product(first: Ratio, second: Ratio) -> Ratio:
    return multiply(first[0], second[0]), multiply(first[1], second[1])


def _quotient(dividend: Polynomial, divisor: Polynomial) -> Polynomial:
    return _numbers(univariate.divide(_numbers(dividend), divisor)[0])


def _numbers(polynomial: Polynomial) -> Polynomial:
    """Without zeros at the top, and without Python's integers, which would divide to floats."""
    return [
        fmpq(0) if is_zero(weight) else weight if isinstance(weight, acb) else fmpq(weight)
        for weight in trimmed(polynomial)
    ]


def _combination(terms: Iterable[tuple[Number, Polynomial]]) -> Polynomial:
    scaled = ([weight * coefficient for coefficient in polynomial] for weight, polynomial in terms)
    return _numbers(list(map(sum, zip_longest(*scaled, fillvalue=0))))


def column(entries: Iterable[sp.Expr], point: Point) -> Column:
    sums = [separated(entry, point) for entry in entries]
    ratios = {function: ratio(function, point) for function in dict.fromkeys(key for terms in sums for key in terms)}
    # The common denominator is kept in its small factors too, on which Euclid's algorithm loses few digits.
    factors, common = [], _ONE
    for _, below in ratios.values():
        below = _numbers(below)
        factors.append(_quotient(below, univariate.gcd(common, below)))
        common = _numbers(multiply(common, factors[-1]))
    tops = {key: multiply(above, _quotient(common, _numbers(below))) for key, (above, below) in ratios.items()}
    numerators = [_combination((weight, tops[key]) for key, weight in terms.items()) for terms in sums]
    roots = []
    for factor in factors:
        shared = reduce(lambda found, above: univariate.gcd(above, found) if found[1:] else found, numerators, factor)
        if shared[1:]:
            common, *numerators = (_quotient(whole, shared) for whole in (common, *numerators))
        roots += locate(_quotient(factor, shared))
    scale = 1 / common[0]
    common, *numerators = ([_on_the_axis(weight * scale) for weight in whole] for whole in (common, *numerators))
    unit = reduce(
        multiply, ([fmpq(1), -1 / r.value] for r in roots if r.side == "on" for _ in range(r.multiplicity)), _ONE
    )
    return Column(numerators, common, roots, _modes(numerators, _quotient(common, unit), _numbers(unit)))


def _on_the_axis(number: Number) -> Number:
    """Conjugate modes leave a narrow ball for an imaginary part, which would only slow the arithmetic."""
    return acb(number.real) if isinstance(number, acb) and is_zero(number.imag) else number


def _modes(numerators: Sequence[Polynomial], stable: Polynomial, unit: Polynomial) -> Modes:
    """n/(stable × unit) = p/stable + z q/unit, with q of lower degree than `unit`."""
    inverse = univariate.inverse([fmpq(0), *stable], unit) if len(unit) > 1 else []
    lasting = [_numbers(univariate.divide(_numbers(multiply(above, inverse)), unit)[1]) for above in numerators]
    passing = [
        _quotient(subtract(above, multiply([0, *own], stable)), unit)
        for above, own in zip(numerators, lasting, strict=True)
    ]
    size = len(unit) - 1
    system = _companion(unit, size), _matrix([_ONE], size).transpose(), _matrix(lasting, size), arb_mat(len(lasting), 1)
    return Modes(_orthonormal(passing, stable), Realization(*map(_floats, system)))


def _orthonormal(numerators: Sequence[Polynomial], denominator: Polynomial) -> Realization:
    """The state is the lags of u_t = ε_t/denominator(L), each less its projection on the more recent ones."""
    size = max(map(len, (*numerators, denominator))) - 1
    impacts = [above[0] if above else fmpq(0) for above in numerators]
    later = [subtract(above, multiply([now], denominator))[1:] for above, now in zip(numerators, impacts, strict=True)]
    whitening = _whitening([_real(weight) for weight in denominator] + [arb(0)] * (size + 1 - len(denominator)))
    try:
        back = whitening.inv()
    except ZeroDivisionError:
        raise Imprecise from None
    system = whitening * _companion(denominator, size) * back, whitening * _matrix([_ONE], size).transpose()
    observed = _matrix(later, size) * back, _matrix([[now] for now in impacts], 1)
    return Realization(*map(_floats, (*system, *observed)))


def _whitening(predictor: list[arb]) -> arb_mat:
    """Levinson's recursion run downward, from the autoregression to its best predictors of each lower order."""
    rows, variance = [], arb(1)
    while len(predictor) > 1:
        reflection = predictor[-1]
        unexplained = 1 - reflection * reflection
        predictor = [(a - reflection * b) / unexplained for a, b in zip(predictor[:-1], predictor[:0:-1], strict=True)]
        variance /= unexplained
        rows.append([weight / variance.sqrt() for weight in predictor[::-1]])
    return _matrix(rows[::-1], len(rows))


def _companion(denominator: Polynomial, size: int) -> arb_mat:
    shifts = ([0] * lag + [1] for lag in range(size - 1))
    return _matrix([[-weight for weight in denominator[1:]], *shifts][:size], size)


def _matrix(rows: Sequence[Polynomial], width: int) -> arb_mat:
    return arb_mat(len(rows), width, [_real(weight) for row in rows for weight in [*row, *[0] * width][:width]])


def _real(number: Any) -> arb:
    return acb(number).real


def _floats(matrix: arb_mat) -> Floats:
    balls = matrix.entries()
    if not all(ball.rel_accuracy_bits() > 60 or is_zero(ball) for ball in balls):
        raise Imprecise
    return np.reshape([0.0 if ball.contains(0) else float(ball) for ball in balls], (matrix.nrows(), matrix.ncols()))
