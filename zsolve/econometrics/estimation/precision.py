"""How well the data pin down each estimate, and where the usual standard errors would mislead."""

import math
from dataclasses import dataclass

import numpy as np

from zsolve.base import ZsolveError
from zsolve.econometrics.estimation.optimiser import Summit, edge_steps
from zsolve.econometrics.estimation.surface import STEP, Surface, moved
from zsolve.econometrics.likelihood.function import Likelihood, beyond_trends
from zsolve.econometrics.vector_spans import FloatSpan, Rank, column_rank
from zsolve.linear_systems.arrays import Floats

_NO_EFFECT = 1e-11
_DEPENDENT = 1e-6
_WEIGHT_MARGIN = 1e3


@dataclass(frozen=True, eq=False)
class Precision:
    """All by position. `covariance` is the inverse of the observed information, with NaN where it has no meaning.

    `beyond` gives, for each estimate at an edge, a point just over it. Each group in `unidentified` can change together
    with no effect. `shortfall` is the gain that a Newton step promises, which is infinite unless this is a maximum.
    """

    point: Floats
    value: float
    covariance: Floats
    on_bound: tuple[int, ...]
    beyond: dict[int, Floats]
    unidentified: tuple[tuple[int, ...], ...]
    shortfall: float


def precision(likelihood: Likelihood, surface: Surface, summit: Summit) -> Precision:
    point, value, count = summit.point, summit.value, len(summit.point)
    widths = surface.widths(point, value)
    beyond = edge_steps(surface, point, widths)
    near = np.minimum(point - surface.lower, surface.upper - point) < STEP * widths
    on_bound = [index for index in np.flatnonzero(near).tolist() if index not in beyond]
    _, groups, spare = _DrawMoments(likelihood, surface, point).rank(widths)
    beyond = {index: other for index, other in beyond.items() if (index,) not in groups}
    free = [index for index in range(count) if index not in {*on_bound, *beyond, *spare}]
    covariance, shortfall = np.full((count, count), np.nan), 0.0
    for is_last in (not summit.settled, True) if free else ():
        gradient, hessian = surface.derivatives(point, value, widths, free)
        if not np.isfinite(hessian).all() or np.linalg.eigvalsh(-hessian)[0] <= 0:
            covariance[:], shortfall = np.nan, math.inf
            break
        inverse = np.linalg.inv(-hessian)
        covariance[np.ix_(free, free)] = inverse * np.outer(widths[free], widths[free])
        shortfall = float(gradient @ inverse @ gradient) / 2
        # The search went by one-sided differences. A Newton step from these central ones takes off their bias.
        other = point.copy()
        other[free] += inverse @ gradient * widths[free]
        if is_last or not (found := surface(other)) > value:
            break
        point, value = other, found
        if shortfall < 1e-8:
            break
    lost = [index for group in groups for index in group]
    covariance[lost], covariance[:, lost] = np.nan, np.nan
    return Precision(point, value, covariance, tuple(on_bound), beyond, groups, shortfall)


class _DrawMoments:
    """The spectrum and the means as one vector, in units in which a change of 1 is large."""

    def __init__(self, likelihood: Likelihood, surface: Surface, point: Floats) -> None:
        self._likelihood, self._surface, self._point = likelihood, surface, point
        count = 40 + len(point)
        self._points = np.exp(-1j * np.pi * ((np.arange(count) + 0.618) / count) ** 2)
        spectrum = likelihood.spectrum(likelihood.draw(point), self._points)
        variances, directions = np.linalg.eigh(spectrum)
        self._whitener = directions / np.sqrt(np.maximum(variances, 1e-14 * variances[:, -1:]))[:, None]
        self._here = self._at(point)

    def _at(self, point: Floats) -> Floats:
        if not ((self._surface.lower <= point) & (point <= self._surface.upper)).all():
            raise ZsolveError("The point is out of bounds.")
        law = self._likelihood.draw(point)
        spectrum = self._likelihood.spectrum(law, self._points)
        whitened = (self._whitener.conj().transpose(0, 2, 1) @ spectrum @ self._whitener).ravel()
        drift = np.zeros(len(law.errors)) if law.mean.drift is None else law.mean.drift
        return np.concatenate([whitened.real, whitened.imag, beyond_trends(law, law.mean.level), drift])

    def rank(self, widths: Floats) -> Rank[int]:
        """Of the Jacobian in the estimates. One that cannot move at all gets a direction of its own."""
        steps = np.minimum(1e-3 * widths, 1e-4 * np.maximum(np.abs(self._point), self._surface.sizes))
        columns = np.zeros((len(self._here) + len(steps), len(steps)))
        for index, step in enumerate(steps.tolist()):
            change = self._change(index, step)
            if change is None:
                columns[len(self._here) + index, index] = 1.0
            elif np.abs(change).max() > _NO_EFFECT:
                columns[: len(change), index] = change
        return column_rank(FloatSpan(len(columns), _DEPENDENT, _WEIGHT_MARGIN), dict(enumerate(columns.T)))

    def _change(self, index: int, step: float) -> Floats | None:
        for first, second in ((step, -step), (step, 2 * step), (-step, -2 * step)):
            try:
                near, far = (self._at(moved(self._point, index, move)) - self._here for move in (first, second))
            except ZsolveError:
                continue
            linear: Floats = (near - far) / 2 if second == -first else 2 * near - far / 2
            # At a deviation of zero, all the effect is of second order.
            if np.abs(linear).max() < 1e-3 * np.abs(near).max() and np.abs(near).max() < 1e-5:
                return self._square_effect(index, first)
            return linear
        return None

    def _square_effect(self, index: int, step: float) -> Floats | None:
        try:
            effect: Floats = self._at(moved(self._point, index, 100 * step)) - self._here
        except ZsolveError:
            return None
        return effect
