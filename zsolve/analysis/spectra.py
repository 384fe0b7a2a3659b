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
from zsolve.base import Names, Panels, ZsolveError, drawn, limits, name_of, require_room, whole_number
from zsolve.base.results import by_name
from zsolve.linear_systems.arrays import Complexes, Floats
from zsolve.solution.responses import Index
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
    """The spectral density S(ω) = C(e^{-iω}) Σ C(e^{iω})′/2π. `Solution.spectrum` gives it.

    Σ is the covariance of the innovations, and the integral of S from -π to π is that of the variables. `["pi"]` is a
    variable's own density at each frequency, and `["pi", "x"]` a complex cross-spectrum. Numbers and slices index
    `values`, which `np.asarray` gives. At the frequency of a unit root a density is infinite, and a cross-spectrum NaN.

    Attributes
    ----------
    values : numpy.ndarray
        Each variable's own density: frequencies by variables.
    frequencies : numpy.ndarray
        The ω of each row, in radians per period. A cycle of n periods has ω = 2π/n.
    variables : tuple of str
        The names of the columns.
    nonstationary : tuple of str
        The variables that a unit root leaves with no variance.
    notes : tuple of str
        Caveats, which are also printed.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.Model.from_equations(["y = rho*y(-1) + e"], variables="y", shocks="e", values={"rho": 0.5})
    >>> spectrum = model.solve_numeric().spectrum(3)
    >>> spectrum.frequencies.round(3), spectrum["y"].round(3)
    (array([0.   , 1.571, 3.142]), array([0.637, 0.127, 0.071]))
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

    def __getitem__(self, key: Index) -> Floats | Complexes:
        if not by_name(key):
            return self.values[key]  # type: ignore[index]
        first, second = self._pair(key)
        if first == second:
            return self.values[:, first]
        products = _marked(self._factor[:, first]) * _marked(self._factor[:, second]).conj()
        return np.asarray(products.sum(axis=1) / (2 * np.pi))

    def formula(self, variable: str, other: str | None = None) -> sp.Expr:
        """A density or a cross-spectrum, in the frequency `omega` and the symbols of an exact solution.

        Parameters
        ----------
        variable : str
            The name of a variable.
        other : str, optional
            A second variable, for the cross-spectrum of the two. By default, the first again.

        Returns
        -------
        sympy.Expr
            That entry of S(ω).

        Raises
        ------
        ZsolveError
            If the solution is from `solve_numeric`.

        Examples
        --------
        >>> import zsolve as zs
        >>> model = zs.Model.from_equations(["y = rho*y(-1) + e"], variables="y", shocks="e", values={"rho": 0.5})
        >>> model.solve().spectrum().formula("y")
        1/(2*pi*(rho**2 - 2*rho*cos(omega) + 1))
        """
        first, second = self._pair((variable, variable if other is None else other))
        return moment_formulas.spectrum(self.solved, self.variables[first], self.variables[second])

    def to_frame(self) -> pd.DataFrame:
        """Each variable's own density, as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each frequency, and a column for each variable.

        Examples
        --------
        >>> import zsolve as zs
        >>> model = zs.Model.from_equations(["y = rho*y(-1) + e"], variables="y", shocks="e", values={"rho": 0.5})
        >>> model.solve_numeric().spectrum([0, 1]).to_frame().round(3)
                       y
        frequency
        0.0        0.637
        1.0        0.224
        """
        return self._frame(dict(zip(self.variables, self.values.T, strict=True)))

    def plot(
        self, variables: Names | None = None, *, log: bool | None = None, ax: Panels | None = None
    ) -> NDArray[np.object_]:
        """Draw each variable's density in a panel of its own, with the periods from 6 to 32 shaded.

        Parameters
        ----------
        variables : str or list of str, optional
            The variables to draw, as in "pi x". By default, all.
        log : bool, optional
            Whether the vertical axes are logarithmic. By default they are if a density varies more than 200-fold.
        ax : matplotlib Axes or a sequence of them, optional
            Where to draw, one for each panel. By default, a new figure.

        Returns
        -------
        numpy.ndarray of Axes
            One for each variable.

        Examples
        --------
        >>> import zsolve as zs
        >>> zs.example("new_keynesian").solve_numeric().spectrum().plot("pi")[0].get_ylabel()
        'spectral density'
        """
        return drawn(self, variables, log, ax)


@dataclass(frozen=True, eq=False, repr=False)
class Coherence(_ByFrequency):
    """The squared coherence |S_ab|²/(S_aa S_bb) of two variables, at each frequency. `Solution.coherence` gives it.

    S is the spectral density. The coherence is NaN where either variable's density is zero or infinite. Numbers and
    slices index `values`, which `np.asarray` gives.

    Attributes
    ----------
    values : numpy.ndarray
        The squared coherence, from 0 to 1.
    gain : numpy.ndarray
        |S_ab|/S_bb.
    phase : numpy.ndarray
        The argument of S_ab in radians. It is positive where a leads b.
    frequencies : numpy.ndarray
        The ω of each row, in radians per period. A cycle of n periods has ω = 2π/n.
    variables : tuple of str
        The names of a and b.
    nonstationary : tuple of str
        The variables that a unit root leaves with no variance.
    notes : tuple of str
        Caveats, which are also printed.

    Examples
    --------
    >>> import zsolve as zs
    >>> equations = ["y = rho*y(-1) + e", "w = y + u"]
    >>> model = zs.Model.from_equations(equations, variables="y w", shocks="e u", values={"rho": 0.5})
    >>> found = model.solve_numeric().coherence("y", "w", 3)
    >>> found.values.round(3)
    array([0.8  , 0.444, 0.308])
    """

    gain: Floats
    phase: Floats

    def __getitem__(self, key: Index) -> Floats:
        if by_name(key):
            raise ZsolveError("A coherence is one series. Take `np.asarray` of it, or its `gain` or `phase`.")
        return self.values[key]  # type: ignore[index]

    def formula(self) -> sp.Expr:
        """The squared coherence, in the frequency `omega` and the symbols of an exact solution.

        Returns
        -------
        sympy.Expr
            S_ab S_ba/(S_aa S_bb), not simplified.

        Raises
        ------
        ZsolveError
            If the solution is from `solve_numeric`.

        Examples
        --------
        >>> import zsolve as zs
        >>> equations = ["y = rho*y(-1) + e", "w = y + u"]
        >>> model = zs.Model.from_equations(equations, variables="y w", shocks="e u", values={"rho": 0.5})
        >>> found = model.solve().coherence("y", "w")
        >>> found.formula().subs({found.omega: 0, "rho": 0.5}).round(3)
        0.800
        """
        a, b = self.variables
        cross, back, first, second = (
            moment_formulas.spectrum(self.solved, *p) for p in ((a, b), (b, a), (a, a), (b, b))
        )
        return cross * back / (first * second)

    def to_frame(self) -> pd.DataFrame:
        """The coherence, the gain and the phase as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each frequency.

        Examples
        --------
        >>> import zsolve as zs
        >>> equations = ["y = rho*y(-1) + e", "w = y + u"]
        >>> model = zs.Model.from_equations(equations, variables="y w", shocks="e u", values={"rho": 0.5})
        >>> model.solve_numeric().coherence("y", "w", [0]).to_frame().round(3)
                   coherence  gain  phase
        frequency
        0.0              0.8   0.8    0.0
        """
        return self._frame({"coherence": self.values, "gain": self.gain, "phase": self.phase})

    def plot(self, *, ax: Panels | None = None) -> NDArray[np.object_]:
        """Draw the coherence, the gain and the phase in three panels.

        Parameters
        ----------
        ax : sequence of three matplotlib Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        numpy.ndarray of Axes
            The three panels.

        Examples
        --------
        >>> import zsolve as zs
        >>> zs.example("leeper").solve_numeric().coherence("pi", "b").plot().shape
        (3,)
        """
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
