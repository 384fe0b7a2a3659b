"""The engine's answer. A short cut may give the verdict and the responses, and leave the full working for later."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy as sp

from zsolve.base import ZsolveError, warn
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Floats, longest
from zsolve.linear_systems.realization import Realization, realize
from zsolve.model.calibration import Calibration, Value, Values, read_value
from zsolve.model.lag_system import Entry
from zsolve.model.specification import Specification
from zsolve.numeric import residuals
from zsolve.numeric.caveats import EXACTLY, Caveat, caveats, circle_caveats
from zsolve.numeric.directions import Directions, directions, unforced
from zsolve.numeric.findings import blocking, findings
from zsolve.numeric.motion import RationalMotion
from zsolve.numeric.outcome import CLEAR, SPAN_TOLERANCE, Outcome, unit_roots
from zsolve.numeric.prepared import prepared
from zsolve.numeric.process import Member, QuickProcess
from zsolve.numeric.series_motion import SeriesMotion, Started
from zsolve.numeric.shortcuts import Shortcut, shortcut
from zsolve.numeric.working import Working, strictly
from zsolve.solution.answer import Answer
from zsolve.solution.covariance import Covariance
from zsolve.solution.process import Process
from zsolve.solution.verdict import Findings, FreeConstant, Verdict, free_constant_name

_VERIFIED_HORIZONS = 40
_AGREED = 1e-6
_MOST_CHECKED_EXACTLY = 30
_UNNAMED = f"Floating point cannot tell which responses are free. {EXACTLY}"
_BEYOND_SHORTCUT = (
    "The verdict and the responses stand, as they were found by a short cut. This needs the state of the whole model, "
    "which is too ill-conditioned for floating point."
)


def solve_in_floats(specification: Specification, values: Values | None = None) -> "NumericAnswer":
    """The verdict and the solution, at the model's values overridden by these."""
    with strictly():
        working = Working(specification, prepared(specification).point(specification, values))
        short = shortcut(working)
    found = circle_caveats(short.near, short.verdict) if short else caveats(working.outcome)
    remarks = tuple(caveat.text for caveat in found)
    return NumericAnswer(specification, len(specification.variables), remarks, working, short, tuple(found))


@dataclass(frozen=True, eq=False)
class NumericAnswer(Answer):
    """`chosen` holds a member's free responses, directions by shocks. `overruling` findings are the exact engine's."""

    working: Working
    shortcut: Shortcut | None
    caveats: tuple[Caveat, ...]
    chosen: Floats | None = None
    overruling: Findings | None = None

    @property
    def outcome(self) -> Outcome:
        outcome = self.working.outcome
        if self.shortcut and self.shortcut.verdict != outcome.verdict:
            raise ZsolveError(_BEYOND_SHORTCUT)
        return outcome

    @property
    def verdict(self) -> Verdict:
        return (self.overruling or self.shortcut or self.outcome).verdict

    @cached_property
    def findings(self) -> Findings:
        if self.overruling:
            return self.overruling
        specification, roots = self.specification, self.working.roots.listed
        found = findings(self.working.system, self.verdict, roots, specification)
        if self.verdict != Verdict.NONE:
            loose = tuple(dict.fromkeys(specification.variables[variable] for _, variable in self.free_responses))
            return replace(found, directions=len(self.free_responses), loose=loose)
        if self.shortcut:
            blocked, culprits = self.shortcut.obstacles(roots)
        else:
            blocked, culprits = np.flatnonzero(self.outcome.misses > SPAN_TOLERANCE), blocking(self.outcome, roots)
        return replace(found, blocking=culprits, blocked=tuple(specification.shocks[index] for index in blocked))

    @property
    def calibration(self) -> Calibration:
        return self.working.point.calibration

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
        if self.verdict == Verdict.NONE or not len(unit_roots(self._near, self.working.wold)):
            return self.verdict != Verdict.NONE
        if self.shortcut and self.chosen is None and (lasts := self.shortcut.lasts()) is not None:
            return not lasts
        if self.constants:
            freedom = self.outcome.factors.freedom
            if self._seen(self._unforced(freedom)).wanders(freedom.shape[1]):
                return False
        return not self._member.wanders(len(self.specification.shocks))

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
        return tuple(caveat.text for caveat in self.caveats if caveat.decisive)

    @property
    def coincidences(self) -> int:
        return len(self.caveats) + len(self._near.values)

    @property
    def obscured_by(self) -> str:
        """What may have put a real effect below rounding in the span tests of a small model. Empty if nothing has.

        A delay of k periods weighs a shock by z^k at an inside root z, and crowded roots weigh it by their distances.
        No tolerance tells either from a cancellation.
        """
        if self.shortcut or self.outcome.spans_are_clear or self.working.system.pattern.size > _MOST_CHECKED_EXACTLY:
            return ""
        if self._near.drift:
            return "a crowd of roots at the unit circle"
        pattern = self.working.system.pattern
        delay = int(longest(pattern.size, pattern.Gamma[:, 0], pattern.Gamma[:, 2] - 1).sum())
        is_faint = delay and any(0 < root.modulus < CLEAR ** (1 / (delay + 1)) for root in self.working.roots.listed)
        return "a long delay" if is_faint else ""

    def coefficients(self) -> dict[Entry, float]:
        system = self.working.system
        return dict(zip(map(tuple, system.pattern.Gamma.tolist()), system.Gamma.tolist(), strict=True))

    def responses(self, count: int) -> Floats:
        paths = self._paths(count)
        return self._member.responses(count) if paths is None else paths[:, : self.rows]

    def process(self, covariance: Covariance) -> Process:
        variables = self.specification.variables[: self.rows]
        if self.shortcut and (quick := self.shortcut.realization):
            return QuickProcess(variables, covariance, lambda: self._member, quick)
        return self._member.process(variables, covariance)

    def homogeneous(self) -> Process:
        inputs = tuple(self.specification.variables[row] for _, row in self.free_responses)
        member = self._seen(self._unforced(self.outcome.factors.freedom @ self._full_directions.mixing))
        return member.process(self.specification.variables[: self.rows], Covariance.identity(inputs))

    def verify(self) -> bool:
        if self.verdict == Verdict.NONE:
            return False
        if self.shortcut and not self.shortcut.realization and self._paths(_VERIFIED_HORIZONS) is not None:
            return True  # The blocks' paths are given only if they meet the equations.
        outcome = self.outcome
        error = residuals.fit(outcome.scaled, outcome.motion, self._start, _VERIFIED_HORIZONS).residual
        growth = self.working.settle(np.linalg.eigvals(outcome.factors.transition).astype(complex)).values
        return error <= residuals.TOLERABLE and not circle.is_explosive(growth).any()

    def selected(self, values: Mapping[sp.Symbol, Value]) -> Self:
        count = len(self.free_responses)
        own = np.reshape([self._number(one.symbol, values[one.symbol]) for one in self.constants], (count, -1))
        return replace(self, chosen=np.hstack([own, np.eye(count, len(self.specification.sunspots))]))

    def with_sunspots(self, specification: Specification) -> Self:
        family = solve_in_floats(specification)
        if family.free_responses != self.free_responses:
            raise ZsolveError(_UNNAMED)
        chosen = None if self.chosen is None else np.hstack([self.chosen, np.eye(len(self.chosen))])
        fresh = {name: getattr(family, name) for name in ("specification", "remarks", "working", "shortcut", "caveats")}
        return replace(self, chosen=chosen, **fresh)

    def _number(self, symbol: sp.Symbol, value: Value) -> float:
        formula = self.calibration.own(read_value(symbol.name, value))
        self.calibration.require_assigned(item.name for item in formula.free_symbols)
        return self.working.point.careful(formula, f"The value of `{symbol}`")

    @property
    def _near(self) -> circle.Eigenvalues:
        return self.shortcut.near if self.shortcut else self.outcome.factors.near

    def _paths(self, count: int) -> Floats | None:
        """The responses, if the short cut gives them."""
        return self.shortcut.responses(count, self.chosen) if self.shortcut else None

    @cached_property
    def _directions(self) -> Directions:
        return (self.shortcut and self.shortcut.directions) or self._full_directions

    @cached_property
    def _full_directions(self) -> Directions:
        factors, units = self.outcome.factors, self.outcome.scaled.units[: len(self.specification.variables)]
        found = directions(unforced(factors), factors.freedom.shape[1], units)
        short = self.shortcut and self.shortcut.directions
        if found is None or (short and short.named != found.named):
            raise ZsolveError(_UNNAMED)
        return found

    @cached_property
    def _start(self) -> Floats:
        """w_0 for the solution that is `chosen`, or else for any one."""
        outcome = self.outcome
        if self.chosen is None:
            return outcome.start
        return self._full_directions.member(outcome.motion, outcome.start, outcome.scaled.units, self.chosen)

    @cached_property
    def _member(self) -> Member:
        motion = self.outcome.motion
        assert isinstance(motion, SeriesMotion | RationalMotion)
        member = self._seen(
            Started(motion, self._start) if isinstance(motion, SeriesMotion) else motion.realization(self._start)
        )
        # The full working's caveats were never given, so it must agree with the short cut.
        if not self.constants and (paths := self._paths(_VERIFIED_HORIZONS)) is not None:
            paths = paths[:, : self.rows]
            gaps = np.abs(member.responses(len(paths)) - paths).max(axis=(0, 1))
            sizes = np.abs(paths).max(axis=(0, 1))
            if (gaps > _AGREED * np.maximum(sizes, _AGREED * sizes.max(initial=1.0))).any():
                raise ZsolveError(_BEYOND_SHORTCUT)
        return member

    def _unforced(self, states: Floats) -> Realization:
        return realize(self.outcome.factors.transition, self.outcome.factors.observation, states)

    def _seen(self, system: Realization | Started) -> Member:
        return Member(system, self.units[:, None], unit_roots(self._near, self.working.wold), self.working.settle)

    def _stored(self) -> dict[str, object]:
        """Its matrices are the engine's own business, so a pickle holds the question and not the working."""
        parts = {name: getattr(self, name) for name in ("specification", "rows", "remarks", "chosen", "overruling")}
        point = self.working.point
        values = point.changes if point.base is self.specification.calibration else dict(point.calibration.assigned)
        return parts | {"values": values, "verdict": self.verdict}

    @classmethod
    def _restored(cls, values: Values | None, verdict: Verdict, **parts: Any) -> "NumericAnswer":
        fresh = solve_in_floats(parts["specification"], values)
        if (answer := replace(fresh, **parts)).verdict == verdict:
            return answer
        warn(f'The stored verdict is "{verdict}", but here it comes out as "{fresh.verdict}". {EXACTLY}')
        return fresh.first_rows(parts["rows"])
