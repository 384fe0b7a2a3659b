"""The long-run matrix Π(1) - I, and the combinations of variables that share no stochastic trend."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import DTypeLike, NDArray

from zsolve.algebra.linear import reduced
from zsolve.analysis.decision_rule import Rule, with_rule
from zsolve.analysis.drivers import groups
from zsolve.analysis.float_paths import last_independent
from zsolve.analysis.forms import Coefficient, Form, FormEntries, FormMatrix
from zsolve.analysis.recursion import recursion
from zsolve.analysis.symbolic import Algebra, SymbolicAlgebra, current_information
from zsolve.analysis.trend import roots_at_one
from zsolve.base import ZsolveError, position
from zsolve.base.results import name_pair
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Floats, largest
from zsolve.linear_systems.realization import orbit
from zsolve.solution.process import RationalProcess
from zsolve.solution.solved import Solved

_SINGULAR, _ROUNDING = 1e-9, 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class LongRunRecord(Form):
    """The record of `LongRun`. The entries are the matrix, and under it a vector for each of the `_pivots`."""

    rank: int
    _pivots: tuple[int, ...]

    @property
    def matrix(self) -> FormMatrix:
        """Σ Π_i - I: variables by variables."""
        return self.entries.block(self._variable_rows, self._variable_rows)

    @property
    def unit_roots(self) -> int:
        """The number of unit roots: the rank that `matrix` lacks."""
        return len(self.variables) - self.rank

    @property
    def trends(self) -> int:
        """The number of common trends. A unit root in a shock's own process adds to it."""
        return len(self.variables) - len(self._pivots)

    @property
    def cointegrating(self) -> FormMatrix:
        """β′, with a row for each combination of the variables that holds no trend, in reduced echelon form."""
        size = len(self.variables)
        return self.entries.block(range(size, size + len(self._pivots)), range(size))

    @property
    def adjustment(self) -> FormMatrix:
        """α, with `matrix` = α β′. It raises `ZsolveError` if a shock's own process adds a trend."""
        if self.trends != self.unit_roots:
            raise ZsolveError("A shock's own process has a unit root, so the long-run matrix is not α β′.")
        return self.entries.block(self._variable_rows, self._pivots)

    def __getitem__(self, key: tuple[str, str]) -> Coefficient:
        names = name_pair(key, f'"{self.variables[0]}", "{self.variables[-1]}"')
        return self.entries.entry(*(position(name, self.variables, "variable") for name in names))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.entries.numbers[: len(self.variables)], dtype=dtype, copy=copy)

    def _labels(self) -> tuple[Sequence[str], Sequence[str]]:
        return self.variables, self.variables


def long_run(given: Solved) -> LongRunRecord:
    given.whole.require_solution()

    def compute(solved: Solved, algebra: Algebra, rule: Rule | None) -> LongRunRecord:
        size, exact = len(solved.variables), isinstance(algebra, SymbolicAlgebra)
        if rule:
            lags, notes = {term[1:]: column for term, column in rule[0].items() if term.kind == "variable"}, rule[1]
        else:
            lags, _, notes = recursion(solved, algebra)
        matrix: NDArray[Any] = -np.eye(size, dtype=algebra.dtype)
        for (variable, _), column in lags.items():
            matrix[:, variable] += column
        spanning = _static_equations(solved, algebra) if rule else matrix
        vectors, special = _exact_vectors(spanning, algebra) if exact else (_numeric_vectors(matrix, solved), ())
        rank, notes = len(vectors), (*notes, *special, *_caveats(solved, algebra, size - len(vectors)))
        if _has_integrated_shock(solved, algebra):
            own = FormEntries.of(np.array([*vectors.values()]).reshape(-1, size), algebra).numbers
            vectors = {
                pivot: _as_sympy(row) if exact else row for pivot, row in _with_shock_trends(solved, own).items()
            }
            notes += ("A shock's own process has a unit root. The vectors, in floats, cancel its trend too.",)
        return LongRunRecord(
            solved, notes, FormEntries.of(np.vstack([matrix, *vectors.values()]), algebra), rank, tuple(vectors)
        )

    return with_rule(given.whole, "The long-run matrix", compute)


Vectors = dict[int, NDArray[Any]]
"""Rows in reduced echelon form, by the column of each one's leading 1."""


def _as_sympy(row: Floats) -> NDArray[Any]:
    return np.array([sp.Float(weight, 12) if weight % 1 else int(weight) for weight in row.round(12)], dtype=object)


def _static_equations(solved: Solved, algebra: Algebra) -> NDArray[Any]:
    """Rows that span those of the long-run matrix, without named parts: the same constant paths solve Γ(1) y = 0."""
    matrix: NDArray[Any] = np.eye(len(solved.variables), dtype=object)
    if roots_at_one(solved):
        matrix *= 0
        for (row, column, _), weight in current_information(solved, algebra).items():
            matrix[row, column] += algebra.field.convert(weight)
    return matrix


def _exact_vectors(matrix: NDArray[Any], algebra: Algebra) -> tuple[Vectors, tuple[str, ...]]:
    rows = [{column: algebra.field.zero + entry for column, entry in enumerate(row)} for row in matrix]
    values, _, rest = reduced(
        sorted(rows, key=lambda row: sum(e.size for e in row.values())), range(len(matrix)), algebra.point.vanishes
    )
    vectors = {
        pivot: np.array(
            [-values[pivot].get(column, -int(column == pivot)) for column in range(len(matrix))], dtype=object
        )
        for pivot in sorted(values)
    }
    if all(algebra.nearby.vanishes(entry) for row in rest for entry in row.values()):
        return vectors, ()
    return vectors, ("These values are special: the rank is higher nearby, and the vectors hold only at this rank.",)


def _numeric_vectors(matrix: Floats, solved: Solved) -> Vectors:
    """Also clears the matrix of what rounding left where a diagonal entry cancelled."""
    scales, most = solved.units, roots_at_one(solved)
    np.fill_diagonal(matrix, np.where(np.abs(matrix.diagonal()) > 1e-2 * _ROUNDING, matrix.diagonal(), 0.0))
    if not most:
        return dict(enumerate(np.eye(len(matrix))))
    _, values, right = np.linalg.svd(matrix * scales / scales[:, None])
    nullity = np.clip(np.count_nonzero(values < _SINGULAR), 1, most)
    return _cancelling(right[-nullity:].T, scales)


def _cancelling(trends: Floats, scales: Floats) -> Vectors:
    """The combinations that are orthogonal to an orthonormal basis of directions, given in the scaled variables."""
    anchors = last_independent(trends)
    vectors = np.eye(len(trends))
    vectors[:, anchors] -= trends @ np.linalg.inv(trends[anchors])
    vectors[np.abs(vectors) < 1e2 * _ROUNDING] = 0.0
    return {row: vectors[row] * scales[row] / scales for row in range(len(trends)) if row not in anchors}


def _has_integrated_shock(solved: Solved, algebra: Algebra) -> bool:
    drivers = groups(solved.specification, algebra)
    if not all(group.rational for group in drivers) and not solved.stationary:
        raise ZsolveError(
            "A process is not rational and a variable is not stationary, so the lag matrices do not tell its trends."
        )
    return any(algebra.point.vanishes(algebra.field.sum(group.denominator)) for group in drivers)


def _with_shock_trends(solved: Solved, vectors: Floats) -> Vectors:
    """The trends are the null space of the matrix, and the directions in which C(z) has a pole at 1."""
    from scipy.linalg import null_space, orth

    process, scales = solved.unit_process, solved.units
    assert isinstance(process, RationalProcess)
    unit = process.modes.lasting
    state = unit.loading.astype(complex)
    for rate in circle.settled(np.linalg.eigvals(unit.transition).astype(complex)):
        if abs(rate - 1) > 1e-7:
            state = (unit.transition @ state - rate * state) / (1 - rate)
    at_one = process.diverging(edge for edge in process.edges if not edge.frequency)
    paths = unit.observation @ orbit(unit.transition, state.real, len(state) or 1) * at_one / scales[:, None]
    paths /= np.maximum(np.abs(paths).max(axis=(0, 1)), 1e-300)
    own = null_space(vectors * scales, 0.0) if len(vectors) else np.eye(len(scales))
    directions = np.hstack([own, *paths])
    return _cancelling(orth(directions, _SINGULAR) if largest(directions) else directions[:, :0], scales)


def _has_cycle(solved: Solved, algebra: Algebra) -> bool:
    """Whether the model or a shock's process has a root on the circle other than 1."""
    found = [np.array([root.value for root in solved.roots if root.side == "on"])]
    for group in groups(solved.specification, algebra):
        rates = circle.settled(np.roots(list(map(algebra.number, group.denominator))))
        found.append(rates[circle.gaps(rates) <= circle.ON_CIRCLE])
    return largest(np.concatenate(found) - 1) > 1e-7


def _caveats(solved: Solved, algebra: Algebra, unit_roots: int) -> tuple[str, ...]:
    found = []
    if roots_at_one(solved) > unit_roots:
        found.append(
            "The root at 1 is repeated beyond the rank that the matrix lacks, so a combination may still trend."
        )
    if _has_cycle(solved, algebra):
        found.append("A root other than 1 lies on the unit circle. The cointegrating vectors cancel only those at 1.")
    if unit_roots and solved.stationary:
        found.append(
            "No shock sets a trend moving, so every variable is stationary about the level at which it starts."
        )
    return tuple(found)
