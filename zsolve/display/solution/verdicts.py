"""A solution: its verdict, the reason, and an equation for each variable."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any, cast

import sympy as sp

from zsolve.api.solution import Solution
from zsolve.base.names import counted, name_of
from zsolve.display.model import add_notes, add_values, in_a_list
from zsolve.display.solution.sentences import with_symbols
from zsolve.display.typesetting.document import Document
from zsolve.display.typesetting.formulas import Math
from zsolve.display.typesetting.notation import Notation
from zsolve.display.typesetting.numerals import beside_circle
from zsolve.solution.verdict import Root, Verdict, free_constant_name

if TYPE_CHECKING:
    from zsolve.exact.solution import ExactSolution

_MOST_VARIABLES = 12
_MOST_SHOCKS = 6
_WIDEST_FORMULA = 14


def solution_notation(solution: Solution, others: Sequence[object] = ()) -> Notation:
    named = getattr(solution, "definitions", ())
    return Notation.of(solution.model, [*named, *solution.free, *others])


def solution_document(solution: Solution, *, full: bool = False) -> Document:
    page = Document(solution_notation(solution), whole=None if full else lambda: solution_document(solution, full=True))
    add_verdict(page, solution)
    if solution.verdict != Verdict.NONE:
        if hasattr(type(solution), "transfer"):
            from zsolve.display.solution.transfer import add_closed_form

            add_closed_form(page, cast("ExactSolution", solution), full)
        else:
            _add_numbers(page, solution, full)
        add_free_constants(page, solution, full)
        if not solution.stationary:
            page.paragraph("The solution is not stationary: some variable has no finite variance.")
    add_values(page, solution._calibration, "The verdict holds at ", full=full)
    add_notes(page, solution.notes, full)
    return page


def add_verdict(page: Document, solution: Solution) -> None:
    page.heading(f"Verdict: {solution.verdict}")
    page.paragraph(*with_symbols(solution.reason, page.write))


def add_free_constants(page: Document, solution: Solution, full: bool) -> None:
    if not solution.free:
        return
    constants = list(map(page.write, solution.free))
    many, meaning = len(constants) > 1, _response_named(solution, name_of(solution.free[0]), page.write)
    page.paragraph(
        f"The constant{'s' * many} ",
        *in_a_list(constants, full),
        " are free" if many else " is free",
        *([": ", constants[0] if many else "it", " is ", *meaning, ", and so on" * many] if meaning else []),
        ". `.select(...)` chooses a member of the family.",
    )


def _response_named(solution: Solution, constant: str, write: Notation) -> list[Math | str]:
    horizon = int(constant[1:].partition("_")[0] or 0)
    for variable, shock in product(solution.variables, solution.shocks):
        if free_constant_name(variable, horizon, shock) == constant:
            when = f" at horizon {horizon}" if horizon else " on impact"
            return ["the response of ", write.name(variable), " to ", write.name(shock), when]
    return []


def _add_numbers(page: Document, solution: Solution, full: bool) -> None:
    sides = Counter({"inside": 0})
    for root in solution.roots:
        sides[root.side] += root.multiplicity
    places = [f"{sides[side]} {side}" for side in ("inside", "on", "outside") if side in sides]
    size = f"{counted(len(solution.variables), 'variable')} and {counted(len(solution.shocks), 'shock')}"
    page.paragraph(f"Solved in floating point, for {size}. Roots: {', '.join(places)} the unit circle.")
    if solution.free:
        return
    from zsolve.display.solution.impulses import cleaned

    variables = solution.variables if full else solution.variables[:_MOST_VARIABLES]
    shocks = solution.shocks if full else solution.shocks[:_MOST_SHOCKS]
    columns = [cleaned(column) for column in solution._responses(1)[0, : len(variables), : len(shocks)].T]
    page.paragraph("Responses on impact to unit impulses:")
    page.table(["", *map(page.write, shocks)], zip(map(page.write, variables), *columns, strict=True))
    is_cut = (variables, shocks) != (solution.variables, solution.shocks)
    page.paragraph(f"`.irf(n).to_frame()` has {'all the variables and shocks, and ' * is_cut}the later horizons.")


def roots_document(roots: Sequence[Root], write: Notation) -> Document:
    page = Document(write)
    add_roots(page, roots)
    return page


def add_roots(page: Document, roots: Sequence[Root], marked: Sequence[complex] = ()) -> list[sp.Expr]:
    """A table of the roots, of which those `marked` cannot all be cancelled. Returns the formulas that it shows."""
    if not roots:
        page.paragraph(Math("det P(z)", r"\det P(z)"), " has no root.")
        return []
    formulas = [root.expression if _is_worth_showing(root.expression, page.write) else None for root in roots]
    columns: dict[str, list[Any]] = {
        "root": [beside_circle(root.value) for root in roots],
        "formula": formulas,
        "side": [root.side for root in roots],
        "multiplicity": [root.multiplicity for root in roots],
        "modulus": [beside_circle(root.modulus) for root in roots],
        "": ["← fails" if root.value in marked else None for root in roots],
    }
    filled = {title: cells for title, cells in columns.items() if any(cell is not None for cell in cells)}
    page.table(list(filled), zip(*filled.values(), strict=True))
    return [formula for formula in formulas if formula is not None]


def _is_worth_showing(formula: sp.Expr | None, write: Notation) -> bool:
    return formula is not None and not formula.is_Rational and write(formula).width <= _WIDEST_FORMULA


def point_document(point: Mapping[sp.Symbol, sp.Expr], write: Notation) -> Document:
    if not point:
        return Document().paragraph("There is no parameter and no named symbol.")
    return Document(write).table(["symbol", "value"], [(write(symbol), value) for symbol, value in point.items()])
