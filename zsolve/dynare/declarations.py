"""The names that a Dynare file declares, with their labels."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from zsolve.base import did_you_mean
from zsolve.dynare.commands import DECLARATIONS, Notes
from zsolve.equations.grammar import NAME
from zsolve.equations.source import STRING, Span, Statement, options, unquoted
from zsolve.equations.terms import Label

_ITEM = re.compile(rf"""({NAME})\s*(?:\$([^$]*)\$\s*)?(?:\(((?:{STRING}|[^()'"])*+)\))?[\s,]*""")
_KINDS = {"var": "variable", "varexo": "shock", "varexo_det": "shock", "parameters": "parameter"}


@dataclass
class Declarations:
    """`kinds` says of each name whether it is a variable, a shock or a parameter, and `places` where."""

    kinds: dict[str, str] = field(default_factory=dict)
    places: dict[str, Span] = field(default_factory=dict)
    labels: dict[str, Label] = field(default_factory=dict)
    predetermined: set[str] = field(default_factory=set)

    def named(self, *kinds: str) -> tuple[str, ...]:
        return tuple(name for name, kind in self.kinds.items() if kind in kinds)

    def add(self, place: Span, kind: str) -> None:
        earlier = self.kinds.setdefault(place.text, kind)
        if earlier != kind:
            raise place.error(f"{place.quoted} is declared both as a {earlier} and as a {kind}.")
        self.places.setdefault(place.text, place)

    def require(self, place: Span, *kinds: str) -> str:
        """The name at this place, which must be of one of these kinds."""
        if self.kinds.get(place.text) not in kinds:
            hint = did_you_mean(place.text, self.named(*kinds))
            raise place.error(f"{place.quoted} is not declared as a {kinds[0]}.{hint}")
        return place.text


def read_declarations(statements: Iterable[Statement], notes: Notes) -> Declarations:
    declared = Declarations()
    predetermined = []
    for statement in statements:
        if statement.keyword not in DECLARATIONS:
            continue
        if any(statement.options):
            raise statement.span.error(f"`{statement.keyword}(...)` makes a model nonlinear, and is not supported.")
        if statement.keyword == "varexo_det":
            notes.add("Deterministic exogenous variables are read as shocks.", statement.span)
        for place, label in items(statement.rest):
            if statement.keyword == "predetermined_variables":
                predetermined.append(place)
            elif statement.keyword in _KINDS:
                declared.add(place, _KINDS[statement.keyword])
            if label != Label():
                declared.labels[place.text] = label
    declared.predetermined = {declared.require(place, "variable") for place in predetermined}
    if predetermined:
        notes.add("Predetermined variables are dated, as in Dynare's output, when they are chosen.", predetermined[0])
    return declared


def items(span: Span) -> Iterator[tuple[Span, Label]]:
    """Each `name $tex$ (long_name='...')` of a list."""
    text = span.text
    position = len(text) - len(text.lstrip(", \t\n"))
    while position < len(text):
        item = _ITEM.match(text, position)
        if not item:
            place = span.part(position)
            raise place.error(f"A name is expected at {place.quoted}. Is a `;` missing before it?")
        place = span.part(*item.span(1))
        if item[1].lower() in (*DECLARATIONS, "model"):
            raise place.error(f"A `;` is missing before {place.quoted}.")
        long_name = options(span.part(*item.span(3))).get("long_name") if item[3] else None
        yield place, Label((item[2] or "").strip() or None, unquoted(long_name) if long_name else None)
        position = item.end()
