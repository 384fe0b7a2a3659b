"""The solution of a system whose blocks are each determinate, put together from theirs.

No step mixes the roots of two blocks, so it does not matter how close those are, or how the blocks' units compare.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zsolve.base.progress import tick
from zsolve.linear_systems.arrays import Floats, Indices, generic, largest, solve
from zsolve.linear_systems.realization import present_value
from zsolve.numeric.blocks import Block
from zsolve.numeric.factors import from_rule
from zsolve.numeric.first_order import System
from zsolve.numeric.forcing import Wold
from zsolve.numeric.motion import PROBES
from zsolve.numeric.outcome import Outcome, near_roots, outcome
from zsolve.numeric.scaling import Scaled, rescaled

_ROUNDING = 1e-12
_SHAKE = 10
"""So many roundings make a disturbance that is not itself lost to rounding."""
_WIDEST_EXPONENT = 900

Parts = Sequence[tuple[Block, Outcome]]


def substituted(system: System, parts: Parts, wold: Wold) -> Outcome:
    """The system's leads and lags are of one period, and its `parts` are in the order in which they can be solved."""
    weights, units = np.empty((2, system.pattern.size))
    for block, own in parts:
        weights[block.rows], units[block.columns] = own.scaled.system.Psi, own.scaled.units
    # With later blocks first the matrices are upper triangular, and pivoting stays within each block.
    rows = np.concatenate([block.rows for block, _ in parts[::-1]])
    columns = np.concatenate([block.columns for block, _ in parts[::-1]])
    rules = [_own_rule(block, own) for block, own in parts[::-1]]
    near, independence = near_roots([own for _, own in parts]), min(own.independence for _, own in parts)

    def attempt(scaled: Scaled, rule: Floats, drift: float) -> Outcome:
        form, place = scaled.system.first_order(), columns.argsort()
        factors = from_rule(form, rule[np.ix_(place[form.forward], place[form.backward])], len(rule), (rows, columns))
        return outcome(scaled, replace(factors, near=near._replace(drift=drift)), wold, independence)

    scaled = rescaled(system, weights, units)
    matrices = _matrices(scaled.system, rows, columns)
    rule = _joined(matrices, rules)
    # A present value is most sensitive to the rounding of a unit root that it discounts.
    shaken = [own * (1 + _SHAKE * 1e-16 * generic(*own.shape)) for own in rules]
    error = (_joined(matrices, shaken) - rule) / _SHAKE if len(near.values) else np.zeros(1)
    del matrices
    row_sizes, sizes = _sizes(attempt(scaled, rule, 0.0), parts)
    change = sizes[columns] / sizes[columns, None]
    rule *= change
    drift = max(near.drift, largest(error * change) / max(largest(rule), 1.0))
    return attempt(rescaled(system, weights / row_sizes, units * sizes), rule, drift)


def _own_rule(block: Block, own: Outcome) -> Floats:
    """G in y_h = G y_{h-1}."""
    rule = np.zeros((len(block.rows), len(block.rows)))
    rule[:, block.system.pattern.layout.backward] = own.factors.observation
    return rule


def _matrices(system: System, rows: Indices, columns: Indices) -> Floats:
    """The coefficients of the lead, the current period and the lag, in this order of equations and variables."""
    row, column, lag = system.pattern.Gamma.T
    matrices = np.zeros((3, len(rows), len(rows)))
    matrices[lag + 1, rows.argsort()[row], columns.argsort()[column]] = system.Gamma
    return matrices


def _joined(matrices: Floats, rules: Sequence[Floats]) -> Floats:
    """G for the whole, from G for each half. The first half discounts the future of the second."""
    if len(rules) == 1:
        return rules[0]
    half = len(rules) // 2
    split = sum(map(len, rules[:half]))
    later = _joined(matrices[:, :split, :split], rules[:half])
    earlier = _joined(matrices[:, split:, split:], rules[half:])
    tick("joining the blocks")
    (lead, current, _), (led, now, lagged) = matrices[:, :split, :split], matrices[:, :split, split:]
    solved = solve(current + lead @ later, -np.hstack([lead, lagged + (now + led @ earlier) @ earlier]))
    link = present_value(solved[:, :split], solved[:, split:], earlier)
    return np.block([[later, link], [np.zeros(link.T.shape), earlier]])


def _sizes(result: Outcome, parts: Parts) -> tuple[Floats, Floats]:
    """For each equation and each variable, a power of two that is the size of its block's responses or of their causes.

    In those units one tolerance serves all blocks, however much each magnifies the last.
    """
    system = result.scaled.system
    with np.errstate(all="ignore"):
        levels = np.abs(result.motion.transfer_at(result.start, PROBES)).max(axis=(0, 2))
    by_row, by_column = np.zeros((2, system.pattern.size))
    np.maximum.at(by_row, system.pattern.Psi[:, 0], np.abs(system.Psi))
    for block, _ in parts:
        own, feeds = levels[block.columns], system.Gamma[block.feeds] * levels[system.pattern.Gamma[block.feeds, 1]]
        size = max(largest(own), largest(feeds), largest(by_row[block.rows]))
        # What is left of a cancellation must still look small in the blocks that it reaches.
        levels[block.columns] = np.where(own > _ROUNDING * size, own, size)
        exponent = np.clip(np.rint(np.log2(size or 1.0)), -_WIDEST_EXPONENT, _WIDEST_EXPONENT)
        by_row[block.rows] = by_column[block.columns] = np.exp2(exponent)
    return by_row, by_column
