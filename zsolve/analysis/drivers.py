"""A series written in the shocks x_t = A(L) ε_t and their lags, with innovations only where those fall short."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp

from zsolve.algebra import univariate
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.linear import reduced
from zsolve.algebra.singularities import is_rational
from zsolve.algebra.taylor import taylor_terms
from zsolve.analysis.symbolic import Algebra
from zsolve.base import stored
from zsolve.model.matrices import Coefficients
from zsolve.model.shocks import Entries
from zsolve.model.specification import Specification

_SPARE_TERMS = 3


@stored
class Dated(NamedTuple):
    """A "variable", a "shock" or an "innovation", by its place in the model, so many periods ago."""

    kind: str
    number: int
    lag: int


CONSTANT = Dated("constant", 0, 0)

Weights = dict[Dated, dict[tuple[int, int], Fraction]]
"""Each coefficient as a weighted sum of the series' responses, keyed by innovation and horizon."""


@dataclass(frozen=True, eq=False)
class ShockGroup:
    """Shocks that share innovations, and their entries of A(z)."""

    shocks: list[int]
    entries: Entries
    algebra: Algebra

    @cached_property
    def rational(self) -> bool:
        return all(map(is_rational, self.entries.values()))

    @cached_property
    def denominator(self) -> list[Fraction]:
        """That which the entries share; 1 if any is not rational."""
        field = self.algebra.field
        return field.common_denominator(
            map(field.convert, self.entries.values()) if self.rational else ()
        ).coefficients()

    @cached_property
    def _numerators(self) -> dict[tuple[int, int], list[Fraction]]:
        field = self.algebra.field
        common = field.polynomial(self.denominator)
        return {place: (field.convert(entry) * common).coefficients() for place, entry in self.entries.items()}

    @property
    def _orders(self) -> tuple[int, int]:
        """Of the autoregressive and the moving-average part."""
        moving = max(map(len, self._numerators.values()), default=1) - 1 if self.rational else 0
        return len(self.denominator) - 1, moving

    def responses(self, shock: int, innovation: int, count: int) -> list[Fraction]:
        """Those of a rational process."""
        return univariate.series(
            self._numerators.get((shock, innovation), [self.algebra.field.zero]), self.denominator, count
        )

    def forcing(self, lag: int, age: int, delay: int) -> Weights:
        """For what a recursion leaves, in a model with such lags of the shocks, expectations and free responses."""
        order, moving = self._orders
        # An autoregression gives back its innovations, so its own lags can carry the forecast errors.
        gives_back = not moving or len(self.shocks) > 1
        shocks = delay + max(lag, age * gives_back) + max(order, 1)
        innovations = max(moving, delay + max(age, lag, lag + moving - order + 1))
        return self._weights([*self._dated("shock", 0, shocks), *self._dated("innovation", 0, innovations)])

    def own_law(self) -> Weights:
        """For one of the shocks themselves: on their lags and their innovations."""
        order, moving = self._orders
        lags = [*self._dated("shock", 1, order + 1), *self._dated("innovation", 1, moving + 1)]
        return self._weights([*self._dated("innovation", 0, 1), *lags])

    def _dated(self, kind: str, first: int, end: int) -> Iterator[Dated]:
        return (Dated(kind, shock, lag) for lag in range(first, end) for shock in self.shocks)

    def _weights(self, terms: Sequence[Dated]) -> Weights:
        """Matches the coefficients of each power of z, after multiplying by the denominator."""
        count = max(term.lag for term in terms) + max(self._orders) + 1
        count += 0 if self.rational else len(terms) + _SPARE_TERMS
        numerators = self._numerators if self.rational else self._series(count)
        rows: dict[tuple[int, int], dict[object, Fraction]] = {}
        for power in range(count):
            for innovation in self.shocks:
                known = enumerate(self.denominator[: power + 1])
                rows[innovation, power] = {(innovation, power - lag): -weight for lag, weight in known}
        for term in terms:
            for innovation in self.shocks if term.kind == "shock" else [term.number]:
                own = numerators.get((term.number, innovation), []) if term.kind == "shock" else self.denominator
                for power, weight in zip(range(term.lag, count), own, strict=False):
                    rows[innovation, power][term] = weight
        if self.algebra.nearby is not self.algebra.point:
            # Terms that are independent at the calibration go first, so that no coefficient has a pole there.
            sound = reduced(rows.values(), terms, self.algebra.point.vanishes).values
            terms = sorted(terms, key=lambda term: term not in sound)
        solved = reduced(rows.values(), terms, self.algebra.nearby.vanishes).values
        return {term: {k: w for k, w in row.items() if not isinstance(k, Dated)} for term, row in solved.items()}

    def _series(self, count: int) -> dict[tuple[int, int], list[Fraction]]:
        field = self.algebra.field
        return {place: taylor_terms(entry, sp.S.Zero, count, field) for place, entry in self.entries.items()}


def groups(specification: Specification, algebra: Algebra) -> list[ShockGroup]:
    shocks = range(len(specification.shocks))
    given = {(shock, shock): sp.S.One for shock in shocks} | specification.wold
    entries = {place: own for place, entry in given.items() if (own := algebra.written(entry)) != 0}
    return [
        ShockGroup(sorted(members), {place: entry for place, entry in entries.items() if place[0] in members}, algebra)
        for members in sp.utilities.iterables.connected_components((list(shocks), list(entries)))
    ]


def memory(specification: Specification) -> tuple[list[int], int]:
    """The longest lag of each shock, and the age of the oldest expectation."""
    lags = [0] * len(specification.shocks)
    if isinstance(specification.source, Coefficients):
        for lag, matrix in specification.source.Psi.items():
            for shock in np.flatnonzero((matrix != 0).any(axis=0)).tolist():
                lags[shock] = max(lags[shock], lag)
        return lags, 0
    for _, shock, lag in specification.system.Psi:
        lags[shock] = max(lags[shock], lag)
    return lags, max(term.age for equation in specification.source for term, _ in equation.terms)
