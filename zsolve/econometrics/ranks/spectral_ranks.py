"""The rank of the spectrum's Jacobian: S(ω) = C(z) Σ C(z)*, at z = exp(-iω), for the observed series."""

from collections.abc import Mapping
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import acb, acb_mat

from zsolve.algebra.balls import precisely
from zsolve.algebra.evaluation import arbitrary
from zsolve.algebra.floats import float_function
from zsolve.algebra.linear import Row
from zsolve.algebra.points import Point
from zsolve.base.progress import working
from zsolve.econometrics.ranks.gradients import Gradients, ParameterSpace
from zsolve.econometrics.ranks.slopes import RANK_TOLERANCE, FloatValues, Neighbours, doubt, slopes, unremarkable
from zsolve.econometrics.vector_spans import ExactSpan, FloatSpan, Rank, column_rank
from zsolve.linear_systems.arrays import Complexes, Floats, largest
from zsolve.numeric import driving_processes
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.solved import Solved

_FEWEST_FREQUENCIES = 24
_LOWEST_FREQUENCY = 2e-3
# A series with a spectrum this small beside the largest is rounding error.
_SILENT = 1e-26


class RankProblem(NamedTuple):
    """The `values` of the parameters that move, and the innovations' `covariance` in terms of those alone."""

    observed: tuple[str, ...]
    values: Mapping[sp.Symbol, sp.Expr]
    covariance: sp.ImmutableMatrix


class Ranks(NamedTuple):
    calibrated: Rank[str]
    generic: int
    notes: tuple[str, ...] = ()


def exact_ranks(form: ClosedForm, problem: RankProblem) -> Ranks:
    """ZeroDivisionError if the closed form has no derivative at the calibration."""
    names = (*form.specification.variables, *form.specification.shocks)
    rows = dict(zip(names, [*form.transfer.tolist(), *form.wold.tolist()], strict=True))
    transfer = [rows[name] for name in problem.observed]

    def ranks() -> Ranks:
        space = ParameterSpace(form, problem.values)
        here = _exact_rank(space, space.calibrated(), transfer, problem)
        return Ranks(here, _exact_rank(space, space.generic(), transfer, problem).rank if here.groups else here.rank)

    with form.allowing("The Jacobian of the spectrum"):
        return precisely(ranks, form.bits)


def _exact_rank(space: ParameterSpace, point: Point, transfer: list[list[sp.Expr]], problem: RankProblem) -> Rank[str]:
    """S is analytic in ω, so once an arbitrary frequency adds nothing to the rank, no other can."""
    columns: dict[str, Row] = {symbol.name: {} for symbol in problem.values}
    rank, frequency = -1, 0
    while (found := column_rank(ExactSpan(), columns)).rank > rank and found.groups:
        rank, frequency = found.rank, frequency + 1
        lag = acb(2 * point.number(arbitrary(f"frequency {frequency}"))).exp_pi_i()
        for name, slope in _spectrum_slopes(Gradients(space, point, lag), transfer, problem).items():
            for j, i in combinations_with_replacement(range(len(transfer)), 2):
                columns[name] |= {(frequency, i, j, 0): slope[i, j].real, (frequency, i, j, 1): slope[i, j].imag}
    return found


def _spectrum_slopes(gradients: Gradients, transfer: list[list[sp.Expr]], problem: RankProblem) -> dict[str, acb_mat]:
    """dS = dC Σ C* + C Σ dC* + C dΣ C*."""

    def differentiated(matrix: list[list[sp.Expr]]) -> tuple[acb_mat, dict[str, acb_mat]]:
        rows = [list(map(gradients, row)) for row in matrix]
        parts = {
            s.name: acb_mat([[acb(entry.get(s.name, 0)) for entry in row] for row in rows]) for s in problem.values
        }
        return acb_mat([[acb(gradients.number(entry)) for entry in row] for row in matrix]), parts

    (response, moves), (covariance, shifts) = differentiated(transfer), differentiated(problem.covariance.tolist())
    adjoint, found = response.conjugate().transpose(), {}
    for name, move in moves.items():
        half = move * covariance * adjoint
        found[name] = half + half.conjugate().transpose() + response * shifts[name] * adjoint
    return found


@working("Identification")
def float_ranks(solution: Solved, problem: RankProblem) -> Ranks:
    spectrum = _Spectrum(solution, problem)
    start = {symbol.name: float(value) for symbol, value in problem.values.items()}
    here, notes = spectrum.rank(start)
    elsewhere = unremarkable(start, spectrum.at) if here.groups else None
    return Ranks(here, max(here.rank, spectrum.rank(elsewhere)[0].rank if elsewhere else 0), notes)


class _Spectrum:
    def __init__(self, solution: Solved, problem: RankProblem) -> None:
        self._neighbours = Neighbours(solution)
        self._known = {*solution.calibration.symbols, *self._neighbours.constants}
        self._rows = [(*solution.variables, *solution.shocks).index(name) for name in problem.observed]
        self._size = len(solution.shocks)
        self._covariance = {place: float_function(entry) for place, entry in problem.covariance.todok().items()}
        count = max(_FEWEST_FREQUENCIES, len(problem.values))
        # The low frequencies are where persistent processes differ.
        frequencies = np.append(np.geomspace(_LOWEST_FREQUENCY, 0.3, count // 2), np.linspace(0.37, 3.1, count))
        self._points = np.exp(-1j * frequencies)

    def at(self, values: FloatValues) -> Complexes:
        solution = self._neighbours.at({name: value for name, value in values.items() if name in self._known})
        processes = np.zeros((len(self._points), self._size, self._size), dtype=complex)
        for (row, column), process in driving_processes(solution.answer).items():
            processes[:, row, column] = process.at(self._points)
        transfer = np.concatenate([solution.unit_process.transfer_at(self._points), processes], axis=1)[:, self._rows]
        covariance, floats = np.zeros((self._size, self._size)), {n: np.float64(v) for n, v in values.items()}
        for place, entry in self._covariance.items():
            covariance[place] = entry(floats)
        return np.asarray(transfer @ covariance @ transfer.conj().transpose(0, 2, 1))

    def rank(self, values: FloatValues) -> tuple[Rank[str], tuple[str, ...]]:
        power = np.diagonal(self.at(values), axis1=1, axis2=2).real
        heard = power.max(axis=0) > _SILENT * largest(power)
        sizes = np.where(heard, np.sqrt(np.abs(power) + _SILENT * largest(power)), np.sqrt(largest(power)) or 1)
        rows, columns = np.tril_indices(len(self._rows))

        def coherences(moved: FloatValues) -> Floats:
            entries = self.at(moved)[:, rows, columns] / (sizes[:, rows] * sizes[:, columns])
            return np.append(entries.real, entries.imag)

        span = FloatSpan(2 * len(rows) * len(self._points), RANK_TOLERANCE)
        return column_rank(span, slopes(coherences, values)), doubt(span)
