"""Limits on the size of formulas, which input could otherwise make too large to evaluate.

`SizeGuard` refuses a formula that is too long, too deep or not a finite real number. `Sealed` wraps a number whose
formula is long but allowed, such as a steady state worked out step by step, so that SymPy stays quick with it.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp
from flint import acb

from zsolve.algebra.balls import is_zero, precisely
from zsolve.algebra.evaluation import Evaluator
from zsolve.algebra.expressions import RealPower, power
from zsolve.base import ZsolveError, limits

_SPARE_BITS = 512
_DIGITS = 30
_LARGEST_OPEN_NUMBER = 30
_LARGEST = sp.Float(10) ** limits.MAX_DIGITS


class Sealed(RealPower):
    """A real number to the power 1: exact as before, but SymPy does not look inside.

    SymPy evaluates a nested number again for each fact that it asks of it, in a time exponential in the depth.
    """

    is_number = True
    is_real = True

    @property
    def func(self) -> Any:
        # Whatever evaluates a `RealPower` serves for this too.
        return RealPower

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set()

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return _rounded(self.args[0], (prec // _SPARE_BITS + 2) * _SPARE_BITS)

    def _eval_is_positive(self) -> bool:
        return bool(self._eval_evalf(1) > 0)

    def _sympystr(self, printer: Any) -> str:
        return f"({printer._print(self.args[0])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return rf"\left({printer._print(self.args[0])}\right)" + ("" if exp is None else f"^{{{exp}}}")


@lru_cache(maxsize=4096)
def _rounded(number: sp.Expr, bits: int) -> sp.Expr:
    def compute() -> sp.Expr:
        ball = acb(Evaluator({}.__getitem__)(number)).real
        mantissa, exponent = map(int, ball.mid().man_exp())
        if is_zero(ball):
            return sp.S.Zero
        return sp.Float(mantissa, precision=bits) * sp.Float(2, precision=bits) ** exponent

    try:
        return precisely(compute, bits)
    except ZeroDivisionError:
        return sp.nan


class NoRealValue(ZsolveError):
    """A formula comes to a number that is complex, infinite or undefined."""


class _Measure(NamedTuple):
    """The size and depth of a formula written out in full, and roughly its value if it holds no symbol."""

    size: int
    depth: int
    value: sp.Expr | None


def applied(function: Callable[..., sp.Expr], *arguments: sp.Expr) -> sp.Expr:
    """The function at these arguments. SymPy raises where they are out of its domain."""
    try:
        return function(*arguments)
    except (ValueError, ArithmeticError):
        raise NoRealValue("This is not a real number.") from None


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """A power of numbers with too many digits to write out, such as 0.9999^2000, stays a power."""
    try:
        return power(base, exponent)
    except ZsolveError:
        if not (base.is_number and base.is_positive):
            raise
        return RealPower(base, exponent)


class SizeGuard:
    """Refuses an expression before anything walks or evaluates it. Each part is measured once.

    `slack` multiplies the limits on terms and digits.
    """

    def __init__(self, slack: int = 1) -> None:
        self._most_terms = slack * limits.MAX_EXPRESSION_SIZE
        self._most_digits = slack * limits.MAX_DIGITS
        self._measures: dict[sp.Expr, _Measure] = {}

    def check(self, expression: sp.Expr) -> sp.Expr:
        self._measure(expression)
        return expression

    def substituted(self, expression: sp.Expr, replacements: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        """The expression with symbols replaced, checked from the inside out."""
        if not expression.args:
            return self.check(replacements.get(expression, expression))
        arguments = tuple(self.substituted(argument, replacements) for argument in expression.args)
        if arguments == expression.args:
            return expression
        return self.check(applied(_power if expression.is_Pow else expression.func, *arguments))

    def sealed(self, expression: sp.Expr) -> sp.Expr:
        """The same value, in a form that is quick to build on if it is a number with a long formula."""
        size, _, value = self._measure(expression)
        if value is None or size <= _LARGEST_OPEN_NUMBER or isinstance(expression, Sealed):
            return expression
        return Sealed(expression, 1)

    def _measure(self, node: sp.Expr) -> _Measure:
        if not node.args:
            self._check_atom(node)
            return _Measure(1, 0, node if node.is_number else None)
        if node not in self._measures:
            sizes, depths, values = zip(*map(self._measure, node.args), strict=True)
            if sum(sizes) > self._most_terms:
                raise ZsolveError(f"A formula grows beyond the limit of {self._most_terms} terms.")
            if max(depths) >= limits.MAX_NESTING:
                raise ZsolveError(f"A formula is nested more than {limits.MAX_NESTING} deep, which is the limit.")
            value = None if any(value is None for value in values) else _rough_value(node, values)
            self._measures[node] = _Measure(1 + sum(sizes), 1 + max(depths), value)
        return self._measures[node]

    def _check_atom(self, atom: sp.Expr) -> None:
        if atom.is_Rational:
            if max(atom.p.bit_length(), atom.q.bit_length()) > self._most_digits * 10 // 3:
                raise ZsolveError(f"A number grows beyond the limit of {self._most_digits} digits.")
        elif atom in (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
            raise NoRealValue(f"This is not a {'real' if atom is sp.I else 'finite'} number.")


def _rough_value(node: sp.Expr, arguments: tuple[sp.Expr, ...]) -> sp.Expr:
    rough = [argument.evalf(_DIGITS) for argument in arguments]
    value = applied(lambda: node.func(*rough).evalf(_DIGITS))
    if not (value.is_Number and value.is_finite):
        raise NoRealValue(f"This is not a {'real' if value.is_finite else 'finite'} number.")
    if not value.is_zero and not 1 / _LARGEST < abs(value) < _LARGEST:
        raise ZsolveError(f"A number here has more than {limits.MAX_DIGITS} digits, which is the limit.")
    return value
