"""The stable roots of each block, in s = 1/z: a formula for those that have one, and a name for the others."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp
from flint import fmpq

from zsolve.algebra import linear, univariate
from zsolve.algebra.balls import Number, is_zero
from zsolve.algebra.budget import budget, spend
from zsolve.algebra.expressions import z
from zsolve.algebra.fractions import Field, Fraction
from zsolve.algebra.points import Point, height
from zsolve.algebra.products import Spelling
from zsolve.algebra.roots import locate
from zsolve.algebra.tidy import Tidier
from zsolve.base import BudgetError
from zsolve.exact.elimination.system import RateSystem
from zsolve.solution.definitions import StableRoot, characteristic

Block = tuple[tuple[tuple[int, int, int], sp.Expr], ...]

_MOST_EQUATIONS_FACTORED = 12
_MOST_TERMS_FACTORED = 1200
# In symbols, and in bits of a number.
_LONGEST_RADICAL = 20
_HIGHEST_IN_RADICAL = 20


@dataclass(eq=False)
class Rate:
    """A stable root of a `block`. It `meets` another if it is repeated, or is a root of a block that this one moves."""

    block: int
    formula: sp.Expr
    value: Number
    multiplicity: int
    is_lasting: bool
    meets: bool = False


class Rates(NamedTuple):
    """`zeros` counts each block's roots at s = 0, which give early terms and no mode."""

    found: list[Rate]
    blocks: list[Block]
    zeros: list[int]
    spellings: dict[str, Spelling]


def stable_rates(system: RateSystem) -> Rates:
    """The named ones are entered in `system.roots`."""
    blocks = [_Block(system, index) for index in range(len(system.blocks))]
    total, spellings = sum(len(block.nameless) for block in blocks), {}
    found = [rate for block in blocks for rate in block.explicit]
    numbered = {match[1] for name in system.taken if (match := re.fullmatch(r"(.*)_\d+", name))}
    stems = (
        stem for stem in ("lambda", "mu", "nu") if stem not in numbered and (total > 1 or stem not in system.taken)
    )
    stem = next(stems, "lambda")
    for block in blocks:
        index, count = 0, sum(rate.multiplicity for rate in block.nameless)
        others = tuple(rate.formula for rate in block.explicit for _ in range(rate.multiplicity))
        for rate in block.nameless:
            spelling = Spelling(stem, (len(system.roots) + 1) * (total > 1))
            rate.formula = symbol = system.name(str(spelling))
            spellings[symbol.name] = spelling._replace(stem=stem + symbol.name.removeprefix(str(spelling)))
            system.roots[symbol] = StableRoot(
                symbol, sp.S.Zero, system.rate, count, index, others, block.radical(), block.entries, block.zeros
            )
            index += rate.multiplicity
        found += block.nameless
    for rate in found:
        moved = [other for other in found if rate.block in system.upstream[other.block] and other is not rate]
        rate.meets |= rate.multiplicity > 1
        for other in (other for other in moved if is_zero(other.value - rate.value)):
            rate.meets = other.meets = True
    return Rates(found, [block.entries for block in blocks], [block.zeros for block in blocks], spellings)


def zeros_of(block: Block, point: Point) -> int:
    return next(power for power, weight in enumerate(characteristic(block, point)) if not is_zero(weight))


class _Block:
    """Each variable is dated from its longest lag, so that the determinant is a polynomial in s."""

    def __init__(self, system: RateSystem, index: int) -> None:
        self._system, self._field = system, Field()
        rows, columns = system.blocks[index]
        self.entries: Block = tuple(
            ((row, column, system.depths[column] - lag), system.written(weight))
            for row in rows
            for column, lag, weight in system.by_row[row]
            if column in columns
        )
        self.explicit, self.nameless = list[Rate](), list[Rate]()
        self.zeros, self._factors = 0, list[list[Fraction]]()
        if not any(power for (_, _, power), _ in self.entries):
            return
        nearby = characteristic(self.entries, system.nearby)
        self.zeros = zeros_of(self.entries, system.nearby)
        rest = characteristic(self.entries, system.point)[self.zeros :]
        if not any(root.side != "outside" for root in locate(rest)):
            return
        if len(rows) <= _MOST_EQUATIONS_FACTORED:
            self._factors = self._factored(columns)
        for formula in self._candidates():
            value, there = system.point.number(formula), system.nearby.number(formula)
            gap, times = abs(value) - 1, 0
            while (is_zero(gap) or gap < 0) and (quotients := _without(value, rest, there, nearby)):
                (rest, nearby), times = quotients, times + 1
            self.explicit += [Rate(index, formula, value, times, is_zero(gap))] * bool(times)
        stable = (root for root in locate(rest) if root.side != "outside")
        self.nameless = [Rate(index, sp.S.Zero, root.value, root.multiplicity, root.side == "on") for root in stable]

    def radical(self) -> sp.Expr | None:
        """The textbook's formula, for the one named root of a short quadratic."""
        system, tidy = self._system, self._tidy
        for constant, slope, square in (factor for factor in self._factors if len(factor) == 3):
            if len(self.nameless) > 1 or system.point.vanishes(square) or not (side := system.point.sign(slope)):
                continue
            unit = slope / -side if not slope.generators else square if not square.generators else self._field.one
            unit *= -system.point.sign(slope / unit)
            constant, slope, square = constant / unit, slope / unit, square / unit
            size = tidy.coefficient(-slope)
            width, merged = size**2 - tidy(4 * constant * square), tidy(slope**2 - 4 * constant * square)
            width = merged if 2 * merged.count(sp.Symbol) <= width.count(sp.Symbol) else width
            found = (size - sp.sqrt(width)) / tidy(2 * square)
            content, primitive = found.as_content_primitive()
            found = primitive if content == 1 else found
            is_short = 0 < found.count(sp.Symbol) <= _LONGEST_RADICAL and height([found]) <= _HIGHEST_IN_RADICAL
            if is_short and is_zero(system.point.number(found) - self.nameless[0].value):
                return found
        return None

    @property
    def _tidy(self) -> Tidier:
        return Tidier(self._field, self._system.point.sign, (weight for _, weight in self.entries))

    def _factored(self, columns: list[int]) -> list[list[Fraction]]:
        """The determinant's factors, if multiplying it out is quick. The field's z stands for s."""
        rows: dict[int, linear.Row] = {}
        try:
            with budget(math.inf, "A determinant", terms=_MOST_TERMS_FACTORED):
                for (row, column, power), weight in self.entries:
                    entry = {column: self._field.convert(weight * z**power)}
                    rows[row] = linear.combined(rows.get(row, {}), 1, entry)
                determinant = self._field.product(linear.solve(list(rows.values()), columns).pivots)
                return [factor.coefficients() for factor, power in determinant.factors()[1] if power > 0]
        except BudgetError:
            spend()
            return []

    def _candidates(self) -> list[sp.Expr]:
        """Formulas that may be roots: where the determinant was not factored, a unit root or a parameter."""
        point = self._system.point
        if not self._factors:
            held = {symbol for _, weight in self.entries for symbol in weight.free_symbols}
            return [sp.S.One, sp.S.NegativeOne, *sorted(held, key=str)]
        linear_ones = (factor for factor in self._factors if len(factor) == 2 and not point.vanishes(factor[1]))
        return [self._tidy.coefficient(-constant / slope) for constant, slope in linear_ones if constant]


def _without(
    root: Number, polynomial: list[Number], there: Number, nearby: list[Number]
) -> tuple[list[Number], list[Number]] | None:
    """A polynomial and its like at a nearby point, each divided by its root, if both have it."""
    divided = [univariate.divide(whole, [-one, fmpq(1)]) for whole, one in ((polynomial, root), (nearby, there))]
    is_root = len(polynomial) > 1 and not any(univariate.trimmed(remainder) for _, remainder in divided)
    return (divided[0][0], divided[1][0]) if is_root else None
