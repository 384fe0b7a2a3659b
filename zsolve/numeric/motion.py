"""The factors, driven by the shocks: responses at every horizon, from any starting state."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from zsolve.numeric.arrays import Breakdown, Complexes, Floats, generic
from zsolve.numeric.factors import Factors
from zsolve.numeric.processes import Forcing
from zsolve.solution.realization import Realization

_MOST_DOUBLINGS = 60


@dataclass(frozen=True, eq=False)
class Motion(ABC):
    """`target` is v_0, the span tests' A, with a column for each innovation. Each `start` is a w_0 of that width."""

    factors: Factors
    target: Floats

    @property
    @abstractmethod
    def shock_sizes(self) -> Floats:
        """The order of magnitude of each dated shock's response to each innovation, whenever it comes."""

    @abstractmethod
    def dated_shocks(self, count: int) -> Floats:
        """ξ_0 .. ξ_{count-1}."""

    @abstractmethod
    def responses(self, start: Floats, count: int) -> Floats:
        """y_0 .. y_{count-1}."""

    @abstractmethod
    def trial(self, start: Floats, count: int) -> tuple[Floats, Floats]:
        """y and ξ with one more column, which starts from a generic state and so stands for all later horizons."""

    @abstractmethod
    def transfer_at(self, start: Floats, points: Complexes) -> Complexes:
        """C(z) at each point."""


@dataclass(frozen=True, eq=False)
class RationalMotion(Motion):
    """y_h = observation transition^h (w_0, forcing.start)."""

    forcing: Forcing
    transition: Floats
    observation: Floats

    @classmethod
    def of(cls, factors: Factors, forcing: Forcing) -> "RationalMotion":
        value = present_value(factors.discount, factors.news @ forcing.output, forcing.transition)
        drive = np.concatenate([value @ forcing.transition, forcing.output])
        own, size = len(factors.transition), len(factors.transition) + len(forcing.transition)
        transition = np.zeros((size, size))
        transition[:own, :own], transition[own:, own:] = factors.transition, forcing.transition
        transition[:own, own:] = factors.loading @ drive
        observation = np.concatenate([factors.observation, factors.direct @ drive], axis=1)
        return cls(factors, value @ forcing.start, forcing, transition, observation)

    def realization(self, start: Floats) -> Realization:
        return realize(self.transition, self.observation, np.concatenate([start, self.forcing.start]))

    @property
    def shock_sizes(self) -> Floats:
        return np.abs(self.forcing.output) @ self.forcing.owners

    def dated_shocks(self, count: int) -> Floats:
        return self.forcing.output @ orbit(self.forcing.transition, self.forcing.start, count)

    def responses(self, start: Floats, count: int) -> Floats:
        return self.realization(start).responses(count)

    def trial(self, start: Floats, count: int) -> tuple[Floats, Floats]:
        state = np.concatenate([np.concatenate([start, self.forcing.start]), generic(len(self.transition), 1)], axis=1)
        states = orbit(self.transition, state, count)
        return self.observation @ states, self.forcing.output @ states[:, len(start) :]

    def transfer_at(self, start: Floats, points: Complexes) -> Complexes:
        system = self.realization(start)
        inputs = points[:, None, None] * system.loading
        return system.impact + resolvent(system.transition, system.observation, points, inputs)


def realize(transition: Floats, observation: Floats, state: Floats) -> Realization:
    """The responses observation transition^h state, less the states that are zero from horizon 1 or never matter."""
    kept = np.flatnonzero(transition.any(axis=1) & (transition.any(axis=0) | observation.any(axis=0)))
    rows = transition[kept]
    return Realization(rows[:, kept], rows @ state, observation[:, kept], observation @ state)


def orbit(transition: Floats, state: Floats, count: int) -> Floats:
    """transition^h state, for h from 0 to count - 1."""
    states = np.empty((count, *state.shape))
    states[:1] = state
    for horizon in range(1, count):
        np.matmul(transition, states[horizon - 1], out=states[horizon])
    return states


def resolvent(transition: Floats, observation: Floats, points: Complexes, inputs: Complexes) -> Complexes:
    """observation (I - z transition)⁻¹ input, for each point z and its input. It is not finite at a pole."""
    from scipy.linalg import schur

    size = len(transition)
    if not size:
        return np.zeros((len(points), len(observation), inputs.shape[2]), dtype=complex)
    triangle, basis = schur(transition, output="complex")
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
