"""A short cut for the thousands of solutions that a search needs: one QZ, where the solution is plainly unique.

It declines whatever is large, ill-conditioned, near the unit circle or not unique, and the numeric engine decides.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgesv, dgges, dtgsen

from zsolve.econometrics.state_space import StateSpace
from zsolve.model.specification import Specification
from zsolve.numeric.arrays import Floats
from zsolve.numeric.compiled import compiled
from zsolve.numeric.pattern import FirstOrder, Pattern
from zsolve.numeric.processes import Forcing, forcing
from zsolve.numeric.rational import Ratio

_LARGEST_PENCIL = 48
_CLEAR_OF_CIRCLE = 1e-5
_WELL_CONDITIONED = 1e6
_ACCURATE = 1e-12


@dataclass(frozen=True, eq=False)
class QuickSolution:
    """`nearness` is each root's modulus or its reciprocal, whichever is below 1."""

    system: StateSpace
    nearness: Floats


class QuickSolver:
    def __init__(self, specification: Specification) -> None:
        self._specification, self._compiled = specification, compiled(specification)
        self._white: tuple[Pattern, Forcing] | None = None

    def solve(self, values: Mapping[str, float]) -> QuickSolution | None:
        with np.errstate(all="raise", under="ignore"):
            point = self._compiled.point(self._specification, values)
            system = self._compiled.system(self._specification, point)
            pattern = system.pattern
            if pattern.layout.size + len(pattern.layout.backward) > _LARGEST_PENCIL:
                return None
            if self._white is not None and self._white[0] is pattern:
                shocks = self._white[1]
            else:
                wold = self._compiled.processes.at(point)
                ratios = {place: entry for place, entry in wold.items() if isinstance(entry, Ratio)}
                if len(ratios) < len(wold):
                    return None
                shocks = forcing(ratios, pattern.shock_terms, pattern.shocks)
                self._white = None if self._specification.wold else (pattern, shocks)
            try:
                return _stable_rule(system.first_order(), shocks)
            except FloatingPointError:
                return None


def _stable_rule(form: FirstOrder, shocks: Forcing) -> QuickSolution | None:
    """y_h = rule k_h on the stable subspace, where the state k_h holds y^b_{h-1} and the shocks' own state."""
    past, states = len(form.backward), len(form.backward) + len(shocks.transition)
    if not states:
        return None
    later, earlier = _pencil(form, shocks, states)
    split = _stable_basis(later, earlier, states)
    if split is None:
        return None
    basis, nearness = split
    *_, transposed, singular = dgesv(basis[:states].T, basis.T)
    path = transposed.T
    if singular or np.abs(path).max() > _WELL_CONDITIONED:
        return None
    transition = earlier[:states] @ path
    ahead = path @ transition
    terms = np.abs(later) @ np.abs(ahead) + np.abs(earlier) @ np.abs(path)
    if (np.abs(later @ ahead - earlier @ path).max(axis=1) > _ACCURATE * terms.max(axis=1)).any():
        return None
    loading = np.zeros((states, shocks.start.shape[1]))
    loading[past:] = shocks.start
    return QuickSolution(StateSpace(transition, loading, path[states:]), nearness)


def _pencil(form: FirstOrder, shocks: Forcing, states: int) -> tuple[Floats, Floats]:
    """later (k, y)_{h+1} = earlier (k, y)_h."""
    past, size = len(form.backward), states + len(form.current)
    later, earlier = np.zeros((2, size, size))
    later.flat[: states * size : size + 1] = 1.0
    later[states:, states + form.forward] = -form.lead
    earlier[np.arange(past), states + form.backward] = 1.0
    earlier[past:states, past:states] = shocks.transition
    earlier[states:, :past] = form.lag
    earlier[states:, past:states] = -form.shock @ shocks.output
    earlier[states:, states:] = form.current
    return later, earlier


def _stable_basis(later: Floats, earlier: Floats, states: int) -> tuple[Floats, Floats] | None:
    """A basis of the stable subspace, if it has one dimension for each state, and the roots' nearness to the circle."""
    left, right, _, real, imaginary, scale, _, basis, _, failed = dgges(_unsorted, earlier, later, jobvsl=0)
    growth = np.hypot(real, imaginary)
    stable, larger = growth < scale, np.maximum(growth, scale)
    # A pair in which both are about zero marks equations that depend on one another.
    if failed or np.count_nonzero(stable) != states or larger.min() * _WELL_CONDITIONED < larger.max():
        return None
    nearness = np.minimum(growth, scale) / larger
    if nearness.max() > 1 - _CLEAR_OF_CIRCLE:
        return None
    *_, basis, count, _, _, _, failed = dtgsen(stable, left, right, basis, basis, ijob=0, wantq=0)
    return None if failed or count != states else (basis[:, :states], nearness)


def _unsorted(*_: float) -> None:
    pass
