"""Results that hand back their model or their solution: the time-domain forms, and the derivation."""

from zsolve.analysis.long_run import LongRunRecord
from zsolve.analysis.state_space import StateSpaceRecord
from zsolve.analysis.steady_state import SteadyStateRecord
from zsolve.analysis.var_form import VarFormRecord
from zsolve.api.model import OfModel
from zsolve.api.solution import Solution
from zsolve.exact import StepsRecord


class VarForm(VarFormRecord, OfModel):
    """VAR."""


class StateSpace(StateSpaceRecord, OfModel):
    """State space."""


class SteadyState(SteadyStateRecord, OfModel):
    """Steady state."""


class LongRun(LongRunRecord, OfModel):
    """Long run."""


class Steps(StepsRecord):
    """Steps."""

    @property
    def solution(self) -> Solution:
        """The solution that is derived."""
        return Solution._of(self.solved)
