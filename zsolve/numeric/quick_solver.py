"""A short cut for the thousands of solutions that a search needs: one Schur form, where the solution is plainly unique.

It declines whatever is large, ill-conditioned, near the unit circle or in doubt, and the numeric engine decides.
"""

import operator
from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy.linalg import lapack

from zsolve.algebra.expressions import z
from zsolve.base import ZsolveError
from zsolve.linear_systems.arrays import Floats
from zsolve.linear_systems.ratios import ONE
from zsolve.linear_systems.realization import Realization
from zsolve.model.calibration import Values
from zsolve.model.specification import Specification
from zsolve.numeric.first_order import FirstOrder, Sparsity, System
from zsolve.numeric.forcing import Forcing, forcing
from zsolve.numeric.prepared import prepared
from zsolve.rewrite.innovations import with_white_noise

_LARGEST_PENCIL = 48
# Rounding moves a double root further than a simple one, and a multiple root further still.
_CLEAR_OF_CIRCLE = (1e-8, 1e-5, 5e-3)
_UNREMARKABLE = (1e-5, 1e-4, 5e-3)
_FAINT, _ROUNDING = 1e-5, 1e-14
_WELL_CONDITIONED = 1e6
_ACCURATE = 1e-12
_HIGHEST_POWER = 12


class NotUnique(Exception):
    """There are too few inside roots to pin down a solution."""


@dataclass(frozen=True, eq=False)
class QuickSolution:
    """`system` is z C(z). `rates` are the reciprocals of the roots, those of the driving processes too."""

    system: Realization
    rates: list[complex]


class QuickSolver:
    """The model's variables come first in its solutions."""

    def __init__(self, specification: Specification) -> None:
        # An optimal policy must meet conditions that its equations do not show.
        is_plain = specification.planner is None and len(specification.variables) <= _LARGEST_PENCIL
        is_plain = is_plain and all(map(_is_short_ratio, specification.wold.values()))
        self._specification = with_white_noise(specification, check_poles=False) if is_plain else None
        self._template: _Template | None = None

    def solve(self, values: Values, *, wary: bool = False) -> QuickSolution | None:
        """If it is `wary`, it also declines what the engine would remark on or rescale."""
        if (specification := self._specification) is None:
            return None
        ready = prepared(specification)
        try:
            with np.errstate(all="raise", under="ignore"):
                system = ready.system(specification, ready.point(specification, values))
                if system.pattern.layout.size + len(system.pattern.layout.backward) > _LARGEST_PENCIL:
                    self._specification = None
                    return None
                if wary and not all(_FAINT < abs(value) < 1 / _FAINT for value in (*system.Gamma, *system.Psi)):
                    return None
                if (template := self._template) is None or template.pattern is not system.pattern:
                    template = self._template = _Template(system.pattern)
                return _stable_rule(*template.filled(system), template.loading, wary)
        except (FloatingPointError, ZsolveError):
            return None


class _Template:
    """Where each coefficient of a pattern stands in the pencil, found once by following its number there."""

    def __init__(self, pattern: Sparsity) -> None:
        white = {(shock, shock): ONE for shock in range(pattern.shocks)}
        shocks = forcing(white, pattern.shock_terms, pattern.shocks)
        # The numbers start at 2, as the pencil has 0, 1 and -1 of its own.
        numbers = np.split(np.arange(2.0, 2 + len(pattern.Gamma) + len(pattern.Psi)), [len(pattern.Gamma)])
        form = System(pattern, *numbers).first_order()
        self.pattern, self.loading = pattern, np.pad(shocks.start, ((len(form.backward), 0), (0, 0)))
        self._pencil = np.array(_pencil(form, shocks, len(self.loading)))
        self._places = np.flatnonzero(np.abs(self._pencil) > 1)
        found = self._pencil.flat[self._places]
        self._signs, self._sources = np.sign(found), np.abs(found).astype(np.intp) - 2

    def filled(self, system: System) -> tuple[Floats, Floats]:
        pencil = self._pencil.copy()
        pencil.put(self._places, np.concatenate([system.Gamma, system.Psi])[self._sources] * self._signs)
        return pencil[0], pencil[1]


def _stable_rule(later: Floats, earlier: Floats, loading: Floats, wary: bool) -> QuickSolution | None:
    """y_h = rule k_h on the stable subspace, where the state k_h holds y^b_{h-1} and the recent innovations."""
    if not (states := len(loading)):
        return None
    split = _stable_basis(later, earlier, states, _UNREMARKABLE if wary else _CLEAR_OF_CIRCLE)
    if split is None:
        return None
    basis, rates = split
    *_, transposed, singular = lapack.dgesv(basis[:states].T, basis[states:].T)
    rule = transposed.T
    sizes = np.abs(rule)
    if singular or (size := sizes.max()) > _WELL_CONDITIONED:
        return None
    if wary:
        # No unit is changed here, so an entry must be either well above rounding error or nothing but that.
        is_faint = sizes < _FAINT * size
        if sizes.max(where=is_faint, initial=0.0) > _ROUNDING * size:
            return None
        rule[is_faint] = 0.0
    moved = earlier[:, :states] + earlier[:, states:] @ rule
    transition = moved[:states]
    # Each equation must hold to within rounding, for the size of its own terms.
    misses = np.abs(moved[states:] - later[states:, states:] @ rule @ transition)
    terms = np.abs(earlier[states:, :states]) + np.abs(earlier[states:, states:]) @ sizes
    if (misses > _ACCURATE * terms.max(axis=1, keepdims=True)).any():
        return None
    return QuickSolution(Realization(transition, loading, rule, np.zeros((len(rule), loading.shape[1]))), rates)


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


def _stable_basis(
    later: Floats, earlier: Floats, states: int, margins: tuple[float, ...]
) -> tuple[Floats, list[complex]] | None:
    """A basis of the stable subspace, if it has one dimension for each state, and the rates of growth λ.

    (earlier + later)⁻¹ later has the eigenvalues 1/(1 + λ), and its Schur form costs far less than the pencil's.
    """
    factors, _, shifted, singular = lapack.dgesv(earlier + later, later)
    pivots = np.abs(factors.diagonal()).tolist()
    # Equations that depend on one another leave a pivot that is only rounding error.
    if singular or min(pivots) * _WELL_CONDITIONED < max(pivots):
        return None
    _, count, real, imaginary, basis, _, failed = lapack.dgees(_is_stable, shifted, sort_t=1)
    rates = [1 / root - 1 for root in map(complex, real.tolist(), imaginary.tolist()) if root]
    gaps = sorted([abs(abs(rate) - 1) for rate in rates])
    # Too many explosive roots leave a solution only if the shocks miss them, which takes the span test.
    if failed or count < states or any(map(operator.lt, gaps, margins)):
        return None
    if count > states:
        raise NotUnique
    return basis[:, :states], rates


def _is_stable(real: float, imaginary: float) -> bool:
    return real > 0.5


def _is_short_ratio(entry: sp.Expr) -> bool:
    powers = [power.exp for power in entry.atoms(sp.Pow) if power.has(z)]
    return all(power.is_Integer and abs(power) <= _HIGHEST_POWER for power in powers) and entry.is_rational_function(z)
