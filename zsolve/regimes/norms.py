"""Eliminating named roots from a polynomial, by resultants."""

import math
from itertools import combinations

import sympy as sp

from zsolve.algebra import univariate
from zsolve.algebra.budget import spend
from zsolve.algebra.fractions import Fraction
from zsolve.base.errors import BudgetError
from zsolve.exact.workspace import Workspace
from zsolve.solution.definitions import FactorCoefficient, NamedRoot

# FLINT cannot be stopped within a resultant, so its size is bounded beforehand.
_MOST_TERMS = 300_000
_TOO_LARGE = "A resultant is too large."


def resultant(first: Fraction, second: Fraction, index: int = 0) -> Fraction:
    """That of the numerators, in z or in another generator."""
    spend()
    m, n = first.degree(index), second.degree(index)
    degrees = zip(first.num.degrees(), second.num.degrees(), strict=True)
    dense = math.prod(n * int(a) + m * int(b) + 1 for other, (a, b) in enumerate(degrees) if other != index)
    if min(dense, math.comb(len(first.num) + n, n) * math.comb(len(second.num) + m, m)) > _MOST_TERMS:
        raise BudgetError(_TOO_LARGE)
    return first.field.whole(first.num.resultant(second.num, index))


def meeting(first: Fraction, second: Fraction) -> Fraction:
    """Zero where two polynomials in z share a root, or where one, given twice, has a double root."""
    if first is second:
        second = first.field.polynomial(univariate.derivative(first.coefficients()))
    return resultant(first, second)


def norm(polynomial: Fraction, workspace: Workspace) -> Fraction:
    """A polynomial without named symbols that is zero wherever this one is, whichever roots the names stand for."""
    field, named = workspace.field, workspace.definitions
    if any(field.kernels[i].args and field.kernels[i].free_symbols & set(named) for i in polynomial.generators):
        raise BudgetError("A named root stands in a function.")
    groups: dict[tuple[object, ...], list[NamedRoot | FactorCoefficient]] = {}
    for one in named.values():
        if isinstance(one, NamedRoot | FactorCoefficient):
            groups.setdefault((type(one), one.ordered), []).append(one)
    for group in groups.values():
        if any(field.index(one.symbol) in polynomial.generators for one in group):
            polynomial = _over_roots(polynomial, group)
    if not polynomial:
        raise BudgetError("Some other choice of roots makes the polynomial zero.")
    return polynomial


def _over_roots(polynomial: Fraction, group: list[NamedRoot | FactorCoefficient]) -> Fraction:
    """The product over all choices of distinct roots. Each root solves the equation with those before divided out."""
    field = polynomial.field
    symbols = [one.symbol if isinstance(one, NamedRoot) else sp.Dummy() for one in group]
    roots = [field.generator(symbol) for symbol in symbols]
    for one in group:
        if isinstance(one, FactorCoefficient):
            symmetric = field.sum(field.product(some) for some in combinations(roots, one.index + 1))
            weights = polynomial.coefficients(field.index(one.symbol))
            polynomial = field.polynomial(weights, symmetric * (-1) ** one.index)
    weights, equations = [field.convert(weight) for weight in group[0].ordered], []
    for root in roots:
        equations.append(field.polynomial(weights, root).numerator)
        weights = univariate.divide(weights, [-root, field.one])[0]
    for symbol, equation in zip(symbols[::-1], equations[::-1], strict=True):
        index = field.index(symbol)
        parts = [part for part, _ in polynomial.factors()[1]] if polynomial else [polynomial]
        polynomial = field.product(resultant(p, equation, index) if p.degree(index) > 0 else p for p in parts)
    return polynomial
