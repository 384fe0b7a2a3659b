"""An asset's price when only some traders see the shocks."""

from zsolve.api.solution import Solution
from zsolve.base.results import wrapped
from zsolve.model.calibration import Value, Values
from zsolve.theory.information.equilibrium import EquilibriumRecord
from zsolve.theory.information.market import solve_market


class InformationEquilibrium(EquilibriumRecord):
    """Equilibrium."""

    @property
    def full_information(self) -> Solution:
        """The solution when everyone sees the shocks."""
        return Solution._of(self.numbers.benchmark)


def information_equilibrium(
    wold: Value, *, beta: Value, informed: Value, values: Values | None = None
) -> InformationEquilibrium:
    """Price."""
    return wrapped(InformationEquilibrium, solve_market(wold, beta, informed, values))
