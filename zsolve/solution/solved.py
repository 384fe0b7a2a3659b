"""A solved model, whichever engine solved it. All that is above the engines reads this record."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from zsolve.algebra.expressions import names_in
from zsolve.base import Names, Shown, ZsolveError, listed, name_of, position, stored, warn
from zsolve.linear_systems.arrays import Floats
from zsolve.model.calibration import Calibration, Value, Values
from zsolve.model.specification import Specification
from zsolve.solution.answer import Answer
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.covariance import Covariance
from zsolve.solution.definitions import Definition
from zsolve.solution.listings import Roots
from zsolve.solution.process import Process
from zsolve.solution.reasons import explain, explain_unfelt
from zsolve.solution.verdict import Findings, FreeConstant, Verdict


@stored
@dataclass(frozen=True, eq=False)
class Extent:
    """The regime over which a closed form holds: where the `assumptions` and the `condition` do.

    `given` holds the model's own values, and `lacking` says why they give
    no numbers. It is empty if they lie in the regime.
    """

    assumptions: sp.Basic
    condition: sp.Basic
    reason: str
    given: Calibration
    lacking: str

    @property
    def refusal(self) -> str:
        return self.lacking and (
            f"This is the solution of a whole regime, and {self.lacking}. For numbers, or for what is worked out "
            "at a calibration, give values that lie in the regime: model.solve(values), or solution.compile()."
        )


@dataclass(frozen=True, eq=False, repr=False)
class Solved(Shown):
    """The engine's `answer` for `specification.plain`, seen in the user's own variables.

    With an `extent`, the answer was found at one point of a regime, which is never shown as the user's.
    """

    specification: Specification
    answer: Answer
    extent: Extent | None = None

    @property
    def variables(self) -> tuple[str, ...]:
        return self.specification.own_variables

    @property
    def shocks(self) -> tuple[str, ...]:
        return self.specification.shocks

    @property
    def whole(self) -> "Solved":
        """With a planner's multipliers as variables. They are states, so the time-domain forms need them."""
        return self._with_multipliers if self.specification.planner else self

    @property
    def at_sample(self) -> "Solved":
        """At the point where it was found, for work whose result holds throughout the regime."""
        return self._without_extent if self.extent else self

    @property
    def refusal(self) -> str:
        """Why there are no numbers; empty if there are."""
        return self.extent.refusal if self.extent else ""

    @property
    def calibration(self) -> Calibration:
        """The model's values, overridden by those given to `solve`."""
        self.require_values()
        return self.answer.calibration

    @cached_property
    def closed_form(self) -> ClosedForm | None:
        form = self._own.closed_form
        return replace(form, refusal=self.refusal) if form and self.refusal else form

    @cached_property
    def general_form(self) -> ClosedForm | None:
        """The closed form that users see, in which a delay is a symbol. `closed_form` is the one to compute with."""
        form = self._own.general_form
        return replace(form, refusal=self.refusal) if form and form.delays else self.closed_form

    @property
    def bare_form(self) -> ClosedForm | None:
        """`closed_form`, but without C(z) and its named symbols where those are slow to build."""
        return self.answer.bare_form if self.answer.is_eliminated else self.closed_form

    @property
    def definitions(self) -> Mapping[sp.Symbol, Definition]:
        """Those of the closed form's named symbols, if there is one."""
        return self.general_form.definitions if self.general_form else {}

    @property
    def is_markov_member(self) -> bool:
        """Whether it is the one solution, among many of the first-order conditions, that a planner would enforce."""
        planner = self.specification.planner
        return planner is not None and not planner.commits and self.answer.verdict == Verdict.INDETERMINATE

    @property
    def verdict(self) -> Verdict:
        return Verdict.UNIQUE if self.is_markov_member else self.answer.verdict

    @property
    def findings(self) -> Findings:
        found = self.answer.findings
        return replace(found, verdict=Verdict.UNIQUE, directions=0, loose=()) if self.is_markov_member else found

    @property
    def roots(self) -> Roots:
        self.require_values()
        return Roots(self.answer.findings.roots, self.specification)

    @cached_property
    def reason(self) -> str:
        planner = self.specification.planner
        if self.extent:
            return self.extent.reason
        if planner is None or planner.commits:
            return explain(self.findings, self.specification)
        if planner.states:
            return "One equilibrium is reached by working back from a last period: the Riccati iteration converges."
        return "One Markov-perfect equilibrium: policy inherits no state, so each planner takes forecasts as given."

    @property
    def notes(self) -> tuple[str, ...]:
        notes, planner = self.answer.notes, self.specification.planner
        if unfelt := self.specification.unfelt_shocks:
            notes += (explain_unfelt(unfelt, self.answer.verdict),)
        if self.is_markov_member:
            notes += ("Were policy to follow the targeting rule mechanically, there would be other equilibria too.",)
        if planner and planner.commits and self.discount.is_Symbol and self.discount != planner.problem.discount:
            notes += (f"The discount factor is equal to `{self.discount}` at these values, and formulas write it so.",)
        return notes

    @cached_property
    def discount(self) -> sp.Expr:
        """A planner's discount factor, as formulas write it."""
        planner = self.specification.planner
        assert planner is not None
        return planner.lagrangian.problem.discount if self.extent else planner.tidiest_discount(self.calibration)

    @property
    def constants(self) -> tuple[FreeConstant, ...]:
        return self.answer.constants

    @property
    def free(self) -> tuple[sp.Symbol, ...]:
        return tuple(constant.symbol for constant in self.constants)

    @property
    def free_responses(self) -> tuple[tuple[int, int], ...]:
        """The horizon and the variable, in `whole`, of the response that names each direction of a family."""
        return self.answer.free_responses

    @property
    def stationary(self) -> bool:
        return self._own.stationary

    @property
    def units(self) -> Floats:
        return self._own.units

    def verify(self) -> bool:
        return self.answer.verify()

    def responses(self, count: int) -> Floats:
        """C_0 .. C_{count-1}, of shape (count, variables, shocks)."""
        self._require_numbers()
        return self._own.responses(count)

    @cached_property
    def process(self) -> Process:
        """Driven by the model's own covariance, with the shocks in the model's order."""
        return self.process_for(self.covariance())

    @cached_property
    def unit_process(self) -> Process:
        """Driven by uncorrelated innovations of variance 1, so that its transfer function is C(z) itself."""
        return self.process_for(Covariance.identity(self.shocks))

    def process_for(self, covariance: Covariance) -> Process:
        self._require_numbers()
        return self._own.process(covariance)

    @cached_property
    def homogeneous(self) -> Process:
        """A family's solutions without shocks: an input for each direction, which moves its own response by 1."""
        self.require_solution()
        self.require_values()
        return self._own.homogeneous()

    def warn_of_lost_shocks(self, values: Values | None = None) -> None:
        """Of each that is undeclared, or only led. In a family the latter may still move the variables."""
        model = self.specification
        model.warn_of_unvalued_terms(values, names_in(self.extent.assumptions) if self.extent else ())
        if model.unfelt_shocks and self.verdict == Verdict.UNIQUE:
            warn(explain_unfelt(model.unfelt_shocks, self.verdict))

    def covariance(self, order: Names | None = None) -> Covariance:
        """That of the innovations of a single solution, made orthogonal in this order."""
        self._require_numbers()
        return Covariance.of(self.specification, self.calibration, order)

    def select(self, constants: Values | Value) -> "Solved":
        """One member of a family: from a value for each free constant, or one for them all."""
        self.require_solution()
        if not (free := self.free):
            raise ZsolveError("This solution has no free constant to choose.")
        if not isinstance(constants, Mapping):
            return replace(self, answer=self.answer.selected(dict.fromkeys(free, constants)))
        names = [name_of(symbol) for symbol in free]
        chosen = {free[position(key, names, "free constant")]: value for key, value in constants.items()}
        if len(chosen) < len(names):
            raise ZsolveError(f"No value is given for {listed(name for name in free if name not in chosen)}.")
        return replace(self, answer=self.answer.selected(chosen))

    def matching(self, responses: Floats) -> "Solved":
        """The member whose free responses are as in this array of horizons, variables and shocks; or itself."""
        if not self.constants:
            return self
        row, column = self.specification.variables.index, self.shocks.index
        wanted = {c.symbol: float(responses[c.horizon, row(c.variable), column(c.shock)]) for c in self.constants}
        return self.select(wanted)

    def require_solution(self) -> None:
        if self.verdict == Verdict.NONE:
            raise ZsolveError(self.reason)

    def require_single(self) -> None:
        self.require_solution()
        if self.constants:
            raise ZsolveError(
                f"The model is indeterminate, so the answer depends on {listed(self.free)}. print(solution) shows why. "
                f'Choose a member first: solution.select(0), or solution.select({{"{self.free[0]}": ...}}).'
            )

    def require_values(self) -> None:
        if self.refusal:
            raise ZsolveError(self.refusal)

    def _require_numbers(self) -> None:
        self.require_single()
        if self.refusal and self.closed_form:
            self.closed_form.require_concrete()
        self.require_values()

    @cached_property
    def _own(self) -> Answer:
        return self.answer.first_rows(len(self.variables)) if self.specification.planner else self.answer

    @cached_property
    def _with_multipliers(self) -> "Solved":
        return replace(self, specification=self.specification.plain)

    @cached_property
    def _without_extent(self) -> "Solved":
        return replace(self, extent=None)
