"""Cross-equation restrictions: how many, what they say, and whether the reduced form reveals the parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import sympy as sp

from zsolve.algebra.balls import precisely
from zsolve.algebra.budget import budget
from zsolve.base.errors import ZsolveError
from zsolve.base.names import NameMap, Names, name_of, unused_name
from zsolve.base.shown import Shown
from zsolve.econometrics.forms.dated_sums import ADVICE, definitions_in
from zsolve.econometrics.forms.roles import Roles, assign_roles
from zsolve.econometrics.restrictions.elimination import eliminate
from zsolve.econometrics.restrictions.jacobians import Jacobian, exact_jacobian, float_jacobian, parameter_space
from zsolve.econometrics.restrictions.undetermined import identities
from zsolve.econometrics.restrictions.unrestricted import Slot
from zsolve.econometrics.solving import differentiable
from zsolve.model.calibration import Calibration
from zsolve.model.specification import Specification
from zsolve.solution.definitions import Definition
from zsolve.solution.solved import Solved


@dataclass(frozen=True, eq=False, repr=False)
class Restrictions(Shown):
    """The unrestricted reduced form has the `coefficients` φ, of which the model can move only `rank` independently.

    The forcing processes count as known, since the forcing variables alone reveal them. The covariance of the errors
    is left free. Ranks are generic: they hold at almost all values in the solution's regime.
    """

    solved: Solved
    jacobian: Jacobian

    @property
    def count(self) -> int:
        """The number of restrictions, which is the degrees of freedom of a test of them."""
        return len(self.jacobian.layout.free) - self.rank

    @property
    def rank(self) -> int:
        return self.jacobian.whole.rank - self.jacobian.law_rank

    @property
    def identified(self) -> bool:
        """Whether the coefficients determine the `parameters`, locally."""
        return not self.groups

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """Those that could move. One that only scales a disturbance belongs to the free covariance, and is not here."""
        solution = self.solved
        structural = _structural(solution.specification, solution.calibration, self.jacobian.layout.roles)
        return tuple(
            name for name in self.jacobian.parameters if name in structural or (name,) not in self.jacobian.whole.groups
        )

    @property
    def groups(self) -> tuple[tuple[str, ...], ...]:
        """The parameters that cannot be told apart. One that stands alone has no effect on the coefficients."""
        return tuple(group for group in self.jacobian.whole.groups if group[0] in self.parameters)

    @property
    def observed(self) -> tuple[str, ...]:
        return self.jacobian.layout.roles.forcing

    @property
    def coefficients(self) -> Mapping[sp.Symbol, sp.Expr]:
        """What the model says that each φ is: a formula, or from a numeric solution a number."""
        return NameMap({self._symbols[slot]: self.value_of(slot) for slot in self.jacobian.layout.free})

    @property
    def terms(self) -> Mapping[sp.Symbol, tuple[str, str]]:
        """The equation in which each φ stands, and the term that it multiplies."""
        return NameMap({self._symbols[slot]: (slot.equation, str(slot.term)) for slot in self.jacobian.layout.free})

    @property
    def given(self) -> Mapping[sp.Symbol, sp.Expr]:
        """The coefficients of the forcing processes. Each that is not just a parameter has a symbol of its own."""
        return NameMap(
            {self._symbols[slot]: self.value_of(slot) for slot in self.jacobian.layout.laws if slot in self._symbols}
        )

    @property
    def definitions(self) -> Mapping[sp.Symbol, Definition]:
        return definitions_in(self.solved, self.jacobian.values.values())

    @property
    def notes(self) -> tuple[str, ...]:
        return self.jacobian.notes

    @cached_property
    def equations(self) -> tuple[sp.Eq, ...]:
        """The restrictions, between the φ and what is `given`, with every other parameter eliminated."""
        solution = self.solved
        if not self.count:
            return ()
        if (form := solution.closed_form) is None:
            raise ZsolveError("The equations need a closed form: use model.solve().restrictions(...).")
        space = parameter_space(form, self.jacobian.parameters)
        # Term by term across the equations, so that later lags are tied to the current coefficients of all of them.
        free = self.jacobian.layout.free
        terms = list(dict.fromkeys(slot.term for slot in free))
        ordered = {self._symbols[s]: self.value_of(s) for s in sorted(free, key=lambda slot: terms.index(slot.term))}
        unknown = {slot: self._symbols.get(slot, self.value_of(slot)) for slot in self.jacobian.layout.slots}
        undetermined = partial(identities, form, self.jacobian.layout, unknown)
        advice = "`count`, `identified` and zs.restriction_test do not need it. Or keep fewer `symbols` in model.solve."
        with budget(form.budget, "The elimination", advice):
            return tuple(precisely(lambda: eliminate(space, self.given, ordered, undetermined), form.bits))

    def value_of(self, slot: Slot) -> sp.Expr:
        return self.jacobian.values.get(slot, sp.S.Zero)

    @cached_property
    def _symbols(self) -> dict[Slot, sp.Symbol]:
        solution, layout = self.solved, self.jacobian.layout
        taken = {*solution.calibration.symbols, *map(name_of, self.definitions)}
        names = _numbered("phi", layout.free, taken)
        moving = [slot for slot in layout.laws if self.value_of(slot).free_symbols]
        plain = {
            slot: self.value_of(slot) for slot in moving if name_of(self.value_of(slot)) in self.jacobian.parameters
        }
        return names | _numbered("gamma", [slot for slot in moving if slot not in plain], taken) | plain


def _numbered(stem: str, slots: Sequence[Slot], taken: set[str]) -> dict[Slot, sp.Symbol]:
    """stem_1, stem_2, ... for one equation, and stem_11, stem_12, ... for several."""
    rows: dict[str, list[Slot]] = {}
    for slot in slots:
        rows.setdefault(slot.equation, []).append(slot)
    joint = "_" if max(map(len, [rows, *rows.values()])) > 9 else ""
    indices = {
        slot: f"{row}{joint}{column}" if len(rows) > 1 else str(column)
        for row, members in enumerate(rows.values(), 1)
        for column, slot in enumerate(members, 1)
    }
    stems = (stem, "varphi" if stem == "phi" else "g", "Phi" if stem == "phi" else "Gamma")
    stem = next(
        (s for s in stems if not any(f"{s}_{i}" in taken or f"{s}{i}" in taken for i in indices.values())), stem
    )
    return {slot: sp.Symbol(unused_name(f"{stem}_{index}", taken)) for slot, index in indices.items()}


def restrictions(solution: Solved, observed: Names | None) -> Restrictions:
    solution = differentiable(solution, "`restrictions`")
    solution.require_single()
    roles = assign_roles(solution.specification, observed)
    if (form := solution.closed_form) is None:
        return Restrictions(solution, float_jacobian(solution, roles))
    with budget(form.budget, "The reduced form", ADVICE):
        return Restrictions(solution, precisely(lambda: exact_jacobian(solution, form, roles), form.bits))


def _structural(specification: Specification, calibration: Calibration, roles: Roles) -> set[str]:
    """The parameters that multiply anything but a disturbance or its innovation."""
    unseen = {*specification.shocks} - {*roles.forcing}
    weights = (
        weight for equation in specification.equations for term, weight in equation.terms if term.name not in unseen
    )
    return calibration.sources(symbol.name for weight in weights for symbol in weight.free_symbols)
