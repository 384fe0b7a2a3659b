"""What the time-domain forms need to know of a model's equations."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from zsolve.analysis.symbolic import Algebra, SymbolicAlgebra
from zsolve.api.solution import Solution
from zsolve.linear_systems.arrays import Floats
from zsolve.model.matrices import Coefficients
from zsolve.model.specification import Specification
from zsolve.model.system import Entry
from zsolve.numeric.compiled import compiled
from zsolve.numeric.solution import NumericSolution

_CANCELLED = 1e-14
_INDEPENDENT = 1e-4


def current_information(solution: Solution, algebra: Algebra) -> dict[Entry, Any]:
    """Γ with each E_{t-k} read as E_t, in SymPy expressions or floats.

    The two forecasts differ by the innovations of the last k periods, so the models have the same lag matrices.
    """
    specification, size = solution.model._specification, len(solution.variables)
    parts: dict[Entry, list[Any]] = {}
    for (row, column, lag), weight in _coefficients(solution).items():
        if column >= size:
            forecast = specification.system.helpers[column - size]
            if forecast.name in solution.shocks:
                continue
            column, lag = solution.variables.index(forecast.name), lag - forecast.shift
        if row < size:
            parts.setdefault((row, column, lag), []).append(weight)
    if isinstance(algebra, SymbolicAlgebra):
        totals = {place: algebra.written(sum(weights)) for place, weights in parts.items()}
        return {place: total for place, total in totals.items() if algebra.field.convert(total)}
    return {place: sum(own) for place, own in parts.items() if abs(sum(own)) > _CANCELLED * sum(map(abs, own))}


def _coefficients(solution: Solution) -> Mapping[Entry, Any]:
    specification = solution.model._specification
    if not isinstance(solution, NumericSolution):
        return specification.system.Gamma
    with np.errstate(all="raise", under="ignore"):
        system = compiled(specification).system(specification, solution._point)
    return dict(zip(map(tuple, system.pattern.Gamma.tolist()), system.Gamma.tolist(), strict=True))


class Memory(NamedTuple):
    """The longest lag of each shock, and the age of the oldest expectation."""

    lags: list[int]
    age: int


def memory(specification: Specification) -> Memory:
    lags = [0] * len(specification.shocks)
    if isinstance(specification.source, Coefficients):
        for lag, matrix in specification.source.Psi.items():
            for shock in np.flatnonzero((matrix != 0).any(axis=0)).tolist():
                lags[shock] = max(lags[shock], lag)
        return Memory(lags, 0)
    for _, shock, lag in specification.system.Psi:
        lags[shock] = max(lags[shock], lag)
    return Memory(lags, max(term.age for equation in specification.source for term, _ in equation.terms))


def units(solution: Solution) -> Floats:
    """Units for the variables, in which one tolerance serves them all."""
    return solution._units[:, 0] if isinstance(solution, NumericSolution) else np.ones(len(solution.variables))


def roots_at_one(solution: Solution) -> int:
    """The multiplicity of z = 1 in det P, as the solution's own engine found it."""
    return sum(root.multiplicity for root in solution.roots if root.side == "on" and abs(root.value - 1) < 1e-7)


def last_independent(basis: Floats) -> list[int]:
    """As many rows as the orthonormal `basis` has columns, independent and each as late as it can be."""
    rest, found = basis.copy(), []
    for _ in range(basis.shape[1]):
        lengths = np.linalg.norm(rest, axis=1)
        found.append(row := int(np.flatnonzero(lengths > _INDEPENDENT * lengths.max())[-1]))
        rest -= np.outer(rest @ rest[row], rest[row]) / lengths[row] ** 2
    return sorted(found)
