"""Reading what is said of the shocks: their Wold representation and their innovations' covariance."""

from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra.expressions import exact_number, z
from zsolve.base import ZsolveError, position
from zsolve.model.calibration import Value, read_value
from zsolve.model.matrices import MatrixLike, read_matrix
from zsolve.model.processes import as_written, is_lag, unspecified_error, warn_of_number, with_lag

Entries = dict[tuple[int, int], sp.Expr]

WoldLike: TypeAlias = Mapping[str, Value] | Mapping[sp.Symbol, Value] | MatrixLike | Value
"""A(z): a dict by shock of functions of z, such as {"v": "1/(1 - rho*z)"}, or a whole matrix."""
CovarianceLike: TypeAlias = Mapping[str | tuple[str, str], Value] | Mapping[str, Value] | MatrixLike
"""A dict of variances by shock and of covariances by pair of shocks, or a whole matrix."""


def read_wold(wold: WoldLike | None, shocks: Sequence[str], parameters: Collection[str]) -> Entries:
    """The entries of A(z) that were given: by shock for a diagonal A(z), or as a whole matrix."""
    entries, is_matrix = {}, not isinstance(wold, Mapping) and np.array(wold, dtype=object).ndim == 2
    for place, what, given in _given_processes(wold, shocks):
        entries[place] = process = with_lag(as_written(given, what), parameters, what)
        for function in process.atoms(AppliedUndef):
            if function.args != (z,):
                raise unspecified_error(function, what)
        if not is_matrix:
            warn_of_number(given, process, what)
    return entries


def wold_parameters(wold: WoldLike | None, shocks: Sequence[str], valued: Collection[str]) -> list[sp.Symbol]:
    """The parameters that the processes bring into a model in which these names are `valued`."""
    processes = (as_written(given, what) for _, what, given in _given_processes(wold, shocks))
    return [s for one in processes for s in one.free_symbols - {z} if s.name != "L" or not is_lag(one, valued)]


def _given_processes(wold: WoldLike | None, shocks: Sequence[str]) -> list[tuple[tuple[int, int], str, object]]:
    """The place of each entry, its name in messages, and the entry as it was given."""
    if wold is None or isinstance(wold, Mapping):
        given = {(position(shock, shocks, "shock"),) * 2: entry for shock, entry in (wold or {}).items()}
    elif (entries := np.array(wold, dtype=object)).ndim < 2 and len(shocks) == 1:
        given = {(0, 0): entries.item() if entries.size == 1 else entries}
    else:
        _require_square(entries.shape, shocks, "wold", '"1/(1 - 0.9*z)"')
        given = dict(np.ndenumerate(entries))
    return [((row, column), f"the process of {shocks[row]}", entry) for (row, column), entry in given.items()]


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
    _require_square(matrix.shape, shocks, "covariance", "0.25")
    if matrix.dtype == float and np.allclose(matrix, matrix.T, rtol=1e-12, atol=0):
        matrix = np.triu(matrix) + np.triu(matrix, 1).T
    if (matrix != matrix.T).any():
        raise ZsolveError("The covariance matrix is not symmetric.")
    return {(row, column): exact_number(entry, "A covariance") for (row, column), entry in np.ndenumerate(matrix)}


def _require_square(shape: tuple[int, ...], shocks: Sequence[str], name: str, example: str) -> None:
    if shape != (len(shocks), len(shocks)):
        raise ZsolveError(
            f'`{name}` has shape {shape}. It must be a dict by shock, such as {{"{shocks[0]}": {example}}}, or a '
            f"{len(shocks)}×{len(shocks)} matrix with a row and a column for each shock."
        )


def over_identity(entries: Entries, size: int) -> sp.ImmutableMatrix:
    """The identity matrix, with these entries in place of its own."""
    matrix = sp.eye(size)
    for place, entry in entries.items():
        matrix[place] = entry
    return sp.ImmutableMatrix(matrix)
