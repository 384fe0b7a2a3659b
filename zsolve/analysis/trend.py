"""The path without shocks, y_t = Σ_m a_m t^m/m!: a steady state, or a trend where a unit root cumulates a constant.

With G_j = Σ_k Γ_k (-k)^j/j!, the coefficient of each power of t gives Σ_j G_j a_{m+j} = 0, and at m = 0 the constants
and the STEADY_STATE() terms join in.
"""

import math
from collections.abc import Mapping
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import fmpq
from numpy.typing import NDArray

from zsolve.algebra.linear import Row
from zsolve.analysis.forms import Entries
from zsolve.analysis.structure import current_information, last_independent, roots_at_one, units
from zsolve.analysis.symbolic import Algebra, Formulas, real_value, reduced, with_algebra
from zsolve.errors import ZsolveError
from zsolve.model.matrices import Coefficients
from zsolve.model.specification import Specification
from zsolve.names import listed, quoted
from zsolve.numeric.arrays import Floats, largest
from zsolve.solution.base import Solution

_SINGULAR, _ROUNDING = 1e-9, 1e-13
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


def offset_values(solution: Solution) -> Offsets:
    """As floats, or an error that names the one that has no value."""
    specification, values = solution.model._specification, {}
    for (row, column), weight in offsets(specification).items():
        what = "The constant" if column == _ONE else f"The coefficient of STEADY_STATE({solution.variables[column]})"
        values[row, column] = real_value(
            weight, solution._calibration, f"{what} in {specification.name_equations([row])}"
        )
    return values


def trend(solution: Solution, algebra: Algebra) -> Trend:
    """A path, for those who do not need to know of the others. Without constants it is zero."""
    if all(column != _ONE for _, column in offsets(solution.model._specification)):
        shape = 1, len(solution.variables)
        return Trend(np.zeros(shape, dtype=object if isinstance(algebra, Formulas) else float), np.zeros(shape, bool))
    return all_trends(solution, algebra)


def float_trend(solution: Solution) -> Trend:
    """A path in floats, from either engine."""
    if all(column != _ONE for _, column in offset_values(solution)):
        return Trend(*np.zeros((2, 1, len(solution.variables))))

    def compute(algebra: Algebra) -> Trend:
        weights, loose, notes = all_trends(solution, algebra)
        return Trend(Entries.of(weights, algebra).numbers, loose, tuple(note for note in notes if note != _SPECIAL))

    return with_algebra(solution, "The steady state", compute)


def all_trends(solution: Solution, algebra: Algebra) -> Trend:
    Gamma, given = current_information(solution, algebra), offsets(solution.model._specification)
    found = _exact(algebra, Gamma, given) if isinstance(algebra, Formulas) else _numeric(solution, Gamma)
    referred = sorted({column for _, column in given} - {_ONE})
    if found is None:
        names = listed(f"STEADY_STATE({solution.variables[column]})" for column in referred)
        raise ZsolveError(
            f"There is no steady state: with {names or 'each variable'} set to its own constant level, "
            "the equations contradict each other."
        )
    if open_ := [solution.variables[column] for column in referred if found.loose[0, column]]:
        note = f"The equations do not fix the steady state of {listed(quoted(open_))}. What is left open is taken as 0."
        return found._replace(notes=(*found.notes, note))
    return found


def _exact(algebra: Formulas, Gamma: Mapping[Any, sp.Expr], given: Offsets) -> Trend | None:
    solution, field = algebra.solution, algebra.field
    if not any(symbol.name not in algebra.calibration.numbers for w in given.values() for symbol in w.free_symbols):
        offset_values(solution)
    size, degree = len(solution.variables), roots_at_one(solution)
    rows: dict[tuple[int, int], Row] = {(power, row): {} for power in range(degree + 1) for row in range(size)}
    for (row, column, lag), weight in Gamma.items():
        for power, higher in combinations_with_replacement(range(degree + 1), 2):
            order = higher - power
            part = field.convert(weight) * field.constant(fmpq((-lag) ** order, math.factorial(order)))
            rows[power, row][higher, column] = rows[power, row].get((higher, column), 0) + part
    for (row, column), weight in given.items():
        rows[0, row][0, column] = rows[0, row].get((0, column), 0) + algebra.convert(weight)
    still = [{(m, column): field.one} for _, column in given if column != _ONE for m in range(1, degree + 1)]
    unknowns = [(power, column) for power in range(degree, -1, -1) for column in range(size)]
    values, rest = reduced([*still, *sorted(rows.values(), key=len)], unknowns, algebra.point)
    if not all(algebra.point.vanishes(entry) for row in rest for entry in row.values()):
        return None
    weights, loose = np.full((degree + 1, size), field.zero, dtype=object), np.ones((degree + 1, size), dtype=bool)
    for key, row in values.items():
        weights[key] = row.pop((0, _ONE), field.zero)
        loose[key] = not all(map(algebra.point.vanishes, row.values()))
    general = all(algebra.nearby.vanishes(entry) for row in rest for entry in row.values())
    return Trend(weights, loose, () if general else (_SPECIAL,))


def _numeric(solution: Solution, Gamma: Mapping[Any, float]) -> Trend | None:
    size, scales, most = len(solution.variables), units(solution), roots_at_one(solution)
    rows, columns, lags = np.array(list(Gamma)).T
    weights = np.array(list(Gamma.values())) * scales[columns]
    norms = np.bincount(rows, abs(weights), size)
    given = np.zeros((size, size + 1))
    for place, weight in offset_values(solution).items():
        given[place] = weight
    steady, constant = given[:, :_ONE] * scales / norms[:, None], given[:, _ONE] / norms

    def derivative(order: int) -> Floats:
        parts = weights / norms[rows] * (-1.0 * lags) ** order / math.factorial(order)
        return np.bincount(rows * size + columns, parts, size * size).reshape(size, size)

    if not most and not steady.any():
        level = np.linalg.solve(derivative(0), -constant)
        return Trend(_cleaned(level[None]) * scales, np.zeros((1, size), dtype=bool))
    chains, referred = _Chains(derivative(0) + steady, 0 if steady.any() else most), steady.any(axis=0)
    earlier = -1
    for degree in range(most + 1):
        found = chains.paths([derivative(order) for order in range(1, degree + 1)], constant, referred)
        count = -1 if found is None else found.shape[2] - 1
        # The paths are all found once a higher degree adds none, or there is one for each root.
        if found is not None and (degree == most or count == earlier or (count == most and not steady.any())):
            return _anchored(found, scales, chains.noise)
        earlier = count
    return None


class _Chains:
    """Each a_m is what the static matrix can solve for, plus a part in its null space, which is small."""

    def __init__(self, static: Floats, multiplicity: int) -> None:
        left, values, right = np.linalg.svd(static)
        nullity = int(np.count_nonzero(values < (_SINGULAR if multiplicity else _ROUNDING)))
        rank = len(values) - (min(max(nullity, 1), multiplicity) if multiplicity else nullity)
        self._inverse = (right[:rank].T / values[:rank]) @ left[:, :rank].T
        self._null, self._obstruction = right[rank:].T, left[:, rank:].T
        # How far rounding can move each variable's entry of a null vector.
        self.noise: Floats = 0.1 * _ROUNDING * (10 + np.linalg.norm(self._inverse, axis=1))

    def paths(self, derivatives: list[Floats], constant: Floats, referred: Any) -> Floats | None:
        """Of shape (powers, variables, paths): one that solves the equations, then a basis of the differences."""
        degree, (size, nullity), scale = len(derivatives), self._null.shape, largest(constant) or 1.0
        weights, conditions = np.zeros((degree + 1, size, 1 + nullity * (degree + 1))), []
        for power in range(degree, -1, -1):
            right = np.zeros(weights.shape[1:])
            for matrix, higher in zip(derivatives, weights[power + 1 :], strict=False):
                right -= matrix @ higher
            right[:, 0] -= 0.0 if power else constant / scale
            weights[power] = self._inverse @ right
            weights[power, :, 1 + power * nullity : 1 + (power + 1) * nullity] += self._null
            conditions += [self._obstruction @ right, weights[power, referred & bool(power)]]
        matrix = np.concatenate(conditions)
        left, values, right = np.linalg.svd(matrix[:, 1:])
        rank = int(np.count_nonzero(values > _SINGULAR))
        if largest(left[:, rank:].T @ matrix[:, 0]) > _SINGULAR:
            return None
        mix = -(right[:rank].T / values[:rank]) @ (left[:, :rank].T @ matrix[:, :1])
        particular = scale * (weights[:, :, :1] + weights[:, :, 1:] @ mix)
        return np.concatenate([particular, weights[:, :, 1:] @ right[rank:].T], axis=2)


def _anchored(paths: Floats, scales: Floats, noise: Floats) -> Trend:
    """The path on which the last entries that can be chosen are zero, as in the exact engine."""
    flat = paths[::-1].reshape(-1, paths.shape[2])
    basis = np.linalg.qr(flat[:, 1:])[0]
    anchors = last_independent(basis)
    weights = flat[:, 0] - basis @ np.linalg.solve(basis[anchors], flat[anchors, 0])
    noise = np.tile(np.minimum(noise * 100 ** (len(paths) > 1), 1e-6), len(paths))
    weights[abs(weights) < noise * largest(flat[:, 0])] = 0.0
    loose = np.linalg.norm(basis, axis=1) > noise
    return Trend(weights.reshape(paths.shape[:2])[::-1] * scales, loose.reshape(paths.shape[:2])[::-1])


def _cleaned(values: Floats) -> Floats:
    return np.where(abs(values) > 1e-2 * _ROUNDING * largest(values), values, 0.0)
