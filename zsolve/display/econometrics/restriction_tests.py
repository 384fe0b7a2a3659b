"""The tests of a reduced form's restrictions."""

from __future__ import annotations

from typing import TYPE_CHECKING

from zsolve.display.econometrics.restrictions import restrictions_notation
from zsolve.display.model import in_a_list
from zsolve.display.typesetting.document import Document

if TYPE_CHECKING:
    from zsolve.econometrics.hypotheses.statistics import RestrictionTest

_LEAST_P = 1e-4


def restriction_test_document(test: RestrictionTest) -> Document:
    found = test.restrictions
    page = Document(restrictions_notation(found))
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
    columns = found.coefficients, found._found.layout.free, test._free, test._errors, test._restricted
    page.table(
        ["", "equation", "term", "unrestricted", "std err", "restricted"],
        (
            [symbol, write.dated(slot.equation), write.dated(slot.term.name, -slot.term.lag), *map(float, numbers)]
            for symbol, slot, *numbers in zip(*columns, strict=False)
        ),
    )
    estimates = [write.relation(name, value) for name, value in test.params.items()]
    page.paragraph("Under the restrictions, ", *in_a_list(estimates, full=True), ".")
    for note in test.notes:
        page.paragraph(note)
    return page
