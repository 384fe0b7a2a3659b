"""Expectations, reduced forms and their restrictions, and the tests of those."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import sympy as sp

from zsolve.display.document import Document, Math, Notation
from zsolve.display.identification import groups_paragraphs, phrase
from zsolve.errors import ZsolveError
from zsolve.names import counted

if TYPE_CHECKING:
    from zsolve.econometrics.expectations import Expectation
    from zsolve.econometrics.reduced_form import ReducedForm
    from zsolve.econometrics.restrictions import Restrictions
    from zsolve.econometrics.roles import Regressor, Roles
    from zsolve.exact.definitions import Definition


def expectation_document(expectation: Expectation) -> Document:
    page = Document(Notation.of(expectation._model, expectation.definitions))
    forecast = page.write.dated(expectation.variable, expectation.ahead)
    right = _sum(page.write, expectation._roles, expectation._formula.weights)
    page.equation(page.write.expected(forecast, expectation.dated), right)
    return _with_definitions(page, expectation.definitions)


def reduced_form_document(form: ReducedForm) -> Document:
    page = Document(Notation.of(form._model, form.definitions))
    write, roles = page.write, form._roles
    page.equations((write.dated(name), _sum(write, roles, row.weights)) for name, row in form._formulas.items())
    _with_definitions(page, form.definitions)
    parts: list[Any] = []
    for noun, names in (("Forcing variable", form.observed), ("Disturbance", form.disturbances)):
        if names:
            parts += [" " * bool(parts), f"{noun}{'s' * (len(names) > 1)}: ", *phrase(map(write.name, names)), "."]
    return page.paragraph(*parts)


def restrictions_document(found: Restrictions) -> Document:
    names = [*found.definitions, *found.coefficients, *found.given]
    layout = found._found.layout
    page = Document(Notation.of(found._solution.model, [*names, *layout.errors.values(), *layout.surprises.values()]))
    page.heading(f"{counted(found.count, 'restriction')} on the reduced form" if found.count else "No restriction")
    _add_unrestricted(page, found)
    page.where(((symbol, _short(value)) for symbol, value in found.coefficients.items()), "In the model,")
    renamed = [(symbol, value) for symbol, value in found.given.items() if symbol != value]
    _with_definitions(
        page.where(renamed, "and the forcing variables' own processes have the coefficients"), found.definitions
    )
    page.paragraph(
        f"The Jacobian of the {counted(len(found.coefficients), 'coefficient')} has generic rank {found.rank}, given "
        f"the forcing processes, which leaves {counted(found.count, 'restriction') if found.count else 'none'}."
    )
    try:
        page.equations(found.equations)
    except ZsolveError as error:
        page.paragraph(str(error))
    if found.identified:
        page.paragraph("The reduced form identifies the parameters locally.")
    groups_paragraphs(page, found.groups, "the coefficients")
    for note in found.notes:
        page.paragraph(note)
    return page


def _add_unrestricted(page: Document, found: Restrictions) -> None:
    write, layout = page.write, found._found.layout
    rows: dict[str, list[tuple[Any, Math]]] = {name: [] for name in layout.roles.endogenous}
    for slot, symbol in zip(layout.free, found.coefficients, strict=True):
        rows.setdefault(slot.equation, []).append((symbol, write.dated(slot.term.name, -slot.term.lag)))
    last = {**layout.errors, **{error: layout.surprises[name] for name, error in layout.errors.items()}}
    page.paragraph("The unrestricted reduced form is")
    page.equations(
        (write.dated(n), write.combination([*terms, (1, write.dated(last[n]))])) for n, terms in rows.items()
    )


def _sum(write: Notation, roles: Roles, weights: Mapping[Regressor, sp.Expr]) -> Math:
    def series(term: Regressor) -> Math:
        shock = roles.innovations.get(term.name)
        return write.innovation(shock, -term.lag) if shock else write.dated(term.name, -term.lag)

    return write.combination((_short(weight), series(term)) for term, weight in weights.items())


def _short(weight: sp.Expr) -> Any:
    return float(weight) if weight.is_Float else weight


def _with_definitions(page: Document, definitions: Mapping[sp.Symbol, Definition]) -> Document:
    shared: dict[tuple[str, sp.Eq], list[sp.Symbol]] = {}
    for symbol, definition in definitions.items():
        shared.setdefault((definition.meaning, definition.equation), []).append(symbol)
    for index, ((meaning, equation), symbols) in enumerate(shared.items()):
        verb = " is " if len(symbols) == 1 else " are each "
        page.paragraph("and " if index else "where ", *phrase(symbols), verb + meaning).equation(equation)
    return page
