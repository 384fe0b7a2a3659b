"""Regimes: their conditions, their boundaries and their closed forms."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import sympy as sp

from zsolve.base.names import counted, listed, quoted
from zsolve.display.model import add_notes, add_values, in_a_list
from zsolve.display.solution.transfer import add_closed_form
from zsolve.display.solution.verdicts import add_free_constants, solution_notation
from zsolve.display.typesetting import formulas as f
from zsolve.display.typesetting.document import Document
from zsolve.display.typesetting.escapes import words
from zsolve.display.typesetting.formulas import Math
from zsolve.display.typesetting.notation import Notation
from zsolve.solution.verdict import Verdict

if TYPE_CHECKING:
    from zsolve.regimes.compiled import CompiledSolution
    from zsolve.regimes.recipe import RegimeSolution
    from zsolve.regimes.results import Regime, Regimes, Special

_MOST_REGIMES = 16
_LONGEST_LINE = 60
_SIGNS = {"==": "=", "!=": "≠", "<": "<", "<=": "≤", ">": ">", ">=": "≥"}
_UPPER = {"<": "<", "<=": "≤"}
_LOWER = {">": "<", ">=": "≤"}


def regimes_document(regimes: Regimes, *, with_solutions: bool = False, full: bool = False) -> Document:
    whole = None if full else lambda: regimes_document(regimes, with_solutions=with_solutions, full=True)
    page = Document(Notation.of(regimes.model), whole=whole)
    page.heading(counted(len(regimes), "regime"))
    _add_condition(page, "Assuming ", regimes.assumptions)
    _add_condition(page, "The model is defined where ", regimes.domain)
    shown = regimes if full or with_solutions else regimes[:_MOST_REGIMES]
    for number, regime in enumerate(shown, 1):
        _add_regime(page, f"{number}. {regime.verdict.capitalize()}", regime)
        if with_solutions and regime.verdict != Verdict.NONE:
            page.extend(_formulas(regime.solution, full))
    if len(shown) < len(regimes):
        page.paragraph(f"{len(regimes) - len(shown)} more are left out. `.to_text(full=True)` gives them all.")
    if regimes.boundaries:
        page.paragraph("On the boundaries a root lies on the unit circle, and counts as outside:")
        remarks = (f"{one.root.replace('-', '−')}: {' or '.join(one.verdicts)}" for one in regimes.boundaries)
        page.equations([_relation(one.equation, page.write) for one in regimes.boundaries], remarks)
    _add_special(page, regimes.special)
    add_notes(page, regimes.notes, full)
    return page


def regime_document(regime: Regime) -> Document:
    page = Document(Notation.of(regime._recipe.model))
    _add_regime(page, regime.verdict.capitalize(), regime)
    page.paragraph(*_reason(regime.reason, regime._recipe.roots))
    _add_special(page, regime.special)
    return page


def regime_solution_document(solution: RegimeSolution, *, full: bool = False) -> Document:
    whole = None if full else lambda: regime_solution_document(solution, full=True)
    page = Document(solution_notation(solution), whole=whole)
    page.heading(f"Verdict: {solution.verdict}").paragraph(*_reason(solution.reason, solution._root_formulas))
    if solution.verdict != Verdict.NONE:
        page.extend(_formulas(solution, full))
    _add_condition(page, "This is the regime in which ", solution.condition)
    _add_condition(page, "It is assumed that ", solution.assumptions)
    if not solution._lacking:
        add_values(page, solution._calibration, "Numbers are at the model's values, ", full=full)
    add_notes(page, solution.notes, full)
    return page


def compiled_document(compiled: CompiledSolution) -> Document:
    sizes = f"{len(compiled.variables)}, {len(compiled.shocks)}"
    arguments = f"arrays of {listed(quoted(compiled.parameters), most=20)}" if compiled.parameters else "no parameter"
    return Document().paragraph(
        f"A function from {arguments} to responses of shape `(..., n, {sizes})`, which are NaN outside the regime."
    )


def _formulas(solution: RegimeSolution, full: bool) -> Document:
    page = Document(solution_notation(solution))
    add_closed_form(page, solution._for_display, full)
    add_free_constants(page, solution, full)
    if not solution.stationary:
        page.paragraph("The solution is not stationary: some variable has no finite variance.")
    return page


def _reason(sentence: str, roots: Sequence[sp.Expr]) -> list[Any]:
    """With its roots typeset."""
    formulas = {f"z = {root}": sp.Eq(sp.Symbol("z"), root, evaluate=False) for root in roots}
    if not formulas:
        return [sentence]
    pattern = "|".join(map(re.escape, sorted(formulas, key=len, reverse=True)))
    return [formulas.get(part, part) for part in re.split(f"({pattern})", sentence)]


def _add_regime(page: Document, title: str, regime: Regime) -> None:
    title = title.replace("None", "No solution")
    if regime.condition == sp.true:
        page.paragraph(f"{title} throughout.")
    else:
        page.paragraph(f"{title} where").equations(_lines(regime.condition, page.write))


def _add_condition(page: Document, opening: str, condition: sp.Basic) -> None:
    if condition != sp.true:
        write, is_list = page.write, isinstance(condition, sp.And)
        clauses = _clauses(condition.args, write, chained=True) if is_list else [_condition(condition, write)]
        page.paragraph(opening, *in_a_list(clauses, True), ".")


def _add_special(page: Document, special: Sequence[Special]) -> None:
    if special:
        page.paragraph("Special values:")
        remarks = (f"{one.verdict}: {one.reason}" for one in special)
        page.equations([_condition(one.condition, page.write) for one in special], remarks)


def _lines(condition: sp.Basic, write: Notation) -> Iterator[Math]:
    """One line if it is short, and else one for each clause."""
    whole = _condition(condition, write)
    if len(whole.text) <= _LONGEST_LINE or not isinstance(condition, sp.And | sp.Or):
        yield whole
        return
    for index, clause in enumerate(_clauses(condition.args, write, chained=isinstance(condition, sp.And))):
        yield f.row(*[words(f"{_word(condition)} ")] * bool(index), clause, binding=f.Binding.LOGIC)


def _condition(condition: sp.Basic, write: Notation) -> Math:
    if not isinstance(condition, sp.And | sp.Or):
        return _relation(condition, write)
    clauses = _clauses(condition.args, write, chained=isinstance(condition, sp.And))
    word = _word(condition)
    joint = Math(f" {word} ", rf"\ \text{{ {word} }}\ ", 3.0, leads=True)
    return clauses[0] if len(clauses) == 1 else f.separated(clauses, joint)


def _relation(condition: sp.Basic, write: Notation) -> Math:
    """A sum of products is in alphabetical order, as κ(φ_π − 1) + φ_x(1 − β) is."""
    terms = condition.lhs.as_ordered_terms() if condition.is_Relational else []
    if len(terms) < 2 or not all(term.is_Mul and not term.could_extract_minus_sign() for term in terms):
        return write(condition)
    left = f.summed([(False, write(term)) for term in terms])
    return write.relation(left, condition.rhs, _SIGNS[condition.rel_op])


def _word(condition: sp.Basic) -> str:
    return "and" if isinstance(condition, sp.And) else "or"


def _clauses(parts: Sequence[sp.Basic], write: Notation, chained: bool) -> list[Math]:
    """Simplest first. With `chained`, two bounds on one expression become a < x < b."""
    rest, found = [_turned(part) for part in sorted(parts, key=str)], []
    for lower in [part for part in rest if chained and part.is_Relational and part.rel_op in _LOWER]:
        upper = next((one for one in rest if one.is_Relational and one.rel_op in _UPPER and one.lhs == lower.lhs), None)
        if upper is not None:
            rest = [part for part in rest if part not in (lower, upper)]
            start = write.relation(lower.rhs, lower.lhs, _LOWER[lower.rel_op])
            found.append((lower.lhs, write.relation(start, upper.rhs, _UPPER[upper.rel_op])))
    for part in rest:
        formula = _condition(part, write)
        found.append((part.lhs if part.is_Relational else part, f.bound(formula, f.Binding.RELATION)))
    found.sort(key=lambda item: (not item[0].is_Symbol, len(item[0].free_symbols), str(item[0]), len(item[1].text)))
    return [formula for _, formula in found]


def _turned(part: sp.Basic) -> sp.Basic:
    """0 < x as x > 0."""
    return part.reversed if part.is_Relational and part.lhs.is_number else part
