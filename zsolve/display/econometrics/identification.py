"""Which parameters the data can tell apart."""

from collections.abc import Iterable, Sequence

from zsolve.base.names import counted
from zsolve.display.model import in_a_list
from zsolve.display.registry import document
from zsolve.display.typesetting import formulas
from zsolve.display.typesetting.document import Document
from zsolve.display.typesetting.formulas import Math
from zsolve.display.typesetting.notation import Notation
from zsolve.econometrics.ranks.identification import Identification


@document.register
def identification_document(found: Identification) -> Document:
    page, total = Document(Notation.of(found.specification)), len(found.parameters)
    page.heading("Locally identified" if found.identified else "Not identified at the calibration")
    page.paragraph(
        "The spectrum of ",
        *phrase(map(page.write.name, found.observed)),
        f" has a Jacobian of rank {found.rank} in the {counted(total, 'parameter')} ",
        *phrase(_parameter(page.write, name) for name in found.parameters),
        f". The rank is {'exact' if found.exact else 'from floating point'}, and taken at the calibration.",
    )
    groups_paragraphs(page, found.groups, "the spectrum")
    if found.generic_rank > found.rank:
        page.paragraph(
            f"The calibration is a special point: at almost all values nearby the rank is {found.generic_rank}."
        )
    elif found.groups:
        page.paragraph(f"The rank is the same nearby. Fix {counted(total - found.rank, 'parameter')}, or observe more.")
    for note in found.notes:
        page.paragraph(note)
    return page


def groups_paragraphs(page: Document, groups: Sequence[Sequence[str]], what: str) -> None:
    idle = [_parameter(page.write, group[0]) for group in groups if len(group) == 1]
    for group in (group for group in groups if len(group) > 1):
        page.paragraph(*phrase(_parameter(page.write, name) for name in group), " cannot be told apart.")
    if idle:
        page.paragraph(*phrase(idle), f" {'has' if len(idle) == 1 else 'have'} no effect on {what}.")


def phrase(items: Iterable[Math]) -> list[Math | str]:
    """No name is left out: which they are is the result."""
    return in_a_list(list(items), full=True)


def _parameter(write: Notation, name: str) -> Math:
    moment, _, shocks = name.partition("(")
    if not shocks:
        return write.name(name)
    return formulas.applied(Math(moment, rf"\mathrm{{{moment}}}"), *map(write.innovation, shocks[:-1].split(", ")))
