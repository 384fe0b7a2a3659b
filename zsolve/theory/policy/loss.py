"""What the loss comes to under a solution."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from zsolve.api.solution import Solution
from zsolve.base.errors import ZsolveError
from zsolve.equations.terms import Term, is_forecast
from zsolve.linear_systems.arrays import Floats, largest
from zsolve.model.calibration import Calibration
from zsolve.model.planner import PlannerProblem

_HORIZONS = (4096, 32768, 262144)

Responses = Callable[[int], Mapping[str, Floats]]


@dataclass(frozen=True, eq=False)
class Accounts:
    """The loss under a `solution` that has the multipliers too. `responses(count)` has those of shocks as well."""

    problem: PlannerProblem
    calibration: Calibration
    solution: Solution
    responses: Responses

    def expected(self) -> float:
        """E loss_t."""
        return self._at_rest + self._summed(1.0)

    def discounted(self) -> float:
        """E Σ β^t loss_t, from the steady state, with the first shock at t = 0."""
        beta = float(evaluated([self.problem.discount], self.calibration)[0])
        total = self._at_rest + self._summed(beta)
        return total / (1 - beta) if beta < 1 else float(np.sign(total) * np.inf if total else 0)

    def _summed(self, beta: float) -> float:
        """Σ_h β^h tr(W T_h Σ T_h′), where T_h holds the responses of the terms in the loss."""
        for count in _HORIZONS:
            losses = self._by_horizon(count) * beta ** np.arange(count)
            total, earlier, later = losses.sum(), losses[count // 4 : count // 2].sum(), losses[count // 2 :].sum()
            if abs(later) <= abs(total) * (1e-9 if abs(later) <= abs(earlier) / 100 else 1e-16):
                return float(total)
            if beta == 1 and count == _HORIZONS[0] and np.isfinite(from_moments := self._from_moments()):
                return from_moments
            if beta < 1 or count == _HORIZONS[0] or not self._follows_a_power(losses):
                continue
            # With long memory, each doubling of the horizon adds a fixed share of what the last one added.
            if (share := later / earlier) < 1 - 1e-4:
                return float(total + later * share / (1 - share))
            if not self.solution.stationary:
                return float(np.sign(later) * np.inf)
        raise ZsolveError(f"The responses die out too slowly to sum the loss in {count} periods.")

    def _from_moments(self) -> float:
        """The same sum from the autocovariances. Not finite if they are not, or if they are not enough."""
        terms = self.problem.targets
        if any(is_forecast(term) or term.name in self.problem.shocks for term in terms):
            return np.nan
        names = list(dict.fromkeys(term.name for term in terms))
        moments = np.asarray(self.solution.autocovariance(1 - min(term.shift for term in terms), names))
        W = float_matrix(self.problem.halves(), terms, terms, self.calibration)
        total = 0.0
        for row, column in np.argwhere(W):
            earlier, later = sorted((terms[row], terms[column]), key=lambda term: term.shift)
            moment = moments[later.shift - earlier.shift, names.index(later.name), names.index(earlier.name)]
            total += float(W[row, column]) * float(moment)
        return total

    @staticmethod
    def _follows_a_power(losses: Floats) -> bool:
        first, second, third = (losses[len(losses) // (2 * part) : len(losses) // part].sum() for part in (4, 2, 1))
        return bool(abs(first * third - second**2) < 2e-3 * second**2)

    def _by_horizon(self, count: int) -> Floats:
        terms, size = self.problem.targets, len(self.problem.shocks)
        paths = term_paths(terms, self.responses(count + longest_lead(terms)), count, size)
        covariance = evaluated(list(self.solution.model.covariance), self.calibration).reshape(size, size)
        W = float_matrix(self.problem.halves(), terms, terms, self.calibration)
        losses: Floats = np.einsum("hij,hij->h", W @ paths, paths @ covariance)
        # What is left when terms with a unit root cancel is rounding error.
        sizes = np.einsum("hij,hij->h", np.abs(W) @ np.abs(paths), np.abs(paths) @ np.abs(covariance))
        return np.where(np.abs(losses) > 1e-14 * sizes, losses, 0.0)

    @cached_property
    def _at_rest(self) -> float:
        """The loss in the steady state, which is not zero where a target is out of reach."""
        loss, calibration = self.problem.loss, self.calibration
        constant = float(evaluated([loss.constant], calibration)[0])
        levels = evaluated([equation.constant for equation in self.solution.model.equations], calibration)
        if not levels.any():
            return constant
        terms = list(dict.fromkeys((*self.problem.squared, *loss.linear)))
        W = float_matrix(self.problem.halves(), terms, terms, calibration)
        slopes = evaluated([loss.linear.get(term, sp.S.Zero) for term in terms], calibration)
        means = self._means(terms, levels, np.vstack([W, slopes]))
        parts = np.array([means @ W @ means, slopes @ means, constant])
        return float(parts.sum()) if abs(parts.sum()) > 1e-13 * largest(parts) else 0.0

    def _means(self, terms: Sequence[Term], levels: Floats, needed: Floats) -> Floats:
        """The terms at t = 0 on a path a + b t, along which the `needed` combinations of them must be constant."""
        from scipy.linalg import null_space

        entries = [
            (row, term, weight) for row, one in enumerate(self.solution.model.equations) for term, weight in one.terms
        ]
        dated = list(dict.fromkeys((*(term for _, term, _ in entries), *terms)))
        names = sorted({term.name for term in dated} - set(self.problem.shocks))
        picks = np.array([[term.name == name for name in names] for term in dated], dtype=float)
        at_zero = np.hstack([picks, picks * [[term.shift] for term in dated]])
        drift = np.hstack([0 * picks, picks])
        weights = float_matrix(entries, range(len(levels)), dated, self.calibration)
        system, given = np.vstack([weights @ at_zero, weights @ drift]), np.concatenate([-levels, 0 * levels])
        path, own = np.linalg.lstsq(system, given, rcond=1e-13)[0], [dated.index(term) for term in terms]
        loose = needed @ at_zero[own] @ null_space(system, rcond=1e-13)
        misses = largest(system @ path - given) + largest(needed @ drift[own] @ path) / largest(needed)
        if misses > 1e-8 * (largest(levels) + largest(path)) or largest(loose) > 1e-8 * largest(needed):
            raise ZsolveError("The variables in the loss have no single steady state, so it has no expected value.")
        means: Floats = at_zero[own] @ path
        return means
