"""Seeded paths of the variables, around their steady state or trend."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from zsolve.analysis.moments import variance
from zsolve.analysis.statistic import Result, described
from zsolve.analysis.trend import float_trend
from zsolve.base import Names, Panels, ZsolveError, drawn, limits, position, require_room, whole_number
from zsolve.base.progress import Task
from zsolve.base.results import by_name
from zsolve.linear_systems.arrays import Floats, largest
from zsolve.linear_systems.realization import Realization
from zsolve.solution.process import RationalProcess, SeriesProcess
from zsolve.solution.responses import Index
from zsolve.solution.solved import Solved

if TYPE_CHECKING:
    import pandas as pd


_LONGEST_BURN_IN, _FORGOTTEN = 8192, 1e-3
_SHORTEST_PAST, _LONGEST_PAST, _MOST_RESPONSES, _NEGLIGIBLE = 256, 65536, 20_000_000, 1e-10
_BLOCK = 4096


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """A random path of the variables, in levels around their steady state or trend. `Solution.simulate` gives it.

    `["pi"]` is one variable's path. Numbers and slices index `values`, which `np.asarray` gives.

    Attributes
    ----------
    values : numpy.ndarray
        y_t: periods by variables.
    innovations : numpy.ndarray
        ε_t: periods by shocks.
    variables : tuple of str
        The names of the columns of `values`.
    nonstationary : tuple of str
        The variables that a unit root leaves with no variance.
    accuracy : float
        The error in the path's second moments, relative to the variances. It is 0 for a rational C(z).
    notes : tuple of str
        Caveats, which are also printed.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.Model.from_equations(["y = rho*y(-1) + e"], variables="y", shocks="e", values={"rho": 0.5})
    >>> path = model.solve_numeric().simulate(100, seed=1)
    >>> y, e = path["y"], path.innovations[:, 0]
    >>> path.shape, bool(abs(y[1:] - 0.5 * y[:-1] - e[1:]).max() < 1e-12)
    ((100, 1), True)
    """

    innovations: Floats
    accuracy: float

    def __getitem__(self, key: Index) -> Floats:
        return self.values[:, self._row(key)] if by_name(key) else self.values[key]  # type: ignore[index]

    def to_frame(self) -> pd.DataFrame:
        """The path as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each period from 0, and a column for each variable.

        Examples
        --------
        >>> import zsolve as zs
        >>> data = zs.example("leeper").solve_numeric().simulate(50, seed=1).to_frame()
        >>> len(data), list(data)
        (50, ['pi', 'b'])
        """
        import pandas as pd

        return pd.DataFrame(self.values, pd.RangeIndex(len(self), name="period"), list(self.variables), copy=True)

    def plot(self, variables: Names | None = None, *, ax: Panels | None = None) -> NDArray[np.object_]:
        """Draw each variable's path in a panel of its own.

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
        >>> zs.example("new_keynesian").solve_numeric().simulate(seed=1).plot("pi x").shape
        (2,)
        """
        return drawn(self, variables, ax)


class _Source(NamedTuple):
    """Independent draws of variance 1: Student's t where the degrees of freedom are finite, and else normal."""

    generator: np.random.Generator
    degrees: Floats

    def draw(self, count: int) -> Floats:
        draws, fat = self.generator.standard_normal((count, len(self.degrees))), np.isfinite(self.degrees)
        if fat.any():
            degrees = self.degrees[fat]
            draws[:, fat] *= np.sqrt((degrees - 2) / self.generator.chisquare(degrees, (count, len(degrees))))
        return draws


def simulate(solved: Solved, periods: int, seed: Any, df: Any) -> Simulation:
    periods = whole_number(periods, "The number of periods", 1, limits.MAX_SIMULATED_PERIODS)
    require_room(periods * (len(solved.variables) + len(solved.shocks)), "Ask for fewer periods.")
    source, process = _Source(_generator(seed), _degrees(df, solved.shocks)), solved.process
    trend = process.remembered("trend", lambda: float_trend(solved))
    mean, notes = trend.at(np.arange(float(periods))[:, None]), trend.notes
    draws, error = source.draw(periods), 0.0
    if isinstance(process, RationalProcess):
        stable, lasting = process.modes
        path = _run(stable, _stationary_state(process, source), draws)[0]
        path += _run(lasting, np.zeros(len(lasting.transition)), draws)[0] if process.diverges.any() else 0.0
        start = "The part that never dies out starts at zero."
    else:
        assert isinstance(process, SeriesProcess)
        path, error = _filtered(solved, process, source, draws)
        notes += (
            "C(z) is not rational, so the path is a long moving average. Its second moments are right to about "
            f"{error:.0e} of a variance.",
        )
        start = "A trend starts with the earliest innovation that a stationary variable needs."
    notes += (start,) if process.diverges.any() else ()
    names = described(process, list(range(len(solved.variables))))
    return Simulation(solved, path + mean, *names, notes, draws @ process.covariance.factor.T, error)


def _run(system: Realization, state: Floats, draws: Floats) -> tuple[Floats, Floats]:
    """The path, and the state after it."""
    path, transition = draws @ system.impact.T, np.ascontiguousarray(system.transition)
    with Task("Simulating", len(draws), "period") as task:
        for start in range(0, len(draws) if len(state) else 0, _BLOCK):
            states = draws[start : start + _BLOCK] @ system.loading.T
            for row in states:
                row[:], state = state, transition.dot(state) + row
            path[start : start + _BLOCK] += states @ system.observation.T
            task.advance(len(states))
    return path, state


def _stationary_state(process: RationalProcess, source: _Source) -> Floats:
    """A normal draw has the right covariance. Under Student's t, a burn-in then gives it the right tails too."""
    system, root = process.modes.stable, process.state_root
    state: Floats = root @ source.generator.standard_normal(root.shape[1])
    if not np.isfinite(source.degrees).any():
        return state
    count, power = 1, system.transition
    while count < _LONGEST_BURN_IN and largest(power) > _FORGOTTEN:
        count, power = 2 * count, power @ power
    return _run(system, state, source.draw(count))[1]


def _filtered(solved: Solved, process: SeriesProcess, source: _Source, draws: Floats) -> tuple[Floats, float]:
    """A moving average of every draw since a distant date, and its error.

    Under long memory what came before that date still matters, but it changes so slowly that a level, drawn once
    with the missing covariance, stands for it.
    """
    from scipy.signal import fftconvolve

    whole, periods = process.remembered("variance", lambda: variance(solved, None)), len(draws)
    variances = np.where(whole.values.diagonal() > 0, whole.values.diagonal(), np.inf)
    negligible = _NEGLIGIBLE + whole.accuracy
    responses, missing = process.remembered(
        "responses", lambda: _long_enough(process, periods, variances, negligible), periods
    )
    past = len(responses) - periods
    # An innovation that moves no stationary variable needs no past.
    every, path = np.concatenate([source.draw(past), draws]), np.zeros((periods, len(variances)))
    every[:past] *= responses[:, ~process.wandering].any(axis=(0, 1))
    for shock, series in enumerate(every.T):
        path += fftconvolve(responses[:, :, shock], series[:, None], axes=0)[past : past + periods]
    error = largest(missing[past])
    is_slow = all(np.isfinite(edge.limit).all() for edge in process.edges if edge.frequency)
    if is_slow and not process.diverges.any() and error > negligible:
        values, vectors = np.linalg.eigh(whole.values - np.tensordot(responses, responses, ((0, 2), (0, 2))))
        path += vectors @ (np.sqrt(values.clip(0)) * source.generator.standard_normal(len(values)))
        error = largest(missing[past] - missing[-1])
    return path, max(error, whole.accuracy)


def _long_enough(process: SeriesProcess, periods: int, variances: Floats, negligible: float) -> tuple[Floats, Floats]:
    """Responses for the periods and a long past, and the share of each variance that lies beyond each horizon."""
    past, width = _SHORTEST_PAST, process.noise.size
    require_room((past + periods) * width, "Ask for fewer periods.")
    while True:
        responses = process.long_responses(past + periods)
        missing = np.isfinite(variances) - (responses**2).sum(axis=2).cumsum(axis=0) / variances
        if largest(missing[past]) < negligible or 4 * past > min(_LONGEST_PAST, _MOST_RESPONSES / width):
            return responses, missing
        past *= 4


def _generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ZsolveError(f"`seed` must be a whole number from 0 up, or a NumPy generator, not {seed!r}.") from None


def _degrees(df: Any, shocks: tuple[str, ...]) -> Floats:
    degrees = np.full(len(shocks), math.inf)
    given = df if isinstance(df, Mapping) else dict.fromkeys(() if df is None else shocks, df)
    for shock, value in given.items():
        if not isinstance(value, numbers.Real) or not float(value) > 2:
            raise ZsolveError(
                f"`df` must be a number above 2, or a dict of such numbers by shock, not {value!r}. "
                "With 2 degrees of freedom or fewer, Student's t has no variance to match."
            )
        degrees[position(shock, shocks, "shock")] = value
    return degrees
