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
from zsolve.base import limits
from zsolve.base.arguments import horizon_count, whole_number
from zsolve.base.errors import ZsolveError
from zsolve.base.names import Names, position
from zsolve.base.results import by_name, name_pair
from zsolve.base.shown import Panels, drawn
from zsolve.linear_systems.arrays import Floats
from zsolve.linear_systems.quadrature import integrate
from zsolve.solution.process import Process, RationalProcess
from zsolve.solution.responses import Responses
from zsolve.solution.solved import Solved

if TYPE_CHECKING:
    import pandas as pd


_HORIZONS = (1, 4, 8, 16, 32, math.inf)
_BANDS = ((2, 6), (6, 32), (32, math.inf))


@dataclass(frozen=True, eq=False, repr=False)
class StandardResponses(Responses):
    """Responses to orthogonal innovations of one standard deviation."""

    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition(Result):
    """Shares of variance, of shape (`index`, variables, shocks). `by` says whether `index` holds horizons or bands.

    `["pi"]` has a column for each shock, and `["pi", "v"]` is one of them. `variances` holds the totals that are
    shared out. Shares are NaN where the total is zero or infinite.
    """

    by: str
    index: tuple[Any, ...]
    variances: Floats
    accuracy: float

    @property
    def shocks(self) -> tuple[str, ...]:
        return self.solved.shocks

    def __getitem__(self, key: Any) -> Any:
        if not by_name(key):
            return self.values[key]
        if not isinstance(key, tuple):
            return self.values[:, self._row(key)]
        variable, shock = name_pair(key, f'"{self.variables[0]}", "{self.shocks[0]}"')
        return self.values[:, self._row(variable), position(shock, self.shocks, "shock")]

    def to_frame(self) -> pd.DataFrame:
        """A row for each variable and each horizon or band, and a column for each shock."""
        import pandas as pd

        rows = pd.MultiIndex.from_product([self.variables, self.index], names=["variable", self.by])
        shares = self.values.transpose(1, 0, 2).reshape(len(rows), -1)
        return pd.DataFrame(shares, rows, pd.Index(self.shocks, name="shock"), copy=True)

    def plot(self, variables: Names | None = None, *, ax: Panels | None = None) -> NDArray[Any]:
        """A panel of stacked bars for each variable."""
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
    solved: Solved, process: Process, rows: list[int], parts: Floats, by: str, index: tuple[Any, ...], error: float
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
