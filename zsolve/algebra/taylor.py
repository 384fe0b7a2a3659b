"""Responses as numbers: the Taylor coefficients of a closed form, each correct to the digits asked for."""

import contextlib
import math
import numbers
import sys
from collections.abc import Callable, Iterator, Sequence
from itertools import dropwhile, islice
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from flint import acb_mat, arb, ctx, fmpq
from numpy.typing import NDArray

from zsolve.algebra import univariate
from zsolve.algebra.balls import Imprecise, Number, precisely
from zsolve.algebra.budget import spend
from zsolve.algebra.evaluation import expand
from zsolve.algebra.expressions import z
from zsolve.algebra.fractions import Field, Fraction
from zsolve.algebra.linear import Row
from zsolve.algebra.points import Point
from zsolve.base import ZsolveError, limits

_MOST_DOUBLINGS = 12
# A series of this many bits costs about as much as one term of a polynomial does in the budget.
_BITS_PER_TERM = 2500


def separated(entry: sp.Expr, point: Point) -> Row:
    """A formula as a sum of numbers times functions of z, keyed by the functions. A sum over modes has few of those.

    >>> separated(2 * (z + 3 / (1 - z)) + 5, Point({}))
    {1: 5, z: 2, 1/(1 - z): 6}
    """
    found: Row = {}
    for term in sp.Add.make_args(entry):
        weight, rest = fmpq(1), []
        for factor in sp.Mul.make_args(term):
            if z in factor.free_symbols:
                rest.append(factor)
            else:
                weight *= point.number(factor)
        function = sp.Mul(*rest)
        for key, inner in separated(function, point).items() if function.is_Add else [(function, 1)]:
            found[key] = found.get(key, 0) + weight * inner
    return found


def taylor(entries: Sequence[sp.Expr], point: Point, count: int, centre: Number = 0) -> list[list[Number]]:
    """The first Taylor coefficients of each entry, as balls."""

    def expanded(functions: Sequence[sp.Expr]) -> list[list[Number]]:
        return expand(point.number, centre, count, lambda at: [at(one).coefficients(count) for one in functions])

    sums = [separated(entry, point) for entry in entries]
    functions = list(dict.fromkeys(function for terms in sums for function in terms))
    if len(functions) < len(entries) and count:
        # Terms may have poles that cancel in their sum.
        with contextlib.suppress(ZeroDivisionError):
            weights = acb_mat([[terms.get(function, 0) for function in functions] for terms in sums])
            return list((weights * acb_mat(expanded(functions))).tolist())
    return expanded(entries)


def responses(
    transfer: sp.ImmutableMatrix, point: Callable[[], Point], count: int, digits: int | None, least_bits: int
) -> NDArray[Any]:
    """Floats, or with `digits` mpmath numbers, in an array of shape (count, variables, shocks)."""
    if digits is not None and not (isinstance(digits, numbers.Integral) and 1 <= digits <= limits.MAX_DIGITS):
        raise ZsolveError(f"`digits` must be a whole number from 1 to {limits.MAX_DIGITS}, not {digits!r}.")
    wanted = math.ceil((digits or 17) * math.log2(10)) + 4

    def compute() -> list[list[arb]]:
        spend(count * ctx.prec // _BITS_PER_TERM)
        return [[_settled(term.real, wanted) for term in row] for row in taylor(list(transfer), point(), count)]

    balls = precisely(compute, least_bits + 4 * wanted, _MOST_DOUBLINGS)
    if digits is None:
        values = np.array([[float(ball) for ball in row] for row in balls])
    else:
        values = np.array([[to_mpf(ball, wanted) for ball in row] for row in balls], dtype=object)
    return values.T.reshape(count, *transfer.shape)


def to_mpf(ball: arb, bits: int) -> Any:
    """The midpoint, without setting mpmath's precision, which all threads share."""
    return mpmath.mpf(tuple(map(int, ball.mid().man_exp())), prec=bits)


def _settled(ball: arb, bits: int) -> arb:
    """The ball, or zero if it cannot be told from zero at a precision far past that wanted."""
    if ball.rel_accuracy_bits() >= bits:
        return ball
    if ball.contains(0) and ball.rad() < arb(2) ** -min(ctx.prec // 2, 1100 + bits):
        return arb(0)
    raise Imprecise


def taylor_terms(function: sp.Expr, place: sp.Expr, count: int, field: Field) -> list[Fraction]:
    """The first Taylor coefficients at `place`, which may be a removable singularity, as in (exp(z) - 1)/z."""
    with contextlib.suppress(ZeroDivisionError):
        return list(islice(_terms(function, place, field), count))
    above, below = (_terms(part, place, field) for part in function.as_numer_denom())
    pairs = dropwhile(
        lambda pair: not pair[1], islice(zip(above, below, strict=False), limits.MAX_EXACT_DEGREE + count)
    )
    leading = list(islice(pairs, count))
    if len(leading) < count:
        raise ZeroDivisionError
    return univariate.series([first for first, _ in leading], [second for _, second in leading], count)


def _terms(function: sp.Expr, place: sp.Expr, field: Field) -> Iterator[Fraction]:
    """A derivative of an unspecified A is Subs(Derivative(A(z), z), z, place)."""
    # Those that the function holds already are constants, though SymPy writes them with a z.
    constants = {sp.Dummy(): part for part in function.atoms(sp.Subs)}
    derivative = function.xreplace({part: dummy for dummy, part in constants.items()})
    for order in range(sys.maxsize):
        spend()
        held = {part: sp.Subs(part, z, place) for part in derivative.atoms(sp.Derivative)}
        value = derivative.xreplace({**held, z: place, **constants})
        if value.has(sp.nan, sp.zoo):
            raise ZeroDivisionError
        yield field.convert(value) / math.factorial(order)
        derivative = derivative.diff(z)
