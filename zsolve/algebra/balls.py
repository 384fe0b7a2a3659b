"""Numbers that are exact where they can be: rationals, and else complex balls that are sure to hold the value."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

from flint import acb, arb, ctx

from zsolve.base import ZsolveError

Number: TypeAlias = Any
"""A `flint.fmpq` or a `flint.acb`."""

Result = TypeVar("Result")

_MOST_BITS = 1 << 21
# FLINT's precision is one setting for the whole process.
_LOCK = threading.RLock()


class Imprecise(ArithmeticError):
    """A ball is too wide to say what was asked."""


def cached_precisely(compute: Callable[[Any], Result]) -> "cached_property[Result]":
    """A cached property that sets a precision, and may be read while one is set.

    Python 3.11 computes a `cached_property` under a lock of its own. Two threads could each hold one lock and wait for
    the other.
    """
    cached = cached_property(compute)
    vars(cached)["lock"] = nullcontext()
    return cached


@contextmanager
def precision(bits: int, terms: int | None = None) -> Iterator[None]:
    """Work to this many bits, and to this many terms of a series."""
    with _LOCK:
        before = ctx.prec, ctx.cap
        ctx.prec, ctx.cap = bits, terms or ctx.cap
        try:
            yield
        finally:
            ctx.prec, ctx.cap = before


def precisely(compute: Callable[[], Result], bits: int, doublings: int = 4) -> Result:
    """The result of `compute`, at the first precision from `bits` up that is enough for it."""
    for _ in range(doublings + 1):
        try:
            with precision(bits):
                return compute()
        except Imprecise:
            if 2 * bits > _MOST_BITS:
                break
            bits *= 2
    raise ZsolveError(f"A number could not be told from zero or infinity, even with {bits // 4} digits.")


def is_zero(number: Any) -> bool:
    """Exact for a rational or a fraction. A ball is zero if it holds zero and is very narrow."""
    if not isinstance(number, acb | arb):
        return not number
    if not number.contains(0):
        return False
    if number.rad() < arb(2) ** -(ctx.prec // 4):
        return True
    raise Imprecise


def real_sign(number: Number) -> int:
    """-1, 0 or 1; also 0 for a number that is not real."""
    if not isinstance(number, acb):
        return int(number > 0) - int(number < 0)
    if is_zero(number.real) or not is_zero(number.imag):
        return 0
    return 1 if number.real > 0 else -1


def to_complex(number: Number) -> complex:
    ball = acb(number)
    real, imaginary = (0.0 if part.contains(0) else float(part) for part in (ball.real, ball.imag))
    return complex(real, imaginary)
