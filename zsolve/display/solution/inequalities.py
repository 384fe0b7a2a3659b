"""Inequalities in the parameters, as a reader would write them."""

from collections.abc import Iterator, Sequence

import sympy as sp

from zsolve.display.typesetting import Document, Math, Notation, in_a_list, words
from zsolve.display.typesetting import formulas as f

_LONGEST_LINE = 60
_UPPER = {"<": "<", "<=": "≤"}
_LOWER = {">": "<", ">=": "≤"}


def add_condition(page: Document, opening: str, condition: sp.Basic) -> None:
    if condition != sp.true:
        write, is_list = page.write, isinstance(condition, sp.And)
        clauses = _clauses(condition.args, write, chained=True) if is_list else [written_condition(condition, write)]
        page.paragraph(opening, *in_a_list(clauses, True), ".")


def condition_lines(condition: sp.Basic, write: Notation) -> Iterator[Math]:
    """One line if it is short, and else one for each clause."""
    whole = written_condition(condition, write)
    if len(whole.text) <= _LONGEST_LINE or not isinstance(condition, sp.And | sp.Or):
        yield whole
        return
    for index, clause in enumerate(_clauses(condition.args, write, chained=isinstance(condition, sp.And))):
        yield f.row(*[words(f"{_word(condition)} ")] * bool(index), clause, binding=f.Binding.LOGIC)


def written_condition(condition: sp.Basic, write: Notation) -> Math:
    if not isinstance(condition, sp.And | sp.Or):
        return written_relation(condition, write)
    clauses = _clauses(condition.args, write, chained=isinstance(condition, sp.And))
    word = _word(condition)
    joint = Math(f" {word} ", rf"\ \text{{ {word} }}\ ", 3.0, leads=True)
    return clauses[0] if len(clauses) == 1 else f.separated(clauses, joint)


def written_relation(condition: sp.Basic, write: Notation) -> Math:
    """A sum of products is in alphabetical order, as κ(φ_π − 1) + φ_x(1 − β) is."""
    terms = condition.lhs.as_ordered_terms() if condition.is_Relational else []
    if len(terms) < 2 or not all(term.is_Mul and not term.could_extract_minus_sign() for term in terms):
        return write(condition)
    left = f.summed([(False, write(term)) for term in terms])
    return write.relation(left, condition.rhs, f.RELATIONS[condition.rel_op])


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
        formula = written_condition(part, write)
        found.append((part.lhs if part.is_Relational else part, f.bound(formula, f.Binding.RELATION)))
    found.sort(key=lambda item: (not item[0].is_Symbol, len(item[0].free_symbols), str(item[0]), len(item[1].text)))
    return [formula for _, formula in found]


def _turned(part: sp.Basic) -> sp.Basic:
    """0 < x as x > 0."""
    return part.reversed if part.is_Relational and part.lhs.is_number else part
