"""The determinant of a matrix of polynomials whose coefficients are numbers."""

from collections.abc import Mapping

from flint import acb, acb_mat, fmpq, fmpq_mat

from zsolve.algebra.balls import Number
from zsolve.algebra.univariate import multiply, subtract


def determinant(entries: Mapping[tuple[int, int, int], Number], size: int, degree: int) -> list[Number]:
    """Its coefficients by rising power, up to a bound on its `degree`. The keys are rows, columns and powers of z.

    >>> determinant({(0, 0, 1): fmpq(1), (0, 1, 0): fmpq(2), (1, 0, 0): fmpq(3), (1, 1, 1): fmpq(1)}, 2, 2)
    [-6, 0, 1]
    """
    kind = acb_mat if any(isinstance(value, acb) for value in entries.values()) else fmpq_mat
    differences = []
    for point in range(degree + 1):
        matrix = kind(size, size)
        for (row, column, power), value in entries.items():
            matrix[row, column] += value * point**power
        differences.append(matrix.det())
    # Newton's interpolation at 0, 1, 2, ...
    for order in range(1, degree + 1):
        differences[order:] = [step / order for step in subtract(differences[order:], differences[order - 1 : -1])]
    polynomial = [differences[-1]]
    for point in reversed(range(degree)):
        polynomial = multiply(polynomial, [fmpq(-point), fmpq(1)])
        polynomial[0] += differences[point]
    return polynomial
