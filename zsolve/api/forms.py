"""The time-domain forms of a solution."""

from zsolve.analysis.long_run import LongRunRecord
from zsolve.analysis.state_space import StateSpaceRecord
from zsolve.analysis.steady_state import SteadyStateRecord
from zsolve.analysis.var_form import VarFormRecord
from zsolve.api.model import OfModel


class VarForm(VarFormRecord, OfModel):
    """VAR."""


class StateSpace(StateSpaceRecord, OfModel):
    """State space."""


class SteadyState(SteadyStateRecord, OfModel):
    """Steady state."""


class LongRun(LongRunRecord, OfModel):
    """Long run."""
