"""A solution as a stochastic process: y_t = C(L) F η_t, where F F′ = Σ and η_t has the identity for covariance."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from zsolve.base import require_room
from zsolve.linear_systems.arrays import Complexes, Floats
from zsolve.linear_systems.realization import Modes, Realization
from zsolve.linear_systems.series import SAME_FREQUENCY, Edge, Flags
from zsolve.solution.covariance import Covariance

Result = TypeVar("Result")

_CANCELLED = 1e-14


@dataclass(frozen=True, eq=False)
class Process(ABC):
    """Arrays are variables by orthogonal innovations, after any axis for horizons or frequencies."""

    variables: tuple[str, ...]
    covariance: Covariance

    @property
    def is_rational(self) -> bool:
        return isinstance(self, RationalProcess)

    @abstractmethod
    def unit_responses(self, count: int) -> Floats:
        """C_0 .. C_{count-1}, without F."""

    @property
    @abstractmethod
    def edges(self) -> list[Edge]: ...

    @property
    @abstractmethod
    def singularities(self) -> Complexes:
        """The reciprocals of the points z at which C, or a part of its formula, is known to be singular."""

    @abstractmethod
    def between_edges(self, frequencies: Floats) -> Complexes:
        """C(e^{-iω}) F, away from the edges."""

    @abstractmethod
    def transfer_at(self, points: Complexes) -> Complexes:
        """C(z) F at points of the closed unit disc. An entry is not finite at a unit root that reaches it."""

    @property
    def noise(self) -> Floats:
        """The rounding error that an entry can carry, however small it is."""
        return np.zeros((len(self.variables), len(self.covariance.shocks)))

    @cached_property
    def diverges(self) -> Flags:
        """The entries whose squared responses have no finite sum."""
        return self.diverging(self.edges)

    @property
    def wandering(self) -> Flags:
        """The variables that are not stationary."""
        return np.asarray(self.diverges.any(axis=1))

    def diverging(self, edges: Iterable[Edge]) -> Flags:
        """The entries that diverge at any of these."""
        return np.asarray(np.any([np.zeros(self.noise.shape), *(edge.diverges for edge in edges)], axis=0))

    def responses(self, count: int) -> Floats:
        require_room(count * self.noise.size, "Ask for fewer horizons.")
        unit, factor = self.unit_responses(count), self.covariance.factor
        values = unit @ factor
        return np.where(np.abs(values) > self.noise + _CANCELLED * np.abs(unit) @ np.abs(factor), values, 0.0)

    def remembered(self, name: str, compute: Callable[[], Result], argument: object = None) -> Result:
        """What `compute` gave when it was last asked for with this argument. Simulations are run by the thousand."""
        known = self._memory.get(name)
        if known is None or known[0] != argument:
            known = self._memory[name] = argument, compute()
        return known[1]

    @cached_property
    def _memory(self) -> dict[str, tuple[object, Any]]:
        return {}

    def transfer(self, frequencies: Floats, rows: list[int]) -> Complexes:
        """C(e^{-iω}) F for these variables, with its limit at an edge."""
        require_room(2 * len(frequencies) * len(rows) * self.noise.shape[1], "Ask for fewer frequencies or variables.")
        values = np.empty((len(frequencies), len(rows), self.noise.shape[1]), dtype=complex)
        signed, waiting = np.angle(np.exp(1j * frequencies)), np.ones(len(frequencies), dtype=bool)
        for edge in self.edges:
            for index in np.flatnonzero(np.abs(np.abs(signed) - edge.frequency) <= SAME_FREQUENCY * edge.frequency):
                values[index], waiting[index] = (edge.limit if signed[index] >= 0 else edge.limit.conj())[rows], False
        places = np.flatnonzero(waiting)
        for start in range(0, len(places), 256):
            values[places[start : start + 256]] = self.between_edges(frequencies[places[start : start + 256]])[:, rows]
        return np.where(np.abs(values) <= self.noise[rows], 0.0, values)


class RationalProcess(Process):
    """One whose C(z) is rational, so that moments need no integral."""

    @property
    @abstractmethod
    def realization(self) -> Realization:
        """C(z) F as one linear system."""

    @property
    @abstractmethod
    def modes(self) -> Modes: ...

    @property
    @abstractmethod
    def state_root(self) -> Floats:
        """R, where R R′ is the stationary covariance of the stable state."""

    @property
    @abstractmethod
    def variances(self) -> Floats:
        """What each innovation adds to each variable's variance through the stable modes."""


class SeriesProcess(Process):
    """One whose C(z) is not rational."""

    def long_responses(self, count: int) -> Floats:
        """Many responses, each accurate beside the largest."""
        return self.responses(count)
