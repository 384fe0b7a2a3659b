"""Model text that knows where each of its characters was written, and the statements of a file."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from zsolve.base import Location, ZsolveError, stored

# A quote straight after a name or a bracket is MATLAB's transpose.
STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"[^"\n]*+\""""

_LONGEST_QUOTE = 60


@stored
class Origin(NamedTuple):
    """The text from `offset` up to the next origin was copied from `location`."""

    offset: int
    location: Location


@stored
@dataclass(frozen=True)
class Text:
    """A text that macros may have put together from many places."""

    content: str
    origins: Sequence[Origin]

    @cached_property
    def _breaks(self) -> list[int]:
        return [match.start() for match in re.finditer("\n", self.content)]

    def locate(self, offset: int) -> Location:
        start, place = self.origins[bisect_right(self.origins, offset, key=lambda origin: origin.offset) - 1]
        before, until = bisect_left(self._breaks, start), bisect_left(self._breaks, offset)
        if until > before:
            return Location(place.source, place.line + until - before, offset - self._breaks[until - 1], place.text)
        return Location(place.source, place.line, place.column + offset - start, place.text)


@stored
@dataclass(frozen=True)
class Span:
    """The characters of a text from `start` to `end`."""

    whole: Text
    start: int
    end: int

    @classmethod
    def of(cls, text: str, source: str) -> "Span":
        return cls(Text(text, (Origin(0, Location(source, 1, 1, text)),)), 0, len(text))

    @property
    def text(self) -> str:
        return self.whole.content[self.start : self.end]

    def part(self, start: int, end: int | None = None) -> "Span":
        """A part of this span, counted from its start."""
        return Span(self.whole, self.start + start, self.end if end is None else self.start + end)

    def standing_for(self, text: str) -> "Span":
        """Another text, which messages place here."""
        return Span(Text(text, (Origin(0, self.location),)), 0, len(text))

    def stripped(self) -> "Span":
        text = self.text
        start = len(text) - len(text.lstrip())
        return self.part(start, max(start, len(text.rstrip())))

    @property
    def location(self) -> Location:
        return self.whole.locate(self.start)

    @property
    def quoted(self) -> str:
        """The text on one short line, for a message."""
        text = " ".join(self.text.split())
        text = text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."
        return "`{}`".format("".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text))

    def error(self, message: str) -> ZsolveError:
        return ZsolveError(message, self.location)


def split(span: Span, separators: str = ",") -> list[Span]:
    """The parts between the separators that stand outside brackets and quotes.

    >>> [part.text for part in split(Span.of("a, f(b, c), 'd, e'", "text"))]
    ['a', 'f(b, c)', "'d, e'"]
    """
    parts, start, depth = [], 0, 0
    for match in re.finditer(rf"{STRING}|[][(){{}}{separators}]", span.text):
        depth += (match[0] in "([{") - (match[0] in ")]}")
        if depth <= 0 and match[0] in separators:
            parts.append(span.part(start, match.start()).stripped())
            start = match.end()
    return [*parts, span.part(start).stripped()]


def bracketed(span: Span) -> tuple[Span, Span]:
    """What is inside the bracket that opens the span, and what follows it."""
    depth = 0
    for match in re.finditer(rf"{STRING}|[][()]", span.text):
        depth += (match[0] in "([") - (match[0] in ")]")
        if not depth:
            return span.part(1, match.start()), span.part(match.end()).stripped()
    raise span.error(f"This `{span.text[0]}` is never closed.")


def options(span: Span) -> dict[str, Span]:
    """`name = value, flag, ...` by the names in lower case. A flag's value is empty."""
    found = {}
    for part in split(span):
        name, equals, _ = part.text.partition("=")
        found[name.strip().lower()] = part.part(len(name) + len(equals)).stripped()
    return found


def unquoted(span: Span) -> str:
    text = span.text
    return text[1:-1].replace("''", "'") if text.startswith(("'", '"')) else text


_HAS_NO_OPTIONS = ("planner_objective", "sigma_e")


@stored
@dataclass(frozen=True)
class Statement:
    """`keyword(options) rest;`, and for a block the statements of its `body`. `span` leaves the body out."""

    keyword: str
    span: Span
    body: tuple[Span, ...] = ()

    def _parts(self) -> tuple[Span, Span]:
        after = self.span.part(len(self.keyword)).stripped()
        if after.text.startswith("(") and self.keyword not in _HAS_NO_OPTIONS:
            return bracketed(after)
        return after.part(0, 0), after

    @property
    def options(self) -> dict[str, Span]:
        return options(self._parts()[0])

    @property
    def rest(self) -> Span:
        return self._parts()[1]
