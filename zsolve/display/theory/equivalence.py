"""Whether two solutions can be told apart, and the processes under which they cannot."""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp

from zsolve.base import BudgetError
from zsolve.display.registry import document
from zsolve.display.solution.glossary import definitions_document
from zsolve.display.typesetting import Document, Math, Notation, in_a_list, words
from zsolve.display.typesetting import formulas as f
from zsolve.solution.definitions import definitions_of
from zsolve.theory.equivalence.comparison import Equivalence
from zsolve.theory.equivalence.conditions import ConditionsRecord, abbreviated
from zsolve.theory.equivalence.matching import MatchingRecord
from zsolve.theory.equivalence.sides import Compared


@document.register
def equivalence_document(result: Equivalence) -> Document:
    shocks = [name for pair in result.shocks for name in pair if name]
    page = Document(Notation([*result.observed, *shocks]))
    write = page.write
    page.heading("Observationally equivalent" if result else "Not observationally equivalent")
    observed = write.names(result.observed)
    spectrum = "spectrum" if result.stationary else "pseudo-spectrum"
    if result:
        page.paragraph(f"The two solutions give the same {spectrum} for ", *observed, ".")
    elif own := [first for first, second in result.spectrum_differs if first == second]:
        page.paragraph(f"The {spectrum} differs for ", *write.names(own), ".")
    else:
        pairs = _pairs(write, result.spectrum_differs, " with ")
        page.paragraph(f"Each variable has the same {spectrum}, but the cross-spectrum differs for ", *pairs, ".")
    if result.same_responses:
        cause = "" if result else " It is the covariances of the shocks that differ."
        page.paragraph("The responses to unit impulses are the same.", cause)
    else:
        page.paragraph(
            "The responses to unit impulses differ, for ", *_pairs(write, result.responses_differ, " to "), "."
        )
    if renamed := [(own, other) for own, other in result.shocks if own and other and own != other]:
        page.paragraph("Shocks of different names are compared in order: ", *_pairs(write, renamed, " with "), ".")
    return page.paragraph(
        "The comparison is exact." if result.exact else "The comparison is in floating point, to 8 digits."
    )


@document.register
def conditions_document(conditions: ConditionsRecord) -> Document:
    page, restrictions = Document(_notation(conditions)), conditions.restrictions
    write, observed = page.write, page.write.names(conditions.observed)
    page.heading("Conditions for the same responses")
    if not restrictions:
        page.paragraph("The responses of ", *observed, " are the same already.")
    else:
        page.paragraph("The responses of ", *observed, " are the same if and only if, for all ", write.name("z"), ",")
        equations, roots = abbreviated(conditions)
        page.equations(equations, [_remark(write, *key.split(", ")) for key in restrictions]).where(roots.items())
        _add_symbols(page, conditions, list(restrictions.values()))
    if restrictions and not conditions.functions:
        _add_solutions(page, conditions)
    first, second = (side.solution for side in conditions.sides)
    if first.specification.covariance_matrix != second.specification.covariance_matrix:
        page.paragraph("The shocks' covariances differ, so the same responses need not give the same spectrum.")
    return page


@document.register
def matching_document(matching: MatchingRecord) -> Document:
    page = Document(_notation(matching.conditions))
    _add_matching(page, matching, "The two models have the same responses when")
    _add_symbols(page, matching.conditions, [*matching.coefficients.values(), matching.transfer])
    return page


def _add_solutions(page: Document, conditions: ConditionsRecord) -> None:
    try:
        solutions = conditions.matchings
    except BudgetError as error:
        page.paragraph(error.message)
        return
    if not solutions:
        page.paragraph("No processes of this form meet these restrictions, unless nothing responds at all.")
    for number, matching in enumerate(solutions):
        _add_matching(page, matching, "They also hold when" if number else "They hold when")


def _add_matching(page: Document, matching: MatchingRecord, opening: str) -> None:
    solved = [(symbol, value) for symbol, value in matching.coefficients.items() if symbol != value]
    page.paragraph(opening).equations([*solved, *matching.remaining])
    choice = ["for any ", *in_a_list(list(map(page.write, matching.free))), ". "] if matching.free else []
    page.paragraph(*([] if matching.remaining else choice), "Both then give")
    page.matrix(sp.Function("C")(sp.Symbol("z")), matching.transfer)


def _add_symbols(page: Document, conditions: Compared, shown: Sequence[Any]) -> None:
    definitions = definitions_of(shown, conditions.definitions)
    if definitions:
        page.extend(definitions_document(definitions, page.write))
    used = {symbol for item in shown for symbol in item.free_symbols}.union(
        *(one.needs for one in definitions.values())
    )
    values = [page.write.relation(symbol, value) for symbol, value in conditions.values.items() if symbol in used]
    if values:
        page.paragraph("The regimes are those of ", *in_a_list(sorted(values, key=lambda value: value.text)), ".")


def _notation(conditions: Compared) -> Notation:
    first, second = (side.solution.specification.labels for side in conditions.sides)
    names = [*conditions.observed, *sorted(name for side in conditions.sides for name in side.names)]
    return Notation(names, {name: label for name, label in {**second, **first}.items() if name in names})


def _remark(write: Notation, variable: str, shock: str) -> Math:
    return f.row(write.name(variable), words(" to "), write.name(shock))


def _pairs(write: Notation, pairs: Iterable[tuple[str, str]], word: str) -> list[Any]:
    return in_a_list([(write.name(first), word, write.name(second)) for first, second in pairs])
