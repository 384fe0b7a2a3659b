"""One statement of a model file, kept as text."""

from dataclasses import dataclass

from zsolve.base.storage import stored
from zsolve.equations.source import Span, bracketed, options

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
