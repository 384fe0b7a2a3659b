"""Polynomials in one variable, as lists by rising power. The coefficients are fractions, rationals or balls."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, TypeAlias

from zsolve.algebra.balls import is_zero
from zsolve.algebra.budget import spend

Coefficients: TypeAlias = Sequence[Any]


def trimmed(polynomial: Coefficients) -> list[Any]:
    """Without zeros at the top."""
    kept = list(polynomial)
    while kept and is_zero(kept[-1]):
        kept.pop()
    return kept


def subtract(left: Coefficients, right: Coefficients) -> list[Any]:
    return [first - second for first, second in zip_longest(left, right, fillvalue=0)]


def multiply(left: Coefficients, right: Coefficients) -> list[Any]:
    product: list[Any] = [0] * (len(left) + len(right) - 1) if left and right else []
    for i, first in enumerate(left):
        spend()
        if not is_zero(first):
            for j, second in enumerate(right):
                product[i + j] += first * second
    return product


def divide(dividend: Coefficients, divisor: Coefficients) -> tuple[list[Any], list[Any]]:
    """The quotient and the remainder. The divisor's top coefficient is not zero.

    >>> divide([-1.0, 0.0, 1.0], [1.0, 1.0])
    ([-1.0, 1.0], [0.0])
    """
    rest, quotient, degree = list(dividend), [], len(divisor) - 1
    lower = [(power, weight) for power, weight in enumerate(divisor[:-1]) if not is_zero(weight)]
    while len(rest) > degree:
        spend()
        top = rest.pop() / divisor[-1]
        quotient.append(top)
        for power, weight in lower:
            rest[len(rest) - degree + power] -= top * weight
    return quotient[::-1], rest


def series(dividend: Coefficients, divisor: Coefficients, count: int) -> list[Any]:
    """The first Taylor coefficients of the quotient. The divisor's constant term is not zero."""
    found: list[Any] = []
    for power in range(count):
        spend()
        known = sum(divisor[lag] * found[power - lag] for lag in range(1, min(power + 1, len(divisor))))
        found.append(((dividend[power] if power < len(dividend) else 0) - known) / divisor[0])
    return found


def shifted(polynomial: Coefficients, centre: Any, count: int) -> list[Any]:
    """The first Taylor coefficients at `centre`."""
    if is_zero(centre):
        return list(polynomial[:count])
    rest = list(polynomial)
    found: list[Any] = []
    while rest and len(found) < count:
        rest, (value,) = divide(rest, [-centre, centre**0])
        found.append(value)
    return found


def derivative(polynomial: Coefficients) -> list[Any]:
    return [power * weight for power, weight in enumerate(polynomial)][1:]


def gcd(left: Coefficients, right: Coefficients) -> list[Any]:
    """The monic greatest common divisor."""
    left, right = trimmed(left), trimmed(right)
    while right:
        left, right = [weight / right[-1] for weight in right], trimmed(divide(left, right)[1])
    return [weight / left[-1] for weight in left]


def inverse(polynomial: Coefficients, modulus: Coefficients) -> list[Any]:
    """The inverse modulo a polynomial with which it shares no root."""
    before, now = trimmed(modulus), trimmed(polynomial)
    weight_before: list[Any] = []
    weight_now: list[Any] = [1]
    while len(now) > 1:
        quotient, remainder = divide(before, now)
        before, now = now, trimmed(remainder)
        weight_before, weight_now = weight_now, subtract(weight_before, multiply(quotient, weight_now))
    if not now:
        raise ZeroDivisionError
    return [weight / now[0] for weight in weight_now]
