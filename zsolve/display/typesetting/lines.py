"""Breaking a formula into lines that fit the page."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from zsolve.display.typesetting.formulas import BETWEEN_FACTORS, Binding, Math, operator, row


@dataclass(frozen=True, eq=False)
class Medium:
    """Text, Markdown, LaTeX or math: the width of a line, a formula's width, and the indent of later lines."""

    width: float
    measure: Callable[[Math], float]
    indent: float


TEXT = Medium(88, lambda formula: len(formula.text), 6)
# In ems: the line of a LaTeX article with its default margins, which is also narrower than a notebook's.
LATEX = Medium(33, lambda formula: formula.width, 2.5)
MARKDOWN = replace(LATEX)
# LaTeX's math mode. A blank line parts one row of the formula from the next.
MATH = replace(LATEX)


def broken(formula: Math, medium: Medium, used: float = 0) -> list[Math]:
    """Lines that fit where `used` of the width is taken. The outermost operators are the first places to break."""
    room = medium.width - used
    if medium.measure(formula) <= room:
        return [formula]
    lines: list[list[Math]] = [[]]
    filled = 0.0
    for term in _terms(formula):
        is_long = medium.measure(term) + medium.indent > room
        words = _words(term, medium, room - 3 * medium.indent) if is_long else [list(term.parts)]
        if is_long and max(sum(map(medium.measure, word)) for word in words) + medium.indent > room:
            words = _words(term, medium, room / 2)
        # A term that has to be broken starts its own line, unless it follows a short left side.
        is_fresh = is_long and filled > room / 4
        for word in words:
            size = sum(map(medium.measure, word))
            if lines[-1] and (is_fresh or filled + size > room):
                lines.append([])
                filled = medium.indent
            lines[-1] += word
            filled, is_fresh = filled + size, False
    return [_marked(line) if number else row(*line) for number, line in enumerate(lines)]


def _terms(formula: Math) -> list[Math]:
    """The outermost terms, each with the sign before it."""
    terms: list[list[Math]] = [[]]
    for piece in _outermost(formula):
        if piece.leads and terms[-1]:
            terms.append([])
        terms[-1].append(piece)
    return [row(*term) for term in terms]


def _outermost(formula: Math) -> Iterator[Math]:
    if formula.parts and formula.binding <= Binding.SUM:
        for part in formula.parts:
            yield from _outermost(part)
    else:
        yield formula


def _marked(line: list[Math]) -> Math:
    """A line that goes on with a product says so."""
    return row(operator("×"), *line) if line[0] is BETWEEN_FACTORS else row(*line)


def _words(formula: Math, medium: Medium, room: float) -> list[list[Math]]:
    """Runs of pieces between which a line may break."""
    words: list[list[Math]] = [[]]
    for piece in _pieces(formula, medium, room):
        if piece.leads and any(not earlier.leads for earlier in words[-1]):
            words.append([])
        words[-1].append(piece)
    return words


def _pieces(formula: Math, medium: Medium, room: float) -> Iterator[Math]:
    if not formula.parts or medium.measure(formula) <= room:
        yield formula
    else:
        for part in formula.parts:
            yield from _pieces(part, medium, room)
