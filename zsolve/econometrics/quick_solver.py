"""A short cut for the thousands of solutions that a search needs: one Schur form, where the solution is plainly unique.

It declines whatever is large, ill-conditioned, near the unit circle or in doubt, and the numeric engine decides.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgees, dgesv

from zsolve.econometrics.state_space import StateSpace
from zsolve.model.specification import Specification
from zsolve.numeric.arrays import Floats
from zsolve.numeric.compiled import compiled
from zsolve.numeric.pattern import FirstOrder, Pattern
from zsolve.numeric.processes import Forcing, forcing
from zsolve.numeric.rational import Ratio

_LARGEST_PENCIL = 48
_NEAR_CIRCLE = 5e-3
# How far rounding can move one root, and each of a double root. Three or more near the circle are left to the engine.
_CLEAR_OF_CIRCLE = {1: 1e-7, 2: 1e-5}
_WELL_CONDITIONED = 1e6
_ACCURATE = 1e-12


class NotUnique(Exception):
    """There are too few inside roots to pin down a solution."""


@dataclass(frozen=True, eq=False)
class QuickSolution:
    """`rates` are the reciprocals of the roots, those of the driving processes too."""

    system: StateSpace
    rates: list[complex]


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
    basis, rates = split
    *_, transposed, singular = dgesv(basis[:states].T, basis[states:].T)
    rule = transposed.T
    if singular or np.abs(rule).max() > _WELL_CONDITIONED:
        return None
    moved = earlier[:, :states] + earlier[:, states:] @ rule
    transition = moved[:states]
    # Each equation must hold to within rounding, for the size of its own terms.
    misses = np.abs(moved[states:] - later[states:, states:] @ rule @ transition)
    terms = np.abs(earlier[states:, :states]) + np.abs(earlier[states:, states:]) @ np.abs(rule)
    if (misses > _ACCURATE * terms.max(axis=1, keepdims=True)).any():
        return None
    loading = np.zeros((states, shocks.start.shape[1]))
    loading[past:] = shocks.start
    return QuickSolution(StateSpace(transition, loading, rule), rates)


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


def _stable_basis(later: Floats, earlier: Floats, states: int) -> tuple[Floats, list[complex]] | None:
    """A basis of the stable subspace, if it has one dimension for each state, and the rates of growth λ.

    (earlier + later)⁻¹ later has the eigenvalues 1/(1 + λ), and its Schur form costs far less than the pencil's.
    """
    factors, _, shifted, singular = dgesv(earlier + later, later)
    pivots = np.abs(factors.diagonal()).tolist()
    # Equations that depend on one another leave a pivot that is only rounding error.
    if singular or min(pivots) * _WELL_CONDITIONED < max(pivots):
        return None
    _, count, real, imaginary, basis, _, failed = dgees(_is_stable, shifted, sort_t=1)
    rates = [1 / root - 1 for root in map(complex, real.tolist(), imaginary.tolist()) if root]
    gaps = [gap for rate in rates if (gap := abs(abs(rate) - 1)) < _NEAR_CIRCLE]
    # Too many explosive roots leave a solution only if the shocks miss them, which takes the span test.
    if failed or count < states or (gaps and min(gaps) < _CLEAR_OF_CIRCLE.get(len(gaps), 1)):
        return None
    if count > states:
        raise NotUnique
    return basis[:, :states], rates


def _is_stable(real: float, imaginary: float) -> bool:
    return real > 0.5
