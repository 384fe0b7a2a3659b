"""SymPy expressions built from untrusted numbers: exact, and never unboundedly large."""

import math
import numbers
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import sympy as sp

from zsolve.base import ZsolveError, limits, stored

z = sp.Symbol("z")

_BITS_PER_DIGIT = math.log2(10)
_LARGEST_PLAIN_RADICAL = 12


@stored
class RealPower(sp.Function):  # type: ignore[misc]
    """A number to a fractional power, left as it is. SymPy's own `Pow` would factor it, which may never end."""

    nargs = 2

    def _eval_evalf(self, prec: int) -> sp.Expr:
        digits = math.ceil(prec / _BITS_PER_DIGIT) + 10
        base, exponent = (argument.evalf(digits) for argument in self.args)
        return base**exponent

    def _stored(self) -> dict[str, sp.Expr]:
        return dict(zip(("base", "exponent"), self.args, strict=True))

    @classmethod
    def _restored(cls, base: sp.Expr, exponent: sp.Expr) -> "RealPower":
        return cls(base, exponent)

    def _eval_is_positive(self) -> bool | None:
        return True if self.args[0].is_positive else None

    def _sympystr(self, printer: Any) -> str:
        return "({})**({})".format(*map(printer._print, self.args))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = r"\left({}\right)^{{{}}}".format(*map(printer._print, self.args))
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


def exact_number(value: object, what: str) -> sp.Expr:
    """A Python, NumPy or SymPy number as an exact one. A float is the decimal that it prints as.

    >>> exact_number(0.99, "beta")
    99/100
    """
    if isinstance(value, sp.Expr):
        number = rationalized(value)
    elif isinstance(value, numbers.Rational):
        number = sp.Rational(int(value.numerator), int(value.denominator))
    elif isinstance(value, numbers.Real | Decimal):
        if not math.isfinite(value):
            raise ZsolveError(f"{what} is {'NaN' if math.isnan(value) else 'infinite'}. It must be a finite number.")
        number = sp.Rational(*Decimal(str(value)).as_integer_ratio())
    else:
        raise ZsolveError(f"{what} must be a real number, not {value!r}.")
    if number.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise ZsolveError(f"{what} is {'NaN' if number.has(sp.nan) else 'infinite'}. It must be a finite number.")
    if number.has(sp.I):
        raise ZsolveError(f"{what} must be real, not {number}.")
    return number


def rationalized(expression: sp.Expr) -> sp.Expr:
    """The expression with each float replaced by the decimal that it prints as."""
    return substitute(expression, {number: _decimal(number) for number in expression.atoms(sp.Float)})


def _decimal(number: sp.Float) -> sp.Rational:
    return sp.Rational(repr(float(number)) if number._prec <= 53 else str(number))


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """`base**exponent`, refusing results too large to hold."""
    if not exponent.is_Rational:
        return sp.Pow(base, exponent)
    if abs(exponent) > limits.MAX_EXPONENT:
        raise ZsolveError(f"The exponent {sp.N(exponent, 6)} is beyond the limit of {limits.MAX_EXPONENT}.")
    factor = base.as_coeff_Mul()[0]
    bits = max(factor.p.bit_length(), factor.q.bit_length()) if factor.is_Rational else 0
    if bits * abs(exponent) > limits.MAX_DIGITS * _BITS_PER_DIGIT:
        raise ZsolveError(f"A power here has more than {limits.MAX_DIGITS} digits, which is the limit.")
    if exponent.q > 1 and base not in (0, 1) and (exponent.q > _LARGEST_PLAIN_RADICAL or bits > 64):
        if base.is_number:
            return RealPower(base, exponent)
        if abs(factor) != 1:
            return RealPower(abs(factor), exponent) * sp.Pow(base / abs(factor), exponent)
    result = sp.Pow(base, exponent)
    if any(part.exp.is_Rational and abs(part.exp) > limits.MAX_EXPONENT for part in result.atoms(sp.Pow)):
        raise ZsolveError(f"Nested powers here give an exponent beyond the limit of {limits.MAX_EXPONENT}.")
    return result


def substitute(expression: sp.Expr, replacements: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """Like `xreplace`, with every power rebuilt by `power`."""
    done = dict(replacements)

    def rebuild(node: sp.Expr) -> sp.Expr:
        if node not in done:
            arguments = tuple(map(rebuild, node.args))
            build = power if node.is_Pow else node.func
            try:
                done[node] = node if arguments == node.args else build(*arguments)
            except ValueError:
                # SymPy refuses such things as the larger of two numbers that are not real.
                done[node] = sp.nan
        return done[node]

    return rebuild(expression) if replacements else expression


def names_in(*expressions: sp.Expr) -> set[str]:
    """The names of the symbols that the expressions hold."""
    return {symbol.name for expression in expressions for symbol in expression.free_symbols}
