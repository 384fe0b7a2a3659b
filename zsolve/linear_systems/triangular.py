"""Block-triangular forms. Rounding that stays within a block cannot move the eigenvalues of another."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from zsolve.linear_systems.arrays import Floats, Indices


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


def schur_form(matrix: Floats, output: str = "real") -> tuple[Floats, Floats]:
    """T and an orthonormal basis with matrix = basis T basis*, found one diagonal block at a time."""
    from scipy.linalg import schur

    if not matrix.size:
        return matrix, matrix
    # LAPACK sets a block of one apart by itself.
    if len(matrix) < 4 or not (numbers := block_numbers(len(matrix), *matrix.nonzero())).any():
        triangle, basis = schur(matrix, output=output)
        return triangle, basis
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
    return triangle, basis
