"""Step 1: the model in z, P(z) C(z) = F(z) + N(z) c, and as much of its Smith form as the later steps need.

They need the irreducible factors of det P, and each variable's row of P⁻¹ modulo those factors. The global U and V
swell, and are built only for `steps`.
"""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from zsolve.algebra import delays, linear
from zsolve.algebra.expressions import substitute
from zsolve.algebra.fractions import Field, Fraction, is_bracket
from zsolve.algebra.linear import Row
from zsolve.base import ZsolveError
from zsolve.model.lag_system import diagonal_blocks
from zsolve.model.specification import Specification


class Key(NamedTuple):
    """What a coefficient multiplies.

    "variable" is C_number(z), and "unknown" is its Taylor coefficient at `horizon`: an element of c.
    "process" is z^horizon A_number(z), and "start" is a Taylor coefficient of A_number(z). "column" is the known side,
    for an innovation.
    """

    kind: str
    number: int
    horizon: int = 0


@dataclass(frozen=True, eq=False)
class Factor:
    """An irreducible factor of det P, its power there, and the rows of the blocks that have it."""

    polynomial: Fraction
    power: int
    equations: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Quotient:
    """C_j(z) = Σ numerators[key] × key / denominator, over the unknowns and the processes. All are polynomials."""

    numerators: Row
    denominator: Fraction


class PolynomialSystem:
    """`rows` hold P C - F - N c = 0. `leads` holds each variable's longest lead, and `row_leads` each equation's.

    The `products` are not multiplied out.
    """

    def __init__(
        self, specification: Specification, substitution: Mapping[sp.Symbol, sp.Expr], products: Iterable[sp.Expr] = ()
    ) -> None:
        self.specification, self.substitution = specification, substitution
        self.field, self.size = Field(), specification.system.size
        for product in products:
            self.field.stand(product)
        self.rows: list[Row] = [{} for _ in range(self.size)]
        self.leads, self.row_leads = [0] * self.size, [0] * self.size
        for (row, column, power), weight in specification.system.Gamma.items():
            if fraction := self.convert(weight):
                self._enter(row, Key("variable", column), "unknown", power, fraction)
                self.leads[column] = max(self.leads[column], -power)
                self.row_leads[row] = max(self.row_leads[row], -power)
        lags: dict[int, list[sp.Expr]] = {}
        for _, column, power in specification.system.Psi:
            lags.setdefault(column, []).append(sp.Integer(max(power, 0)))
        starts = {column: delays.starts(own) for column, own in lags.items()}
        for (row, column, power), weight in specification.system.Psi.items():
            delay = int(starts[column][max(power, 0)])
            self._enter(row, Key("process", column, delay), "start", power - delay, -self.convert(weight))
        self.rows = [
            linear.combined({}, self.field.z**lead, row) for lead, row in zip(self.row_leads, self.rows, strict=True)
        ]

    def with_whole_products(self) -> "PolynomialSystem":
        """With each product such as (1 - θ)(1 - βθ)/θ in one piece, unless det P would then factor less far."""
        model, substitution = self.specification, self.substitution
        weights = [substitute(w, substitution) for w in (*model.system.Gamma.values(), *model.system.Psi.values())]
        elsewhere = {symbol for entry in model.wold.values() for symbol in substitute(entry, substitution).free_symbols}
        if not (products := _private_products(weights, elsewhere)):
            return self
        whole = PolynomialSystem(model, substitution, products)
        return whole if [one.power for one in whole.factors] == [one.power for one in self.factors] else self

    def convert(self, expression: sp.Expr) -> Fraction:
        return self.field.convert(substitute(expression, self.substitution))

    def _enter(self, row: int, whole: Key, early: str, power: int, weight: Fraction) -> None:
        """E_t of a lead is z^power times the transform, less the terms that would lie in the future."""
        future = {Key(early, whole.number, horizon): -(self.field.z**horizon) for horizon in range(-power)}
        terms = {whole: self.field.one, **future}
        self.rows[row] = linear.combined(self.rows[row], weight * self.field.z**power, terms)

    @cached_property
    def blocks(self) -> list[tuple[list[int], list[int]]]:
        pattern = [(index, key.number) for index, row in enumerate(self.rows) for key in row if key.kind == "variable"]
        blocks = diagonal_blocks(self.size, pattern)
        if blocks is None:
            raise ZsolveError("The equations are dependent, whatever the values: they cannot determine the variables.")
        return blocks

    @cached_property
    def determinants(self) -> list[Fraction]:
        """That of each block, without its denominator."""
        found = []
        for rows, columns in self.blocks:
            keys = {Key("variable", column) for column in columns}
            square = [{key: entry for key, entry in self.rows[row].items() if key in keys} for row in rows]
            try:
                found.append(self.field.product(linear.solve(square, keys).pivots).numerator)
            except ValueError:  # No pivot is left.
                equations = self.specification.name_equations(rows)
                raise ZsolveError(f"Whatever the values, {equations} cannot determine the variables.") from None
        return found

    @cached_property
    def factors(self) -> list[Factor]:
        """The factors of det P that hold z."""
        found: list[Factor] = []
        for (rows, _), determinant in zip(self.blocks, self.determinants, strict=True):
            for polynomial, power in determinant.factors()[1]:
                if polynomial.degree() > 0:
                    same = next((factor for factor in found if factor.polynomial == polynomial), None)
                    earlier = same or Factor(polynomial, 0, ())
                    found = [factor for factor in found if factor is not same]
                    found.append(Factor(polynomial, earlier.power + power, (*earlier.equations, *rows)))
        return found

    @cached_property
    def solved(self) -> list[Quotient]:
        """P⁻¹(F + N c), a variable at a time."""
        values: dict[Key, Row] = {}
        for rows, columns in self.blocks:
            block = [linear.substituted(self.rows[row], values) for row in rows]
            values |= linear.solve(block, {Key("variable", column) for column in columns}).values
        return [self._over_one_denominator(values[Key("variable", index)]) for index in range(self.size)]

    def _over_one_denominator(self, row: Row) -> Quotient:
        common = self.field.common_denominator(row.values())
        return Quotient({key: entry * common for key, entry in row.items()}, common)


def _private_products(weights: Iterable[sp.Expr], elsewhere: Container[sp.Symbol]) -> list[sp.Expr]:
    """Products with a bracket, each of whose factors holds a parameter that enters the model in no other way.

    Such a product is as free as a parameter is, so nothing cancels against its parts.
    """
    uses: dict[sp.Symbol, dict[sp.Expr, frozenset[sp.Expr]]] = {}
    for term in (term for weight in weights for term in sp.Add.make_args(weight)):
        for symbol in term.free_symbols:
            uses.setdefault(symbol, {})[term] = frozenset(one for one in sp.Mul.make_args(term) if one.has(symbol))
    together: dict[frozenset[sp.Expr], set[sp.Expr]] = {}
    for symbol, own in uses.items():
        if symbol not in elsewhere and len(set(own.values())) == 1:
            together.setdefault(frozenset(own), set()).update(*own.values())
    found = (sp.Mul(*factors) for factors in together.values() if len(factors) > 1 and any(map(is_bracket, factors)))
    return sorted(found, key=str)
