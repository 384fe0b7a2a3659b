"""The front door for results: what a solution offers, whichever engine found it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from zsolve.base.errors import ZsolveError
from zsolve.base.names import listed, name_of, position
from zsolve.base.shown import Shown
from zsolve.model.calibration import Calibration
from zsolve.solution.listings import Roots
from zsolve.solution.reasons import explain
from zsolve.solution.verdict import Findings, Root, Verdict

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from zsolve.analysis.decomposition import Decomposition, StandardResponses
    from zsolve.analysis.long_run import LongRun
    from zsolve.analysis.moments import Autocovariance, Variance
    from zsolve.analysis.simulation import Simulation
    from zsolve.analysis.spectra import Coherence, Spectrum
    from zsolve.analysis.state_space import StateSpace
    from zsolve.analysis.steady_state import SteadyState
    from zsolve.analysis.var_form import VarForm
    from zsolve.api.model import Model
    from zsolve.display.typesetting.document import Document
    from zsolve.econometrics.forms.expectations import Expectation
    from zsolve.econometrics.forms.reduced_form import ReducedForm
    from zsolve.econometrics.ranks.identification import Identification
    from zsolve.econometrics.restrictions.results import Restrictions
    from zsolve.solution.covariance import Names
    from zsolve.solution.process import Process
    from zsolve.solution.responses import Responses


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Shown, ABC):
    """y_t = C(L) ε_t, or the reason why there is no such solution or no single one."""

    model: Model

    @property
    @abstractmethod
    def _findings(self) -> Findings: ...

    @property
    @abstractmethod
    def _calibration(self) -> Calibration:
        """The model's values, overridden by those given to `solve`."""

    @abstractmethod
    def _responses(self, count: int) -> NDArray[np.float64]:
        """C_0 .. C_{count-1}, of shape (count, variables, shocks), for a solution with no free constant."""

    @abstractmethod
    def _selected(self, constants: Mapping[sp.Symbol, Any]) -> Self:
        """The member of the family at these values of all its free constants."""

    @property
    @abstractmethod
    def free(self) -> tuple[sp.Symbol, ...]:
        """The free constants of an indeterminate family, one for each direction and shock. Each is a response."""

    @property
    @abstractmethod
    def stationary(self) -> bool:
        """False where a unit root reaches a variable, or where there is no solution."""

    @property
    @abstractmethod
    def notes(self) -> tuple[str, ...]:
        """Caveats on this result."""

    @abstractmethod
    def verify(self) -> bool:
        """Whether the solution satisfies the original equations and is analytic in the unit disc."""

    @property
    def verdict(self) -> Verdict:
        return self._findings.verdict

    @cached_property
    def reason(self) -> str:
        return explain(self._findings, self.model._specification)

    @property
    def roots(self) -> tuple[Root, ...]:
        """The roots of det P(z), by modulus."""
        return Roots(self._findings.roots, self.model)

    @property
    def variables(self) -> tuple[str, ...]:
        return self.model.variables

    @property
    def shocks(self) -> tuple[str, ...]:
        return self.model.shocks

    def select(self, constants: Mapping[Any, Any] | float) -> Self:
        """One member of an indeterminate family: from a value for each free constant, or one number for them all."""
        self._require_solution()
        if not self.free:
            raise ZsolveError("This solution has no free constant to choose.")
        if not isinstance(constants, Mapping):
            return self._selected(dict.fromkeys(self.free, constants))
        names = [name_of(symbol) for symbol in self.free]
        chosen = {self.free[position(key, names, "free constant")]: value for key, value in constants.items()}
        if len(chosen) < len(names):
            raise ZsolveError(f"No value is given for {listed(name for name in self.free if name not in chosen)}.")
        return self._selected(chosen)

    def irf(self, n: int = 20) -> Responses:
        """Responses to unit impulses in the innovations, at horizons 0 to n - 1."""
        from zsolve.solution.responses import Responses, horizon_count

        self._require_single()
        return Responses.of(self.model, self._responses(horizon_count(n)))

    def var_form(self) -> VarForm:
        """y_t = c + Σ Π_i y_{t-i} + Q x_t, with lags of x and innovations only where they are needed."""
        from zsolve.analysis.var_form import var_form

        return var_form(self)

    def state_space(self) -> StateSpace:
        """s_t = A s_{t-1} + B ε_t and y_t = C s_{t-1} + D ε_t, with constants, in named states."""
        from zsolve.analysis.state_space import state_space

        return state_space(self)

    def steady_state(self) -> SteadyState:
        """Where the variables settle without shocks, or how a unit root keeps them from settling."""
        from zsolve.analysis.steady_state import steady_state

        return steady_state(self)

    def long_run(self) -> LongRun:
        """The long-run matrix Σ Π_i - I, its rank, and the cointegrating vectors."""
        from zsolve.analysis.long_run import long_run

        return long_run(self)

    def with_sunspots(self, covariance: Any = None) -> Self:
        """An indeterminate family, or a member, with a sunspot shock for each direction in which it is free.

        `covariance` is the variance of each sunspot, 1 by default, or a dict by shock or by pair of shocks.
        """
        from zsolve.rewrite.sunspots import with_sunspots

        return with_sunspots(self, covariance)

    def irf_std(self, n: int = 20, *, order: Names = None) -> StandardResponses:
        """Responses to innovations of one standard deviation. Correlated ones are made orthogonal in `order`."""
        from zsolve.analysis.decomposition import standard_responses

        return standard_responses(self, n, order)

    def variance(self, variables: Names = None) -> Variance:
        """The covariance matrix of the variables."""
        from zsolve.analysis.moments import variance

        return variance(self, variables)

    def autocovariance(self, lags: int = 10, variables: Names = None) -> Autocovariance:
        """Cov(y_t, y_{t-h}) for h from 0 to `lags`."""
        from zsolve.analysis.moments import autocovariance

        return autocovariance(self, lags, variables)

    def spectrum(self, frequencies: Any = 201, variables: Names = None) -> Spectrum:
        """The spectral density at these frequencies in radians, or at so many from 0 to π."""
        from zsolve.analysis.spectra import spectrum

        return spectrum(self, frequencies, variables)

    def coherence(self, first: str, second: str, frequencies: Any = 201) -> Coherence:
        """The squared coherence of two variables, with the gain and the phase."""
        from zsolve.analysis.spectra import coherence

        return coherence(self, first, second, frequencies)

    def variance_decomposition(
        self, horizons: Any = None, variables: Names = None, *, order: Names = None
    ) -> Decomposition:
        """Each shock's share of the forecast error variance at these horizons, or at 1 to so many.

        `math.inf` is the variance itself. Correlated innovations are made orthogonal in `order`.
        """
        from zsolve.analysis.decomposition import by_horizon

        return by_horizon(self, horizons, variables, order)

    def band_decomposition(self, bands: Any = None, variables: Names = None, *, order: Names = None) -> Decomposition:
        """Each shock's share of the variance in bands of periods, such as (6, 32) for the business cycle."""
        from zsolve.analysis.decomposition import by_band

        return by_band(self, bands, variables, order)

    def simulate(self, periods: int = 200, *, seed: Any = None, df: Any = None) -> Simulation:
        """A path from the stationary distribution. Innovations are normal, or Student's t with `df` degrees."""
        from zsolve.analysis.simulation import simulate

        return simulate(self, periods, seed, df)

    @cached_property
    def _law(self) -> Process:
        from zsolve.solution.process import new_law

        return new_law(self)

    def plot_roots(self, ax: Axes | None = None) -> Axes:
        """The roots of det P(z) against the unit circle."""
        from zsolve.display.plots import plot_roots

        return plot_roots(self, ax)

    def expectation(
        self, variable: str, ahead: int = 0, dated: int = 0, *, observed: str | Iterable[str] | None = None
    ) -> Expectation:
        """E_{t+dated} y_{t+ahead} in observables. `observed` names the shocks that are data."""
        from zsolve.econometrics.forms.expectations import expectation

        return expectation(self, variable, ahead, dated, observed)

    def reduced_form(self, observed: str | Iterable[str] | None = None) -> ReducedForm:
        """y_t on its own lags, on the `observed` shocks and their lags, and on the disturbances."""
        from zsolve.econometrics.forms.reduced_form import reduced_form

        return reduced_form(self, observed)

    def restrictions(self, observed: str | Iterable[str] | None = None) -> Restrictions:
        """What rational expectations impose on the coefficients of the reduced form."""
        from zsolve.econometrics.restrictions.results import restrictions

        return restrictions(self, observed)

    def identification(
        self, observed: str | Iterable[str] | None = None, *, parameters: str | Iterable[Any] | None = None
    ) -> Identification:
        """Which parameters the spectrum of the `observed` variables can tell apart, near the calibration."""
        from zsolve.econometrics.ranks.identification import identification

        return identification(self, observed, parameters)

    def _document(self) -> Document:
        from zsolve.display.solution.verdicts import solution_document

        return solution_document(self)

    def _require_solution(self) -> None:
        if self.verdict == Verdict.NONE:
            raise ZsolveError(self.reason)

    def _require_single(self) -> None:
        self._require_solution()
        if self.free:
            raise ZsolveError(
                f"The model is indeterminate, so the answer depends on {listed(self.free)}. "
                f'Choose a member first: solution.select(0), or solution.select({{"{self.free[0]}": ...}}).'
            )
