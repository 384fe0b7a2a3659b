"""The polynomial paths that solve a model without shocks, in floating point and at any size."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from zsolve.linear_systems.arrays import Floats, largest
from zsolve.model.lag_system import Entry

_SINGULAR, _ROUNDING, _INDEPENDENT = 1e-9, 1e-13, 1e-4


class FloatPaths(NamedTuple):
    """`weights` are the a_m in units of the scales, of shape (powers, variables, paths): one path that solves the
    equations, then a basis of the differences. `noise` is how far rounding can move each variable's entry of those.
    """

    weights: Floats
    noise: Floats


def float_paths(
    Gamma: Mapping[Entry, float], given: Floats, scales: Floats, most: int, degrees: Iterable[int] | None = None
) -> FloatPaths | None:
    """`given` holds the coefficients of the steady states, and in its last column the constants. At `most` so many
    roots are at 1. The paths are sought among the polynomials of these `degrees`, by default of all that can occur.
    """
    size, degrees = len(scales), list(range(most + 1) if degrees is None else degrees)
    rows, columns, lags = np.array(list(Gamma)).T
    weights = np.array(list(Gamma.values())) * scales[columns]
    norms = np.bincount(rows, abs(weights), size)
    steady, constant = given[:, :-1] * scales / norms[:, None], given[:, -1] / norms

    def derivative(order: int) -> Floats:
        parts = weights / norms[rows] * (-1.0 * lags) ** order / math.factorial(order)
        return np.bincount(rows * size + columns, parts, size * size).reshape(size, size)

    if not most and not steady.any():
        level = np.linalg.solve(derivative(0), -constant)
        return FloatPaths(_cleaned(level[None, :, None]), np.zeros(size))
    chains, referred = _Chains(derivative(0) + steady, 0 if steady.any() else most), steady.any(axis=0)
    earlier = -1
    for degree in degrees:
        found = chains.paths([derivative(order) for order in range(1, degree + 1)], constant, referred)
        count = -1 if found is None else found.shape[2] - 1
        # The paths are all found once a higher degree adds none, or there is one for each root.
        if found is not None and (degree == degrees[-1] or count == earlier or (count == most and not steady.any())):
            return FloatPaths(found, chains.noise)
        earlier = count
    return None


class _Chains:
    """Each a_m is what the static matrix can solve for, plus a part in its null space, which is small."""

    def __init__(self, static: Floats, multiplicity: int) -> None:
        left, values, right = np.linalg.svd(static)
        nullity = int(np.count_nonzero(values < (_SINGULAR if multiplicity else _ROUNDING)))
        rank = len(values) - (min(max(nullity, 1), multiplicity) if multiplicity else nullity)
        self._inverse = (right[:rank].T / values[:rank]) @ left[:, :rank].T
        self._null, self._obstruction = right[rank:].T, left[:, rank:].T
        # How far rounding can move each variable's entry of a null vector.
        self.noise: Floats = 0.1 * _ROUNDING * (10 + np.linalg.norm(self._inverse, axis=1))

    def paths(self, derivatives: list[Floats], constant: Floats, referred: Any) -> Floats | None:
        degree, (size, nullity), scale = len(derivatives), self._null.shape, largest(constant) or 1.0
        weights, conditions = np.zeros((degree + 1, size, 1 + nullity * (degree + 1))), []
        for power in range(degree, -1, -1):
            right = np.zeros(weights.shape[1:])
            for matrix, higher in zip(derivatives, weights[power + 1 :], strict=False):
                right -= matrix @ higher
            right[:, 0] -= 0.0 if power else constant / scale
            weights[power] = self._inverse @ right
            weights[power, :, 1 + power * nullity : 1 + (power + 1) * nullity] += self._null
            conditions += [self._obstruction @ right, weights[power, referred & bool(power)]]
        matrix = np.concatenate(conditions)
        left, values, right = np.linalg.svd(matrix[:, 1:])
        rank = int(np.count_nonzero(values > _SINGULAR))
        if largest(left[:, rank:].T @ matrix[:, 0]) > _SINGULAR:
            return None
        mix = -(right[:rank].T / values[:rank]) @ (left[:, :rank].T @ matrix[:, :1])
        particular = scale * (weights[:, :, :1] + weights[:, :, 1:] @ mix)
        return np.concatenate([particular, weights[:, :, 1:] @ right[rank:].T], axis=2)


def anchored(paths: Floats, noise: Floats, scales: Floats) -> tuple[Floats, Floats]:
    """The path on which the last entries that can be chosen are zero, as in formulas; and which differ on others."""
    flat = paths[::-1].reshape(-1, paths.shape[2])
    basis = np.linalg.qr(flat[:, 1:])[0]
    anchors = last_independent(basis)
    weights = flat[:, 0] - basis @ np.linalg.solve(basis[anchors], flat[anchors, 0])
    noise = np.tile(np.minimum(noise * 100 ** (len(paths) > 1), 1e-6), len(paths))
    weights[abs(weights) < noise * largest(flat[:, 0])] = 0.0
    loose = np.linalg.norm(basis, axis=1) > noise
    return weights.reshape(paths.shape[:2])[::-1] * scales, loose.reshape(paths.shape[:2])[::-1]


def _cleaned(values: Floats) -> Floats:
    return np.where(abs(values) > 1e-2 * _ROUNDING * largest(values), values, 0.0)


def last_independent(basis: Floats) -> list[int]:
    """As many rows as the orthonormal `basis` has columns, independent and each as late as it can be."""
    rest, found = basis.copy(), []
    for _ in range(basis.shape[1]):
        lengths = np.linalg.norm(rest, axis=1)
        found.append(row := int(np.flatnonzero(lengths > _INDEPENDENT * lengths.max())[-1]))
        rest -= np.outer(rest @ rest[row], rest[row]) / lengths[row] ** 2
    return sorted(found)
