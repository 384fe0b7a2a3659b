"""Expectations, reduced forms, their restrictions and tests, and which parameters the data can tell apart."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from zsolve.analysis.abbreviations import Abbreviations
from zsolve.base import ZsolveError, counted
from zsolve.display.registry import document
from zsolve.display.solution.glossary import Glossary
from zsolve.display.typesetting import Document, Math, Notation, in_a_list
from zsolve.econometrics.forms.dated_sums import DatedSum
from zsolve.econometrics.forms.expectations import Expectation
from zsolve.econometrics.forms.reduced_form import ReducedForm
from zsolve.econometrics.forms.roles import Regressor, Roles
from zsolve.econometrics.hypotheses.lr_and_wald import RestrictionTest
from zsolve.econometrics.ranks.identification import Identification
from zsolve.econometrics.restrictions.cross_equation import Restrictions
from zsolve.solution.definitions import Definition

_LEAST_P = 1e-4


@document.register
def expectation_document(expectation: Expectation) -> Document:
    page = Document(Notation.of(expectation.specification, expectation.definitions))
    forecast = page.write.expected(page.write.dated(expectation.variable, expectation.ahead), expectation.dated)
    _add_formulas(page, [(forecast, expectation.terms)], expectation.roles, expectation.definitions)
    return page


@document.register
def reduced_form_document(form: ReducedForm) -> Document:
    page = Document(Notation.of(form.specification, form.definitions))
    write = page.write
    _add_formulas(page, [(write.dated(n), row) for n, row in form.rows.items()], form.roles, form.definitions)
    parts: list[Any] = []
    for noun, names in (("Forcing variable", form.observed), ("Disturbance", form.disturbances)):
        if names:
            parts += [" " * bool(parts), f"{noun}{'s' * (len(names) > 1)}: ", *write.names(names, full=True), "."]
    return page.paragraph(*parts)


def _notation(found: Restrictions) -> Notation:
    layout = found.jacobian.layout
    series = [*layout.errors.values(), *layout.surprises.values()]
    return Notation.of(found.solved.specification, [*found.definitions, *found.coefficients, *found.given, *series])


@document.register
def restrictions_document(found: Restrictions) -> Document:
    page, total = Document(_notation(found)), len(found.coefficients)
    page.heading(f"{counted(found.count, 'restriction') if found.count else 'No restriction'} on the reduced form")
    _add_unrestricted(page, found)
    _add_coefficients(page, found)
    page.paragraph(
        f"Given the forcing processes, the Jacobian of the {counted(total, 'coefficient')} has generic rank "
        f"{found.rank}, which leaves {counted(found.count, 'restriction') if found.count else 'no restriction'}."
    )
    try:
        page.equations(found.equations)
    except ZsolveError as error:
        page.paragraph(str(error))
    if found.identified:
        page.paragraph("The reduced form identifies the parameters locally.")
    _add_groups(page, found.groups, "the coefficients")
    return page.paragraphs(found.notes)


def _add_formulas(
    page: Document, rows: Sequence[tuple[Math, DatedSum]], roles: Roles, definitions: Mapping[sp.Symbol, Definition]
) -> None:
    write = page.write

    def series(term: Regressor) -> Math:
        shock = roles.innovations.get(term.name)
        return write.innovation(shock, -term.lag) if shock else write.dated(term.name, -term.lag)

    glossary = Glossary(write, [weight for _, row in rows for weight in row.weights.values()], definitions)
    sums = [
        [(float(w) if w.is_Float else glossary.short[w], series(term)) for term, w in row.weights.items()]
        for _, row in rows
    ]
    page.equations((left, write.combination(terms)) for (left, _), terms in zip(rows, sums, strict=True))
    glossary.explain(page)


def _add_unrestricted(page: Document, found: Restrictions) -> None:
    write, layout = page.write, found.jacobian.layout
    rows: dict[str, list[tuple[Any, Math]]] = {name: [] for name in layout.roles.endogenous}
    for slot, symbol in zip(layout.free, found.coefficients, strict=True):
        rows.setdefault(slot.equation, []).append((symbol, write.dated(slot.term.name, -slot.term.lag)))
    last = {**layout.errors, **{error: layout.surprises[name] for name, error in layout.errors.items()}}
    page.paragraph("The unrestricted reduced form is")
    page.equations((write.dated(n), write.combination([*row, (1, write.dated(last[n]))])) for n, row in rows.items())
    if noises := [last[name] for name in rows if last[name] not in rows and name not in layout.redundant]:
        page.paragraph("with ", *write.names(noises, full=True), " white noise.")
    if tied := [name for name in layout.roles.endogenous if name in layout.redundant]:
        page.paragraph("The model has no separate disturbance for ", *write.names(tied, full=True), ".")


def _add_coefficients(page: Document, found: Restrictions) -> None:
    values = {**found.coefficients, **{symbol: value for symbol, value in found.given.items() if symbol != value}}
    glossary = Glossary(page.write, list(values.values()), found.definitions, shorten=Abbreviations.spelled)
    short = {symbol: float(v) if v.is_Float else glossary.short[v] for symbol, v in values.items()}
    page.where([(symbol, short.pop(symbol)) for symbol in found.coefficients], "In the model,")
    page.where(short.items(), "and the forcing variables' own processes have the coefficients")
    glossary.explain(page)


@document.register
def restriction_test_document(test: RestrictionTest) -> Document:
    found = test.restrictions
    page = Document(_notation(found))
    write, statistics = page.write, {"Likelihood ratio": test.likelihood_ratio, "Wald": test.wald}
    page.heading("Tests of the rational-expectations restrictions")
    page.table(
        ["test", "statistic", "df", "p-value"],
        (
            [name, own.statistic, own.df, own.pvalue if own.pvalue >= _LEAST_P else f"below {_LEAST_P:g}"]
            for name, own in statistics.items()
        ),
    )
    page.paragraph(f"The reduced form, on {test.nobs} periods and with an intercept in each equation:")
    columns = found.coefficients, found.jacobian.layout.free, test.unrestricted, test.errors, test.restricted
    page.table(
        ["", "equation", "term", "unrestricted", "std err", "restricted"],
        (
            [symbol, write.dated(slot.equation), write.dated(slot.term.name, -slot.term.lag), *map(float, numbers)]
            for symbol, slot, *numbers in zip(*columns, strict=False)
        ),
    )
    estimates = [write.relation(name, value) for name, value in test.params.items()]
    page.paragraph("Under the restrictions, ", *in_a_list(estimates, full=True), ".")
    return page.paragraphs(test.notes)


@document.register
def identification_document(found: Identification) -> Document:
    page, total = Document(Notation.of(found.specification)), len(found.parameters)
    page.heading("Locally identified" if found.identified else "Not identified at the calibration")
    page.paragraph(
        "The spectrum of ",
        *page.write.names(found.observed, full=True),
        f" has a Jacobian of rank {found.rank} in the {counted(total, 'parameter')} ",
        *_parameters(page.write, found.parameters),
        f". The rank is {'exact' if found.exact else 'from floating point'}, and taken at the calibration.",
    )
    _add_groups(page, found.groups, "the spectrum")
    if found.generic_rank > found.rank:
        page.paragraph(
            f"The calibration is a special point: at almost all values nearby the rank is {found.generic_rank}."
        )
    elif found.groups:
        page.paragraph(f"The rank is the same nearby. Fix {counted(total - found.rank, 'parameter')}, or observe more.")
    return page.paragraphs(found.notes)


def _add_groups(page: Document, groups: Sequence[Sequence[str]], what: str) -> None:
    for group in (group for group in groups if len(group) > 1):
        page.paragraph(*_parameters(page.write, group), " cannot be told apart.")
    if idle := [group[0] for group in groups if len(group) == 1]:
        page.paragraph(*_parameters(page.write, idle), f" {'has' if len(idle) == 1 else 'have'} no effect on {what}.")


def _parameters(write: Notation, names: Iterable[str]) -> list[Math | str]:
    """A list of names such as "rho" and "cov(u, v)". None is left out: which they are is the result."""
    parts = (name.removesuffix(")").partition("(") for name in names)
    symbols = [write.moment(name, shocks.split(", ")) if shocks else write.name(name) for name, _, shocks in parts]
    return in_a_list(symbols, full=True)
