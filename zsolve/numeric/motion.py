"""The factors, driven by the shocks: responses at every horizon, from any starting state."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from zsolve.linear_systems.arrays import Complexes, Floats, generic
from zsolve.linear_systems.realization import Realization, orbit, present_value, realize
from zsolve.numeric.factors import Factors
from zsolve.numeric.forcing import Forcing

PROBES = np.array([0.0, 0.999 * np.exp(1j)])
"""Two points z that are special in no model."""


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
        return self.realization(start).transfer_at(points)
