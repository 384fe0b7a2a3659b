"""The front door for models."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import sympy as sp

from zsolve.base import limits
from zsolve.base.names import NameMap, split_names
from zsolve.base.shown import Shown
from zsolve.equations.terms import Equation
from zsolve.model import matrices
from zsolve.model.calibration import Values
from zsolve.model.shocks import over_identity
from zsolve.model.specification import Specification, specify

if TYPE_CHECKING:
    from pathlib import Path

    from zsolve.classical import CrossCheck
    from zsolve.display.typesetting.document import Document
    from zsolve.exact.solution import ExactSolution
    from zsolve.numeric.solution import NumericSolution
    from zsolve.regimes.results import Regimes
    from zsolve.regimes.sweep import Sweep

Names = str | Iterable[Any]


class Model(Shown):
    """E_t[Γ(L) y_t] = E_t[Ψ(L) x_t], driven by x_t = A(L) ε_t.

    `Gamma` and `Psi` are matrices in `z`, where z is the lag and 1/z a lead. `wold` is A(z): a matrix, or a dict by
    shock in which a shock left out is white noise. `covariance` is that of ε_t: a matrix, or a dict by shock or by
    pair of shocks. It is the identity by default.

    >>> beta, z = sp.symbols("beta z")
    >>> Model([[1 - beta / z]], [[1]], {"x1": 1 / (1 - z / 2)}, values={beta: 0.9}).solve().verdict.value
    'unique'
    """

    __slots__ = ("_specification",)
    _specification: Specification

    def __init__(
        self,
        Gamma: Any,
        Psi: Any,
        wold: Any = None,
        *,
        variables: Names | None = None,
        shocks: Names | None = None,
        values: Values | None = None,
        covariance: Any = None,
    ) -> None:
        source = matrices.from_lag_polynomials(Gamma, Psi)
        self._specification = _from_coefficients(source, variables, shocks, values, wold, covariance)

    @classmethod
    def _of(cls, specification: Specification) -> Self:
        model = cls.__new__(cls)
        model._specification = specification
        return model

    def _extended(self, equations: Sequence[Equation], variables: Sequence[str]) -> Self:
        old = self._specification
        return self._of(replace(old, source=(*old.equations, *equations), variables=(*old.variables, *variables)))

    @classmethod
    def from_matrices(
        cls,
        Gamma: Mapping[int, Any],
        Psi: Mapping[int, Any],
        wold: Any = None,
        *,
        variables: Names | None = None,
        shocks: Names | None = None,
        values: Values | None = None,
        covariance: Any = None,
    ) -> Self:
        """Σ_k Γ_k E_t y_{t-k} = Σ_k Ψ_k E_t x_{t-k}, from arrays keyed by k: -1 is a lead and 1 a lag."""
        source = matrices.from_arrays(Gamma, Psi)
        return cls._of(_from_coefficients(source, variables, shocks, values, wold, covariance))

    @classmethod
    def from_equations(
        cls,
        equations: str | Sequence[str],
        variables: Names,
        shocks: Names,
        *,
        values: Values | None = None,
        wold: Any = None,
        covariance: Any = None,
    ) -> Self:
        """From equations in Dynare's language: `x(+1)` is E_t x_{t+1}, and `EXPECTATION(-k)(...)` is E_{t-k}.

        Every name that is not a variable or a shock is a parameter.
        """
        from zsolve.equations.parsing import read_equations

        return cls._of(read_equations(equations, variables, shocks, values=values, wold=wold, covariance=covariance))

    def replace(self, *, values: Values | None = None, wold: Any = None, covariance: Any = None) -> Self:
        """A copy with these values, driving processes or covariances in place of its own. The others stay."""
        old = self._specification
        new = specify(old.source, old.variables, old.shocks, wold=wold, covariance=covariance)
        calibration = replace(old.calibration, symbols=NameMap({**new.calibration.symbols, **old.calibration.symbols}))
        own = {symbol: calibration.symbols[name] for name, symbol in new.calibration.symbols.items()}
        return self._of(
            replace(
                old,
                calibration=calibration.updated(values),
                wold=old.wold | {place: entry.xreplace(own) for place, entry in new.wold.items()},
                covariance=old.covariance | {place: entry.xreplace(own) for place, entry in new.covariance.items()},
            )
        )

    @property
    def variables(self) -> tuple[str, ...]:
        return self._specification.variables

    @property
    def shocks(self) -> tuple[str, ...]:
        return self._specification.shocks

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return tuple(self._specification.calibration.symbols.values())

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
        return self._specification.equations

    @property
    def wold(self) -> sp.ImmutableMatrix:
        """A(z), shocks by innovations. Each innovation bears its shock's name."""
        return over_identity(self._specification.wold, len(self.shocks))

    @property
    def covariance(self) -> sp.ImmutableMatrix:
        return over_identity(self._specification.covariance, len(self.shocks))

    @property
    def notes(self) -> tuple[str, ...]:
        """What was skipped or assumed in reading the model's file."""
        return self._specification.notes

    def solve(
        self,
        values: Values | None = None,
        *,
        symbols: Names | None = None,
        assume: Any = None,
        budget: float = limits.DEFAULT_BUDGET,
    ) -> ExactSolution:
        """The verdict at the values, and the closed form of the regime in which they lie.

        `symbols` names the parameters to keep as symbols: all by default. `budget` is the time allowed, in seconds.
        `assume` picks the regime by inequalities instead, as for `regimes`, and then no values are needed.
        """
        if assume is not None:
            from zsolve.regimes.derivation import solve_assuming

            return solve_assuming(self, values, assume, symbols, budget)
        from zsolve.exact.solver import solve

        return solve(self, values, symbols=symbols, budget=budget)

    def regimes(
        self, assume: Any = None, *, symbols: Names | None = None, budget: float = limits.DEFAULT_BUDGET
    ) -> Regimes:
        """Which values give which verdict: a sequence of regimes, each with a condition and a closed form.

        `assume` is text such as "0 < beta < 1, kappa > 0", or SymPy relations. `symbols` names the parameters that
        vary: all by default. `budget` is the processor time allowed, in seconds.
        """
        from zsolve.regimes.derivation import regimes

        return regimes(self, assume, symbols, budget)

    def sweep(
        self,
        axes: Mapping[Any, Any] | None = None,
        /,
        *,
        numeric: bool = False,
        n_jobs: int | None = None,
        progress: bool = True,
        budget: float = limits.DEFAULT_BUDGET,
        **named: Any,
    ) -> Sweep:
        """Verdicts over the grid of the axes, given as keywords or as a dict. Other parameters keep their values.

        With `numeric`, or if formulas are out of reach, each point is solved in floating point on joblib's `n_jobs`.
        """
        from zsolve.regimes.sweep import sweep

        return sweep(self, axes, named, numeric=numeric, n_jobs=n_jobs, progress=progress, budget=budget)

    def solve_numeric(self, values: Values | None = None) -> NumericSolution:
        """The verdict and the solution in floating point, for a model of any size."""
        from zsolve.numeric.solver import solve_numeric

        return solve_numeric(self, values)

    def cross_check(self, values: Values | None = None) -> CrossCheck:
        """Verdicts and differences of the classical methods, run beside ours."""
        from zsolve.classical import cross_check

        return cross_check(self, values)

    def to_mod(self, path: str | Path | None = None, *, overwrite: bool = False) -> str:
        """The model as the text of a Dynare file, which is also written to `path` if one is given."""
        from zsolve.dynare.writer import to_mod

        return to_mod(self, path, overwrite=overwrite)

    def _document(self) -> Document:
        from zsolve.display.model import model_document

        return model_document(self)


def _from_coefficients(
    source: matrices.Coefficients,
    variables: Names | None,
    shocks: Names | None,
    values: Values | None,
    wold: Any,
    covariance: Any,
) -> Specification:
    names = [
        [f"{letter}{index + 1}" for index in range(count)] if given is None else split_names(given)
        for letter, given, count in zip("yx", (variables, shocks), source.shape, strict=True)
    ]
    return specify(source, names[0], names[1], values=values, wold=wold, covariance=covariance)
