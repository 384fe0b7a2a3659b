"""Verdicts at the points of a grid, from the signs of Routh's polynomials and of one minor for each pattern."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import sympy as sp

from zsolve.algebra.budget import spend
from zsolve.base import ZsolveError
from zsolve.exact import Pattern
from zsolve.regimes.counting import zeros_of
from zsolve.regimes.family import INVALID, UNDECIDED, Undefined
from zsolve.regimes.grids import UNSURE, Codes, Grid, Indices
from zsolve.regimes.in_floats import nearly_singular, with_named
from zsolve.regimes.minors import Minors
from zsolve.regimes.validity import Validity
from zsolve.solution.verdict import Verdict

OUTCOMES = (*(verdict.value for verdict in Verdict), INVALID, UNDECIDED)
"""A code is a place in this."""
PENDING = OUTCOMES.index(UNDECIDED)
CHUNK = 20_000

# So few points are quicker solved one by one than as a family.
_FEW = 4


class Group(NamedTuple):
    """The points with so many roots of each factor inside the circle."""

    counts: tuple[int, ...]
    where: Indices


def grouped(grid: Grid, where: Indices) -> Iterator[Group]:
    """Points at which a factor is zero or not real are left out."""
    groups = [Group((), where)] if len(where) else []
    for counter in grid.family.counters:
        counts = np.empty(grid.size, dtype=np.int16)
        counts[where] = grid.counts(counter, where)
        finer = (
            Group((*group.counts, count), group.where[own == count])
            for group in groups
            for own in [counts[group.where]]
            for count in range(counter.polynomial.degree() + 1)
        )
        groups = [group for group in finer if len(group.where)]
    yield from groups


class Classified:
    """`codes` are PENDING at the points that must be solved one by one."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self.codes: Codes = np.full(grid.size, PENDING, dtype=np.int8)
        validity = Validity(grid)
        self.codes[validity.invalid] = OUTCOMES.index(INVALID)
        for atom, where in validity.special:
            self._settle(atom, where)
        self.groups = list(grouped(grid, validity.valid))
        for counts, where in self.groups:
            if (pattern := grid.family.pattern(counts)).is_decided:
                self.codes[self._ordinary(pattern, where)] = OUTCOMES.index(pattern.verdict)

    def _ordinary(self, pattern: Pattern, where: Indices) -> Indices:
        """The points at which the pattern's verdict holds. The others are settled on the way, if they can be."""
        minors = Minors(pattern)
        normed = [None] if minors.suspects is None else [minors.atoms(suspect) for suspect in minors.suspects]
        atoms = [atom for some in normed for atom in some or ()]
        for atom in dict.fromkeys([*minors.meetings, *atoms]):
            signs = self._grid.signs(atom, where)
            if (zero := signs == 0).any():
                self._settle(atom, where[zero])
            if (doubted := zero | (signs == UNSURE)).any():
                where = where[~doubted]
        if None not in normed or not len(where):
            return where
        chunks = np.array_split(where, -(-len(where) // CHUNK))
        return np.concatenate([chunk[~doubtful(pattern, minors, self._grid.at(chunk), len(chunk))] for chunk in chunks])

    def _settle(self, atom: sp.Expr, where: Indices) -> None:
        """Points on atom = 0, such as a whole line of the grid, form a family with one parameter fewer."""
        grid = self._grid
        ways = grid.family.eliminations(atom) if len(where) > _FEW else []
        if not ways:
            return
        for slope in zeros_of(ways[0].slope):
            flat = grid.signs(slope, where) == 0
            self._settle(slope, where[flat])
            where = where[~flat]
        if not len(where):
            return
        try:
            family, values = grid.family.restricted(ways[0]), grid.at(where)
            arrays = {name: values[name] for name in family.kept}
            self.codes[where] = Classified(Grid(family, arrays, where.shape)).codes
        except Undefined:
            self.codes[where] = OUTCOMES.index(INVALID)
        except ZsolveError:
            spend()


def doubtful(pattern: Pattern, minors: Minors, values: dict[str, np.ndarray], size: int) -> np.ndarray:
    """Where the pattern's minor may vanish, by floating point."""
    if minors.has_unspecified_process:
        return np.ones(size, dtype=bool)
    with np.errstate(all="ignore"):
        return np.broadcast_to(nearly_singular(minors.square, with_named(values, pattern.definitions)), size)
