"""Series as rows of C(z). Regressors are chosen at a point that is special in no way, and then solved for exactly."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra import linear
from zsolve.algebra.balls import to_complex
from zsolve.algebra.expressions import z
from zsolve.algebra.fractions import Field, Fraction
from zsolve.algebra.linear import Echelon, Row
from zsolve.algebra.points import Point
from zsolve.algebra.singularities import is_rational
from zsolve.algebra.tidy import Tidier
from zsolve.econometrics.forms.roles import Regressor, Roles
from zsolve.econometrics.forms.signals import NoFiniteForm, Signals, Vectors
from zsolve.econometrics.vector_spans import ExactSpan
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.shortening import relations, shortened

# Beside a pole, the nearby point gives a number of about 2^64.
_POLE = 1e12


class _Place(NamedTuple):
    """A term of a numerator. `functions` holds the powers of the parts that are not rational in z."""

    innovation: int
    functions: tuple[int, ...]
    power: int


class ExactSignals(Signals):
    """Zero tests are made at `generic`, and formulas are written to suit `point`, the calibration."""

    def __init__(self, form: ClosedForm, roles: Roles, point: Point, generic: Point) -> None:
        self.field, self.point, self.generic = Field(), point, generic
        wold, model = form.wold, form.specification
        rows = dict(zip(model.variables, form.transfer.tolist(), strict=True))
        rows |= zip(model.shocks, wold.tolist(), strict=True)
        rows |= {name: [sp.Integer(s == shock) for s in model.shocks] for name, shock in roles.innovations.items()}
        super().__init__({name: list(map(self.field.convert, row)) for name, row in rows.items()})
        self.rational = all(map(is_rational, wold))
        self.zeros = relations(form.definitions.values(), self.field)
        self.tidy = Tidier(self.field, point.sign)

    def define(self, name: str, terms: Mapping[Regressor, Any]) -> None:
        rows = [[entry * weight * self.field.z**lag for entry in self.series[n]] for (n, lag), weight in terms.items()]
        totals = (self.field.sum(row[index] for row in rows) for index in range(self._width))
        self.series[name] = [self.field.zero if self.generic.vanishes(total) else total for total in totals]

    def define_surprise(self, name: str, source: str) -> None:
        self.series[name] = [self._impact(entry, source) for entry in self.series[source]]

    def define_forecast(self, name: str, source: str, horizon: int) -> None:
        row = self.series[source]
        for _ in range(horizon):
            row = [(entry - self._impact(entry, source)) / self.field.z for entry in row]
        self.series[name] = [entry * self.field.z for entry in row]

    def innovations_in(self, name: str) -> set[int]:
        return {index for index, entry in enumerate(self.series[name]) if not self.generic.vanishes(entry)}

    def printed(self, weight: Fraction) -> sp.Expr:
        return self.tidy(weight)

    def number(self, weight: Fraction) -> float:
        """The value at the calibration, or the limit there. NaN if there is neither."""
        if any(self.field.kernels[index].atoms(AppliedUndef) for index in weight.generators):
            return math.nan
        try:
            return to_complex(self.point.scalar(weight)).real
        except ZeroDivisionError:
            limit = to_complex(self.generic.scalar(weight)).real
            return limit if abs(limit) < _POLE else math.nan

    @property
    def _width(self) -> int:
        return len(next(iter(self.series.values())))

    def _functions(self, fraction: Fraction) -> list[int]:
        return [index for index in fraction.generators if index and self.field.kernels[index].has(z)]

    def _impact(self, entry: Fraction, source: str) -> Fraction:
        if not entry or entry.multiplicity(self.field.z):
            return self.field.zero
        if self._functions(entry):
            raise NoFiniteForm(source)
        above, below = entry.numerator.coefficients(), entry.denominator.coefficients()
        # A named symbol's definition can hide a factor z in both.
        lowest = next(power for power, weight in enumerate(below) if not self.generic.vanishes(weight))
        return self.field.zero if lowest >= len(above) else above[lowest] / below[lowest]

    def _vectors(self, names: Sequence[str]) -> Vectors:
        """Over one denominator for each innovation, a series has finitely many coefficients. A lag shifts them."""
        functions = sorted({index for name in names for entry in self.series[name] for index in self._functions(entry)})
        terms: dict[str, Row] = {name: {} for name in names}
        for innovation in range(self._width):
            common = self.field.common_denominator(self.series[name][innovation] for name in names)
            for name in names:
                for (*powers, power), weight in _terms(self.series[name][innovation] * common, [*functions, 0]):
                    if not self.generic.vanishes(weight):
                        terms[name][_Place(innovation, tuple(powers), power)] = weight
        values = {name: {p: self.generic.scalar(w) for p, w in row.items()} for name, row in terms.items()}
        return Vectors(ExactSpan(), lambda one: _shifted(values[one.name], one.lag), partial(self._solved, terms))

    def _solved(self, terms: Mapping[str, Row], target: str, weights: Row) -> Row:
        """The target's exact coefficients, on the regressors that have `weights`."""
        unknowns = list(weights)
        rows: dict[_Place, Row] = {}
        for key, (name, lag) in [*zip(unknowns, unknowns, strict=True), (None, (target, 0))]:
            for place, weight in _shifted(terms[name], lag).items():
                rows.setdefault(place, {})[key] = -weight if key is None else weight
        solved = linear.solve(self._independent_rows(rows, unknowns), unknowns).values
        return {key: shortened(solved[key][None], self.zeros, [self.point, self.generic]) for key in unknowns}

    def _independent_rows(self, rows: dict[_Place, Row], unknowns: list[Regressor]) -> list[Row]:
        """As many rows as there are unknowns, the shortest first."""
        echelon, kept = Echelon(unknowns), []
        for row in sorted(rows.values(), key=lambda row: sum(weight.size for weight in row.values())):
            values = {key: self.generic.scalar(weight) for key, weight in row.items() if key is not None}
            if echelon.rank < len(unknowns) and echelon.add(values) is None:
                kept.append(row)
        return kept


def _terms(polynomial: Fraction, generators: list[int]) -> Iterator[tuple[tuple[int, ...], Fraction]]:
    if not generators:
        yield (), polynomial
        return
    for power, weight in enumerate(polynomial.coefficients(generators[0])):
        for powers, rest in _terms(weight, generators[1:]):
            yield (power, *powers), rest


def _shifted(vector: Row, lag: int) -> Row:
    return {place._replace(power=place.power + lag): weight for place, weight in vector.items()}
