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
from zsolve.api.solution import Solution
from zsolve.base.names import position
from zsolve.base.results import name_pair

if TYPE_CHECKING:
    import pandas as pd

    from zsolve.display.typesetting.document import Document


@dataclass(frozen=True, eq=False, repr=False)
class StateSpace(Form):
    """s_t = state_constant + A s_{t-1} + B ε_t, and y_t = constant + C s_{t-1} + D ε_t.

    `["pi", "k(-1)"]` is one coefficient. `np.asarray` gives [constant, C, D], with rows for the variables and then
    for the states that are not variables.
    """

    _states: tuple[Dated, ...]

    @property
    def states(self) -> tuple[str, ...]:
        """The elements of s_t: variables, shocks and innovations, some of them lagged."""
        return tuple(term_name(state, self.model) for state in self._states)

    @property
    def A(self) -> Any:
        return self._entries.block(self._state_rows, range(1, len(self._states) + 1))

    @property
    def B(self) -> Any:
        return self._entries.block(self._state_rows, range(len(self._states) + 1, len(self._columns)))

    @property
    def C(self) -> Any:
        return self._entries.block(range(len(self.variables)), range(1, len(self._states) + 1))

    @property
    def D(self) -> Any:
        return self._entries.block(range(len(self.variables)), range(len(self._states) + 1, len(self._columns)))

    @property
    def state_constant(self) -> Any:
        return self._entries.block(self._state_rows, [0])[:, 0]

    @property
    def constant(self) -> Any:
        return self._entries.block(range(len(self.variables)), [0])[:, 0]

    def __getitem__(self, key: tuple[str, str]) -> Any:
        rows, columns = self._names(self._rows), self._names(self._columns)
        row, column = (name.replace(" ", "") for name in name_pair(key, f'"{rows[0]}", "{columns[-1]}"'))
        return self._entries.entry(position(row, rows, "variable or state"), position(column, columns, "term"))

    def to_frame(self) -> pd.DataFrame:
        return self._frame(self._entries.numbers, self._names(self._rows), self._names(self._columns))

    @property
    def _rows(self) -> list[Dated]:
        return _rows(len(self.variables), self._states)

    @property
    def _columns(self) -> list[Dated]:
        return _columns(len(self.model.shocks), self._states)

    @property
    def _state_rows(self) -> list[int]:
        places = {row: index for index, row in enumerate(self._rows)}
        return [places[state] for state in self._states]

    def _names(self, terms: list[Dated]) -> list[str]:
        return [term_name(term, self.model) for term in terms]

    def _document(self) -> Document:
        from zsolve.display.analysis.time_domain import state_space_document

        return state_space_document(self)


def state_space(solution: Solution) -> StateSpace:
    require_coefficients(solution)

    def compute(algebra: Algebra) -> StateSpace:
        laws = process_laws(solution, algebra)
        columns, notes = decision_rule(solution, algebra)
        blank = columns[CONSTANT] * 0
        for shock in range(len(solution.shocks)):
            impact = columns.pop(Dated("shock", shock, 0), blank)
            for term in (term for term, law in laws.items() if law[shock]):
                columns[term] = columns.get(term, blank) + impact * laws[term][shock]
        used = [term for part in (columns, laws) for term, column in part.items() if is_used(column, algebra)]
        states = tuple(sorted({term._replace(lag=lag) for term in used for lag in range(term.lag)}, key=in_order))
        matrix = _assembled(columns, laws, states, len(solution.shocks))
        return StateSpace(solution, notes, FormEntries.of(matrix, algebra), states)

    return with_algebra(solution, "The state-space form", compute)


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
