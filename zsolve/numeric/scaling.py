"""Units for equations and variables in which a tolerance means the same everywhere.

Every factor is a power of two, so scaling adds no rounding error.
"""

from dataclasses import dataclass

import numpy as np

from zsolve.linear_systems.arrays import Floats, Indices
from zsolve.numeric.first_order import System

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
    from scipy.linalg.blas import dsyrk
    from scipy.linalg.lapack import dposv

    totals = np.maximum(np.bincount(columns, minlength=width), 1)
    means = np.bincount(columns, sizes, width) / totals
    shares = np.bincount(rows * width + columns, totals[columns] ** -0.5, height * width).reshape(height, width)
    # The ridge fixes the level, which can move freely between rows and columns.
    normal = dsyrk(-1.0, shares.T, trans=1)
    normal.flat[:: height + 1] += np.bincount(rows) * (1 + 1e-10)
    by_row = dposv(normal, np.bincount(rows, sizes - means[columns]), overwrite_a=True)[1]
    return by_row, means - np.bincount(columns, by_row[rows], width) / totals


def _swept(system: System, weights: Floats, units: Floats) -> Scaled:
    """Sinkhorn's iteration. No row or column may be empty."""
    pattern, sizes = system.pattern, np.abs(system.Gamma)
    rows, columns = np.ascontiguousarray(pattern.Gamma[:, :2].T)
    for _ in range(_SWEEPS):
        weights = np.reciprocal(np.bincount(rows, sizes * units.take(columns)))
        units = np.reciprocal(np.bincount(columns, sizes * weights.take(rows)))
    return rescaled(system, np.exp2(np.rint(np.log2(weights)) + 1), np.exp2(np.rint(np.log2(units))))


def rescaled(system: System, weights: Floats, units: Floats) -> Scaled:
    """With each equation multiplied by its weight."""
    pattern = system.pattern
    Gamma = system.Gamma * weights[pattern.Gamma[:, 0]] * units[pattern.Gamma[:, 1]]
    return Scaled(System(pattern, Gamma, system.Psi * weights[pattern.Psi[:, 0]]), units)
