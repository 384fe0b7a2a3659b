"""Responses up to a last horizon, found block by block: each takes the paths of those before it, and gives its own.

A second set of paths starts from a guess at all that was cut off, and shows whether that could matter.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from zsolve.linear_systems.arrays import Breakdown, Floats, generic, largest
from zsolve.linear_systems.triangular import grouped
from zsolve.numeric.blocks import Block
from zsolve.numeric.factors import Factors
from zsolve.numeric.first_order import System
from zsolve.numeric.forcing import Wold
from zsolve.numeric.outcome import CLEAR, Outcome
from zsolve.numeric.series_motion import shock_series

_PROCESS_SEEN = 2048
_CUT_OFF = 1e-14
_CANCELLED, _UNDERFLOWING = 1e-5, 1e-200
_MOST_NUMBERS = 30_000_000


class TooFewHorizons(Exception):
    """What was cut off could matter."""


class _Path(NamedTuple):
    """`values` run from horizon -1 to one past the last. Their columns are the real ones, then the guess for each.

    `early` is each real column's size in the horizons that are wanted, and `late` its size or its guess's towards the
    last. It is `cancelled` where a cancellation or an underflow on the way may have left nothing of the truth.
    """

    values: Floats
    early: Floats
    late: Floats
    cancelled: Floats


class Pass:
    """One pass over the blocks, with paths of this `length`. The system's leads and lags are of one period.

    The `columns` are the innovations, then the directions that the blocks leave free. It collects the `responses` of
    each variable from horizon -1 to `count` - 1, or with a `count` of 0 the `conditions`, which a solution makes zero.
    """

    def __init__(self, system: System, wold: Wold, columns: int, count: int, length: int) -> None:
        pattern, (of_row, of_column) = system.pattern, system.pattern.block_numbers
        self.responses, self.conditions = np.zeros((pattern.size, count + 1, columns)), list[Floats]()
        self.cancelled = np.zeros((pattern.size, columns), dtype=bool)
        self._system, self._columns, self.count, self._length = system, columns, count, length
        self._shocks, self._pushes = self._shock_paths(wold), grouped(pattern.Psi[:, 0], pattern.size)
        rows, variables, _ = pattern.Gamma.T
        self._uses = np.bincount(variables[of_row[rows] != of_column[variables]], minlength=pattern.size)
        self._live: dict[int, _Path] = {}
        self._next_free = pattern.shocks
        # A guess that every block shared could cancel where two paths meet.
        self._guesses = 1 + generic(pattern.size, 1) / 100

    def follow(self, block: Block, own: Outcome) -> None:
        columns, count, factors = self._columns, self.count, own.factors
        forcing, size, cancelled = self._forcing(block, own.scaled.system.Psi)
        values, target = _followed(factors, forcing, self._next_free)
        self._next_free += factors.freedom.shape[1]
        if len(factors.obstruction) and not count:
            condition, guess = np.hsplit(factors.obstruction @ target, 2)
            if (np.abs(guess) > _CUT_OFF * size).any():
                raise TooFewHorizons
            if (cancelled | (np.abs(condition) < CLEAR * size)).any():
                raise Breakdown("a shock may miss a root")
            self.conditions.append(condition)
        sizes = np.abs(values)
        early = sizes[:, : count or None, :columns].max(axis=1)
        # What one variable lacks towards the end may be waiting in another of the block.
        late = sizes[:, self._length // 2 :].max(axis=(0, 1)).reshape(2, -1).max(axis=0)
        size = np.maximum(size, early.max(axis=0))
        if (sizes[:, :count, columns:] > _CUT_OFF * size).any():
            raise TooFewHorizons
        self.cancelled[block.columns] = cancelled | (early < _CANCELLED * size) | ((size > 0) & (size < _UNDERFLOWING))
        for place, (variable, unit) in enumerate(zip(block.columns.tolist(), own.scaled.units.tolist(), strict=True)):
            self.responses[variable, 1:] = unit * values[place, :count, :columns]
            if self._uses[variable]:
                padded = np.zeros((self._length + 2, 2 * columns))
                padded[1:-1] = unit * values[place]
                self._live[variable] = _Path(padded, unit * early[place], unit * late, self.cancelled[variable])

    def _forcing(self, block: Block, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """What drives each equation; the size of its terms, under the equations' `weights`; and where one cancelled."""
        columns, length, height = self._columns, self._length, len(block.rows)
        self._require_room(len(self._live) + 4 * height)
        forcing, late = np.zeros((height, length, 2 * columns)), np.zeros((height, columns))
        size, cancelled = np.zeros(columns), np.zeros(columns, dtype=bool)
        for row, value, path, lag in self._terms(block):
            place = block.rows.searchsorted(row)
            forcing[place] += value * path.values[1 - lag : length + 1 - lag]
            late[place] += abs(value) * path.late
            size = np.maximum(size, abs(value) * weights[place] * path.early)
            cancelled |= path.cancelled > 0
        forcing[:, -1, columns:] = late * self._guesses[block.rows]
        return forcing, size, cancelled

    def _terms(self, block: Block) -> Iterator[tuple[int, float, _Path, int]]:
        """The row, coefficient, path and lag of each term from outside the block. A path is let go at its last use."""
        system, pattern = self._system, self._system.pattern
        for entry in block.feeds.tolist():
            row, variable, lag = pattern.Gamma[entry].tolist()
            self._uses[variable] -= 1
            path = self._live[variable] if self._uses[variable] else self._live.pop(variable)
            yield row, -system.Gamma[entry], path, lag
        for row in block.rows.tolist():
            for entry in self._pushes[row].tolist():
                yield row, system.Psi[entry], self._shocks[pattern.shock_terms.of_entry[entry]], 0

    def _shock_paths(self, wold: Wold) -> list[_Path]:
        """One for each dated shock. A process may be silent at first, so a long stretch shows its size."""
        terms, columns, length = self._system.pattern.shock_terms, self._columns, self._length
        self._require_room(len(terms.lags))
        found = [_Path(np.zeros((length + 2, 2 * columns)), *np.zeros((3, columns))) for _ in terms.lags]
        for term, innovation, series in shock_series(wold, terms, 0, length + _PROCESS_SEEN):
            found[term].values[1:-1, innovation] = series[:length]
            found[term].early[innovation] = largest(series[: self.count or None])
            found[term].late[innovation] = largest(series[length // 2 :])
        return found

    def _require_room(self, paths: int) -> None:
        if paths * self._length * 2 * self._columns > _MOST_NUMBERS:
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
