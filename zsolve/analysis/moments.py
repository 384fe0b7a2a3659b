"""Variances and autocovariances."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from zsolve.analysis import moment_formulas
from zsolve.analysis.statistic import Result, accuracy_note, described, rows_of
from zsolve.base import NameMap, Names, Panels, ZsolveError, drawn, limits, require_room, whole_number
from zsolve.base.progress import progress
from zsolve.base.results import by_name
from zsolve.linear_systems.arrays import Complexes, Floats
from zsolve.linear_systems.quadrature import integrate
from zsolve.solution.process import Process, RationalProcess
from zsolve.solution.responses import Index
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
        if wandering := [name for name in names if name in self.nonstationary]:
            raise ZsolveError(f"`{wandering[0]}` is not stationary, so it has no moments.")
        return moment_formulas.autocovariance(self.solved, names[0], names[1], lag)


@dataclass(frozen=True, eq=False, repr=False)
class Variance(_Moments):
    """The covariance matrix of the variables. `Solution.variance` gives it.

    It is Σ_k C_k Σ C_k′, where C_k is the response at horizon k and Σ the covariance of the innovations. `["pi"]` is a
    variance and `["pi", "x"]` a covariance, as floats. Numbers and slices index `values`, which `np.asarray` gives.

    Attributes
    ----------
    values : numpy.ndarray
        Variables by variables. It is NaN for a variable that is not stationary.
    variables : tuple of str
        The names along each axis of variables.
    nonstationary : tuple of str
        The variables that a unit root leaves with no variance.
    accuracy : float
        The estimated error where the spectrum had to be integrated, relative to the variances. Else 0.
    notes : tuple of str
        Caveats, which are also printed.

    Examples
    --------
    >>> import zsolve as zs
    >>> equations = ["y = rho*y(-1) + e", "w = y + u"]
    >>> model = zs.Model.from_equations(equations, variables="y w", shocks="e u", values={"rho": 0.5})
    >>> moments = model.solve_numeric().variance()
    >>> round(moments["w"], 3), round(moments["w", "y"], 3), round(moments.std["y"], 3)
    (2.333, 1.333, 1.155)
    """

    @property
    def std(self) -> NameMap[str, float]:
        """Each variable's standard deviation, by name."""
        return NameMap(zip(self.variables, np.sqrt(self.values.diagonal()).tolist(), strict=True))

    @property
    def correlation(self) -> Floats:
        """The correlations: variables by variables."""
        return _scaled(self.values, self.values)

    def __getitem__(self, key: Index) -> float | Floats:
        return float(self.values[self._pair(key)]) if by_name(key) else self.values[key]  # type: ignore[index]

    def formula(self, variable: str, other: str | None = None) -> sp.Expr:
        """A variance or a covariance, in the symbols of an exact solution.

        Parameters
        ----------
        variable : str
            The name of a variable.
        other : str, optional
            A second variable, for the covariance of the two. By default, the first again.

        Returns
        -------
        sympy.Expr
            Cov(variable_t, other_t).

        Raises
        ------
        ZsolveError
            If the solution is from `solve_numeric`, a variable is not stationary, or C(z) is not rational.

        Examples
        --------
        >>> import zsolve as zs
        >>> model = zs.Model.from_equations(["y = rho*y(-1) + e"], variables="y", shocks="e", values={"rho": 0.5})
        >>> model.solve().variance().formula("y")
        1/(1 - rho**2)
        """
        return self._formula(variable, other, 0)

    @cached_property
    def short_formulas(self) -> dict[str, sp.Expr]:
        """The variances that its page shows in symbols: all of them if all are short, and else none."""
        return moment_formulas.short_variances(
            self.solved, [name for name in self.variables if name not in self.nonstationary]
        )

    def to_frame(self) -> pd.DataFrame:
        """The covariance matrix as a table.

        Returns
        -------
        pandas.DataFrame
            A row and a column for each variable.

        Examples
        --------
        >>> import zsolve as zs
        >>> equations = ["y = rho*y(-1) + e", "w = y + u"]
        >>> model = zs.Model.from_equations(equations, variables="y w", shocks="e u", values={"rho": 0.5})
        >>> model.solve_numeric().variance().to_frame().round(3)
                      y      w
        variable
        y         1.333  1.333
        w         1.333  2.333
        """
        import pandas as pd

        return pd.DataFrame(self.values, pd.Index(self.variables, name="variable"), list(self.variables), copy=True)

    def plot(self, variables: Names | None = None, *, ax: Axes | None = None) -> Axes:
        """Draw a bar for each variable's standard deviation.

        Parameters
        ----------
        variables : str or list of str, optional
            The variables to draw, as in "pi x". By default, all.
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that hold the bars.

        Examples
        --------
        >>> import zsolve as zs
        >>> zs.example("new_keynesian").solve_numeric().variance().plot().get_xlabel()
        'standard deviation'
        """
        return cast("Axes", drawn(self, variables, ax))


@dataclass(frozen=True, eq=False, repr=False)
class Autocovariance(_Moments):
    """The covariances Cov(y_t, y_{t-h}), for each lag h from 0. `Solution.autocovariance` gives them.

    `["pi", "x"]` is Cov(pi_t, x_{t-h}) at each lag, and `["pi"]` is `["pi", "pi"]`. Numbers and slices index `values`,
    which `np.asarray` gives.

    Attributes
    ----------
    values : numpy.ndarray
        Lags by variables by lagged variables. It is NaN for a variable that is not stationary.
    variables : tuple of str
        The names along each axis of variables.
    nonstationary : tuple of str
        The variables that a unit root leaves with no variance.
    accuracy : float
        The estimated error where the spectrum had to be integrated, relative to the variances. Else 0.
    notes : tuple of str
        Caveats, which are also printed.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.Model.from_equations(["y = rho*y(-1) + e"], variables="y", shocks="e", values={"rho": 0.5})
    >>> moments = model.solve_numeric().autocovariance(2)
    >>> moments["y"].round(3), moments.correlation[:, 0, 0].round(3)
    (array([1.333, 0.667, 0.333]), array([1.  , 0.5 , 0.25]))
    """

    @property
    def correlation(self) -> Floats:
        """Corr(y_t, y_{t-h}), in the shape of `values`."""
        return _scaled(self.values, self.values[0])

    def __getitem__(self, key: Index) -> Floats:
        return self.values[:, *self._pair(key)] if by_name(key) else self.values[key]  # type: ignore[index]

    def formula(self, variable: str, other: str | None = None, *, lag: int = 1) -> sp.Expr:
        """An autocovariance, in the symbols of an exact solution.

        Parameters
        ----------
        variable : str
            The variable that is dated t.
        other : str, optional
            The variable that is lagged. By default, the first again.
        lag : int, default 1
            By how many periods. A negative lag is a lead.

        Returns
        -------
        sympy.Expr
            Cov(variable_t, other_{t-lag}).

        Raises
        ------
        ZsolveError
            If the solution is from `solve_numeric`, a variable is not stationary, or C(z) is not rational.

        Examples
        --------
        >>> import zsolve as zs
        >>> model = zs.Model.from_equations(["y = rho*y(-1) + e"], variables="y", shocks="e", values={"rho": 0.5})
        >>> model.solve().autocovariance().formula("y", lag=2)
        rho**2/(1 - rho**2)
        """
        most = limits.MAX_EXACT_DEGREE
        return self._formula(variable, other, whole_number(lag, "`lag`", -most, most))

    def to_frame(self) -> pd.DataFrame:
        """The autocovariances as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each lag, and a column for each pair of a variable and a lagged one.

        Examples
        --------
        >>> import zsolve as zs
        >>> model = zs.Model.from_equations(["y = rho*y(-1) + e"], variables="y", shocks="e", values={"rho": 0.5})
        >>> model.solve_numeric().autocovariance(2).to_frame()["y", "y"].round(3).tolist()
        [1.333, 0.667, 0.333]
        """
        import pandas as pd

        columns = pd.MultiIndex.from_product([self.variables] * 2, names=["variable", "lagged"])
        return pd.DataFrame(
            self.values.reshape(len(self), -1), pd.RangeIndex(len(self), name="lag"), columns, copy=True
        )

    def plot(self, variables: Names | None = None, *, ax: Panels | None = None) -> NDArray[np.object_]:
        """Draw each variable's autocorrelations in a panel of its own.

        Parameters
        ----------
        variables : str or list of str, optional
            The variables to draw, as in "pi x". By default, all.
        ax : matplotlib Axes or a sequence of them, optional
            Where to draw, one for each panel. By default, a new figure.

        Returns
        -------
        numpy.ndarray of Axes
            One for each variable.

        Examples
        --------
        >>> import zsolve as zs
        >>> zs.example("new_keynesian").solve_numeric().autocovariance().plot("pi")[0].get_ylabel()
        'autocorrelation'
        """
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
    for lag in progress(range(1, lags + 1), "Autocovariances", "lag"):
        values[lag], ahead = observation @ ahead, system.transition @ ahead
    return values


def _from_spectrum(process: Process, rows: list[int], lags: int) -> tuple[Floats, float]:
    def summand(frequencies: Floats, values: Complexes) -> Floats:
        waves = np.exp(1j * np.outer(np.arange(lags + 1), frequencies))
        return np.asarray(np.tensordot(waves, values @ values.conj().transpose(0, 2, 1), 1).real)

    found = integrate(process, rows, (0.0, np.pi), summand, lags)
    found.value[0] = (found.value[0] + found.value[0].T) / 2
    return found.value, found.error
