"""Series as impulse responses in floating point."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from zsolve.base import ZsolveError
from zsolve.econometrics.forms.roles import Regressor, Roles
from zsolve.econometrics.forms.signals import Fit, Signals, Vectors
from zsolve.econometrics.vector_spans import FloatSpan
from zsolve.linear_systems.arrays import Floats, largest
from zsolve.linear_systems.ratios import Ratio
from zsolve.numeric import driving_processes
from zsolve.solution.process import RationalProcess
from zsolve.solution.solved import Solved

_TOLERANCE = 1e-11
# A response this small beside the terms that it was made from is rounding error.
_NOISE = 1e-13
_MISFIT = 1e-7
_MOST_STATES = 300


class FloatSignals(Signals):
    """Two rational series that agree for as many horizons as they have states agree for ever."""

    def __init__(self, solution: Solved, roles: Roles, ahead: int = 0) -> None:
        wold, shocks = driving_processes(solution.answer), solution.shocks
        ratios = {place: entry for place, entry in wold.items() if isinstance(entry, Ratio)}
        if len(ratios) < len(wold):
            raise ZsolveError(
                "A driving process is not rational, so floating point cannot tell a finite reduced form from a good "
                "approximation. model.solve() can."
            )
        process = solution.unit_process
        assert isinstance(process, RationalProcess)
        states = len(process.realization.transition) + roles.reach * len(shocks)
        self.count = min(states, _MOST_STATES) + roles.longest_lag + 2
        self.width = len(shocks)
        white = np.zeros((self.count + ahead, len(shocks), len(shocks)))
        white[0], processes = np.eye(len(shocks)), np.zeros_like(white)
        for (row, column), ratio in ratios.items():
            processes[:, row, column] = ratio.coefficients(len(white))
        responses = solution.responses(len(white))
        own_units = np.abs(responses / solution.units[:, None])
        responses = np.where(own_units.max(axis=0) > _NOISE * own_units.max(axis=(0, 1)), responses, 0)
        series = {name: responses[:, index] for index, name in enumerate(solution.variables)}
        series |= {name: processes[:, index] for index, name in enumerate(shocks)}
        super().__init__(series | {name: white[:, shocks.index(shock)] for name, shock in roles.innovations.items()})

    def define(self, name: str, terms: Mapping[Regressor, Any]) -> None:
        parts = np.zeros((1 + len(terms), self.count, self.width))
        for part, (regressor, weight) in zip(parts[1:], terms.items(), strict=True):
            part += weight * self.lagged(regressor)
        total = parts.sum(axis=0)
        self.series[name] = np.where(np.abs(total) > _TOLERANCE * np.abs(parts).max(axis=(0, 1)), total, 0)

    def define_surprise(self, name: str, source: str) -> None:
        self.series[name] = self._cleaned(source) * (np.arange(len(self.series[source])) == 0)[:, None]

    def define_forecast(self, name: str, source: str, horizon: int) -> None:
        later = self._cleaned(source)[horizon:]
        self.series[name] = np.vstack([np.zeros_like(later[:1]), later])

    def innovations_in(self, name: str) -> set[int]:
        return set(np.flatnonzero(self.series[name].any(axis=0)).tolist())

    def refit(self, regressors: Mapping[str, Sequence[Regressor]]) -> Fit:
        """Each series on regressors that are known to give it."""
        found = {}
        for target, chosen in regressors.items():
            columns = np.array([self.lagged(regressor).ravel() for regressor in (Regressor(target), *chosen)])
            lengths = np.linalg.norm(columns[1:], axis=1)
            lengths[lengths == 0] = 1
            weights = np.linalg.lstsq(columns[1:].T / lengths, columns[0])[0] / lengths
            if np.linalg.norm(weights @ columns[1:] - columns[0]) > _MISFIT * np.linalg.norm(columns[0]):
                raise ZsolveError(f"At these values the reduced form of `{target}` has other terms.")
            found[target] = dict(zip(chosen, weights.tolist(), strict=True))
        return found

    def _cleaned(self, name: str) -> Floats:
        """Without the rounding error that follows a response which has ended."""
        series = self.series[name]
        later = np.maximum.accumulate(np.abs(series)[::-1])[::-1]
        earlier = np.vstack([later[:1], later[:-1]])
        ended = np.logical_or.accumulate(later <= _NOISE * earlier)
        silent = np.logical_and.accumulate(np.abs(series) <= _NOISE * later)
        return np.where(ended | silent, 0, series)

    def lagged(self, regressor: Regressor) -> Floats:
        series = self.series[regressor.name]
        shifted = np.zeros((self.count, series.shape[1]))
        shifted[regressor.lag :] = series[: self.count - regressor.lag]
        return shifted

    def _vectors(self, names: Sequence[str]) -> Vectors:
        """Each innovation is scaled by its largest effect, so that its units do not matter."""
        scales = np.zeros(self.width)
        for size in (np.abs(self.series[name]).max(axis=0) for name in names):
            scales = np.maximum(scales, size / (largest(size) or 1))
        scales = np.where(scales > 0, scales, 1)
        span = FloatSpan(self.count * self.width, _TOLERANCE)
        return Vectors(span, lambda regressor: (self.lagged(regressor) / scales).ravel(), lambda _, weights: weights)
