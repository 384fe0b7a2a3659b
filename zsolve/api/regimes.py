"""Regimes and maps of verdicts."""

from dataclasses import replace
from functools import cached_property

from zsolve.api.model import OfModel
from zsolve.api.solution import Solution
from zsolve.base.results import wrapped
from zsolve.regimes.records import RegimeRecord, RegimesRecord
from zsolve.regimes.sweep import SweepRecord


class Regime(RegimeRecord):
    """Regime."""

    @cached_property
    def solution(self) -> Solution:
        """The closed form that holds in the regime."""
        return Solution._of(self.solved)


class Regimes(RegimesRecord[Regime], OfModel):
    """Regimes."""

    @classmethod
    def _of(cls, found: RegimesRecord[RegimeRecord]) -> "Regimes":
        return wrapped(cls, replace(found, regimes=tuple(wrapped(Regime, one) for one in found)))


class Sweep(SweepRecord, OfModel):
    """Sweep."""
