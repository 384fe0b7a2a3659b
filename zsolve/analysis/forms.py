"""What the time-domain forms share: a labelled matrix, in formulas from the exact engine and in floats from both."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import DTypeLike, NDArray
from sympy.core.function import AppliedUndef

from zsolve.algebra.balls import to_complex
from zsolve.analysis.drivers import Dated
from zsolve.analysis.symbolic import Algebra, NamedAlgebra, SymbolicAlgebra
from zsolve.base import NameMap, Shown, ZsolveError, listed, name_of, quoted, stored
from zsolve.linear_systems.arrays import Floats
from zsolve.model.specification import Specification
from zsolve.solution.definitions import Definition, definitions_of
from zsolve.solution.formulas import Series
from zsolve.solution.solved import Solved

if TYPE_CHECKING:
    import pandas as pd

Coefficient: TypeAlias = sp.Expr | float
FormMatrix: TypeAlias = sp.ImmutableMatrix | Floats
"""SymPy's from the exact engine, and NumPy's from the numeric one or after `numeric()`."""


@stored
@dataclass(frozen=True, eq=False)
class FormEntries:
    """`formulas` is None for a numeric solution. `floats` is a sentence instead where some symbol has no value."""

    formulas: sp.ImmutableMatrix | None
    floats: Floats | str
    definitions: NameMap[sp.Symbol, Definition] = field(default_factory=NameMap)
    point: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)

    @classmethod
    def of(cls, matrix: NDArray[Any], algebra: Algebra) -> FormEntries:
        """From floats, or from fractions among which whole numbers and SymPy's may stand."""
        if not isinstance(algebra, SymbolicAlgebra):
            return cls(None, _read_only(matrix + 0.0))
        items = [w if isinstance(w, int | sp.Basic) else algebra.formula(w) for w in matrix.flat]
        if isinstance(algebra, NamedAlgebra):
            items = [0 if algebra.is_nothing(item) else item for item in items]
        formulas = sp.ImmutableMatrix(*matrix.shape, items)
        definitions = NameMap(definitions_of([formulas], algebra.named))
        known = (symbol for symbol, own in definitions.items() if not own.needs & {*algebra.solved.free})
        point = {symbol: _value(symbol, algebra) for symbol in known if not formulas.has(AppliedUndef)}
        held = formulas.free_symbols.union(*(own.needs for own in definitions.values()))
        unknown = held - {*algebra.point.values, *definitions}
        names = sorted({*map(name_of, unknown), *(f"{part.name}(z)" for part in formulas.atoms(AppliedUndef))})
        if names:
            return cls(
                formulas, f"There are no numbers without a value for {listed(quoted(names))}.", definitions, point
            )
        floats = [float(w) if w.is_Number else to_complex(algebra.point.number(w)).real for w in formulas]
        return cls(formulas, _read_only(np.reshape(floats, matrix.shape)), definitions, point)

    def refusing(self, refusal: str) -> FormEntries:
        """Without the numbers of a regime's sample, if there is a `refusal` to give them."""
        return replace(self, floats=refusal, point={}) if refusal else self

    @property
    def numbers(self) -> Floats:
        if isinstance(self.floats, str):
            raise ZsolveError(self.floats)
        return self.floats

    @property
    def values(self) -> FormMatrix:
        return self.numbers if self.formulas is None else self.formulas

    def block(self, rows: Sequence[int], columns: Sequence[int | None]) -> FormMatrix:
        """A column that is None is filled with zeros."""
        if self.formulas is not None:
            items = [0 if column is None else self.formulas[row, column] for row in rows for column in columns]
            return sp.ImmutableMatrix(len(rows), len(columns), items)
        padded = np.pad(self.numbers[list(rows)], ((0, 0), (0, 1)))
        return _read_only(padded[:, [-1 if column is None else column for column in columns]])

    def entry(self, row: int, column: int) -> Coefficient:
        return float(self.numbers[row, column]) if self.formulas is None else self.formulas[row, column]


@dataclass(frozen=True, eq=False, repr=False)
class Form(Shown):
    """Entries and matrices are SymPy's from the exact engine, and NumPy's from the numeric one or after `numeric()`."""

    solved: Solved
    notes: tuple[str, ...]
    entries: FormEntries

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables, in the order of y_t. A planner's multipliers are among them."""
        return self.solved.variables

    @property
    def specification(self) -> Specification:
        """The record behind `model`."""
        return self.solved.specification

    @property
    def definitions(self) -> NameMap[sp.Symbol, Definition]:
        """What each named symbol in the formulas is."""
        return self.entries.definitions

    def numeric(self) -> Self:
        """The same result with floats in place of formulas, at the calibration.

        Returns
        -------
        VarForm, StateSpace, SteadyState or LongRun
            Of the same class, with NumPy arrays for matrices.

        Raises
        ------
        ZsolveError
            If some symbol has no value, as a free constant of an indeterminate family has none.

        Examples
        --------
        >>> import zsolve as zs
        >>> model = zs.Model.from_equations(["y = rho*y(-1) + e"], variables="y", shocks="e", values={"rho": 0.5})
        >>> form = model.solve().var_form()
        >>> form["y", "y(-1)"], form.numeric()["y", "y(-1)"]
        (rho, 0.5)
        """
        return replace(self, entries=FormEntries(None, self.entries.numbers))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.entries.numbers, dtype=dtype, copy=copy)

    def to_frame(self) -> pd.DataFrame:
        """The numbers at the calibration, as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each variable, and in a `StateSpace` also for each other state. The columns are the terms of a
            `VarForm` or a `StateSpace`, "level" and "drift" in a `SteadyState`, and the variables in a `LongRun`.

        Raises
        ------
        ZsolveError
            If some symbol has no value, as a free constant of an indeterminate family has none.

        Examples
        --------
        >>> import zsolve as zs
        >>> model = zs.Model.from_equations(["y = rho*y(-1) + e"], variables="y", shocks="e", values={"rho": 0.5})
        >>> model.solve().var_form().to_frame()
                  constant  y(-1)    e
        variable
        y              0.0    0.5  1.0
        """
        import pandas as pd

        rows, columns = self._labels()
        return pd.DataFrame(
            self.entries.numbers[: len(rows)], pd.Index(rows, name="variable"), list(columns), copy=True
        )

    def _labels(self) -> tuple[Sequence[str], Sequence[str]]:
        """The names of the rows and of the columns in `to_frame`."""
        raise NotImplementedError

    @property
    def _variable_rows(self) -> range:
        return range(len(self.variables))


def _value(symbol: sp.Symbol, algebra: Algebra) -> sp.Expr:
    value = to_complex(algebra.point.number(symbol))
    return sp.Float(value.real) + sp.I * value.imag


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def term_names(terms: Iterable[Dated], solved: Solved) -> tuple[str, ...]:
    return tuple(as_series(term, solved).term(solved.specification) for term in terms)


def as_series(term: Dated, solved: Solved) -> Series:
    names = {"variable": solved.variables, "constant": ("",)}.get(term.kind, solved.shocks)
    return Series(term.kind, names[term.number], term.lag)


def in_order(term: Dated) -> tuple[int, int, int]:
    return ("constant", "variable", "shock", "innovation").index(term.kind), term.lag, term.number
