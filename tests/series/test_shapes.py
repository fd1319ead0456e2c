"""Tables in which time runs along the rows, and years that are divided into named seasons."""

import calendar

import numpy as np
import pytest

import ouprecise as ou
from tests.inference.support import RATES, near, read

VALUES = RATES[:72]
MONTHS = [name.upper() for name in calendar.month_abbr[1:]]
PAIRS = [MONTHS[at - 1] + MONTHS[at] for at in range(12)]
TRIPLES = ["DJFMAMJJASONDJ"[at : at + 3] for at in range(12)]
PERIODS = {
    "months": MONTHS,
    "a water year": MONTHS[9:] + MONTHS[:9],
    "pairs": PAIRS,
    "pairs from January": PAIRS[1:] + PAIRS[:1],
    "triples": TRIPLES,
    "seasons": TRIPLES[::3],
    "seasons from spring": ["MAM", "JJA", "SON", "DJF"],
}


@pytest.fixture
def saved(tmp_path):
    def save(*rows, delimiter=","):
        (tmp_path / "a").write_text("".join(delimiter.join(map(str, row)) + "\n" for row in rows))
        return tmp_path / "a"

    return save


def years(count):
    return [[2001 + at, *row] for at, row in enumerate(VALUES.reshape(-1, count))]


def assert_read(series, step):
    assert series.values.tolist() == VALUES.tolist() and not series.warnings
    assert series.steps == near(step)


@pytest.mark.parametrize("kind", PERIODS)
def test_a_column_for_each_period(saved, kind):
    names = PERIODS[kind]
    assert_read(read(saved(["YEAR", *names], *years(len(names)))), 1 / len(names))


def test_months_in_no_order_and_beside_their_seasons(saved):
    order = np.argsort(MONTHS)
    rows = ([year, *np.array(row)[order], 1, 2, 3, 4] for year, *row in years(12))
    assert_read(read(saved(["Year", *sorted(MONTHS), *TRIPLES[::3]], *rows)), 1 / 12)


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("kind", PERIODS)
def test_a_row_for_each_period(saved, kind, direction):
    names = PERIODS[kind]
    rows = [(names[i % len(names)], 2001 + i // len(names), v) for i, v in enumerate(VALUES)]
    path = saved(["SEAS", "YR", "v"], *rows[::direction], delimiter=" ")
    assert_read(read(path), 1 / len(names))
    assert read(path, where=f"SEAS={names[0]}").steps == 1


def test_the_month_of_a_yearly_event_is_no_part_of_its_date(saved):
    months = np.random.default_rng(0).choice(MONTHS, 72)
    rows = zip(range(1901, 1973), months, VALUES, strict=True)
    assert_read(read(saved(["year", "peak", "v"], *rows)), 1)


def test_months_without_names_under_their_range_of_years(saved):
    last = [2007, *[-99.99] * 12]
    footer = [[-99.99], ["An", "index"], ["from", "a", "model"], ["1981-2010", "is", "its", "base"]]
    path = saved([2001, 2007], *years(12), last, *footer, delimiter="  ")
    assert_read(read(path, missing=-99.99), 1 / 12)


@pytest.mark.parametrize("header", [[], [["year", *(f"kuu{n}" for n in range(12))]]])
def test_twelve_columns_are_not_guessed_to_be_months(saved, header):
    path = saved(*header, *years(12))
    with pytest.raises(ou.InputError, match=r"--time-column across.*--column"):
        read(path)
    assert_read(read(path, time_column="across"), 1 / 12)
    assert read(path, column=2).values.tolist() == VALUES[::12].tolist()


def test_series_in_rows_without_times(saved):
    assert_read(read(saved(VALUES), time_column="across"), 1)
    path = saved(*(VALUES + shift for shift in range(-2, 3)))
    assert "--time-column across" in read(path, column=3).warnings[0]
    assert_read(read(path, column=3, time_column="across"), 1)
    path = saved(["a", *VALUES + 1], ["b", *VALUES])
    assert_read(read(path, column="b", time_column="across"), 1)


@pytest.mark.parametrize("labels", [1, 3])
@pytest.mark.parametrize("blank", ["", ".."])
@pytest.mark.parametrize("place", range(3))
def test_a_row_with_no_values_among_the_series(saved, labels, blank, place):
    rows = [["A"] * labels + [*VALUES + 1], ["D"] * labels + [*VALUES]]
    rows.insert(place, ["C"] * labels + [blank] * 72)
    path = saved([*["Land", "Code", "Unit"][:labels], *range(1901, 1973)], *rows, ["Source: us"])
    assert_read(read(path, where="Land=D"), 1)
    with pytest.raises(ou.InputError, match="no values in that row"):
        read(path, where="Land=C")


def test_a_second_wide_table_is_not_given_the_years_of_the_first(saved):
    first, second = ([["Land", *range(at, at + 72)], [f"L{at}", *VALUES]] for at in (1901, 1911))
    with pytest.raises(ou.InputError, match="line 4: a second table"):
        read(saved(*first, ["Later", *[""] * 72], *second), where="Land=L1911")


def test_labels_and_years_may_stand_on_the_right(saved):
    rows = [["Land", *range(1901, 1973), "Note"], ["C", *[""] * 72, "none"], ["D", *VALUES, "ok"]]
    assert_read(read(saved(*rows), where="Land=D"), 1)
    assert_read(read(saved(*(row[::-1][1:] for row in rows)), where="Land=D"), 1)
    assert_read(read(saved(*(row[::-1] for row in [["YEAR", *PAIRS], *years(12)]))), 1 / 12)
