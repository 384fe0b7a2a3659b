"""What an engine must give. All that is above the engines reads it through `Solved`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import sympy as sp

from zsolve.base import stored
from zsolve.linear_systems.arrays import Floats
from zsolve.model.calibration import Calibration, Value
from zsolve.model.lag_system import Entry
from zsolve.model.specification import Specification
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.covariance import Covariance
from zsolve.solution.process import Process
from zsolve.solution.verdict import Findings, FreeConstant, Verdict


@stored
@dataclass(frozen=True, eq=False)
class Answer(ABC):
    """An engine's answer for a plain `specification`. Its arrays have a row for each of the first `rows` variables."""

    specification: Specification
    rows: int
    remarks: tuple[str, ...]

    is_eliminated: ClassVar[bool] = False
    """Whether its formulas come from elimination alone. Its `closed_form` is then slow to build."""

    @property
    @abstractmethod
    def verdict(self) -> Verdict: ...

    @property
    @abstractmethod
    def findings(self) -> Findings: ...

    @property
    @abstractmethod
    def calibration(self) -> Calibration: ...

    @property
    @abstractmethod
    def closed_form(self) -> ClosedForm | None: ...

    @property
    def general_form(self) -> ClosedForm | None:
        """The closed form with its delays as symbols. In `closed_form` they have their values."""
        return self.closed_form

    @property
    def bare_form(self) -> ClosedForm | None:
        """The closed form, for its symbols and its limits. It lacks C(z) where that is slow to build."""
        return self.closed_form

    @property
    @abstractmethod
    def free_responses(self) -> tuple[tuple[int, int], ...]:
        """The horizon and the variable of the response that names each direction of a family, or of a member's."""

    @property
    @abstractmethod
    def constants(self) -> tuple[FreeConstant, ...]:
        """Those still to be chosen, by direction and then by shock."""

    @property
    @abstractmethod
    def stationary(self) -> bool: ...

    @property
    @abstractmethod
    def units(self) -> Floats:
        """A unit for each variable, in which one tolerance serves them all."""

    @property
    def notes(self) -> tuple[str, ...]:
        return self.remarks

    @property
    def doubts(self) -> tuple[str, ...]:
        """The caveats on which the verdict, or the leading digits of the solution, could turn."""
        return ()

    @property
    def coincidences(self) -> int:
        """How many things the engine took as meant, such as a root within rounding error of the circle."""
        return 0

    @abstractmethod
    def coefficients(self) -> Mapping[Entry, Any]:
        """Those of Γ: formulas beside a closed form, and else floats."""

    @abstractmethod
    def responses(self, count: int) -> Floats:
        """C_0 .. C_{count-1} of a single solution."""

    @abstractmethod
    def process(self, covariance: Covariance) -> Process:
        """A single solution, driven by innovations with this covariance."""

    @abstractmethod
    def homogeneous(self) -> Process:
        """A family's solutions without shocks: an input for each direction, which moves its own response by 1."""

    @abstractmethod
    def verify(self) -> bool: ...

    @abstractmethod
    def selected(self, values: Mapping[sp.Symbol, Value]) -> Self:
        """The member of the family at these values of all its `constants`."""

    @abstractmethod
    def with_sunspots(self, specification: Specification) -> Self:
        """For the same equations with a sunspot shock for each of `free_responses`, which moves that response by 1."""

    def first_rows(self, count: int) -> Self:
        return replace(self, rows=count)

    def noted(self, *notes: str) -> Self:
        return replace(self, remarks=(*self.remarks, *notes))
