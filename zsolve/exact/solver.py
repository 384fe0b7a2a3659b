"""From a specification to the engine's answer: check the values, run the five steps, and write the result out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
import sympy as sp

from zsolve.algebra import points
from zsolve.algebra.balls import cached_precisely, precisely
from zsolve.algebra.budget import FEWER_SYMBOLS, LARGER_BUDGET, require_seconds
from zsolve.algebra.budget import budget as allow
from zsolve.algebra.expressions import substitute
from zsolve.algebra.singularities import square_summable
from zsolve.base import NameMap, Names, listed, name_of, split_names
from zsolve.base.progress import tick
from zsolve.exact.method import five_steps
from zsolve.exact.preconditions import check_size, check_values, require_real
from zsolve.exact.process import exact_process
from zsolve.exact.special_values import general_findings, in_most_symbols
from zsolve.exact.verification import verify
from zsolve.exact.workspace import Workspace
from zsolve.exact.written_out import written_out
from zsolve.linear_systems.arrays import Floats
from zsolve.model.calibration import Calibration, Value, Values, read_value
from zsolve.model.lag_system import Entry
from zsolve.model.specification import Specification
from zsolve.solution.answer import Answer
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.covariance import Covariance
from zsolve.solution.definitions import NamedRoot, definitions_of
from zsolve.solution.process import Process
from zsolve.solution.verdict import Findings, FreeConstant, Verdict

_NO_ROWS = sp.ImmutableMatrix(0, 0, [])


def solve_exactly(
    specification: Specification, values: Values | None, *, symbols: Names | None, budget: float
) -> "ExactAnswer":
    """The verdict at the values, and the closed form of the regime in which they lie."""
    calibration = specification.calibration.updated(values)

    def solved() -> ExactAnswer:
        check_values(specification, calibration)
        derived, notes = in_most_symbols(specification, calibration, kept)
        findings, workspace = general_findings(derived), derived.workspace
        tick("writing it out")
        transfer, free = (_NO_ROWS, ()) if findings.verdict == Verdict.NONE else written_out(derived)
        definitions = NameMap(definitions_of([transfer], workspace.definitions))
        form = ClosedForm(
            specification, calibration, transfer, definitions, tuple(workspace.point.values), bits, budget
        )
        return ExactAnswer(specification, len(specification.variables), notes, findings, form, free)

    require_seconds(budget)
    check_size(specification)
    kept, bits = kept_names(specification, calibration, symbols), working_bits(specification, calibration)
    with allow(budget, "The closed form", FEWER_SYMBOLS * bool(kept), "use solve_numeric()", larger=LARGER_BUDGET):
        return precisely(solved, bits)


def verdict_exactly(specification: Specification, calibration: Calibration) -> Verdict:
    """The verdict alone, within the caller's budget."""

    def verdict() -> Verdict:
        check_values(specification, calibration)
        return five_steps(Workspace(specification, calibration, [])).findings.verdict

    check_size(specification)
    return precisely(verdict, working_bits(specification, calibration))


def kept_names(specification: Specification, calibration: Calibration, symbols: Names | None) -> list[str]:
    """The parameters that stay symbols. By default they are those in the equations, defined from others or not."""
    if symbols is None:
        return list(specification.dynamic_parameters)
    return [
        name for name in dict.fromkeys(map(calibration.require, split_names(symbols))) if _has_value(name, calibration)
    ]


def _has_value(name: str, calibration: Calibration) -> bool:
    return calibration.sources([name]) <= set(calibration.assigned)


def working_bits(specification: Specification, calibration: Calibration) -> int:
    system, used = specification.system, calibration.sources(specification.dynamic_parameters)
    values = [value for name, value in calibration.assigned.items() if name in used]
    return points.working_bits(points.height([*values, *system.Gamma.values(), *specification.wold.values()]))


@dataclass(frozen=True, eq=False)
class ExactAnswer(Answer):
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
        return self.form

    @property
    def free_responses(self) -> tuple[tuple[int, int], ...]:
        return tuple((one.horizon, self.specification.variables.index(one.variable)) for one in self._by_direction)

    @property
    def constants(self) -> tuple[FreeConstant, ...]:
        return () if self.is_chosen else self.family

    @cached_precisely
    def stationary(self) -> bool:
        form = self.form
        return self.verdict != Verdict.NONE and all(form.at_point(partial(square_summable, form.transfer)))

    @property
    def units(self) -> Floats:
        return np.ones(self.rows)

    def coefficients(self) -> Mapping[Entry, sp.Expr]:
        return self.specification.system.Gamma

    def responses(self, count: int) -> Floats:
        return self.form.responses(count)

    def process(self, covariance: Covariance) -> Process:
        return exact_process(self.form, covariance)

    def homogeneous(self) -> Process:
        return exact_process(self._directions, Covariance.identity(tuple(one.variable for one in self._by_direction)))

    def verify(self) -> bool:
        return self.verdict != Verdict.NONE and verify(self.form)

    def selected(self, values: Mapping[sp.Symbol, Value]) -> Self:
        form, chosen = self.form, {}
        for constant, given in values.items():
            own = form.calibration.own(read_value(constant.name, given))
            form.calibration.require_assigned(map(name_of, own.free_symbols))
            form.at_point(partial(require_real, own, f"The value of `{constant}`", location=None))
            chosen[constant] = substitute(own, form.substitution)
        note = f"This is the member of the family with {listed(f'{name} = {value}' for name, value in chosen.items())}."
        return replace(self, form=form.selected(chosen), is_chosen=True).noted(note)

    def with_sunspots(self, specification: Specification) -> Self:
        directions = self._directions
        form = self.form.rewritten(self.form.transfer.row_join(directions.transfer), directions.definitions)
        form = replace(form, specification=specification, calibration=specification.calibration)
        return replace(self, specification=specification, form=form)

    def first_rows(self, count: int) -> Self:
        return replace(self, rows=count, form=self.form.rewritten(self.form.transfer[:count, :]))

    def for_a_regime(self) -> Self:
        """Without the radicals of two inside roots: which is the first, and takes which sign, changes in a regime."""
        definitions = {
            symbol: replace(one, radical=None) if isinstance(one, NamedRoot) and one.count > 1 else one
            for symbol, one in self.form.definitions.items()
        }
        return replace(self, form=replace(self.form, definitions=NameMap(definitions)))

    @property
    def _by_direction(self) -> list[FreeConstant]:
        return [one for one in self.family if one.shock == self.specification.shocks[0]]

    @property
    def _directions(self) -> ClosedForm:
        """A column for each direction of the family. A member has lost them, so the family is found again."""
        form = self.form
        if self.is_chosen:
            valued = replace(self.specification, calibration=form.calibration)
            form = solve_exactly(valued, None, symbols=form.symbols, budget=form.budget).form
        columns = (form.transfer[: self.rows, 0].diff(one.symbol).applyfunc(form.tidy) for one in self._by_direction)
        return replace(form, transfer=sp.ImmutableMatrix.hstack(*columns))
