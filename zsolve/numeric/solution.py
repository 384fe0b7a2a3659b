"""A solution in floating point."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from zsolve.api.solution import Solution
from zsolve.base.errors import ZsolveError
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Complexes, Floats
from zsolve.linear_systems.realization import Realization, realize
from zsolve.model.calibration import Calibration, read_value
from zsolve.model.float_values import FloatPoint
from zsolve.numeric import checks
from zsolve.numeric.caveats import EXACTLY
from zsolve.numeric.family import Directions, directions
from zsolve.numeric.findings import findings
from zsolve.numeric.motion import RationalMotion
from zsolve.numeric.outcome import Outcome
from zsolve.numeric.persistence import is_stationary, transfer_at
from zsolve.numeric.series import Analytic
from zsolve.solution.verdict import Findings, Verdict, free_constant_name

_VERIFIED_HORIZONS = 40
_EXACT_ONLY = ("transfer", "definitions", "point", "steps", "coefficient", "compile")


@dataclass(frozen=True, eq=False, repr=False)
class NumericSolution(Solution):
    """y_t = C(L) ε_t in floating point, already checked against its equations."""

    _point: FloatPoint
    _outcome: Outcome
    _start: Floats
    _caveats: tuple[str, ...]
    _is_member: bool = False
    _refusal: Findings | None = None

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name in _EXACT_ONLY:
                raise AttributeError(f"`{name}` needs a closed form. Use model.solve() in place of solve_numeric().")
            return object.__getattribute__(self, name)

    @property
    def verdict(self) -> Verdict:
        return Verdict.NONE if self._refusal else self._outcome.verdict

    @cached_property
    def free(self) -> tuple[sp.Symbol, ...]:
        if not self._is_family:
            return ()
        return tuple(
            sp.Symbol(free_constant_name(self.variables[variable], horizon, shock))
            for horizon, variable in self._directions.named
            for shock in self.shocks
        )

    @cached_property
    def stationary(self) -> bool:
        return self.verdict != Verdict.NONE and is_stationary(self._outcome, self._start, self._is_family)

    @property
    def notes(self) -> tuple[str, ...]:
        if self.verdict == Verdict.INDETERMINATE and self._directions.doubtful:
            return (*self._caveats, f"Which responses are free is doubtful: one of them barely varies. {EXACTLY}")
        return self._caveats

    def verify(self) -> bool:
        if self.verdict == Verdict.NONE:
            return False
        result = self._outcome
        error = checks.fit(result.scaled, result.motion, self._start, _VERIFIED_HORIZONS).residual
        growth = circle.settled(np.linalg.eigvals(result.factors.transition).astype(complex))
        return error <= checks.TOLERABLE and not circle.is_explosive(growth).any()

    @property
    def _is_family(self) -> bool:
        return self.verdict == Verdict.INDETERMINATE and not self._is_member

    @property
    def _calibration(self) -> Calibration:
        return self._point.calibration

    @property
    def _units(self) -> Floats:
        """Those of the user's variables, as a column."""
        return self._outcome.scaled.units[: len(self.variables), None]

    @cached_property
    def _findings(self) -> Findings:
        if self._refusal:
            return self._refusal
        named = self._directions.named if self.verdict == Verdict.INDETERMINATE else ()
        loose = tuple(dict.fromkeys(self.variables[variable] for _, variable in named))
        return findings(self._outcome, self.model._specification, loose)

    @cached_property
    def _directions(self) -> Directions:
        return directions(self._outcome.factors, self._units[:, 0])

    def _responses(self, count: int) -> Floats:
        return self._outcome.motion.responses(self._start, count)[:, : len(self.variables)] * self._units

    def _selected(self, constants: Mapping[sp.Symbol, Any]) -> Self:
        wanted = np.array([self._constant(symbol, constants[symbol]) for symbol in self.free])
        horizons, variables = np.array(self._directions.named).T
        current = self._responses(horizons.max() + 1)[horizons, variables]
        start = self._start + self._directions.states @ (wanted.reshape(current.shape) - current)
        return replace(self, _start=start, _is_member=True)

    def _constant(self, symbol: sp.Symbol, value: object) -> float:
        """A number, or a formula in the model's parameters."""
        formula = self._calibration.own(read_value(symbol.name, value))
        self._calibration.require_assigned(item.name for item in formula.free_symbols)
        return self._point.careful(formula, f"The value of `{symbol}`")

    @cached_property
    def _realization(self) -> Realization:
        self._require_single()
        motion = self._outcome.motion
        if not isinstance(motion, RationalMotion):
            process = next(entry for entry in self._outcome.wold.values() if isinstance(entry, Analytic))
            raise ZsolveError(
                f"The process of `{process.shock}`, `{process.expression}`, is not rational, so the solution has no "
                "finite state. Its responses and its spectrum are still to be had."
            )
        return self._in_user_units(motion.realization(self._start))

    @cached_property
    def _sunspots(self) -> Realization:
        """The solutions of the model without shocks: an input for each direction, which moves its own response by 1."""
        self._require_solution()
        factors = self._outcome.factors
        return self._in_user_units(realize(factors.transition, factors.observation, self._directions.states))

    def _transfer_at(self, points: ArrayLike) -> Complexes:
        """C(z) at points of the closed unit disc, of shape (points, variables, shocks)."""
        self._require_single()
        values = transfer_at(self._outcome, self._start, np.asarray(points, dtype=complex).ravel())
        own = values[:, : len(self.variables)]
        return np.multiply(own, self._units, out=own.copy(), where=np.isfinite(own))

    def _in_user_units(self, system: Realization) -> Realization:
        count, units = len(self.variables), self._units
        return replace(system, observation=system.observation[:count] * units, impact=system.impact[:count] * units)
