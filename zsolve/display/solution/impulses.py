"""Impulse responses as tables."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from zsolve.base import counted
from zsolve.display.registry import document, new_page
from zsolve.display.typesetting import Document, Math, Notation, rounded
from zsolve.solution.responses import Responses

_MOST_SHOCKS = 4
_MOST_VARIABLES = 16
_MOST_HORIZONS = 20
_DIGITS = 5
# Relative to the largest response to the same shock at the same horizon, anything smaller is rounding error.
_NEGLIGIBLE = 1e-14


@document.register
def responses_document(responses: Responses, *, full: bool = False) -> Document:
    return response_tables(responses, "a unit impulse in ", (_MOST_HORIZONS, _MOST_VARIABLES, _MOST_SHOCKS), full)


def response_tables(responses: Responses, impulse: str, most: tuple[int, int, int], full: bool) -> Document:
    """A table for each shock, with a row for each horizon. `most` is the largest shape that is shown unless `full`."""
    write = Notation([*responses.variables, *responses.shocks], responses.labels)
    page = new_page(responses, write, full)
    horizons, variables, shocks = responses.shape if full else most
    values = np.asarray(responses.values[:horizons, :variables, :shocks], dtype=float)
    header = ["horizon", *map(write.name, responses.variables[:variables])]
    for shock, table in zip(responses.shocks, values.transpose(2, 0, 1), strict=False):
        page.paragraph(f"Responses to {impulse}", write.name(shock), ":")
        page.table(header, [[horizon, *cleaned(row)] for horizon, row in enumerate(table)])
    missing = np.subtract(responses.shape, values.shape).tolist()
    add_omissions(page, dict(zip(("horizon", "variable", "shock"), missing, strict=True)))
    return page


def responses_text(responses: Responses, *, full: bool = False) -> str:
    """Every horizon that was asked for on the command line, for as many variables and shocks as can be read."""
    _, variables, shocks = responses.shape
    if full or (variables <= _MOST_VARIABLES * 3 and shocks <= _MOST_SHOCKS * 3):
        return responses_document(responses, full=True).text(full=True)
    return responses_document(responses).text() + "\nOn the command line, --full and --json give the whole."


def cleaned(row: np.ndarray) -> list[Math]:
    """Responses to one shock at one horizon, without their rounding error."""
    floor = _NEGLIGIBLE * np.abs(row[np.isfinite(row)]).max(initial=0)
    values = [0.0 if abs(value) < floor or not value else float(value) for value in row]
    return [_number(value) for value in values]


def _number(value: float) -> Math:
    """As text it stays a number that a program can read."""
    text = f"{value:.{_DIGITS}g}"
    if "e" in text or not math.isfinite(value):
        return replace(rounded(value, _DIGITS), text=text, parts=())
    return Math(text, text, 0.5 * len(text) + 0.28 * (value < 0))


def add_omissions(page: Document, left_out: Mapping[str, int]) -> None:
    if phrases := [counted(count, f"more {noun}") for noun, count in left_out.items() if count > 0]:
        page.paragraph(f"Left out: {', '.join(phrases)}. `.to_frame()` and `.to_text(full=True)` give the whole.")
