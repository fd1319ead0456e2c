"""The files of simulations and instruments: plots, logs, counts of frames and fill values."""

import numpy as np
import pandas as pd
import pytest

import ouprecise as ou
from tests.inference.support import RATES, near, read

VALUES = RATES[:40]
FRAMES = np.cumsum(np.random.default_rng(0).choice([1, 1, 1, 2, 3], 40))


@pytest.fixture
def saved(tmp_path):
    """Each of `keys` fills `form` as k, beside a value v and another column's value w."""

    def save(head, form, keys=range(40), tail=""):
        pairs = zip(keys, VALUES, strict=False)
        rows = (form.format(k=k, v=v, w=round(20 - v**2, 4)) for k, v in pairs)
        (tmp_path / "a").write_text(head + "\n".join(rows) + "\n" + tail)
        return tmp_path / "a"

    return save


def assert_read(series, steps):
    assert series.values.tolist() == VALUES.tolist() and not series.warnings
    assert series.steps == near(steps)


PLOT = '# a run\n@    title "Run 1"\n@    xaxis  label "Time (ps)"\n@TYPE xy\n'


@pytest.mark.parametrize("count", range(1, 7))
def test_the_legends_of_a_plot_name_its_columns(saved, count):
    names = ["Rg", *(f"Rg, {at}" for at in range(1, count))]
    legends = "".join(f'@ s{at} legend "{name}"\n' for at, name in enumerate(names))
    path = saved(PLOT + legends, "{k} {v}" + " {w}" * (count - 1), range(0, 200, 5), "&\n")
    assert_read(read(path, column="Rg"), 5)


def test_a_plot_without_legends(saved):
    assert_read(read(saved(PLOT, "{k}.000000 {v}", range(100, 140))), 1)
    assert_read(read(saved("@TYPE xy\n", "{k} {v}", range(0, 80, 2))), 2)


def test_a_legend_is_not_given_to_error_bars(saved):
    head = '@TYPE xydy\n@ s0 legend "a"\n@ s1 legend "b"\n'
    with pytest.raises(ou.InputError, match="no column 'b'"):
        read(saved(head, "{k} {w} 0.1 {v} 0.1"), column="b")


def test_a_name_may_start_with_an_at_sign(saved):
    assert_read(read(saved("@t,v\n", "{k},{v}", range(0, 80, 2)), column="v"), 2)


@pytest.mark.parametrize("name", ["frame", "Step", "TimeStep", "iteration", "frame_no"])
def test_a_count_with_gaps_is_the_time(saved, name):
    gaps = np.diff(FRAMES)
    assert_read(read(saved(f"w,v,{name},id\n", "{w},{v},{k},3", FRAMES), column="v"), gaps)
    assert_read(read(saved(f"{name} v\n", "{k} {v}", 10**9 + 500 * FRAMES)), 500 * gaps)
    assert_read(read(pd.DataFrame({"v": VALUES, name: FRAMES})), gaps)
    assert_read(read(pd.Series(VALUES, pd.Index(FRAMES, name=name))), gaps)


def test_an_even_count_leaves_the_unit_alone(saved):
    series = read(path := saved("v,step\n", "{v},{k}", range(0, 400, 10)))
    assert_read(series, 1)
    assert any("--time-column 2" in note for note in series.notes)
    assert_read(read(path, time_column=2), 10)


def test_steps_that_were_walked_are_no_count(saved):
    assert_read(read(saved("steps,v\n", "{k},{v}", np.diff(FRAMES, prepend=0)), column="v"), 1)


def test_the_frames_of_several_particles_are_not_joined(saved):
    path = saved("v,frame,particle\n", "{v},{k},1\n{w},{k},2", FRAMES)
    with pytest.raises(ou.InputError, match="--where particle=1"):
        read(path, column="v")
    assert_read(read(path, column="v", where="particle=1"), np.diff(FRAMES))


def test_a_column_that_rises_unevenly_is_not_passed_over_in_silence(saved):
    path = saved("v,depth\n", "{v},{k}", FRAMES / 4)
    assert "--time-column 2" in read(path, column="v").warnings[0]
    assert_read(read(path, column="v", dt=1), 1)


@pytest.mark.parametrize(
    ("code", "cell"),
    [
        ("1e36", "9.99999962E+35"),
        ("9.99999962e35", "1e36"),
        ("9.96921e36", "9.969209968386869e36"),
        ("-99.99", "-99.98999786"),
        ("-3.4028235e38", "-3.4028234663852886e38"),
    ],
)
def test_a_missing_code_is_matched_as_a_float32(saved, code, cell):
    assert_read(read(saved("t,v\n", "{k},{v}", tail=f"40,{cell}\n"), missing=code), 1)


@pytest.mark.parametrize(("code", "value"), [(0, 1e-60), (1e-60, 0), (-99.99, -99.990001)])
def test_a_value_near_a_missing_code_is_kept(code, value):
    assert read([*VALUES, value], missing=code).values[-1] == value


@pytest.mark.parametrize("unit", [1e-9, 1, 1e6])
def test_times_are_even_but_for_their_rounding(unit):
    summed = np.cumsum(np.full(20_000, 0.002))[499::500] * unit
    even = (100 + np.arange(40) / 3) * unit
    singles = even.astype(np.float32)
    printed = [[float(f"{t:.{n}g}") for t in each] for n, each in ((7, even), (10, singles))]
    for times in (summed, singles, *printed):
        assert np.ptp(np.diff(times)) and read(VALUES, times).even


@pytest.mark.parametrize("unit", [1e-9, 1, 1e6])
def test_times_that_are_slightly_uneven_stay_so(unit):
    late = np.arange(40.0) + 1e-4 * (np.arange(40) == 30)
    slowing = np.cumsum([10_000] * 20 + [10_001] * 20)
    jittered = np.arange(40) + np.random.default_rng(0).normal(0, 1e-5, 40)
    for times in (late, slowing, jittered):
        assert not read(VALUES, times * unit).even


ECHO = """Engine (2 Aug 2023)
units lj
dimension 3
timestep 0.005
thermo 100
seed 7
lattice fcc 0.8
  1 by 1 by 1 MPI processor grid
Created 500 atoms
"""
FIXES = "fix 1 all npt 1.2 1.2 0.5 2.0 2.0 1 3 ${h}\n"
TIMINGS = """Loop time of 1.5 on 1 procs for 1400 steps with 500 atoms

99.5% CPU use with 1 MPI tasks x 1 OpenMP threads
Pair | 1.1 | 1.1 | 1.1 | 0.0 | 70.1
"""


@pytest.mark.parametrize("echoes", [0, 60, 700])
@pytest.mark.parametrize(("names", "form"), [("", ""), (" Press Volume", " {w} 600.0")])
def test_a_table_in_a_log(saved, echoes, names, form):
    head = f"{ECHO}{FIXES * echoes}run 3900\nStep Temp{names}\n"
    tail = TIMINGS + "Histogram: 1 0 0 0 0 0\n" * 50
    assert_read(read(saved(head, "{k} {v}" + form, range(0, 4000, 100), tail), column="Temp"), 100)


def test_one_of_several_tables_is_chosen(saved):
    first = "Step Temp Press\n" + "".join(f"{k} {k % 3}.5 1.0\n" for k in range(6))
    path = saved(f"{ECHO}{first}{TIMINGS}Step Temp Size\n", "{k} {v} {w}", range(0, 80, 2), TIMINGS)
    series = read(path, column="Temp")
    assert len(series.values) == 6 and "--sheet" in series.warnings[0]
    assert_read(read(path, column="Temp", sheet=2), 2)
    assert_read(read(path, column="Temp", sheet="Size"), 2)
    with pytest.raises(ou.InputError, match="1: 'Step Temp Press'; 2: 'Step Temp Size'"):
        read(path, sheet=3)
    with pytest.raises(ou.InputError, match="nor a text with several tables"):
        read(saved("t v\n", "{k} {v}"), sheet=2)


def test_a_fault_within_a_table_is_not_passed_over(saved):
    path = saved(f"{ECHO}Step Temp Press\n", "{k} {v} {w}")
    for fault in ("20 1.5", "20", "WARNING: 2 atoms lost"):
        text = saved(f"{ECHO}Step Temp Press\n", "{k} {v} {w}").read_text()
        path.write_text(text.replace("\n20 ", f"\n{fault}\n20 "))
        with pytest.raises(ou.InputError, match="line 31"):
            read(path, column="Temp")


def test_a_summary_under_numbered_rows_is_no_value(saved):
    series = read(saved("id,v\n", "{k},{v}", tail="Mean,3.5\n"))
    assert series.values.tolist() == VALUES.tolist() and "'Mean 3.5'" in series.warnings[0]


def test_a_line_that_gives_the_size_of_the_table(saved):
    assert_read(read(saved("# t v w\n40 3\n", "{k} {v} {w}"), column="v"), 1)
    with pytest.raises(ou.InputError, match="line 2: 2 cells"):
        read(saved("t v w\n40 3\n", "{k} {v} {w}"), column="v")


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("label", ["fields:", "Column names:", "columns =", "Run 3:"])
def test_a_label_before_the_names(saved, label, delimiter):
    head, form = f"# {label} time|v|w\n", "{k}|{v}|{w}"
    path = saved(*(text.replace("|", delimiter) for text in (head, form)), range(0, 80, 2))
    assert_read(read(path, column="v"), 2)


def test_a_remark_is_no_header(saved):
    assert read(saved("# Author: Ann Lee\n", "{k} {v}", FRAMES / 8), dt=1).column is None


@pytest.mark.parametrize(
    "form", ["{:4d}{:7.2f}{:8.2f}", "{:4d}{:7.2f}{:5.0f}", "{:4d}{:7.2f}{:9.2e}"]
)
@pytest.mark.parametrize("wide", [[0], [7, 8], range(2, 400), [399]])
def test_numbers_that_fill_their_fields(tmp_path, form, wide):
    table = np.c_[1601:2001, np.resize(VALUES, 400), np.ones(400)]
    table[wide, 1:] = [-100.55, -9990]
    table[5, 1] = 1234.56
    (tmp_path / "a").write_text("".join(form.format(int(k), v, w) + "\n" for k, v, w in table))
    for column in (2, 3):
        series = read(tmp_path / "a", column=column)
        assert series.values.tolist() == table[:, column - 1].tolist() and series.steps == 1


def test_numbers_that_touch_in_rows_out_of_line(saved):
    path = saved("-1-10.5-2.25\n", "{k} {v} {w}", tail="40-3.5 1\n")
    assert read(path, column=2).values.tolist() == [-10.5, *VALUES, -3.5]


def test_a_range_or_an_exponent_is_not_cut(saved):
    assert_read(read(saved("bin v\n", "1.5-2.5 {v:.2f}"), column="v"), 1)
    path = saved("", "{k:2} {v:7.2f}", tail="40 0.1-100\n")
    assert read(path).values[-1] == 1e-101


INDEXES = {
    "rows": (pd.RangeIndex(40), 1),
    "days": (pd.date_range("2020", periods=40, name="the day"), 1 / 365.25),
    "hours": (pd.date_range("2020", periods=40, freq="h"), 1 / 8766),
}


@pytest.mark.parametrize("names", [("mean rate", "x"), ("3 Mo", "10 Yr"), ("w", "rate of the day")])
@pytest.mark.parametrize("index", [*INDEXES, None])
def test_a_printed_frame_whose_names_hold_spaces(tmp_path, names, index):
    labels, step = INDEXES[index or "rows"]
    frame = pd.DataFrame(dict(zip(names, (VALUES, VALUES - 3), strict=True)), labels).round(2)
    (tmp_path / "a").write_text(frame.to_string(index=index is not None))
    for name in names:
        series = read(tmp_path / "a", column=name)
        assert (series.column, series.steps) == (name, near(step))
        assert series.values.tolist() == frame[name].tolist()
