"""Fractions as formulas fit to print: factored, grouped, and with lag polynomials as 1 - rho*z."""

from collections.abc import Callable

import sympy as sp

from zsolve.algebra.budget import spend
from zsolve.algebra.fractions import Field, Fraction

Sign = Callable[[Fraction], int]

_MOST_TERMS_SEARCHED = 300


class Tidier:
    """`sign` gives a fraction's sign at the calibration, or 0 if it has none: factors are written to be positive."""

    def __init__(self, field: Field, sign: Sign = lambda fraction: 0) -> None:
        self._field, self._sign = field, sign
        self._grouped: dict[str, sp.Expr] = {}

    def __call__(self, fraction: Fraction, *others: sp.Expr) -> sp.Expr:
        """The fraction, times `others`. One product is built, or SymPy would multiply a sign into a bracket."""
        if not fraction:
            return sp.S.Zero
        scale, factors = fraction.factors()
        parts = list(others)
        constants: list[tuple[Fraction, int]] = []
        for factor, power in factors:
            if self._moves_with_z(factor):
                unit, expression = self.lag_polynomial(factor, monic_at_zero=power < 0)
                scale *= unit**power
                parts.append(expression**power)
            else:
                constants.append((factor, power))
        if scale.generators:
            scale, constants = (scale * self._field.product(factor**power for factor, power in constants)).factors()
        for factor, power in constants:
            sign = self._orientation(factor)
            scale *= sign ** abs(power)
            parts.append(self._sum(factor * sign) ** power)
        return sp.Mul(scale.expanded(), *parts)

    def lag_polynomial(self, polynomial: Fraction, *, monic_at_zero: bool = False) -> tuple[Fraction, sp.Expr]:
        """A unit without z, and the polynomial divided by it."""
        functions = [index for index in polynomial.generators if index and self._field.kernels[index].has(self._z)]
        if functions:
            return self._with_function(polynomial, functions[0])
        coefficients = polynomial.coefficients()
        unit = self._unit(coefficients, monic_at_zero)
        return unit, self.in_powers([weight / unit for weight in coefficients], self._z)

    def in_powers(self, coefficients: list[Fraction], variable: sp.Expr) -> sp.Expr:
        return sp.Add(*(self(weight, variable**power) for power, weight in enumerate(coefficients)))

    @property
    def _z(self) -> sp.Symbol:
        return self._field.kernels[0]

    def _moves_with_z(self, factor: Fraction) -> bool:
        return any(self._z in self._field.kernels[index].free_symbols for index in factor.generators)

    def _unit(self, coefficients: list[Fraction], monic_at_zero: bool) -> Fraction:
        lowest, top = next(filter(None, coefficients)), coefficients[-1]
        if not lowest.generators:
            return lowest
        if monic_at_zero and self._sign(lowest):
            # A root inside the circle reads best as z - beta.
            inside = len(coefficients) == 2 and not top.generators and self._sign(top**2 - lowest**2) > 0
            return top if inside else lowest
        return self._field.constant(self._orientation(lowest))

    def _with_function(self, polynomial: Fraction, index: int) -> tuple[Fraction, sp.Expr]:
        """As z*A(z) - A(1/alpha)/alpha: the term in the function of z has the simplest coefficient."""
        parts = polynomial.coefficients(index)
        weights = list(filter(None, parts[-1].coefficients()))
        content = weights[0]
        for weight in weights[1:]:
            content = content.gcd(weight)
        unit = content * self._unit([weight / content for weight in weights], False)
        if self._moves_with_z(unit) or (unit.generators and not self._sign(unit)):
            unit = self._field.one
        return unit, self.in_powers([part / unit for part in parts], self._field.kernels[index])

    def _orientation(self, polynomial: Fraction) -> int:
        if len(polynomial.num) > 1 and (sign := self._sign(polynomial)):
            return sign
        weights = polynomial.num.coeffs()
        has_constant = not any(polynomial.num.monoms()[-1])
        balance = 0 if has_constant else sum(1 if weight > 0 else -1 for weight in weights)
        return 1 if (balance or weights[-1]) > 0 else -1

    def _sum(self, polynomial: Fraction) -> sp.Expr:
        """An irreducible polynomial, grouped by the symbol whose coefficients factor best."""
        if len(polynomial.num) < 3 or len(polynomial.generators) < 2:
            return polynomial.expanded()
        spend()
        key = str(polynomial.num)
        if key not in self._grouped:
            cost = _factored_size if len(polynomial.num) <= _MOST_TERMS_SEARCHED else _degree
            index = min(polynomial.generators, key=lambda index: cost(polynomial, index))
            self._grouped[key] = self.in_powers(polynomial.coefficients(index), self._field.kernels[index])
        return self._grouped[key]


def _factored_size(polynomial: Fraction, index: int) -> int:
    """About how many symbols are printed once the polynomial is grouped by a generator."""
    total = 0
    for power, weight in enumerate(polynomial.coefficients(index)):
        if weight:
            monomials = (powers for factor, _ in weight.num.factor()[1] for powers in factor.monoms())
            total += bool(power) + sum(max(1, sum(map(bool, powers))) for powers in monomials)
    return total


def _degree(polynomial: Fraction, index: int) -> int:
    return polynomial.degree(index)


def tidy(expression: sp.Expr, sign: Sign = lambda fraction: 0) -> sp.Expr:
    """An expression in lowest terms, factored and grouped.

    >>> beta, rho, kappa = sp.symbols("beta rho kappa")
    >>> tidy(1 - rho - beta * rho + beta * rho**2 + kappa)
    kappa + (1 - rho)*(-beta*rho + 1)
    """
    field = Field()
    return Tidier(field, sign)(field.convert(expression))
