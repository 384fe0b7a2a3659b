"""A solution as a stochastic process: y_t = C(L) F η_t, where F F′ = Σ and η_t has the identity for covariance."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from zsolve.api.solution import Solution
from zsolve.base.errors import ZsolveError
from zsolve.linear_systems.arrays import Complexes, Floats
from zsolve.linear_systems.realization import Realization
from zsolve.solution.covariance import Covariance, Names

Flags: TypeAlias = NDArray[Any]
Result = TypeVar("Result")

SAME_FREQUENCY = _CANCELLED = 1e-14
_MOST_NUMBERS = 300_000_000


class Edge(NamedTuple):
    """A frequency in [0, π] at which C F may be singular. `limit` is its value there, which may be infinite, and
    `diverges` marks the entries whose square has no integral near it.
    """

    frequency: float
    limit: Complexes
    diverges: Flags


class Modes(NamedTuple):
    """A rational C F as the sum of two systems: one with the roots that die out, and one with the unit roots."""

    stable: Realization
    lasting: Realization


@dataclass(frozen=True, eq=False)
class Process(ABC):
    """Arrays are variables by orthogonal innovations, after any axis for horizons or frequencies."""

    solution: Solution
    covariance: Covariance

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

    @property
    def noise(self) -> Floats:
        """The rounding error that an entry can carry, however small it is."""
        return np.zeros((len(self.solution.variables), len(self.solution.shocks)))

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
        unit, factor = self.solution._responses(count), self.covariance.factor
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

    def __getstate__(self) -> dict[str, Any]:
        """All else can be found again, and some of it is large or cannot be pickled."""
        return {"solution": self.solution, "covariance": self.covariance}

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


def law_of(solution: Solution, order: Names = None) -> Process:
    """That for the model's own order of shocks is kept with the solution."""
    if order is None:
        return solution._law
    return new_law(solution, Covariance.of(solution, order))


def new_law(solution: Solution, covariance: Covariance | None = None) -> Process:
    from zsolve.exact.process import exact_law
    from zsolve.exact.solution import ExactSolution
    from zsolve.numeric.process import numeric_law

    solution._require_single()
    covariance = covariance or Covariance.of(solution)
    return (exact_law if isinstance(solution, ExactSolution) else numeric_law)(solution, covariance)


def edge_from_within(frequency: float, values: Complexes, ratio: float, noise: Floats, slack: float) -> Edge:
    """From three values along the radius, each `ratio` times nearer to the circle. They differ from their limit by
    a power of the distance, which is square-integrable if it is above -1/2 by more than `slack`.
    """
    first, second = np.diff(values, axis=0)
    moving = np.abs(second) > noise
    unbounded = moving & (np.abs(second) > 0.999 * np.abs(first))
    shrink = np.divide(second, first - second, out=np.zeros_like(second), where=moving & ~unbounded)
    limit = np.where(unbounded, np.inf, values[-1] + second * shrink)
    limit = np.where(np.abs(limit) > 1e-6 * np.abs(values[-1]), limit, 0.0)
    return Edge(frequency, limit, moving & (np.abs(second) > ratio ** (0.5 - slack) * np.abs(first)))


def require_room(count: int, advice: str) -> None:
    if count > _MOST_NUMBERS:
        raise ZsolveError(f"The result would hold {count:,} numbers, and the limit is {_MOST_NUMBERS:,}. {advice}")
