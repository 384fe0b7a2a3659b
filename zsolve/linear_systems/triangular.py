"""Block-triangular forms. Rounding that stays within a block cannot move the eigenvalues of another."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from zsolve.linear_systems.arrays import Floats, Indices

# Rounding scatters the many roots at zero, which is harmless.
_FAST, _ROUNDING = 0.01, 1e-13


def graph(shape: tuple[int, int], rows: ArrayLike, columns: ArrayLike) -> Any:
    """These entries as SciPy's graph routines need them. Older ones take only 32-bit indices, and hang on a repeat."""
    from scipy.sparse import csr_array

    places = np.array([rows, columns], dtype=np.int32)
    found = csr_array((np.ones(places.shape[1]), tuple(places)), shape=shape)
    found.sum_duplicates()
    return found


def block_numbers(size: int, rows: Indices, columns: Indices) -> Indices:
    """The block of each index, where each row depends on its column. No block depends on a later one.

    >>> block_numbers(3, np.array([0, 1, 2]), np.array([1, 2, 1])).tolist()
    [1, 0, 0]
    """
    from scipy.sparse.csgraph import connected_components

    numbers = connected_components(graph((size, size), rows, columns), connection="strong")[1].astype(np.intp)
    # SciPy's algorithm finishes the blocks in this order, but its manual does not promise that.
    return np.asarray(numbers if (numbers[rows] >= numbers[columns]).all() else 0 * numbers)


def grouped(numbers: Indices, count: int) -> list[Indices]:
    """The places of each number from 0 to count - 1."""
    return np.split(numbers.argsort(kind="stable"), np.bincount(numbers, minlength=count).cumsum()[:-1])


def schur_form(matrix: Floats, output: str = "real", fewest: int = 4) -> tuple[Floats, Floats]:
    """T and an orthonormal basis with matrix = basis T basis*, found one diagonal block at a time if need be.

    A matrix with less than the `fewest` rows is taken whole. LAPACK sets a block of one apart by itself.
    """
    from scipy.linalg import schur

    plain: tuple[Floats, Floats] = schur(matrix, output=output) if matrix.size else (matrix, matrix)
    if len(matrix) < fewest or not (numbers := block_numbers(len(matrix), *matrix.nonzero())).any():
        return plain
    blocks = grouped(numbers, numbers.max() + 1)[::-1]
    order = np.concatenate(blocks)
    triangle = matrix[order][:, order].astype(complex if output == "complex" else float)
    basis = np.eye(len(matrix), dtype=triangle.dtype)[:, order]
    own = slice(0)
    for block in blocks:
        own = slice(own.stop, own.stop + len(block))
        if len(block) > 1:
            diagonal, turn = schur(triangle[own, own], output=output)
            triangle[own] = turn.conj().T @ triangle[own]
            triangle[:, own] = triangle[:, own] @ turn
            triangle[own, own], basis[block, own] = diagonal, turn
    rates, plain_rates = np.sort(triangle.diagonal().real), np.sort(plain[0].diagonal().real)
    # The basis decides which simulation a seed gives, so the plain one stands unless it has moved a root that matters.
    is_plain = (np.abs(rates - plain_rates) < np.where(np.abs(rates) < _FAST, _FAST / 10, _ROUNDING)).all()
    return plain if is_plain else (triangle, basis)
