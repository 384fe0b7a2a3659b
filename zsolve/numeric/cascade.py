"""The verdict and the responses of a system of many blocks, in a time that grows only with their number.

The state of the whole is never formed: the span tests and the responses come from passes over the blocks.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from zsolve.base import limits
from zsolve.base.progress import progress
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Breakdown, Floats, Indices, largest
from zsolve.linear_systems.ratios import Ratio
from zsolve.numeric.first_order import System
from zsolve.numeric.forcing import Wold, driving_rates
from zsolve.numeric.outcome import CLEAR
from zsolve.numeric.paths import Pass, TooFewHorizons
from zsolve.numeric.residuals import TOLERABLE
from zsolve.numeric.series_motion import shock_series
from zsolve.numeric.substitution import Parts

_SHORTEST, _USUALLY_ASKED = 64, 41
_LONG_RUN, _DIED_OUT, _LASTING = 1024, 1e-12, 1e-6


class Spans(NamedTuple):
    """The span tests, in terms of the directions that the blocks leave free, each taken alone.

    `mixing` turns paths for the innovations and for those directions into one solution and the directions that stay
    free. `blocked` are the innovations that have no solution, and `failing` the equations whose roots they excite.
    """

    mixing: Floats
    blocked: Indices
    failing: list[int]


@dataclass(frozen=True, eq=False)
class Cascade:
    """The system's leads and lags are of one period. Any doubt is a `Breakdown`."""

    system: System
    parts: Parts
    wold: Wold
    _longest: list[Pass] = field(default_factory=list)

    @property
    def _columns(self) -> int:
        return self.system.pattern.shocks + sum(own.factors.freedom.shape[1] for _, own in self.parts)

    def spans(self) -> Spans:
        shocks, mixing = self.system.pattern.shocks, np.eye(self._columns)
        owners = [block for block, own in self.parts for _ in own.factors.obstruction]
        if not owners:
            return Spans(mixing, np.zeros(0, dtype=np.intp), [])
        conditions = np.concatenate(self._settled(0).conditions)
        conditions /= np.maximum(np.abs(conditions).max(axis=1, keepdims=True), 1e-300)
        sizes = np.abs(conditions).max(axis=0)
        conditions /= np.where(sizes > 0, sizes, 1.0)
        A, R = conditions[:, :shocks], conditions[:, shocks:]
        left, values, right = np.linalg.svd(R)
        rank = min(int(R.any(axis=axis).sum()) for axis in (0, 1))
        misses = np.abs(left[:, rank:] @ left[:, rank:].T @ A)
        blocked = misses.max(axis=0) >= CLEAR
        # Every entry is either plainly not zero or zero by the pattern. The same must hold for the rank and the span.
        if values[:rank].min(initial=1.0) < CLEAR or (not blocked.any() and _is_overdetermined(A, R, rank)):
            raise Breakdown("the span tests are in doubt")
        mixing = np.eye(len(mixing), len(mixing) - rank)
        mixing[shocks:] = np.hstack([-(right[:rank].T / values[:rank]) @ left[:, :rank].T @ A, right[rank:].T])
        mixing[shocks:] /= np.where(sizes > 0, sizes, 1.0)[shocks:, None]
        mixing[shocks:, :shocks] *= sizes[:shocks]
        failing = [block for block, miss in zip(owners, misses, strict=True) if largest(miss) >= CLEAR]
        return Spans(mixing, np.flatnonzero(blocked), [row for block in failing for row in block.rows.tolist()])

    def paths(self, count: int, mixing: Floats) -> Floats:
        """Horizons by variables by the columns of `mixing`, once they are seen to meet the equations."""
        pattern = self.system.pattern
        paths = self._longest_pass(count + 1).responses[:, : count + 2] @ mixing
        errors, weights = np.zeros((pattern.size, count, mixing.shape[1])), np.zeros(pattern.size)
        for (row, column, lag), value in zip(pattern.Gamma.tolist(), self.system.Gamma.tolist(), strict=True):
            errors[row] += value * paths[column, 1 - lag : count + 1 - lag]
            weights[row] = max(weights[row], abs(value))
        sizes = np.abs(paths).max(axis=(0, 1))
        for term, innovation, series in shock_series(self.wold, pattern.shock_terms, 0, count):
            own = pattern.shock_terms.of_entry == term
            rows = pattern.Psi[own, 0]
            errors[rows, :, innovation] -= np.outer(self.system.Psi[own], series)
            sizes[innovation] = max(sizes[innovation], largest(self.system.Psi[own] / weights[rows]) * largest(series))
        if (np.abs(errors).max(axis=1) > TOLERABLE * weights[:, None] * sizes).any():
            raise Breakdown("the blocks' responses miss the equations")
        return paths[:, 1:-1].transpose(1, 0, 2)

    def lasts(self, mixing: Floats) -> bool:
        """Whether a unit root shows. The first block that does not die out owes that to one, if it has no slow mode."""
        processes, lags = self.wold.values(), self.system.pattern.shock_terms.lags
        delays = [len(one.numerator) if isinstance(one, Ratio) else _LONG_RUN for one in processes]
        if max(delays, default=0) + lags.max(initial=0) > _LONG_RUN / 8:
            raise Breakdown("the shocks may still be moving")
        paths = np.abs(self.paths(_LONG_RUN, mixing))
        peaks, tails = paths.max(axis=0), paths[-_LONG_RUN // 4 :].max(axis=0)
        for block, own in self.parts:
            share = largest(tails[block.columns].max(axis=0) / np.maximum(peaks[block.columns].max(axis=0), 1e-300))
            if share > _DIED_OUT:
                rates = np.concatenate([np.linalg.eigvals(own.factors.transition), driving_rates(self.wold)])
                is_on = circle.gaps(rates) <= circle.ON_CIRCLE
                is_slow = largest(rates[~is_on]) ** (_LONG_RUN / 2) > _DIED_OUT or len(block.rows) > _LONG_RUN / 8
                is_noise = self._longest_pass(_LONG_RUN).cancelled[block.columns].any()
                if is_slow or is_noise or share < _LASTING or not is_on.any():
                    raise Breakdown("what lasts may be a slow mode, or rounding error")
                return True
        return False

    def _longest_pass(self, count: int) -> Pass:
        """A pass serves any shorter request too, so the longest so far is kept."""
        if (known := self._longest[:]) and known[0].count >= count:
            return known[0]
        self._longest[:] = [found := self._settled(max(count, _USUALLY_ASKED))]
        return found

    def _settled(self, count: int) -> Pass:
        """The first pass that is long enough."""
        length = max(_SHORTEST, 2 * (count + int(self.system.pattern.shock_terms.lags.max(initial=0))))
        while length <= limits.MAX_SERIES_TERMS:
            with suppress(TooFewHorizons):
                found = Pass(self.system, self.wold, self._columns, count, length)
                for block, own in progress(self.parts, "Following the responses", unit="block"):
                    found.follow(block, own)
                return found
            length *= 4
        raise Breakdown("the present values need too many horizons")


def _is_overdetermined(A: Floats, R: Floats, rank: int) -> bool:
    """Whether the shocks meet more conditions than there are directions to meet them with."""
    return bool(A.any() and np.count_nonzero(R.any(axis=1) | A.any(axis=1)) > rank)
