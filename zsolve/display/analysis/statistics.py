"""Moments, spectra, decompositions and simulations as tables."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from zsolve.analysis.abbreviations import Abbreviations
from zsolve.analysis.decomposition import Decomposition, StandardResponses
from zsolve.analysis.moments import Autocovariance, Variance
from zsolve.analysis.simulation import Simulation
from zsolve.analysis.spectra import Coherence, Spectrum
from zsolve.analysis.statistic import Result
from zsolve.base import counted
from zsolve.display.registry import document, new_page
from zsolve.display.solution.glossary import Glossary
from zsolve.display.solution.impulses import add_omissions, response_tables
from zsolve.display.typesetting import Document, Math, Notation, words
from zsolve.display.typesetting import formulas as f

_MOST_ROWS, _MOST_COLUMNS, _MOST_TABLES, _MOST_FREQUENCIES = 24, 8, 4, 9
_MOST_PERIODS = 6
_BLANK = "-"
_NO_MOMENTS = "Such a variable has no moments."


def _page(result: Result, full: bool) -> Document:
    return new_page(result, Notation.of(result.solved.specification, result.solved.definitions), full)


def _cells(values: Iterable[float]) -> list[Any]:
    return [_BLANK if math.isnan(value) else float(value) for value in values]


def _fixed(values: Iterable[float], decimals: int) -> list[Any]:
    texts = (f"{round(value, decimals) + 0.0:.{decimals}f}" for value in values)
    return [_BLANK if text == "nan" else Math(text.replace("-", "−"), text, len(text) / 2) for text in texts]


def _closed(page: Document, result: Result, consequence: str, full: bool, **left_out: int) -> Document:
    """With a word on what was cut and on the variables that are not stationary, and the notes."""
    add_omissions(page, left_out)
    if names := result.nonstationary:
        page.paragraph("Not stationary: ", *page.write.names(names, full), f". {consequence}")
    return page.notes(result.notes, full)


def _count(size: int, most: int, full: bool) -> int:
    return size if full else min(size, most)


@document.register
def variance_document(result: Variance, full: bool = False) -> Document:
    page, size = _page(result, full), len(result.variables)
    formulas, form = result.short_formulas, result.solved.closed_form
    if formulas and form:
        known = form.definitions, form.calibration.definitions, form.values
        glossary = Glossary(page.write, list(formulas.values()), *known, shorten=Abbreviations.spelled)
        short = {name: glossary.short[formula] for name, formula in formulas.items()}
        page.equations((f.applied(words("Var"), page.write.dated(name)), own) for name, own in short.items())
        glossary.explain(page)
    names = list(map(page.write.name, result.variables[: _count(size, _MOST_ROWS, full)]))
    columns = size if 1 < size <= _MOST_COLUMNS or (full and size > 1) else 0
    page.paragraph("At the calibration" if formulas else "Second moments", ", with correlations" * bool(columns), ":")
    variances, correlation = result.values.diagonal(), result.correlation
    page.table(
        ["variable", "variance", "std. dev.", *names[:columns]],
        [
            [name, *_cells([variances[row], math.sqrt(variances[row])]), *_fixed(correlation[row, :columns], 4)]
            for row, name in enumerate(names)
        ],
    )
    if not formulas and form and form.symbols and not result.accuracy and np.isfinite(variances).any():
        example = next(name for name in result.variables if name not in result.nonstationary)
        page.paragraph(f'`.formula("{example}")` works out a variance in symbols.')
    return _closed(page, result, _NO_MOMENTS, full, variable=size - len(names))


@document.register
def autocovariance_document(result: Autocovariance, full: bool = False) -> Document:
    page, size = _page(result, full), len(result.variables)
    lags, columns = _count(len(result), _MOST_ROWS, full), _count(size, _MOST_COLUMNS, full)
    own = result.values[:lags].diagonal(axis1=1, axis2=2)[:, :columns]
    page.paragraph("Each variable's covariance with its own past:")
    header = ["lag", *map(page.write.name, result.variables[:columns])]
    tiny = np.abs(own) < 1e-14 * own[0]
    page.table(header, [[lag, *_cells(row)] for lag, row in enumerate(np.where(tiny, 0.0, own))])
    return _closed(page, result, _NO_MOMENTS, full, lag=len(result) - lags, variable=size - columns)


def _by_frequency(page: Document, result: Spectrum | Coherence, header: Iterable[Any], values: Any, full: bool) -> None:
    count = len(result.frequencies)
    rows = np.unique(np.linspace(0, count - 1, _count(count, _MOST_FREQUENCIES, full)).round().astype(int))
    with np.errstate(divide="ignore"):
        table = np.column_stack([result.frequencies, 2 * np.pi / np.abs(result.frequencies), values])
    page.table(["frequency", "period", *header], [_cells(row) for row in table[rows]])
    if len(rows) < count:
        page.paragraph(f"These are {len(rows)} of {count} frequencies. `.plot()` and `.to_frame()` give them all.")


@document.register
def spectrum_document(result: Spectrum, full: bool = False) -> Document:
    page, size = _page(result, full), len(result.variables)
    columns = _count(size, _MOST_COLUMNS, full)
    page.paragraph("Spectral densities:")
    _by_frequency(page, result, map(page.write.name, result.variables[:columns]), result.values[:, :columns], full)
    return _closed(
        page, result, "Such a variable has a pseudo-spectrum, with no integral.", full, variable=size - columns
    )


@document.register
def coherence_document(result: Coherence, full: bool = False) -> Document:
    page = _page(result, full)
    first, second = map(page.write.name, result.variables)
    page.paragraph("Squared coherence of ", first, " with ", second, ". The phase is positive where ", first, " leads:")
    values = np.column_stack([result.values, result.gain, result.phase])
    _by_frequency(page, result, ["coherence", "gain", "phase"], values, full)
    return _closed(page, result, "There is no coherence at the frequency of a unit root.", full)


def index_label(item: Any) -> str:
    """A horizon, a band such as "32-inf", or the user's own label."""
    text = str(item)
    return text.replace("inf", "∞").replace("-", "–") if re.fullmatch(r"([\d.]+-)?([\d.]+|inf)", text) else text


def largest_shocks(shares: Any, most: int) -> list[int]:
    """Those with the largest shares, in the model's order. `shares` has the shocks on its last axis."""
    totals = np.nansum(shares.reshape(-1, shares.shape[-1]), axis=0)
    return sorted(np.argsort(-totals, kind="stable")[:most].tolist())


@document.register
def decomposition_document(result: Decomposition, full: bool = False) -> Document:
    page, size = _page(result, full), len(result.variables)
    steps = _count(len(result), _MOST_ROWS, full)
    count = _count(size, max(1, _MOST_ROWS // steps), full)
    shares = result.values[:steps, :count]
    shocks = largest_shocks(shares, _count(len(result.shocks), _MOST_COLUMNS, full))
    has_rest = len(shocks) < len(result.shocks)
    rows = []
    for row, name in enumerate(result.variables[:count]):
        for step, item in enumerate(result.index[:steps]):
            own = (100 * shares[step, row, shocks]).tolist()
            parts = _fixed(own + [100 - sum(own)] * has_rest, 1)
            rows.append(
                [None if step else page.write.name(name), index_label(item), float(result.variances[step, row]), *parts]
            )
    of = "forecast error variance" if result.by == "horizon" else "variance in each band of periods"
    page.paragraph(f"Shares of the {of}, in per cent:")
    names = [page.write.name(result.shocks[shock]) for shock in shocks]
    page.table(["variable", result.by, "variance", *names, *["others"] * has_rest], rows)
    left_out = {"variable": size - count, result.by: len(result) - steps}
    return _closed(page, result, "An infinite variance has no shares.", full, **left_out)


@document.register
def simulation_document(result: Simulation, full: bool = False) -> Document:
    page, size = _page(result, full), len(result.variables)
    periods, columns = _count(len(result), _MOST_PERIODS, full), _count(size, _MOST_COLUMNS, full)
    path = result.values[:, :columns]
    rows: list[list[Any]] = [[period, *_cells(row)] for period, row in enumerate(path[:periods])]
    rows += [["…", *[None] * columns]] * (periods < len(result))
    page.paragraph(f"A simulation of {counted(len(result), 'period')}:")
    page.table(
        ["period", *map(page.write.name, result.variables[:columns])],
        [*rows, ["mean", *_cells(path.mean(axis=0))], ["std. dev.", *_cells(path.std(axis=0))]],
    )
    return _closed(page, result, "Such a variable's sample moments do not settle.", full, variable=size - columns)


@document.register
def standard_responses_document(responses: StandardResponses, full: bool = False) -> Document:
    page = response_tables(responses, "one standard deviation of ", (_MOST_ROWS, _MOST_COLUMNS, _MOST_TABLES), full)
    return page.notes(responses.notes, full)
