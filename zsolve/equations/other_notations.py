"""Notation from papers and from other programs, and what to type in its place."""

import re
from collections.abc import Collection

from zsolve.base import ZsolveError
from zsolve.equations.grammar import NAME
from zsolve.equations.source import Span

_EXPECTATION = r"(?:\\?E|\U0001d53c|\\math\w+\{E\}|[Ee]xpect[a-z]*|EXPECT[A-Z]*)(?:_?t(?:_?m?\d+)?|ₜ|_\{[^{}]*\})?"
# An operator stands before a name or a bracket. With a whole number alone in the brackets, it is a dated name.
_OPERAND = r"(?=\s+[^\W\d]|\s*[\[{]|\s*\((?![-+\d\s]*\))|(?<=[E}t])\([-+\d\s]*\)\(|(?<=\})\s*\S)"
_OPERATOR = re.compile(rf"(?<![\w\\])(?:{_EXPECTATION}|L|[Ll]ag|[Ll]ead){_OPERAND}")
_DATES = "Write a lag as {0}(-1) and a lead as {0}(+1)"


def misnotation(equation: Span, dated: Collection[str]) -> ZsolveError | None:
    """For an equation that could not be read: the error that names its foreign notation, if it has any."""
    text = equation.text
    for match in _OPERATOR.finditer(text):
        if match[0] not in dated:
            place, rest = equation.part(*match.span()), text[match.end() :]
            names = (name if name in dated else name.rpartition("_")[0] for name in re.findall(NAME, rest))
            variable = next((name for name in names if name in dated), "x")
            return place.error(f"{place.quoted} is not an operator here. {_in_place_of(match[0] + rest, variable)}")
    left, equals, right = text.partition("==")
    if equals and "=" not in left + right and left.count("(") == left.count(")"):
        return equation.part(len(left)).error("`==` compares parameters. Write an equation with a single `=`.")
    return None


def operator_advice(name: str) -> str:
    """For a parameter with no value: what to type if it was meant as an operator. Empty for any other name."""
    if name in ("L", "z_"):
        dates = f"{_DATES.format('x')}, or in a matrix as zs.z and 1/zs.z"
        return f"In an equation `{name[0]}` is an ordinary name, not the lag. {dates}."
    if re.fullmatch(_EXPECTATION, name):
        return f"`{name}` is an ordinary name, not an expectation. {_in_place_of(name, 'x')}"
    return ""


def _in_place_of(text: str, variable: str) -> str:
    """`text` starts with the operator."""
    if text[0] in "Ll":
        return f"{_DATES.format(variable)}."
    if age := re.match(r"[^\s(\[*]*?(?:t\s*-\s*|t_?m?|\(-)(\d+)", text):
        return f"Write the expectation of {variable} at t-{age[1]} as EXPECTATION(-{age[1]})({variable})."
    return (
        f"Leave it out, and group with round brackets: {variable}(+1) is already the expectation of next period's "
        f"{variable}. One that was formed a period earlier is EXPECTATION(-1)({variable})."
    )
