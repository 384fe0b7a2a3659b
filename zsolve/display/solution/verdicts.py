"""A solution: its verdict, the reason, and an equation for each variable."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from zsolve.analysis.formulas import formulas, glimpse, has_formulas
from zsolve.base import counted
from zsolve.display.model import add_values, with_symbols
from zsolve.display.registry import document, new_page
from zsolve.display.solution.formulas import add_free_constants, formulas_document
from zsolve.display.solution.impulses import cleaned
from zsolve.display.solution.inequalities import add_condition
from zsolve.display.solution.timing import timing_document
from zsolve.display.typesetting import Document, Math, Notation, beside_circle
from zsolve.solution.formulas import Formulas
from zsolve.solution.listings import Roots, SymbolValues
from zsolve.solution.solved import Solved
from zsolve.solution.verdict import Root, Verdict

_MOST_VARIABLES = 12
_MOST_SHOCKS = 6
_WIDEST_FORMULA = 14


@document.register
def solution_document(solved: Solved, *, full: bool = False, chosen: Formulas | None = None) -> Document:
    page = new_page(solved, Notation.of(solved.specification, solved.free), full, chosen=chosen)
    add_verdict(page, solved, full)
    if solved.verdict != Verdict.NONE:
        page.extend(solution_part(solved, full, chosen))
    if extent := solved.extent:
        add_condition(page, "This is the regime in which ", extent.condition)
        add_condition(page, "It is assumed that ", extent.assumptions)
    if not solved.refusal:
        opening = "Numbers are at the model's values, " if extent else "The verdict holds at "
        add_values(page, solved.calibration, opening, full=full)
    return page.notes(solved.notes, full)


def solution_part(solved: Solved, full: bool, chosen: Formulas | None = None) -> Document:
    """The solution alone, with names for its long parts that owe nothing to the page on which it will stand."""
    if has_formulas(solved):
        found = chosen or (formulas if full else glimpse)(solved)
        notes = tuple(note for note in found.notes if note not in solved.notes)
        page = formulas_document(replace(found, notes=notes), full=full)
    else:
        page = Document(Notation.of(solved.specification, solved.free))
        _add_numbers(page, solved, full)
        add_free_constants(page, solved.constants, solved.specification, full)
    if not solved.stationary:
        page.paragraph("The solution is not stationary: some variable has no finite variance.")
    return page


def add_verdict(page: Document, solved: Solved, full: bool = False) -> None:
    page.heading(f"Verdict: {solved.verdict}")
    page.paragraph(*with_symbols(solved.reason, page.write)).extend(timing_document(solved, full))


def _add_numbers(page: Document, solved: Solved, full: bool) -> None:
    sides = Counter({"inside": 0})
    for root in solved.roots:
        sides[root.side] += root.multiplicity
    places = [f"{sides[side]} {side}" for side in ("inside", "on", "outside") if side in sides]
    size = f"{counted(len(solved.variables), 'variable')} and {counted(len(solved.shocks), 'shock')}"
    page.paragraph(f"Solved in floating point, for {size}. Roots: {', '.join(places)} the unit circle.")
    if solved.free:
        return
    variables = solved.variables if full else solved.variables[:_MOST_VARIABLES]
    shocks = solved.shocks if full else solved.shocks[:_MOST_SHOCKS]
    columns = [cleaned(column) for column in solved.responses(1)[0, : len(variables), : len(shocks)].T]
    page.paragraph("Responses on impact to unit impulses:")
    page.table(["", *map(page.write, shocks)], zip(map(page.write, variables), *columns, strict=True))
    is_cut = (variables, shocks) != (solved.variables, solved.shocks)
    page.paragraph(f"`.irf(n).to_frame()` has {'all the variables and shocks, and ' * is_cut}the later horizons.")


@document.register
def roots_document(roots: Roots) -> Document:
    page = Document(Notation.of(roots.specification))
    add_roots(page, roots)
    return page


def add_roots(page: Document, roots: Sequence[Root], marked: Sequence[complex] = ()) -> list[sp.Expr]:
    """A table of the roots, of which those `marked` cannot all be cancelled. Returns the formulas that it shows."""
    if not roots:
        page.paragraph(Math("det P(z)", r"\det P(z)"), " has no root.")
        return []
    shown = [root.expression if _is_worth_showing(root.expression, page.write) else None for root in roots]
    columns: dict[str, list[Any]] = {
        "root": [beside_circle(root.value) for root in roots],
        "formula": shown,
        "side": [root.side for root in roots],
        "multiplicity": [root.multiplicity for root in roots],
        "modulus": [beside_circle(root.modulus) for root in roots],
        "": ["← fails" if root.value in marked else None for root in roots],
    }
    filled = {title: cells for title, cells in columns.items() if any(cell is not None for cell in cells)}
    page.table(list(filled), zip(*filled.values(), strict=True))
    return [formula for formula in shown if formula is not None]


def _is_worth_showing(formula: sp.Expr | None, write: Notation) -> bool:
    return formula is not None and not formula.is_Rational and write(formula).width <= _WIDEST_FORMULA


@document.register
def point_document(point: SymbolValues) -> Document:
    write = Notation.of(point.specification, point)
    if not point:
        return Document().paragraph("There is no parameter and no named symbol.")
    return Document(write).table(["symbol", "value"], [(write(symbol), value) for symbol, value in point.items()])
