"""The bill rate, saved in many ways, is always the same series."""

import datetime
import io
import random

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ouprecise as ou
from ouprecise.files import body, decoding
from ouprecise.series import tables
from tests.inference.support import CELLS, QUARTERS, RATES, fit, read, said

ROWS = list(zip(QUARTERS, CELLS, strict=True))
GERMAN = ["Jänner", "April", "Juli", "Okt."]


def table(form, head="date,rate\n", tail="", rows=ROWS):
    """In `form`, d is the date, q its quarter, i the row's number and v the value."""
    lines = []
    for i, (d, v) in enumerate(rows):
        days = (d - datetime.date(1970, 1, 1)).days
        fields = {
            "q": (d.month + 2) // 3,
            "c": v.replace(".", ","),
            "german": GERMAN[d.month // 3 % 4],
        }
        times = {"unix": days * 86400, "serial": days + 25569, "years": 1959 + i / 4}
        lines.append(form.format(d=d, v=v, i=i, **fields, **times) + "\n")
    return head + "".join(lines) + tail


PLAIN = table("{d},{v}")


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "series.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def assert_is_the_bill_rate(series):
    assert series.values.tolist() == RATES.tolist()
    assert series.even and (series.steps, series.T) == (0.25, 50.5)


DATE_FORMS = """{d} | {d:%Y/%m/%d} | {d:%m/%d/%Y} | {d:%d/%m/%Y} | {d:%d.%m.%y} | {d:%y-%m-%d}
| {d.month}/{d.day}/{d:%y} | {d:%d-%b-%y} | {d:%b-%y} | {d:%B %Y} | "{d:%a, %b} 1st, {d:%Y}"
| 1. {german} {d:%Y} | {d:%d%b%Y} | {d:%Y}Q{q} | {d:%Y}-Q{q} | Q{q} {d:%Y} | {q}Q{d:%y}
| {d:%Y}M{d:%m} | {d:%Y-%m} | {d:%m/%Y} | {d:%Y%m%d} | {d:%Y%m} | {d:%Y%m%d}1630 | {d:%Y}.{q}
| {d:%Y}:{q} | {d:%Y}:0{q} | {d:%Y:%m} | {d:%Y}{q} | {d:%Y%j} | {d:%m%d%Y} | {d:%d%m%Y} | {d:%y%m%d}
| {d}T00:00:00Z | {d} 16:00:00.000 | {d} 00:00:00-05:00 | {d:%m/%d/%Y} 4:00 PM | {unix} | {unix}000
| {d} 16:00 EST | {serial} | {years} | {d:%Y}年{d.month}月{d.day}日"""


@pytest.mark.parametrize("form", [form.strip() for form in DATE_FORMS.split("|")])
def test_forms_of_dates(saved, form):
    series = read(saved(table(form + ",{v}")))
    assert_is_the_bill_rate(series)
    assert series.unit == "year"
    assert series.dates is None or series.dates.astype("M8[D]").tolist() == QUARTERS


LAYOUTS = {
    "no header": table("{d},{v}", ""),
    "no header, numbers for dates": table("{d:%Y%m%d},{v}", ""),
    "no header, spaces": table("{years} {v}", ""),
    "tabs": table("{d}\t{v}", "date\trate\n"),
    "sep line": table("{d};{c}", "sep=;\ndate;rate\n"),
    "preamble": table(
        "{d:%d.%m.%Y};{c};",
        ";rate;flag\n;für Wechsel;\nDezimalstellen;2;\nStand;31.12.2009;\n",
        "01.10.2009;.;fehlt\n",
    ).encode("cp1252"),
    "title and footnote": table("{d},{v}", "Bills, 3 months\n\ndate,rate\n", "\nSource:,the Fed\n"),
    "units": table("{d},{v}", "date,rate\n-,percent\n"),
    "newest first": table("{d:%m/%d/%Y},,{v}", "date,short,rate\n", rows=ROWS[::-1]),
    "shuffled": table("{d},{v}", rows=random.Random(1).sample(ROWS, len(ROWS))),
    "percent": table('"{d:%b %d, %Y}","{v}%"', '\ufeff"date","rate"\n', '"Oct 01, 2009",\n'),
    "currency": table("{d},${v}"),
    "index": table("{i},{d},{v}", ",date,rate\n"),
    "named index": table("{i},{d},{v}", "Unnamed: 0,date,rate\n"),
    "row names of R": table('"{i}" {d} {v}', '"date" "rate"\n'),
    "value first, labels": table("{v},US,1,{d},2010-01-05", "rate,area,scale,date,updated\n"),
    "year and quarter": table("{d:%Y}.0,{q}.0,{v}", "year,quarter,rate\n"),
    "year, month and day": table("{d:%Y,%m,%d},{v}", "Year,Month,Day,rate\n"),
    "date and clock": table("{d},16:00,{v}", "date,time,rate\n"),
    "two files joined": table("{d},{v}", rows=ROWS[:90]) + table("{d},{v}", rows=ROWS[90:]),
    "mixed forms": table("{d},{v}", rows=ROWS[:90]) + table("{d:%m/%d/%y},{v}", "", rows=ROWS[90:]),
    "a date and its quarter": table("{d:%Y-%m}-28,{d:%Y}Q{q},{v}", "date,period,rate\n"),
    "timestamps between spaces": table("{d} 00:00:00 {v}", "date rate\n"),
    "a grid under any name": table("{years},{v}", "x,rate\n"),
    "UTF-16": PLAIN.encode("utf-16"),
    **{
        f"missing as {mark!r}": table("{d},{v}", f"date,rate\n1958-10-01,{mark}\n")
        for mark in ("", ".", "null", "NA", "N/A", "#N/A", "NaN", "None", "-", "ND")
    },
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(saved, name, monkeypatch):
    monkeypatch.setattr(body, "_BLOCK", 45)
    monkeypatch.setattr(decoding, "_CHUNK", 200)
    series = read(saved(LAYOUTS[name]))
    assert_is_the_bill_rate(series)
    assert series.column == (None if name.startswith("no header") else "rate")
    assert not series.warnings


def test_a_workbook(saved):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in [("Bill rate",), (), ("date", "rate"), *zip(QUARTERS, RATES.tolist(), strict=True)]:
        book.active.append(row)
    book.save(content)
    assert_is_the_bill_rate(read(saved(content.getvalue())))


@pytest.mark.parametrize(
    "content",
    [
        table("{v}", ""),
        table("{c}", "rate\n"),
        table("{i},{v}", "id,rate\n"),
        table("{i}\t{v}", ""),
        table("run {i},{v}", "period,rate\n"),
        pd.Series(RATES).to_csv(),
    ],
    ids=range(6),
)
def test_values_without_dates(saved, content):
    found = fit(saved(content), dt="1/4")
    assert (found.n, found.T, found.lam) == (203, 50.5, fit(RATES, dt=0.25).lam)


def test_columns_are_chosen_by_name_or_number(saved):
    path = saved(table("{d:%Y}-01-01,{d},{v},1{v}", "start,end,3 Mo,1 Yr\n"))
    with pytest.raises(ou.InputError, match=r"--time-column .* 1: 'start' .* 2: 'end'"):
        fit(path)
    with pytest.raises(ou.InputError, match=r"--column .* 3: '3 Mo' \('2.82', .* 4: '1 Yr'"):
        fit(path, time_column="end")
    with pytest.raises(ou.InputError, match="no column '5 Yr'"):
        fit(path, column="5 Yr")
    for column in ("3 Mo", "3mo", "mo", 3):
        assert_is_the_bill_rate(read(path, column=column, time_column=2))


@pytest.mark.slow
def test_what_was_left_out_is_stated(saved):
    found = fit(saved(PLAIN.replace("1960-01-01,3.50", "1960-01-01,NA") + "Total,1078.29\n"))
    assert (found.n, found.dt, found.T) == (202, 0.25, 50.5)
    assert said(found, "1 row dropped for a missing value: line 6")
    assert said(found, "quarterly, with 1 gap")
    assert any("'Total 1078.29'" in warning for warning in found.warnings)
    assert said(
        fit(saved(table("{d:%Y} term {q},{v}", "when,rate\n"))), "'when' was not read as dates"
    )
    assert said(fit(saved(pd.Series(RATES).to_csv(index=False))), "line 1 was read as data")
    assert said(fit(saved(table("{d:%d/%m/%Y},{v}", rows=ROWS[:30] + ROWS[130:]))), "with 1 gap")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("date,rate\n", "too few points"),
        (table("{d},"), "no column of numbers"),
        (table(",{v}"), "'' in column 'date' is not a date.*--dt"),
        (PLAIN.replace("2.82", "about 2.82", 1), "line 2: 'about 2.82' is not a finite number"),
        (PLAIN.replace("3.08", "inf", 1), "line 3: 'inf' is not a finite number"),
        (PLAIN.replace("3.08", "1e999", 1), "line 3: '1e999' is not a finite number"),
        (PLAIN.replace("3.08", "3.08%", 1), "line 2: this value has no percent sign"),
        (PLAIN.replace("3.08", "3,08", 1), "line 3: 3 cells"),
        (PLAIN.replace("1959-01-01", "first"), "line 2: 'first 2.82' has text in place of a date"),
        (PLAIN.replace("1959-01-01", "1959-0101"), "line 2: '1959-0101' is not a date"),
        (PLAIN.replace("1959-04-01", "1959-04-31"), "line 3: there is no such date"),
        (PLAIN.replace("1959-04-01", "1959-01-01"), "line 3: duplicate .* line 2; .*--duplicates"),
        (table("{v}", "rate\n").replace("2.82", "2.8x", 1), "line 2: '2.8x'"),
        (table("{d};{c}", "date;rate\n").replace("0,12", "0.12"), "different decimal marks"),
    ],
    ids=lambda value: value[:24],
)
def test_a_fault_is_named_with_its_line(saved, content, cause, monkeypatch):
    monkeypatch.setattr(body, "_BLOCK", 45)
    monkeypatch.setattr(decoding, "_CHUNK", 200)
    with pytest.raises(ou.InputError, match=cause):
        fit(saved(content))


def test_dates_that_stay_ambiguous(saved):
    path = saved("date,rate\n" + "".join(f"{i:02}/03/2020,{CELLS[i]}\n" for i in range(1, 13)))
    with pytest.raises(ou.InputError, match=r"ambiguous.*--date-order dmy or mdy"):
        fit(path)
    assert fit(path, date_order="dmy").dt == 1 / 365.25
    assert fit(path, date_order="mdy").dt == 1 / 12
    assert fit(path, dt=2).T == 22


def test_the_only_regular_order_is_taken_and_stated(saved):
    months = np.arange("2001-01", "2004-01", dtype="M8[M]").astype("M8[D]").tolist()
    for form, order in (("{d:%d/%m/%Y}", "day/month"), ("{d:%m/%d/%Y}", "month/day")):
        found = fit(saved(table(form + ",{v}", rows=zip(months, CELLS, strict=False))))
        assert found.dt == 1 / 12 and said(found, f"read as {order}/year, the only order")


def test_business_days_with_two_digit_years(saved):
    series = pd.Series(RATES, pd.bdate_range("2020-01-02", periods=203))
    for form in ("%d/%m/%y", "%m/%d/%y", "%y/%m/%d"):
        assert fit(saved(series.to_csv(date_format=form))).T == 202 * (1 / 252)


def test_duplicates_are_settled_by_an_option(saved):
    path = saved(PLAIN + "1960-01-01,9.99\n")
    assert_is_the_bill_rate(read(path, duplicates="first"))
    assert read(path, duplicates="last").values[4] == 9.99
    assert fit(path, dt=1).n == 204


def test_the_limit_on_rows(saved, monkeypatch):
    monkeypatch.setattr(tables, "MAX_ROWS", 202)
    with pytest.raises(ou.InputError, match="limit of 202 rows"):
        fit(saved(PLAIN))
