"""Sentences that know which of their words are names and roots, so that a page can set those as formulas."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self, TypeAlias

import sympy as sp

from zsolve.base import stored, with_joints


@stored
@dataclass(frozen=True)
class Numeral:
    """A root in digits, such as "z = 0.5 ± 0.1i"."""

    text: str


Part: TypeAlias = str | sp.Symbol | sp.Eq | Numeral
"""Words, a name in the model, or a root as a formula or in digits."""


@stored
class Sentence(str):
    """Text that keeps its `parts`.

    >>> Sentence("a shock to ", listed_names(["u", "v"])).parts
    ('a shock to ', u, ' and ', v)
    """

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Self:
        flat = tuple(inner for part in parts for inner in parts_of(part) if inner != "")
        made = super().__new__(cls, "".join(map(_text, flat)))
        made.parts = flat
        return made

    def _stored(self) -> dict[str, object]:
        return {"parts": self.parts}

    @classmethod
    def _restored(cls, parts: tuple[Part, ...]) -> Self:
        return cls(*parts)


def parts_of(part: Part) -> tuple[Part, ...]:
    return part.parts if isinstance(part, Sentence) else (part,)


def listed_names(names: Iterable[str], most: int = 8) -> Sentence:
    return Sentence(*with_joints(map(sp.Symbol, names), most))


def _text(part: Part) -> str:
    if isinstance(part, sp.Eq):
        return f"{part.lhs} = {part.rhs}"
    return part.text if isinstance(part, Numeral) else part.name if isinstance(part, sp.Symbol) else part
