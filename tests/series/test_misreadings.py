"""Files that are easily misread give the clean result, or an error that names the cause."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ouprecise as ou
from tests.inference.support import QUARTERS, RATES, fit, near, read, said

DAY = 1 / 365.25
GAPPED = [None if i % 10 == 5 else rate for i, rate in enumerate(RATES.tolist())]


@pytest.fixture
def saved(tmp_path):
    """Each of `keys` fills `form` as k, beside the bill rate as v."""

    def save(head, form, keys):
        rows = (form.format(k=k, v=v) for k, v in zip(keys, RATES, strict=False))
        (tmp_path / "a.csv").write_text("\n".join([head, *rows, ""]))
        return tmp_path / "a.csv"

    return save


def dates(start, frequency):
    return pd.date_range(start, periods=len(RATES), freq=frequency)


def assert_even(path, step, **options):
    series = read(path, **options)
    assert series.values.tolist() == RATES.tolist()
    assert series.even and series.steps == near(step) and not series.warnings


@pytest.mark.parametrize("start", ["1999-08-02", "2003-10-01", "2020-01-01"])
@pytest.mark.parametrize(
    ("code", "order"),
    [("%m%d%Y", "mdy"), ("%d%m%Y", "dmy"), ("%y%m%d", "ymd"), ("%m%d%y", "mdy"), ("%d%m%y", "dmy")],
)
def test_dates_without_separators(saved, start, code, order):
    path = saved("date,v", f"{{k:{code}}},{{v}}", dates(start, "B"))
    assert_even(path, 1 / 252)
    assert_even(path, 1 / 252, date_order=order)


@pytest.mark.parametrize(
    ("head", "form", "start", "frequency", "step"),
    [
        ("date,v", "{k:%Y%j}", "2020-10", "D", DAY),
        ("date,v", "{k:%Y%j}", "2020-01", "D", DAY),
        ("week,v", "{k:%G%V}", "2009-06", "W", 7 * DAY),
        ("date,v", "{k:%G%V}", "2009-06", "W", 7 * DAY),
        ("week,v", "{k:%y%m%d}", "2019-06", "W", 7 * DAY),
        ("year,week,v", "{k:%G,%V}", "2009-06", "W", 7 * DAY),
        ("quarter,v", "{k.year}{k.quarter}", "1990", "QS", 1 / 4),
        ("Year,Period,v", "{k:%Y,M%m}", "1990", "MS", 1 / 12),
        ("Year,Period,v", "{k.year},Q0{k.quarter}", "1990", "QS", 1 / 4),
        ("time,v", "{k:%H%M}", "2020-01-01 09:30", "min", DAY / 1440),
        ("time,v", "{k:%H%M%S}", "2020-01-01 23:50", "10s", DAY / 8640),
        ("time,v", "{k:%H:%M:%S}", "2020-01-01 23:00", "min", DAY / 1440),
        ("when,v", "{k:%I:%M %p}", "2020-01-01", "h", DAY / 24),
        ("<TICKER>,<DATE>,<TIME>,<CLOSE>", "X,{k:%Y%m%d},000000", "2020", "B", 1 / 252),
        ("<TICKER>,<DATE>,<TIME>,<CLOSE>", "X,{k:%Y%m%d,%H%M%S}", "2020", "h", DAY / 24),
        ("date,time,v", "{k:%Y%m%d,%H:%M}", "2020", "h", DAY / 24),
        ("date,v", "{k:%F}", "2000", "SMS", 1 / 24),
        ("date,v", "{k:%F}", "2000", "SME", 1 / 24),
    ],
)
def test_codes_and_calendars(saved, head, form, start, frequency, step):
    assert_even(saved(head, form + ",{v}", dates(start, frequency)), step)


@pytest.mark.parametrize(
    ("name", "first"), [("t", 0), ("time", 900), ("t", 200_101), ("day", 19_001)]
)
def test_counts_are_not_taken_for_codes(saved, name, first):
    assert_even(saved(f"{name},v", "{k},{v}", range(first, first + 203)), 1)


@pytest.mark.parametrize(
    ("code", "start", "frequency", "count", "step"),
    [
        ("%y%m%d", "2016", "MS", 60, 1 / 12),
        ("%y%m%d", "2003", "ME", 12, 1 / 12),
        ("%d%m%y", "2015-03-10", "D", 20, DAY),
    ],
)
def test_short_records_of_coded_dates(saved, code, start, frequency, count, step):
    path = saved("date,v", f"{{k:{code}}},{{v}}", dates(start, frequency)[:count])
    try:
        found = fit(path)
    except ou.InputError as error:
        assert "--date-order dmy" in str(error)
        found = fit(path, date_order="dmy")
    assert near(step * (count - 1)) == found.T


def test_day_numbers_with_a_gap_are_not_taken_for_codes(saved):
    days = np.r_[42_005:42_105, 42_900:43_003]
    assert said(fit(saved("date,v", "{k},{v}", days)), "day numbers")


def test_a_code_that_is_not_known_is_refused(saved):
    path = saved(
        "date,v", "{k},{v}", [f"{d:%Y%m%d}".replace("0228", "0231") for d in dates("2020", "D")]
    )
    with pytest.raises(ou.InputError, match=r"code that is not known.*--dt"):
        fit(path)
    assert fit(path, dt=1).lam == fit(RATES).lam


def test_an_unused_date_order_is_reported(saved):
    found = fit(saved("t,v", "{k},{v}", range(203)), date_order="dmy")
    assert "date order dmy was not used" in found.warnings[0]


def test_a_column_that_only_has_the_name_of_a_time(saved):
    path = saved("T,P", "{k},{v}", np.random.default_rng(0).normal(20, 3, 203).round(1))
    assert fit(path, column="P", dt=1).lam == fit(RATES).lam
    with pytest.raises(ou.InputError, match=r"'T' neither rises nor falls.*--dt.*--time-column 1"):
        fit(path, column="P")


def test_a_shuffled_grid_is_still_sorted(saved):
    rows = [f"{i},{RATES[i]}" for i in np.random.default_rng(0).permutation(203)]
    assert_even(saved("t,v", "{k}", rows), 1)


@pytest.mark.parametrize("head", ["date,v", "id,v"])
@pytest.mark.parametrize("form", ["{:,.2f}", "${:,.2f}", "{:,.0f}", "5,{:.0f}"])
def test_numbers_split_at_unquoted_commas(saved, head, form):
    keys = QUARTERS if head == "date,v" else range(1, 204)
    rows = [f"{k},{form.format(5000 + 100 * v)}" for k, v in zip(keys, RATES, strict=True)]
    if head == "id,v" and form.startswith("5"):
        rows[3] = "4,5,07"
    with pytest.raises(ou.InputError, match=r"one name for each of the 3.*unquoted comma"):
        fit(saved(head, "{k}", rows), column="v")
    with pytest.raises(ou.InputError, match="unquoted comma"):
        fit(saved(head, "{k}", rows))


def test_extra_cells_that_are_no_part_of_a_number(saved):
    assert_even(saved("date,v", "{k},{v},final", QUARTERS), 1 / 4)
    assert_even(saved("date,v", "{k},{v},7", QUARTERS), 1 / 4, column=2)
    assert_even(saved("w,v", "{k},7,{v}", range(1, 204)), 1, column="v")


def test_points_that_may_separate_thousands(saved):
    cells = [f"{950 + 10 * v:,.0f}".replace(",", ".") for v in RATES]
    rows = [f"{d:%d.%m.%Y}\t{cell}" for d, cell in zip(QUARTERS, cells, strict=True)]
    with pytest.raises(ou.InputError, match="decimals or thousands"):
        fit(saved("date\tv", "{k}", rows))
    prices = ["100", *(f"{97.001 + v:.3f}" for v in RATES[1:])]
    assert fit(saved("v", "{k}", prices)).lam == fit(prices).lam


@pytest.mark.slow
def test_an_empty_cell_of_the_only_column_leaves_a_gap(tmp_path):
    frame = pd.DataFrame({"x": [*GAPPED, None]})
    frame.to_csv(tmp_path / "a.csv", index=False)
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    for name in ("a.csv", "a.xlsx"):
        found = fit(tmp_path / name)
        assert (found.T, found.lam) == (202, fit(GAPPED).lam)


def test_the_first_sheet_with_data_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Edition", 2])
    sheet = book.create_sheet("Quarterly")
    for row in [("date", "v"), *zip(QUARTERS, RATES.tolist(), strict=True)]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert_even(tmp_path / "a.xlsx", 1 / 4)
    assert said(fit(tmp_path / "a.xlsx"), "'Quarterly', was read, and not 'Sheet'")


def test_yearly_averages_among_months_are_left_out(saved):
    path = saved("Year,Period,Value", "{k:%Y,M%m},{v}", dates("1990", "MS"))
    path.write_text(path.read_text().replace("1991,M01", "1990,M13,4.4\n1991,M01"))
    assert_even(path, 1 / 12)


def test_dropping_most_rows_is_not_the_first_advice(saved):
    with pytest.raises(ou.InputError, match=r"only 51 times.*--time-column.*--dt.*--duplicates"):
        fit(saved("year,v", "{k.year},{v}", QUARTERS))


@pytest.mark.parametrize(
    ("head", "form", "column", "name"),
    [
        ("Price,Close\nTicker,SPY\nDate,", "{k},{v}", None, "Close"),
        ("Price,Open,Close\nTicker,SPY,SPY\nDate,,", "{k},1,{v}", "close", "Close"),
        ("Price,Open,Close,Close\nTicker,A,A,B\nDate,,,", "{k},1,{v},2", "Close A", "Close A"),
    ],
)
def test_a_header_of_several_levels(saved, head, form, column, name):
    found = fit(saved(head, form, QUARTERS), column=column)
    assert found.lam == fit(RATES, dt=0.25).lam
    assert found.notes[0] == f"values are from column '{name}', and times from column 'Date'"


@pytest.mark.slow
def test_data_frames():
    frame = pd.DataFrame({"when": pd.to_datetime(QUARTERS), "v": GAPPED, "w": RATES})
    for found in (
        fit(frame, column="v"),
        fit(frame, column=2, time_column="when"),
        fit(frame.set_index("when"), column="v"),
        fit(frame[["when", "v"]].astype({"v": "Float64"})),
        fit(frame[["v", "w"]], column="v", dt=0.25),
        fit(frame[["v"]], times=QUARTERS),
    ):
        assert (found.lam, found.column) == (fit(GAPPED, dt=0.25).lam, "v")
        assert said(found, "index 5, index 15")
    with pytest.raises(ou.InputError, match=r"several columns of numbers.* 'v' .* 'w'"):
        fit(frame)


@pytest.mark.parametrize("dt", [pd.Timedelta("1D"), datetime.timedelta(1), np.timedelta64(24, "h")])
def test_a_duration_as_the_step(dt):
    found = fit(RATES, dt=dt)
    assert (found.dt, found.time_unit) == (near(DAY), "year")
    with pytest.raises(ou.InputError, match="dt must be positive"):
        fit(RATES, dt=-dt)


def test_a_declared_code_says_nothing_about_thousands(tmp_path):
    cells = [f"{value:.3f}" for value in ou.simulate(1, 20, 99, alpha=5, seed=1)[0]]
    found = []
    for code in ("-999", "NA"):
        (path := tmp_path / f"{code}.csv").write_text(
            "\n".join(["rate", *cells[:50], code, *cells[51:]])
        )
        found.append(ou.estimate(path, missing=-999 if code == "-999" else None).lam)
    assert found[0] == found[1]


def test_a_wild_value_withdraws_the_claim_to_be_exact():
    values = ou.simulate(1, 20, 99, seed=1)[0]
    assert ou.estimate(values).exact
    values[50] = 45
    with pytest.warns(UserWarning, match="usual spread"):
        assert not ou.estimate(values).exact


@pytest.mark.parametrize("rows", [80, 5000])
@pytest.mark.parametrize("part", [slice(None), "fwd"])
def test_a_print_without_its_middle_rows_is_refused(tmp_path, rows, part):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(rows, 2)), columns=["spot", "fwd"])
    (tmp_path / "a.txt").write_text(str(frame[part]))
    with pytest.raises(ou.InputError, match="rows that were not printed"):
        read(tmp_path / "a.txt", column=2)


def test_a_fill_value_is_not_given_false_digits():
    assert said(fit([*RATES[:50], 9.97e36, *RATES[50:]]), "e+37 times the usual spread")


def test_the_correlation_that_explains_a_phi_of_0_is_that_about_the_trend():
    values = np.arange(40) / 2 + np.random.default_rng(3).normal(size=40)
    values[7] = np.nan
    assert said(fit(values, trend=True), "less their trend, have the correlation -0.")
