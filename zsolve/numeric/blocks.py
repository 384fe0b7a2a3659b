"""A system as blocks of simultaneous equations, each of which takes the earlier ones as given."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import sympy as sp

from zsolve.linear_systems.arrays import Indices
from zsolve.linear_systems.triangular import grouped
from zsolve.numeric.first_order import Sparsity, System

MANY_FROM = 250
"""The fewest equations for which a pass over the blocks can cost less than one over the whole."""
LARGEST_SHARE = 0.25
"""A block with more of the equations than this costs about as much as the whole."""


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
    return pattern.size >= MANY_FROM and np.bincount(pattern.block_numbers[0]).max() <= LARGEST_SHARE * pattern.size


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
