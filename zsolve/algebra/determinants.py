"""The determinant of a matrix of polynomials whose coefficients are numbers."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np
from flint import acb, acb_mat, fmpq, fmpq_mat

from zsolve.algebra.balls import Number, is_zero
from zsolve.algebra.budget import spend
from zsolve.algebra.univariate import multiply, subtract, trimmed

Place = tuple[int, int, int]
"""A row, a column and a power of z."""


def polynomial_determinant(entries: Mapping[Place, Number]) -> list[Number]:
    """The coefficients of a sparse matrix's determinant by rising power, up to a constant factor. Zero has none.

    They are rational if all entries are. Otherwise they are balls, but for those that are zero.

    >>> polynomial_determinant({(0, 5, 1): fmpq(1), (0, 7, 0): fmpq(2), (1, 5, 0): fmpq(3), (1, 7, 1): fmpq(1)})
    [1, 0, -1/6]
    """
    if len({row for row, _, _ in entries}) != len({column for _, column, _ in entries}):
        return []
    kind = acb if any(isinstance(value, acb) for value in entries.values()) else fmpq
    lowest = -_degree_bound([(row, column, -power) for row, column, power in entries])
    size = max(_degree_bound(entries) - lowest, 0) + 1
    # Points between -1 and 1 keep the balls narrow. They are moved if a pivot happens to vanish at one.
    for offset in count(101):
        points = np.array([kind(fmpq(2 * index - size, size) + fmpq(1, offset * size)) for index in range(size)])
        with suppress(ZeroDivisionError):
            pivots = _product_of_pivots(entries, points)
            break
    if not pivots.size:
        return []
    values = pivots / points**lowest
    found = _interpolated(points, values / values[size // 2])
    first = next(weight for weight in found if not is_zero(weight))
    return [fmpq(0)] * lowest + [weight if is_zero(weight) else weight / first for weight in found]


def _degree_bound(places: Collection[Place]) -> int:
    """Each term of a determinant has one entry from every row and one from every column."""

    def bound(first: int, second: int) -> int:
        most: dict[int, int] = {}
        slack: dict[int, int] = {}
        for place in places:
            most[place[first]] = max(most.get(place[first], place[2]), place[2])
        for place in places:
            gap = most[place[first]] - place[2]
            slack[place[second]] = min(slack.get(place[second], gap), gap)
        return sum(most.values()) - sum(slack.values())

    return min(bound(0, 1), bound(1, 0))


def _product_of_pivots(entries: Mapping[Place, Number], points: Any) -> Any:
    """Gaussian elimination at all points at once, by Markowitz's rule. The array is empty if the matrix is singular.

    A constant entry is an array of one value, and costs no more than a number.
    """
    rows: dict[int, dict[int, Any]] = {}
    holders: dict[int, set[int]] = {}
    for (row, column, power), value in entries.items():
        term = np.array([value]) * points**power if power else np.array([value])
        rows.setdefault(row, {})[column] = rows.get(row, {}).get(column, 0) + term
        holders.setdefault(column, set()).add(row)
    product = points**0
    while rows:
        costs = (
            ((len(row) - 1) * (len(holders[column]) - 1), len(entry), index, column)
            for index, row in rows.items()
            for column, entry in row.items()
        )
        if (cheapest := min(costs, default=None)) is None:
            return points[:0]
        index, column = cheapest[2:]
        pivot = rows[index].pop(column)
        holders[column].remove(index)
        if all(zeros := list(map(is_zero, pivot))):
            continue
        if any(zeros):
            raise ZeroDivisionError
        product, rest = product * pivot, rows.pop(index)
        for key in rest:
            holders[key].remove(index)
        for other in holders.pop(column):
            spend()
            weight = rows[other].pop(column) / pivot
            for key, entry in rest.items():
                rows[other][key] = rows[other].get(key, 0) - weight * entry
                holders[key].add(other)
    return product


def _interpolated(points: Any, values: Any) -> list[Number]:
    """By Newton's divided differences, with exact zeros and none at the top."""
    differences = np.array(values)
    for order in range(1, len(values)):
        spend()
        differences[order:] = np.diff(differences[order - 1 :]) / (points[order] - points[0])
    polynomial = differences[-1:]
    for index in reversed(range(len(values) - 1)):
        polynomial = np.append(differences[index], polynomial) - np.append(polynomial * points[index], 0)
    return trimmed([fmpq(0) if is_zero(weight) else weight for weight in polynomial])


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
