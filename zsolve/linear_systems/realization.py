"""A rational solution as a linear system."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from zsolve.base.progress import progress
from zsolve.linear_systems.arrays import Breakdown, Complexes, Floats
from zsolve.linear_systems.triangular import schur_form


@dataclass(frozen=True, eq=False)
class Realization:
    """s_{t+1} = transition s_t + loading ε_t, and y_t = observation s_t + impact ε_t.

    The state need not be minimal: `transition` can have eigenvalues that no shock excites or no variable shows.
    """

    transition: NDArray[np.float64]
    loading: NDArray[np.float64]
    observation: NDArray[np.float64]
    impact: NDArray[np.float64]

    def responses(self, count: int) -> NDArray[np.float64]:
        """C_0 .. C_{count-1}, of shape (count, variables, shocks)."""
        responses = np.empty((count, *self.impact.shape))
        responses[:1] = self.impact
        state = self.loading
        for horizon in progress(range(1, count), "Responses", "horizon"):
            responses[horizon] = self.observation @ state
            state = self.transition @ state
        return responses

    def transfer_at(self, points: Complexes) -> Complexes:
        """C(z), of shape (points, variables, shocks)."""
        return self.impact + resolvent(self.transition, self.observation, points, points[:, None, None] * self.loading)

    def mixed(self, rows: Any, units: Floats, factor: Floats) -> Realization:
        """The system for diag(units) C[rows] factor. `units` is a column."""
        observation, impact = self.observation[rows] * units, self.impact[rows] * units
        return Realization(self.transition, self.loading @ factor, observation, impact @ factor)

    def delayed(self) -> Realization:
        """The system for z C(z), which has the same spectrum. It has no impact, as a Kalman filter needs."""
        states, shocks = self.loading.shape
        transition = np.zeros((states + shocks, states + shocks))
        transition[:states] = np.hstack([self.transition, self.loading])
        loading = np.eye(states + shocks, shocks, -states)
        return Realization(transition, loading, np.hstack([self.observation, self.impact]), 0 * self.impact)


def side_by_side(systems: Sequence[Realization]) -> Realization:
    """The sum of the processes, each with innovations of its own."""
    from scipy.linalg import block_diag

    return Realization(
        block_diag(*(system.transition for system in systems)),
        block_diag(*(system.loading for system in systems)),
        np.hstack([system.observation for system in systems]),
        np.hstack([system.impact for system in systems]),
    )


_MOST_DOUBLINGS = 60
_LONG_CHAIN = 24
"""Away from its poles, a resolvent is spoilt only by a long chain of blocks."""


def realize(transition: Floats, observation: Floats, state: Floats) -> Realization:
    """The responses observation transition^h state, less the states that are zero from horizon 1 or never matter."""
    kept = np.flatnonzero(transition.any(axis=1) & (transition.any(axis=0) | observation.any(axis=0)))
    rows = transition[kept]
    return Realization(rows[:, kept], rows @ state, observation[:, kept], observation @ state)


def orbit(transition: Floats, state: Floats, count: int) -> Floats:
    """transition^h state, for h from 0 to count - 1."""
    states = np.empty((count, *state.shape))
    states[:1] = state
    for horizon in progress(range(1, count), "Responses", "horizon"):
        np.matmul(transition, states[horizon - 1], out=states[horizon])
    return states


def resolvent(transition: Floats, observation: Floats, points: Complexes, inputs: Complexes) -> Complexes:
    """observation (I - z transition)⁻¹ input, for each point z and its input. It is not finite at a pole."""
    size = len(transition)
    if not size:
        return np.zeros((len(points), len(observation), inputs.shape[2]), dtype=complex)
    triangle, basis = schur_form(transition, "complex", _LONG_CHAIN)
    states = np.ascontiguousarray((basis.conj().T @ inputs).transpose(1, 0, 2))
    flat, column = states.reshape(size, -1), points[:, None]
    with np.errstate(all="ignore"):
        for row in reversed(range(size)):
            states[row] += column * (triangle[row, row + 1 :] @ flat[row + 1 :]).reshape(states[row].shape)
            states[row] /= 1 - column * triangle[row, row]
        observed: Complexes = ((observation @ basis) @ flat).reshape(len(observation), *states.shape[1:])
    return observed.transpose(1, 0, 2)


def present_value(discount: Floats, flow: Floats, transition: Floats) -> Floats:
    """Σ_j discount^j flow transition^j, doubling the number of terms at each step."""
    for _ in range(_MOST_DOUBLINGS):
        if np.vdot(discount, discount) * np.vdot(transition, transition) < 1e-80:
            return flow
        flow = flow + discount @ flow @ transition
        discount, transition = discount @ discount, transition @ transition
    raise Breakdown("the shocks' present value does not converge")


class Modes(NamedTuple):
    """A rational C F as the sum of two systems: one with the roots that die out, and one with the unit roots."""

    stable: Realization
    lasting: Realization

    def joined(self) -> Realization:
        """With the lasting states first."""
        from scipy.linalg import block_diag

        stable, lasting = self
        return Realization(
            block_diag(lasting.transition, stable.transition),
            np.vstack([lasting.loading, stable.loading]),
            np.hstack([lasting.observation, stable.observation]),
            stable.impact,
        )
