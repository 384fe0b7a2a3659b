"""Which rows of a table are data, and what looks wrong with them."""

import re
from collections.abc import Sequence

import numpy as np

from zsolve.base import ZsolveError, counted, listed, quoted
from zsolve.econometrics.data.cells import is_number, readings
from zsolve.econometrics.data.dates import is_date
from zsolve.econometrics.data.periods import row_date
from zsolve.econometrics.data.sheets import Row, Sheet, header_key
from zsolve.linear_systems.arrays import Floats

# In spreads of the middle 80% of a series.
_OUTLYING = 30


def data_rows(table: Sheet, series: Sequence[int], dates: Sequence[int]) -> tuple[list[Row], list[str], list[str]]:
    """The rows that stand for periods, a note on the text that is skipped, and a caution on blank lines."""
    rows = [row for row in table.rows if row.filled]
    remarks = [row for row in rows if _is_remark(table, row, series, dates)]
    skipped = {row.number for row in remarks}
    rows = [row for row in rows if row.number not in skipped]
    if not rows:
        raise ZsolveError(f"{table.source}: too few rows. There is no number below the header.")
    for row in remarks:
        _require_same_order(table, row, series)
    for row in rows:
        _require_width(table, row)
    notes = [f"Skipped as text: {_places(table, remarks)}."] if remarks else []
    inside = [row for row in table.rows if rows[0].number < row.number < rows[-1].number]
    blank = [] if dates else [row for row in inside if not row.filled or row.number in skipped]
    for row in blank:
        if not table.delimiter or len(row.cells) > 1 or len(table.header) == 1:
            raise ZsolveError(
                f"{table.place(row)} {'holds no number' if row.filled else 'is blank'}, and with no column of dates it "
                "may or may not be a missing period. Delete the row, write NA in it, or add dates."
            )
    cautions = [f"With no dates to go by, blank rows are not taken for missing periods: {_places(table, blank)}."]
    return rows, notes, cautions if blank else []


def _places(table: Sheet, rows: Sequence[Row]) -> str:
    return f"{'line' if table.delimiter else 'row'}{'s' * (len(rows) > 1)} {listed((row.number for row in rows), 4)}"


def _is_remark(table: Sheet, row: Row, series: Sequence[int], dates: Sequence[int]) -> bool:
    """A comment, a row of units, a repeated header or a footnote."""
    first = row.cells[0]
    # #N/A and #REF! are cells, not comments.
    if isinstance(first, str) and re.match(r"#(?![A-Z/0]+[!?]?$)|//", first):
        return True
    if any(is_number(row.cell(column)) for column in series):
        return False
    if dates:
        return not is_date(row_date(table, row, dates))
    is_footnote = len(row.filled) == 1 < len(table.header) and first != "" and not readings(first)
    return is_footnote and not any(map(str.isdigit, str(first)[:2]))


def _require_same_order(table: Sheet, row: Row, series: Sequence[int]) -> None:
    """Two files that were pasted together may have their columns in different orders."""
    own, keys = [header_key(table.header[column]) for column in series], list(map(header_key, row.cells))
    if set(own) <= set(keys) and own != [header_key(row.cell(column)) for column in series]:
        raise ZsolveError(f"{table.place(row)} is a second header, with the columns in another order.")


def _require_width(table: Sheet, row: Row) -> None:
    """A cell too many or too few may have moved the others into the wrong columns."""
    named = max(column + 1 for column, heading in enumerate(table.header) if heading)
    if table.delimiter and (len(row.cells) < named or any(row.cells[len(table.header) :])):
        hint = " Is a decimal comma not quoted?" if table.delimiter == "," and len(row.cells) > named else ""
        raise ZsolveError(
            f"{table.place(row)} has {counted(len(row.cells), 'cell')}, but the header has {named}.{hint}"
        )


def require_series(table: Sheet, series: Sequence[int], values: Floats) -> None:
    if len(values) < 3:
        raise ZsolveError(f"{table.source}: too few rows. There {'is 1' if len(values) == 1 else 'are 2'}.")
    for column, own in zip(series, values.T, strict=True):
        present = own[~np.isnan(own)]
        what = f"{table.source}: the column `{table.header[column]}`"
        if len(present) < 2:
            raise ZsolveError(f"{what} has {'only one number' if len(present) else 'no numbers'}.")
        if present.min() == present.max():
            raise ZsolveError(f"{what} is {present[0]:g} throughout. A series must vary.")
        if not 1e-50 < np.abs(present).max() < 1e50:
            raise ZsolveError(f"{what} reaches {np.abs(present).max():g}, which is out of range. Rescale it.")


def outliers(table: Sheet, rows: Sequence[Row], series: Sequence[int], values: Floats) -> list[str]:
    cautions = []
    for column, own in zip(series, values.T, strict=True):
        low, middle, high = np.nanquantile(own, [0.1, 0.5, 0.9])
        worst = int(np.nanargmax(np.abs(own - middle)))
        if abs(own[worst] - middle) > _OUTLYING * (high - low) > 0:
            cautions.append(
                f"{table.place(rows[worst])}: {own[worst]:g} is far from the rest of the column "
                f"`{table.header[column]}`. If it is a code for a missing value, leave the cell empty."
            )
    return cautions


def refuse_totals(table: Sheet, rows: Sequence[Row], values: Floats) -> None:
    """With no dates, only its numbers give away a last row of sums or averages."""
    if len(values) > 8 and values[-1].all():
        sums = np.nansum(values[:-1], axis=0)
        for word, figures in (("sum", sums), ("mean", sums / (~np.isnan(values[:-1])).sum(axis=0))):
            if np.allclose(values[-1], figures, rtol=1e-9, atol=0) and (word == "sum" or (figures % 1).any()):
                raise ZsolveError(
                    f"{table.place(rows[-1])} is the {word} of the rows above it. Delete it, or add dates."
                )


def unread_labels(table: Sheet, rows: Sequence[Row], series: Sequence[int]) -> list[str]:
    """They may be dates in a form that is not known, and then neither their order nor their gaps are seen."""
    for column in sorted(set(range(len(table.header))) - set(series)):
        label = rows[0].cell(column)
        if not readings(label) and re.search(r"\d", str(label)):
            return [f"Labels such as `{str(label)[:40]}` are not read as dates, so the rows are taken as they come."]
    return []


def unused(table: Sheet, rows: Sequence[Row], used: set[int]) -> list[str]:
    """A misspelt heading would otherwise drop its series unseen."""
    taken = {"", *(table.header[column] for column in used)}
    spare = [
        heading
        for column, heading in enumerate(table.header)
        if heading not in taken and column >= table.is_frame and any(is_number(row.cell(column)) for row in rows)
    ]
    return [f"Not used, as the model has no such variable: {listed(quoted(spare))} in the data."] if spare else []
