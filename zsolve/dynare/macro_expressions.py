"""The expressions of Dynare's macro language."""

import math
from collections import ChainMap
from collections.abc import Iterator, MutableMapping
from functools import cache, lru_cache
from typing import Any

from lark import Lark, Tree, UnexpectedInput

from zsolve.base import ZsolveError, did_you_mean, limits
from zsolve.dynare.macro_values import FUNCTIONS, Value, cast, combine, pick, require, size, truth

Syntax = Tree[Any]
Scope = MutableMapping[str, Value]

_GRAMMAR = r"""
loop: expression ["when" expression]
?expression: conjunction | expression "||" conjunction -> either
?conjunction: equality | conjunction "&&" equality -> both
?equality: order | equality EQUALITY order -> binary
?order: member | order ORDER member -> binary
?member: range | range "in" range -> within
?range: union | union ":" union (":" union)? -> range
?union: intersection | union UNION intersection -> binary
?intersection: sum | intersection INTERSECTION sum -> binary
?sum: product | sum SIGN product -> binary
?product: unary | product TIMES unary -> binary
?unary: power | SIGN unary -> signed | "!" unary -> negation | CAST unary -> cast
?power: atom | atom POWER unary -> binary
?atom: NUMBER -> number
     | STRING -> string
     | NAME -> name
     | NAME "(" [items] ")" -> call
     | atom "[" items "]" -> index
     | "(" expression ")"
     | "(" expression "," [items] ")" -> tuple
     | "[" [items] "]" -> array
     | "[" expression "when" expression "]" -> selection
     | "[" expression "for" loop "]" -> comprehension
items: expression ("," expression)*

EQUALITY: "==" | "!="
ORDER: "<=" | ">=" | "<" | ">"
UNION: "|"
INTERSECTION: "&"
SIGN: "+" | "-"
TIMES: "*" | "/"
POWER: "^"
CAST.2: /\((bool|real|string|tuple|array)\)/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][-+]?[0-9]+)?/
STRING: /"[^"]*"/
NAME: /[A-Za-z_][A-Za-z_0-9]*/
REMARK.3: /(\/\/|%)[^\n]*|\/\*.*/
%ignore REMARK
%ignore /\s+|\\\\|;/
"""


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="loop", parser="lalr", lexer="basic")


@lru_cache(maxsize=1024)
def parse_loop(text: str) -> Syntax:
    """`names in array [when condition]`."""
    try:
        return _parser().parse(text)
    except UnexpectedInput:
        raise ZsolveError(f"The macro expression {text.strip()[:60]!r} cannot be read.") from None


def parse_macro(text: str) -> Syntax:
    expression: Syntax
    expression, condition = parse_loop(text).children
    if condition is not None:
        raise ZsolveError("`when` belongs in a loop or a comprehension.")
    return expression


class Macros:
    """Macro variables and functions, and the count of the work done on them."""

    def __init__(self) -> None:
        self.variables: Scope = {}
        self.functions: dict[str, tuple[list[str], Syntax]] = {}
        self._steps = 0.0

    def spend(self, steps: float) -> None:
        self._steps += steps
        if not self._steps <= limits.MAX_MACRO_STEPS:
            raise ZsolveError(f"The macros take more than {limits.MAX_MACRO_STEPS} steps, which is the limit.")

    def is_defined(self, name: str) -> bool:
        return name in self.variables or name in self.functions

    def evaluate(self, tree: Syntax, scope: Scope | None = None) -> Value:
        try:
            value = getattr(self, f"_{tree.data}")(self.variables if scope is None else scope, *tree.children)
        except (ArithmeticError, TypeError, ValueError) as error:
            raise ZsolveError(f"This macro expression has no value: {error}.") from None
        self.spend(size(value))
        return value

    def turns(self, loop: Syntax, scope: Scope) -> Iterator[Value]:
        """Each item of a loop, with the loop's names bound to it in `scope`."""
        head, condition = loop.children
        if head.data != "within":
            raise ZsolveError("A macro loop is written `name in array`.")
        target, items = head.children
        first, others = target.children if target.data == "tuple" else (target, None)
        names = [first, *(others.children if others else [])]
        if any(name.data != "name" for name in names):
            raise ZsolveError("A macro loop runs over a name, or a tuple of names.")
        for item in require(self.evaluate(items, scope), list):
            parts = require(item, tuple) if target.data == "tuple" else (item,)
            if len(parts) != len(names):
                raise ZsolveError(f"The loop has {len(names)} names for a tuple of {len(parts)}.")
            scope.update(zip((str(name.children[0]) for name in names), parts, strict=True))
            if condition is None or truth(self.evaluate(condition, scope)):
                yield item

    def _number(self, scope: Scope, text: str) -> Value:
        return float(text.lower().replace("d", "e"))

    def _string(self, scope: Scope, text: str) -> Value:
        return text[1:-1]

    def _name(self, scope: Scope, name: str) -> Value:
        if name in scope:
            return scope[name]
        if name.lower() in ("true", "false"):
            return name.lower() == "true"
        hint = did_you_mean(name, scope) or f" Define it with -D {name}=... or defines={{...}}."
        raise ZsolveError(f"The macro variable `{name}` is not defined.{hint}")

    def _array(self, scope: Scope, items: Syntax | None) -> Value:
        return [self.evaluate(item, scope) for item in items.children] if items else []

    def _tuple(self, scope: Scope, first: Syntax, others: Syntax | None) -> Value:
        return (self.evaluate(first, scope), *self._array(scope, others))

    def _index(self, scope: Scope, items: Syntax, indices: Syntax) -> Value:
        # Looking into an array costs the same however long it is.
        held = self._name(scope, str(items.children[0])) if items.data == "name" else self.evaluate(items, scope)
        return pick(held, self._array(scope, indices))

    def _call(self, scope: Scope, name: str, items: Syntax | None) -> Value:
        if name == "defined" and items and items.children[0].data == "name":
            return self.is_defined(str(items.children[0].children[0]))
        arguments = self._array(scope, items)
        if name in self.functions:
            names, body = self.functions[name]
            if len(names) != len(arguments):
                raise ZsolveError(f"The macro function `{name}` takes {len(names)} argument(s).")
            return self.evaluate(body, ChainMap(dict(zip(names, arguments, strict=True)), scope))
        if name.lower() not in FUNCTIONS:
            raise ZsolveError(f"`{name}` is not a macro function.{did_you_mean(name, [*FUNCTIONS, *self.functions])}")
        return FUNCTIONS[name.lower()](*arguments)

    def _either(self, scope: Scope, *sides: Syntax) -> Value:
        return any(truth(self.evaluate(side, scope)) for side in sides)

    def _both(self, scope: Scope, *sides: Syntax) -> Value:
        return all(truth(self.evaluate(side, scope)) for side in sides)

    def _negation(self, scope: Scope, operand: Syntax) -> Value:
        return not truth(self.evaluate(operand, scope))

    def _signed(self, scope: Scope, sign: str, operand: Syntax) -> Value:
        value = require(self.evaluate(operand, scope), float)
        return -value if sign == "-" else value

    def _cast(self, scope: Scope, kind: str, operand: Syntax) -> Value:
        return cast(kind[1:-1], self.evaluate(operand, scope))

    def _binary(self, scope: Scope, left: Syntax, symbol: str, right: Syntax) -> Value:
        return combine(str(symbol), self.evaluate(left, scope), self.evaluate(right, scope), self.spend)

    def _within(self, scope: Scope, item: Syntax, items: Syntax) -> Value:
        return self._binary(scope, item, "in", items)

    def _range(self, scope: Scope, *ends: Syntax) -> Value:
        first, *steps, last = (require(self.evaluate(end, scope), float) for end in ends)
        step = steps[0] if steps else 1.0
        self.spend(max(0, (last - first) / step))
        # Dynare adds the step up, and rounding decides whether the last item is in.
        items: list[float] = []
        for _ in range(max(0, math.floor((last - first) / step) + 2)):
            if (last - first) * step >= 0:
                items.append(first)
                first += step
        return items

    def _selection(self, scope: Scope, *loop: Syntax) -> Value:
        return list(self.turns(Tree("loop", list(loop)), ChainMap({}, scope)))

    def _comprehension(self, scope: Scope, item: Syntax, loop: Syntax) -> Value:
        inner: Scope = ChainMap({}, scope)
        return [self.evaluate(item, inner) for _ in self.turns(loop, inner)]
