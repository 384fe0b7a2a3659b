"""The symbols that a closed form names: roots, coefficients of factors, and long constants."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import sympy as sp
from flint import acb, acb_mat, fmpq

from zsolve.algebra import univariate
from zsolve.algebra.balls import Imprecise, Number
from zsolve.algebra.expressions import z
from zsolve.algebra.points import Point
from zsolve.algebra.roots import smallest
from zsolve.base.names import counted, listed
from zsolve.base.shown import Shown


@dataclass(frozen=True, repr=False)
class Definition(Shown, ABC):
    """What `symbol` stands for: it satisfies `equation`, and `meaning` says which of the solutions it is."""

    symbol: sp.Symbol

    @property
    @abstractmethod
    def equation(self) -> sp.Eq: ...

    @property
    @abstractmethod
    def meaning(self) -> str: ...

    @property
    @abstractmethod
    def needs(self) -> set[sp.Symbol]:
        """The parameters and named symbols that the definition holds."""

    @abstractmethod
    def value(self, point: Point) -> Number:
        """Its value where the parameters are as at `point`."""


@dataclass(frozen=True, repr=False)
class _FromRoots(Definition):
    """Made of the `count` roots on one `side` of the circle, of the polynomial in z with these `coefficients`."""

    coefficients: tuple[sp.Expr, ...]
    side: str
    count: int
    index: int

    @property
    def polynomial(self) -> sp.Expr:
        return _in_powers(self.coefficients, z)

    @property
    def ordered(self) -> tuple[sp.Expr, ...]:
        """The polynomial whose smallest roots are the inside roots, or else the reciprocals of the outside ones."""
        return self.coefficients if self.side == "inside" else self.coefficients[::-1]

    @property
    def needs(self) -> set[sp.Symbol]:
        return set(self.polynomial.free_symbols) - {z}

    def _roots(self, point: Point) -> list[Number]:
        key = self.ordered, self.count
        if key not in point.cache:
            point.cache[key] = smallest([point.number(weight) for weight in self.ordered], self.count)
        return point.cache[key]


@dataclass(frozen=True, repr=False)
class NamedRoot(_FromRoots):
    """An inside root, or the reciprocal of an outside one. A quadratic's has its formula in `radical`."""

    radical: sp.Expr | None = None

    @property
    def equation(self) -> sp.Eq:
        return sp.Eq(_in_powers(self.ordered, self.symbol), 0, evaluate=False)

    @property
    def meaning(self) -> str:
        which = "the root" if self.count == 1 else f"root {self.index + 1}, by modulus, of the {self.count}"
        return f"{which} of least modulus of"

    def value(self, point: Point) -> Number:
        return self._roots(point)[self.index]


@dataclass(frozen=True, repr=False)
class FactorCoefficient(_FromRoots):
    """A coefficient of `factor`, which is z² - b_1 z - b_2 for inside roots and 1 - a_1 z - a_2 z² for the others.

    `equation` holds for all z.
    """

    factor: sp.Expr
    cofactor: sp.Expr

    @property
    def equation(self) -> sp.Eq:
        return sp.Eq(self.polynomial, sp.Mul(self.factor, self.cofactor, evaluate=False), evaluate=False)

    @property
    def meaning(self) -> str:
        return f"a coefficient of the factor with the {counted(self.count, 'root')} {self.side} the unit circle in"

    @property
    def needs(self) -> set[sp.Symbol]:
        return set(self.equation.free_symbols) - {z}

    def value(self, point: Point) -> Number:
        product = [fmpq(1)]
        for root in self._roots(point):
            product = univariate.multiply(product, [fmpq(1), -root])
        return -product[self.index + 1]


@dataclass(frozen=True, repr=False)
class NamedConstant(Definition):
    """A constant that is too long to write out: `response` says what it is.

    With the other `unknowns` it solves matrix × unknowns = right. Where it has a formula, the matrix is [1].
    """

    unknowns: tuple[sp.Symbol, ...]
    matrix: sp.ImmutableMatrix
    right: sp.ImmutableMatrix
    response: str

    @property
    def equations(self) -> tuple[sp.Eq, ...]:
        left = (sp.Add(*(a * b for a, b in zip(row, self.unknowns, strict=True))) for row in self.matrix.tolist())
        return tuple(sp.Eq(*sides, evaluate=False) for sides in zip(left, self.right, strict=True))

    @property
    def equation(self) -> sp.Eq:
        """One of `equations`: between them, the unknowns' definitions hold them all."""
        return self.equations[self.unknowns.index(self.symbol)]

    @property
    def meaning(self) -> str:
        if len(self.unknowns) == 1:
            return f"{self.response}:"
        return f"{self.response}; {listed(self.unknowns)} solve linear equations, one of which is"

    @property
    def needs(self) -> set[sp.Symbol]:
        return {*self.matrix.free_symbols, *self.right.free_symbols, *self.unknowns}

    def value(self, point: Point) -> Number:
        if self.unknowns not in point.cache:
            matrix, right = (
                acb_mat([[acb(point.number(entry)) for entry in row] for row in part.tolist()])
                for part in (self.matrix, self.right)
            )
            try:
                point.cache[self.unknowns] = matrix.solve(right).entries()
            except ZeroDivisionError:
                raise Imprecise from None
        return point.cache[self.unknowns][self.unknowns.index(self.symbol)]


def _in_powers(coefficients: tuple[sp.Expr, ...], variable: sp.Symbol) -> sp.Expr:
    return sp.Add(*(weight * variable**power for power, weight in enumerate(coefficients)))


def definitions_of(
    expressions: Iterable[sp.Basic], known: Mapping[sp.Symbol, Definition]
) -> dict[sp.Symbol, Definition]:
    """The definitions that the expressions need, directly or through others, in the order in which they were made."""
    used = {symbol for expression in expressions for symbol in expression.free_symbols}
    for symbol in reversed(list(known)):
        if symbol in used:
            used |= known[symbol].needs
    return {symbol: definition for symbol, definition in known.items() if symbol in used}
