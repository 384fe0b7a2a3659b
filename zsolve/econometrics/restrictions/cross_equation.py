"""Cross-equation restrictions: how many, what they say, and whether the reduced form reveals the parameters."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import sympy as sp

from zsolve.algebra.balls import precisely
from zsolve.algebra.expressions import names_in
from zsolve.base import NameMap, Names, Shown, ZsolveError, name_of, unused_name
from zsolve.econometrics.forms.dated_sums import definitions_in
from zsolve.econometrics.forms.roles import Roles, assign_roles
from zsolve.econometrics.ranks.slopes import differentiable
from zsolve.econometrics.restrictions.elimination import eliminate, identities
from zsolve.econometrics.restrictions.jacobians import Jacobian, exact_jacobian, float_jacobian, parameter_space
from zsolve.econometrics.restrictions.unrestricted import Slot
from zsolve.solution.definitions import Definition
from zsolve.solution.solved import Solved
from zsolve.solve import multiplied_out


@dataclass(frozen=True, eq=False, repr=False)
class Restrictions(Shown):
    """The cross-equation restrictions that a model puts on its reduced form, from `Solution.restrictions`.

    The unrestricted reduced form has the `coefficients` φ, of which the model can move only `rank` independently. The
    forcing processes count as known, since the forcing variables alone reveal them. The covariance of the errors is
    left free. Ranks are generic: they hold at almost all values in the solution's regime.

    Attributes
    ----------
    count : int
        The number of restrictions: the number of φ, less `rank`.
    equations : tuple of Eq
        The restrictions themselves. They need a closed form, so a numeric solution raises `ZsolveError`.
    coefficients, terms : mapping
        By the symbol or the name of each φ: the model's formula for it, and its equation and regressor.
    identified : bool
        Whether the coefficients determine the parameters, locally.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.Model.from_equations(
    ...     ["y = beta*x + theta*EXPECTATION(-1)(y) + e", "x = gamma_1*x(-1) + gamma_2*x(-2) + u"], "y x", "e u",
    ...     values={"beta": 1, "theta": 0.5, "gamma_1": 0.9, "gamma_2": -0.3})
    >>> restrictions = model.solve().restrictions(observed="x")
    >>> restrictions.count, restrictions.equations
    (1, (Eq(phi_2/phi_3, gamma_1/gamma_2),))
    >>> restrictions.terms["phi_3"]
    ('y', 'x(-2)')
    """

    solved: Solved
    jacobian: Jacobian

    @property
    def count(self) -> int:
        """The number of restrictions, which is the degrees of freedom of a test of them."""
        return len(self.jacobian.layout.free) - self.rank

    @property
    def rank(self) -> int:
        """The rank of the φ's Jacobian in the parameters, with the forcing processes taken as known."""
        return self.jacobian.whole.rank - self.jacobian.law_rank

    @property
    def identified(self) -> bool:
        """Whether the coefficients determine the `parameters`, locally."""
        return not self.groups

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The parameters that could move. One that only scales a disturbance is part of the free covariance instead."""
        structural = _structural(self.solved, self.jacobian.layout.roles)
        return tuple(
            name for name in self.jacobian.parameters if name in structural or (name,) not in self.jacobian.whole.groups
        )

    @property
    def groups(self) -> tuple[tuple[str, ...], ...]:
        """The parameters that cannot be told apart. One that stands alone has no effect on the coefficients."""
        return tuple(group for group in self.jacobian.whole.groups if group[0] in self.parameters)

    @property
    def observed(self) -> tuple[str, ...]:
        """The forcing variables: the exogenous series that are data."""
        return self.jacobian.layout.roles.forcing

    @property
    def coefficients(self) -> Mapping[sp.Symbol, sp.Expr]:
        """What the model says that each φ is: a formula, or from a numeric solution a number."""
        return self._by_symbol(self.jacobian.layout.free)

    @property
    def terms(self) -> Mapping[sp.Symbol, tuple[str, str]]:
        """The equation in which each φ stands, and the term that it multiplies."""
        return NameMap({self._symbols[slot]: (slot.equation, str(slot.term)) for slot in self.jacobian.layout.free})

    @property
    def given(self) -> Mapping[sp.Symbol, sp.Expr]:
        """The coefficients of the forcing processes. Each that is not just a parameter has a symbol of its own."""
        return self._by_symbol(slot for slot in self.jacobian.layout.laws if slot in self._symbols)

    @property
    def definitions(self) -> Mapping[sp.Symbol, Definition]:
        """What each named root or constant in the coefficients stands for."""
        return definitions_in(self.solved, self.jacobian.values.values())

    @property
    def notes(self) -> tuple[str, ...]:
        """What to beware of, such as a calibration at which the rank is not the generic one."""
        return self.jacobian.notes

    @cached_property
    def equations(self) -> tuple[sp.Eq, ...]:
        """The restrictions, between the φ and what is `given`, with every other parameter eliminated."""
        if not self.count:
            return ()
        if (form := self.solved.closed_form) is None:
            raise ZsolveError("The equations need a closed form: use model.solve().restrictions(...).")
        layout, space = self.jacobian.layout, parameter_space(form, self.jacobian.parameters)
        # Term by term across the equations, so that later lags are tied to the current coefficients of all of them.
        terms = list(dict.fromkeys(slot.term for slot in layout.free))
        ordered = self._by_symbol(sorted(layout.free, key=lambda slot: terms.index(slot.term)))
        unknown = {slot: self._symbols.get(slot, self.jacobian.value_of(slot)) for slot in layout.slots}
        undetermined = partial(identities, form, layout, unknown)
        with form.allowing("The elimination", "use `count`, `identified` and zs.restriction_test, which do without it"):
            return tuple(precisely(lambda: eliminate(space, self.given, ordered, undetermined), form.bits))

    def _by_symbol(self, slots: Iterable[Slot]) -> NameMap[sp.Symbol, sp.Expr]:
        return NameMap({self._symbols[slot]: self.jacobian.value_of(slot) for slot in slots})

    @cached_property
    def _symbols(self) -> dict[Slot, sp.Symbol]:
        jacobian, taken = self.jacobian, {*self.solved.calibration.symbols, *map(name_of, self.definitions)}
        moving = {slot: value for slot in jacobian.layout.laws if (value := jacobian.value_of(slot)).free_symbols}
        plain = {slot: value for slot, value in moving.items() if name_of(value) in jacobian.parameters}
        names = _numbered(("phi", "varphi", "Phi"), jacobian.layout.free, taken)
        return names | _numbered(("gamma", "g", "Gamma"), [slot for slot in moving if slot not in plain], taken) | plain


def _numbered(stems: Sequence[str], slots: Sequence[Slot], taken: set[str]) -> dict[Slot, sp.Symbol]:
    """stem_1, stem_2, ... for one equation, and stem_11, stem_12, ... for several: with the first stem not in use."""
    rows: dict[str, list[Slot]] = {}
    for slot in slots:
        rows.setdefault(slot.equation, []).append(slot)
    joint = "_" if max(map(len, [rows, *rows.values()])) > 9 else ""
    indices = {
        slot: f"{row}{joint}{column}" if len(rows) > 1 else str(column)
        for row, members in enumerate(rows.values(), 1)
        for column, slot in enumerate(members, 1)
    }
    unused = (s for s in stems if not any(f"{s}_{i}" in taken or f"{s}{i}" in taken for i in indices.values()))
    stem = next(unused, stems[0])
    return {slot: sp.Symbol(unused_name(f"{stem}_{index}", taken)) for slot, index in indices.items()}


def restrictions(solution: Solved, observed: Names | None) -> Restrictions:
    solution = differentiable(solution, "`restrictions`")
    solution.require_single()
    roles = assign_roles(solution.specification, observed)
    solution = multiplied_out(solution, "The exact count of restrictions")
    if (form := solution.closed_form) is None:
        return Restrictions(solution, float_jacobian(solution, roles))
    with form.allowing("The reduced form", "use solve_numeric()"):
        return Restrictions(solution, precisely(lambda: exact_jacobian(solution, form, roles), form.bits))


def _structural(solution: Solved, roles: Roles) -> set[str]:
    """The parameters that multiply anything but a disturbance or its innovation."""
    equations, unseen = solution.specification.equations, {*solution.shocks} - {*roles.forcing}
    weights = (weight for equation in equations for term, weight in equation.terms if term.name not in unseen)
    return solution.calibration.sources(names_in(*weights))
