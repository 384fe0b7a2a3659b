"""Named roots, coefficients and constants in floating point, at many points at once."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from zsolve.algebra import univariate
from zsolve.algebra.evaluation import arbitrary
from zsolve.algebra.floats import float_function
from zsolve.algebra.linear import Row
from zsolve.regimes.grids import evaluate
from zsolve.solution.definitions import Definition, FactorCoefficient, NamedConstant, NamedRoot

# Roots are found as 1/(z - centre), so that a falling degree does no harm. Nothing is special about this centre.
_CENTRE = -0.3719371
_NEARLY_SINGULAR = 1e-8
_TIE_DIGITS = 9


def roots(coefficients: Sequence[Any]) -> NDArray[np.complex128]:
    """By rising modulus along the last axis, with conjugates in the exact engine's order. NaN if there are none."""
    weights, degree = list(np.broadcast_arrays(*coefficients)), len(coefficients) - 1
    if degree == 1:
        return np.asarray(-weights[0] / weights[1], dtype=complex)[..., None]
    for first in range(degree):
        for power in reversed(range(first, degree)):
            weights[power] = weights[power] + _CENTRE * weights[power + 1]
    top = np.stack([-weight / weights[0] for weight in weights[1:]], axis=-1)
    finite = np.isfinite(top).all(axis=-1, keepdims=True)
    companion = np.zeros((*top.shape, degree), dtype=top.dtype) + np.eye(degree, k=-1)
    companion[..., 0, :] = np.where(finite, top, 0)
    inverses = np.linalg.eigvals(companion).astype(complex)
    found = np.where(finite, np.where(inverses == 0, np.inf, _CENTRE + 1 / inverses), np.nan)
    order = np.lexsort((-found.imag, -found.real, np.round(np.abs(found), _TIE_DIGITS)), axis=-1)
    return np.take_along_axis(found, order, axis=-1)


def with_named(
    values: Mapping[str, Any], definitions: Mapping[sp.Symbol, Definition], nudge: float = 0
) -> dict[str, Any]:
    """The values, and those of the named symbols. Each definition needs only those before it.

    `nudge` moves each value and root as a large rounding error might, to show what that would do to a formula.
    """
    known = {name: value * (1 + nudge * _direction(name)) for name, value in values.items()}
    solved: dict[object, Any] = {}
    for symbol, one in definitions.items():
        if isinstance(one, NamedConstant):
            if one.unknowns not in solved:
                solved[one.unknowns] = _solution(one, known)
            known |= {unknown.name: solved[one.unknowns][..., index] for index, unknown in enumerate(one.unknowns)}
            continue
        assert isinstance(one, NamedRoot | FactorCoefficient)
        weights = [float_function(weight)(known) for weight in one.ordered]
        if one.ordered not in solved:
            solved[one.ordered] = roots(weights)
        value = _from_roots(one, weights, solved[one.ordered])
        known[symbol.name] = value + nudge * _direction(symbol.name) * (1 + np.abs(value))
    return known


def _direction(name: str) -> float:
    return 4 * float(arbitrary(name))


def _from_roots(one: NamedRoot | FactorCoefficient, weights: Sequence[Any], found: NDArray[np.complex128]) -> Any:
    if isinstance(one, FactorCoefficient):
        product: list[Any] = [1.0]
        for index in range(one.count):
            product = univariate.subtract(product, [0, *(weight * found[..., index] for weight in product)])
        return -np.real(product[one.index + 1])
    if one.count > 1:
        return found[..., one.index]
    # A step of Newton's method gives a small root its digits back.
    root, polynomial = found[..., 0].real, np.stack(np.broadcast_arrays(*weights))
    slope = np.polynomial.polynomial.polyval(root, np.polynomial.polynomial.polyder(polynomial), tensor=False)
    return root - np.polynomial.polynomial.polyval(root, polynomial, tensor=False) / slope


def _solution(constant: NamedConstant, known: Mapping[str, Any]) -> NDArray[Any]:
    system = _stacked(
        [[float_function(entry)(known) for entry in row] for row in constant.matrix.row_join(constant.right).tolist()]
    )
    matrix, right = system[..., :-1], system[..., -1:]
    regular = (np.abs(np.linalg.det(matrix)) > 0)[..., None, None] & np.isfinite(system).all(
        axis=(-1, -2), keepdims=True
    )
    solution = np.linalg.solve(np.where(regular, matrix, np.eye(len(constant.unknowns))), np.where(regular, right, 0))
    return np.where(regular, solution, np.nan)[..., 0]


def _stacked(rows: Sequence[Sequence[Any]]) -> NDArray[Any]:
    flat = np.stack(np.broadcast_arrays(*(entry for row in rows for entry in row)), axis=-1)
    return flat.reshape(*flat.shape[:-1], len(rows), -1)


def nearly_singular(square: Sequence[Row], known: Mapping[str, Any]) -> NDArray[np.bool_]:
    """Where a matrix of polynomials is not clearly regular, measured against the sizes of its entries' terms."""
    if not square:
        return np.array(False)
    keys = sorted({key for row in square for key in row})
    entries = [[evaluate(row[key], known) if key in row else (0.0, 0.0) for key in keys] for row in square]
    values, sizes = (_stacked([[entry[part] for entry in row] for row in entries]) for part in (0, 1))
    for axis in (-1, -2):
        scale = sizes.max(axis=axis, keepdims=True)
        values, sizes = values / scale, sizes / scale
    finite = np.isfinite(values).all(axis=(-1, -2), keepdims=True)
    least: NDArray[np.float64] = np.linalg.svd(np.where(finite, values, 0), compute_uv=False)[..., -1]
    return least < _NEARLY_SINGULAR
