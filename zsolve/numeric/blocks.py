"""A system as blocks of simultaneous equations, each of which takes the earlier ones as given."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import sympy as sp

from zsolve.linear_systems.arrays import Indices
from zsolve.linear_systems.triangular import grouped
from zsolve.numeric.first_order import Sparsity, System

_FEWEST_EQUATIONS, _LARGEST_SHARE = 250, 0.25
# QZ takes about the cube of the size. In those units, what it takes to solve a block, and to follow a shock through it.
_PER_BLOCK, _PER_SHOCK = 40_000, 4_000


@dataclass(frozen=True, eq=False)
class Block:
    """In its own `system`, each equation has one shock, which stands for all that comes from outside the block.

    `feeds` are the places in the whole Γ of its equations' terms in the variables of earlier blocks.
    """

    rows: Indices
    columns: Indices
    system: System
    feeds: Indices


def has_small_blocks(pattern: Sparsity) -> bool:
    """Whether it is quicker to solve the blocks in turn than the whole at once."""
    if pattern.size < _FEWEST_EQUATIONS:
        return False
    sizes = np.bincount(pattern.block_numbers[0])
    is_quick = len(sizes) * (_PER_BLOCK + _PER_SHOCK * pattern.shocks) < pattern.size**3
    return bool(is_quick and sizes.max() <= _LARGEST_SHARE * pattern.size)


def blocks(system: System) -> list[Block]:
    entries, (of_row, of_column) = system.pattern.Gamma, system.pattern.block_numbers
    count, owners = of_row.max() + 1, of_row[entries[:, 0]]
    # A block's own entries are numbered 2k, and those that feed it 2k + 1.
    by_kind = grouped(2 * owners + (of_column[entries[:, 1]] != owners), 2 * count)
    patterns: dict[bytes, Sparsity] = {}
    found = []
    for rows, columns, own, feeds in zip(
        grouped(of_row, count), grouped(of_column, count), by_kind[::2], by_kind[1::2], strict=True
    ):
        places = entries[own]
        places[:, 0], places[:, 1] = rows.searchsorted(places[:, 0]), columns.searchsorted(places[:, 1])
        if (key := places.tobytes()) not in patterns:
            patterns[key] = Sparsity(len(rows), len(rows), places, np.outer(np.arange(len(rows)), [1, 1, 0]))
        exact = partial(_exact_at, system, own)
        found.append(Block(rows, columns, System(patterns[key], system.Gamma[own], np.ones(len(rows)), exact), feeds))
    return found


def _exact_at(system: System, places: Indices, index: int) -> sp.Expr:
    return system.exactly(int(places[index]))
