"""A data file, workbook or frame as rows of cells, with the header found by the names that it should hold."""

import csv
import io
import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from zsolve.base import ZsolveError, limits, listed, quoted
from zsolve.base.progress import tick
from zsolve.econometrics.options import require
from zsolve.equations.text_files import read_file

_DELIMITERS = ",;\t| "
_HEADER_WITHIN = 200
_OTHER_FORMATS = (".xls", ".xlsb", ".ods", ".numbers", ".mat", ".dta", ".parquet", ".json", ".m", ".gz", ".zip")


class Row(NamedTuple):
    """`number` is the row's place as its reader's editor counts it. A cell is stripped text, a number or a date."""

    number: int
    cells: tuple[Any, ...]
    is_spaced: bool = False

    def cell(self, column: int) -> Any:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if cell != ""]


@dataclass(frozen=True)
class Sheet:
    """The `rows` below the `header`. `delimiter` is empty unless they come from text."""

    source: str
    header: tuple[str, ...]
    rows: tuple[Row, ...]
    delimiter: str = ""
    is_frame: bool = False

    def place(self, row: Row) -> str:
        return f"{self.source}, {'line' if self.delimiter else 'row'} {row.number}"


def header_key(name: object) -> str:
    """A heading without what people do not see as a difference.

    >>> header_key("  Real\\u00a0GDP ")
    'real gdp'
    """
    return " ".join(str(name).split()).casefold()


def read_table(data: object, names: Sequence[str], sheet: str | None = None) -> Sheet:
    """The table whose header holds most of the `names`. A bare array has exactly those columns."""
    keys = set(map(header_key, names))
    if not isinstance(data, str | os.PathLike):
        return _from_frame(data, names)
    path = Path(os.path.expanduser(data))
    if path.suffix.lower() in _OTHER_FORMATS:
        raise ZsolveError(f"{path} is a {path.suffix} file, which is not read. Save it as CSV or .xlsx.")
    if _is_archive(path):
        return _from_workbook(path, keys, sheet)
    if sheet is not None:
        raise ZsolveError(f"{path} is not a workbook, so it has no sheet `{sheet}`.")
    return _from_text(read_file(path).text, str(path), keys)


def _is_archive(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) == b"PK\3\4"
    except (OSError, ValueError):
        return False


def _from_frame(data: Any, names: Sequence[str]) -> Sheet:
    import pandas as pd

    try:
        if isinstance(data, Mapping):
            data = pd.DataFrame(dict(data))
        elif isinstance(data, np.ndarray | list) or (isinstance(data, pd.Series) and data.name is None):
            data = pd.DataFrame(data)
            if data.shape[1] != len(names):
                raise ZsolveError("The data have no column names, so `observed` must name each column, in order.")
            data.columns = list(names)
        elif hasattr(data, "to_frame") and not isinstance(data, pd.DataFrame):
            data = data.to_frame()
    except (ValueError, TypeError) as error:
        raise ZsolveError(f"The data do not form a table: {error}.") from None
    if not isinstance(data, pd.DataFrame):
        raise ZsolveError(
            f"The data must be a DataFrame or the path of a CSV or .xlsx file, not {type(data).__name__}."
        )
    levels = [data.index.get_level_values(level) for level in range(data.index.nlevels)]
    columns = [*levels, *(data.iloc[:, column] for column in range(data.shape[1]))]
    cells = [[np.nan if pd.isna(cell) is True else _cell(cell) for cell in column.tolist()] for column in columns]
    header = tuple("" if name is None else str(name).strip() for name in (*data.index.names, *data.columns))
    rows = tuple(Row(number, row) for number, row in enumerate(zip(*cells, strict=True), 1))
    return Sheet("The data", header, rows, is_frame=True)


def _cell(value: object) -> Any:
    tick()
    if isinstance(value, str):
        return re.sub("[\u200b-\u200f\u2060\ufeff]", "", value).strip()
    return "" if value is None else value


def _from_text(text: str, source: str, keys: Collection[str]) -> Sheet:
    declared = re.match(r'"?sep=(.)"?[ ,;]*\n', text, re.IGNORECASE)
    # The first lines settle the delimiter.
    head = "\n".join(text.split("\n", 2 * _HEADER_WITHIN)[: 2 * _HEADER_WITHIN])
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda mark: _fit(head, mark, keys))
    try:
        return _below_header(source, list(_split(text, delimiter)), keys, delimiter)
    except csv.Error as error:
        raise ZsolveError(f"{source} cannot be read as CSV: {error}.") from None


def _split(text: str, delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text).replace("\t", " ")
    reader, number = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 1
    for cells in reader:
        # A quote that is never closed would swallow the rows below it.
        if any(cell.count("\n") > 10 or ("\n" in cell and delimiter in cell and cell[-1] == "\n") for cell in cells):
            raise csv.Error(f"a quote in line {number} is not closed")
        yield Row(number, tuple(map(_cell, cells)), delimiter == " ")
        number = reader.line_num + 1


def _fit(text: str, delimiter: str, keys: Collection[str]) -> tuple[int, bool, int]:
    """How well a delimiter does: the names that it shows, whether the rows are as wide as the header, and how wide."""
    try:
        rows = list(_split(text, delimiter))
    except csv.Error:
        rows = [Row(0, tuple(line.split(delimiter))) for line in text.split("\n")]
    if not any(row.filled for row in rows):
        return 0, False, 0
    at = _header_index(rows, keys)
    widths = [len(row.cells) for row in rows[at + 1 :] if row.filled]
    width = len(_headings(rows[at]))
    is_even = 2 * widths.count(width) >= len(widths)
    return _matches(_headings(rows[at]), keys) * (is_even or delimiter != " "), is_even, width


def _matches(cells: Sequence[Any], keys: Collection[str]) -> int:
    return len({header_key(cell) for cell in cells if header_key(cell) in keys})


def _header_index(rows: Sequence[Row], keys: Collection[str]) -> int:
    """The widest row with the most names. With no name anywhere, it is what a message will call the header."""
    first = range(min(len(rows), _HEADER_WITHIN))

    def merit(index: int) -> tuple[int, bool, int]:
        row = rows[index]
        return _matches(_headings(row), keys), not str(row.cell(0)).startswith("#"), len(row.filled)

    at = max(first, key=merit)
    # A title can hold the names too, but then the header follows it.
    for index in (index for index in first[at + 1 :] if rows[index].filled):
        if merit(index)[:2] < merit(at)[:2] or not merit(index)[0]:
            break
        at = index
    return at


def _headings(row: Row) -> tuple[str, ...]:
    """NumPy writes a header as a comment."""
    first, *others = map(str, row.cells or ("",))
    if first == "#" and row.is_spaced:
        return tuple(others)
    return (first.removeprefix("#").strip() or first, *others)


def _below_header(source: str, rows: Sequence[Row], keys: Collection[str], delimiter: str = "") -> Sheet:
    if not any(row.filled for row in rows):
        raise ZsolveError(f"{source} is empty.")
    at = _header_index(rows, keys)
    return Sheet(source, _headings(rows[at]), tuple(rows[at + 1 :]), delimiter)


def _from_workbook(path: Path, keys: Collection[str], sheet: str | None) -> Sheet:
    sheets = _sheets(path)
    if sheet is not None:
        named = {name: rows for name, rows in sheets.items() if header_key(name) == header_key(sheet)}
        if not named:
            raise ZsolveError(f"{path} has no sheet `{sheet}`. Its sheets are {listed(quoted(sheets))}.")
        sheets = named
    tables = {
        name: _below_header(f"{path}, sheet `{name}`" if len(sheets) > 1 else str(path), rows, keys)
        for name, rows in sheets.items()
        if any(row.filled for row in rows)
    }
    if not tables:
        raise ZsolveError(f"{path} is empty.")
    most = max(_matches(table.header, keys) for table in tables.values())
    best = [name for name, table in tables.items() if _matches(table.header, keys) == most]
    if most and len(best) > 1:
        raise ZsolveError(
            f"In {path} the sheets {listed(quoted(best))} each hold the series. "
            f'Choose one: sheet="{best[0]}", or --sheet.'
        )
    return tables[best[0]]


def _sheets(path: Path) -> dict[str, list[Row]]:
    """Each sheet's values. A formula whose value was never saved stands as its text, and so is not taken for a gap."""
    openpyxl = require("openpyxl", "Reading an .xlsx file")
    try:
        values, formulas = (_cells(openpyxl, path, saved) for saved in (True, False))
    except (ZsolveError, Warning):
        raise
    except Exception as error:  # A damaged archive fails in openpyxl, zipfile, zlib or the XML parser.
        raise ZsolveError(f"{path} is not a readable .xlsx workbook: {error}.") from None
    return {
        name: [
            Row(number, tuple(_cell(written if saved is None else saved) for saved, written in zip(*pair, strict=True)))
            for number, pair in enumerate(zip(rows, formulas[name], strict=True), 1)
        ]
        for name, rows in values.items()
    }


def _cells(openpyxl: Any, path: Path, saved: bool) -> dict[str, list[tuple[Any, ...]]]:
    sheets: dict[str, list[tuple[Any, ...]]] = {}
    count = 0
    with path.open("rb") as file:
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=saved).worksheets:
            # Some programs record a sheet's size wrongly, which would cut its rows short.
            sheet.reset_dimensions()
            rows = sheets[sheet.title] = []
            for row in sheet.iter_rows():
                # A formula that gives "" is saved with the type of text and no value.
                rows.append(tuple("" if cell.value is None and cell.data_type == "str" else cell.value for cell in row))
                tick()
                count += len(row) + 1
                if count > limits.MAX_DATA_CELLS:
                    raise ZsolveError(f"{path} has more than {limits.MAX_DATA_CELLS} cells, which is the limit.")
    return sheets
