"""The elimination at s = 0: what the first periods add to the modes, and what they ask of the modes' weights.

A path is m_h + d_h, where m is a sum of modes and d ends after a few periods. Before period 0, d is the gap between
the given past and m. Eliminating d from the first periods' equations leaves a condition for each state that counts.
"""

from collections.abc import Sequence
from typing import NamedTuple

from zsolve.algebra.linear import Echelon
from zsolve.algebra.pivoting import Pivoting, Row, Step
from zsolve.algebra.products import ONE
from zsolve.exact.elimination.modes import Modes
from zsolve.exact.elimination.system import Unsuited


class Item(NamedTuple):
    """A variable's "early" term or "modal" part at a horizon, or something that is given at a date up to 0.

    That is a "value" of a variable, an "innovation", or a family's "free" response.
    """

    kind: str
    number: int
    horizon: int = 0


class Early:
    """`steps` give d. Each of the `conditions` is a row in modal parts and in what is given.

    The responses at the horizons and variables `free` are given. So are past innovations, `with_past`.
    """

    def __init__(self, modes: Modes, zeros: Sequence[int], free: Sequence[tuple[int, int]], with_past: bool) -> None:
        self._modes, self._system, self._with_past = modes, modes.system, with_past
        self._ends = [0] * len(self._system.series)
        self._early: dict[Item, None] = {}
        rows = [row for index, count in enumerate(zeros) for row in self._block(index, count)]
        for index, (horizon, variable) in enumerate(free):
            rows.append(self._fixing(variable, horizon, Item("free", index)))
        rows = [{item: entry for item, entry in row.items() if self._is_present(item)} for row in rows]
        self.gaps = list(
            dict.fromkeys(item for row in rows for item in row if item.kind == "early" and item.horizon < 0)
        )
        pivoting = Pivoting(modes.circuit, filter(None, rows), modes.chance)
        self.steps = pivoting.eliminate(self._early, modes.values.is_regular)
        if len(self.steps) < len(self._early):
            raise Unsuited
        own = [gap for gap in self.gaps if gap.number not in self._system.exogenous.values()]
        states = pivoting.eliminate(own, modes.values.is_regular)
        states += pivoting.eliminate(self.gaps, modes.values.is_regular)
        self.steps += states
        self.gaps = [gap for gap in self.gaps if all(step.key != gap for step in states)]
        left = [*map(self._as_row, states), *filter(None, pivoting.rows.values())]
        self.conditions = [self._without_gaps(row) for row in left]

    def _block(self, index: int, zeros: int) -> list[Row]:
        """Its equations in the first periods. Residues tell which early terms those without forcing make zero."""
        system = self._system
        equations, columns = system.blocks[index]
        terms = [term for row in equations for term in system.by_row[row]]
        forced = [self._ends[column] + lag for column, lag, _ in terms]
        forced += [lag + 1 for row in equations for _, lag, _ in system.forcing[row]]
        count, longest = max(1, *forced) + zeros, max(0, *(lag for _, lag, _ in terms))
        own = dict.fromkeys(Item("early", column, horizon) for horizon in range(count) for column in columns)
        self._early |= own
        rows = [self._equation(row, horizon) for horizon in range(count + longest) for row in equations]
        echelon = Echelon(list(own))
        for row in (row for row in reversed(rows) if row.keys() <= own.keys()):
            echelon.add({item: entry.residue for item, entry in row.items()})
        for item in own:
            if echelon.add({item: ONE.residue}, keep=False) is None:
                self._ends[item.number] = item.horizon + 1
            else:
                del self._early[item]
        return rows

    def _equation(self, row: int, horizon: int) -> Row:
        """An exogenous variable is given at date 0, in place of its law."""
        system, convert = self._system, self._modes.circuit.convert
        if not horizon and row in system.exogenous:
            return self._fixing(system.exogenous[row], 0, Item("value", system.exogenous[row]))
        found = {Item("early", column, horizon - lag): convert(weight) for column, lag, weight in system.by_row[row]}
        for innovation, lag, weight in system.forcing[row]:
            if lag == horizon or (lag > horizon and self._with_past):
                found[Item("innovation", innovation, horizon - lag)] = -convert(weight)
        return {item: entry for item, entry in found.items() if entry and self._is_present(item)}

    def _is_present(self, item: Item) -> bool:
        return item.kind != "early" or item.horizon < 0 or item in self._early

    @staticmethod
    def _fixing(variable: int, horizon: int, given: Item) -> Row:
        return {Item("early", variable, horizon): ONE, Item("modal", variable, horizon): ONE, given: -ONE}

    @staticmethod
    def _as_row(step: Step) -> Row:
        """Several lags stay as their equation has them, since their sum is often one variable over again."""
        scale = step.pivot if any(item.kind == "early" for item in step.row) else ONE
        return {item: scale * entry for item, entry in {step.key: -ONE, **step.row}.items()}

    @staticmethod
    def _without_gaps(row: Row) -> Row:
        gaps = {item: entry for item, entry in row.items() if item.kind == "early"}
        return {
            **{item: entry for item, entry in row.items() if item not in gaps},
            **{item._replace(kind="value"): entry for item, entry in gaps.items()},
            **{item._replace(kind="modal"): -entry for item, entry in gaps.items()},
        }
