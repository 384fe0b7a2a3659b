"""Numbers: exact where that is short, and otherwise cut off with a mark that says so."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from decimal import MAX_PREC, ROUND_DOWN, Context, Decimal, Inexact

from zsolve.display.typesetting.formulas import Binding, Math, negated, operator, raised, row, summed

_SHOWN_DIGITS = 6
_EXACT_DIGITS = 10
_LARGEST_IN_FRACTION = 99
_LARGEST_WHOLE = 10**16
_IS_EXACT = ContextVar("all digits", default=False)


@contextmanager
def all_digits() -> Iterator[None]:
    """While a page is built in this block, no exact number is cut."""
    token = _IS_EXACT.set(True)
    try:
        yield
    finally:
        _IS_EXACT.reset(token)


def may_cut() -> bool:
    return not _IS_EXACT.get()


def rational(above: int, below: int, in_fraction: bool) -> tuple[list[Math], list[Math]]:
    """A positive rational, as factors above and below the line."""
    if below == 1 and (above < _LARGEST_WHOLE or not may_cut()):
        return _whole(above), []
    is_short = max(above, below) <= _LARGEST_IN_FRACTION
    context = Context(prec=_EXACT_DIGITS if may_cut() else _EXACT_DIGITS + int(math.log10(above * below)))
    value = context.divide(Decimal(above), Decimal(below))
    if not context.flags[Inexact] and not (in_fraction and below in (2, 4) and is_short):
        return [_decimal(value.normalize(context))], []
    return ([cut_decimal(above, below)], []) if may_cut() and not is_short else (_whole(above), _whole(below))


def _whole(number: int) -> list[Math]:
    digits = f"{Decimal(number):f}"  # `str` refuses thousands of digits.
    return [Math(digits, digits)] * (number != 1)


def cut_decimal(above: int, below: int) -> Math:
    """The first digits of a positive rational.

    >>> cut_decimal(20000, 30001).text
    '0.666644…'
    """
    return _decimal(Context(prec=_SHOWN_DIGITS, rounding=ROUND_DOWN).divide(Decimal(above), Decimal(below)), cut=True)


def rounded(value: complex, digits: int = 4) -> Math:
    """A floating-point number, to so many significant digits.

    >>> rounded(-0.123456).text, rounded(1e-9).text, rounded(0.5 - 2j).text
    ('−0.1235', '10⁻⁹', '0.5 − 2i')
    """
    real, imaginary = complex(value).real, complex(value).imag
    if imaginary:
        second = (imaginary < 0, row(rounded(abs(imaginary), digits), Math("i", "i")))
        return summed([(False, rounded(real, digits)), second] if real else [second])
    if math.isnan(real):
        return Math("NaN", r"\text{NaN}")
    size = Math("∞", r"\infty") if math.isinf(real) else _decimal(Decimal(f"{abs(real):.{digits}g}"))
    return negated(size) if real < 0 else size


def beside_circle(value: complex, digits: int = 4) -> Math:
    """A root or a modulus, with enough digits to show which side of the unit circle it is on."""
    gap = abs(1 - abs(value))
    return rounded(value, max(digits, 2 - math.floor(math.log10(gap))) if 1e-14 < gap < 1 else digits)


def _decimal(value: Decimal, cut: bool = False) -> Math:
    exponent = value.adjusted()
    plain = not value or -5 <= exponent < (_SHOWN_DIGITS - 1 if cut else _EXACT_DIGITS)
    digits = f"{value if plain else value.scaleb(-exponent, Context(prec=MAX_PREC)):f}"
    number = Math(digits + "…" * cut, digits + r"{\ldots}" * cut, 0.5 * len(digits) + 1.2 * cut)
    if plain:
        return number
    power = raised(Math("10", "10"), Math(str(exponent).replace("-", "−"), str(exponent)))
    scaled = power if digits == "1" else row(number, replace(operator("×"), text="×"), power, binding=Binding.PRODUCT)
    return replace(scaled, parts=())
