"""A point in the space of parameters, at which zero tests respect every relation between symbols."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

import sympy as sp
from flint import ctx, fmpq
from sympy.core.function import AppliedUndef

from zsolve.algebra.balls import Number, is_zero, real_sign
from zsolve.algebra.evaluation import Evaluator, arbitrary
from zsolve.algebra.fractions import Fraction, Polynomial

_BASE_BITS = 2048
_BITS_PER_HEIGHT = 32


class Valued(Protocol):
    """A symbol whose value follows from those of others."""

    def value(self, point: Point) -> Number: ...


def height(expressions: Iterable[sp.Expr]) -> int:
    """The bits in the longest numerator or denominator."""
    numbers = (number for expression in expressions for number in expression.atoms(sp.Rational))
    return max((max(number.p.bit_length(), number.q.bit_length()) for number in numbers), default=1)


def working_bits(height: int) -> int:
    """A precision far beyond any coincidence that numbers of this height can produce."""
    return _BASE_BITS + _BITS_PER_HEIGHT * height


class Point:
    """Exact `values`, and the `named` symbols and explicit `parts` that follow from them.

    Any other symbol has an arbitrary value. A point caches balls, so it serves at one precision only.
    """

    def __init__(
        self,
        values: Mapping[sp.Symbol, sp.Expr],
        named: Mapping[sp.Symbol, Valued] | None = None,
        parts: Sequence[sp.Eq] = (),
    ) -> None:
        self.values, self._parts = values, parts
        self.named = {} if named is None else named
        self._defined = {part.lhs.name: part for part in parts}
        self.number = Evaluator(self._lookup, functions={f: one for f, one in self._defined.items() if one.lhs.args})
        self.cache: dict[object, list[Number]] = {}

    def _lookup(self, symbol: sp.Symbol) -> Number:
        if symbol.name in self._defined:
            constants = (part.rhs for part in self._parts if not part.lhs.args)
            return self.number.after(self._defined[symbol.name].rhs, constants)
        if symbol in self.named:
            return self.named[symbol].value(self)
        return self.number(self.values[symbol] if symbol in self.values else arbitrary(symbol.name))

    def nearby(self, moving: Iterable[sp.Symbol]) -> Point:
        """A point with these symbols moved in an arbitrary direction, too little to cross any boundary."""
        step = sp.Rational(1, 2 ** (ctx.prec // _BITS_PER_HEIGHT))
        moved = {symbol: self.values[symbol] + step * arbitrary(symbol.name) for symbol in moving}
        return Point({**self.values, **moved}, self.named, self._parts)

    def scalar(self, fraction: Fraction) -> Number:
        """The value of a fraction that does not hold z."""
        return next(iter(self.coefficients(fraction)), fmpq(0))

    def coefficients(self, fraction: Fraction) -> list[Number]:
        """Those of a polynomial in z, as many as it has for general values."""
        (below,) = self._by_power(fraction, fraction.den)
        if is_zero(below):
            raise ZeroDivisionError
        return [weight / below for weight in self._by_power(fraction, fraction.num)]

    def vanishes(self, fraction: Fraction) -> bool:
        return all(map(is_zero, self._by_power(fraction, fraction.num)))

    def is_definite(self, fraction: Fraction) -> bool:
        """Whether it holds, besides z, nothing whose value here is arbitrary."""
        kernels = [fraction.field.kernels[index] for index in fraction.generators if index]
        symbols = (symbol for kernel in kernels for symbol in kernel.free_symbols)
        known = all(symbol in self.values or symbol in self.named for symbol in symbols)
        return known and not any(kernel.has(AppliedUndef) for kernel in kernels)

    def sign(self, fraction: Fraction) -> int:
        """That of a fraction without z; 0 also where it is not real or has no definite value."""
        return real_sign(self.scalar(fraction)) if self.is_definite(fraction) and 0 not in fraction.generators else 0

    def _by_power(self, fraction: Fraction, polynomial: Polynomial) -> list[Number]:
        degrees = polynomial.degrees()
        used = [index for index, degree in enumerate(degrees) if index and degree > 0]
        values = {index: self.number(fraction.field.kernels[index]) for index in used}
        rational = {index: value for index, value in values.items() if isinstance(value, fmpq)}
        balls = [(index, value) for index, value in values.items() if index not in rational]
        found = [fmpq(0)] * (int(degrees[0]) + 1)
        for powers, weight in (polynomial.subs(rational) if rational else polynomial).terms():
            for index, value in balls:
                if powers[index]:
                    weight = weight * value ** int(powers[index])
            found[powers[0]] += weight
        return found
