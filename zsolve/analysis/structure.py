"""What the time-domain forms need to know of a model's equations."""

from typing import Any, NamedTuple

import numpy as np

from zsolve.analysis.symbolic import Algebra, SymbolicAlgebra
from zsolve.linear_systems.arrays import Floats
from zsolve.model.lag_system import Entry
from zsolve.model.matrices import Coefficients
from zsolve.model.specification import Specification
from zsolve.solution.solved import Solved

_CANCELLED = 1e-14
_INDEPENDENT = 1e-4


def current_information(solved: Solved, algebra: Algebra) -> dict[Entry, Any]:
    """Γ with each E_{t-k} read as E_t, in SymPy expressions or floats.

    The two forecasts differ by the innovations of the last k periods, so the models have the same lag matrices.
    """
    specification, size = solved.specification, len(solved.variables)
    parts: dict[Entry, list[Any]] = {}
    for (row, column, lag), weight in solved.answer.coefficients().items():
        if column >= size:
            forecast = specification.system.helpers[column - size]
            if forecast.name in solved.shocks:
                continue
            column, lag = solved.variables.index(forecast.name), lag - forecast.shift
        if row < size:
            parts.setdefault((row, column, lag), []).append(weight)
    if isinstance(algebra, SymbolicAlgebra):
        totals = {place: algebra.written(sum(weights)) for place, weights in parts.items()}
        return {place: total for place, total in totals.items() if algebra.field.convert(total)}
    return {place: sum(own) for place, own in parts.items() if abs(sum(own)) > _CANCELLED * sum(map(abs, own))}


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


def roots_at_one(solved: Solved) -> int:
    """The multiplicity of z = 1 in det P, as the solution's own engine found it."""
    return sum(root.multiplicity for root in solved.roots if root.side == "on" and abs(root.value - 1) < 1e-7)


def last_independent(basis: Floats) -> list[int]:
    """As many rows as the orthonormal `basis` has columns, independent and each as late as it can be."""
    rest, found = basis.copy(), []
    for _ in range(basis.shape[1]):
        lengths = np.linalg.norm(rest, axis=1)
        found.append(row := int(np.flatnonzero(lengths > _INDEPENDENT * lengths.max())[-1]))
        rest -= np.outer(rest @ rest[row], rest[row]) / lengths[row] ** 2
    return sorted(found)
