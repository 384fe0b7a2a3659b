"""Array types, and the few operations on them that every step shares."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# NumPy's stubs lose the precision of a result in most operations, so these two name it for the reader alone.
Floats: TypeAlias = NDArray[Any]
Complexes: TypeAlias = NDArray[Any]
Indices = NDArray[np.intp]


class Breakdown(ArithmeticError):
    """One route to the solution has failed in floating point. Another may not."""


def largest(array: Floats | Complexes) -> float:
    """The largest modulus, or zero for an empty array."""
    return float(np.maximum.reduce(np.abs(array), axis=None, initial=0.0))


def solve(matrix: Floats, right: Floats) -> Floats:
    """matrix⁻¹ right, straight from LAPACK: on a small model NumPy's checks cost more than the work."""
    from scipy.linalg.lapack import dgesv

    if not right.size:
        return right
    _, _, solved, singular = dgesv(matrix, right)
    if singular:
        raise np.linalg.LinAlgError("Singular matrix")
    return np.asarray(solved)


def distinct(keys: Indices) -> tuple[Indices, Indices]:
    """The distinct keys in order, and the place of each key among them. The keys must lie in a short range."""
    lowest = np.minimum.reduce(keys, initial=0)
    found = np.bincount(keys - lowest).nonzero()[0] + lowest
    return found, found.searchsorted(keys)


def generic(rows: int, columns: int) -> Floats:
    """A fixed matrix with entries in [-1, 1] and no structure that a model could share."""
    steps = np.arange(1.0, rows * columns + 1)
    return np.sin(steps * steps).reshape(rows, columns)


def longest(size: int, owners: Indices, lengths: Indices) -> Indices:
    """For each of `size` owners, the greatest of its lengths, and at least zero."""
    result = np.zeros(size, dtype=np.intp)
    np.maximum.at(result, owners, lengths)
    return result
