"""Where each row of a table stands in time."""

import math
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

from zsolve.base import ZsolveError
from zsolve.econometrics.data.cells import is_number
from zsolve.econometrics.data.dates import Dating, date_text, datings, is_date
from zsolve.econometrics.data.sheets import Row, Sheet, header_key

_YEAR = re.compile(r"years?|yr|jahr|ann[ée]e|a[ñn]o|anno|jaar")
_PART = re.compile(r"(?P<q>quarter|qtr|q|quartal|trimestre)|(?P<m>month|mon|m|monat|mois|mes)|period")
_DATE = re.compile(r"(.*[ _])?(dates?|time|period[eo]?|p[ée]riode|quarter|month|datum|fecha|zeit)|yq|qdate")
_COUNTER = re.compile(r"t|obs|index|unnamed: 0|")


@dataclass(frozen=True)
class Timeline:
    """`positions` gives each row's period, from 0. `labels` names every period, those with no row too."""

    positions: tuple[int, ...]
    labels: tuple[str, ...]


def date_columns(table: Sheet, rows: Sequence[Row], taken: Collection[int]) -> tuple[int, ...]:
    """The column of dates, or those of the year and of its part, or none. The `taken` columns are series."""
    texts = {
        column: [date_text(row.cell(column)) for row in rows[:60]]
        for column in range(len(table.header))
        if column not in taken and any(date_text(row.cell(column)) for row in rows)
    }
    keys = {column: header_key(table.header[column]) for column in texts}
    if spelled := [column for column, own in texts.items() if _is_spelled_out(own)]:
        return (max(spelled, key=lambda column: len(set(texts[column]))),)
    years = [column for column, key in keys.items() if _YEAR.fullmatch(key)]
    parts = [column for column, key in keys.items() if _PART.fullmatch(key) and not _looks_like_years(texts[column])]
    if years and parts:
        return years[0], parts[0]
    named = [column for column, key in keys.items() if _DATE.fullmatch(key)]
    unnamed = [column for column, own in texts.items() if _looks_like_years(own)]
    counters = [column for column, key in keys.items() if _COUNTER.fullmatch(key) and _is_count(texts[column])]
    return tuple([*named, *years, *unnamed, *reversed(counters)][:1])


def _is_spelled_out(texts: Sequence[str]) -> bool:
    """Whether most are dates that could not be numbers."""
    return 2 * sum(not is_number(text) and is_date(text) for text in texts) > len(texts)


def _looks_like_years(texts: Sequence[str]) -> bool:
    return all(re.match(r"1[89]\d\d|20\d\d", text) for text in texts) and any(map(_step, datings(texts)))


def _is_count(texts: Sequence[str]) -> bool:
    return 2 * sum(bool(re.fullmatch(r"-?\d+", text)) for text in texts) > len(texts)


def row_date(table: Sheet, row: Row, columns: Sequence[int]) -> str:
    texts = [date_text(row.cell(column)) for column in columns]
    if len(texts) == 2 and texts[1].isdigit():
        part = _PART.fullmatch(header_key(table.header[columns[1]]))
        texts[1] = ((part and part.lastgroup) or "") + texts[1]
    return " ".join(texts).strip()


def timeline(table: Sheet, rows: Sequence[Row], columns: Sequence[int]) -> Timeline:
    """By the reading of the dates that leaves the fewest gaps."""
    texts = [row_date(table, row, columns) for row in rows]
    heading = table.header[columns[0]]
    what = f"the column `{heading}`" if heading else "the index" if table.is_frame else "the first column"
    found = list(dict.fromkeys(datings(texts)))
    if not found:
        raise _unreadable(table, rows, texts, what)
    regular = [_laid_out(dating, step) for dating in found if (step := _step(dating))]
    is_bare_count = not heading and found[-1].unit == "count" and not _looks_like_years(texts)
    if is_bare_count and any(later <= earlier for earlier, later in pairwise(found[-1].ticks)):
        raise ZsolveError(
            f"{table.source}: the row numbers in {what} do not rise, so the order in time is unclear. "
            "Sort by them, drop them (reset_index(drop=True)), or add a column of dates."
        )
    if not regular:
        raise _irregular(table, rows, texts, found, what)
    fewest = min(len(line.labels) for line in regular)
    best = [line for line in regular if len(line.labels) == fewest]
    if len({line.positions for line in best}) > 1:
        raise ZsolveError(f"{table.source}: the dates in {what} can be read in two orders. Write them as 1990-04-01.")
    return best[0]


def _step(dating: Dating) -> int:
    """The ticks in one period, or 0 unless the dates are distinct and most of them a period apart."""
    gaps = [later - earlier for earlier, later in pairwise(sorted(dating.ticks))]
    if not gaps:
        return 1
    step = math.gcd(*gaps)
    is_regular = 0 not in gaps and 2 * gaps.count(step) >= len(gaps) and sum(gaps) <= 4 * step * len(gaps)
    return step if is_regular else 0


def _laid_out(dating: Dating, step: int) -> Timeline:
    first, last = min(dating.ticks), max(dating.ticks)
    labels = tuple(dating.label(tick, step) for tick in range(first, last + 1, step))
    return Timeline(tuple((tick - first) // step for tick in dating.ticks), labels)


def _unreadable(table: Sheet, rows: Sequence[Row], texts: Sequence[str], what: str) -> ZsolveError:
    """Blames the first row that is no date, or else the first that breaks with the form of those above it."""
    index = bisect_left(range(len(texts)), True, key=lambda last: next(datings(texts[: last + 1]), None) is None)
    fault = f"`{texts[index][:40]}` in {what} is not a date" if texts[index] else f"the date in {what} is missing"
    like = " in the form of those above it" if is_date(texts[index]) else ""
    return ZsolveError(f"{table.place(rows[index])}: {fault}{like}. Write dates such as 1990Q2 or 1990-04-01.")


def _irregular(
    table: Sheet, rows: Sequence[Row], texts: Sequence[str], found: Sequence[Dating], what: str
) -> ZsolveError:
    def gaps(dating: Dating) -> list[tuple[int, int, int]]:
        order = sorted(range(len(texts)), key=dating.ticks.__getitem__)
        return [(dating.ticks[later] - dating.ticks[earlier], earlier, later) for earlier, later in pairwise(order)]

    spaced = max(map(gaps, found), key=lambda own: max(Counter(gap for gap, *_ in own).values()))
    for gap, earlier, later in spaced:
        if not gap:
            return ZsolveError(
                f"{table.place(rows[later])}: `{texts[later]}` in {what} repeats the period of "
                f"{table.place(rows[earlier]).rpartition(', ')[2]}. Each period needs one row."
            )
    usual = Counter(gap for gap, *_ in spaced).most_common(1)[0][0]
    _, earlier, later = max(spaced, key=lambda item: (item[0] % usual > 0, item[0]))
    return ZsolveError(
        f"{table.place(rows[later])}: the dates in {what} are not evenly spaced: `{texts[later]}` follows "
        f"`{texts[earlier]}`. The data need one frequency."
    )
