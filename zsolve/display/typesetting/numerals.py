"""Numbers: exact where that is short, and otherwise cut off with a mark that says so."""

import math
from dataclasses import replace
from decimal import ROUND_DOWN, Context, Decimal, Inexact

from zsolve.display.typesetting.formulas import Binding, Math, negated, operator, raised, row, summed

_SHOWN_DIGITS = 6
_EXACT_DIGITS = 10
_LARGEST_IN_FRACTION = 99


def exact_decimal(above: int, below: int) -> Math | None:
    """A positive rational as a short decimal, if it is one."""
    context = Context(prec=_EXACT_DIGITS)
    value = context.divide(Decimal(above), Decimal(below))
    return None if context.flags[Inexact] else _decimal(value.normalize(context))


def is_short_fraction(above: int, below: int) -> bool:
    return max(above, below) <= _LARGEST_IN_FRACTION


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
    digits = f"{value if plain else value.scaleb(-exponent):f}"
    number = Math(digits + "…" * cut, digits + r"{\ldots}" * cut, 0.5 * len(digits) + 1.2 * cut)
    if plain:
        return number
    power = raised(Math("10", "10"), Math(str(exponent).replace("-", "−"), str(exponent)))
    scaled = power if digits == "1" else row(number, replace(operator("×"), text="×"), power, binding=Binding.PRODUCT)
    return replace(scaled, parts=())
