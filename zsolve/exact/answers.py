"""What the engine's answers share, and the answer whose C(z) comes from elimination and is built on demand."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import sympy as sp
from flint import ctx

from zsolve.algebra.balls import cached_precisely, is_zero, precisely
from zsolve.algebra.budget import LARGER_BUDGET, budget
from zsolve.algebra.expressions import substitute
from zsolve.algebra.points import Point
from zsolve.base import NameMap, ZsolveError, listed, name_of
from zsolve.exact.elimination.route import Route
from zsolve.exact.preconditions import require_real
from zsolve.exact.process import exact_process
from zsolve.exact.verification import verify
from zsolve.linear_systems.arrays import Floats
from zsolve.model.calibration import Calibration, Value, read_value
from zsolve.model.lag_system import Entry
from zsolve.model.specification import Specification
from zsolve.rewrite.innovations import with_sunspot_shocks
from zsolve.solution.answer import Answer
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.covariance import Covariance
from zsolve.solution.formulas import Form, Formulas
from zsolve.solution.process import Process
from zsolve.solution.verdict import Findings, FreeConstant, Verdict


@dataclass(frozen=True, eq=False)
class InClosedForm(Answer):
    """`family` holds the free constants, which the `form` no longer has once a member `is_chosen`."""

    found: Findings
    form: ClosedForm
    family: tuple[FreeConstant, ...]
    is_chosen: bool = False

    @property
    def verdict(self) -> Verdict:
        return self.found.verdict

    @property
    def findings(self) -> Findings:
        return self.found

    @property
    def calibration(self) -> Calibration:
        return self.form.calibration

    @property
    def closed_form(self) -> ClosedForm:
        return self.form.at_delays

    @property
    def free_responses(self) -> tuple[tuple[int, int], ...]:
        return tuple((one.horizon, self.specification.variables.index(one.variable)) for one in self._by_direction)

    @property
    def constants(self) -> tuple[FreeConstant, ...]:
        return () if self.is_chosen else self.family

    @property
    def units(self) -> Floats:
        return np.ones(self.rows)

    def coefficients(self) -> Mapping[Entry, sp.Expr]:
        return self.specification.system.Gamma

    def responses(self, count: int) -> Floats:
        return self.closed_form.responses(count)

    def process(self, covariance: Covariance) -> Process:
        return exact_process(self.closed_form, covariance)

    def verify(self) -> bool:
        return self.verdict != Verdict.NONE and verify(self.general_form or self.form)

    def by_elimination(
        self, variables: tuple[str, ...], shocks: tuple[str, ...], form: Form, stem: str = ""
    ) -> Formulas | None:
        """None where elimination gives no such formulas. Given a `stem`, every part is a constant with a number."""

        def compute() -> Formulas | None:
            return self._route().formulas(variables, shocks, form, stem)

        if (key := (variables, shocks, form, stem)) not in self._formulas:
            with budget(self.form.budget, "The closed form", "use solve_numeric()", larger=LARGER_BUDGET):
                self._formulas[key] = precisely(compute, self.form.bits)
        return self._formulas[key]

    def _route(self) -> Route:
        """That of the precision in force."""
        if ctx.prec not in self._routes:
            kept = list(map(name_of, self.form.symbols))
            self._routes[ctx.prec] = Route(self.specification, self.calibration, kept, self.family)
        return self._routes[ctx.prec]

    @cached_property
    def _routes(self) -> dict[int, Route]:
        """By precision."""
        return {}

    @cached_property
    def _formulas(self) -> dict[object, Formulas | None]:
        return {}

    @property
    def _by_direction(self) -> list[FreeConstant]:
        return [one for one in self.family if one.shock == self.specification.shocks[0]]

    def _read(self, values: Mapping[sp.Symbol, Value]) -> tuple[dict[sp.Symbol, sp.Expr], str]:
        """Values for the free constants in the symbols of the formulas, and a note of them."""
        form, chosen = self.form, {}
        for constant, given in values.items():
            own = form.calibration.own(read_value(constant.name, given))
            form.calibration.require_assigned(map(name_of, own.free_symbols))
            form.at_point(partial(require_real, own, f"The value of `{constant}`", location=None))
            chosen[constant] = substitute(own, form.substitution)
        values_given = listed(f"{name} = {value}" for name, value in chosen.items())
        return chosen, f"This is the member of the family with {values_given}."


@dataclass(frozen=True, eq=False)
class EliminatedAnswer(InClosedForm):
    """For a model that is too large to multiply out. Its `form` has no C(z). A member's `family` holds its values.

    Of the symbols that were `asked` for, the `form` lacks those whose values are special for elimination.
    """

    asked: tuple[sp.Symbol, ...] = ()

    is_eliminated = True

    @classmethod
    def of(cls, form: ClosedForm, found: Findings, family: tuple[FreeConstant, ...]) -> Self | None:
        """At the precision in force. None if elimination gives no formula."""
        model, asked = form.specification, form.symbols
        if found.verdict == Verdict.NONE:
            return cls(model, len(model.variables), (), found, form, (), asked=asked)
        route = Route(model, form.calibration, list(map(name_of, form.symbols)), family)
        if (paths := route.found(is_rule=False)) is None:
            return None
        form = replace(form, symbols=tuple(one for one in form.symbols if one.name not in paths.fixed))
        answer = cls(model, len(model.variables), route.notes(paths), found, form, family, asked=asked)
        answer._routes[ctx.prec] = route
        return answer

    def _stored(self) -> dict[str, object]:
        """With C(z) if that has been given out, as a later version might number its parts otherwise."""
        return {part.name: getattr(self, part.name) for part in fields(self)} | {"built": tuple(self._built)}

    @classmethod
    def _restored(cls, built: tuple[ClosedForm, ...], **state: Any) -> Self:
        answer = cls(**state)
        answer._built.extend(built)
        return answer

    @cached_property
    def _built(self) -> list[ClosedForm]:
        """That of all the variables, once it is there."""
        return []

    @property
    def bare_form(self) -> ClosedForm:
        return self.form

    @cached_precisely
    def closed_form(self) -> ClosedForm:
        if self.verdict == Verdict.NONE:
            return self.form
        if not self._built:
            self._built.append(self._in_numbered_parts())
        whole = self._built[0]
        return whole if self.rows == whole.transfer.rows else whole.rewritten(whole.transfer[: self.rows, :])

    def _in_numbered_parts(self) -> ClosedForm:
        variables, shocks = self.specification.variables, self.specification.shocks
        if (found := self.by_elimination(variables, shocks, "ma", stem="k")) is None:
            raise ZsolveError("The closed form fails its check at these values. Use solve_numeric().")
        entries = [found.entries.get((row, shock), sp.S.Zero) for row in variables for shock in shocks]
        form = replace(self.form, definitions=NameMap(found.named))

        def pruned(point: Point) -> list[sp.Expr]:
            """Weights that are solved for together may be zero, or cancel, without showing it."""
            points = point, point.nearby(form.symbols)
            return [sp.S.Zero if all(is_zero(at.number(entry)) for at in points) else entry for entry in entries]

        return form.rewritten(sp.ImmutableMatrix(len(variables), len(shocks), form.at_point(pruned)))

    def first_rows(self, count: int) -> Self:
        """It shares the formulas, so that a name has one meaning in both."""
        answer = replace(self, rows=count)
        vars(answer).update(_routes=self._routes, _built=self._built)
        return answer

    @cached_precisely
    def stationary(self) -> bool:
        def compute(_: Point) -> bool:
            return self._route().is_stationary(self.rows)

        return self.verdict != Verdict.NONE and self.form.at_point(compute)

    def selected(self, values: Mapping[sp.Symbol, Value]) -> Self:
        chosen, note = self._read(values)
        family = tuple(one._replace(symbol=chosen.get(one.symbol, one.symbol)) for one in self.family)
        return replace(self, family=family, is_chosen=True).noted(note)

    def with_sunspots(self, specification: Specification) -> Self:
        directions = list(enumerate(self._by_direction))
        moved = [one._replace(symbol=sp.S.One, shock=specification.sunspots[index]) for index, one in directions]
        form = replace(self.form, specification=specification, calibration=specification.calibration)
        return replace(self, specification=specification, form=form, family=(*self.family, *moved))

    @property
    def constants(self) -> tuple[FreeConstant, ...]:
        return tuple(one for one in super().constants if one.shock not in self.specification.sunspots)

    def homogeneous(self) -> Process:
        valued = replace(self.specification, calibration=self.calibration)
        spotted = (
            self if valued.sunspots else self.with_sunspots(with_sunspot_shocks(valued, self.free_responses, None))
        )
        form, names = spotted.closed_form, tuple(one.variable for one in self._by_direction)
        return exact_process(form.rewritten(form.transfer[:, -len(names) :]), Covariance.identity(names))
