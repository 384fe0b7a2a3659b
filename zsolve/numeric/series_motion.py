"""The factors, driven by a process that is not rational: its Taylor series takes the place of a state."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from zsolve.base import ZsolveError, limits
from zsolve.base.progress import progress
from zsolve.linear_systems.arrays import Complexes, Floats, generic, largest
from zsolve.linear_systems.realization import orbit, resolvent
from zsolve.numeric.factors import Factors
from zsolve.numeric.first_order import Terms
from zsolve.numeric.forcing import Wold
from zsolve.numeric.motion import Motion

_BLOCK = 128
_SUMMED_WITHIN = 0.999


@dataclass(frozen=True, eq=False)
class SeriesMotion(Motion):
    """`memory` is the number of future shocks that a present value needs."""

    wold: Wold
    terms: Terms
    memory: int

    @classmethod
    def of(cls, factors: Factors, wold: Wold, terms: Terms, count: int) -> "SeriesMotion":
        blank = np.zeros((len(factors.ahead), count))
        motion = cls(factors, blank, wold, terms, _memory(factors.discount, wold) + int(terms.lags.max(initial=0)))
        return replace(motion, target=motion._present_value(0))

    @property
    def shock_sizes(self) -> Floats:
        sizes: Floats = np.abs(self.dated_shocks(int(self.terms.lags.max(initial=0)) + _BLOCK)).max(axis=0)
        return sizes

    def dated_shocks(self, count: int) -> Floats:
        shocks = np.zeros((count, len(self.terms.lags), self.target.shape[1]))
        for term, innovation, series in shock_series(self.wold, self.terms, 0, count):
            shocks[:, term, innovation] = series
        return shocks

    def _present_value(self, horizon: int) -> Floats:
        """v_h = Σ_j discount^j news ξ_{h+j}, by Horner's rule over blocks of terms."""
        discount, blocks = self.factors.discount, -(-self.memory // _BLOCK)
        weights = orbit(discount, self.factors.news, _BLOCK)
        sums = np.zeros((blocks, *self.target.shape))
        for term, innovation, series in shock_series(self.wold, self.terms, horizon, blocks * _BLOCK):
            sums[:, :, innovation] += series.reshape(blocks, _BLOCK) @ weights[:, :, term]
        value, stride = np.zeros(self.target.shape), np.linalg.matrix_power(discount, _BLOCK)
        for block in sums[::-1]:
            value = block + stride @ value
        return value

    def responses(self, start: Floats, count: int) -> Floats:
        factors, own = self.factors, len(self.target)
        drives = np.concatenate([np.zeros((count, *self.target.shape)), self.dated_shocks(count)], axis=1)
        value = self._present_value(count)
        for drive in progress(drives[::-1], "Present values", "horizon"):
            drive[:own] = value
            value = factors.ahead @ drive
        responses: Floats = factors.direct @ drives
        state = start
        for response, drive in zip(responses, progress(drives, "Responses", "horizon"), strict=True):
            response += factors.observation @ state
            state = factors.transition @ state + factors.loading @ drive
        return responses

    def trial(self, start: Floats, count: int) -> tuple[Floats, Floats]:
        unforced = self.factors.observation @ orbit(self.factors.transition, generic(len(start), 1), count)
        shocks = np.pad(self.dated_shocks(count), ((0, 0), (0, 0), (0, 1)))
        return np.concatenate([self.responses(start, count), unforced], axis=2), shocks

    def transfer_at(self, start: Floats, points: Complexes) -> Complexes:
        values = np.empty((len(points), len(self.factors.observation), start.shape[1]), dtype=complex)
        # Within the disc the closed formula is 0/0 at each inside root, but the series converges.
        within = np.abs(points) < _SUMMED_WITHIN
        if within.any():
            count = len(self.factors.transition) + math.ceil(-45 / math.log(max(largest(points[within]), 0.5)))
            values[within] = np.moveaxis(
                np.polynomial.polynomial.polyval(points[within], self.responses(start, count)), -1, 0
            )
        with np.errstate(all="ignore"):
            values[~within] = self._closed_formula(start, points[~within])
        return values

    def _closed_formula(self, start: Floats, points: Complexes) -> Complexes:
        factors, z = self.factors, points[:, None, None]
        shocks = np.zeros((len(points), len(self.terms.lags), start.shape[1]), dtype=complex)
        for (shock, innovation), process in self.wold.items():
            values = process.at(points)
            for term in np.flatnonzero(self.terms.columns == shock):
                lag = int(self.terms.lags[term])
                past = np.polyval(process.coefficients(-lag)[::-1], points) if lag < 0 else 0.0
                shocks[:, term, innovation] = (values - past) * points**lag
        # The transform of v_{h+1} is (z - discount)⁻¹ (news ξ(z) - v_0).
        later = resolvent(
            factors.discount, np.eye(len(self.target)), 1 / points, (factors.news @ shocks - self.target) / z
        )
        drive = np.concatenate([later, shocks], axis=1)
        inputs = start + z * (factors.loading @ drive)
        direct: Complexes = factors.direct @ drive
        return direct + resolvent(factors.transition, factors.observation, points, inputs)


class Started(NamedTuple):
    """The one solution that starts from w_0 = `start`."""

    motion: SeriesMotion
    start: Floats

    def responses(self, count: int) -> Floats:
        return self.motion.responses(self.start, count)

    def transfer_at(self, points: Complexes) -> Complexes:
        return self.motion.transfer_at(self.start, points)


def shock_series(wold: Wold, terms: Terms, first: int, count: int) -> list[tuple[int, int, Floats]]:
    """Each dated shock, each innovation that moves it, and its responses from horizon `first` on."""
    found = []
    for (shock, innovation), process in wold.items():
        own = np.flatnonzero(terms.columns == shock)
        series = process.coefficients(first + count - int(terms.lags[own].min(initial=0)))
        for term in own.tolist():
            dates = np.arange(first, first + count) - terms.lags[term]
            found.append((term, innovation, np.where(dates < 0, 0.0, series[np.maximum(dates, 0)])))
    return found


def _memory(discount: Floats, wold: Wold) -> int:
    """A number of terms after which the discounted shocks are below rounding."""
    count, power = _BLOCK, np.linalg.matrix_power(discount, _BLOCK)
    while count <= limits.MAX_SERIES_TERMS:
        # A process may be silent at first, so its size is judged over a long stretch.
        seen = max(count, 2048)
        series = [process.coefficients(seen) for process in wold.values()]
        if all(largest(power) * largest(item[count // 2 :]) <= 1e-14 * largest(item[:2048]) for item in series):
            return count
        count, power = 2 * count, power @ power
    raise ZsolveError(
        f"A root lies so near the unit circle that {limits.MAX_SERIES_TERMS} terms of the driving process do not give "
        "its present value. model.solve() evaluates it exactly."
    )
