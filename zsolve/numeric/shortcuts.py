"""Two ways to a plain verdict that spare the full working: for a small model at new values, and for many blocks."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import sympy as sp

from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Breakdown, Floats, Indices
from zsolve.linear_systems.realization import Realization, realize
from zsolve.model.specification import Specification
from zsolve.numeric import dependence
from zsolve.numeric.attempts import solved_blocks
from zsolve.numeric.blocks import has_small_blocks
from zsolve.numeric.cascade import Cascade, Spans
from zsolve.numeric.directions import Directions, directions
from zsolve.numeric.outcome import near_roots
from zsolve.numeric.quick_solver import NotUnique, QuickSolver
from zsolve.numeric.working import Working, strictly
from zsolve.solution.verdict import Root, Verdict

_LONGEST_PROCESS = 16
"""Operations in a row of A(z). The quick solver puts each row over one denominator, in symbols."""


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
        return self.realization.responses(count) if self.realization else None

    def lasts(self) -> bool | None:
        """Whether a unit root shows in the responses, of any member."""
        return None

    def obstacles(self, roots: tuple[Root, ...]) -> tuple[Indices, tuple[Root, ...]]:
        """Where there is no solution: the shocks that have none, and the roots to blame."""
        raise NotImplementedError


def shortcut(working: Working) -> Shortcut | None:
    """None in any doubt."""
    return _at_new_values(working) or _by_blocks(working)


_SOLVERS: WeakKeyDictionary[Specification, QuickSolver | None] = WeakKeyDictionary()


def _at_new_values(working: Working) -> Shortcut | None:
    """Preparing the quick solver costs more than one full solve, so a model's own values do not go this way."""
    specification, point = working.specification, working.point
    if not point.changes:
        return None
    if specification not in _SOLVERS:
        rows = Counter[int]()
        for (row, _), entry in specification.wold.items():
            rows[row] += sp.count_ops(entry)
        # It gets a copy, so that the cache can let go of the model.
        is_short = max(rows.values(), default=0) <= _LONGEST_PROCESS
        _SOLVERS[specification] = QuickSolver(replace(specification)) if is_short else None
    try:
        found = solver.solve(point.changes, wary=True) if (solver := _SOLVERS[specification]) else None
    except NotUnique:
        return None
    if found is None:
        return None
    system = found.system
    return Shortcut(Verdict.UNIQUE, circle.NO_ROOTS, realize(system.transition, system.observation, system.loading))


def _by_blocks(working: Working) -> Shortcut | None:
    pattern, variables = working.system.pattern, len(working.specification.variables)
    if not has_small_blocks(pattern) or working.doubled:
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
        return directions(paths[:, :, self._shocks :], count, np.ones(self.variables))

    def responses(self, count: int, chosen: Floats | None) -> Floats | None:
        if chosen is None:
            return None if (paths := self._paths(count)) is None else paths[:, :, : self._shocks]
        if self.directions is None:
            return None
        horizons, variables = np.array(self.directions.named).T
        if (paths := self._paths(max(count, horizons.max() + 1))) is None:
            return None
        own, free = np.split(paths, [self._shocks], axis=2)
        weights = np.linalg.solve(free[horizons, variables], chosen - own[horizons, variables])
        return np.asarray(own[:count] + free[:count] @ weights)

    def lasts(self) -> bool | None:
        with strictly(), suppress(Breakdown, FloatingPointError):
            return self.cascade.lasts(self.spans.mixing)
        return None

    def obstacles(self, roots: tuple[Root, ...]) -> tuple[Indices, tuple[Root, ...]]:
        failing = set(self.spans.failing)
        inside = [root for root in roots if root.side == "inside" and failing.intersection(root.equations)]
        culprits = tuple(root for root in inside if root.value) or tuple(inside)
        return self.spans.blocked, culprits

    def _paths(self, count: int) -> Floats | None:
        with strictly(), suppress(Breakdown, FloatingPointError):
            return self.cascade.paths(count, self.spans.mixing)
        return None
