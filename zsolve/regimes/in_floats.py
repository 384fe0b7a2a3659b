"""A closed form in floating point, at many points at once: its named symbols, and its Taylor coefficients."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from zsolve.algebra import univariate
from zsolve.algebra.evaluation import arbitrary
from zsolve.algebra.expressions import z
from zsolve.algebra.floats import float_function
from zsolve.algebra.linear import Row
from zsolve.algebra.singularities import is_rational
from zsolve.linear_systems.series import taylor_series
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


Series = NDArray[Any]
"""Horizons by points."""

# On a circle whose radius to the number of horizons is this, rounding grows by 1e3 and aliasing is 1e-15.
_SHRINKAGE = 1e-3
NODES_PER_HORIZON = 5
_FEWEST_HORIZONS = 16


class Expander:
    """For one set of values, each a number or an array of `size`."""

    def __init__(self, values: Mapping[str, Any], size: int) -> None:
        self._values, self._size = values, size
        self._number: Callable[[sp.Expr], Any] = cache(lambda part: float_function(part)(values))

    def coefficients(self, entry: sp.Expr, count: int, cancels: bool) -> Series:
        """`cancels` says that it may have a pole which only its numerator removes."""
        is_plain = is_rational(entry) and not (cancels and entry.has(z))
        found = self._times(entry, self._impulse(count)) if is_plain else self._by_cauchy(entry, count)
        return np.broadcast_to(found.real, (count, self._size))

    def _impulse(self, count: int) -> Series:
        return np.eye(count, 1)

    def _times(self, node: sp.Expr, series: Series) -> Series:
        """Factor by factor, as it is written. No factor below has a root inside the circle, so each step is stable."""
        if not node.has(z):
            scaled: Series = series * self._number(node)
            return scaled
        if node == z:
            return np.concatenate([np.zeros_like(series[:1]), series[:-1]])
        if node.is_Add:
            return sum((self._times(term, series) for term in node.args), np.zeros((1, 1)))
        if node.is_Mul or node.exp > 0:
            for factor in node.args if node.is_Mul else [node.base] * int(node.exp):
                series = self._times(factor, series)
            return series
        divisor = self._times(node.base, self._impulse(len(series)))
        for _ in range(-int(node.exp)):
            series = _divided(series, divisor)
        return series

    def _by_cauchy(self, entry: sp.Expr, count: int) -> Series:
        """From values on a circle: a recurrence would be unstable where a pole inside the disc is only cancelled."""
        horizons = max(count, _FEWEST_HORIZONS)
        nodes, radius = 2 * (NODES_PER_HORIZON * horizons // 2 + 1), _SHRINKAGE ** (1 / horizons)
        at = float_function(entry)
        return taylor_series(lambda lags: at({**self._values, z.name: lags[:, None]}), count, radius, nodes)


def _divided(series: Series, divisor: Series) -> Series:
    lags = [lag for lag in range(1, len(divisor)) if divisor[lag].any()]
    found: Series = series / divisor[0]
    for horizon in range(1, len(found)):
        for lag in (lag for lag in lags if lag <= horizon):
            found[horizon] -= divisor[lag] / divisor[0] * found[horizon - lag]
    return found
