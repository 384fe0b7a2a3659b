"""Two ways to a plain verdict that spare the full working: for a small model at new values, and for many blocks."""

from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from zsolve.base import ZsolveError
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Breakdown, Floats, Indices, largest
from zsolve.linear_systems.ratios import Ratio
from zsolve.linear_systems.realization import Realization, realize
from zsolve.model.specification import Specification
from zsolve.numeric import dependence
from zsolve.numeric.attempts import solved_blocks
from zsolve.numeric.blocks import has_small_blocks
from zsolve.numeric.cascade import Cascade, Spans
from zsolve.numeric.directions import Directions, directions
from zsolve.numeric.forcing import driving_rates
from zsolve.numeric.outcome import near_roots
from zsolve.numeric.quick_solver import NotUnique, QuickSolver
from zsolve.numeric.working import Working, strictly
from zsolve.solution.verdict import Root, Verdict

_LONG_RUN, _DIED_OUT, _LASTING = 1024, 1e-12, 1e-6


@dataclass(frozen=True, eq=False)
class Shortcut:
    """What it does not give is left to the full working. `near` holds the roots within tolerance of the circle."""

    verdict: Verdict
    near: circle.Eigenvalues
    realization: Realization | None

    @property
    def directions(self) -> Directions | None:
        return None

    def responses(self, count: int, chosen: Floats | None) -> Floats | None:
        """Those of the member whose free responses are `chosen`, seen to meet the equations."""
        return None

    def lasts(self) -> bool | None:
        """Whether a unit root shows in the responses, of any member."""
        return None

    def obstacles(self, roots: tuple[Root, ...]) -> tuple[Indices, tuple[Root, ...]]:
        """Where there is no solution: the shocks that have none, and the roots to blame."""
        raise NotImplementedError


def shortcut(working: Working) -> Shortcut | None:
    """None in any doubt."""
    return _at_new_values(working) or _by_blocks(working)


_SOLVERS: WeakKeyDictionary[Specification, QuickSolver] = WeakKeyDictionary()


def _at_new_values(working: Working) -> Shortcut | None:
    """Preparing the quick solver costs more than one full solve, so a model's own values do not go this way."""
    specification, point = working.specification, working.point
    if not point.changes:
        return None
    if (solver := _SOLVERS.get(specification)) is None:
        # A copy, so that the cache can let go of the model.
        solver = _SOLVERS[specification] = QuickSolver(replace(specification))
    try:
        found = solver.solve(point.changes, wary=True)
    except NotUnique:
        return Shortcut(Verdict.INDETERMINATE, circle.NO_ROOTS, None)
    if found is None:
        return None
    system = found.system
    return Shortcut(Verdict.UNIQUE, circle.NO_ROOTS, realize(system.transition, system.observation, system.loading))


def _by_blocks(working: Working) -> Shortcut | None:
    pattern, variables = working.system.pattern, len(working.specification.variables)
    if not has_small_blocks(pattern):
        return None
    short = working.system.shortened()
    try:
        cascade = Cascade(short, list(solved_blocks(short)), working.wold)
        spans = cascade.spans()
    except dependence.Dependent as found:
        raise dependence.dependence_error(found, pattern.size, working.specification) from None
    except (Breakdown, FloatingPointError):
        return None
    is_free = spans.mixing.shape[1] > pattern.shocks
    verdict = Verdict.NONE if len(spans.blocked) else Verdict.INDETERMINATE if is_free else Verdict.UNIQUE
    return _Cascaded(verdict, near_roots([own for _, own in cascade.parts]), None, cascade, spans, variables)


@dataclass(frozen=True, eq=False)
class _Cascaded(Shortcut):
    cascade: Cascade
    spans: Spans
    variables: int

    @property
    def _shocks(self) -> int:
        return self.cascade.system.pattern.shocks

    @cached_property
    def directions(self) -> Directions | None:
        count = self.spans.mixing.shape[1] - self._shocks
        if (paths := self._paths(count + 1)) is None:
            return None
        try:
            return directions(paths[:, :, self._shocks :], count, np.ones(self.variables))
        except ZsolveError:
            return None

    def responses(self, count: int, chosen: Floats | None) -> Floats | None:
        if chosen is None:
            return None if (paths := self._paths(count)) is None else paths[:, :, : self._shocks]
        if self.directions is None:
            return None
        horizons, variables = np.array(self.directions.named).T
        if (paths := self._paths(max(count, horizons.max() + 1))) is None:
            return None
        own, free = np.split(paths, [self._shocks], axis=2)
        return np.asarray(own + free @ np.linalg.solve(free[horizons, variables], chosen - own[horizons, variables]))[
            :count
        ]

    def lasts(self) -> bool | None:
        """The first block whose responses do not die out must owe that to a unit root, unless it has a slow mode."""
        wold, count = self.cascade.wold, _LONG_RUN
        if not all(isinstance(one, Ratio) and len(one.numerator) < count / 8 for one in wold.values()):
            return None
        if (
            self.cascade.system.pattern.shock_terms.lags.max(initial=0) > count / 8
            or (paths := self._paths(count)) is None
        ):
            return None
        peaks, tails = (np.abs(part).max(axis=0) for part in (paths, paths[-count // 4 :]))
        for block, own in self.cascade.parts:
            shares = tails[block.columns].max(axis=0) / np.maximum(peaks[block.columns].max(axis=0), 1e-300)
            if shares.max() > _DIED_OUT:
                rates = np.concatenate([np.linalg.eigvals(own.factors.transition), driving_rates(wold)])
                slowest = largest(rates[circle.gaps(rates) > circle.ON_CIRCLE])
                is_plain = slowest ** (count / 2) < _DIED_OUT and len(block.rows) < count / 8
                return (
                    True
                    if is_plain and shares.max() > _LASTING and circle.gaps(rates).min(initial=1.0) <= circle.ON_CIRCLE
                    else None
                )
        return False

    def obstacles(self, roots: tuple[Root, ...]) -> tuple[Indices, tuple[Root, ...]]:
        failing = set(self.spans.failing)
        inside = [root for root in roots if root.side == "inside" and failing.intersection(root.equations)]
        culprits = tuple(root for root in inside if root.value) or tuple(inside)
        return self.spans.blocked, culprits

    def _paths(self, count: int) -> Floats | None:
        try:
            with strictly():
                return self.cascade.paths(count, self.spans.mixing)
        except (Breakdown, FloatingPointError):
            return None
