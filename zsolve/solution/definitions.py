"""The symbols that a closed form names: roots, coefficients of factors, and long constants."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import sympy as sp
from flint import acb, acb_mat, fmpq

from zsolve.algebra import univariate
from zsolve.algebra.balls import Imprecise, Number
from zsolve.algebra.determinants import polynomial_determinant
from zsolve.algebra.expressions import z
from zsolve.algebra.points import Point
from zsolve.algebra.roots import smallest
from zsolve.base import Shown, counted, listed


@dataclass(frozen=True, repr=False)
class Definition(Shown, ABC):
    """What a named symbol of a closed form stands for: it solves `equation`, and `meaning` says which solution it is.

    A solution's `definitions` holds one for each such symbol, and its `point` their values.

    Attributes
    ----------
    symbol : sympy.Symbol
        The name in the formulas.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.Model.from_equations("y = a*y(+1) + b*y(-1) + e", "y", "e", values={"a": 0.3, "b": 0.4})
    >>> (named,) = model.solve().definitions.values()
    >>> named.equation
    Eq(a*lambda**2 + b - lambda, 0)
    """

    symbol: sp.Symbol

    @property
    @abstractmethod
    def equation(self) -> sp.Eq:
        """The equation that the symbol solves."""

    @property
    @abstractmethod
    def meaning(self) -> str:
        """In words, which solution of `equation` it is."""

    @property
    @abstractmethod
    def needs(self) -> set[sp.Symbol]:
        """The parameters and named symbols that the definition holds."""

    @abstractmethod
    def value(self, point: Point) -> Number:
        """Its value where the parameters are as at `point`."""


def substituted(definition: Definition, replacements: Mapping[sp.Symbol, sp.Expr]) -> Definition:
    """With other names, or values, in place of these symbols."""

    def changed(part: Any) -> Any:
        if isinstance(part, tuple):
            return tuple(map(changed, part))
        return part.xreplace(replacements) if isinstance(part, sp.Basic) else part

    return replace(definition, **{part.name: changed(getattr(definition, part.name)) for part in fields(definition)})


@dataclass(frozen=True, repr=False)
class _FromRoots(Definition):
    """Made of the `count` roots on one `side` of the circle, of the polynomial in z with these `coefficients`."""

    coefficients: tuple[sp.Expr, ...]
    side: str
    count: int
    index: int

    @property
    def polynomial(self) -> sp.Expr:
        """The polynomial in z whose roots these are."""
        return _in_powers(self.coefficients, z)

    @property
    def ordered(self) -> tuple[sp.Expr, ...]:
        """The polynomial whose smallest roots are the inside roots, or else the reciprocals of the outside ones."""
        return self.coefficients if self.side == "inside" else self.coefficients[::-1]

    @property
    def needs(self) -> set[sp.Symbol]:
        """The parameters and named symbols that the definition holds."""
        return set(self.polynomial.free_symbols) - {z}

    def _roots(self, point: Point) -> list[Number]:
        key = self.ordered, self.count
        if key not in point.cache:
            point.cache[key] = smallest([point.number(weight) for weight in self.ordered], self.count)
        return point.cache[key]


@dataclass(frozen=True, repr=False)
class NamedRoot(_FromRoots):
    """A root inside the unit circle, or the reciprocal of one outside it. Either is less than 1 in modulus.

    Attributes
    ----------
    symbol : sympy.Symbol
        The name in the formulas.
    coefficients : tuple of sympy.Expr
        Those of the polynomial in z whose roots these are, by rising power.
    side : str
        "inside" or "outside": which of its roots are meant.
    count : int
        How many roots lie on that side.
    index : int
        Its place among them, from 0 and by modulus.
    radical : sympy.Expr or None
        Its formula, if the polynomial is a quadratic.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.Model.from_equations("y = a*y(+1) + b*y(-1) + e", "y", "e", values={"a": 0.3, "b": 0.4})
    >>> (named,) = model.solve().definitions.values()
    >>> named.symbol, named.side
    (lambda, 'outside')
    """

    radical: sp.Expr | None = None

    @property
    def equation(self) -> sp.Eq:
        """The equation that it solves."""
        return sp.Eq(_in_powers(self.ordered, self.symbol), 0, evaluate=False)

    @property
    def meaning(self) -> str:
        """In words, which solution of `equation` it is."""
        which = "the root" if self.count == 1 else f"root {self.index + 1}, by modulus, of the {self.count}"
        return f"{which} of least modulus of"

    def value(self, point: Point) -> Number:
        return self._roots(point)[self.index]


@dataclass(frozen=True, repr=False)
class FactorCoefficient(_FromRoots):
    """A coefficient of the factor that holds a polynomial's roots on one side of the unit circle.

    The factor is z² - b_1 z - b_2 for two inside roots, and 1 - a_1 z - a_2 z² for two outside.

    Attributes
    ----------
    symbol : sympy.Symbol
        The name in the formulas.
    coefficients : tuple of sympy.Expr
        Those of the polynomial in z whose roots these are, by rising power.
    side : str
        "inside" or "outside": which of its roots are meant.
    count : int
        How many roots lie on that side.
    index : int
        Which coefficient it is, from 0.
    factor, cofactor : sympy.Expr
        The factor and the rest of the polynomial. `equation` says that their product is the polynomial, for all z.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.Model.from_equations(
    ...     "y = a*y(+2) + b*y(-2) + c*y(-1) + e", "y", "e", values={"a": 0.2, "b": 0.3, "c": 0.1}
    ... )
    >>> model.solve().definitions["a_1"].factor
    -a_1*z - a_2*z**2 + 1
    """

    factor: sp.Expr
    cofactor: sp.Expr

    @property
    def equation(self) -> sp.Eq:
        """The equation that it solves."""
        return sp.Eq(self.polynomial, sp.Mul(self.factor, self.cofactor, evaluate=False), evaluate=False)

    @property
    def meaning(self) -> str:
        """In words, which solution of `equation` it is."""
        return f"a coefficient of the factor with the {counted(self.count, 'root')} {self.side} the unit circle in"

    @property
    def needs(self) -> set[sp.Symbol]:
        """The parameters and named symbols that the definition holds."""
        return set(self.equation.free_symbols) - {z}

    def value(self, point: Point) -> Number:
        product = [fmpq(1)]
        for root in self._roots(point):
            product = univariate.multiply(product, [fmpq(1), -root])
        return -product[self.index + 1]


@dataclass(frozen=True, repr=False)
class NamedConstant(Definition):
    """A constant that is too long to write out. With the other `unknowns` it solves matrix × unknowns = right.

    Attributes
    ----------
    symbol : sympy.Symbol
        The name in the formulas.
    unknowns : tuple of sympy.Symbol
        The constants that are solved for together.
    matrix, right : sympy.ImmutableMatrix
        The linear system. Where the constant has a formula, the matrix is [1] and `right` holds the formula.
    response : str
        What the constant is, in words.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.Model.from_equations(
    ...     ["x = x(+1) - i + pi(+1)", "pi = beta*pi(+1) + kappa*x", "i = r*i(-1) + phi*pi + v"], "x pi i", "v",
    ...     values={"beta": 0.99, "kappa": 0.1, "r": 0.5, "phi": 1.5, "rho": 0.5}, wold={"v": "1/(1 - rho*z)"},
    ... )
    >>> model.solve().definitions["c_x_v"].response
    'the response of x to v on impact'
    """

    unknowns: tuple[sp.Symbol, ...]
    matrix: sp.ImmutableMatrix
    right: sp.ImmutableMatrix
    response: str

    @property
    def equations(self) -> tuple[sp.Eq, ...]:
        """The linear system, a row at a time."""
        return tuple(map(self._row, range(len(self.unknowns))))

    def _row(self, index: int) -> sp.Eq:
        left = sp.Add(*(self.matrix[index, column] * unknown for column, unknown in enumerate(self.unknowns)))
        return sp.Eq(left, self.right[index], evaluate=False)

    @property
    def equation(self) -> sp.Eq:
        """One of `equations`: between them, the unknowns' definitions hold them all."""
        return self._row(self.unknowns.index(self.symbol))

    @property
    def meaning(self) -> str:
        """In words, which solution of `equation` it is."""
        if len(self.unknowns) == 1:
            return f"{self.response}:"
        return f"{self.response}; {listed(self.unknowns)} solve linear equations, one of which is"

    @property
    def needs(self) -> set[sp.Symbol]:
        """The parameters and named symbols that the definition holds."""
        return {*self.matrix.free_symbols, *self.right.free_symbols, *self.unknowns}

    def value(self, point: Point) -> Number:
        if self.unknowns not in point.cache:
            for part in (part for part in (self.matrix, self.right) if part not in point.cache):
                point.cache[part] = [acb(point.number(entry)) for entry in part.flat()]
            matrix, right = (acb_mat(*part.shape, point.cache[part]) for part in (self.matrix, self.right))
            try:
                point.cache[self.unknowns] = matrix.solve(right).entries()
            except ZeroDivisionError:
                raise Imprecise from None
        return point.cache[self.unknowns][self.unknowns.index(self.symbol)]


@dataclass(frozen=True, repr=False)
class NamedPart(Definition):
    """A part of the formulas of a model that is too large to multiply out.

    Attributes
    ----------
    symbol : sympy.Symbol
        The name in the formulas.
    formula : sympy.Expr
        What it stands for, in the parameters and other named symbols.

    Examples
    --------
    >>> import sympy
    >>> a, b = sympy.symbols("a b")
    >>> NamedPart(a, 1 - b).equation
    Eq(a, 1 - b)
    """

    formula: sp.Expr

    @property
    def equation(self) -> sp.Eq:
        """The equation that it solves."""
        return sp.Eq(self.symbol, self.formula, evaluate=False)

    @property
    def meaning(self) -> str:
        """In words, which solution of `equation` it is."""
        return "short for"

    @property
    def needs(self) -> set[sp.Symbol]:
        """The parameters and named symbols that the definition holds."""
        return set(self.formula.free_symbols)

    def value(self, point: Point) -> Number:
        earlier = (one.formula for one in point.named.values() if isinstance(one, NamedPart))
        return point.number.after(self.formula, earlier)


@dataclass(frozen=True, repr=False)
class StableRoot(Definition):
    """A rate λ at which a block of equations decays by itself: the reciprocal of a root outside the unit circle.

    Attributes
    ----------
    symbol : sympy.Symbol
        The name in the formulas.
    function : sympy.Expr
        The block's characteristic function χ, which is zero where `rate` is this root.
    rate : sympy.Symbol
        The variable s = 1/z of `function`.
    count : int
        How many stable roots the block has, but for 0 and the `others`.
    index : int
        Its place among them, from 0 and by modulus.
    others : tuple of sympy.Expr
        The block's stable roots that have formulas.
    radical : sympy.Expr or None
        Its formula, if it is the root of a short quadratic.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.Model.from_equations(
    ...     ["x = x(+1) - i + pi(+1)", "pi = beta*pi(+1) + kappa*x", "i = r*i(-1) + phi*pi + v"], "x pi i", "v",
    ...     values={"beta": 0.99, "kappa": 0.1, "r": 0.5, "phi": 1.5},
    ... )
    >>> model.solve().formulas(form="rule").definitions["lambda"].equation
    Eq(chi(lambda), 0)
    """

    function: sp.Expr
    rate: sp.Symbol
    count: int
    index: int
    others: tuple[sp.Expr, ...]
    radical: sp.Expr | None
    block: tuple[tuple[tuple[int, int, int], sp.Expr], ...]
    """The equations' coefficients, by row, column and power of s."""
    zeros: int
    """How many roots of their determinant are 0 whatever the values."""

    @property
    def equation(self) -> sp.Eq:
        """The equation that it solves."""
        return sp.Eq(self.function.xreplace({self.rate: self.symbol}), 0, evaluate=False)

    @property
    def meaning(self) -> str:
        """In words, which solution of `equation` it is."""
        which = "the stable root" if self.count == 1 else f"stable root {self.index + 1}, by modulus, of {self.count}"
        return f"{which}{f', {listed(self.others)} apart,' * bool(self.others)} of"

    @property
    def needs(self) -> set[sp.Symbol]:
        """The parameters and named symbols that the definition holds."""
        held = (self.function, *(weight for _, weight in self.block))
        return {symbol for part in held for symbol in part.free_symbols} - {self.rate, self.symbol}

    def value(self, point: Point) -> Number:
        if (key := (self.block, self.count)) not in point.cache:
            polynomial = characteristic(self.block, point)[self.zeros :]
            for other in self.others:
                polynomial = univariate.divide(polynomial, [-point.number(other), fmpq(1)])[0]
            point.cache[key] = smallest(polynomial, self.count)
        return point.cache[key][self.index]


def characteristic(block: tuple[tuple[tuple[int, int, int], sp.Expr], ...], point: Point) -> list[Number]:
    """The determinant of a block of equations, by rising power of s."""
    if block not in point.cache:
        point.cache[block] = polynomial_determinant({place: point.number(weight) for place, weight in block})
    return point.cache[block]


def _in_powers(coefficients: tuple[sp.Expr, ...], variable: sp.Symbol) -> sp.Expr:
    return sp.Add(*(weight * variable**power for power, weight in enumerate(coefficients)))


def definitions_of(
    expressions: Iterable[sp.Basic], known: Mapping[sp.Symbol, Definition]
) -> dict[sp.Symbol, Definition]:
    """The definitions that the expressions need, directly or through others, in the order in which they were made."""
    used = {symbol for expression in expressions for symbol in expression.free_symbols}
    waiting = list(used)
    while waiting:
        if (symbol := waiting.pop()) in known:
            waiting += (needs := known[symbol].needs) - used
            used |= needs
    return {symbol: definition for symbol, definition in known.items() if symbol in used}
