"""Data as people save them give the numbers of the clean table, or a message that names the cause."""

import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

import zsolve as zs
from zsolve.econometrics.data.sample import read_data

VALUES = np.random.default_rng(0).normal([1200, 0], [300, 1], (14, 2)).round(3)
QUARTERS = pd.period_range("1998Q3", periods=14, freq="Q")
FRAME = pd.DataFrame(VALUES, QUARTERS.rename("date"), ["y", "pi"])
CLEAN = FRAME.to_csv()
LINES = CLEAN.splitlines(keepends=True)
BARE = FRAME.to_csv(index=False)
GERMAN = FRAME.to_csv(sep=";", decimal=",")


@pytest.fixture
def read(tmp_path):
    def from_text(text, observed="y pi", encoding="utf-8", **options):
        (tmp_path / "data.csv").write_bytes(text.encode(encoding))
        return read_data(tmp_path / "data.csv", ["y", "pi", "i"], observed, **options)

    return from_text


def grouped(thousands, decimal, delimiter):
    texts = FRAME.map(lambda value: f"{value:,.3f}".translate({ord(","): thousands, ord("."): decimal}))
    return texts.to_csv(sep=delimiter)


SAME = {
    "semicolons and decimal commas": GERMAN,
    "quoted decimal commas": FRAME.to_csv(decimal=","),
    "tabs": FRAME.to_csv(sep="\t"),
    "aligned with spaces": FRAME.reset_index().to_string(index=False),
    "1.234,5": grouped(".", ",", ";"),
    "1,234.5": grouped(",", ".", ","),
    "1 234,5": grouped("\u202f", ",", ";"),
    "1'234.5": grouped("'", ".", ";"),
    "byte-order mark and CRLF": "\ufeff" + CLEAN.replace("\n", "\r\n"),
    "sep line": "sep=;\n" + GERMAN,
    "title": "Output y and inflation pi, quarterly\n\n" + CLEAN,
    "title with the names": "y and pi\n" + CLEAN.replace(",", " "),
    "a comment with the names": "# date,pi,y\n# in any order\n" + CLEAN,
    "a repeated header": "".join([*LINES[:6], LINES[0], *LINES[6:]]),
    "header as a comment": "# " + CLEAN,
    "spaced header as a comment": "# " + CLEAN.replace(",", " "),
    "a second column of dates": "".join(f"2020-01-01,{line}" for line in LINES).replace("2020-01-01", "released", 1),
    "padded title": "Quarterly data;;\n;;\n" + GERMAN,
    "blank rows": "\n".join(LINES) + ",,\n",
    "letter case": CLEAN.replace("date,y,pi", "DATE, Y ,Pi"),
    "units and a footnote": "".join([LINES[0], ",bn,%\n", *LINES[1:], "Source: table 1.1\n"]),
    "comments": "".join([*LINES[:4], "# revised in 2003, by 0.5\n", *LINES[4:]]),
    "typographic minus": CLEAN.replace("-", "−"),
    "falling dates": FRAME[::-1].to_csv(),
    "shuffled": FRAME.sample(frac=1, random_state=0).to_csv(),
    "columns in another order": FRAME.reset_index()[["pi", "date", "y"]].to_csv(),
    "year and quarter": FRAME.assign(Year=QUARTERS.year, Quarter=QUARTERS.quarter)[::-1].to_csv(index=False),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_table(read, name):
    sample = read(SAME[name])
    assert sample.values.tolist() == VALUES.tolist()
    assert sample.periods == tuple(map(str, QUARTERS))


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_encodings(read, encoding):
    assert read("Données\n" + GERMAN, encoding=encoding).values.tolist() == VALUES.tolist()


STAMPS = QUARTERS.to_timestamp()
DATES = [
    *(STAMPS.strftime(form) for form in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%Y%m%d", "%Y%m")),
    *(STAMPS.strftime(form) for form in ("%b-%y", "%B %Y", "%d-%b-%Y", "%b %d, %Y", "%YM%m", "%Y-%m-%dT%H:%M:%SZ")),
    *(QUARTERS.strftime(form) for form in ("%Y-Q%q", "Q%q %Y", "%Y:%q", "%Y.%q", "%qQ%y", "%yq%q", "%Y-%m-%d", "%Y%q")),
    [f"{quarter.year}:{['I', 'II', 'III', 'IV'][quarter.quarter - 1]}" for quarter in QUARTERS],
    QUARTERS.year + (QUARTERS.quarter - 1) / 4,
    (STAMPS - pd.Timestamp("1899-12-30")).days,
    pd.bdate_range("2020-01-01", periods=14),
    pd.date_range("2020-01-01", periods=14, freq="W"),
    pd.date_range("2020-01-01", periods=14, freq="ME").strftime("%d/%m/%Y"),
    range(1990, 2004),
    range(14),
]


@pytest.mark.parametrize("dates", DATES, ids=lambda dates: str(dates[1]))
def test_dates_in_falling_order_and_with_a_gap(read, dates):
    frame = pd.DataFrame({"Date": dates, "y": VALUES[:, 0], "pi": VALUES[:, 1]}).drop(5)[::-1]
    expected = VALUES.copy()
    expected[5] = np.nan
    for sample in (read(frame.to_csv(index=False)), read_data(frame.set_index("Date"), ["y", "pi"])):
        np.testing.assert_array_equal(sample.values, expected)
        assert "no row for" in sample.cautions[0]


def test_rows_dropped_from_a_frame_are_missing_periods():
    frame = FRAME.reset_index(drop=True)
    assert np.isnan(read_data(frame.drop(3), ["y", "pi"]).values[3]).all()
    with pytest.raises(zs.ZsolveError, match="order in time is unclear"):
        read_data(frame[::-1], ["y", "pi"])


def test_arrays_series_and_dicts():
    assert read_data(VALUES, ["y", "pi"], "pi y").names == ("pi", "y")
    for data in (FRAME.y, {"y": VALUES[:, 0]}, FRAME.y.astype("Float64"), FRAME.y.astype(str)):
        assert read_data(data, ["y", "pi"]).values[:, 0].tolist() == VALUES[:, 0].tolist()


def test_letter_case_tells_two_variables_apart():
    sample = read_data(FRAME.set_axis(["Y", "y"], axis=1), ["y", "Y"])
    assert sample.values.tolist() == VALUES[:, ::-1].tolist()


@pytest.mark.parametrize("token", ["", "NA", "#N/A", ".", "NaN"])
def test_missing_values(read, token):
    sample = read(BARE.replace(str(VALUES[3, 0]), token))
    assert np.argwhere(np.isnan(sample.values)).tolist() == [[3, 0]]


def test_one_column_with_decimal_commas(read):
    assert read("y\n1,5\n-2,25\n3\n", "y").values[:, 0].tolist() == [1.5, -2.25, 3]


def test_the_decimal_mark_is_asked_for_where_the_numbers_hide_it(read):
    text = "t;y\n1;1,234\n2;2,500\n3;7,125\n"
    for hidden in (text, text.replace(",", ".")):
        with pytest.raises(zs.ZsolveError, match=r"line 2.*could be 1\.234 or 1234"):
            read(hidden, "y")
    assert [read(text, "y", decimal=mark).values[0, 0] for mark in ",."] == [1.234, 1234]


@pytest.mark.parametrize("delimiter", "\t,")
def test_points_that_may_group_thousands_are_not_taken_for_decimal_ones(read, delimiter):
    with pytest.raises(zs.ZsolveError, match=r"could be 1\.102 or 1102"):
        read("t,y\n1,987\n2,1.102\n3,1.234\n".replace(",", delimiter), "y")


def test_years_are_found_under_any_heading(read):
    assert read("y,when\n1,2003\n3,2002\n2,2001\n", "y").values[:, 0].tolist() == [2, 3, 1]


def with_cell(text):
    return CLEAN.replace(str(VALUES[3, 1]), text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_cell("high"), "line 5: `high` in the column `pi` is not a number"),
        (with_cell("1.5%"), "Remove the % signs"),
        (with_cell("1.2.3"), "is not a number"),
        (with_cell("1e999"), "is not a number"),
        (with_cell("-"), "is not a number"),
        (with_cell('"1,234"'), "line 5: `1,234` in the column `pi` could be 1.234 or 1234"),
        (with_cell('"0,5"'), "does not fit the decimal point"),
        (with_cell("0,5"), "line 5 has 4 cells, but the header has 3. Is a decimal comma not quoted"),
        (with_cell('"0.5'), "quote in line 5 is not closed"),
        (CLEAN.replace(f",{VALUES[3, 0]}", ""), "line 5 has 2 cells"),
        (CLEAN.replace(",pi", ",pie"), "the column `pi` is missing. Did you mean `pie`"),
        (CLEAN.replace("date", "pi"), "2 columns are named `pi`"),
        ("".join(LINES[1:]), "needs a row of names"),
        ("".join([*LINES[:6], "date,pi,y\n", *LINES[6:]]), "line 7 is a second header"),
        (CLEAN + LINES[3], "line 16: `1999q1` in the column `date` repeats the period of line 4"),
        (CLEAN + "Total,1,2\n", "line 16: `total` in the column `date` is not a date"),
        (CLEAN.replace("1999Q2", ""), "line 5: the date in the column `date` is missing"),
        (CLEAN.replace("1999Q2", "1999M5"), "not evenly spaced"),
        (BARE + "{},{}\n".format(*VALUES.sum(axis=0)), "line 16 is the sum of the rows above"),
        (BARE.replace(f"{VALUES[3, 0]},{VALUES[3, 1]}", ","), "line 5 is blank"),
        ("".join(LINES[:3]), "too few rows"),
        (FRAME.assign(pi=2).to_csv(), "`pi` is 2 throughout"),
        ("", "is empty"),
    ],
    ids=lambda item: item[:30] if "\n" not in item else "",
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(zs.ZsolveError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "caution"),
    [
        (with_cell("-999"), "line 5: -999 is far from the rest"),
        (CLEAN.replace(",pi", ",infl"), "no such variable: `infl`"),
        (BARE.replace("\n", "\n\n", 3), "blank rows are not taken for missing periods: lines 4 and 6"),
        (FRAME.set_axis([f"wave {n}" for n in range(100, 114)]).to_csv(), "`wave 100` are not read as dates"),
    ],
    ids=["outlier", "unused", "blank", "labels"],
)
def test_cautions(read, text, caution):
    assert caution in read(text, None).cautions[0]


@pytest.fixture
def book():
    workbook = openpyxl.Workbook()
    workbook.active.append(["Notes on the data"])
    sheet = workbook.create_sheet("Quarterly")
    for row in [["A title"], [], [None, "Date", "Y", "PI"]]:
        sheet.append(row)
    for stamp, (y, pi) in zip(STAMPS, VALUES.tolist(), strict=True):
        sheet.append([None, stamp.to_pydatetime(), y, str(pi).replace(".", ",")])
    return workbook


def read_book(book, folder, **options):
    book.save(folder / "data.xlsx")
    return read_data(folder / "data.xlsx", ["y", "pi"], **options)


def test_a_workbook_and_its_sheets(book, tmp_path):
    assert read_book(book, tmp_path).values.tolist() == VALUES.tolist()
    book.copy_worksheet(book["Quarterly"]).cell(4, 3, 1000)
    with pytest.raises(zs.ZsolveError, match="each hold the series"):
        read_book(book, tmp_path)
    assert read_book(book, tmp_path, sheet="quarterly copy").values[0, 0] == 1000


def test_a_formula_with_no_saved_value_is_not_a_missing_value(book, tmp_path):
    book["Quarterly"]["C6"] = "=C5*2"
    with pytest.raises(zs.ZsolveError, match=r"row 6.*formula with no saved value"):
        read_book(book, tmp_path)


def test_files_that_cannot_be_read(book, tmp_path, monkeypatch):
    (tmp_path / "cut.xlsx").write_bytes(b"PK\3\4 and no more")
    for name, message in (("cut.xlsx", "not a readable"), ("old.xls", "Save it as CSV"), ("none.csv", "Cannot read")):
        with pytest.raises(zs.ZsolveError, match=message):
            read_data(tmp_path / name, ["y"])
    book.save(tmp_path / "data.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(zs.ZsolveError, match=r"needs openpyxl.*zsolve\[estimate\]"):
        read_data(tmp_path / "data.xlsx", ["y"])
