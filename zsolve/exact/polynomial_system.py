"""Step 1: the model in z, P(z) C(z) = F(z) + N(z) c, and as much of its Smith form as the later steps need.

They need the irreducible factors of det P, and each variable's row of P⁻¹ modulo those factors. The global U and V
swell, and are built only for `steps`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from zsolve.algebra import delays, linear
from zsolve.algebra.expressions import substitute
from zsolve.algebra.fractions import Field, Fraction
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
    """`rows` hold P C - F - N c = 0. `leads` holds each variable's longest lead, and `row_leads` each equation's."""

    def __init__(self, specification: Specification, substitution: Mapping[sp.Symbol, sp.Expr]) -> None:
        self.specification, self.substitution = specification, substitution
        self.field, self.size = Field(), specification.system.size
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
