"""Variances and autocovariances."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from zsolve.analysis import moment_formulas
from zsolve.analysis.statistic import Result, accuracy_note, described, rows_of
from zsolve.base import limits
from zsolve.base.arguments import require_room, whole_number
from zsolve.base.errors import ZsolveError
from zsolve.base.names import NameMap, Names
from zsolve.base.results import by_name
from zsolve.base.shown import Panels, drawn
from zsolve.linear_systems.arrays import Complexes, Floats
from zsolve.linear_systems.quadrature import integrate
from zsolve.solution.process import Process, RationalProcess
from zsolve.solution.solved import Solved

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class _Moments(Result):
    """`accuracy` is the estimated error of an integral, relative to the variances. It is 0 where none was needed."""

    accuracy: float

    def _formula(self, first: str, second: str | None, lag: int) -> sp.Expr:
        names = [self.variables[row] for row in self._pair((first, first if second is None else second))]
        for name in (name for name in names if name in self.nonstationary):
            raise ZsolveError(f"`{name}` is not stationary, so it has no moments.")
        return moment_formulas.autocovariance(self.solved, names[0], names[1], lag)


@dataclass(frozen=True, eq=False, repr=False)
class Variance(_Moments):
    """The covariance matrix of y_t. `["pi"]` is a variance and `["pi", "x"]` a covariance: NaN if there is none."""

    @property
    def std(self) -> NameMap[str, float]:
        return NameMap(zip(self.variables, np.sqrt(self.values.diagonal()).tolist(), strict=True))

    @property
    def correlation(self) -> Floats:
        return _scaled(self.values, self.values)

    def __getitem__(self, key: Any) -> Any:
        return float(self.values[self._pair(key)]) if by_name(key) else self.values[key]

    def formula(self, variable: str, other: str | None = None) -> sp.Expr:
        """A variance, or the covariance with `other`, in the symbols of an exact solution."""
        return self._formula(variable, other, 0)

    @cached_property
    def short_formulas(self) -> dict[str, sp.Expr]:
        """The variances that its page shows in symbols: all of them if all are short, and else none."""
        return moment_formulas.short_variances(
            self.solved, [name for name in self.variables if name not in self.nonstationary]
        )

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self.values, pd.Index(self.variables, name="variable"), list(self.variables), copy=True)

    def plot(self, variables: Names | None = None, *, ax: Axes | None = None) -> Axes:
        """A bar for each standard deviation."""
        return cast("Axes", drawn(self, variables, ax))


@dataclass(frozen=True, eq=False, repr=False)
class Autocovariance(_Moments):
    """Cov(y_t, y_{t-h}), of shape (lags + 1, variables, variables). `["pi", "x"]` is Cov(π_t, x_{t-h}) for h from 0."""

    @property
    def correlation(self) -> Floats:
        return _scaled(self.values, self.values[0])

    def __getitem__(self, key: Any) -> Any:
        return self.values[:, *self._pair(key)] if by_name(key) else self.values[key]

    def formula(self, variable: str, other: str | None = None, *, lag: int = 1) -> sp.Expr:
        """Cov(variable_t, other_{t-lag}) in the symbols of an exact solution."""
        most = limits.MAX_EXACT_DEGREE
        return self._formula(variable, other, whole_number(lag, "`lag`", -most, most))

    def to_frame(self) -> pd.DataFrame:
        """A row for each lag, and a column for each pair of a variable and a lagged one."""
        import pandas as pd

        columns = pd.MultiIndex.from_product([self.variables] * 2, names=["variable", "lagged"])
        return pd.DataFrame(
            self.values.reshape(len(self), -1), pd.RangeIndex(len(self), name="lag"), columns, copy=True
        )

    def plot(self, variables: Names | None = None, *, ax: Panels | None = None) -> NDArray[Any]:
        """A panel for each variable's autocorrelations."""
        return drawn(self, variables, ax)


def _scaled(values: Floats, covariance: Floats) -> Floats:
    deviations = np.sqrt(covariance.diagonal())
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(np.clip(values / deviations / deviations[:, None], -1, 1))


def variance(solved: Solved, variables: Names | None) -> Variance:
    found = autocovariance(solved, 0, variables)
    return Variance(solved, found.values[0], found.variables, found.nonstationary, found.notes, found.accuracy)


def autocovariance(solved: Solved, lags: int, variables: Names | None) -> Autocovariance:
    lags, rows = whole_number(lags, "The number of lags", 0, limits.MAX_HORIZON), rows_of(solved, variables)
    require_room((lags + 1) * len(rows) ** 2, "Ask for fewer lags or variables.")
    process = solved.process
    values, error = (
        (_from_state(process, rows, lags), 0.0)
        if isinstance(process, RationalProcess)
        else _from_spectrum(process, rows, lags)
    )
    wandering = process.wandering[rows]
    values[:, wandering] = values[:, :, wandering] = np.nan
    return Autocovariance(
        solved, values + 0.0, *described(process, rows), (accuracy_note(error),) if error else (), error
    )


def _from_state(process: RationalProcess, rows: list[int], lags: int) -> Floats:
    system, root = process.modes.stable, process.state_root
    observation, impact = system.observation[rows], system.impact[rows]
    spread = observation @ root
    values = np.empty((lags + 1, len(rows), len(rows)))
    values[0] = spread @ spread.T + impact @ impact.T
    ahead = system.transition @ (root @ spread.T) + system.loading @ impact.T
    for lag in range(1, lags + 1):
        values[lag], ahead = observation @ ahead, system.transition @ ahead
    return values


def _from_spectrum(process: Process, rows: list[int], lags: int) -> tuple[Floats, float]:
    def summand(frequencies: Floats, values: Complexes) -> Floats:
        waves = np.exp(1j * np.outer(np.arange(lags + 1), frequencies))
        return np.asarray(np.tensordot(waves, values @ values.conj().transpose(0, 2, 1), 1).real)

    found = integrate(process, rows, (0.0, np.pi), summand, lags)
    found.value[0] = (found.value[0] + found.value[0].T) / 2
    return found.value, found.error
