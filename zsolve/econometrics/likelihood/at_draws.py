"""The covariance of the shocks and the steady state, at each draw of the parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy.linalg.lapack import dgesv

from zsolve.algebra.expressions import names_in
from zsolve.analysis.float_paths import float_paths
from zsolve.analysis.trend import offsets
from zsolve.base import ZsolveError
from zsolve.econometrics.likelihood.quantities import Quantity, QuantityKind
from zsolve.linear_systems.arrays import Floats
from zsolve.model.float_values import FloatFormulas, FloatPoint, Plan
from zsolve.model.specification import Specification

_ROUNDING = 1e-10


class AtDraws:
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


class EstimatedCovariance:
    """The model's covariance, with estimated deviations and correlations in place of its own.

    A correlation that is not estimated stays as it is when a deviation changes.
    """

    def __init__(self, specification: Specification, quantities: Sequence[Quantity]) -> None:
        self._count = len(specification.shocks)
        given = [quantity.name for quantity in quantities if quantity.is_parameter]
        entries = list(specification.covariance_matrix)
        self._entries = AtDraws(specification, entries, given, "The covariance of the shocks")
        self._deviations = [quantity for quantity in quantities if quantity.kind is QuantityKind.DEVIATION]
        self._correlations = [quantity for quantity in quantities if quantity.kind is QuantityKind.CORRELATION]
        self._constant = self._of_model({}) if self._entries.is_constant else None
        self._root = _root(self._constant[1]) if self._constant and not self._correlations else None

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
    return np.asarray(directions * np.sqrt(np.maximum(variances, 0)))


@dataclass(frozen=True, eq=False)
class Mean:
    """E y_t = level + drift t. The level may also be moved along each column of `loose`."""

    level: Floats
    drift: Floats | None = None
    loose: Floats | None = None


class MeanPath:
    """Γ(1) y + c = 0, at each draw. Under a unit root the constants c can instead give a drift."""

    def __init__(self, specification: Specification, given: Sequence[str], rows: Sequence[int]) -> None:
        system = specification.system
        self._size, self._rows, self._entries = system.size, list(rows), list(system.Gamma)
        # The constants are column -1, which stands after the variables.
        entries = [*system.Gamma.items(), *(((*place, 0), weight) for place, weight in offsets(specification).items())]
        equations, columns, _ = np.array([place for place, _ in entries]).T
        self._places = equations * (self._size + 1) + columns % (self._size + 1)
        expressions = [weight for _, weight in entries]
        self._values = AtDraws(specification, expressions, given, "A constant or coefficient of the steady state")

    def __call__(self, values: Mapping[str, float]) -> Mean:
        weights = self._values(values)
        summed, sizes = self._summed(weights), self._summed(np.abs(weights))[:, :-1].max(axis=0)
        factors, _, level, singular = dgesv(summed[:, :-1], -summed[:, -1])
        if not singular and (np.abs(factors.diagonal()) > _ROUNDING * sizes).all():
            return Mean(level[self._rows])
        in_gamma = np.arange(len(weights)) < len(self._entries)
        Gamma = dict(zip(self._entries, weights.tolist(), strict=False))
        found = float_paths(Gamma, self._summed(weights * ~in_gamma), np.ones(self._size), self._size, [1])
        if found is None:
            raise ZsolveError('The constants give no steady state, and no linear trend. Use mean="sample".')
        level, drift = found.weights[:, self._rows]
        return Mean(level[:, 0], drift[:, 0], np.hstack([level[:, 1:], drift[:, 1:]]))

    def _summed(self, weights: Floats) -> Floats:
        return np.bincount(self._places, weights, self._size * (self._size + 1)).reshape(self._size, -1)
