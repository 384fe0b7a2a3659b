"""The time-domain forms of a solution."""

from zsolve.analysis.long_run import LongRunRecord
from zsolve.analysis.state_space import StateSpaceRecord
from zsolve.analysis.steady_state import SteadyStateRecord
from zsolve.analysis.var_form import VarFormRecord
from zsolve.api.model import Model
from zsolve.solution.solved import Solved


class _OfModel:
    """For a record that has a field `solved`."""

    solved: Solved

    @property
    def model(self) -> Model:
        """The model that was solved."""
        return Model._of(self.solved.specification)


class VarForm(VarFormRecord, _OfModel):
    """VAR."""


class StateSpace(StateSpaceRecord, _OfModel):
    """State space."""


class SteadyState(SteadyStateRecord, _OfModel):
    """Steady state."""


class LongRun(LongRunRecord, _OfModel):
    """Long run."""
