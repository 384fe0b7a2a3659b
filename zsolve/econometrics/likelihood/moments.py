"""The covariance of the shocks and the steady state, at each draw of the parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy.linalg.lapack import dgesv

from zsolve.analysis.trend import offsets
from zsolve.base.errors import ZsolveError
from zsolve.econometrics.likelihood.quantities import Kind, Quantity, names_in
from zsolve.linear_systems.arrays import Floats, largest
from zsolve.model.float_values import FloatFormulas, FloatPoint, Plan
from zsolve.model.shocks import over_identity
from zsolve.model.specification import Specification

_ROUNDING = 1e-10


class Evaluator:
    """Expressions at the `given` parameters' values. The others have the model's values or definitions."""

    def __init__(
        self, specification: Specification, expressions: Sequence[sp.Expr], given: Sequence[str], what: str
    ) -> None:
        self._calibration, self._what = specification.calibration, what
        needed = names_in(*expressions)
        sources = self._calibration.sources(needed)
        self._given = [name for name in given if name in sources]
        self._plan, self._formulas = Plan(self._calibration, sorted(needed), self._given), FloatFormulas(expressions)

    @property
    def is_constant(self) -> bool:
        return not self._given

    def __call__(self, values: Mapping[str, float]) -> Floats:
        own = {name: values[name] for name in self._given}
        with np.errstate(all="raise", under="ignore"):
            point = FloatPoint(self._plan.floats(list(own.values())), self._calibration, own)
            return self._formulas.at(point, lambda index: (self._what, None))


class Covariance:
    """The model's covariance, with estimated deviations and correlations in place of its own.

    A correlation that is not estimated stays as it is when a deviation changes.
    """

    def __init__(self, specification: Specification, quantities: Sequence[Quantity]) -> None:
        self._count = len(specification.shocks)
        given = [quantity.name for quantity in quantities if quantity.kind is Kind.PARAMETER]
        entries = list(over_identity(specification.covariance, self._count))
        self._entries = Evaluator(specification, entries, given, "The covariance of the shocks")
        self._deviations = [quantity for quantity in quantities if quantity.kind is Kind.DEVIATION]
        self._correlations = [quantity for quantity in quantities if quantity.kind is Kind.CORRELATION]
        self._constant = self._of_model({}) if self._entries.is_constant else None
        is_settled = self._constant is not None and not self._correlations
        self._root = _root(self._constant[1]) if self._constant is not None and is_settled else None

    def parts(self, values: Mapping[str, float]) -> tuple[Floats, Floats]:
        """The standard deviations and the matrix of correlations."""
        deviations, correlations = (part.copy() for part in self._constant or self._of_model(values))
        for quantity in self._deviations:
            deviations[quantity.about] = values[quantity.name]
        for quantity in self._correlations:
            correlations[quantity.about] = correlations[quantity.about[::-1]] = values[quantity.name]
        return deviations, correlations

    def root(self, values: Mapping[str, float]) -> Floats:
        """A matrix whose product with its transpose is the covariance."""
        deviations, correlations = self.parts(values)
        return deviations[:, None] * (_root(correlations) if self._root is None else self._root)

    def _of_model(self, values: Mapping[str, float]) -> tuple[Floats, Floats]:
        matrix = self._entries(values).reshape(self._count, self._count)
        deviations = np.sqrt(np.abs(matrix.diagonal()))
        products = np.outer(deviations, deviations)
        if matrix.diagonal().min() < 0 or matrix[products == 0].any():
            raise ZsolveError("The covariance of the shocks is not positive semi-definite.")
        return deviations, np.divide(matrix, products, out=np.eye(self._count), where=products > 0)


def _root(correlations: Floats) -> Floats:
    variances, directions = np.linalg.eigh(correlations)
    if variances[0] < -_ROUNDING:
        raise ZsolveError("The covariance of the shocks is not positive semi-definite.")
    root: Floats = directions * np.sqrt(np.maximum(variances, 0))
    return root


@dataclass(frozen=True, eq=False)
class Mean:
    """E y_t = level + drift t. The level may also be moved along each column of `loose`."""

    level: Floats
    drift: Floats | None = None
    loose: Floats | None = None


class MeanPath:
    """Γ(1) y + c = 0. Under a unit root the constants c can instead give a drift.

    `Solution.steady_state` finds the same from a solution, which a draw does not always have.
    """

    def __init__(self, specification: Specification, given: Sequence[str], rows: Sequence[int]) -> None:
        system = specification.system
        self._size, self._rows = system.size, list(rows)
        # The constants are column -1, which stands after the variables.
        entries = [*system.Gamma.items(), *(((*place, 0), weight) for place, weight in offsets(specification).items())]
        equations, columns, self._lags = np.array([place for place, _ in entries]).T
        self._places = equations * (self._size + 1) + columns % (self._size + 1)
        expressions = [weight for _, weight in entries]
        self._values = Evaluator(specification, expressions, given, "A constant or coefficient of the steady state")

    def __call__(self, values: Mapping[str, float]) -> Mean:
        weights = self._values(values)
        summed, sizes = self._summed(weights), self._summed(np.abs(weights))[:, :-1].max(axis=0)
        static, constants = summed[:, :-1], -summed[:, -1]
        factors, _, level, singular = dgesv(static, constants)
        if not singular and (np.abs(factors.diagonal()) > _ROUNDING * sizes).all():
            return Mean(level[self._rows])
        return self._with_drift(static, self._summed(weights * self._lags)[:, :-1], constants)

    def _summed(self, weights: Floats) -> Floats:
        return np.bincount(self._places, weights, self._size * (self._size + 1)).reshape(self._size, -1)

    def _with_drift(self, static: Floats, slope: Floats, constants: Floats) -> Mean:
        """Γ(1) level - Γ′(1) drift = -c, and Γ(1) drift = 0."""
        matrix = np.block([[static, -slope], [np.zeros_like(static), static]])
        target = np.concatenate([constants, np.zeros(self._size)])
        left, singular_values, right = np.linalg.svd(matrix)
        rank = np.count_nonzero(singular_values > _ROUNDING * singular_values[0])
        if largest(left[:, rank:].T @ target) > 1e-8 * largest(target):
            raise ZsolveError('The constants give no steady state, and no linear trend. Use mean="sample".')
        path = right[:rank].T @ (left[:, :rank].T @ target / singular_values[:rank])
        loose = np.hstack([right[rank:, : self._size].T, right[rank:, self._size :].T])
        return Mean(path[self._rows], path[self._size :][self._rows], loose[self._rows])
