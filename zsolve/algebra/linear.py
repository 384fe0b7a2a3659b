"""Sparse linear systems. A row is a dict from keys to coefficients, and says that their weighted sum is zero."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from zsolve.algebra.balls import is_zero
from zsolve.algebra.budget import spend
from zsolve.algebra.fractions import Fraction

Row = dict[Any, Any]


def combined(row: Mapping[Any, Any], weight: Any, other: Mapping[Any, Any]) -> Row:
    """row + weight × other, without zeros."""
    total = dict(row)
    for key, entry in other.items():
        total[key] = total[key] + weight * entry if key in total else weight * entry
        if is_zero(total[key]):
            del total[key]
    return total


def substituted(row: Row, solved: Mapping[Any, Row]) -> Row:
    """The row with each key that is `solved` replaced by the combination that it equals."""
    total = {key: entry for key, entry in row.items() if key not in solved}
    for key in row:
        if key in solved:
            total = combined(total, row[key], solved[key])
    return total


def sparse_order(pattern: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """Rows and columns to pivot on in turn, by Markowitz's rule, for as long as any entry is left.

    >>> sparse_order([(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0), (2, 2)])
    [(1, 1), (0, 0), (2, 2)]
    """
    rows: dict[int, set[int]] = {}
    columns: dict[int, set[int]] = {}
    for row, column in pattern:
        rows.setdefault(row, set()).add(column)
        columns.setdefault(column, set()).add(row)
    order = []
    while costs := [((len(held) - 1) * (len(columns[j]) - 1), i, j) for i, held in rows.items() for j in held]:
        spend()
        _, row, column = min(costs)
        order.append((row, column))
        across, down = rows.pop(row) - {column}, columns.pop(column) - {row}
        rows |= {other: (rows[other] | across) - {column} for other in down}
        columns |= {other: (columns[other] | down) - {row} for other in across}
    return order


class Echelon:
    """Rows reduced as they come. Each pivots on its last unknown, so the unknowns left free are the first possible.

    If `lazy`, the other keys of a pivot's row stand aside under one name, and are summed only in a row that is left.

    >>> echelon = Echelon(["x", "y"])
    >>> echelon.add({"x": 1.0, "y": 1.0}), echelon.add({"x": 2.0, "y": 2.0, "shock": 1.0}), echelon.free
    (None, {'shock': 1.0}, ['x'])
    """

    def __init__(self, unknowns: Sequence[Hashable], *, lazy: bool = False) -> None:
        self._lazy = lazy
        self._order = {key: index for index, key in enumerate(unknowns)}
        self._pivots: dict[Hashable, Row] = {}
        self._aside: dict[object, Row] = {}

    @property
    def rank(self) -> int:
        return len(self._pivots)

    @property
    def free(self) -> list[Any]:
        return [key for key in self._order if key not in self._pivots]

    def extend(self, unknowns: Iterable[Hashable]) -> None:
        for key in unknowns:
            self._order.setdefault(key, len(self._order))

    def add(self, row: Row, *, keep: bool = True) -> Row | None:
        """None if the row raises the rank, or would if it were kept. Else what is left, which holds no unknown."""
        row = {key: entry for key, entry in row.items() if not is_zero(entry)}
        while unknowns := [key for key in row if key in self._order]:
            spend()
            last = max(unknowns, key=self._order.__getitem__)
            weight = row.pop(last)
            if last not in self._pivots:
                if keep:
                    if self._lazy and (aside := {key: row.pop(key) for key in list(row) if key not in self._order}):
                        name = object()
                        self._aside[name], row[name] = aside, 1
                    self._pivots[last] = {key: -entry / weight for key, entry in row.items()}
                return None
            row = combined(row, weight, self._pivots[last])
        for name in reversed(self._aside):
            if name in row:
                row = combined(row, row.pop(name), self._aside[name])
        return row


class Eliminated(NamedTuple):
    """Each unknown as a combination of the other keys, the pivots, and the rows that gave none."""

    values: dict[Any, Row]
    pivots: list[Fraction]
    rest: list[Row]


def solve(rows: Sequence[Row], unknowns: Collection[Hashable]) -> Eliminated:
    """A square, non-singular system of fractions. The product of the pivots is its determinant, up to the sign."""
    return _eliminated(rows, lambda waiting: _cheapest(waiting, unknowns) if waiting else None)


def reduced(rows: Iterable[Row], unknowns: Iterable[Hashable], vanishes: Callable[[Fraction], bool]) -> Eliminated:
    """Any system of fractions. Each unknown in turn pivots on the first row in which it does not vanish."""
    keys = iter(unknowns)

    def first(waiting: Sequence[Row]) -> tuple[int, Hashable] | None:
        places = ((index, key) for key in keys for index, row in enumerate(waiting) if key in row)
        return next(((index, key) for index, key in places if not vanishes(waiting[index][key])), None)

    return _eliminated(rows, first)


def _eliminated(rows: Iterable[Row], choose: Callable[[Sequence[Row]], tuple[int, Hashable] | None]) -> Eliminated:
    """Gauss–Jordan elimination, for as long as `choose` gives a row and a key to pivot on."""
    waiting = [{key: entry for key, entry in row.items() if entry} for row in rows]
    eliminated: dict[Hashable, Row] = {}
    pivots = []
    while place := choose(waiting):
        row, key = waiting.pop(place[0]), place[1]
        pivots.append(row.pop(key))
        eliminated[key] = {other: -entry / pivots[-1] for other, entry in row.items()}
        waiting = [substituted(other, {key: eliminated[key]}) if key in other else other for other in waiting]
    values: dict[Any, Row] = {}
    for key in reversed(eliminated):
        values[key] = substituted(eliminated[key], values)
    return Eliminated(values, pivots, waiting)


def _cheapest(rows: Sequence[Row], unknowns: Collection[Hashable]) -> tuple[int, Hashable]:
    """Markowitz's rule, which keeps a system sparse, with ties going to the shortest entry."""
    keys = [[key for key in row if key in unknowns] for row in rows]
    uses = Counter(key for row in keys for key in row)
    places = [(index, key) for index, row in enumerate(keys) for key in row]

    def cost(place: tuple[int, Hashable]) -> tuple[int, int, int]:
        index, key = place
        return (len(keys[index]) - 1) * (uses[key] - 1), rows[index][key].degree(), rows[index][key].size

    return min(places, key=cost)
