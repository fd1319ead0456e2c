"""A name gives its own column or a refusal, and each common layout gives the right series."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import ouprecise as ou
from tests.inference.support import RATES, near, read

VALUES = RATES[:120]
DAYS = pd.bdate_range("2021-03-01", periods=120)
MONTHS = pd.date_range("1990", periods=120, freq="MS")
HOURS = pd.date_range("2022-05-01", periods=120, freq="h")
NAMES = pd.date_range("2000", periods=12, freq="MS").strftime("%b")


def lines(head, form, keys=range(120), tail=""):
    """k is the key, v the value, w another column's, and | the delimiter."""
    rows = (form.format(k=k, v=v, w=round(v**2 + 20, 4)) for k, v in zip(keys, VALUES, strict=True))
    return head + "\n".join(rows) + "\n" + tail


def across(label, values):
    return "|".join([label, *map(str, values)]) + "\n"


MILLISECONDS = [f"{k / 1000:.4f}" for k in range(120)]
YEARS = range(1900, 2020)
LAYOUTS = {
    "R's row names": (lines('"w"|"v"\n', '"{k:%F}"|{w}|{v}', DAYS), {"column": "v"}, 1 / 252),
    "R's row numbers": (
        lines('"time"|"v"\n', '"1{k[2]}{k[3]}{k[4]}"|{k}|{v}', MILLISECONDS),
        {},
        1e-3,
    ),
    "units": (
        lines("# time (s)|v (nm)|w (nm)\n", "{k}|{v}|{w}", MILLISECONDS),
        {"column": "v"},
        1e-3,
    ),
    "PLUMED": (
        lines("#! FIELDS time v w\n#! SET min_v -pi\n", "{k}|{v}|{w}", MILLISECONDS),
        {"column": "v"},
        1e-3,
    ),
    "wrapped": (
        lines(
            "#  decimal  monthly\n#  date  mean  trend\n", "{k.year}|{k.month}|7.5|{v}|{w}", MONTHS
        ),
        {"column": 4},
        1 / 12,
    ),
    "prose": (
        lines(
            "% Values of the month\n% Year, Month, Anomaly (K), Unc.\n", "{k:%Y|%m}|{v}|{w}", MONTHS
        ),
        {"column": "anom"},
        1 / 12,
    ),
    "year, month": (lines("", "{k.year}|{k.month}|{v}", MONTHS), {}, 1 / 12),
    "year, day": (
        lines(
            "Year|doy|v\n", "{k.year}|{k.day_of_year}|{v}", pd.date_range("2021-11", periods=120)
        ),
        {},
        1 / 365.25,
    ),
    "year to minute": (lines("#YY|MM|DD|hh|mm|v\n", "{k:%Y|%m|%d|%H|%M}|{v}", HOURS), {}, 1 / 8766),
    "run together": (lines("", "{k:%Y%m%d %H%M%S}|{w}|{v}|0", HOURS), {"column": -2}, 1 / 8766),
    "two dates": (lines("date|period|v\n", '{k:%F}|"{k:%d %b %Y}"|{v}', DAYS), {}, 1 / 252),
    "prices": (lines("Date|Open|Close|Volume\n", "{k:%F}|{w}|{v}|{w}", DAYS), {}, 1 / 252),
    "grid": (
        across("Year", [*NAMES, "Mean"])
        + "".join(across(str(1990 + i), [*row, 1]) for i, row in enumerate(VALUES.reshape(-1, 12))),
        {},
        1 / 12,
    ),
    "wide": (
        across("Land|Code", YEARS) + across("A|a", VALUES + 1) + across("B|b", VALUES),
        {"where": "Land=B"},
        1,
    ),
    "stacked": (
        lines("Land|Year|v\n", "A|{k}|{w}", YEARS) + lines("", "B|{k}|{v}", YEARS),
        {"where": {"Land": "b"}},
        1,
    ),
}


@pytest.mark.parametrize("delimiter", [",", ";", "\t", "   "])
@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(tmp_path, name, delimiter):
    text, options, step = LAYOUTS[name]
    if options.get("column") == -2:
        options = {"column": 3 + (delimiter == "   ")}
    (tmp_path / "a").write_text(text.replace("|", delimiter), "utf-16")
    series = read(tmp_path / "a", **options)
    assert series.values.tolist() == VALUES.tolist() and series.steps == near(step)


FIRST_COLUMNS = {
    "date": [f"{day:%F}" for day in DAYS],
    "time": MILLISECONDS,
    "step": list(map(str, range(1, 121))),
    "stamp": [f"{hour:%F %T}" for hour in HOURS],
}


@settings(max_examples=150, deadline=None)
@given(
    first=st.sampled_from([None, *FIRST_COLUMNS]),
    count=st.integers(2, 4),
    delimiter=st.sampled_from([",", ";", "\t", " ", "   "]),
    mark=st.sampled_from(["", "# ", "% ", "#! FIELDS "]),
    dress=st.sampled_from(["{}", '"{}"', "{} (nm)", "{} [kg m-2]", "mean {}"]),
    title=st.sampled_from(["", "Made by hand\n", "# These are the data\n"]),
    dropped=st.none() | st.integers(0, 4),
    added=st.none() | st.integers(1, 4),
)
@pytest.mark.slow
def test_a_name_gives_its_own_column_or_a_refusal(
    tmp_path_factory, first, count, delimiter, mark, dress, title, dropped, added
):
    columns = {
        name: VALUES[:30] + 100 * at for at, name in enumerate(["pp", "qq", "rr", "ss"][:count])
    }
    cells = [FIRST_COLUMNS[first]] * bool(first) if first else []
    names = [first] * bool(first) + [dress.format(name) for name in columns]
    # A header that gains a word and loses a name has the right length, and nobody could tell.
    if dropped is not None and "mean" not in dress:
        del names[dropped : dropped + 1]
    elif added is not None and first != "stamp":
        names.insert(added, "spare")
    rows = (delimiter.join(map(str, row)) for row in zip(*cells, *columns.values(), strict=False))
    path = tmp_path_factory.mktemp("layout") / "a"
    path.write_text("\n".join([title + mark + delimiter.join(names), *rows]))
    is_plain = dropped is None and added is None and "mean" not in dress
    for name, values in columns.items():
        try:
            series = read(path, column=name, dt=1)
        except ou.InputError as error:
            assert not is_plain and "--column" in str(error) and "1: " in str(error)
        else:
            assert series.values.tolist() == values.tolist()


PLAIN = lines("date,v,w\n", "{k:%F},{v},{w}", DAYS)
FRAME = pd.read_csv(io.StringIO(PLAIN), index_col=0, parse_dates=True)


@pytest.fixture
def plain(tmp_path):
    (tmp_path / "a.csv").write_text(PLAIN)
    return tmp_path / "a.csv"


def zipped(*names):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, PLAIN if name == "data.csv" else "notes")
    return content.getvalue()


def old_excel():
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet, style = book.add_sheet("rates"), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for at, row in enumerate([("date", "v"), *zip(DAYS.to_pydatetime(), VALUES, strict=True)]):
        sheet.write(at, 0, row[0], style)
        sheet.write(at, 1, row[1])
    book.save(content)
    return content.getvalue()


CONTAINERS = {
    **{
        module.__name__: lambda m=module: m.compress(PLAIN.encode()) for module in (gzip, bz2, lzma)
    },
    "zip": lambda: zipped("data.csv", "__MACOSX/._data.csv"),
    "xls": old_excel,
    "parquet": FRAME.to_parquet,
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_containers_whole_and_cut_short(tmp_path, kind):
    (tmp_path / "a").write_bytes(content := CONTAINERS[kind]())
    series = read(tmp_path / "a", column="v")
    assert series.values.tolist() == VALUES.tolist() and series.steps == 1 / 252
    (tmp_path / "a").write_bytes(content[: len(content) // 2])
    with pytest.raises(ou.InputError, match=r"cannot be|damaged|not a readable"):
        read(tmp_path / "a", column="v")


def test_a_file_of_an_archive_is_chosen_and_not_guessed(tmp_path):
    (tmp_path / "a").write_bytes(zipped("about.csv", "data.csv"))
    with pytest.raises(ou.InputError, match=r"1: 'about.csv'; 2: 'data.csv'"):
        read(tmp_path / "a", column="v")
    assert read(tmp_path / "a", column="v", sheet="data").values.tolist() == VALUES.tolist()


def test_sheets_day_numbers_from_1904_and_durations(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    times = {
        "days": (DAYS - pd.Timestamp("1904")).days,
        "spans": (HOURS - HOURS[0]).to_pytimedelta(),
    }
    for title, column in times.items():
        sheet = book.create_sheet(title)
        for row in [("date", "v"), *zip(column.tolist(), VALUES.tolist(), strict=True)]:
            sheet.append(row)
    book.save(path := tmp_path / "a.xlsx")
    assert (read(path).dates == DAYS).all() and read(path, sheet="spans").steps == near(1 / 8766)
    with pytest.raises(ou.InputError, match=r"no sheet 'oil'.*'days'; 2: 'spans'"):
        read(path, sheet="oil")


def test_a_second_table_is_left_out_with_a_warning(plain):
    plain.write_text(PLAIN + "\nYearly\ndate,v,w\n2021,5,6\n")
    series = read(plain, column="v")
    assert series.values.tolist() == VALUES.tolist() and "first table" in series.warnings[0]


def test_stacked_series_are_not_joined(plain):
    plain.write_text(LAYOUTS["stacked"][0].replace("|", ","))
    with pytest.raises(ou.InputError, match="--where Land=A"):
        read(plain)
    assert "--where Land=A" in read(plain, dt=1).warnings[0]
    with pytest.raises(ou.InputError, match=r"no row with 'Land=C'; 'Land' has 'A', 'B'"):
        read(plain, where="Land=C")


@pytest.mark.parametrize("code", ["-99.99", "M"])
def test_a_code_for_a_missing_value_leaves_a_gap_and_is_no_holiday(plain, code):
    plain.write_text(PLAIN.replace(f"-15,{VALUES[10]}", f"-15,{code}"))
    series = read(plain, column="v", missing=code)
    assert series.values.tolist() == np.delete(VALUES, 10).tolist()
    assert series.steps[8:11] == near([1 / 252, 2 / 252, 1 / 252])
    assert "no value has the code" in read(plain, column="w", missing=code).warnings[0]


@pytest.mark.parametrize(
    ("since", "until", "last"),
    [("2021-04", "2021-05", "2021-05"), ("2021Q2", "2021Q2", "2021-06"), (20210401, 2021, None)],
)
def test_a_range_of_dates_keeps_whole_periods(plain, since, until, last):
    for source in (plain, FRAME):
        series = read(source, column="v", since=since, until=until)
        assert series.values.tolist() == FRAME.v["2021-04":last].tolist()


def test_logarithms_and_spreads(plain):
    for source in (plain, FRAME):
        spread = read(source, column="v", minus="w", hedge="1/2", log=True)
        assert spread.values == near(np.log(VALUES / np.sqrt(FRAME.w.to_numpy())))
        assert read(source, minus="v").values == near(FRAME.w.to_numpy() - VALUES)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"hedge": 2}, "hedge needs minus"),
        ({"since": 3}, "need dates or times"),
        ({"sheet": 1}, "go with a file"),
        ({"where": "a"}, "NAME=VALUE"),
        ({"minus": "w"}, "go with a file"),
        ({"log": True}, "index 0: log needs positive values"),
    ],
)
def test_no_option_is_dropped(options, cause):
    with pytest.raises(ou.InputError, match=cause):
        read(VALUES - 3, **options)
