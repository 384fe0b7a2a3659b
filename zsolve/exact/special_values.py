"""The search for parameters whose values are special: the formula holds at them, but not nearby."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp

from zsolve.algebra.expressions import names_in, z
from zsolve.algebra.points import Point
from zsolve.algebra.roots import locate
from zsolve.algebra.singularities import singularity_inside
from zsolve.base import ZsolveError, listed, quoted
from zsolve.exact.at_values import decide
from zsolve.exact.method import Derived, five_steps
from zsolve.exact.spans import holds_at
from zsolve.exact.workspace import Workspace
from zsolve.model.calibration import Calibration
from zsolve.model.specification import Specification
from zsolve.solution.verdict import Findings, Verdict


def in_most_symbols(
    specification: Specification, calibration: Calibration, kept: Sequence[str]
) -> tuple[Derived, tuple[str, ...]]:
    """The five steps, with as many of the parameters `kept` as symbols as can be, and a note on any others."""
    fixed: list[str] = []
    while True:
        workspace = Workspace(specification, calibration, [name for name in kept if name not in fixed])
        try:
            if not (special := _in_cancelled_poles(workspace)):
                derived = five_steps(workspace)
                if not (special := _in_short_delays(derived) or _in_special_minors(derived)):
                    return derived, (*special_note(fixed, calibration), *_delay_notes(derived))
        except ZeroDivisionError:
            special = _in_singular_processes(workspace)
        # A parameter that is defined from others may be special only because of its definition.
        fixed += [name for name in special if name in calibration.definitions] or special


def general_findings(derived: Derived) -> Findings:
    """A lead whose coefficient is zero at these values puts a root at zero, which is not to blame for a failure."""
    findings, workspace = derived.findings, derived.workspace
    if not workspace.point.values or all(root.value for root in findings.blocking):
        return findings
    in_numbers = decide(workspace.specification, workspace.calibration)
    return replace(findings, blocking=in_numbers.findings.blocking)


def _in_singular_processes(workspace: Workspace) -> list[str]:
    """A process is singular, as it is written, just where its value is needed: at the point or nearby."""
    symbols = workspace.point.values
    if not symbols:
        raise ZsolveError("A process is 0/0 at a root of the model. Cancel the common factor.") from None
    processes = [process.expression for column in workspace.columns for process in column.values()]
    inside = [symbol for symbol in symbols if any(process.has(symbol) for process in processes)]
    return [symbol.name for symbol in inside or symbols]


def _in_short_delays(derived: Derived) -> list[str]:
    """The parameters of a delay that is too short here for the formula in it to hold."""
    short = (delay for delay, least in derived.shortest.items() if derived.workspace.whole(delay) < least)
    return sorted(names_in(*short))


def _delay_notes(derived: Derived) -> Iterator[str]:
    for delay, least in derived.shortest.items():
        yield f"The formula holds wherever `{delay}` is a whole number from {least} on."


def _in_special_minors(derived: Derived) -> list[str]:
    """The parameters that cannot move without changing a rank in the span tests."""

    def holds(there: Point) -> bool:
        return all(holds_at(removal, spans, there) for removal, spans in derived.formulas)

    point = derived.workspace.point
    if derived.findings.verdict == Verdict.NONE or not point.values or holds(derived.workspace.nearby):
        return []
    moving: list[sp.Symbol] = []
    for symbol in point.values:
        if holds(point.nearby([*moving, symbol])):
            moving.append(symbol)
    return [symbol.name for symbol in point.values if symbol not in moving]


def _in_cancelled_poles(workspace: Workspace) -> list[str]:
    """The parameters of a process whose singularity inside the circle is cancelled at these values alone."""
    point = workspace.point
    for process in (process for column in workspace.columns for process in column.values()):
        poles = locate(point.coefficients(process.fraction.denominator)) if process.rational else []
        if any(pole.side == "inside" for pole in poles):
            names = [symbol.name for symbol in point.values if process.expression.has(symbol)]
            if not names:
                raise ZsolveError(f"Write the process `{process.expression}` in lowest terms.")
            return names
        if not process.parts and singularity_inside([process.expression], point):
            # It passed the checks, so a power such as z^n has a branch point unless n is whole, as it is here.
            # It is not a delay that can stand: it may be in a denominator.
            exponents = sp.Tuple(*(part.exp for part in process.expression.atoms(sp.Pow) if part.base.has(z)))
            return [symbol.name for symbol in point.values if exponents.has(symbol)]
    return []


def special_note(fixed: Sequence[str], calibration: Calibration) -> tuple[str, ...]:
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
