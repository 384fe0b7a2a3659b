"""What is known of the parameters, read from text or SymPy, and the family of models that it describes."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanFalse, BooleanTrue

from zsolve.algebra.expressions import exact_number
from zsolve.base import ZsolveError
from zsolve.equations.grammar import Node
from zsolve.equations.polynomials import Form
from zsolve.equations.reader import Reader
from zsolve.equations.source import Span, split
from zsolve.model.calibration import Calibration
from zsolve.regimes.logic import RELATIONS, AllOf, AnyOf, Formula, Literal, all_of, any_of, mirrored, negated, relation

Assumptions: TypeAlias = str | sp.Basic | Sequence["Assumptions"]
"""Text such as "0 < beta < 1, kappa > 0", a SymPy relation, or a list of either."""

_SPELLINGS = {"≤": "<=", "≥": ">=", "≠": "!=", "~=": "!=", "=": "=="}
_OPERATOR = re.compile(r"<=|>=|==|!=|~=|[<>=≤≥≠]")
_JOINT = re.compile(r"\band\b|&&?")
_PROPERTIES = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<=", "nonzero": "!="}
_EXAMPLE = '"0 < beta < 1, kappa > 0"'


class Assumption(NamedTuple):
    """`shown` is the formula as its author wrote it."""

    formula: Formula
    shown: sp.Basic


class _Side(Reader):
    def _comparison(self, node: Node) -> Form:
        raise self.place(node).error("A comparison cannot stand inside brackets.")


def read_assumptions(assume: object, calibration: Calibration) -> list[Assumption]:
    """From text, a SymPy boolean, or a sequence of either. Symbols are the model's own, matched by name."""
    if assume is None:
        return []
    if isinstance(assume, str):
        return list(_from_text(assume, calibration))
    if isinstance(assume, bool | sp.Basic) and not isinstance(assume, sp.Tuple):
        parts = assume.args if isinstance(assume, sp.And) else [assume]
        return [_from_sympy(part, calibration) for part in parts if part not in (True, sp.true)]
    if isinstance(assume, list | tuple | set | frozenset | sp.Tuple):
        items = sorted(assume, key=str) if isinstance(assume, set | frozenset) else assume
        return [one for item in items for one in read_assumptions(item, calibration)]
    raise ZsolveError(f"`assume` takes text such as {_EXAMPLE}, or SymPy relations, not {type(assume).__name__}.")


def declared_on(symbols: Iterable[sp.Symbol]) -> Iterator[Assumption]:
    """What users' own symbols say of themselves."""
    for symbol in symbols:
        if symbol.is_integer or symbol.is_extended_real is False:
            raise ZsolveError(f"`{symbol}` is declared an integer or not real. Regimes are sets of real values.")
        operator = next((operator for name, operator in _PROPERTIES.items() if getattr(symbol, f"is_{name}")), None)
        if operator:
            yield _compared(symbol, operator, sp.S.Zero)


def _compared(left: sp.Expr, operator: str, right: sp.Expr) -> Assumption:
    gap, signs = left - right, RELATIONS[operator]
    literal = Literal(-gap, mirrored(signs)) if gap.could_extract_minus_sign() else Literal(gap, signs)
    return Assumption(literal, relation(left, signs, right))


def _from_text(text: str, calibration: Calibration) -> Iterator[Assumption]:
    # Joints are overwritten in place, so that messages still point at the right column.
    whole = Span.of(_JOINT.sub(lambda joint: ",".ljust(len(joint[0])), text), "assume")
    waiting: list[Span] = []
    for clause in (clause for clause in split(whole, ",;\n") if clause.text):
        if either := re.search(r"\bor\b|\|", clause.text):
            raise clause.part(either.start()).error(
                "Text takes only conditions that all hold. Use abs(x) for |x|, and SymPy's Or for alternatives."
            )
        operators = list(_OPERATOR.finditer(clause.text))
        if not operators:
            waiting.append(clause)
            continue
        edges = [0, *(edge for operator in operators for edge in operator.span()), len(clause.text)]
        sides = [clause.part(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True)]
        values = [_value(side, calibration) for side in sides]
        words = [_SPELLINGS.get(operator[0], operator[0]) for operator in operators]
        # "sigma, kappa > 0" says the same of both.
        for name in waiting:
            if len(words) > 1 or not values[0].is_Symbol or not (shared := _value(name, calibration)).is_Symbol:
                raise _no_relation(name)
            yield _compared(shared, words[0], values[1])
        waiting = []
        for (left, right), word in zip(pairwise(values), words, strict=True):
            yield _compared(left, word, right)
    if waiting:
        raise _no_relation(waiting[0])


def _no_relation(clause: Span) -> ZsolveError:
    return clause.error(f"{clause.quoted} is no inequality or equation. Write assumptions as {_EXAMPLE}.")


def _value(side: Span, calibration: Calibration) -> sp.Expr:
    reader = _Side()
    value = reader.value(side)
    for name, place in reader.uses.items():
        try:
            calibration.require(name)
        except ZsolveError as error:
            raise place.error(error.message) from None
    return calibration.own(value)


def _from_sympy(condition: Any, calibration: Calibration) -> Assumption:
    if isinstance(condition, bool | BooleanTrue | BooleanFalse):
        return Assumption(AllOf() if condition else AnyOf(), sp.true if condition else sp.false)
    if isinstance(condition, Relational):
        left, right = (calibration.own(exact_number(side, "A side of an assumption")) for side in condition.args)
        return _compared(left, condition.rel_op, right)
    if not isinstance(condition, sp.And | sp.Or | sp.Not):
        raise ZsolveError(f"`{condition}` is no inequality or equation. Write assumptions as {_EXAMPLE}.")
    formulas, shown = zip(*(_from_sympy(part, calibration) for part in condition.args), strict=True)
    join: Any = {sp.And: all_of, sp.Or: any_of, sp.Not: negated}[condition.func]
    return Assumption(join(*formulas), condition.func(*shown))
