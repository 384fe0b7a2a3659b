"""The path without shocks, y_t = Σ_m a_m t^m/m!: a steady state, or a trend where a unit root cumulates a constant.

With G_j = Σ_k Γ_k (-k)^j/j!, the coefficient of each power of t gives Σ_j G_j a_{m+j} = 0, and at m = 0 the constants
and the STEADY_STATE() terms join in.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import fmpq
from numpy.typing import DTypeLike, NDArray

from zsolve.algebra.linear import Row, reduced
from zsolve.analysis.float_paths import FloatPaths, anchored, float_paths
from zsolve.analysis.forms import Coefficient, Form, FormEntries
from zsolve.analysis.symbolic import Algebra, SymbolicAlgebra, current_information, with_algebra
from zsolve.base import NameMap, ZsolveError, listed, position, quoted
from zsolve.linear_systems.arrays import Floats
from zsolve.model.float_values import real_value
from zsolve.model.matrices import Coefficients
from zsolve.model.specification import Specification
from zsolve.solution.solved import Solved

_ONE = -1
_SPECIAL = "These values are special: the formulas hold while a root stays at 1."

Offsets = dict[tuple[int, int], Any]
"""By equation and variable, the coefficient of its steady state. Variable -1 stands for the constant."""


class Trend(NamedTuple):
    """`weights[m]` is a_m on one such path, and `loose[m]` marks the entries that differ on others."""

    weights: NDArray[Any]
    loose: NDArray[Any]
    notes: tuple[str, ...] = ()

    def at(self, date: Any) -> NDArray[Any]:
        total: NDArray[Any] = self.weights[0]
        for power, weight in enumerate(self.weights[1:], 1):
            total = total + weight * date**power / math.factorial(power)
        return total


def offsets(specification: Specification) -> Offsets:
    found: Offsets = {}
    for row, equation in enumerate(() if isinstance(specification.source, Coefficients) else specification.source):
        if equation.constant != 0:
            found[row, _ONE] = equation.constant
        for term, weight in equation.terms:
            if term.steady and term.name in specification.variables:
                found[row, specification.variables.index(term.name)] = weight
    return found


def _offset_values(solved: Solved) -> Offsets:
    """As floats, or an error that names the one that has no value."""
    specification, values = solved.specification, {}
    for (row, column), weight in offsets(specification).items():
        what = "The constant" if column == _ONE else f"The coefficient of STEADY_STATE({solved.variables[column]})"
        values[row, column] = real_value(weight, solved.calibration, f"{what} in {specification.name_equations([row])}")
    return values


def trend(solved: Solved, algebra: Algebra) -> Trend:
    """A path, for those who do not need to know of the others. Without constants it is zero."""
    if all(column != _ONE for _, column in offsets(solved.specification)):
        shape = 1, len(solved.variables)
        return Trend(np.zeros(shape, algebra.dtype), np.zeros(shape, bool))
    return _all_trends(solved, algebra)


def float_trend(solved: Solved) -> Trend:
    """A path of the user's variables, in floats."""
    if solved.whole is not solved:
        weights, loose, notes = float_trend(solved.whole)
        return Trend(weights[:, : len(solved.variables)], loose[:, : len(solved.variables)], notes)
    if all(column != _ONE for _, column in _offset_values(solved)):
        return Trend(*np.zeros((2, 1, len(solved.variables))))

    def compute(algebra: Algebra) -> Trend:
        weights, loose, notes = _all_trends(solved, algebra)
        return Trend(FormEntries.of(weights, algebra).numbers, loose, tuple(note for note in notes if note != _SPECIAL))

    return with_algebra(solved, "The steady state", compute, in_symbols=False)


def _all_trends(solved: Solved, algebra: Algebra) -> Trend:
    Gamma, given = current_information(solved, algebra), offsets(solved.specification)
    if isinstance(algebra, SymbolicAlgebra):
        found = _exact(algebra, Gamma, given)
    else:
        paths = _float_paths(solved, Gamma)
        found = None if paths is None else Trend(*anchored(*paths, solved.units))
    referred = sorted({column for _, column in given} - {_ONE})
    if found is None:
        names = listed(f"STEADY_STATE({solved.variables[column]})" for column in referred)
        raise ZsolveError(
            f"There is no steady state: with {names or 'each variable'} set to its own constant level, "
            "the equations contradict each other."
        )
    if open_ := [solved.variables[column] for column in referred if found.loose[0, column]]:
        note = f"The equations do not fix the steady state of {listed(quoted(open_))}. What is left open is taken as 0."
        return found._replace(notes=(*found.notes, note))
    return found


def _exact(algebra: SymbolicAlgebra, Gamma: Mapping[Any, sp.Expr], given: Offsets) -> Trend | None:
    solved, field = algebra.solved, algebra.field
    if not any(symbol.name not in algebra.calibration.numbers for w in given.values() for symbol in w.free_symbols):
        _offset_values(solved)
    size, degree = len(solved.variables), roots_at_one(solved)
    rows: dict[tuple[int, int], Row] = {(power, row): {} for power in range(degree + 1) for row in range(size)}
    for (row, column, lag), weight in Gamma.items():
        for power, higher in combinations_with_replacement(range(degree + 1), 2):
            order = higher - power
            part = field.convert(weight) * field.constant(fmpq((-lag) ** order, math.factorial(order)))
            rows[power, row][higher, column] = rows[power, row].get((higher, column), 0) + part
    for (row, column), weight in given.items():
        rows[0, row][0, column] = rows[0, row].get((0, column), 0) + field.convert(algebra.written(weight))
    still = [{(m, column): field.one} for _, column in given if column != _ONE for m in range(1, degree + 1)]
    unknowns = [(power, column) for power in range(degree, -1, -1) for column in range(size)]
    values, _, rest = reduced([*still, *sorted(rows.values(), key=len)], unknowns, algebra.point.vanishes)
    if not all(algebra.point.vanishes(entry) for row in rest for entry in row.values()):
        return None
    weights, loose = np.full((degree + 1, size), field.zero, dtype=object), np.ones((degree + 1, size), dtype=bool)
    for key, row in values.items():
        weights[key] = row.pop((0, _ONE), field.zero)
        loose[key] = not all(map(algebra.point.vanishes, row.values()))
    general = all(algebra.nearby.vanishes(entry) for row in rest for entry in row.values())
    return Trend(weights, loose, () if general else (_SPECIAL,))


def every_float_path(solved: Solved) -> Floats | None:
    """For a solution in floating point: the a_m of one path and then of each difference, along the last axis."""
    found = _float_paths(solved, current_information(solved, Algebra(solved.calibration)))
    return None if found is None else found.weights * solved.units[:, None]


def _float_paths(solved: Solved, Gamma: Mapping[Any, float]) -> FloatPaths | None:
    given = np.zeros((len(solved.variables), len(solved.variables) + 1))
    for place, weight in _offset_values(solved).items():
        given[place] = weight
    return float_paths(Gamma, given, solved.units, roots_at_one(solved))


def roots_at_one(solved: Solved) -> int:
    """The multiplicity of z = 1 in det P, as the solution's own engine found it."""
    return sum(root.multiplicity for root in solved.roots if root.side == "on" and abs(root.value - 1) < 1e-7)


@dataclass(frozen=True, eq=False, repr=False)
class SteadyStateRecord(Form):
    """The record of `SteadyState`. The entries have a row for each variable: its level and its drift."""

    undetermined: tuple[str, ...]
    drifting: tuple[str, ...]

    @property
    def drift(self) -> NameMap[str, Coefficient]:
        """Each variable's change in a period. It is NaN where that change has no steady state itself."""
        return NameMap({name: self.entries.entry(row, 1) for row, name in enumerate(self.variables)})

    def __getitem__(self, name: str) -> Coefficient:
        return self.entries.entry(position(name, self.variables, "variable"), 0)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.entries.numbers[:, 0], dtype=dtype, copy=copy)

    def _labels(self) -> tuple[Sequence[str], Sequence[str]]:
        return self.variables, ("level", "drift")


def steady_state(solved: Solved) -> SteadyStateRecord:
    solved = solved.whole
    solved.require_solution()

    def compute(algebra: Algebra) -> SteadyStateRecord:
        path, exact = _all_trends(solved, algebra), isinstance(algebra, SymbolicAlgebra)
        weights, loose = (np.concatenate([part, np.zeros_like(part[:1])]) for part in (path.weights, path.loose))
        present = np.array([[bool(w) and not (exact and algebra.point.vanishes(w)) for w in row] for row in weights])
        table = weights[:2].T.copy()
        for power in (0, 1):
            table[loose[power:].any(axis=0) | present[power + 1 :].any(axis=0), power] = sp.nan if exact else np.nan
        names = np.array(solved.variables)
        drifts = (present & ~loose)[1:].any(axis=0)
        undetermined = (loose.any(axis=0) | present[1:].any(axis=0)) & ~drifts
        notes = path.notes
        if not (undetermined | drifts).any() and not solved.stationary:
            notes += ("A unit root reaches some variables, so after a shock they need not return to these levels.",)
        groups = tuple(names[undetermined].tolist()), tuple(names[drifts].tolist())
        return SteadyStateRecord(solved, notes, FormEntries.of(table, algebra), *groups)

    return with_algebra(solved, "The steady state", compute)
