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
