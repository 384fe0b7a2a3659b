"""From a specification to the engine's answer: check the values, run the five steps, and write the result out."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import sympy as sp

from zsolve.algebra import points
from zsolve.algebra.balls import cached_precisely, precisely
from zsolve.algebra.budget import FEWER_SYMBOLS, LARGER_BUDGET, effort, require_seconds
from zsolve.algebra.budget import budget as allow
from zsolve.algebra.singularities import is_rational, square_summable
from zsolve.base import BudgetError, NameMap, Names, split_names, unused_name
from zsolve.base.progress import tick
from zsolve.exact.answers import EliminatedAnswer, InClosedForm
from zsolve.exact.at_values import decide
from zsolve.exact.preconditions import check_size, check_values, is_hopeless
from zsolve.exact.process import exact_process
from zsolve.exact.special_values import general_findings, in_most_symbols
from zsolve.exact.written_out import written_out
from zsolve.model.calibration import Calibration, Value, Values
from zsolve.model.specification import Specification
from zsolve.solution.answer import Answer
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.covariance import Covariance
from zsolve.solution.definitions import NamedRoot, definitions_of
from zsolve.solution.formulas import Form, Formulas
from zsolve.solution.process import Process
from zsolve.solution.verdict import FreeConstant, Verdict, free_constant_name

_NO_ROWS = sp.ImmutableMatrix(0, 0, [])
# What the five steps may do before elimination takes over: about a second's work.
_LITTLE_WORK = 30_000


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


def solve_at_any_size(
    specification: Specification, values: Values | None, *, symbols: Names | None, budget: float
) -> InClosedForm:
    """By the five steps if they take little work. Else the verdict is found in numbers, and C(z) by elimination."""

    def eliminated() -> EliminatedAnswer | None:
        check_values(specification, calibration)
        findings, free = decide(specification, calibration)
        kept = tuple(calibration.symbols[name] for name in kept_names(specification, calibration, symbols))
        form = ClosedForm(specification, calibration, _NO_ROWS, NameMap(), kept, bits, budget)
        taken = {*calibration.symbols, *specification.variables, *specification.shocks}
        family = []
        for key, shock in ((key, shock) for key in free for shock in specification.shocks):
            variable = specification.variables[key.number]
            taken.add(name := unused_name(free_constant_name(variable, key.horizon, shock), taken))
            family.append(FreeConstant(sp.Symbol(name), variable, shock, key.horizon))
        tick("the modes")
        return EliminatedAnswer.of(form, findings, tuple(family))

    require_seconds(budget)
    check_size(specification, is_multiplied_out=False)
    calibration = specification.calibration.updated(values)
    in_steps = partial(solve_exactly, specification, values, symbols=symbols, budget=budget)
    bits, is_large = working_bits(specification, calibration), is_hopeless(specification)
    is_arma = all(is_rational(calibration.at_values(process)) for process in specification.wold.values())
    # The time that elimination takes hardly depends on how many parameters are symbols.
    fewer = FEWER_SYMBOLS * bool(kept_names(specification, calibration, symbols) and not (is_large and is_arma))
    with allow(budget, "The closed form", fewer, "use solve_numeric()", larger=LARGER_BUDGET):
        if is_arma:
            if not is_large:
                with suppress(BudgetError), effort(_LITTLE_WORK):
                    return in_steps()
            if answer := precisely(eliminated, bits):
                return answer
        return in_steps()


def in_five_steps(answer: Answer) -> "ExactAnswer":
    """The same family or member, multiplied out."""
    assert isinstance(answer, EliminatedAnswer)
    model, form = answer.specification, answer.form
    found = solve_exactly(replace(model, calibration=form.calibration), None, symbols=answer.asked, budget=form.budget)
    given = {one[1:]: one.symbol for one in answer.family}
    values = {one.symbol: given.get(one[1:], sp.S.Zero) for one in found.family}
    family = tuple(one for one in found.family if one.shock not in model.sunspots)
    form = found.form.selected(values) if values else found.form
    return replace(found, remarks=answer.remarks, form=form, family=family, is_chosen=answer.is_chosen)


def formulas_by_elimination(
    answer: Answer, variables: tuple[str, ...], shocks: tuple[str, ...], form: Form, stem: str = ""
) -> Formulas | None:
    """None where that route gives no such formulas, or for a small model none that could be the shortest."""
    if not isinstance(answer, InClosedForm) or answer.verdict == Verdict.NONE:
        return None
    model = answer.specification
    if isinstance(answer, ExactAnswer):
        if answer.is_chosen or model.sunspots or answer.form.delays:
            return None
        # The five steps have an answer already, which is better than none.
        with suppress(BudgetError):
            return answer.by_elimination(variables, shocks, form, stem)
        return None
    return answer.by_elimination(variables, shocks, form, stem)


def verdict_exactly(specification: Specification, calibration: Calibration) -> Verdict:
    """The verdict alone, within the caller's budget."""

    def verdict() -> Verdict:
        check_values(specification, calibration)
        return decide(specification, calibration).findings.verdict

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
class ExactAnswer(InClosedForm):
    """With the C(z) of the five steps."""

    @property
    def general_form(self) -> ClosedForm:
        return self.form

    @cached_precisely
    def stationary(self) -> bool:
        form = self.closed_form
        return self.verdict != Verdict.NONE and all(form.at_point(partial(square_summable, form.transfer)))

    def homogeneous(self) -> Process:
        variables = tuple(one.variable for one in self._by_direction)
        return exact_process(self._directions.at_delays, Covariance.identity(variables))

    def selected(self, values: Mapping[sp.Symbol, Value]) -> Self:
        chosen, note = self._read(values)
        return replace(self, form=self.form.selected(chosen), is_chosen=True).noted(note)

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
    def _directions(self) -> ClosedForm:
        """A column for each direction of the family. A member has lost them, so the family is found again."""
        form = self.form
        if self.is_chosen:
            valued = replace(self.specification, calibration=form.calibration)
            form = solve_exactly(valued, None, symbols=form.symbols, budget=form.budget).form
        columns = (form.transfer[: self.rows, 0].diff(one.symbol).applyfunc(form.tidy) for one in self._by_direction)
        return replace(form, transfer=sp.ImmutableMatrix.hstack(*columns))
