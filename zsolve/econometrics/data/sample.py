"""Observed series, from a frame or a file as people save it."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from zsolve.base import Names, ZsolveError, did_you_mean, limits, listed, name_of, position, quoted, split_names, stored
from zsolve.base.progress import working
from zsolve.econometrics.data import screening
from zsolve.econometrics.data.cells import is_number, read_numbers
from zsolve.econometrics.data.periods import Timeline, date_columns, timeline
from zsolve.econometrics.data.sheets import Sheet, header_key, read_table
from zsolve.linear_systems.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

Data: TypeAlias = "pd.DataFrame | pd.Series | Mapping[str, ArrayLike] | str | os.PathLike[str]"
"""Series by name, or the path of a CSV or .xlsx file."""
Observed: TypeAlias = Names | Mapping[str, Hashable] | None
"""The names of series, or the column of each."""


@stored
@dataclass(frozen=True, eq=False)
class Sample:
    """`values` is periods by `names`, in rising order of time, with NaN for what is missing.

    `periods` labels the rows. `notes` says what was done to the data, and `cautions` what may be wrong with them.
    """

    names: tuple[str, ...]
    values: Floats
    periods: tuple[str, ...]
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    @property
    def nobs(self) -> int:
        """The number of periods with any observation."""
        return int((~np.isnan(self.values)).any(axis=1).sum())

    @property
    def scales(self) -> Floats:
        """The size of each series' changes, which is finite under a unit root too."""
        changes = (np.diff(series[~np.isnan(series)]) for series in self.values.T)
        return np.array([np.sqrt(np.mean(change**2)) for change in changes])


@working("Reading the data")
def read_data(
    data: object,
    known: Sequence[str],
    observed: Observed = None,
    *,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Sample:
    """The `observed` series, or else each column that bears a `known` name. A dict gives each series' column.

    >>> sample = read_data({"Date": ["2001Q1", "2000Q4", "2000Q2"], "Y": ["1,5", "2", "3"]}, ["y"])
    >>> sample.periods, sample.values[:, 0].tolist()
    (('2000Q2', '2000Q3', '2000Q4', '2001Q1'), [3.0, nan, 2.0, 1.5])
    """
    if decimal not in (None, ".", ","):
        raise ZsolveError(f'`decimal` is "." or ",", not {decimal!r}.')
    headings = _headings(observed, known)
    table = read_table(data, list(headings.values()) if headings else known, sheet)
    columns = _named_columns(table, headings) if headings else _known_columns(table, known)
    series = list(columns.values())
    dates = date_columns(table, [row for row in table.rows if any(is_number(row.cell(at)) for at in series)], series)
    rows, notes, cautions = screening.data_rows(table, series, dates)
    values = read_numbers(table, rows, series, decimal)
    screening.require_series(table, series, values)
    cautions += screening.outliers(table, rows, series, values)
    if not headings:
        cautions += screening.unused(table, rows, {*series, *dates})
    if dates:
        line = timeline(table, rows, dates)
    else:
        screening.refuse_totals(table, rows, values)
        cautions += screening.unread_labels(table, rows, series)
        line = Timeline(tuple(range(len(rows))), tuple(str(row + 1) for row in range(len(rows))))
    return _in_time(tuple(columns), values, line, notes, cautions)


def _headings(observed: Observed, known: Sequence[str]) -> dict[str, str]:
    if observed is None:
        return {}
    if isinstance(observed, Mapping):
        pairs = [(name_of(name), str(column)) for name, column in observed.items()]
    else:
        pairs = [(name, name) for name in split_names(observed)]
    for name, _ in pairs:
        position(name, known, "variable")
    if not pairs or len(dict(pairs)) < len(pairs):
        raise ZsolveError("`observed` must name at least one series, and each only once.")
    return dict(pairs)


def _column(table: Sheet, heading: str, rivals: Iterable[str]) -> int | None:
    """The column with this heading. Letter case counts only where it tells two names apart."""
    key = header_key(heading)
    alike = [column for column, own in enumerate(table.header) if header_key(own) == key]
    exact = [column for column in alike if table.header[column] == heading]
    found = exact or [column for column in alike if table.header[column] not in rivals]
    # An index that was kept as a column too is that column.
    if len({tuple(str(row.cell(column)) for row in table.rows) for column in found}) > 1:
        raise ZsolveError(f"{table.source}: {len(found)} columns are named `{heading}`. Rename all but one.")
    return found[0] if found else None


def _columns_phrase(table: Sheet) -> str:
    headings = quoted(heading[:30] for heading in table.header if heading)
    if any(is_number(heading) for heading in table.header) and not table.is_frame:
        return "It needs a row of names above the numbers, with a column for each series."
    return f"The {'only column is' if len(headings) == 1 else 'columns are'} {listed(headings, most=15)}."


def _named_columns(table: Sheet, headings: Mapping[str, str]) -> dict[str, int]:
    columns = {}
    for name, heading in headings.items():
        column = _column(table, heading, headings.values())
        if column is None:
            hint = did_you_mean(heading, set(table.header) - set(headings.values()))
            raise ZsolveError(f"{table.source}: the column `{heading}` is missing.{hint} {_columns_phrase(table)}")
        columns[name] = column
    return columns


def _known_columns(table: Sheet, known: Sequence[str]) -> dict[str, int]:
    keys = set(map(header_key, table.header))
    found = {name: _column(table, name, known) for name in known if header_key(name) in keys}
    columns = {name: column for name, column in found.items() if column is not None}
    # A frame's index may be called `t` or `i` without being the variable of that name.
    if table.is_frame and len(columns) > 1:
        columns = {name: column for name, column in columns.items() if column}
    if not columns:
        raise ZsolveError(
            f"{table.source}: no column is named after a variable of the model ({listed(known)}). "
            f'{_columns_phrase(table)} Name them: observed={{"{known[0]}": "COLUMN"}}, or --observed {known[0]}=COLUMN.'
        )
    if len(set(columns.values())) < len(columns):
        twins = [name for name, column in columns.items() if list(columns.values()).count(column) > 1]
        raise ZsolveError(f"{table.source}: one column could be any of {listed(quoted(twins))}. Match its letter case.")
    return columns


def _in_time(names: tuple[str, ...], values: Floats, line: Timeline, notes: list[str], cautions: list[str]) -> Sample:
    if len(line.labels) > limits.MAX_PERIODS:
        raise ZsolveError(f"The data span {len(line.labels)} periods. The limit is {limits.MAX_PERIODS}.")
    placed = np.full((len(line.labels), len(names)), np.nan)
    placed[list(line.positions)] = values
    rises = {later > earlier for earlier, later in pairwise(line.positions)}
    if False in rises:
        order = "are not in order of time" if True in rises else "run from the latest to the earliest"
        (cautions if True in rises else notes).append(f"The rows {order}, and are sorted by date.")
    if absent := [line.labels[period] for period in sorted(set(range(len(placed))) - set(line.positions))]:
        cautions.append(f"The data have no row for {listed(absent, most=5)}: treated as missing.")
    first, last = np.flatnonzero(~np.isnan(placed).all(axis=1))[[0, -1]]
    return Sample(names, placed[first : last + 1], line.labels[first : last + 1], tuple(notes), tuple(cautions))
