"""The verdict and the responses of a system of many blocks, in a time that grows only with their number.

The state of the whole is never formed. Each block takes the paths of those before it, up to a last horizon, and gives
its own. A second set of paths starts from a guess at all that was cut off, and shows whether that could matter.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from zsolve.base import limits
from zsolve.base.progress import progress
from zsolve.linear_systems.arrays import Breakdown, Floats, Indices, generic, largest
from zsolve.linear_systems.triangular import grouped
from zsolve.numeric.blocks import Block
from zsolve.numeric.factors import Factors
from zsolve.numeric.first_order import System
from zsolve.numeric.forcing import Wold
from zsolve.numeric.outcome import CLEAR
from zsolve.numeric.residuals import TOLERABLE
from zsolve.numeric.series_motion import shock_series
from zsolve.numeric.substitution import Parts

_SHORTEST, _PROCESS_SEEN = 64, 2048
_CUT_OFF = 1e-14
_CANCELLED = 1e-5
_MOST_NUMBERS = 30_000_000


class Spans(NamedTuple):
    """The span tests, in terms of the directions that the blocks leave free, each taken alone.

    `mixing` turns paths for the innovations and for those directions into one solution and the directions that stay
    free. `blocked` are the innovations that have no solution, and `failing` the equations whose roots they excite.
    """

    mixing: Floats
    blocked: Indices
    failing: list[int]


class _Path(NamedTuple):
    """Responses by horizon from -1 on, and by column: the innovations, the free directions, then the guess for each."""

    values: Floats
    early: Floats
    """The size of each column in the horizons that are wanted."""
    late: Floats
    """Its size, or that of its guess, towards the last horizon."""
    cancelled: Floats
    """Whether a cancellation on the way may have left only rounding error."""


@dataclass(frozen=True, eq=False)
class Cascade:
    """The system's leads and lags are of one period. Any doubt is a `Breakdown`."""

    system: System
    parts: Parts
    wold: Wold

    @property
    def _columns(self) -> int:
        return self.system.pattern.shocks + sum(own.factors.freedom.shape[1] for _, own in self.parts)

    def spans(self) -> Spans:
        shocks, mixing = self.system.pattern.shocks, np.eye(self._columns)
        owners = [block for block, own in self.parts for _ in own.factors.obstruction]
        if not owners:
            return Spans(mixing, np.zeros(0, dtype=np.intp), [])
        conditions = self._settled(0)[1]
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
        paths = self._settled(count + 1)[0] @ mixing
        errors, weights = np.zeros((pattern.size, count, mixing.shape[1])), np.zeros(pattern.size)
        for (row, column, lag), value in zip(pattern.Gamma.tolist(), self.system.Gamma.tolist(), strict=True):
            errors[row] += value * paths[column, 1 - lag : count + 1 - lag]
            weights[row] = max(weights[row], abs(value))
        sizes, shocks = np.abs(paths).max(axis=(0, 1)), self._shocks(count, 1)
        for row, term, value in zip(pattern.Psi[:, 0], pattern.shock_terms.of_entry, self.system.Psi, strict=True):
            pushed = value * shocks[term].values[1:-1, : len(mixing)] @ mixing
            errors[row] -= pushed
            sizes = np.maximum(sizes, np.abs(pushed).max(axis=0) / weights[row])
        if (np.abs(errors).max(axis=1) > TOLERABLE * weights[:, None] * sizes).any():
            raise Breakdown("the blocks' responses miss the equations")
        return paths[:, 1:-1].transpose(1, 0, 2)

    def _settled(self, count: int) -> tuple[Floats, Floats]:
        """The paths at horizons -1 to count - 1, and the conditions for a solution, which hold where they are zero."""
        reach = int(self.system.pattern.shock_terms.lags.max(initial=0))
        length = max(_SHORTEST, 2 * (count + reach))
        while length <= limits.MAX_SERIES_TERMS:
            if found := self._swept(count, length):
                return found
            length *= 4
        raise Breakdown("the present values need too many horizons")

    def _shocks(self, length: int, count: int) -> list[_Path]:
        """The paths of the dated shocks. A process may be silent at first, so a long stretch shows its size."""
        terms, columns = self.system.pattern.shock_terms, self._columns
        _require_room(len(terms.lags) * length * 2 * columns)
        found = [_Path(np.zeros((length + 2, 2 * columns)), *np.zeros((3, columns))) for _ in terms.lags]
        for term, innovation, series in shock_series(self.wold, terms, 0, length + _PROCESS_SEEN):
            found[term].values[1:-1, innovation] = series[:length]
            found[term].early[innovation] = largest(series[:count] if count else series)
            found[term].late[innovation] = largest(series[length // 2 :])
        return found

    def _swept(self, count: int, length: int) -> tuple[Floats, Floats] | None:
        """None if the paths are too short. With a `count` of 0 only the conditions are wanted."""
        pattern, columns = self.system.pattern, self._columns
        paths, conditions = np.zeros((pattern.size, count + 1, columns)), [np.zeros((0, columns))]
        uses = np.bincount(
            pattern.Gamma[np.concatenate([block.feeds for block, _ in self.parts]), 1], minlength=pattern.size
        )
        shocks, pushes = self._shocks(length, count), grouped(pattern.Psi[:, 0], pattern.size)
        live: dict[int, _Path] = {}
        # A guess that every block shared could cancel where two paths meet.
        guesses, free = 1 + generic(pattern.size, 1) / 100, pattern.shocks

        def terms(block: Block) -> Iterator[tuple[int, float, _Path, int]]:
            for (row, column, lag), value in zip(
                pattern.Gamma[block.feeds].tolist(), self.system.Gamma[block.feeds].tolist(), strict=True
            ):
                uses[column] -= 1
                yield row, -value, live[column] if uses[column] else live.pop(column), lag
            for row in block.rows.tolist():
                for entry in pushes[row].tolist():
                    yield row, self.system.Psi[entry], shocks[pattern.shock_terms.of_entry[entry]], 0

        for block, own in progress(self.parts, "Following the responses", unit="block"):
            _require_room((len(live) + 4 * len(block.rows)) * length * 2 * columns)
            factors, weights = own.factors, own.scaled.system.Psi
            forcing, late = np.zeros((len(block.rows), length, 2 * columns)), np.zeros((len(block.rows), columns))
            size, cancelled = np.zeros(columns), np.zeros(columns, dtype=bool)
            for row, value, path, lag in terms(block):
                place = int(block.rows.searchsorted(row))
                forcing[place] += value * path.values[1 - lag : length + 1 - lag]
                late[place] += abs(value) * path.late
                size = np.maximum(size, abs(value) * weights[place] * path.early)
                cancelled |= path.cancelled > 0
            forcing[:, -1, columns:] = late * guesses[block.rows]
            values, target = _followed(factors, forcing, free)
            free += factors.freedom.shape[1]
            sizes = np.abs(values)
            early = sizes[:, : count or length, :columns].max(axis=1)
            if len(factors.obstruction):
                condition, guess = np.hsplit(factors.obstruction @ target, 2)
                if (np.abs(guess) > _CUT_OFF * size).any():
                    return None
                if not count and (cancelled | (np.abs(condition) < CLEAR * size)).any():
                    raise Breakdown("a shock may miss a root")
                conditions.append(condition)
            size = np.maximum(size, early.max(axis=0))
            if (sizes[:, :count, columns:] > _CUT_OFF * size).any():
                return None
            late = sizes[:, length // 2 :].max(axis=1)
            for place, (column, unit) in enumerate(zip(block.columns.tolist(), own.scaled.units.tolist(), strict=True)):
                paths[column, 1:] = unit * values[place, :count, :columns]
                if uses[column]:
                    padded = np.zeros((length + 2, 2 * columns))
                    padded[1:-1] = unit * values[place]
                    is_lost = cancelled | (early[place] < _CANCELLED * size)
                    tail = np.maximum(late[place, :columns], late[place, columns:])
                    live[column] = _Path(padded, unit * early[place], unit * tail, is_lost)
        return paths, np.concatenate(conditions)


def _is_overdetermined(A: Floats, R: Floats, rank: int) -> bool:
    """Whether the shocks meet more conditions than there are directions to meet them with."""
    return bool(A.any() and np.count_nonzero(R.any(axis=1) | A.any(axis=1)) > rank)


def _require_room(numbers: int) -> None:
    if numbers > _MOST_NUMBERS:
        raise Breakdown("the paths are too many to hold")


def _followed(factors: Factors, forcing: Floats, free: int) -> tuple[Floats, Floats]:
    """y by variable, horizon and column; and v_0. The block's own free directions take the columns from `free` on."""
    values = _accumulated(factors.discount, _times(factors.news, forcing[:, ::-1]))[:, ::-1]
    drive = np.concatenate([np.zeros(values.shape), forcing])
    drive[: len(values), :-1] = values[:, 1:]
    pushes = np.empty((len(factors.transition), *forcing.shape[1:]))
    pushes[:, 0], pushes[:, 1:] = factors.start @ values[:, 0], _times(factors.loading, drive)[:, :-1]
    pushes[:, 0, free : free + factors.freedom.shape[1]] += factors.freedom
    states = _accumulated(factors.transition, pushes)
    return _times(factors.observation, states) + _times(factors.direct, drive), values[:, 0]


def _times(matrix: Floats, paths: Floats) -> Floats:
    _, length, columns = paths.shape
    return np.reshape(np.dot(matrix, paths.reshape(len(paths), length * columns)), (len(matrix), length, columns))


def _accumulated(matrix: Floats, flows: Floats) -> Floats:
    """x_h = matrix x_{h-1} + flow_h, in place. Each step doubles the number of flows that every x_h holds."""
    step = 1
    while step < flows.shape[1] and matrix.any():
        flows[:, step:] += _times(matrix, flows[:, :-step])
        matrix, step = matrix @ matrix, 2 * step
    return flows
