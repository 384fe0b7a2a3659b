"""Discretion in floating point: the Markov-perfect equilibrium, by working back from a last period.

With A₋ y_{t-1} + A₀ y_t + A₊ E_t y_{t+1} + ξ_t = 0, each planner takes as given the next one's rule H and value P:

    [W₀₀ + βP   (A₀ + A₊H)′] [H]     [W₀₁]
    [A₀ + A₊H        0     ] [M] = - [A₋ ],        P = W₁₁ + W₁₀H + A₋′M.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zsolve.base import ZsolveError, listed, quoted, unused_name
from zsolve.base.progress import progress
from zsolve.equations.terms import Term, equality, longest_lead
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Floats, largest
from zsolve.model.calibration import Calibration
from zsolve.model.float_values import evaluated, float_matrix, term_paths
from zsolve.model.planner import PlannerProblem, Subsystem
from zsolve.model.specification import Specification
from zsolve.numeric.solver import solve_in_floats
from zsolve.rewrite.lagrangian import first_order
from zsolve.rewrite.policy_reach import controlled, exogenous

_MOST_STEPS = 10_000
_PATIENCE = 500
_SETTLED, _NOISE = 1e-14, 1e-10
_SINGULAR = 1e-13
_DIVERGED = 1e14
# Half steps reach an equilibrium round which whole ones cycle.
_STEP_SIZES = (1.0, 0.5)
_HORIZONS = (512, 4096, 32768)
_FADED = (1e-300, 1e-270)

NOT_CONVERGING = "The Riccati iteration for discretion does not converge"


class _Feedback(NamedTuple):
    H: Floats
    P: Floats


@dataclass(frozen=True, eq=False)
class Game:
    """The planners' game in the variables that policy can move."""

    problem: PlannerProblem
    part: Subsystem
    calibration: Calibration

    @classmethod
    def of(cls, problem: PlannerProblem, calibration: Calibration) -> "Game":
        problem = first_order(problem, controlled(problem).variables, calibration.symbols)
        return cls(problem, controlled(problem), calibration)

    def solved(self) -> "Game":
        """Itself, once the iteration has converged."""
        _ = self.rule
        return self

    def feedback(self, forecast: str, state: str) -> float:
        """The entry of H by which the state moves the forecast."""
        entry = float(self.rule.H[self.part.variables.index(forecast), self.part.variables.index(state)])
        return entry if abs(entry) > _SETTLED * largest(self.rule.H) else 0.0

    @cached_property
    def rule(self) -> _Feedback:
        with np.errstate(all="ignore"):
            rule = next(filter(None, map(self._iterated, _STEP_SIZES)), None)
        if rule is None:
            raise ZsolveError(
                f"{NOT_CONVERGING}. The loss may be infinite under every policy, "
                "or the planners may have no equilibrium rule."
            )
        if _solved(self._system(rule), self._given)[1] < _SINGULAR:
            raise ZsolveError(
                "The loss does not determine policy under discretion: more than one choice is best, or the equations "
                "leave none. Give each instrument a target, or a weight of its own.",
                self.problem.location,
            )
        self._require_bounded(rule.H)
        return rule

    def responses(self, specification: Specification, count: int) -> dict[str, Floats]:
        """The first responses, by name, when no planner looks at more than the states and the shocks to come."""
        with np.errstate(all="ignore"):
            for horizon in _HORIZONS:
                forcing = self._forcing(specification, count + horizon)
                # A sum that diverges stops growing once the shock underflows, so the shorter one ends before that.
                longer, shorter = (np.where(np.abs(forcing) < least, 0, forcing) for least in _FADED)
                now, before = (self._worked_back(one)[:count] for one in (longer, shorter[: count + horizon // 2]))
                if largest(now - before) <= _NOISE * largest(now) < np.inf:
                    return {name: now[:, index] for index, name in enumerate(self.part.variables)}
        raise ZsolveError(f"{NOT_CONVERGING}: the further off a persistent shock is, the more it moves today's choice.")

    def _dated(self, shift: int) -> list[Term]:
        return [Term(name, shift) for name in self.part.variables]

    @cached_property
    def _A(self) -> list[Floats]:
        """By date: t, t + 1 and t - 1, so that the shift is the index."""
        entries = list(self.problem.coefficients())
        return [float_matrix(entries, self.part.rows, self._dated(shift), self.calibration) for shift in (0, 1, -1)]

    @cached_property
    def _W(self) -> list[list[Floats]]:
        terms = [*self._dated(0), *self._dated(-1)]
        whole = float_matrix(self.problem.halves(), terms, terms, self.calibration)
        return [np.hsplit(half, 2) for half in np.vsplit(whole, 2)]

    @cached_property
    def _beta(self) -> float:
        return float(evaluated([self.problem.discount], self.calibration)[0])

    @cached_property
    def _given(self) -> Floats:
        return -np.concatenate([self._W[0][1], self._A[-1]])

    def _system(self, rule: _Feedback) -> Floats:
        size, binding = len(rule.H), self._A[0] + self._A[1] @ rule.H
        system = np.zeros((size + len(binding),) * 2)
        system[:size, :size] = self._W[0][0] + self._beta * rule.P
        system[size:, :size], system[:size, size:] = binding, binding.T
        return system

    def _iterated(self, step: float) -> _Feedback | None:
        size = len(self.part.variables)
        rule, last = _Feedback(np.zeros((size, size)), np.zeros((size, size))), np.inf
        least, since, floors = np.inf, 0, (1.0, largest(self._W[0][0]) + largest(self._W[1][1]))
        for _ in progress(iter(range(_MOST_STEPS)), "Iterating on the policy"):
            found = _solved(self._system(rule), self._given)[0]
            H, M = found[:size], found[size:]
            P = self._W[1][1] + self._W[1][0] @ H + self._A[-1].T @ M
            new = _Feedback(H, (P + P.T) / 2)
            if not (largest(H) < _DIVERGED and largest(P) < _DIVERGED * floors[1]):
                return None
            change = max(largest(a - b) / (largest(a) + floor) for a, b, floor in zip(new, rule, floors, strict=True))
            if change < _SETTLED or last <= change < _SETTLED * 100:
                return new
            least, since = (change, 0) if change < least else (least, since + 1)
            if since > _PATIENCE + size:
                break
            rule, last = _Feedback(*(step * a + (1 - step) * b for a, b in zip(new, rule, strict=True))), change
        return rule if last < _NOISE else None

    def _require_bounded(self, H: Floats) -> None:
        rates, vectors = np.linalg.eig(H)
        if circle.is_explosive(circle.settled(rates.astype(complex))).any():
            fastest = np.abs(rates).argmax()
            sizes = np.abs(vectors[:, fastest])
            names = [name for name, size in zip(self.part.variables, sizes, strict=True) if size > 1e-8]
            raise ZsolveError(
                f"{NOT_CONVERGING} to a bounded equilibrium: under its rule, {listed(quoted(names), most=4)} would "
                f"grow by a factor of {abs(rates[fastest]):.6g} a period. "
                "A greater weight in the loss may make policy respond."
            )

    def _worked_back(self, forcing: Floats) -> Floats:
        """y_h = H y_{h-1} + f_h, where f_h and its multipliers follow from those a period on, and end at zero."""
        size, beta, system = len(self.part.variables), self._beta, self._system(self.rule)
        ahead = np.block([[beta * self._W[1][0], beta * self._A[-1].T], [self._A[1], np.zeros((len(self._A[1]),) * 2)]])
        carry, parts = -np.linalg.solve(system, ahead), -np.linalg.inv(system) @ forcing
        for horizon in reversed(range(len(parts) - 1)):
            parts[horizon] += carry @ parts[horizon + 1]
        for horizon in range(1, len(parts)):
            parts[horizon, :size] += self.rule.H @ parts[horizon - 1, :size]
        return parts[:, :size]

    def _forcing(self, specification: Specification, count: int) -> Floats:
        """What is exogenous in the first-order conditions and in the constraints, at each horizon."""
        problem, calibration = self.problem, self.calibration
        dated = (*problem.targets, *(term for row in self.part.rows for term in problem.rows[row]))
        terms = [term for term in dict.fromkeys(dated) if term.name not in self.part.variables]
        length = count + 1 + longest_lead(terms)
        responses = exogenous_responses(problem, specification, calibration, length)
        paths = term_paths(terms, responses, count + 1, len(problem.shocks))
        now, past = (float_matrix(problem.halves(), self._dated(shift), terms, calibration) for shift in (0, -1))
        pushed = float_matrix(list(problem.coefficients()), self.part.rows, terms, calibration)
        return np.concatenate([now @ paths[:-1] + self._beta * past @ paths[1:], pushed @ paths[:-1]], axis=1)


def _solved(system: Floats, given: Floats) -> tuple[Floats, float]:
    """A solution, and the reciprocal of the condition number. Near the last period an instrument may not matter."""
    from scipy.linalg import lapack

    *_, found, reciprocal, _, _, _ = lapack.dgesvx(system, given)
    if reciprocal >= _SINGULAR:
        return found, reciprocal
    return np.linalg.lstsq(system, given, rcond=_SINGULAR)[0], 0.0


def exogenous_responses(
    problem: PlannerProblem, specification: Specification, calibration: Calibration, count: int
) -> dict[str, Floats]:
    """Those of the shocks and of the exogenous variables, by name: horizons by innovations."""
    part, taken = exogenous(problem), {*specification.variables, *specification.shocks, *calibration.symbols}
    copies = {shock: unused_name(f"{shock}'", taken) for shock in problem.shocks}
    equations = [problem.constraints[row] for row in part.rows]
    equations += [equality(copy, shock) for shock, copy in copies.items()]
    variables = (*part.variables, *copies.values())
    alone = replace(specification, source=tuple(equations), variables=variables, calibration=calibration, planner=None)
    responses = solve_in_floats(alone).responses(count)
    return {name: responses[:, index] for index, name in enumerate((*part.variables, *copies))}
