"""The span tests for a pattern: so many roots of each factor of det P inside the circle.

The tests are made once, at arbitrary values, with that many roots taken to be inside wherever they really lie. Ranks
found so are the greatest that the pattern has, and they hold wherever one minor of [R | A] is not zero.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations, product

import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra import linear
from zsolve.algebra.balls import precisely
from zsolve.algebra.budget import spend
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.linear import Echelon, Row
from zsolve.algebra.points import Point
from zsolve.algebra.roots import smallest
from zsolve.base import ZsolveError
from zsolve.exact.divisors import Symbols
from zsolve.exact.polynomial_system import Factor, Key, PolynomialSystem
from zsolve.exact.removal import Condition, Removal
from zsolve.exact.spans import Spans, forecast_errors, run_span_tests
from zsolve.exact.splitting import split_factors
from zsolve.exact.workspace import Workspace
from zsolve.model.calibration import Calibration
from zsolve.model.specification import Specification
from zsolve.solution.definitions import FactorCoefficient, NamedRoot
from zsolve.solution.verdict import Findings, Verdict


class _PlainWorkspace(Workspace):
    """Abbreviates nothing, so that a minor holds no names but those of roots."""

    def _chosen(self, system: PolynomialSystem) -> PolynomialSystem:
        return system

    def lets_stand(self, delay: sp.Expr) -> bool:
        return False

    def define(self, name: sp.Symbol, value: Fraction, meaning: str) -> Fraction:
        return value


class Pattern:
    """`counts` go with the factors of det P, apart from z. The parameters `kept` are symbols of the `field`."""

    def __init__(
        self,
        specification: Specification,
        calibration: Calibration,
        kept: Sequence[str],
        counts: Sequence[int],
        bits: int,
    ) -> None:
        self.counts, self._bits = tuple(counts), bits
        self._written: dict[Condition, list[Row]] = {}
        try:
            precisely(lambda: self._test(_PlainWorkspace(specification, calibration, kept)), bits)
        except ZeroDivisionError:
            raise ZsolveError("A driving process is singular at a root of det P, whatever the values.") from None

    def _test(self, workspace: Workspace) -> None:
        self._workspace, self.field, self.definitions = workspace, workspace.field, workspace.definitions
        self._splits = split_factors(workspace.system.factors, workspace, self.counts)
        self._removal = Removal(workspace, self._splits, dict(enumerate(workspace.columns)), workspace.system.leads)
        self._point = next(self._choices())
        self._spans = run_span_tests(self._removal, self._point)
        errors, forecast = forecast_errors(workspace, self._removal.unknowns)
        many = Verdict.INDETERMINATE if self._spans.free else Verdict.UNIQUE
        self.verdict = Verdict.NONE if self._spans.blocked else many
        names = tuple(workspace.specification.variables[index] for index in forecast)
        self.findings = Findings(
            self.verdict, (), sum(workspace.system.row_leads), names, errors, len(self._spans.free)
        )

    @property
    def inside(self) -> list[tuple[Factor, int]]:
        """The factors that have roots inside the circle, z among them, and how many."""
        return [(split.factor, split.count) for split in self._splits if split.count]

    @property
    def named(self) -> list[NamedRoot | FactorCoefficient]:
        return [one for one in self.definitions.values() if isinstance(one, NamedRoot | FactorCoefficient)]

    def _choices(self) -> Iterator[Point]:
        """The arbitrary point, once for each way of choosing which roots are the inside ones."""
        named = self.named
        counts = {one.coefficients: one.count for one in named if one.side == "inside"}
        counts |= {one.coefficients: len(one.coefficients) - 1 - one.count for one in named if one.side != "inside"}
        roots, ways = {}, []
        for weights, count in counts.items():
            roots[weights] = smallest([self._workspace.point.number(weight) for weight in weights], len(weights))
            varies = any(weight.free_symbols for weight in weights)
            ways.append(list(combinations(range(len(weights) - 1), count)) if varies else [tuple(range(count))])
        for way in product(*ways):
            spend()
            point, inside = (Point(self._workspace.point.values, self.definitions), dict(zip(counts, way, strict=True)))
            for one in named:
                values, chosen = roots[one.coefficients], inside[one.coefficients]
                others = [1 / value for index, value in enumerate(values) if index not in chosen]
                point.cache[one.ordered, one.count] = [values[i] for i in chosen] if one.side == "inside" else others
            yield point

    @cached_property
    def is_decided(self) -> bool:
        """False where the ranks depend on which of a factor's roots are inside, and not only on how many are."""

        def ranks(spans: Spans) -> tuple[int, bool]:
            return len(spans.free), bool(spans.blocked)

        def agree() -> bool:
            return all(ranks(run_span_tests(self._removal, point)) == ranks(self._spans) for point in self._choices())

        return precisely(agree, self._bits)

    @property
    def other_minors(self) -> list[tuple[int, int]]:
        """The arguments of `minor` that start from each other condition, or take another column of A."""
        starts = [(start, 0) for start in range(1, len(self._removal.conditions))]
        return starts + [(0, column) for column in range(1, len(self._spans.blocked))]

    def minor(self, start: int = 0, column: int = 0) -> list[Row]:
        """A square of polynomials from [R | A], of the verdict's rank. The verdict holds wherever one is regular."""
        conditions = [*self._removal.conditions[start:], *self._removal.conditions[:start]]
        places, keys = precisely(lambda: self._places(conditions, column), self._bits)
        rows = []
        for condition, index in places:
            if condition not in self._written:
                self._written[condition] = condition.rows(Symbols())
            row = {key: entry for key, entry in self._written[condition][index].items() if key in keys}
            common = self.field.common_denominator(row.values())
            rows.append({key: entry * common for key, entry in row.items()})
        return rows

    def _places(self, conditions: Sequence[Condition], column: int) -> tuple[list[tuple[Condition, int]], list[Key]]:
        """Independent rows of R. If there is no solution, also a row that they contradict, and a column of A."""
        removal = self._removal
        echelon, places, obstacles = Echelon(removal.unknowns), [], dict[Key, tuple[Condition, int]]()
        for condition in conditions:
            for index, row in enumerate(condition.rows(self._point)):
                if (left := echelon.add(row)) is None:
                    places.append((condition, index))
                obstacles = dict.fromkeys(left or (), (condition, index)) | obstacles
        keys = [key for key in removal.unknowns if key not in echelon.free]
        if not obstacles:
            return places, keys
        key = sorted(obstacles, key=self._complexity)[column]
        return [*places, obstacles[key]], [*keys, key]

    def _complexity(self, column: Key) -> tuple[bool, bool, int]:
        processes = self._removal.columns[column.number].values()
        concrete = any(not one.rational and not one.expression.has(AppliedUndef) for one in processes)
        return concrete, not all(one.rational for one in processes), sum(one.fraction.size for one in processes)

    def factors_of(self, square: list[Row]) -> list[Fraction]:
        """Those of its determinant."""
        determinant = self.field.product(linear.solve(square, {key for row in square for key in row}).pivots)
        parts = (self._for_any_process(part) for part, _ in determinant.factors()[1])
        return [factor for part in parts for factor, _ in part.factors()[1]]

    def _for_any_process(self, polynomial: Fraction) -> Fraction:
        """One coefficient of an unspecified process's values. All must vanish if the whole is to, for every process."""

        def size(weight: Fraction) -> float:
            return math.inf if self._point.vanishes(weight) else weight.size

        for index in polynomial.generators:
            if self.field.kernels[index].has(AppliedUndef):
                weights = polynomial.coefficients(index)
                polynomial = precisely(lambda: min(weights, key=size), self._bits)  # noqa: B023
        return polynomial
