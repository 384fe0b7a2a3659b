"""Variances and autocovariances."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from zsolve.analysis import formulas
from zsolve.analysis.results import Result, accuracy_note, described, rows_of
from zsolve.api.solution import Solution
from zsolve.base import limits
from zsolve.base.arguments import whole_number
from zsolve.base.errors import ZsolveError
from zsolve.base.names import NameMap
from zsolve.base.results import by_name
from zsolve.linear_systems.arrays import Complexes, Floats
from zsolve.linear_systems.quadrature import integrate
from zsolve.solution.covariance import Names
from zsolve.solution.process import Process, RationalProcess, law_of, require_room

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from zsolve.display.typesetting.document import Document


@dataclass(frozen=True, eq=False, repr=False)
class _Moments(Result):
    """`accuracy` is the estimated error of an integral, relative to the variances. It is 0 where none was needed."""

    accuracy: float

    def _formula(self, first: str, second: str | None, lag: int) -> sp.Expr:
        names = [self.variables[row] for row in self._pair((first, first if second is None else second))]
        for name in (name for name in names if name in self.nonstationary):
            raise ZsolveError(f"`{name}` is not stationary, so it has no moments.")
        return formulas.autocovariance(self._solution, names[0], names[1], lag)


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

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self.values, pd.Index(self.variables, name="variable"), list(self.variables), copy=True)

    def plot(self, variables: Names = None, *, ax: Axes | None = None) -> Axes:
        """A bar for each standard deviation."""
        from zsolve.display.analysis.charts import plot_deviations

        return plot_deviations(self, variables, ax)

    def _document(self) -> Document:
        from zsolve.display.analysis.statistics import variance_document

        names = [name for name in self.variables if name not in self.nonstationary]
        return variance_document(self, formulas.short_variances(self._solution, names))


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

    def plot(self, variables: Names = None, *, ax: Any = None) -> NDArray[Any]:
        """A panel for each variable's autocorrelations."""
        from zsolve.display.analysis.charts import plot_autocorrelations

        return plot_autocorrelations(self, variables, ax)

    def _document(self) -> Document:
        from zsolve.display.analysis.statistics import autocovariance_document

        return autocovariance_document(self)


def _scaled(values: Floats, covariance: Floats) -> Floats:
    deviations = np.sqrt(covariance.diagonal())
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(np.clip(values / deviations / deviations[:, None], -1, 1))


def variance(solution: Solution, variables: Names) -> Variance:
    found = autocovariance(solution, 0, variables)
    return Variance(solution, found.values[0], found.variables, found.nonstationary, found.notes, found.accuracy)


def autocovariance(solution: Solution, lags: int, variables: Names) -> Autocovariance:
    lags, rows = whole_number(lags, "The number of lags", 0, limits.MAX_HORIZON), rows_of(solution, variables)
    require_room((lags + 1) * len(rows) ** 2, "Ask for fewer lags or variables.")
    law = law_of(solution)
    values, error = (
        (_from_state(law, rows, lags), 0.0) if isinstance(law, RationalProcess) else _from_spectrum(law, rows, lags)
    )
    wandering = law.wandering[rows]
    values[:, wandering] = values[:, :, wandering] = np.nan
    return Autocovariance(
        solution, values + 0.0, *described(law, rows), (accuracy_note(error),) if error else (), error
    )


def _from_state(law: RationalProcess, rows: list[int], lags: int) -> Floats:
    system, root = law.modes.stable, law.state_root
    observation, impact = system.observation[rows], system.impact[rows]
    spread = observation @ root
    values = np.empty((lags + 1, len(rows), len(rows)))
    values[0] = spread @ spread.T + impact @ impact.T
    ahead = system.transition @ (root @ spread.T) + system.loading @ impact.T
    for lag in range(1, lags + 1):
        values[lag], ahead = observation @ ahead, system.transition @ ahead
    return values


def _from_spectrum(law: Process, rows: list[int], lags: int) -> tuple[Floats, float]:
    def summand(frequencies: Floats, values: Complexes) -> Floats:
        waves = np.exp(1j * np.outer(np.arange(lags + 1), frequencies))
        return np.asarray(np.tensordot(waves, values @ values.conj().transpose(0, 2, 1), 1).real)

    found = integrate(law, rows, (0.0, np.pi), summand, lags)
    found.value[0] = (found.value[0] + found.value[0].T) / 2
    return found.value, found.error
