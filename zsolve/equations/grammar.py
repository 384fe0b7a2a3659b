"""The grammar of expressions and equations: text in, syntax tree out."""

import re
from functools import cache, lru_cache
from typing import Any, NamedTuple, cast

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken

from zsolve.base import ZsolveError, limits
from zsolve.equations.source import Span

# Superscripts count as letters in Unicode, but β² is no name.
NAME = r"[^\W\d²³¹⁰-ⁿ¼-¾][^\W²³¹⁰-ⁿ¼-¾]*"

_GRAMMAR = rf"""
?equation: expression | expression "=" expression -> equals
?expression: ordering | expression EQUALITY ordering -> comparison
?ordering: sum | ordering ORDER sum -> comparison
?sum: product (SIGN product)*
?product: factor (TIMES factor)*
?factor: power | SIGN factor -> signed
?power: atom | atom POWER exponent
?exponent: atom | SIGN exponent -> signed
?atom: NUMBER -> leaf
     | NAME -> leaf
     | OPEN expression CLOSE -> group
     | NAME OPEN expression ("," expression)* CLOSE -> call
     | NAME OPEN expression CLOSE OPEN expression CLOSE -> expectation

EQUALITY: "==" | "!=" | "~="
ORDER: "<=" | ">=" | "<" | ">"
SIGN: "+" | "-"
POWER.2: "^" | "**" | ".^"
TIMES: "*" | "/" | ".*" | "./"
OPEN: "("
CLOSE: ")"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][-+]?[0-9]+)?/
NAME: /{NAME}/
%ignore /\s+/
"""


class Node(NamedTuple):
    """`kind` is "name", "number" or the grammar's rule. `word` is the token, or the operators between the children."""

    kind: str
    word: str
    children: tuple["Node", ...]
    start: int
    end: int
    depth: int = 0


def _branch(kind: str, word: str, children: Any, start: Any, end: Any) -> Node:
    return Node(kind, word, tuple(children), start, end, 1 + max(child.depth for child in children))


def _chain(kind: str, items: list[Any]) -> Node:
    operators = "".join(operator[-1] for operator in items[1::2])
    return _branch(kind, operators, items[::2], items[0].start, items[-1].end)


class _Builder(Transformer[Token, Node]):
    def leaf(self, items: list[Any]) -> Node:
        return Node(items[0].type.lower(), items[0].value, (), items[0].start_pos, items[0].end_pos)

    def group(self, items: list[Any]) -> Node:
        inner: Node = items[1]
        return inner._replace(start=items[0].start_pos, end=items[2].end_pos)

    def call(self, items: list[Any]) -> Node:
        return _branch("call", items[0].value, items[2:-1], items[0].start_pos, items[-1].end_pos)

    def expectation(self, items: list[Any]) -> Node:
        return _branch("expectation", items[0].value, items[2::3], items[0].start_pos, items[-1].end_pos)

    def signed(self, items: list[Any]) -> Node:
        return _branch("signed", items[0].value, items[1:], items[0].start_pos, items[1].end)

    def comparison(self, items: list[Any]) -> Node:
        return _branch("comparison", items[1].value, items[::2], items[0].start, items[2].end)

    def equals(self, items: list[Any]) -> Node:
        return _branch("equals", "=", items, items[0].start, items[1].end)

    def power(self, items: list[Any]) -> Node:
        return _chain("power", items)

    def product(self, items: list[Any]) -> Node:
        return _chain("product", items)

    def sum(self, items: list[Any]) -> Node:
        return _chain("sum", items)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="equation", parser="lalr", lexer="basic", transformer=_Builder())


@lru_cache(maxsize=64)
def _tree(text: str) -> Node:
    return cast(Node, _parser().parse(text))


def parse(span: Span) -> Node:
    """The tree of an expression or an equation. Its nodes' places are counted from the start of the span.

    >>> parse(Span.of("a - b + c", "text")).word
    '-+'
    """
    _check_parentheses(span)
    try:
        node = _tree(span.text)
    except UnexpectedCharacters as error:
        letter = span.part(error.pos_in_stream or 0).part(0, 1)
        raise letter.error(f"{letter.quoted} has no meaning here.{_CHARACTER_HINTS.get(letter.text, '')}") from None
    except UnexpectedToken as error:
        raise _unexpected(span, error.token) from None
    if node.depth > limits.MAX_NESTING:
        raise _too_deep(span.stripped())
    return node


_CHARACTER_HINTS = {
    **dict.fromkeys("[{", " Write a lead as x(+1) and a lag as x(-1), and group with round brackets."),
    **dict.fromkeys("−–", " Type a plain `-`."),
    **dict.fromkeys("×·", " Type `*`."),
    "#": " Comments start with // or %. Outside a .mod file, define a parameter from others in `values`.",
    **dict.fromkeys("²³", " Write a power with `^`."),
}


def _too_deep(span: Span) -> ZsolveError:
    return span.error(f"This expression is nested more than {limits.MAX_NESTING} deep, which is the limit.")


def _check_parentheses(span: Span) -> None:
    opened: list[int] = []
    for match in re.finditer("[()]", span.text):
        if match[0] == "(":
            opened.append(match.start())
            if len(opened) > limits.MAX_NESTING:
                raise _too_deep(span.part(match.start()))
        elif opened:
            opened.pop()
        else:
            raise span.part(match.start()).error("This `)` closes nothing.")
    if opened:
        raise span.part(opened[-1]).error("This `(` is never closed.")


def _unexpected(span: Span, token: Token) -> ZsolveError:
    if token.type == "$END":
        written = span.stripped()
        if not written.text:
            return span.error("An expression is missing here.")
        return written.part(len(written.text) - 1).error(f"{written.quoted} ends too soon.")
    place = span.part(token.start_pos or 0, token.end_pos)
    before = span.text[: token.start_pos].rstrip()
    hint = ""
    if token.type in ("NAME", "NUMBER", "OPEN"):
        on_a_new_line = "\n" in span.text[len(before) : token.start_pos]
        hint = " Is a `;` or an operator missing before it?" if on_a_new_line else " A product needs its `*`."
    elif token.type == "POWER" and re.search(r"[\w.)]$", before):
        hint = " Write a^(b^c) or (a^b)^c: programs differ on a^b^c."
    elif token == "=" and "=" in before:
        hint = " An equation has one `=`."
    return place.error(f"{place.quoted} is not expected here.{hint}")


def lead_or_lag(call: Node) -> int | None:
    """The whole number in `name(...)`, if that is all that the brackets hold."""
    return _integer(call.children[0]) if len(call.children) == 1 else None


def _integer(node: Node) -> int | None:
    if node.kind in ("signed", "sum"):
        # Macros write such lags as y(-@{k} + 1).
        signs = node.word if node.kind == "signed" else "+" + node.word
        total = 0
        for sign, part in zip(signs, map(_integer, node.children), strict=True):
            if part is None:
                return None
            total += part if sign == "+" else -part
        return total
    return int(node.word.lstrip("0")[:20] or 0) if node.kind == "number" and node.word.isdigit() else None
