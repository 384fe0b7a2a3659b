"""What a solution offers, whichever engine found it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, update_wrapper
from typing import TYPE_CHECKING, Any, TypeVar, cast
from weakref import WeakValueDictionary

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from zsolve import solve as engines
from zsolve.api.model import Model
from zsolve.base.errors import ZsolveError
from zsolve.base.names import Names
from zsolve.base.results import wrapped
from zsolve.base.shown import Shown, drawn
from zsolve.model.calibration import Value, Values
from zsolve.model.shocks import CovarianceLike
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.listings import Definitions, SymbolValues
from zsolve.solution.responses import Responses, responses_of
from zsolve.solution.solved import Extent, Solved
from zsolve.solution.verdict import Root, Verdict

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from zsolve.analysis.decomposition import Decomposition, StandardResponses
    from zsolve.analysis.moments import Autocovariance, Variance
    from zsolve.analysis.simulation import Simulation
    from zsolve.analysis.spectra import Coherence, Spectrum
    from zsolve.api.forms import LongRun, StateSpace, SteadyState, Steps, VarForm
    from zsolve.econometrics.forms.expectations import Expectation
    from zsolve.econometrics.forms.reduced_form import ReducedForm
    from zsolve.econometrics.ranks.identification import Identification
    from zsolve.econometrics.restrictions.cross_equation import Restrictions
    from zsolve.regimes.compiled import CompiledSolution


Method = TypeVar("Method", bound=Callable[..., Any])

# So that a result gives back the very solution that it came from, though its record holds only `Solved`.
_SOLUTIONS: WeakValueDictionary[Solved, Solution] = WeakValueDictionary()


class _OnClosedForm:
    """A method that a solution has only beside a closed form, so that `hasattr` tells the truth."""

    def __init__(self, method: Any) -> None:
        self._method = method
        update_wrapper(cast(Any, self), method)

    def __get__(self, solution: Solution | None, owner: type) -> Any:
        if solution is not None:
            solution._form(self._method.__name__)
        return self._method.__get__(solution, owner)


def _needs_closed_form(method: Method) -> Method:
    return cast(Method, _OnClosedForm(method))


class Solution(Shown):
    """y_t = C(L) ε_t, or the reason why there is no such solution or no single one."""

    def __init__(self, solved: Solved) -> None:
        self._solved, self._model = solved, Model._of(solved.specification)
        _SOLUTIONS[solved] = self

    @staticmethod
    def _of(solved: Solved) -> Solution:
        kind = Solution
        if solved.specification.planner:
            from zsolve.api.policy import OptimalPolicy as kind
        return _SOLUTIONS.get(solved) or kind(solved)

    def _stored(self) -> dict[str, object]:
        return {"solved": self._solved}

    @staticmethod
    def _restored(solved: Solved) -> Solution:
        return Solution._of(solved)

    def _document(self) -> Any:
        return self._solved._document()

    def _form(self, wanted: str) -> ClosedForm:
        if (form := self._solved.closed_form) is None:
            raise AttributeError(f"`{wanted}` needs a closed form. Use model.solve() in place of solve_numeric().")
        return form

    def _extent(self, wanted: str) -> Extent:
        if (extent := self._solved.extent) is None:
            raise AttributeError(f"Only the solution of a whole regime has `{wanted}`. Use model.solve(assume=...).")
        return extent

    @property
    def model(self) -> Model:
        """The model that was solved."""
        return self._model

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the rows of C(z)."""
        return self._solved.variables

    @property
    def shocks(self) -> tuple[str, ...]:
        """The names of the columns of C(z)."""
        return self._solved.shocks

    @property
    def verdict(self) -> Verdict:
        """How many bounded solutions there are: "unique", "indeterminate" or "none"."""
        return self._solved.verdict

    @property
    def reason(self) -> str:
        """Why the verdict is what it is, in the model's own names."""
        return str(self._solved.reason)

    @property
    def roots(self) -> tuple[Root, ...]:
        """The roots of det P(z), by modulus."""
        return self._solved.roots

    @property
    def free(self) -> tuple[sp.Symbol, ...]:
        """The free constants of an indeterminate family, one for each direction and shock. Each is a response."""
        return self._solved.free

    @property
    def stationary(self) -> bool:
        """False where a unit root reaches a variable, or where there is no solution."""
        return self._solved.stationary

    @property
    def notes(self) -> tuple[str, ...]:
        """Caveats on this result."""
        return self._solved.notes

    @property
    def transfer(self) -> sp.ImmutableMatrix:
        """C(z), with y_t = C(L) ε_t: variables by shocks."""
        form = self._form("transfer")
        self._solved.require_solution()
        return form.transfer

    def __getitem__(self, names: tuple[str, str]) -> sp.Expr:
        """`solution["pi", "v"]` is the entry of `transfer` for that variable and shock."""
        if self._solved.closed_form is None:
            raise TypeError("A solution in floating point has no formulas to index. Use `.irf(n)`, or model.solve().")
        if not isinstance(names, tuple) or len(names) != 2:
            raise ZsolveError(
                f'Give a variable and a shock, as in solution["{self.variables[0]}", "{self.shocks[0]}"].'
            )
        self._solved.require_solution()
        return self._solved.closed_form.entry(*names)

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        """The parameters that the closed form keeps as symbols."""
        return self._form("symbols").symbols

    @cached_property
    def definitions(self) -> Definitions:
        """What each named symbol of the closed form stands for."""
        return Definitions(self._form("definitions").definitions, self._solved.specification)

    @cached_property
    def point(self) -> SymbolValues:
        """The value of each parameter, exactly, and of each named symbol, to 30 digits."""
        return SymbolValues(self._form("point").values, self._solved.specification)

    @property
    def assumptions(self) -> sp.Basic:
        """What was assumed, for the solution of a whole regime."""
        return self._extent("assumptions").assumptions

    @property
    def condition(self) -> sp.Basic:
        """Where, under the `assumptions`, the solution of a whole regime holds."""
        return self._extent("condition").condition

    @cached_property
    def steps(self) -> Steps:
        """The derivation: the Smith form, the roots, S and T, A = -R c and both span tests."""
        from zsolve.api.forms import Steps
        from zsolve.exact import derive

        self._form("steps")
        engines.as_equations(self._solved, "`steps`")
        return wrapped(Steps, derive(self._solved.whole))

    def verify(self) -> bool:
        """Whether the solution satisfies the original equations and is analytic in the unit disc."""
        return self._solved.verify()

    def select(self, constants: Values | Value) -> Solution:
        """One member of an indeterminate family: from a value for each free constant, or one number for them all."""
        return self._of(self._solved.select(constants))

    def irf(self, n: int = 20, *, digits: int | None = None) -> Responses:
        """Responses to unit impulses at horizons 0 to n - 1: floats, or mpmath numbers correct to `digits`."""
        return responses_of(self._solved, n, digits)

    @_needs_closed_form
    def coefficient(self, k: sp.Symbol | str | int = "k") -> sp.ImmutableMatrix:
        """C_k, the response at horizon k, as a formula: in the symbol k where C(z) is rational, or for a given k."""
        from zsolve.analysis.moving_average import coefficient

        return coefficient(self._solved, k)

    @_needs_closed_form
    def compile(self) -> CompiledSolution:
        """A NumPy function from arrays of parameters to responses, which is NaN outside this solution's regime."""
        from zsolve.regimes.compiled import compile_solution

        return compile_solution(self._solved, self._form("compile"))

    def var_form(self) -> VarForm:
        """y_t = c + Σ Π_i y_{t-i} + Q x_t, with lags of x and innovations only where they are needed."""
        from zsolve.analysis.var_form import var_form
        from zsolve.api.forms import VarForm

        return wrapped(VarForm, var_form(self._solved))

    def state_space(self) -> StateSpace:
        """s_t = A s_{t-1} + B ε_t and y_t = C s_{t-1} + D ε_t, with constants, in named states."""
        from zsolve.analysis.state_space import state_space
        from zsolve.api.forms import StateSpace

        return wrapped(StateSpace, state_space(self._solved))

    def steady_state(self) -> SteadyState:
        """Where the variables settle without shocks, or how a unit root keeps them from settling."""
        from zsolve.analysis.steady_state import steady_state
        from zsolve.api.forms import SteadyState

        return wrapped(SteadyState, steady_state(self._solved))

    def long_run(self) -> LongRun:
        """The long-run matrix Σ Π_i - I, its rank, and the cointegrating vectors."""
        from zsolve.analysis.long_run import long_run
        from zsolve.api.forms import LongRun

        return wrapped(LongRun, long_run(self._solved))

    def with_sunspots(self, covariance: CovarianceLike | Value | None = None) -> Solution:
        """An indeterminate family, or a member, with a sunspot shock for each direction in which it is free.

        `covariance` is the variance of each sunspot, 1 by default, or a dict by shock or by pair of shocks.
        """
        return self._of(engines.with_sunspots(self._solved, covariance))

    def irf_std(self, n: int = 20, *, order: Names | None = None) -> StandardResponses:
        """Responses to innovations of one standard deviation. Correlated ones are made orthogonal in `order`."""
        from zsolve.analysis.decomposition import standard_responses

        return standard_responses(self._solved, n, order)

    def variance(self, variables: Names | None = None) -> Variance:
        """The covariance matrix of the variables."""
        from zsolve.analysis.moments import variance

        return variance(self._solved, variables)

    def autocovariance(self, lags: int = 10, variables: Names | None = None) -> Autocovariance:
        """Cov(y_t, y_{t-h}) for h from 0 to `lags`."""
        from zsolve.analysis.moments import autocovariance

        return autocovariance(self._solved, lags, variables)

    def spectrum(self, frequencies: int | ArrayLike = 201, variables: Names | None = None) -> Spectrum:
        """The spectral density at these frequencies in radians, or at so many from 0 to π."""
        from zsolve.analysis.spectra import spectrum

        return spectrum(self._solved, frequencies, variables)

    def coherence(self, first: str, second: str, frequencies: int | ArrayLike = 201) -> Coherence:
        """The squared coherence of two variables, with the gain and the phase."""
        from zsolve.analysis.spectra import coherence

        return coherence(self._solved, first, second, frequencies)

    def variance_decomposition(
        self,
        horizons: int | Sequence[float] | None = None,
        variables: Names | None = None,
        *,
        order: Names | None = None,
    ) -> Decomposition:
        """Each shock's share of the forecast error variance at these horizons, or at 1 to so many.

        `math.inf` is the variance itself. Correlated innovations are made orthogonal in `order`.
        """
        from zsolve.analysis.decomposition import by_horizon

        return by_horizon(self._solved, horizons, variables, order)

    def band_decomposition(
        self,
        bands: ArrayLike | Mapping[str, tuple[float, float]] | None = None,
        variables: Names | None = None,
        *,
        order: Names | None = None,
    ) -> Decomposition:
        """Each shock's share of the variance in bands of periods, such as (6, 32) for the business cycle."""
        from zsolve.analysis.decomposition import by_band

        return by_band(self._solved, bands, variables, order)

    def simulate(
        self,
        periods: int = 200,
        *,
        seed: int | np.random.Generator | None = None,
        df: float | Mapping[str, float] | None = None,
    ) -> Simulation:
        """A path from the stationary distribution. Innovations are normal, or Student's t with `df` degrees."""
        from zsolve.analysis.simulation import simulate

        return simulate(self._solved, periods, seed, df)

    def plot_roots(self, ax: Axes | None = None) -> Axes:
        """The roots of det P(z) against the unit circle."""
        return cast("Axes", drawn(self._solved, ax))

    def expectation(
        self, variable: str, ahead: int = 0, dated: int = 0, *, observed: Names | None = None
    ) -> Expectation:
        """E_{t+dated} y_{t+ahead} in observables. `observed` names the shocks that are data."""
        from zsolve.econometrics.forms.expectations import expectation

        return expectation(self._solved, variable, ahead, dated, observed)

    def reduced_form(self, observed: Names | None = None) -> ReducedForm:
        """y_t on its own lags, on the `observed` shocks and their lags, and on the disturbances."""
        from zsolve.econometrics.forms.reduced_form import reduced_form

        return reduced_form(self._solved, observed)

    def restrictions(self, observed: Names | None = None) -> Restrictions:
        """What rational expectations impose on the coefficients of the reduced form."""
        from zsolve.econometrics.restrictions.cross_equation import restrictions

        return restrictions(self._solved, observed)

    def identification(self, observed: Names | None = None, *, parameters: Names | None = None) -> Identification:
        """Which parameters the spectrum of the `observed` variables can tell apart, near the calibration."""
        from zsolve.econometrics.ranks.identification import identification

        return identification(self._solved, observed, parameters)


def solved_of(solution: Solution) -> Solved:
    return solution._solved
