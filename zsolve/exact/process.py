"""The process of a closed form, in certified arithmetic."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, acb_poly, fmpq

from zsolve.algebra import univariate
from zsolve.algebra.balls import Imprecise, Number, cached_precisely, precisely, to_complex
from zsolve.algebra.evaluation import Evaluator
from zsolve.algebra.expressions import z
from zsolve.algebra.floats import float_function
from zsolve.algebra.points import Point
from zsolve.algebra.roots import Located, locate
from zsolve.algebra.singularities import is_rational, singular_bases
from zsolve.exact import realizing
from zsolve.linear_systems.arrays import Complexes, Floats
from zsolve.linear_systems.realization import Modes, Realization, side_by_side
from zsolve.linear_systems.series import ALIASING, OVERSAMPLING, Edge, edge_from_within, taylor_series
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.covariance import Covariance
from zsolve.solution.process import Process, RationalProcess, SeriesProcess

_BITS = 192
# Distances from the circle are 2 to the minus these powers.
_STEPS = (96, 112, 128)


def exact_process(form: ClosedForm, covariance: Covariance) -> Process:
    form.require_concrete()
    kind = _ExactRational if all(map(is_rational, form.transfer)) else _ExactSeries
    return kind(form.specification.variables[: form.transfer.rows], covariance, form)


@dataclass(frozen=True, eq=False)
class _Exact(Process):
    form: ClosedForm

    def unit_responses(self, count: int) -> Floats:
        return self.form.responses(count)

    def transfer_at(self, points: Complexes) -> Complexes:
        return precisely(lambda: np.array([self._at(acb(point)) for point in points.tolist()]), _BITS)

    @cached_property
    def _transfer(self) -> sp.ImmutableMatrix:
        """C F, but for a number in each column. It is exact, so that a unit root which the mixture cancels is gone."""
        covariance, calibration = self.covariance, self.form.calibration
        rest = (
            sp.Matrix(self.form.specification.covariance_matrix) if covariance.notes else sp.eye(len(covariance.order))
        )
        rest, mixture = rest.applyfunc(calibration.at_values), sp.zeros(len(covariance.order))
        for shock in (shock for shock in covariance.order if covariance.factor[shock, shock]):
            mixture[:, shock] = rest[:, shock] / rest[shock, shock]
            rest -= mixture[:, shock] * rest[shock, :]

        def entry(row: int, column: int) -> sp.Expr:
            """Before it multiplies a long formula by zero, SymPy would try to show that it is finite."""
            return sp.Add(
                *(self.form.transfer[row, k] * weight for k, weight in enumerate(mixture[:, column]) if weight)
            )

        return sp.ImmutableMatrix(*self.form.transfer.shape, entry)

    @property
    def _deviations(self) -> Floats:
        return self.covariance.factor.diagonal()

    @property
    def _roots(self) -> list[Located]:
        raise NotImplementedError

    def _values(self, lag: Number) -> list[Number]:
        raise NotImplementedError

    def _at(self, lag: Number) -> Complexes:
        balls = [acb(value) for value in self._values(lag)]
        if not all(ball.rel_accuracy_bits() > 56 or ball.rad() < 1e-40 for ball in balls):
            raise Imprecise
        return np.asarray(np.reshape([to_complex(ball) for ball in balls], self._transfer.shape) * self._deviations)

    @property
    def singularities(self) -> Complexes:
        return np.array([1 / to_complex(root.value) for root in self._roots if to_complex(root.value)], dtype=complex)

    @cached_property
    def edges(self) -> list[Edge]:
        centres = {abs(float(np.angle(to_complex(r.value)))): r.value for r in self._roots if r.side == "on"}

        def edge(frequency: float, centre: Number) -> Edge:
            below = acb(centre).conjugate() if to_complex(centre).imag > 0 else acb(centre)
            values = np.array([self._at(below * (1 - fmpq(1, 2**step))) for step in _STEPS])
            return edge_from_within(frequency, values, 2.0 ** (_STEPS[1] - _STEPS[0]), 1e-14 * abs(values[-1]), 1e-6)

        return precisely(lambda: [edge(*item) for item in sorted(centres.items())], self.form.bits)

    def between_edges(self, frequencies: Floats) -> Complexes:
        def lag(angle: float) -> Number:
            """The float nearest to π stands for π, so that a zero of the spectrum there is exact."""
            return acb(-1) if abs(angle) == np.pi else acb(0, -angle).exp()

        return precisely(lambda: np.array([self._at(lag(angle)) for angle in frequencies.tolist()]), _BITS)


class _ExactRational(_Exact, RationalProcess):
    @cached_precisely
    def _columns(self) -> list[realizing.Column]:
        transfer = self._transfer
        return self.form.at_point(lambda point: [realizing.column(transfer[:, k], point) for k in range(transfer.cols)])

    @cached_property
    def _polynomials(self) -> list[tuple[list[Any], Any]]:
        def compute(_: Point) -> list[tuple[list[Any], Any]]:
            return [([acb_poly(above) for above in own.numerators], acb_poly(own.denominator)) for own in self._columns]

        return self.form.at_point(compute)

    @property
    def _roots(self) -> list[Located]:
        return [root for column in self._columns for root in column.roots]

    def _values(self, lag: Number) -> list[Number]:
        by_column = []
        for numerators, denominator in self._polynomials:
            below = denominator(lag)
            by_column.append([above(lag) / below for above in numerators])
        return [value for row in zip(*by_column, strict=True) for value in row]

    @cached_property
    def diverges(self) -> Floats:
        return np.column_stack([column.modes.lasting.observation.any(axis=1) for column in self._columns])

    @cached_property
    def modes(self) -> Modes:
        sized = (
            [replace(part, observation=part.observation * size, impact=part.impact * size) for part in column.modes]
            for column, size in zip(self._columns, self._deviations, strict=True)
        )
        return Modes(*map(side_by_side, zip(*sized, strict=True)))

    @property
    def realization(self) -> Realization:
        return self.modes.joined()

    @property
    def state_root(self) -> Floats:
        return np.eye(len(self.modes.stable.transition))

    @cached_property
    def variances(self) -> Floats:
        systems = [column.modes.stable for column in self._columns]
        squares = [(system.observation**2).sum(axis=1) + system.impact[:, 0] ** 2 for system in systems]
        return np.asarray(np.column_stack(squares) * self._deviations**2)


class _ExactSeries(_Exact, SeriesProcess):
    @cached_property
    def _frozen(self) -> tuple[list[sp.Expr], dict[sp.Symbol, Number]]:
        """The entries with a symbol for each part that does not hold z, and those symbols' values."""
        symbols: dict[sp.Expr, sp.Symbol] = {}

        def frozen(node: sp.Expr) -> sp.Expr:
            if node == z or node.is_Rational:
                return node
            if z in node.free_symbols:
                return node.func(*map(frozen, node.args))
            return symbols.setdefault(node, sp.Symbol(f"c{len(symbols)}"))

        entries = list(map(frozen, self._transfer))
        return entries, self.form.at_point(lambda point: {s: point.number(part) for part, s in symbols.items()})

    @cached_property
    def _roots(self) -> list[Located]:
        """The zeros and poles of whatever is divided by or branches, and ±1, where any other part may be singular."""
        bases = {base for entry in self._transfer for base in singular_bases(entry)}
        factors = {factor for base in bases for factor in sp.Mul.make_args(base) if z in factor.free_symbols}

        def compute(point: Point) -> list[Located]:
            ratios = (realizing.ratio(factor, point) for factor in factors if is_rational(factor))
            return [root for ratio in ratios for part in ratio if univariate.trimmed(part) for root in locate(part)]

        return [*self.form.at_point(compute), Located(fmpq(1), 1, "on"), Located(fmpq(-1), 1, "on")]

    def _values(self, lag: Number) -> list[Number]:
        entries, constants = self._frozen
        return list(map(Evaluator(constants.__getitem__, lag), entries))

    def long_responses(self, count: int) -> Floats:
        """By Cauchy's formula on a circle just inside the edge. Series in balls would need as many digits as terms."""
        entries, constants = self._frozen
        size = OVERSAMPLING << (count - 1).bit_length()
        floats = {symbol.name: np.complex128(to_complex(value)) for symbol, value in constants.items()}

        def series_of(entry: sp.Expr) -> Floats:
            at = float_function(entry)
            return taylor_series(lambda lags: at(floats | {"z": lags}) + 0 * lags, count, ALIASING ** (1 / size), size)

        return np.asarray(
            np.array(list(map(series_of, entries))).T.reshape(count, *self._transfer.shape) * self._deviations
        )
