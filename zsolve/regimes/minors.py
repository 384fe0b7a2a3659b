"""Where a pattern's ranks may fall: minors of [R | A], and what is known of the named roots in them."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations
from typing import TypeVar

import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra import linear, univariate
from zsolve.algebra.balls import precisely
from zsolve.algebra.budget import budget, spend
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.linear import Echelon, Row
from zsolve.base.errors import BudgetError
from zsolve.exact.divisors import Symbols
from zsolve.exact.removal import Condition
from zsolve.exact.system import Key
from zsolve.regimes.counting import RootCounter, zeros_of
from zsolve.regimes.formulas import RELATIONS, ZERO, Formula, Literal, all_of, any_of
from zsolve.regimes.norms import meeting, norm
from zsolve.regimes.patterns import Pattern
from zsolve.solution.definitions import FactorCoefficient, NamedRoot

Result = TypeVar("Result")

_MOST_TERMS = 4000
_SECONDS = 3
_MOST_OTHERS = 8
_MOST_TERMS_OF_OTHERS = 300


def _if_small(compute: Callable[[], Result], terms: int = _MOST_TERMS) -> Result | None:
    try:
        with budget(_SECONDS, "A minor", terms=terms):
            return compute()
    except BudgetError:
        spend()
        return None


class Minors:
    """The pattern's verdict holds wherever any one minor of the verdict's rank is not zero."""

    def __init__(self, pattern: Pattern) -> None:
        self._pattern, self._field = pattern, pattern.workspace.field
        self._written: dict[Condition, list[Row]] = {}

    @cached_property
    def square(self) -> list[Row]:
        """The first of them, as rows of polynomials."""
        return self._square(self._pattern.removal.conditions, 0)

    @cached_property
    def suspects(self) -> list[Fraction] | None:
        """The factors of its determinant; None where that is too large."""
        return _if_small(lambda: self._factors(self.square))

    def atoms(self, suspect: Fraction) -> list[sp.Expr] | None:
        """Polynomials in the parameters alone, one of which is zero where the suspect is; None if too large."""
        return _if_small(lambda: zeros_of(norm(suspect, self._pattern.workspace)))

    @cached_property
    def has_unspecified_process(self) -> bool:
        entries = (entry for row in self.square for entry in row.values())
        return any(self._field.kernels[index].has(AppliedUndef) for entry in entries for index in entry.generators)

    @cached_property
    def meetings(self) -> list[sp.Expr]:
        """Atoms that are zero where inside roots meet, which ties together the values of an unspecified process."""
        if not self.has_unspecified_process:
            return []
        splits = [split for split in self._pattern.splits if split.count]
        pairs = [*combinations(splits, 2), *((split, split) for split in splits if split.count > 1)]
        return [atom for first, second in pairs for atom in zeros_of(meeting(first.polynomial, second.polynomial))]

    def zero(self, suspect: Fraction) -> Formula:
        """That it is zero, with each real named symbol a variable that its definition ties down."""
        if any(map(self._may_be_complex, suspect.generators)):
            return all_of()
        return all_of(Literal(suspect.expanded(), ZERO), *self._definitions)

    @cached_property
    def others_zero(self) -> Formula:
        """That the minors are zero which start from each other condition, or take another column of A."""
        conditions, first = self._pattern.removal.conditions, self.suspects or []
        starts = [(start, 0) for start in range(1, len(conditions))]
        starts += [(0, column) for column in range(1, len(self._pattern.spans.blocked))]
        found = []
        for start, column in starts[:_MOST_OTHERS]:
            order = [*conditions[start:], *conditions[:start]]
            factors = _if_small(lambda: self._factors(self._square(order, column)), _MOST_TERMS_OF_OTHERS)  # noqa: B023
            if factors is None or factors == first:
                continue
            if not any(self._may_be_complex(index) for factor in factors for index in factor.generators):
                found.append(any_of(*(Literal(factor.expanded(), ZERO) for factor in factors)))
        return all_of(*dict.fromkeys(found))

    def _square(self, conditions: Sequence[Condition], column: int) -> list[Row]:
        places, keys = precisely(lambda: self._places(conditions, column), self._pattern.family.bits)
        rows = []
        for condition, index in places:
            if condition not in self._written:
                self._written[condition] = condition.rows(Symbols())
            row = {key: entry for key, entry in self._written[condition][index].items() if key in keys}
            common = self._field.common_denominator(row.values())
            rows.append({key: entry * common for key, entry in row.items()})
        return rows

    def _places(self, conditions: Sequence[Condition], column: int) -> tuple[list[tuple[Condition, int]], list[Key]]:
        """Independent rows of R. If there is no solution, also a row that they contradict, and a column of A."""
        removal = self._pattern.removal
        echelon, places, obstacles = Echelon(removal.unknowns), [], dict[Key, tuple[Condition, int]]()
        for condition in conditions:
            for index, row in enumerate(condition.rows(self._pattern.point)):
                if (left := echelon.add(row)) is None:
                    places.append((condition, index))
                obstacles = dict.fromkeys(left or (), (condition, index)) | obstacles
        keys = [key for key in removal.unknowns if key not in echelon.free]
        if not obstacles:
            return places, keys
        key = sorted(obstacles, key=self._complexity)[column]
        return [*places, obstacles[key]], [*keys, key]

    def _complexity(self, column: Key) -> tuple[bool, bool, int]:
        processes = self._pattern.removal.columns[column.number].values()
        concrete = any(not one.rational and not one.expression.has(AppliedUndef) for one in processes)
        return concrete, not all(one.rational for one in processes), sum(one.fraction.size for one in processes)

    def _factors(self, square: list[Row]) -> list[Fraction]:
        determinant = self._field.product(linear.solve(square, {key for row in square for key in row}).pivots)
        parts = (self._for_any_process(part) for part, _ in determinant.factors()[1])
        return [factor for part in parts for factor, _ in part.factors()[1]]

    def _for_any_process(self, polynomial: Fraction) -> Fraction:
        """One coefficient of an unspecified process's values. All must vanish if the whole is to, for every process."""

        def size(weight: Fraction) -> float:
            return math.inf if self._pattern.point.vanishes(weight) else weight.size

        for index in polynomial.generators:
            if self._field.kernels[index].has(AppliedUndef):
                weights = polynomial.coefficients(index)
                polynomial = precisely(lambda: min(weights, key=size), self._pattern.family.bits)  # noqa: B023
        return polynomial

    def _may_be_complex(self, generator: int) -> bool:
        named = map(self._pattern.workspace.definitions.get, self._field.kernels[generator].free_symbols)
        return any(isinstance(one, NamedRoot) and one.count > 1 for one in named)

    @cached_property
    def _definitions(self) -> list[Formula]:
        """The named factor divides its polynomial, and has Routh coefficients that are not negative."""
        field, found = self._field, list[Formula]()
        groups: dict[tuple[sp.Expr, ...], list[NamedRoot | FactorCoefficient]] = {}
        for one in self._pattern.named:
            if isinstance(one, FactorCoefficient) or one.count == 1:
                groups.setdefault(one.ordered, []).append(one)
        for weights, group in groups.items():
            monic = [*(-field.generator(one.symbol) for one in group[::-1]), field.one]
            remainder = univariate.divide([field.convert(weight) for weight in weights], monic)[1]
            found += [Literal(weight.numerator.expanded(), ZERO) for weight in remainder]
            signs = RELATIONS[">" if group[0].side == "inside" else ">="]
            found += [Literal(one.expanded(), signs) for one in RootCounter(field.polynomial(monic)).transformed]
        return found
