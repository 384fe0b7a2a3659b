"""The ways in which a column of cells can be read as dates.

A cell such as 01/04/90 or 1990.1 has several readings, so each convention is tried on the whole column.
"""

import calendar
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial

import numpy as np

_MONTH_NAMES = (
    "jan ene gen jän|feb fév fev|mar mär mrz|apr avr abr|may mai mag mei|jun juin giu|jul juil lug|aug aoû ago|"
    "sep set|oct okt ott out|nov|dec dez déc dic"
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES.split("|"), 1) for name in names.split()}
_ROMAN = {"i": "q1", "ii": "q2", "iii": "q3", "iv": "q4"}
_PER_YEAR = {"q": 4, "t": 4, "k": 4, "m": 12, "h": 2, "s": 2}
_TIME = re.compile(r"[ t]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?$")
_EXCEL_EPOCH = date(1899, 12, 30)
# A two-digit year below the pivot is in this century. The pivot that leaves no gap wins.
_PIVOTS = (50, 30, 70, 0)


@dataclass(frozen=True)
class Dating:
    """`ticks` counts in the `unit`: "month", "day", "weekday" or "count"."""

    ticks: tuple[int, ...]
    unit: str

    def label(self, tick: int, step: int) -> str:
        if self.unit == "month":
            year, month = divmod(tick, 12)
            return (
                f"{year}" if step % 12 == 0 else f"{year}Q{month // 3 + 1}" if step == 3 else f"{year}-{month + 1:02}"
            )
        if self.unit == "weekday":
            return str(np.busday_offset(date(1970, 1, 1), tick))
        return date.fromordinal(tick).isoformat() if self.unit == "day" else str(tick)


def date_text(cell: object) -> str:
    """A cell as lower-case text, with no time of day."""
    if isinstance(cell, date):
        # Midnight in another time zone is still the same day.
        return (cell.date() if isinstance(cell, datetime) else cell).isoformat() if cell == cell else ""
    if isinstance(cell, float):
        return "" if cell != cell else f"{cell:.10g}"
    # A week is written as its first and last days.
    return re.sub(r"^(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d$", r"\1", _TIME.sub("", str(cell).lower()).strip("' "))


def datings(texts: Sequence[str]) -> Iterator[Dating]:
    """Every reading that fits all the texts."""
    pivots = _PIVOTS if not all(re.search(r"\d{4}", text) for text in texts) else _PIVOTS[:1]
    months: list[Callable[[str], int]] = [_decimal_year, *(partial(_named_period, pivot=pivot) for pivot in pivots)]
    months += [partial(_numbered_period, per_year=count) for count in (4, 12)]
    for ticks in _applied(months, texts):
        yield Dating(ticks, "month")
    days = [partial(_day, order=order, pivot=pivot) for order in ("dmy", "mdy", "ymd") for pivot in pivots]
    for ticks in _applied([*days, _serial_day], texts):
        yield from _coarsened(ticks)
    for ticks in _applied([_count], texts):
        yield Dating(ticks, "count")


def is_date(text: str) -> bool:
    return next(datings([text]), None) is not None


def _applied(rules: Sequence[Callable[[str], int]], texts: Sequence[str]) -> Iterator[tuple[int, ...]]:
    for rule in rules:
        try:
            yield tuple(map(rule, texts))
        except (ValueError, OverflowError):
            continue


def _coarsened(days: tuple[int, ...]) -> Iterator[Dating]:
    dates = list(map(date.fromordinal, days))
    months = tuple(12 * day.year + day.month - 1 for day in dates)
    if len(set(months)) == len(set(days)):
        yield Dating(months, "month")
        return
    yield Dating(days, "day")
    if all(day.weekday() < calendar.SATURDAY for day in dates):
        yield Dating(tuple(np.busday_count("1970-01-01", dates).tolist()), "weekday")


def _groups(pattern: str, text: str) -> tuple[str, ...]:
    match = re.fullmatch(pattern, text, re.ASCII)
    if match is None:
        raise ValueError(text)
    return match.groups()


def _year(text: str, pivot: int) -> int:
    if len(text) not in (2, 4):
        raise ValueError(text)
    return int(text) if len(text) == 4 else int(text) + (2000 if int(text) < pivot else 1900)


def _month_of(year: int, period: int, per_year: int) -> int:
    if not 1 <= period <= per_year:
        raise ValueError(period)
    return 12 * year + (period - 1) * 12 // per_year


def _month_number(word: str) -> int:
    number = _MONTHS.get(word[:4]) or _MONTHS.get(word[:3])
    if number is None:
        raise ValueError(word)
    return number


def _count(text: str) -> int:
    return int(_groups(r"(-?\d{1,9})(?:\.0*)?", text)[0])


def _decimal_year(text: str) -> int:
    """1990, or 1990.25 for its second quarter."""
    months = 12 * float(_groups(r"([12]\d{3}(?:[.,]\d*)?)", text)[0].replace(",", "."))
    if abs(months - round(months)) > 0.07:
        raise ValueError(text)
    return round(months)


def _numbered_period(text: str, per_year: int) -> int:
    """1990:1, 1990-01, 199001 or 1/1990. As a number, 1990.10 has lost its last zero, and is not read."""
    if re.match(r"\d\d?\D", text):
        period, year = _groups(r"(\d\d?)[-/. ]([12]\d{3})", text)
    else:
        year, period = _groups(r"([12]\d{3})[-/.,:_ ]?(\d\d?)", text)
    return _month_of(int(year), int(period), per_year)


def _named_period(text: str, pivot: int) -> int:
    """1990Q1, Q1 90, 1Q1990, 1990:IV, 1990M01 or Jan 1990."""
    text = re.sub(r"\b(i{1,3}|iv)\b", lambda match: _ROMAN[match[1]], text)
    text = re.sub(r"^([1-4])(?:st|nd|rd|th|\.)? ?q(?:uarter|uartal|tr)?", r"q\1 ", text)
    period = r"([a-z])(?:uarter|tr)? ?(\d\d?)|([^\d\s'./:-]{3,})\.?"
    if text[:1].isdigit():
        year, letter, number, word = _groups(rf"(\d+)[-/.:_ ]*(?:{period})", text)
    else:
        letter, number, word, year = _groups(rf"(?:{period})[-/.:_,' ]+(\d+)", text)
    if word:
        return _month_of(_year(year, pivot), _month_number(word), 12)
    return _month_of(_year(year, pivot), int(number), _PER_YEAR.get(letter, 0))


def _day(text: str, order: str, pivot: int) -> int:
    """Three fields in this order, unless a four-digit year or a month's name shows another."""
    if text.isdigit():
        text = "-".join(_groups(r"([12]\d{3})(\d\d)(\d\d)", text))
    text = re.sub(r"^(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?\b|(?<=\d)(st|nd|rd|th)\b", "", text)
    fields = re.findall(r"\d+|[^\W\d]+", text)
    if len(fields) != 3:
        raise ValueError(text)
    if len(fields[0]) == 4 and fields[0].isdigit():
        order = "ymd"
    elif not (fields[0].isdigit() and fields[1].isdigit()):
        order = "dmy" if fields[0].isdigit() else "mdy"
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    return date(_year(year, pivot), int(month) if month.isdigit() else _month_number(month), int(day)).toordinal()


def _serial_day(text: str) -> int:
    """A spreadsheet's count of days."""
    return (_EXCEL_EPOCH + timedelta(days=int(_groups(r"(\d{4,5})(?:\.0*)?", text)[0]))).toordinal()
