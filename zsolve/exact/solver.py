"""The five steps, run in order at values that may turn out to be special."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy as sp

from zsolve.algebra import points
from zsolve.algebra.balls import precisely, to_complex
from zsolve.algebra.budget import budget as allow
from zsolve.algebra.expressions import z
from zsolve.algebra.roots import locate
from zsolve.algebra.singularities import singularity_inside
from zsolve.api.model import Model
from zsolve.base.errors import ZsolveError
from zsolve.base.names import NameMap, listed, quoted, split_names
from zsolve.exact.checks import ADVICE, check_size, check_values
from zsolve.exact.constants import Constants
from zsolve.exact.removal import Columns, Removal
from zsolve.exact.solution import ExactSolution
from zsolve.exact.spans import Spans, blocking_factors, forecast_errors, holds_at, run_span_tests
from zsolve.exact.splitting import root_table, split_factors
from zsolve.exact.workspace import Workspace
from zsolve.exact.writing import TransferWriter
from zsolve.model.calibration import Calibration, Values
from zsolve.model.specification import Specification
from zsolve.solution.definitions import definitions_of
from zsolve.solution.verdict import Findings, Verdict


def solve(model: Model, values: Values | None, *, symbols: str | Iterable[Any] | None, budget: float) -> ExactSolution:
    specification = model._specification
    calibration = specification.calibration.updated(values)
    with allow(budget, "The closed form", ADVICE):
        check_size(specification)
        kept, bits = kept_names(specification, calibration, symbols), working_bits(specification, calibration)
        return precisely(lambda: _solved(model, calibration, kept, bits, budget), bits)


def kept_names(
    specification: Specification, calibration: Calibration, symbols: str | Iterable[Any] | None
) -> list[str]:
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


def _solved(model: Model, calibration: Calibration, kept: Sequence[str], bits: int, budget: float) -> ExactSolution:
    check_values(model._specification, calibration)
    specification, fixed = model._specification, list[str]()
    while True:
        free_to_move = [name for name in kept if name not in fixed]
        run = Run(Workspace(specification, calibration, free_to_move))
        if not (special := run.special_parameters()):
            break
        # A parameter that is defined from others may be special only because of its definition.
        fixed += [name for name in special if name in calibration.definitions] or special
    findings = run.findings
    if free_to_move and any(not root.value for root in findings.blocking):
        # A lead whose coefficient is zero at these values puts a root at zero, which is not to blame.
        findings = replace(findings, blocking=Run(Workspace(specification, calibration, [])).findings.blocking)
    transfer, free = run.closed_form() if findings.verdict != Verdict.NONE else (None, ())
    return ExactSolution(
        model,
        calibration,
        findings,
        transfer,
        NameMap(definitions_of([] if transfer is None else [transfer], run.workspace.definitions)),
        free,
        tuple(run.workspace.point.values),
        _special_note(fixed, calibration),
        bits,
        budget,
    )


def _special_note(fixed: Sequence[str], calibration: Calibration) -> tuple[str, ...]:
    if not fixed:
        return ()
    values = listed(f"{name} = {_shown(calibration.assigned[name])}" for name in fixed)
    return (
        f"These values are special: the formula holds at {values} but not nearby, "
        f"so {listed(quoted(fixed))} {'is not kept as a symbol' if len(fixed) == 1 else 'are not kept as symbols'}.",
    )


def _shown(value: sp.Expr) -> str:
    short = value.is_Rational and sp.Rational(f"{float(value):g}") == value
    return f"{float(value):g}" if short else str(value)


class Run:
    """One pass through the steps. Columns with rational processes are treated together, and so are the others."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.splits = split_factors(workspace)

    @cached_property
    def tests(self) -> list[tuple[Removal, Spans]]:
        groups: dict[bool, dict[int, Any]] = {}
        for index, column in enumerate(self.workspace.columns):
            groups.setdefault(all(process.rational for process in column.values()), {})[index] = column
        return [self._tested(columns) for columns in groups.values()]

    def _tested(self, columns: Columns) -> tuple[Removal, Spans]:
        def run(depths: Sequence[int]) -> tuple[Removal, Spans]:
            removal = Removal(self.workspace, self.splits, columns, depths)
            return removal, run_span_tests(removal, self.workspace.point)

        leads, own = self.workspace.system.leads, len(self.workspace.specification.variables)
        removal, spans = run(leads)
        if spans.blocked or not spans.free:
            return removal, spans
        # The free constants are the earliest responses that can be, whether or not their variables have leads.
        depths = list(leads)
        for key in run([max(leads) if variable < own else 0 for variable in range(len(leads))])[1].free:
            depths[key.number] = max(depths[key.number], key.horizon + 1)
        return (removal, spans) if depths == leads else run(depths)

    def special_parameters(self) -> list[str]:
        """Those that cannot move from their values without changing the form of the solution."""
        try:
            return self._in_cancelled_poles() or self._in_special_minors()
        except ZeroDivisionError:
            # A process is singular, as it is written, just where its value is needed: at the point or nearby.
            symbols = self.workspace.point.values
            if not symbols:
                raise ZsolveError("A process is 0/0 at a root of the model. Cancel the common factor.") from None
            processes = [process.expression for column in self.workspace.columns for process in column.values()]
            inside = [symbol for symbol in symbols if any(process.has(symbol) for process in processes)]
            return [symbol.name for symbol in inside or symbols]

    def _in_special_minors(self) -> list[str]:
        point = self.workspace.point
        if self.findings.verdict == Verdict.NONE or not point.values or self._holds_at(self.workspace.nearby):
            return []
        moving: list[sp.Symbol] = []
        for symbol in point.values:
            if self._holds_at(point.nearby([*moving, symbol])):
                moving.append(symbol)
        return [symbol.name for symbol in point.values if symbol not in moving]

    def _holds_at(self, point: points.Point) -> bool:
        return all(holds_at(removal, spans, point) for removal, spans in self.tests)

    def _in_cancelled_poles(self) -> list[str]:
        """The parameters of a process whose singularity inside the circle is cancelled at these values alone."""
        point = self.workspace.point
        for process in (process for column in self.workspace.columns for process in column.values()):
            poles = locate(point.coefficients(process.fraction.denominator)) if process.rational else []
            if any(pole.side == "inside" for pole in poles):
                names = [symbol.name for symbol in point.values if process.expression.has(symbol)]
                if not names:
                    raise ZsolveError(f"Write the process `{process.expression}` in lowest terms.")
                return names
            if not process.rational and singularity_inside([process.expression], point):
                # It passed the checks, so a power such as z^n has a branch point unless n is whole, as it is here.
                exponents = sp.Tuple(*(part.exp for part in process.expression.atoms(sp.Pow) if part.base.has(z)))
                return [symbol.name for symbol in point.values if exponents.has(symbol)]
        return []

    @cached_property
    def findings(self) -> Findings:
        workspace, specification = self.workspace, self.workspace.specification
        removal, spans = next((test for test in self.tests if test[1].blocked), self.tests[0])
        errors, forecast = forecast_errors(workspace, removal.unknowns)
        roots = root_table(self.splits, workspace)
        known = roots, sum(workspace.system.row_leads), tuple(specification.variables[j] for j in forecast), errors
        if not spans.blocked:
            loose = tuple(dict.fromkeys(specification.variables[key.number] for key in spans.free))
            return Findings(Verdict.INDETERMINATE if loose else Verdict.UNIQUE, *known, len(spans.free), loose)
        values = {
            to_complex(v) for split in blocking_factors(removal, self.splits, workspace.point) for v in split.values
        }
        blocked = sorted(column for _, spans in self.tests for column in spans.blocked)
        return Findings(
            Verdict.NONE,
            *known,
            blocking=tuple(root for root in roots if root.side == "inside" and root.value in values),
            blocked=tuple(specification.shocks[column] for column in blocked),
        )

    def closed_form(self) -> tuple[sp.ImmutableMatrix, tuple[sp.Symbol, ...]]:
        """C(z), and its free constants by direction and then by shock."""
        workspace, form = self.workspace, TransferWriter(self.workspace, self.splits)
        transfer = sp.zeros(len(workspace.specification.variables), len(workspace.columns))
        free: dict[int, list[sp.Symbol]] = {}
        for removal, spans in self.tests:
            constants = Constants(workspace, removal, spans)
            free |= constants.free
            for column in removal.columns:
                transfer[:, column] = sp.Matrix(form.column(constants, column))
        by_direction = zip(*(free[column] for column in sorted(free)), strict=True)
        return sp.ImmutableMatrix(transfer), tuple(symbol for symbols in by_direction for symbol in symbols)
