"""The front door for models."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self
from weakref import WeakValueDictionary

import sympy as sp
from numpy.typing import ArrayLike

from zsolve import solve as engines
from zsolve.base import limits
from zsolve.base.names import Names
from zsolve.base.results import wrapped
from zsolve.base.shown import Shown
from zsolve.equations.terms import Equation
from zsolve.model import matrices
from zsolve.model.calibration import Values
from zsolve.model.matrices import MatrixLike
from zsolve.model.shocks import CovarianceLike, WoldLike
from zsolve.model.specification import Specification, from_coefficients, read_equations
from zsolve.solution.solved import Solved

if TYPE_CHECKING:
    from zsolve.api.regimes import Regimes, Sweep
    from zsolve.api.solution import Solution
    from zsolve.classical import CrossCheck
    from zsolve.display.typesetting.document import Document
    from zsolve.regimes.assumptions import Assumptions
    from zsolve.regimes.axes import Arrays


# So that a result gives back the very model that it came from, though its record holds only the specification.
_MODELS: WeakValueDictionary[Specification, Model] = WeakValueDictionary()


class Model(Shown):
    """E_t[Γ(L) y_t] = E_t[Ψ(L) x_t], driven by x_t = A(L) ε_t.

    `Gamma` and `Psi` are matrices in `z`, where z is the lag and 1/z a lead. `wold` is A(z): a matrix, or a dict by
    shock in which a shock left out is white noise. `covariance` is that of ε_t: a matrix, or a dict by shock or by
    pair of shocks. It is the identity by default.

    >>> beta, z = sp.symbols("beta z")
    >>> Model([[1 - beta / z]], [[1]], {"x1": 1 / (1 - z / 2)}, values={beta: 0.9}).solve().verdict.value
    'unique'
    """

    __slots__ = ("__weakref__", "_specification")
    _specification: Specification

    def __init__(
        self,
        Gamma: MatrixLike,
        Psi: MatrixLike,
        wold: WoldLike | None = None,
        *,
        variables: Names | None = None,
        shocks: Names | None = None,
        values: Values | None = None,
        covariance: CovarianceLike | None = None,
    ) -> None:
        source = matrices.from_lag_polynomials(Gamma, Psi)
        self._bind(from_coefficients(source, variables, shocks, values=values, wold=wold, covariance=covariance))

    def _bind(self, specification: Specification) -> Self:
        self._specification, _MODELS[specification] = specification, self
        return self

    @classmethod
    def _of(cls, specification: Specification) -> Self:
        model = _MODELS.get(specification)
        return model if isinstance(model, cls) else cls.__new__(cls)._bind(specification)

    def _stored(self) -> dict[str, object]:
        return {"specification": self._specification}

    @classmethod
    def _restored(cls, specification: Specification) -> Self:
        return cls._of(specification)

    @classmethod
    def from_matrices(
        cls,
        Gamma: Mapping[int, MatrixLike],
        Psi: Mapping[int, MatrixLike],
        wold: WoldLike | None = None,
        *,
        variables: Names | None = None,
        shocks: Names | None = None,
        values: Values | None = None,
        covariance: CovarianceLike | None = None,
    ) -> Self:
        """Σ_k Γ_k E_t y_{t-k} = Σ_k Ψ_k E_t x_{t-k}, from arrays keyed by k: -1 is a lead and 1 a lag."""
        source = matrices.from_arrays(Gamma, Psi)
        return cls._of(from_coefficients(source, variables, shocks, values=values, wold=wold, covariance=covariance))

    @classmethod
    def from_equations(
        cls,
        equations: str | Sequence[str],
        variables: Names,
        shocks: Names,
        *,
        values: Values | None = None,
        wold: WoldLike | None = None,
        covariance: CovarianceLike | None = None,
    ) -> Self:
        """From equations in Dynare's language: `x(+1)` is E_t x_{t+1}, and `EXPECTATION(-k)(...)` is E_{t-k}.

        Every name that is not a variable or a shock is a parameter.
        """
        return cls._of(read_equations(equations, variables, shocks, values=values, wold=wold, covariance=covariance))

    def replace(
        self, *, values: Values | None = None, wold: WoldLike | None = None, covariance: CovarianceLike | None = None
    ) -> Self:
        """A copy with these values, driving processes or covariances in place of its own. The others stay."""
        return self._of(self._specification.updated(values, wold, covariance))

    @property
    def variables(self) -> tuple[str, ...]:
        return self._specification.own_variables

    @property
    def shocks(self) -> tuple[str, ...]:
        return self._specification.shocks

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return self._specification.parameters

    @property
    def values(self) -> Mapping[str, sp.Expr]:
        """The exact value of each parameter that has one."""
        return self._specification.calibration.numbers

    @property
    def definitions(self) -> Mapping[sp.Symbol, sp.Expr]:
        """The formula of each parameter that is defined from others."""
        return self._specification.calibration.definitions

    @property
    def equations(self) -> tuple[Equation, ...]:
        return self._specification.own_equations

    @property
    def wold(self) -> sp.ImmutableMatrix:
        """A(z), shocks by innovations. Each innovation bears its shock's name."""
        return self._specification.wold_matrix

    @property
    def covariance(self) -> sp.ImmutableMatrix:
        return self._specification.covariance_matrix

    @property
    def notes(self) -> tuple[str, ...]:
        """What was skipped or assumed in reading the model's file."""
        return self._specification.notes

    @property
    def policy(self) -> str:
        """For a planner's problem, "commitment" or "discretion"."""
        if (planner := self._specification.planner) is None:
            raise AttributeError("This model has no planner, so it has no `policy`. See zs.optimal_policy.")
        return planner.problem.policy

    def solve(
        self,
        values: Values | None = None,
        *,
        symbols: Names | None = None,
        assume: Assumptions | None = None,
        budget: float = limits.DEFAULT_BUDGET,
    ) -> Solution:
        """The verdict at the values, and the closed form of the regime in which they lie.

        `symbols` names the parameters to keep as symbols: all by default. `budget` is the time allowed, in seconds.
        `assume` picks the regime by inequalities instead, as for `regimes`, and then no values are needed.
        """
        if assume is None:
            return _solution(engines.solve(self._specification, values, symbols=symbols, budget=budget))
        from zsolve.regimes.derivation import solve_assuming

        return _solution(solve_assuming(self._specification, values, assume, symbols, budget))

    def regimes(
        self, assume: Assumptions | None = None, *, symbols: Names | None = None, budget: float = limits.DEFAULT_BUDGET
    ) -> Regimes:
        """Which values give which verdict: a sequence of regimes, each with a condition and a closed form.

        `assume` is text such as "0 < beta < 1, kappa > 0", or SymPy relations. `symbols` names the parameters that
        vary: all by default. `budget` is the processor time allowed, in seconds.
        """
        from zsolve.api.regimes import Regimes
        from zsolve.regimes.derivation import regimes

        return Regimes._of(regimes(self._specification, assume, symbols, budget))

    def sweep(
        self,
        axes: Arrays | None = None,
        /,
        *,
        numeric: bool = False,
        n_jobs: int | None = None,
        progress: bool = True,
        budget: float = limits.DEFAULT_BUDGET,
        **named: ArrayLike,
    ) -> Sweep:
        """Verdicts over the grid of the axes, given as keywords or as a dict. Other parameters keep their values.

        With `numeric`, or if formulas are out of reach, each point is solved in floating point on joblib's `n_jobs`.
        """
        from zsolve.api.regimes import Sweep
        from zsolve.regimes.axes import arrays_by_name
        from zsolve.regimes.sweep import sweep

        arrays = arrays_by_name(axes, named)
        found = sweep(self._specification, arrays, numeric=numeric, n_jobs=n_jobs, progress=progress, budget=budget)
        return wrapped(Sweep, found)

    def solve_numeric(self, values: Values | None = None) -> Solution:
        """The verdict and the solution in floating point, for a model of any size."""
        return _solution(engines.solve_numeric(self._specification, values))

    def cross_check(self, values: Values | None = None) -> CrossCheck:
        """Verdicts and differences of the classical methods, run beside ours."""
        from zsolve.classical.cross_checks import compare_methods

        return compare_methods(self._specification, values)

    def to_mod(self, path: str | os.PathLike[str] | None = None, *, overwrite: bool = False) -> str:
        """The model as the text of a Dynare file, which is also written to `path` if one is given."""
        from zsolve.dynare.writer import to_mod

        specification = self._specification
        if specification.planner:
            specification = engines.as_equations(engines.solve_numeric(specification), "`to_mod`")
        return to_mod(specification, path, overwrite=overwrite)

    def _document(self) -> Document:
        from zsolve.display.model import model_document

        return model_document(self._specification)


class OfModel:
    """For a result whose record has a `specification`."""

    @property
    def model(self) -> Model:
        """The model from which this result came."""
        record: Any = self
        return Model._of(record.specification)


def _solution(solved: Solved) -> Solution:
    from zsolve.api.solution import Solution

    return Solution._of(solved)


def specification_of(model: Model) -> Specification:
    return model._specification
