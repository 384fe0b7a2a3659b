"""Units for equations and variables in which a tolerance means the same everywhere.

Every factor is a power of two, so scaling adds no rounding error.
"""

from dataclasses import dataclass

import numpy as np

from zsolve.numeric.arrays import Floats, Indices
from zsolve.numeric.pattern import System

_SWEEPS = 8


@dataclass(frozen=True, eq=False)
class Scaled:
    """The system in new variables: each of the model's is its `unit` times the new one."""

    system: System
    units: Floats


def balanced(system: System) -> Scaled:
    """Rows and columns of about unit sum, reached from the units in which the model was written."""
    return _swept(system, np.ones(system.pattern.size), np.ones(system.pattern.size))


def unit_free(system: System) -> Scaled:
    """The same, reached from a start that does not depend on those units, so that a weak link counts in full."""
    pattern = system.pattern
    rows = np.concatenate([pattern.Gamma[:, 0], pattern.Psi[:, 0]])
    columns = np.concatenate([pattern.Gamma[:, 1], pattern.size + pattern.Psi[:, 1]])
    sizes = np.log2(np.abs(np.concatenate([system.Gamma, system.Psi])))
    by_row, by_column = _fitted(rows, columns, sizes, pattern.size, pattern.size + pattern.shocks)
    return _swept(system, np.exp2(-by_row), np.exp2(-by_column[: pattern.size]))


def _fitted(rows: Indices, columns: Indices, sizes: Floats, height: int, width: int) -> tuple[Floats, Floats]:
    """The least-squares fit of each size by a row's effect plus a column's."""
    counts = np.bincount(rows * width + columns, minlength=height * width).reshape(height, width).astype(float)
    shares = counts / np.maximum(counts.sum(axis=0), 1)
    column_sums = np.bincount(columns, sizes, width)
    # The ridge fixes the level, which can move freely between rows and columns.
    normal = np.diag(counts.sum(axis=1) + 1e-9) - shares @ counts.T
    by_row = np.linalg.solve(normal, np.bincount(rows, sizes, height) - shares @ column_sums)
    return by_row, column_sums / np.maximum(counts.sum(axis=0), 1) - by_row @ shares


def _swept(system: System, weights: Floats, units: Floats) -> Scaled:
    """Sinkhorn's iteration. No row or column may be empty."""
    pattern, sizes = system.pattern, np.abs(system.Gamma)
    rows, columns = pattern.Gamma[:, 0], pattern.Gamma[:, 1]
    for _ in range(_SWEEPS):
        weights = 1 / np.bincount(rows, sizes * units[columns])
        units = 1 / np.bincount(columns, sizes * weights[rows])
    weights, units = np.exp2(np.rint(np.log2(weights)) + 1), np.exp2(np.rint(np.log2(units)))
    Gamma, Psi = system.Gamma * weights[rows] * units[columns], system.Psi * weights[pattern.Psi[:, 0]]
    return Scaled(System(pattern, Gamma, Psi), units)
