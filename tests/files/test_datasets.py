"""NumPy, MATLAB, Stata, JSON and Parquet files, and the dates of workbooks."""

import datetime
import io
import json
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
import scipy.io
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from ouprecise import InputError
from ouprecise.files.column import read_column
from ouprecise.files.points import read_points
from tests.inference.support import RATES, near, read
from tests.support import ROOT

V, T = RATES[:40], np.arange(40) / 2
DAYS = pd.bdate_range("2021-03-01", periods=40, name="date")
FRAME = pd.DataFrame({"v": V, "w": V + 1}, DAYS)
PAIRS = [[int(day.timestamp() * 1000), v] for day, v in zip(DAYS, V, strict=True)]
FIELDS = np.rec.fromarrays([DAYS.to_numpy("M8[ns]"), V, ["a"] * 40], "M8[ns],f8,S1", names="d,v,s")


def written(write, *arguments, **options):
    write(content := io.BytesIO(), *arguments, **options)
    return content.getvalue()


def as_json(content):
    return json.dumps(content, default=np.ndarray.tolist).encode()


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "a").write_bytes(content)
        return tmp_path / "a"

    return save


FILES = {
    "npy": (written(np.save, V), None, 1),
    "npy, one row": (written(np.save, V[None]), None, 1),
    "npy, two columns": (written(np.save, np.c_[T, V]), None, 0.5),
    "npy with fields": (written(np.save, FIELDS), None, 1 / 252),
    "npz": (written(np.savez, v=V, t=T, seed=3), None, 0.5),
    "mat": (written(scipy.io.savemat, {"v": V, "dt": 2, "about": "a run"}), None, 1),
    "mat, a struct": (written(scipy.io.savemat, {"run": {"t": T[:, None], "v": V}}), None, 0.5),
    "mat, a matrix": (written(scipy.io.savemat, {"t": T, "X": np.c_[T, V]}), "X 2", 0.5),
    "mat, two lengths": (written(scipy.io.savemat, {"w": V[:9], "v": V}), "v", 1),
    "dta": (written(FRAME.to_stata, convert_dates={"date": "td"}), "v", 1 / 252),
    "dta 118": (written(FRAME.to_stata, version=118), "v", 1 / 252),
    "a list": (as_json(V), None, 1),
    "fenced": (b"```json\n// rates\n" + as_json(V) + b"\n```\n", None, 1),
    "pairs": (as_json({"prices": PAIRS, "unit": "USD", "tags": ["a", "b"]}), None, 1 / 252),
    "columns": (as_json({"result": [{"t": T, "v": V}]}), None, 0.5),
    "paths": (as_json({"t": T, "paths": [V + 1, V]}), "paths 2", 0.5),
    "a count, then records": (
        as_json([{"n": 40}, [{"t": t, "v": {"raw": str(v)}} for t, v in zip(T, V, strict=True)]]),
        None,
        0.5,
    ),
    "a Series": (written(FRAME.v.to_json, date_format="iso"), None, 1 / 252),
    "lines": (
        written(FRAME.reset_index().to_json, orient="records", lines=True, date_format="iso"),
        "v",
        1 / 252,
    ),
    **{
        f"pandas' {form}": (written(FRAME.to_json, orient=form, date_format="iso"), "v", 1 / 252)
        for form in ("columns", "index", "split", "table")
    },
}


@pytest.mark.parametrize("kind", FILES)
def test_a_series_whole_and_cut_short(saved, kind):
    content, column, step = FILES[kind]
    series = read(saved(content), column=column)
    assert series.values.tolist() == V.tolist() and not series.warnings
    assert series.steps == near(step)
    with pytest.raises(InputError, match=r"damaged|not valid JSON|not a readable"):
        read(saved(content[: 2 * len(content) // 3]), column=column)


def test_a_null_leaves_a_gap(saved):
    for content in (as_json([*V[:9], None, *V[9:]]), written(np.save, np.insert(V, 9, np.nan))):
        series = read(saved(content))
        assert series.steps[7:10].tolist() == [1, 2, 1] and "row 10" in series.notes[-1]


def test_one_of_several_tables_is_chosen_and_not_guessed(saved):
    path = saved(as_json({"volumes": [[t, 7] for t, _ in PAIRS], "prices": PAIRS}))
    with pytest.raises(InputError, match=r"--sheet.*1: 'volumes'; 2: 'prices'"):
        read(path)
    assert read(path, sheet="prices").values.tolist() == V.tolist()


def test_points_and_estimates_keep_their_digits(saved):
    (row,) = read_points(saved(b'[{"lam": 0.1000000000000000000001, "T": 2}]')).rows
    assert row.point.lam == Fraction("0.1000000000000000000001")
    assert read_column(saved(written(np.save, V)), None)[0] == V.tolist()


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (written(np.save, np.array([Trap()])), "pickled.*never opened"),
        (written(np.savez, v=V, more=np.array([Trap()])), "pickled.*never opened"),
        (pickle.dumps(Trap()), "pickle.*never opened"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "-v7"),
        (b'{"a": 1}', "no list or table"),
        (b'{"2020": 1, "2021": 2, "2021": 3}', "'2021' has two values"),
        (b"[" * 100_000, "not valid JSON"),
        (written(np.save, np.ones((5, 6, 7))), "several tables"),
        (written(np.save, V + 1j), "no (rows|column) of numbers"),
    ],
    ids=range(9),
)
def test_what_is_refused(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(content))


def test_a_text_that_starts_with_a_bracket_is_no_json(saved):
    text = "".join(f"[{at}] {v}\n" for at, v in enumerate(V))
    assert read(saved(text.encode())).values.tolist() == V.tolist()


def test_stata_needs_its_extra(saved, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(InputError, match="pip install pandas"):
        read(saved(FILES["dta"][0]))


WITHOUT_PANDAS_OR_ZONES = """
import sys, zoneinfo
sys.modules.update(pandas=None, pytz=None, tzdata=None)
zoneinfo.reset_tzpath([])
from ouprecise.series.options import Options
from ouprecise.series.source import read_series
for name in sys.argv[2:]:
    (series,) = read_series(sys.argv[1], None, Options(column="v", time_column=name))
    print(round(series.steps * 365.25 * 86400, 3), *series.warnings)
"""


@pytest.mark.slow
def test_parquet_times_need_neither_pandas_nor_a_database_of_zones(saved):
    kinds = {"zoned": pa.timestamp("ns", "Asia/Tokyo"), "span": pa.duration("ns")}
    kinds["clock"] = pa.time64("ns")
    ticks = np.arange(40) * 60 * 10**9 + 1
    columns = {name: pa.array(ticks, kind) for name, kind in kinds.items()}
    lists = pa.array(ticks[:, None].tolist(), pa.list_(kinds["span"]))
    path = saved(b"")
    pyarrow.parquet.write_table(pa.table({**columns, "v": V, "lists": lists}), path)
    line = [sys.executable, "-c", WITHOUT_PANDAS_OR_ZONES, path, *kinds]
    run = subprocess.run(line, capture_output=True, text=True, cwd=ROOT)
    assert [row.split()[0] for row in run.stdout.splitlines()] == ["60.0"] * 3, run.stderr
    assert "read in UTC" in run.stdout and "tzdata" in run.stdout
    assert not read(path, column="v", time_column="zoned").warnings


def old_workbook(times, form, from_1904):
    book = xlwt.Workbook()
    book.dates_1904, style = from_1904, xlwt.easyxf(num_format_str=form)
    sheet = book.add_sheet("a")
    for at, (time, value) in enumerate(zip(times, V, strict=True)):
        sheet.write(at, 0, float(time), style)
        sheet.write(at, 1, value)
    return written(book.save)


@pytest.mark.parametrize("form", ["yyyy-mm-dd", "mmm-yy", "M/D/YY h:mm"])
def test_the_first_days_of_a_workbooks_calendar(saved, form):
    months = np.arange("1904-01", "1907-05", dtype="M8[M]").astype("M8[D]")
    days = (months - months[0]).astype(int)
    assert (read(saved(old_workbook(days, form, from_1904=True))).dates == months).all()
    from_1900 = read(saved(old_workbook(days + 1, form, from_1904=False)))
    assert from_1900.dates[0] == np.datetime64("1900-01-01") and from_1900.steps == 1 / 12
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    for day, value in zip(months.astype(datetime.date), V, strict=True):
        book.active.append([day, value])
    assert (read(saved(written(book.save))).dates == months).all()


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize(("form", "days"), [("h:mm:ss", 1 / 48), ("[h]:mm:ss", 2)])
def test_the_durations_of_an_old_workbook(saved, from_1904, form, days):
    series = read(saved(old_workbook(days * np.arange(40), form, from_1904)))
    assert series.dates is None and series.steps == near(days / 365.25)
