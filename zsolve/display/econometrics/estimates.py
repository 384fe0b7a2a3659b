"""Estimates as a summary table, and as a record for JSON."""

import math
from dataclasses import asdict
from typing import Any

from zsolve.base import counted, listed, quoted
from zsolve.display.json_records import finite
from zsolve.display.registry import document
from zsolve.display.typesetting import Document, Math, Notation, rounded
from zsolve.econometrics.estimation.estimates import EstimatesRecord, Summary
from zsolve.econometrics.likelihood.quantities import Quantity, QuantityKind

# A longer table would be cut, and no estimate may be left out.
_ROWS_IN_A_TABLE = 25
_METHODS = {"kalman": "Kalman filter likelihood", "whittle": "Whittle likelihood"}
_MEANS = {
    "steady_state": "The means are the model's steady state.",
    "sample": "The sample means are taken off.",
    "estimated": "The means are estimated.",
}


@document.register
def summary_document(summary: Summary) -> Document:
    return estimates_document(summary.estimates, summary.alpha)


@document.register
def estimates_document(result: EstimatesRecord, alpha: float = 0.05) -> Document:
    page = Document(Notation.of(result.specification))
    page.heading("Maximum likelihood estimates")
    page.paragraph(_description(result))
    criteria = [_decimals(value, 3) for value in (result.llf, result.aic, result.bic)]
    page.table(
        ["No. Obs.", "Log Likelihood", "AIC", "BIC", "Converged"],
        [[result.nobs, *criteria, "yes" if result.converged else "no"]],
    )
    header = ["", "coef", "std err", "z", "P>|z|", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"]
    columns = [result.params, result.bse, result.tvalues, result.pvalues, *result.conf_int(alpha).T.to_numpy()]
    rows = [
        [_name(result, quantity, page.write), *_figures(*numbers)]
        for quantity, *numbers in zip(result.problem.estimated, *columns, strict=True)
    ]
    for first in range(0, len(rows), _ROWS_IN_A_TABLE):
        page.table(header, rows[first : first + _ROWS_IN_A_TABLE])
    page.paragraph(" ".join(_sentences(result)))
    return page.paragraphs(result.notes)


def _description(result: EstimatesRecord) -> str:
    periods, missing = result.problem.sample.periods, int(result.data.isna().sum().sum())
    gaps = f", with {counted(missing, 'missing value')}" if missing else ""
    return (
        f"{_METHODS[result.method]} of {listed(quoted(result.observed), most=30)} over the periods {periods[0]} to "
        f"{periods[-1]}{gaps}. {_MEANS[result.mean]} The solution is {result.solved.verdict}."
    )


def _sentences(result: EstimatesRecord) -> list[str]:
    sentences, search = [], result.convergence
    if result.fixed:
        sentences.append(
            f"Fixed: {listed((f'`{name}` = {value:g}' for name, value in result.fixed.items()), most=30)}."
        )
    if len(search.maxima) > 1:
        sentences.append(f"Of {len(search.maxima)} starts, {search.agreeing} reached this maximum.")
    if result.bse.notna().any():
        sentences.append("Standard errors are from the observed information.")
    return sentences


def _name(result: EstimatesRecord, quantity: Quantity, write: Notation) -> Math:
    """In text, the name by which it is looked up. Typeset, its symbol."""
    if quantity.kind in (QuantityKind.PARAMETER, QuantityKind.CONSTANT, QuantityKind.SUNSPOT):
        symbol = write.name(quantity.name)
        return Math(quantity.name, symbol.tex, symbol.width)
    owners = (
        result.observed if quantity.kind in (QuantityKind.ERROR, QuantityKind.MEAN) else result.specification.shocks
    )
    symbols = [write.name(owners[index]) for index in quantity.about]
    tex = rf"\operatorname{{{quantity.kind.value}}}({', '.join(symbol.tex for symbol in symbols)})"
    return Math(quantity.name, tex, 0.5 * len(quantity.kind.value) + 0.8 + sum(symbol.width for symbol in symbols))


def _figures(value: float, error: float, ratio: float, probability: float, low: float, high: float) -> list[Any]:
    """Four decimals, or as many as show two digits of the standard error."""
    size = error if error > 0 else abs(value)
    places = max(4, 1 - math.floor(math.log10(size))) if size else 4
    if not error > 0:
        return [_decimals(value, places), *[None] * 5]
    shown = [(value, places), (error, places), (ratio, 3), (probability, 3), (low, places), (high, places)]
    return [_decimals(*pair) for pair in shown]


def _decimals(value: float, places: int) -> Math:
    if places > 7 or abs(value) >= 1e7:
        return rounded(value)
    digits = f"{value:z.{places}f}"
    return Math(digits.replace("-", "−"), digits, 0.5 * len(digits) - 0.22 + 0.28 * (value < 0))


def estimates_record(result: EstimatesRecord) -> dict[str, Any]:
    """What is not a finite number is null."""
    periods = result.problem.sample.periods
    record = {
        "params": result.params.to_dict(),
        "bse": result.bse.to_dict(),
        "conf_int": {name: row.tolist() for name, row in result.conf_int().iterrows()},
        "fixed": dict(result.fixed),
        **{name: getattr(result, name) for name in ("llf", "aic", "bic", "hqic", "nobs", "observed", "method", "mean")},
        "periods": [periods[0], periods[-1]],
        "verdict": str(result.solved.verdict),
        "convergence": asdict(result.convergence),
        **{name: getattr(result, name) for name in ("on_bound", "at_edge", "unidentified", "notes")},
    }
    return {name: finite(value) for name, value in record.items()}
