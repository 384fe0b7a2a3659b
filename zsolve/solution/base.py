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

from zsolve.errors import ZsolveError
from zsolve.model.calibration import Calibration
from zsolve.names import listed, name_of, position
from zsolve.shown import Shown
from zsolve.solution.listings import Roots
from zsolve.solution.reasons import explain
from zsolve.solution.verdict import Findings, Root, Verdict

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from zsolve.analysis.responses import Responses
    from zsolve.analysis.state_space import StateSpace
    from zsolve.analysis.steady_state import SteadyState
    from zsolve.analysis.var_form import VarForm
    from zsolve.display.document import Document
    from zsolve.econometrics.expectations import Expectation
    from zsolve.econometrics.identification import Identification
    from zsolve.econometrics.reduced_form import ReducedForm
    from zsolve.econometrics.restrictions import Restrictions
    from zsolve.model.model import Model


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
        from zsolve.analysis.responses import Responses, horizon_count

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

    def plot_roots(self, ax: Axes | None = None) -> Axes:
        """The roots of det P(z) against the unit circle."""
        from zsolve.display.plots import plot_roots

        return plot_roots(self, ax)

    def expectation(
        self, variable: str, ahead: int = 0, dated: int = 0, *, observed: str | Iterable[str] | None = None
    ) -> Expectation:
        """E_{t+dated} y_{t+ahead} in observables. `observed` names the shocks that are data."""
        from zsolve.econometrics.expectations import expectation

        return expectation(self, variable, ahead, dated, observed)

    def reduced_form(self, observed: str | Iterable[str] | None = None) -> ReducedForm:
        """y_t on its own lags, on the `observed` shocks and their lags, and on the disturbances."""
        from zsolve.econometrics.reduced_form import reduced_form

        return reduced_form(self, observed)

    def restrictions(self, observed: str | Iterable[str] | None = None) -> Restrictions:
        """What rational expectations impose on the coefficients of the reduced form."""
        from zsolve.econometrics.restrictions import restrictions

        return restrictions(self, observed)

    def identification(
        self, observed: str | Iterable[str] | None = None, *, parameters: str | Iterable[Any] | None = None
    ) -> Identification:
        """Which parameters the spectrum of the `observed` variables can tell apart, near the calibration."""
        from zsolve.econometrics.identification import identification

        return identification(self, observed, parameters)

    def _document(self) -> Document:
        from zsolve.display.solutions import solution_document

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
