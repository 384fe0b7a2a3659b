"""The span tests for a pattern: so many roots of each factor of det P inside the circle.

The tests are made once, at arbitrary values, with that many roots taken to be inside wherever they really lie. Ranks
found so are the greatest that the pattern has, and they hold wherever one minor of [R | A] is not zero.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations, product

import sympy as sp

from zsolve.algebra.balls import precisely
from zsolve.algebra.budget import spend
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.points import Point
from zsolve.algebra.roots import smallest
from zsolve.base.errors import ZsolveError
from zsolve.exact.removal import Removal
from zsolve.exact.spans import Spans, forecast_errors, run_span_tests
from zsolve.exact.splitting import Split, name_roots
from zsolve.exact.system import Factor
from zsolve.exact.workspace import Workspace
from zsolve.regimes.family import Family
from zsolve.solution.definitions import FactorCoefficient, NamedRoot
from zsolve.solution.verdict import Verdict


class _ChosenSplit(Split):
    """With the `count` smallest roots taken to be inside."""

    def __init__(self, factor: Factor, workspace: Workspace, count: int) -> None:
        super().__init__(factor, workspace)
        self.count, self.values = count, smallest(workspace.point.coefficients(self.polynomial), count)
        whole, one = self.polynomial, workspace.field.one
        self.inside, self.outside = (whole, one) if count else (one, whole)

    @property
    def modulus(self) -> Fraction:
        return self.inside


class _PlainWorkspace(Workspace):
    """Abbreviates nothing, so that a minor holds no names but those of roots."""

    def define(self, name: sp.Symbol, value: Fraction, meaning: str) -> Fraction:
        return value


class Pattern:
    """`counts` go with the family's factors."""

    def __init__(self, family: Family, counts: Sequence[int]) -> None:
        self.family, self.counts = family, tuple(counts)
        try:
            precisely(self._test, family.bits)
        except ZeroDivisionError:
            raise ZsolveError("A driving process is singular at a root of det P, whatever the values.") from None
        self.directions = len(self.spans.free)
        many = Verdict.INDETERMINATE if self.directions else Verdict.UNIQUE
        self.verdict = Verdict.NONE if self.spans.blocked else many

    def _test(self) -> None:
        family = self.family
        workspace = self.workspace = _PlainWorkspace(family.specification, family.calibration, family.kept)
        lag = workspace.field.z
        factors = [factor for factor in workspace.system.factors if factor.polynomial != lag]
        origin = next((factor for factor in workspace.system.factors if factor.polynomial == lag), Factor(lag, 0, ()))
        chosen = (_ChosenSplit(factor, workspace, count) for factor, count in zip(factors, self.counts, strict=True))
        self.splits = [Split(origin, workspace), *chosen]
        name_roots(self.splits, workspace)
        self.removal = Removal(workspace, self.splits, dict(enumerate(workspace.columns)), workspace.system.leads)
        self.point = next(self._choices())
        self.spans = run_span_tests(self.removal, self.point)
        self.errors, self.forecast = forecast_errors(workspace, self.removal.unknowns)

    @property
    def named(self) -> list[NamedRoot | FactorCoefficient]:
        return [one for one in self.workspace.definitions.values() if isinstance(one, NamedRoot | FactorCoefficient)]

    def _choices(self) -> Iterator[Point]:
        """The arbitrary point, once for each way of choosing which roots are the inside ones."""
        named = self.named
        counts = {one.coefficients: one.count for one in named if one.side == "inside"}
        counts |= {one.coefficients: len(one.coefficients) - 1 - one.count for one in named if one.side != "inside"}
        roots, ways = {}, []
        for weights, count in counts.items():
            roots[weights] = smallest([self.workspace.point.number(weight) for weight in weights], len(weights))
            varies = any(weight.free_symbols for weight in weights)
            ways.append(list(combinations(range(len(weights) - 1), count)) if varies else [tuple(range(count))])
        for way in product(*ways):
            spend()
            point, inside = (
                Point(self.workspace.point.values, self.workspace.definitions),
                dict(zip(counts, way, strict=True)),
            )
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
            return all(ranks(run_span_tests(self.removal, point)) == ranks(self.spans) for point in self._choices())

        return precisely(agree, self.family.bits)
