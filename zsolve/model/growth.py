"""A guard on formulas from users: each part must be of bounded size and, if it is a number, real and finite."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import sympy as sp

from zsolve import limits
from zsolve.algebra.expressions import RealPower, power
from zsolve.errors import ZsolveError
from zsolve.model.sealed import Sealed

_DIGITS = 30
_LARGEST_OPEN_NUMBER = 30
_LARGEST = sp.Float(10) ** limits.MAX_DIGITS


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


class Growth:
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
