"""Spectral densities and coherence."""

from __future__ import annotations

import numbers
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from zsolve.analysis import moment_formulas
from zsolve.analysis.statistic import Result, described, real_array, rows_of
from zsolve.base import limits
from zsolve.base.arguments import require_room, whole_number
from zsolve.base.errors import ZsolveError
from zsolve.base.names import Names, name_of
from zsolve.base.results import by_name
from zsolve.base.shown import Panels, drawn
from zsolve.linear_systems.arrays import Complexes, Floats
from zsolve.solution.solved import Solved

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class _ByFrequency(Result):
    frequencies: Floats

    @property
    def omega(self) -> sp.Symbol:
        """The frequency's symbol in formulas."""
        return moment_formulas.frequency_symbol(self.solved)

    def _frame(self, columns: dict[str, Floats]) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(columns, pd.Index(self.frequencies, name="frequency"), copy=True)


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(_ByFrequency):
    """S(ω) = C(e^{-iω}) Σ C(e^{iω})′/2π, whose integral from -π to π is the covariance.

    The array holds each variable's own density, frequencies by variables. `["pi"]` is one of those, and `["pi", "x"]`
    a complex cross-spectrum. At the frequency of a unit root a density is infinite, and a cross-spectrum NaN.
    """

    _factor: Complexes

    @property
    def matrix(self) -> Complexes:
        """All of S(ω), of shape (frequencies, variables, variables)."""
        require_room(2 * self.values.size * len(self.variables), "Ask for fewer frequencies or variables.")
        factor, own = _marked(self._factor), range(len(self.variables))
        whole: Complexes = factor @ factor.conj().transpose(0, 2, 1) / (2 * np.pi)
        whole[:, own, own] = self.values
        return whole

    def __getitem__(self, key: Any) -> Any:
        if not by_name(key):
            return self.values[key]
        first, second = self._pair(key)
        if first == second:
            return self.values[:, first]
        return (_marked(self._factor[:, first]) * _marked(self._factor[:, second]).conj()).sum(axis=1) / (2 * np.pi)

    def formula(self, variable: str, other: str | None = None) -> sp.Expr:
        """A density, or the cross-spectrum with `other`, in `omega` and the symbols of an exact solution."""
        first, second = self._pair((variable, variable if other is None else other))
        return moment_formulas.spectrum(self.solved, self.variables[first], self.variables[second])

    def to_frame(self) -> pd.DataFrame:
        return self._frame(dict(zip(self.variables, self.values.T, strict=True)))

    def plot(
        self, variables: Names | None = None, *, log: bool | None = None, ax: Panels | None = None
    ) -> NDArray[Any]:
        """A panel for each variable, with the periods from 6 to 32 shaded. Wide ranges get `log` axes by default."""
        return drawn(self, variables, log, ax)


@dataclass(frozen=True, eq=False, repr=False)
class Coherence(_ByFrequency):
    """|S_ab|²/(S_aa S_bb) at each frequency: NaN where either density is zero or infinite.

    `gain` is |S_ab|/S_bb, and `phase` is the argument of S_ab, which is positive where the first variable leads.
    """

    gain: Floats
    phase: Floats

    def __getitem__(self, key: Any) -> Any:
        if by_name(key):
            raise ZsolveError("A coherence is one series. Take `np.asarray` of it, or its `gain` or `phase`.")
        return self.values[key]

    def formula(self) -> sp.Expr:
        """In `omega` and the symbols of an exact solution."""
        a, b = self.variables
        cross, back, first, second = (
            moment_formulas.spectrum(self.solved, *p) for p in ((a, b), (b, a), (a, a), (b, b))
        )
        return cross * back / (first * second)

    def to_frame(self) -> pd.DataFrame:
        return self._frame({"coherence": self.values, "gain": self.gain, "phase": self.phase})

    def plot(self, *, ax: Panels | None = None) -> NDArray[Any]:
        """Three panels: coherence, gain and phase."""
        return drawn(self, ax)


def _marked(values: Complexes) -> Complexes:
    return np.where(np.isfinite(values), values, np.nan)


def spectrum(solved: Solved, frequencies: Any, variables: Names | None) -> Spectrum:
    grid, rows, process = _grid(frequencies), rows_of(solved, variables), solved.process
    factor = process.transfer(grid, rows)
    densities = (factor.real**2 + factor.imag**2).sum(axis=2) / (2 * np.pi)
    return Spectrum(solved, densities, *described(process, rows), (), grid, factor)


def coherence(solved: Solved, first: str, second: str, frequencies: Any) -> Coherence:
    names = name_of(first), name_of(second)
    both = spectrum(solved, frequencies, names)
    cross = both[names]
    own, other = (np.where((both[name] > 0) & np.isfinite(both[name]), both[name], np.nan) for name in names)
    gain = np.abs(cross) / other
    values = np.minimum(gain * (np.abs(cross) / own), 1.0)
    # Where the cross-spectrum is real, rounding error would choose between π and -π.
    phase = np.angle(np.where(np.abs(cross.imag) > 1e-13 * np.abs(cross.real), cross, cross.real))
    phase = np.where(values > 1e-24, phase, np.nan)
    return Coherence(solved, values, names, both.nonstationary, (), both.frequencies, gain, phase)


def _grid(frequencies: Any) -> Floats:
    if isinstance(frequencies, numbers.Integral):
        what = "The number of frequencies (for the single frequency 0, give [0])"
        return np.linspace(0, np.pi, whole_number(frequencies, what, 2, limits.MAX_HORIZON))
    complaint = (
        "`frequencies` is a count, or a list of radians per period from -2π to 2π. A cycle of n periods is 2π/n."
    )
    grid = np.atleast_1d(real_array(frequencies, complaint))
    if grid.ndim > 1 or (np.abs(grid) > 2 * np.pi * (1 + 1e-12)).any():
        raise ZsolveError(complaint)
    return grid
