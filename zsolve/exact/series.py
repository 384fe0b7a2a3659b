"""Responses as numbers: the Taylor coefficients of a closed form, each correct to the digits asked for."""

import math
import numbers
from collections.abc import Callable, Sequence
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from flint import arb, ctx, fmpq
from numpy.typing import NDArray

from zsolve import limits
from zsolve.algebra.balls import Imprecise, Number, precisely
from zsolve.algebra.budget import spend
from zsolve.algebra.evaluation import expand
from zsolve.algebra.points import Point
from zsolve.errors import ZsolveError

_MOST_DOUBLINGS = 12
# A series of this many bits costs about as much as one term of a polynomial does in the budget.
_BITS_PER_TERM = 2500


def taylor(entries: Sequence[sp.Expr], point: Point, count: int) -> list[list[Number]]:
    return expand(point.number, fmpq(0), count, lambda at: [at(entry).coefficients(count) for entry in entries])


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
        with mpmath.workprec(wanted):
            values = np.array([[mpmath.mpf(ball.mid()) for ball in row] for row in balls], dtype=object)
    return values.T.reshape(count, *transfer.shape)


def _settled(ball: arb, bits: int) -> arb:
    """The ball, or zero if it cannot be told from zero at a precision far past that wanted."""
    if ball.rel_accuracy_bits() >= bits:
        return ball
    if ball.contains(0) and ball.rad() < arb(2) ** -min(ctx.prec // 2, 1100 + bits):
        return arb(0)
    raise Imprecise
