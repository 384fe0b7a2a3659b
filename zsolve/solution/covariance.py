"""The innovations' covariance Σ at the calibration, and its Cholesky factor, which may be singular."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from zsolve.base import Names, ZsolveError, listed, position, quoted, split_names
from zsolve.linear_systems.arrays import Floats
from zsolve.model.calibration import Calibration
from zsolve.model.float_values import real_value
from zsolve.model.specification import Specification

# As shares of a variance. A singular matrix that was typed as decimals misses by the second, either way.
_EXPLAINED, _NEGATIVE = 1e-13, 1e-9


@dataclass(frozen=True, eq=False)
class Covariance:
    """Σ = factor factor′. Column k of `factor` is the part of shock k that those before it in `order` do not explain,
    at one standard deviation. It is zero where there is no such part.
    """

    matrix: Floats
    factor: Floats
    order: tuple[int, ...]
    shocks: tuple[str, ...]

    @classmethod
    def of(cls, specification: Specification, calibration: Calibration, order: Names | None = None) -> Covariance:
        shocks, matrix = specification.shocks, np.eye(len(specification.shocks))
        for (row, column), entry in specification.covariance.items():
            names = listed(quoted(dict.fromkeys((shocks[row], shocks[column]))))
            what = f"The {'variance' if row == column else 'covariance'} of {names}"
            matrix[row, column] = real_value(entry, calibration, what)
        _require_semidefinite(matrix, shocks)
        first = [position(name, shocks, "shock") for name in split_names(() if order is None else order)]
        places = tuple(dict.fromkeys([*first, *range(len(shocks))]))
        return cls(matrix, _cholesky(matrix, places), places, shocks)

    @classmethod
    def identity(cls, shocks: tuple[str, ...]) -> Covariance:
        return cls(np.eye(len(shocks)), np.eye(len(shocks)), tuple(range(len(shocks))), shocks)

    @property
    def notes(self) -> tuple[str, ...]:
        """How correlated shocks are told apart, if there are any."""
        tied = [self.shocks[k] for k in self.order if np.count_nonzero(self.matrix[k]) > 1]
        if not tied:
            return ()
        return (
            f"The innovations are correlated, so they are made orthogonal by Cholesky's factor in the order "
            f"{listed(quoted(tied))}: what two have in common is credited to the earlier. `order=` changes this.",
        )


def _require_semidefinite(matrix: Floats, shocks: tuple[str, ...]) -> None:
    opening, variances = "The covariance of the shocks is not positive semi-definite:", matrix.diagonal()
    for shock in np.flatnonzero(variances < 0):
        raise ZsolveError(f"{opening} the variance of `{shocks[shock]}` is {variances[shock]:.6g}.")
    bounds = np.outer(np.sqrt(variances), np.sqrt(variances))
    for pair in np.argwhere(np.abs(matrix) > bounds * (1 + _NEGATIVE)):
        raise ZsolveError(
            f"{opening} that of {listed(quoted(shocks[k] for k in pair))} is {matrix[*pair]:.6g}, but the product of "
            f"their standard deviations is {bounds[*pair]:.6g}."
        )
    values, vectors = np.linalg.eigh(matrix / np.where(bounds > 0, bounds, 1.0))
    if values[0] < -_NEGATIVE:
        names = quoted(shocks[k] for k in np.flatnonzero(np.abs(vectors[:, 0]) > 1e-6))
        raise ZsolveError(f"{opening} a combination of {listed(names)} would have a negative variance.")


def _cholesky(matrix: Floats, order: tuple[int, ...]) -> Floats:
    """By Gram–Schmidt on a square root. Elimination would magnify rounding error after a pivot that is nearly zero."""
    deviations = np.sqrt(matrix.diagonal())
    if np.count_nonzero(matrix) == np.count_nonzero(deviations):
        return np.diag(deviations)
    scales = np.where(deviations > 0, deviations, 1.0)
    values, vectors = np.linalg.eigh(matrix / np.outer(scales, scales))
    rest = vectors * np.sqrt(np.where(values > _EXPLAINED * values[-1], values, 0.0))
    factor = np.zeros_like(matrix)
    for place, shock in enumerate(order):
        if (length := np.linalg.norm(rest[shock])) ** 2 > _EXPLAINED:
            direction, later = rest[shock] / length, list(order[place:])
            factor[later, shock] = rest[later] @ direction
            rest -= np.outer(factor[:, shock], direction)
    return np.where(np.abs(factor) > _EXPLAINED, factor, 0.0) * deviations[:, None]
