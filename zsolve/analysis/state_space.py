"""The solution as a first-order system in named states."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from zsolve.analysis.decision_rule import Columns, decision_rule, process_laws
from zsolve.analysis.drivers import CONSTANT, Dated
from zsolve.analysis.forms import Form, FormEntries, in_order, term_name
from zsolve.analysis.symbolic import Algebra, with_algebra
from zsolve.analysis.var_form import is_used, require_coefficients
from zsolve.base.names import position
from zsolve.base.results import name_pair
from zsolve.solution.solved import Solved

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class StateSpaceRecord(Form):
    """s_t = state_constant + A s_{t-1} + B ε_t, and y_t = constant + C s_{t-1} + D ε_t.

    `["pi", "k(-1)"]` is one coefficient. `np.asarray` gives [constant, C, D], with rows for the variables and then
    for the states that are not variables.
    """

    dated_states: tuple[Dated, ...]

    @property
    def states(self) -> tuple[str, ...]:
        """The elements of s_t: variables, shocks and innovations, some of them lagged."""
        return tuple(term_name(state, self.solved) for state in self.dated_states)

    @property
    def A(self) -> Any:
        return self.entries.block(self.state_rows, range(1, len(self.dated_states) + 1))

    @property
    def B(self) -> Any:
        return self.entries.block(self.state_rows, range(len(self.dated_states) + 1, len(self.columns)))

    @property
    def C(self) -> Any:
        return self.entries.block(range(len(self.variables)), range(1, len(self.dated_states) + 1))

    @property
    def D(self) -> Any:
        return self.entries.block(range(len(self.variables)), range(len(self.dated_states) + 1, len(self.columns)))

    @property
    def state_constant(self) -> Any:
        return self.entries.block(self.state_rows, [0])[:, 0]

    @property
    def constant(self) -> Any:
        return self.entries.block(range(len(self.variables)), [0])[:, 0]

    def __getitem__(self, key: tuple[str, str]) -> Any:
        rows, columns = self._names(self.rows), self._names(self.columns)
        row, column = (name.replace(" ", "") for name in name_pair(key, f'"{rows[0]}", "{columns[-1]}"'))
        return self.entries.entry(position(row, rows, "variable or state"), position(column, columns, "term"))

    def to_frame(self) -> pd.DataFrame:
        return self._frame(self.entries.numbers, self._names(self.rows), self._names(self.columns))

    @property
    def rows(self) -> list[Dated]:
        return _rows(len(self.variables), self.dated_states)

    @property
    def columns(self) -> list[Dated]:
        return _columns(len(self.solved.shocks), self.dated_states)

    @property
    def state_rows(self) -> list[int]:
        places = {row: index for index, row in enumerate(self.rows)}
        return [places[state] for state in self.dated_states]

    def _names(self, terms: list[Dated]) -> list[str]:
        return [term_name(term, self.solved) for term in terms]


def state_space(given: Solved) -> StateSpaceRecord:
    solved = given.whole.at_sample
    require_coefficients(solved)

    def compute(algebra: Algebra) -> StateSpaceRecord:
        laws = process_laws(solved, algebra)
        columns, notes = decision_rule(solved, algebra)
        blank = columns[CONSTANT] * 0
        for shock in range(len(solved.shocks)):
            impact = columns.pop(Dated("shock", shock, 0), blank)
            for term in (term for term, law in laws.items() if law[shock]):
                columns[term] = columns.get(term, blank) + impact * laws[term][shock]
        used = [term for part in (columns, laws) for term, column in part.items() if is_used(column, algebra)]
        states = tuple(sorted({term._replace(lag=lag) for term in used for lag in range(term.lag)}, key=in_order))
        matrix = _assembled(columns, laws, states, len(solved.shocks))
        return StateSpaceRecord(solved, notes, FormEntries.of(matrix, algebra).refusing(given.refusal), states)

    return with_algebra(solved, "The state-space form", compute)


def _rows(size: int, states: tuple[Dated, ...]) -> list[Dated]:
    return list(dict.fromkeys([*(Dated("variable", row, 0) for row in range(size)), *states]))


def _columns(width: int, states: tuple[Dated, ...]) -> list[Dated]:
    earlier = (state._replace(lag=state.lag + 1) for state in states)
    return [CONSTANT, *earlier, *(Dated("innovation", shock, 0) for shock in range(width))]


def _assembled(columns: Columns, laws: Columns, states: tuple[Dated, ...], width: int) -> NDArray[Any]:
    size = len(columns[CONSTANT])
    rows, terms = _rows(size, states), _columns(width, states)
    matrix = np.zeros((len(rows), len(terms)), dtype=columns[CONSTANT].dtype)
    for index, term in enumerate(terms):
        matrix[:size, index] = columns.get(term, 0)
    for index, state in enumerate(rows[size:], size):
        if state.kind == "shock" and not state.lag:
            matrix[index] = [laws[term][state.number] if term in laws else 0 for term in terms]
        else:
            matrix[index, terms.index(state)] = 1
    return matrix
