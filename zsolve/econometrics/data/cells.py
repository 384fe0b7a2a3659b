"""Cells as numbers. The decimal mark is settled for a whole table, and never guessed."""

import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Real

import numpy as np

from zsolve.base import ZsolveError
from zsolve.base.progress import tick
from zsolve.econometrics.data.sheets import Row, Sheet
from zsolve.linear_systems.arrays import Floats

_MISSING = {"", "na", "n/a", "n.a.", "nan", "#n/a", "#na", "#nv", "<na>", "null", "none", "nd", ".", "..", "...", ":"}
_SIGNS = str.maketrans("−–\u00a0\u202f\u2009’", "--   '")
_NUMERALS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?P<by>[{other} '])\d{{3}}(?:(?P=by)\d{{3}})*)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_ASK = 'Give the decimal mark: decimal="." or decimal=",", or --decimal on the command line.'
_NAMES = {".": "point", ",": "comma"}

Readings = dict[str, float]


def readings(cell: object) -> Readings:
    """The cell's value under each decimal mark that fits it. A missing value is NaN.

    >>> readings("1.234,5"), readings("1,234"), readings("1.5x")
    ({',': 1234.5}, {'.': 1234.0, ',': 1.234}, {})
    """
    tick()
    if not isinstance(cell, str):
        is_number = isinstance(cell, Real | Decimal) and not isinstance(cell, bool) and not math.isinf(cell)
        return dict.fromkeys(".,", float(cell)) if is_number else {}  # type: ignore[arg-type]
    if cell.lower() in _MISSING:
        return dict.fromkeys(".,", math.nan)
    text = re.sub(r"^\(([\d.,' ]+)\)$", r"-\1", cell.translate(_SIGNS))
    found = {}
    for mark, pattern in _NUMERALS.items():
        if match := pattern.fullmatch(text):
            found[mark] = float((text.replace(match["by"], "") if match["by"] else text).replace(",", "."))
    return {mark: value for mark, value in found.items() if math.isfinite(value)}


def is_number(cell: object) -> bool:
    return any(map(math.isfinite, readings(cell).values()))


def _is_ambiguous(found: Readings) -> bool:
    return len(found) == 2 and abs(found["."] - found[","]) > 0


def read_numbers(table: Sheet, rows: Sequence[Row], columns: Sequence[int], decimal: str | None) -> Floats:
    """The values, rows by columns."""
    cells = {(row, column): readings(rows[row].cell(column)) for row in range(len(rows)) for column in columns}
    reader = _Reader(table, rows, cells)
    reader.require_numbers()
    mark = decimal or reader.decimal_mark()
    reader.require_mark(mark)
    if decimal is None:
        for column in columns:
            reader.require_plain_thousands(column, mark)
    return np.array([found[mark] for found in cells.values()]).reshape(len(rows), len(columns))


class _Reader:
    def __init__(self, table: Sheet, rows: Sequence[Row], cells: Mapping[tuple[int, int], Readings]) -> None:
        self._table, self._rows, self._cells = table, rows, cells

    def _text(self, place: tuple[int, int]) -> str:
        return str(self._rows[place[0]].cell(place[1]))

    def _error(self, place: tuple[int, int], fault: str) -> ZsolveError:
        where, heading = self._table.place(self._rows[place[0]]), self._table.header[place[1]]
        return ZsolveError(f"{where}: `{self._text(place)[:40]}` in the column `{heading}` {fault}")

    def require_numbers(self) -> None:
        for place in (place for place, found in self._cells.items() if not found):
            text, advice = self._text(place), "Leave a missing value empty, or write NA."
            if text.endswith("%"):
                advice = "Remove the % signs, and write the series in the model's units."
            elif text.startswith("="):
                advice = "It is a formula with no saved value: open the workbook in a spreadsheet and save it."
            raise self._error(place, f"is not a number. {advice}")

    def decimal_mark(self) -> str:
        """The mark that most cells insist on, in the series or else anywhere in the table."""
        votes = [mark for found in self._cells.values() if len(found) == 1 for mark in found]
        doubtful = [place for place, found in self._cells.items() if _is_ambiguous(found)]
        if votes or not doubtful:
            return max(".,", key=votes.count)
        others = (readings(cell) for row in self._rows for cell in row.cells[1:])
        marks = {mark for found in others if len(found) == 1 for mark in found}
        if len(marks) == 1:
            return marks.pop()
        # Commas between cells come with decimal points, unless the column runs 987, 1.102 and so on.
        hundreds = {at[1] for at, found in self._cells.items() if abs(found["."]) >= 100 and not _is_ambiguous(found)}
        for place in doubtful:
            if "," in self._text(place) or self._table.delimiter != "," or place[1] in hundreds:
                raise self._error(place, f"{self._either(place)}. {_ASK}")
        return "."

    def _either(self, place: tuple[int, int]) -> str:
        return "could be {:g} or {:g}".format(*sorted(self._cells[place].values(), key=abs))

    def require_mark(self, mark: str) -> None:
        for place in (place for place, found in self._cells.items() if mark not in found):
            raise self._error(place, f"does not fit the decimal {_NAMES[mark]} of the other numbers. Use one mark.")

    def require_plain_thousands(self, column: int, mark: str) -> None:
        """Among small numbers with points, 1,234 is more likely a slip than a thousand."""
        own = {place: found for place, found in self._cells.items() if place[1] == column}
        if not any(abs(found[mark]) >= 100 for found in own.values() if not _is_ambiguous(found)):
            for place, found in own.items():
                if _is_ambiguous(found) and mark not in self._text(place):
                    raise self._error(place, f"{self._either(place)}. {_ASK}")
