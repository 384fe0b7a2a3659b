"""From a specification and its values to the engine's answer, checked against the equations."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy as sp

from zsolve.base import ZsolveError
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Floats, longest
from zsolve.linear_systems.realization import realize
from zsolve.linear_systems.unit_roots import persists
from zsolve.model.calibration import Calibration, Value, Values, read_value
from zsolve.model.float_values import FloatPoint
from zsolve.model.lag_system import Entry
from zsolve.model.specification import Specification
from zsolve.numeric import dependence, residuals
from zsolve.numeric.attempts import best_outcome
from zsolve.numeric.caveats import EXACTLY, caveats
from zsolve.numeric.factors import Directions, directions
from zsolve.numeric.findings import findings, roots
from zsolve.numeric.forcing import Forcing
from zsolve.numeric.motion import RationalMotion
from zsolve.numeric.outcome import CLEAR, Outcome
from zsolve.numeric.prepared import prepared
from zsolve.numeric.process import Member, numeric_process
from zsolve.solution.answer import Answer
from zsolve.solution.covariance import Covariance
from zsolve.solution.process import Process
from zsolve.solution.verdict import Findings, FreeConstant, Verdict, free_constant_name

_VERIFIED_HORIZONS = 40
_MOST_DELAYED_EQUATIONS = 30


def solve_in_floats(specification: Specification, values: Values | None = None) -> "NumericAnswer":
    """The verdict and the solution, at the model's values overridden by these."""
    with np.errstate(all="raise", under="ignore"):
        ready = prepared(specification)
        point = ready.point(specification, values)
        system = ready.system(specification, point)
        dependence.require_full_pattern(system.pattern, specification)
        outcome = best_outcome(system, ready.processes.at(point), specification)
    remarks = tuple(caveat.text for caveat in caveats(outcome))
    return NumericAnswer(specification, len(specification.variables), remarks, point, outcome)


@dataclass(frozen=True, eq=False)
class NumericAnswer(Answer):
    """`chosen` holds a member's free responses, directions by shocks. `overruling` findings are the exact engine's."""

    point: FloatPoint
    outcome: Outcome
    chosen: Floats | None = None
    overruling: Findings | None = None

    @property
    def verdict(self) -> Verdict:
        return (self.overruling or self.outcome).verdict

    @cached_property
    def findings(self) -> Findings:
        loose = tuple(dict.fromkeys(self.specification.variables[variable] for _, variable in self.free_responses))
        return self.overruling or findings(self.outcome, self.specification, loose)

    @property
    def calibration(self) -> Calibration:
        return self.point.calibration

    @property
    def closed_form(self) -> None:
        return None

    @property
    def free_responses(self) -> tuple[tuple[int, int], ...]:
        return self._directions.named if self.verdict == Verdict.INDETERMINATE else ()

    @cached_property
    def constants(self) -> tuple[FreeConstant, ...]:
        names, sunspots = self.specification.variables, self.specification.sunspots
        return tuple(
            FreeConstant(sp.Symbol(free_constant_name(names[row], horizon, shock)), names[row], shock, horizon)
            for horizon, row in (self.free_responses if self.chosen is None else ())
            for shock in self.specification.shocks
            if shock not in sunspots
        )

    @cached_property
    def stationary(self) -> bool:
        factors, motion = self.outcome.factors, self.outcome.motion
        if self.verdict == Verdict.NONE or not len(self.outcome.unit_roots):
            return self.verdict != Verdict.NONE
        if self.constants and persists(realize(factors.transition, factors.observation, factors.freedom)):
            return False
        if isinstance(motion, RationalMotion):
            return not persists(motion.realization(self._member.start))
        return not self.process(Covariance.identity(self.specification.shocks)).diverges.any()

    @property
    def units(self) -> Floats:
        return self.outcome.scaled.units[: self.rows]

    @property
    def notes(self) -> tuple[str, ...]:
        if self.free_responses and self._directions.doubtful:
            return (*self.remarks, f"Which responses are free is doubtful: one of them barely varies. {EXACTLY}")
        return self.remarks

    @property
    def doubts(self) -> tuple[str, ...]:
        return tuple(caveat.text for caveat in caveats(self.outcome) if caveat.decisive) if self.remarks else ()

    @property
    def coincidences(self) -> int:
        return len(caveats(self.outcome)) + len(self.outcome.factors.near)

    @property
    def hangs_on_delay(self) -> bool:
        """A delay of k periods weighs a shock by z^k at an inside root z, which can put a real effect below rounding.

        No tolerance tells that from a cancellation, so the span tests are then in doubt.
        """
        if self.outcome.spans_are_clear:
            return False
        system = self.outcome.scaled.system
        rows, _, lags = system.pattern.Gamma.T
        delay = int(longest(system.pattern.size, rows, lags - 1).sum())
        if not delay or system.pattern.size > _MOST_DELAYED_EQUATIONS:
            return False
        return any(0 < root.modulus < CLEAR ** (1 / (delay + 1)) for root in roots(system))

    def coefficients(self) -> dict[Entry, float]:
        with np.errstate(all="raise", under="ignore"):
            system = prepared(self.specification).system(self.specification, self.point)
        return dict(zip(map(tuple, system.pattern.Gamma.tolist()), system.Gamma.tolist(), strict=True))

    def responses(self, count: int) -> Floats:
        return self._member.responses(count)

    def process(self, covariance: Covariance) -> Process:
        return numeric_process(self.specification.variables[: self.rows], covariance, self._member)

    def homogeneous(self) -> Process:
        factors, states = self.outcome.factors, self._directions.states
        size, count = states.shape
        silent = Forcing(np.zeros((0, 0)), np.zeros((0, count)), np.zeros((0, 0)), np.zeros((0, count)))
        motion = RationalMotion(factors, np.zeros((size, count)), silent, factors.transition, factors.observation)
        member = Member(replace(self.outcome, motion=motion, wold={}), states, self.rows)
        inputs = tuple(self.specification.variables[row] for _, row in self._directions.named)
        return numeric_process(self.specification.variables[: self.rows], Covariance.identity(inputs), member)

    def verify(self) -> bool:
        if self.verdict == Verdict.NONE:
            return False
        error = residuals.fit(self.outcome.scaled, self.outcome.motion, self._member.start, _VERIFIED_HORIZONS).residual
        growth = circle.settled(np.linalg.eigvals(self.outcome.factors.transition).astype(complex))
        return error <= residuals.TOLERABLE and not circle.is_explosive(growth).any()

    def selected(self, values: Mapping[sp.Symbol, Value]) -> Self:
        count = len(self.free_responses)
        own = np.reshape([self._number(one.symbol, values[one.symbol]) for one in self.constants], (count, -1))
        return replace(self, chosen=np.hstack([own, np.eye(count, len(self.specification.sunspots))]))

    def with_sunspots(self, specification: Specification) -> Self:
        family = solve_in_floats(specification)
        if family.free_responses != self.free_responses:
            raise ZsolveError(f"Floating point cannot tell which responses are free. {EXACTLY}")
        chosen = None if self.chosen is None else np.hstack([self.chosen, np.eye(len(self.chosen))])
        fresh = {name: getattr(family, name) for name in ("specification", "remarks", "point", "outcome")}
        return replace(self, chosen=chosen, **fresh)

    def _number(self, symbol: sp.Symbol, value: Value) -> float:
        formula = self.calibration.own(read_value(symbol.name, value))
        self.calibration.require_assigned(item.name for item in formula.free_symbols)
        return self.point.careful(formula, f"The value of `{symbol}`")

    @cached_property
    def _directions(self) -> Directions:
        return directions(self.outcome.factors, self.outcome.scaled.units[: len(self.specification.variables)])

    @cached_property
    def _member(self) -> Member:
        """The solution that is `chosen`, or else any one."""
        start = self.outcome.start
        if self.chosen is not None:
            horizons, variables = np.array(self.free_responses).T
            current = Member(self.outcome, start, len(self.specification.variables)).responses(horizons.max() + 1)
            start = start + self._directions.states @ (self.chosen - current[horizons, variables])
        return Member(self.outcome, start, self.rows)

    def _stored(self) -> dict[str, object]:
        """Its matrices are the engine's own business, so a pickle holds the question and not the working."""
        parts = {name: getattr(self, name) for name in ("specification", "rows", "remarks", "chosen", "overruling")}
        point = self.point
        values = point.changes if point.base is self.specification.calibration else dict(point.calibration.assigned)
        return parts | {"values": values, "verdict": self.verdict}

    @classmethod
    def _restored(cls, values: Values | None, verdict: Verdict, **parts: Any) -> "NumericAnswer":
        answer = replace(solve_in_floats(parts["specification"], values), **parts)
        if answer.verdict != verdict:
            raise ZsolveError(
                f'The stored verdict is "{verdict}", but here it comes out as "{answer.verdict}". {EXACTLY}'
            )
        return answer
