"""Equations from matrices: of lag polynomials in z, or of coefficients by lead and lag."""

import numbers
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from zsolve.algebra.expressions import exact_number, z
from zsolve.base import ZsolveError, limits, stored
from zsolve.equations.polynomials import summed
from zsolve.equations.terms import Equation, Side, Term

Arrays = Mapping[int, NDArray[Any]]
MatrixLike: TypeAlias = ArrayLike | sp.MatrixBase | Sequence[Sequence[float | sp.Expr]]
"""A NumPy, SciPy or SymPy matrix, or a list of rows."""


@stored
@dataclass(frozen=True, eq=False)
class Coefficients:
    """Γ_k and Ψ_k by the power of L, read-only: arrays of floats, or of SymPy objects if any entry is not a float."""

    Gamma: Arrays
    Psi: Arrays

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of variables and of shocks."""
        rows, columns = next(iter(self.Psi.values())).shape
        return rows, columns

    @property
    def is_float(self) -> bool:
        return all(array.dtype == float for array in (*self.Gamma.values(), *self.Psi.values()))

    def equations(self, variables: Sequence[str], shocks: Sequence[str]) -> tuple[Equation, ...]:
        return tuple(
            Equation(_side(self.Gamma, row, variables), _side(self.Psi, row, shocks)) for row in range(len(variables))
        )


def _side(arrays: Arrays, row: int, names: Sequence[str]) -> Side:
    return Side(
        tuple(
            (Term(names[column], -lag), exact_number(array[row, column], "A coefficient"))
            for lag, array in sorted(arrays.items())
            for column in np.flatnonzero(array[row] != 0).tolist()
        )
    )


def from_arrays(Gamma: Mapping[int, Any], Psi: Mapping[int, Any]) -> Coefficients:
    """Checked copies of the arrays."""
    refuse_equations(Gamma, "a dict of matrices")
    left, right = _arrays(Gamma, "Gamma"), _arrays(Psi, "Psi")
    (rows, columns), (shock_rows, _) = (next(iter(arrays.values())).shape for arrays in (left, right))
    if rows != columns:
        raise ZsolveError(f"Gamma is {rows}×{columns}: a model needs as many equations (rows) as variables (columns).")
    if shock_rows != rows:
        raise ZsolveError(f"Gamma has {rows} rows and Psi has {shock_rows}. Both need one row for each equation.")
    return Coefficients(left, right)


def refuse_equations(given: object, wanted: str) -> None:
    items = given if isinstance(given, list | tuple) else [given]
    if any(isinstance(item, str | os.PathLike | sp.Eq) for item in items):
        raise ZsolveError(
            f"Gamma must be {wanted}, with numbers or SymPy expressions as entries. To give equations, use "
            'zs.Model.from_equations(equations, variables="...", shocks="..."). For a Dynare file, use zs.load(path).'
        )


def _arrays(by_lag: Mapping[int, Any], name: str) -> Arrays:
    if not isinstance(by_lag, Mapping) or not by_lag:
        raise ZsolveError(f"{name} must be a dict of matrices by the power of L, such as {{-1: lead, 0: current}}.")
    for lag in by_lag:
        if not isinstance(lag, numbers.Integral):
            raise ZsolveError(f"{name} has the key {lag!r}. Keys are whole powers of L: -1 is a lead and 1 a lag.")
        check_shift(int(lag))
    arrays = {int(lag): read_matrix(matrix, f"{name}[{lag}]") for lag, matrix in by_lag.items()}
    if len({array.shape for array in arrays.values()}) > 1:
        shapes = ", ".join(f"{name}[{lag}] is {array.shape[0]}×{array.shape[1]}" for lag, array in arrays.items())
        raise ZsolveError(f"The matrices differ in shape: {shapes}.")
    for lag, array in arrays.items():
        if array.dtype == object and any(entry.has(z) for entry in array.flat):
            raise ZsolveError(f"{name}[{lag}] holds z. For matrices of lag polynomials use Model(Gamma, Psi).")
    return arrays


def read_matrix(matrix: Any, name: str) -> NDArray[Any]:
    """A read-only two-dimensional copy: of floats, or else of exact SymPy expressions. A vector is a column."""
    try:
        array = np.array(matrix.toarray() if hasattr(matrix, "toarray") else matrix)
    except ValueError:
        raise ZsolveError(f"The rows of {name} differ in length.") from None
    if array.ndim > 2 or not array.size:
        raise ZsolveError(f"{name} has shape {array.shape}. It must be a matrix with at least one entry.")
    array = array.reshape(len(array) if array.ndim else 1, -1)
    if array.dtype.kind in "biuf":
        array = array.astype(float, copy=False)
        if not np.isfinite(array).all():
            row, column = np.argwhere(~np.isfinite(array))[0]
            exact_number(array[row, column], f"{name}[{row}, {column}]")
    else:
        entries = [exact_number(entry, f"{name}[{row}, {column}]") for (row, column), entry in np.ndenumerate(array)]
        array = np.array([with_our_z(entry) for entry in entries], dtype=object).reshape(array.shape)
    array.flags.writeable = False
    return array


def with_our_z(expression: sp.Expr) -> sp.Expr:
    """Any symbol named z is the lag, whatever its assumptions."""
    return expression.xreplace({symbol: z for symbol in expression.free_symbols if symbol.name == "z"})


def check_shift(shift: int) -> None:
    if abs(shift) > limits.MAX_SHIFT:
        raise ZsolveError(f"A lead or lag of {abs(shift)} periods is beyond the limit of {limits.MAX_SHIFT}.")


def from_lag_polynomials(Gamma: Any, Psi: Any) -> Coefficients:
    return from_arrays(_by_lag(Gamma, "Gamma"), _by_lag(Psi, "Psi"))


def _by_lag(matrix: Any, name: str) -> dict[int, NDArray[Any]]:
    if isinstance(matrix, Mapping | str):
        raise ZsolveError(f"{name} must be a matrix in z. See Model.from_matrices and Model.from_equations.")
    entries = read_matrix(matrix, name)
    if entries.dtype == float:
        return {0: entries}
    arrays = {0: np.full(entries.shape, sp.S.Zero, dtype=object)}
    for (row, column), entry in np.ndenumerate(entries):
        for lag, coefficient in _laurent(entry, f"{name}[{row}, {column}]").items():
            arrays.setdefault(lag, np.full(entries.shape, sp.S.Zero, dtype=object))[row, column] = coefficient
    return arrays


def _laurent(entry: sp.Expr, what: str) -> dict[int, sp.Expr]:
    """Coefficients by the power of z, in the form in which they were written."""
    if not entry.has(z):
        return {0: entry}
    if entry == z:
        return {1: sp.S.One}
    if entry.is_Add:
        return summed(pair for term in entry.args for pair in _laurent(term, what).items())
    if entry.is_Mul:
        return reduce(_product, [_laurent(factor, what) for factor in entry.args])
    if entry.is_Pow and entry.exp.is_Integer:
        check_shift(int(entry.exp))
        base = _laurent(entry.base, what)
        if len(base) == 1:
            return {lag * int(entry.exp): weight**entry.exp for lag, weight in base.items()}
        if entry.exp > 0:
            check_shift(max(map(abs, base)) * int(entry.exp))
            lowest = min(base)
            names = {lag: sp.Dummy() for lag in base}
            expanded = sp.Poly(sum(name * z ** (lag - lowest) for lag, name in names.items()), z) ** int(entry.exp)
            weights = {name: base[lag] for lag, name in names.items()}
            return {lag + lowest * int(entry.exp): weight.xreplace(weights) for (lag,), weight in expanded.terms()}
    raise ZsolveError(f"{what} holds `{entry}`, which is not a polynomial in z and 1/z.")


def _product(left: dict[int, sp.Expr], right: dict[int, sp.Expr]) -> dict[int, sp.Expr]:
    return summed((i + j, first * second) for i, first in left.items() for j, second in right.items())
