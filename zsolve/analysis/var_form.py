"""The solution as a vector autoregression in its own variables, and as a first-order system in named states."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from zsolve.analysis.decision_rule import Columns, Rule, decision_rule, process_laws, with_rule
from zsolve.analysis.drivers import CONSTANT, Dated
from zsolve.analysis.forms import Coefficient, Form, FormEntries, FormMatrix, in_order, term_names
from zsolve.analysis.symbolic import Algebra
from zsolve.base import position
from zsolve.base.results import name_pair
from zsolve.solution.solved import Solved

_CANCELLING = "Some lags cancel in this form, as policy looks only at its states. reduced_form() leaves them out."


@dataclass(frozen=True, eq=False, repr=False)
class VarFormRecord(Form):
    """The record of `VarForm`. The entries have a row for each variable, and a column for each of `dated_terms`."""

    dated_terms: tuple[Dated, ...]

    @property
    def terms(self) -> tuple[str, ...]:
        """The names of the constant, the shocks, and the lags and innovations that some equation holds."""
        return term_names(self.dated_terms, self.solved)

    @property
    def constant(self) -> FormMatrix:
        """c: a SymPy column, or a vector of floats."""
        return self.entries.block(self._variable_rows, [0])[:, 0]

    @property
    def lags(self) -> tuple[FormMatrix, ...]:
        """Π_1, Π_2, ..., the coefficients of y_{t-1}, y_{t-2}, ..."""
        return self._matrices("variable", 1)

    @property
    def impact(self) -> FormMatrix:
        """Q, the coefficients of x_t."""
        return self._matrices("shock", 0)[0]

    @property
    def shock_lags(self) -> tuple[FormMatrix, ...]:
        """Q_1, Q_2, ..., the coefficients of x_{t-1}, x_{t-2}, ..."""
        return self._matrices("shock", 1)

    @property
    def innovations(self) -> tuple[FormMatrix, ...]:
        """Θ_0, Θ_1, ..., the coefficients of ε_t, ε_{t-1}, ... There are none unless lags of x fall short."""
        return self._matrices("innovation", 0)

    def __getitem__(self, key: tuple[str, str]) -> Coefficient:
        variable, term = name_pair(key, f'"{self.variables[0]}", "{self.terms[-1]}"')
        row, term = position(variable, self.variables, "variable"), term.replace(" ", "")
        name, _, lag = term.removesuffix(")").partition("(-")
        if term not in self.terms and lag.isdecimal() and name in (*self.variables, *self.solved.shocks):
            return self.entries.entry(row, 0) * 0
        return self.entries.entry(row, position(term, self.terms, "term"))

    def _labels(self) -> tuple[Sequence[str], Sequence[str]]:
        return self.variables, self.terms

    def _matrices(self, kind: str, first: int) -> tuple[FormMatrix, ...]:
        places = {term: index for index, term in enumerate(self.dated_terms)}
        rows, width = self._variable_rows, len(self.variables if kind == "variable" else self.solved.shocks)
        lags = range(first, max((term.lag for term in places if term.kind == kind), default=-1) + 1)
        return tuple(self.entries.block(rows, [places.get(Dated(kind, n, lag)) for n in range(width)]) for lag in lags)


def var_form(given: Solved) -> VarFormRecord:
    _require_coefficients(given.whole.at_sample)

    def compute(solved: Solved, algebra: Algebra, rule: Rule | None) -> VarFormRecord:
        columns, notes = rule or decision_rule(solved, algebra)
        always = {CONSTANT, *(Dated("shock", shock, 0) for shock in range(len(solved.shocks)))}
        terms = sorted(always | {term for term, column in columns.items() if _is_used(column, algebra)}, key=in_order)
        matrix = np.column_stack([columns.get(term, columns[CONSTANT] * 0) for term in terms])
        notes += (_CANCELLING,) * given.is_markov_member
        return VarFormRecord(solved, notes, FormEntries.of(matrix, algebra).refusing(given.refusal), tuple(terms))

    return with_rule(given.whole.at_sample, "The VAR form", compute)


def _require_coefficients(solved: Solved) -> None:
    """Formulas can hold a family's free constants, but floats cannot."""
    if solved.bare_form:
        solved.require_solution()
    else:
        solved.require_single()


def _is_used(column: Any, algebra: Algebra) -> bool:
    return not all(map(algebra.is_nothing, column))


@dataclass(frozen=True, eq=False, repr=False)
class StateSpaceRecord(Form):
    """The record of `StateSpace`. The entries have the rows and the columns that `state_layout` gives."""

    dated_states: tuple[Dated, ...]

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the elements of s_t: variables, shocks and innovations, some of them lagged."""
        return term_names(self.dated_states, self.solved)

    @property
    def A(self) -> FormMatrix:
        """The coefficients of s_{t-1} in s_t: states by states."""
        return self._on_states(self._layout.state_rows)

    @property
    def B(self) -> FormMatrix:
        """The coefficients of ε_t in s_t: states by shocks."""
        return self._on_innovations(self._layout.state_rows)

    @property
    def C(self) -> FormMatrix:
        """The coefficients of s_{t-1} in y_t: variables by states."""
        return self._on_states(self._variable_rows)

    @property
    def D(self) -> FormMatrix:
        """The coefficients of ε_t in y_t: variables by shocks."""
        return self._on_innovations(self._variable_rows)

    @property
    def state_constant(self) -> FormMatrix:
        """The constant in s_t: a SymPy column, or a vector of floats."""
        return self.entries.block(self._layout.state_rows, [0])[:, 0]

    @property
    def constant(self) -> FormMatrix:
        """The constant in y_t: a SymPy column, or a vector of floats."""
        return self.entries.block(self._variable_rows, [0])[:, 0]

    def __getitem__(self, key: tuple[str, str]) -> Coefficient:
        rows, columns = self._labels()
        row, column = (name.replace(" ", "") for name in name_pair(key, f'"{rows[0]}", "{columns[-1]}"'))
        return self.entries.entry(position(row, rows, "variable or state"), position(column, columns, "term"))

    @property
    def _layout(self) -> StateLayout:
        return state_layout(self.solved, self.dated_states)

    def _labels(self) -> tuple[Sequence[str], Sequence[str]]:
        rows, columns, _ = self._layout
        return term_names(rows, self.solved), term_names(columns, self.solved)

    def _on_states(self, rows: Sequence[int]) -> FormMatrix:
        return self.entries.block(rows, range(1, 1 + len(self.dated_states)))

    def _on_innovations(self, rows: Sequence[int]) -> FormMatrix:
        first = 1 + len(self.dated_states)
        return self.entries.block(rows, range(first, first + len(self.solved.shocks)))


def state_space(given: Solved) -> StateSpaceRecord:
    _require_coefficients(given.whole.at_sample)

    def compute(solved: Solved, algebra: Algebra, rule: Rule | None) -> StateSpaceRecord:
        laws = process_laws(solved, algebra)
        columns, notes = rule or decision_rule(solved, algebra)
        columns, blank = dict(columns), columns[CONSTANT] * 0
        for shock in range(len(solved.shocks)):
            impact = columns.pop(Dated("shock", shock, 0), blank)
            for term in (term for term, law in laws.items() if law[shock]):
                columns[term] = columns.get(term, blank) + impact * laws[term][shock]
        used = [term for part in (columns, laws) for term, column in part.items() if _is_used(column, algebra)]
        states = tuple(sorted({term._replace(lag=lag) for term in used for lag in range(term.lag)}, key=in_order))
        matrix = _assembled(columns, laws, state_layout(solved, states))
        return StateSpaceRecord(solved, notes, FormEntries.of(matrix, algebra).refusing(given.refusal), states)

    return with_rule(given.whole.at_sample, "The state-space form", compute)


class StateLayout(NamedTuple):
    """Rows for the variables and then the other states; columns for 1, s_{t-1} and ε_t; and the row of each state."""

    rows: list[Dated]
    columns: list[Dated]
    state_rows: list[int]


def state_layout(solved: Solved, states: tuple[Dated, ...]) -> StateLayout:
    variables = (Dated("variable", row, 0) for row in range(len(solved.variables)))
    places = {term: row for row, term in enumerate(dict.fromkeys([*variables, *states]))}
    earlier = (state._replace(lag=state.lag + 1) for state in states)
    innovations = (Dated("innovation", shock, 0) for shock in range(len(solved.shocks)))
    return StateLayout(list(places), [CONSTANT, *earlier, *innovations], [places[state] for state in states])


def _assembled(columns: Columns, laws: Columns, layout: StateLayout) -> NDArray[Any]:
    size, rows, terms = len(columns[CONSTANT]), layout.rows, layout.columns
    matrix = np.zeros((len(rows), len(terms)), dtype=columns[CONSTANT].dtype)
    for index, term in enumerate(terms):
        matrix[:size, index] = columns.get(term, 0)
    for index, state in enumerate(rows[size:], size):
        if state.kind == "shock" and not state.lag:
            matrix[index] = [laws[term][state.number] if term in laws else 0 for term in terms]
        else:
            matrix[index, terms.index(state)] = 1
    return matrix
