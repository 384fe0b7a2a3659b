"""Reading what is said of the shocks: their Wold representation and their innovations' covariance."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra.expressions import exact_number, z
from zsolve.base import ZsolveError, position
from zsolve.equations.parsing import parse_process
from zsolve.model.calibration import Value, read_value
from zsolve.model.matrices import MatrixLike, read_matrix, with_our_z

Entries = dict[tuple[int, int], sp.Expr]

WoldLike: TypeAlias = Mapping[str, Value] | Mapping[sp.Symbol, Value] | MatrixLike | Value
"""A(z): a dict by shock of functions of z, such as {"v": "1/(1 - rho*z)"}, or a whole matrix."""
CovarianceLike: TypeAlias = Mapping[str | tuple[str, str], Value] | Mapping[str, Value] | MatrixLike
"""A dict of variances by shock and of covariances by pair of shocks, or a whole matrix."""


def read_wold(wold: WoldLike | None, shocks: Sequence[str]) -> Entries:
    """The entries of A(z) that were given: by shock for a diagonal A(z), or as a whole matrix."""
    if wold is None:
        return {}
    if isinstance(wold, Mapping):
        places = {position(shock, shocks, "shock"): entry for shock, entry in wold.items()}
        return {(index, index): _process(entry, shocks[index]) for index, entry in places.items()}
    entries = np.array(wold, dtype=object)
    if entries.size == 1:
        entries = entries.reshape(1, 1)
    _require_square(entries.shape, shocks, "wold")
    return {(row, column): _process(entry, shocks[row]) for (row, column), entry in np.ndenumerate(entries)}


def _process(entry: object, shock: str) -> sp.Expr:
    if isinstance(entry, str):
        entry = parse_process(entry, source=f"the process of {shock}")
    process = with_our_z(exact_number(entry, f"The process of `{shock}`"))
    for function in process.atoms(AppliedUndef):
        if function.args != (z,):
            raise ZsolveError(
                f"The process of `{shock}` holds `{function}`. An unspecified process is a function of z alone, "
                "such as A(z), and a product needs its `*`."
            )
    return process


def read_covariance(covariance: CovarianceLike | None, shocks: Sequence[str]) -> Entries:
    """The entries of the covariance that were given: a matrix, or a dict by shock or by pair of shocks."""
    entries = _covariances(covariance, shocks)
    for (row, column), entry in entries.items():
        if row == column and entry.is_Rational and entry < 0:
            raise ZsolveError(f"The variance of `{shocks[row]}` is negative.")
    return entries


def _covariances(covariance: CovarianceLike | None, shocks: Sequence[str]) -> Entries:
    if covariance is None:
        return {}
    if isinstance(covariance, Mapping):
        entries: Entries = {}
        for key, value in covariance.items():
            pair = key if isinstance(key, tuple) and len(key) == 2 else (key, key)
            row, column = (position(shock, shocks, "shock") for shock in pair)
            entry = read_value(f"covariance[{key}]", value)
            if entries.setdefault((row, column), entry) != entry:
                raise ZsolveError(f"The covariance of `{shocks[row]}` and `{shocks[column]}` has two different values.")
            entries[column, row] = entry
        return entries
    matrix = read_matrix(covariance, "covariance")
    _require_square(matrix.shape, shocks, "covariance")
    if matrix.dtype == float and np.allclose(matrix, matrix.T, rtol=1e-12, atol=0):
        matrix = np.triu(matrix) + np.triu(matrix, 1).T
    if (matrix != matrix.T).any():
        raise ZsolveError("The covariance matrix is not symmetric.")
    return {(row, column): exact_number(entry, "A covariance") for (row, column), entry in np.ndenumerate(matrix)}


def _require_square(shape: tuple[int, ...], shocks: Sequence[str], name: str) -> None:
    if shape != (len(shocks), len(shocks)):
        raise ZsolveError(
            f"`{name}` has shape {shape}. It must be a dict by shock, or a {len(shocks)}×{len(shocks)} matrix "
            "with a row and a column for each shock."
        )


def over_identity(entries: Entries, size: int) -> sp.ImmutableMatrix:
    """The identity matrix, with these entries in place of its own."""
    matrix = sp.eye(size)
    for place, entry in entries.items():
        matrix[place] = entry
    return sp.ImmutableMatrix(matrix)
