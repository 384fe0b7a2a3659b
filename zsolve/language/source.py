"""Model text that knows where each of its characters was written."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from zsolve.errors import Location, ZsolveError

_LONGEST_QUOTE = 60


class Origin(NamedTuple):
    """The text from `offset` up to the next origin was copied from `location`."""

    offset: int
    location: Location


@dataclass(frozen=True)
class Span:
    """The characters from `start` to `end` of a text, which macros may have put together from many places."""

    whole: str
    origins: Sequence[Origin]
    start: int
    end: int

    @classmethod
    def of(cls, text: str, source: str) -> "Span":
        return cls(text, (Origin(0, Location(source, 1, 1)),), 0, len(text))

    @property
    def text(self) -> str:
        return self.whole[self.start : self.end]

    def part(self, start: int, end: int | None = None) -> "Span":
        """A part of this span, counted from its start."""
        return Span(self.whole, self.origins, self.start + start, self.end if end is None else self.start + end)

    def stripped(self) -> "Span":
        text = self.text
        start = len(text) - len(text.lstrip())
        return self.part(start, max(start, len(text.rstrip())))

    @property
    def location(self) -> Location:
        offset, place = self.origins[bisect_right(self.origins, self.start, key=lambda origin: origin.offset) - 1]
        breaks = self.whole.count("\n", offset, self.start)
        if breaks:
            return Location(place.source, place.line + breaks, self.start - self.whole.rfind("\n", 0, self.start))
        return Location(place.source, place.line, place.column + self.start - offset)

    @property
    def quoted(self) -> str:
        """The text on one short line, for a message."""
        text = " ".join(self.text.split())
        text = text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."
        return "`{}`".format("".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text))

    def error(self, message: str) -> ZsolveError:
        return ZsolveError(message, self.location)
