"""The solution as a vector autoregression in the model's own variables."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from zsolve.analysis.decision_rule import decision_rule
from zsolve.analysis.drivers import CONSTANT, Dated
from zsolve.analysis.forms import Form, FormEntries, in_order, term_name
from zsolve.analysis.symbolic import Algebra, SymbolicAlgebra, with_algebra
from zsolve.base.names import position
from zsolve.base.results import name_pair
from zsolve.solution.solved import Solved

if TYPE_CHECKING:
    import pandas as pd


_CANCELLING = "Some lags cancel in this form, as policy looks only at its states. reduced_form() leaves them out."


@dataclass(frozen=True, eq=False, repr=False)
class VarFormRecord(Form):
    """y_t = c + Σ Π_i y_{t-i} + Q x_t + Σ Q_j x_{t-j} + Σ Θ_j ε_{t-j}.

    `["pi", "s(-1)"]` is one coefficient. `np.asarray` gives them all, variables by `terms`.
    """

    dated_terms: tuple[Dated, ...]

    @property
    def terms(self) -> tuple[str, ...]:
        """The constant, the shocks, and the lags and innovations that some equation holds."""
        return tuple(term_name(term, self.solved) for term in self.dated_terms)

    @property
    def constant(self) -> Any:
        """c: a SymPy column, or a vector."""
        column = self.entries.block(range(len(self.variables)), [0])
        return column[:, 0]

    @property
    def lags(self) -> tuple[Any, ...]:
        """Π_1, Π_2, ..."""
        return self._matrices("variable", 1)

    @property
    def impact(self) -> Any:
        """Q, the coefficients of x_t."""
        return self._matrices("shock", 0)[0]

    @property
    def shock_lags(self) -> tuple[Any, ...]:
        """Q_1, Q_2, ..., the coefficients of x_{t-1}, x_{t-2}, ..."""
        return self._matrices("shock", 1)

    @property
    def innovations(self) -> tuple[Any, ...]:
        """Θ_0, Θ_1, ..., the coefficients of ε_t, ε_{t-1}, ... There are none unless lags of x fall short."""
        return self._matrices("innovation", 0)

    def __getitem__(self, key: tuple[str, str]) -> Any:
        variable, term = name_pair(key, f'"{self.variables[0]}", "{self.terms[-1]}"')
        row, term = position(variable, self.variables, "variable"), term.replace(" ", "")
        name, _, lag = term.removesuffix(")").partition("(-")
        if term not in self.terms and lag.isdecimal() and name in (*self.variables, *self.solved.shocks):
            return self.entries.entry(row, 0) * 0
        return self.entries.entry(row, position(term, self.terms, "term"))

    def to_frame(self) -> pd.DataFrame:
        """The numbers, with a row for each variable's equation and a column for each term."""
        return self._frame(self.entries.numbers, self.variables, self.terms)

    def _matrices(self, kind: str, first: int) -> tuple[Any, ...]:
        places = {term: index for index, term in enumerate(self.dated_terms)}
        rows, width = range(len(self.variables)), len(self.variables if kind == "variable" else self.solved.shocks)
        lags = range(first, max((term.lag for term in places if term.kind == kind), default=-1) + 1)
        return tuple(self.entries.block(rows, [places.get(Dated(kind, n, lag)) for n in range(width)]) for lag in lags)


def var_form(given: Solved) -> VarFormRecord:
    solved = given.whole.at_sample
    require_coefficients(solved)

    def compute(algebra: Algebra) -> VarFormRecord:
        columns, notes = decision_rule(solved, algebra)
        always = {CONSTANT, *(Dated("shock", shock, 0) for shock in range(len(solved.shocks)))}
        terms = sorted(always | {term for term, column in columns.items() if is_used(column, algebra)}, key=in_order)
        matrix = np.column_stack([columns.get(term, columns[CONSTANT] * 0) for term in terms])
        notes += (_CANCELLING,) * given.is_markov_member
        return VarFormRecord(solved, notes, FormEntries.of(matrix, algebra).refusing(given.refusal), tuple(terms))

    return with_algebra(solved, "The VAR form", compute)


def require_coefficients(solved: Solved) -> None:
    """Formulas can hold a family's free constants, but floats cannot."""
    if solved.closed_form:
        solved.require_solution()
    else:
        solved.require_single()


def is_used(column: Any, algebra: Algebra) -> bool:
    if isinstance(algebra, SymbolicAlgebra):
        return any(entry and not algebra.is_identically_zero(algebra.field.zero + entry) for entry in column)
    return bool(column.any())
