"""What each shock contributes: responses to one standard deviation, and shares of variance by horizon and by band."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from zsolve.analysis.statistic import Result, accuracy_note, described, real_array, rows_of
from zsolve.base import Names, Panels, ZsolveError, drawn, horizon_count, limits, position, whole_number
from zsolve.base.results import by_name, name_pair
from zsolve.linear_systems.arrays import Floats
from zsolve.linear_systems.quadrature import integrate
from zsolve.solution.process import Process, RationalProcess
from zsolve.solution.responses import Index, Responses
from zsolve.solution.solved import Solved

if TYPE_CHECKING:
    import pandas as pd


_HORIZONS = (1, 4, 8, 16, 32, math.inf)
_BANDS = ((2, 6), (6, 32), (32, math.inf))


@dataclass(frozen=True, eq=False, repr=False)
class StandardResponses(Responses):
    """Responses to orthogonal innovations of one standard deviation. `Solution.irf_std` gives them.

    They are C_k F, where F F′ is the covariance of the innovations and F is Cholesky's factor, in the order of the
    shocks unless another was asked for. They are indexed as `Responses` are: `["pi", "v"]` is one path.

    Attributes
    ----------
    values : numpy.ndarray
        Horizons by variables by shocks. Horizon 0 is the impact.
    variables, shocks : tuple of str
        The names along the second and the third axis.
    notes : tuple of str
        Caveats, which are also printed.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.Model.from_equations(["y = 0.5*y(-1) + e"], variables="y", shocks="e", covariance={"e": 4})
    >>> model.solve_numeric().irf_std(3)["y", "e"]
    array([2. , 1. , 0.5])
    """

    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition(Result):
    """Each shock's share of each variable's variance, by forecast horizon or by band of periods.

    `Solution.variance_decomposition` and `Solution.band_decomposition` give it. Shares sum to 1 over the shocks, and
    are NaN where the variance is zero or infinite. `["pi", "v"]` is the share of `v` at each horizon or in each band,
    and `["pi"]` has a column for each shock. Numbers and slices index `values`, which `np.asarray` gives.

    Attributes
    ----------
    values : numpy.ndarray
        The shares: `index` by variables by shocks.
    by : str
        "horizon" or "band".
    index : tuple
        The horizons, where 1 is a forecast one period ahead and infinity the variance itself; or the bands' labels.
    variances : numpy.ndarray
        The totals that are shared out: `index` by variables.
    variables : tuple of str
        The names along the second axis.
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
    >>> shares = model.solve_numeric().variance_decomposition([1, float("inf")])
    >>> shares.index, shares["w", "e"].round(3)
    ((1, inf), array([0.5  , 0.571]))
    """

    by: str
    index: tuple[float | str, ...]
    variances: Floats
    accuracy: float

    @property
    def shocks(self) -> tuple[str, ...]:
        """The names along the last axis."""
        return self.solved.shocks

    def __getitem__(self, key: Index) -> Floats:
        if not by_name(key):
            return self.values[key]  # type: ignore[index]
        if not isinstance(key, tuple):
            return self.values[:, self._row(key)]
        variable, shock = name_pair(key, f'"{self.variables[0]}", "{self.shocks[0]}"')
        return self.values[:, self._row(variable), position(shock, self.shocks, "shock")]

    def to_frame(self) -> pd.DataFrame:
        """The shares as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each pair of a variable and a horizon or band, and a column for each shock.

        Examples
        --------
        >>> import zsolve as zs
        >>> equations = ["y = rho*y(-1) + e", "w = y + u"]
        >>> model = zs.Model.from_equations(equations, variables="y w", shocks="e u", values={"rho": 0.5})
        >>> model.solve_numeric().variance_decomposition(2).to_frame().loc["w"].round(3)
        shock        e      u
        horizon
        1        0.500  0.500
        2        0.556  0.444
        """
        import pandas as pd

        rows = pd.MultiIndex.from_product([self.variables, self.index], names=["variable", self.by])
        shares = self.values.transpose(1, 0, 2).reshape(len(rows), -1)
        return pd.DataFrame(shares, rows, pd.Index(self.shocks, name="shock"), copy=True)

    def plot(self, variables: Names | None = None, *, ax: Panels | None = None) -> NDArray[np.object_]:
        """Draw the shares as stacked bars, with a panel for each variable.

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
        >>> zs.example("leeper").solve_numeric().variance_decomposition().plot("b")[0].get_ylabel()
        'share of variance, %'
        """
        return drawn(self, variables, ax)


def standard_responses(solved: Solved, n: int, order: Names | None) -> StandardResponses:
    covariance, labels = solved.covariance(order), solved.specification.labels
    values = solved.responses(horizon_count(n)) @ covariance.factor
    return StandardResponses(values, solved.variables, solved.shocks, labels, covariance.notes)


def by_horizon(solved: Solved, horizons: Any, variables: Names | None, order: Names | None) -> Decomposition:
    steps, rows, process = _horizons(horizons), rows_of(solved, variables), _process(solved, order)
    longest = max((int(step) for step in steps if step < math.inf), default=0)
    sums = (process.responses(longest)[:, rows] ** 2).cumsum(axis=0) if longest else np.zeros(0)
    whole, error = _in_band(process, rows, (0.0, np.pi)) if math.inf in steps else (sums, 0.0)
    parts = [whole if step == math.inf else sums[int(step) - 1] for step in steps]
    return _shares(solved, process, rows, np.array(parts), "horizon", steps, error)


def by_band(solved: Solved, bands: Any, variables: Names | None, order: Names | None) -> Decomposition:
    periods, rows, process = _bands(bands), rows_of(solved, variables), _process(solved, order)
    found = [_in_band(process, rows, (2 * np.pi / long, 2 * np.pi / short)) for short, long in periods.values()]
    parts, errors = zip(*found, strict=True)
    return _shares(solved, process, rows, np.array(parts), "band", tuple(periods), max(errors))


def _process(solved: Solved, order: Names | None) -> Process:
    return solved.process if order is None else solved.process_for(solved.covariance(order))


def _in_band(process: Process, rows: list[int], band: tuple[float, float]) -> tuple[Floats, float]:
    if isinstance(process, RationalProcess) and band == (0.0, np.pi):
        return np.where(process.diverges, np.inf, process.variances)[rows], 0.0
    found = integrate(process, rows, band)
    return np.where(found.diverges, np.inf, found.variances), found.error


def _shares(
    solved: Solved,
    process: Process,
    rows: list[int],
    parts: Floats,
    by: str,
    index: tuple[float | str, ...],
    error: float,
) -> Decomposition:
    totals = parts.sum(axis=2)
    shares = parts / np.where((totals > 0) & np.isfinite(totals), totals, np.nan)[:, :, None]
    notes = process.covariance.notes + (
        (accuracy_note(error),) if error and not isinstance(process, RationalProcess) else ()
    )
    return Decomposition(solved, shares, *described(process, rows), notes, by, index, totals, error)


def _horizons(horizons: Any) -> tuple[float, ...]:
    if horizons is None:
        return _HORIZONS
    if isinstance(horizons, numbers.Integral):
        return tuple(range(1, whole_number(horizons, "The number of horizons", 1, limits.MAX_HORIZON) + 1))
    complaint = (
        f"`horizons` is a count, or a list of whole numbers from 1 to {limits.MAX_HORIZON} and `math.inf`. "
        "Horizon 1 is the error of a forecast one period ahead."
    )
    steps = np.atleast_1d(real_array(horizons, complaint))
    finite = steps[steps != math.inf]
    if steps.ndim > 1 or ((finite < 1) | (finite > limits.MAX_HORIZON) | (finite != finite.round())).any():
        raise ZsolveError(complaint)
    return tuple(step if step == math.inf else int(step) for step in steps.tolist())


def _bands(bands: Any) -> dict[str, tuple[float, float]]:
    """The shortest and the longest period of each, by label."""
    complaint = (
        "A band is a pair of periods from 2 up, such as (6, 32) or (32, math.inf). "
        "Give one, a list of them, or a dict by label."
    )
    given = list(bands.values()) if isinstance(bands, Mapping) else _BANDS if bands is None else bands
    pairs = np.atleast_2d(real_array(given, complaint))
    if pairs.shape[1:] != (2,) or not ((pairs[:, 0] >= 2) & (pairs[:, 0] < pairs[:, 1])).all():
        raise ZsolveError(complaint)
    labels = map(str, bands) if isinstance(bands, Mapping) else (f"{short:g}-{long:g}" for short, long in pairs)
    return dict(zip(labels, map(tuple, pairs.tolist()), strict=True))
