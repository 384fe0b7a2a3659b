"""A model at one point, and the engine's full working there. Each part is done when it is first needed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zsolve.algebra.balls import cached_precisely
from zsolve.base.progress import Task
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Complexes
from zsolve.model.float_values import FloatPoint
from zsolve.model.specification import Specification
from zsolve.numeric import dependence
from zsolve.numeric.attempts import best_outcome, doubled
from zsolve.numeric.blocks import has_small_blocks
from zsolve.numeric.first_order import System
from zsolve.numeric.forcing import Wold, driving_rates
from zsolve.numeric.outcome import Outcome
from zsolve.numeric.prepared import prepared
from zsolve.numeric.roots import KnownRoots

MOST_DOUBLED = 600


def strictly() -> np.errstate:
    """Overflow and division by zero raise, so that no infinity goes unnoticed."""
    return np.errstate(all="raise", under="ignore")


@dataclass(frozen=True, eq=False)
class Working:
    specification: Specification
    point: FloatPoint

    @cached_property
    def system(self) -> System:
        with strictly():
            system = prepared(self.specification).system(self.specification, self.point)
        dependence.require_full_pattern(system.pattern, self.specification)
        return system

    @cached_property
    def wold(self) -> Wold:
        with strictly():
            return prepared(self.specification).processes.at(self.point)

    @cached_property
    def roots(self) -> KnownRoots:
        return KnownRoots(self.system)

    @cached_property
    def doubled(self) -> Outcome | None:
        """For a middling model of small blocks, one try at the whole: if that works, it costs less than they do."""
        if self.system.pattern.layout.size > MOST_DOUBLED or not has_small_blocks(self.system.pattern):
            return None
        with strictly():
            return doubled(self.system, self.wold)

    @cached_precisely
    def outcome(self) -> Outcome:
        try:
            with strictly(), Task("Solving"):
                return self.doubled or best_outcome(self.system, self.wold, self.roots)
        except dependence.Dependent as found:
            raise dependence.dependence_error(found, self.system.pattern.size, self.specification) from None

    def settle(self, rates: Complexes) -> circle.Eigenvalues:
        """The true values of a solution's computed rates of growth. Each innovation may repeat a process's own."""
        return self.roots.settle(rates, driving_rates(self.wold))
