import io
import json
import sys

import numpy as np
import pytest

from ouprecise.inference import EXAMPLE
from tests.inference.support import RATES, fit, near, simulated


def saved(folder, values, name="rate"):
    path = folder / "series.csv"
    path.write_text(name + "\n" + "".join(f"{value!r}\n" for value in values.tolist()), "utf-8")
    return path


def test_json_holds_the_fields_of_the_fit(cli):
    run = cli("estimate", "--example", "--alpha", "-1", "--level", "0.9", "--format", "json")
    assert (run.status, run.err) == (0, "")
    assert json.loads(run.out) == fit(EXAMPLE, alpha=-1, level=0.9, variance="auto").as_dict()


def test_standard_input(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(EXAMPLE.read_bytes())))
    assert cli("estimate", "-") == cli("estimate", "--example")


@pytest.mark.slow
def test_other_models_are_labelled_simulated(cli):
    out = cli(
        "estimate", "--example", "--model", "CKLS", "--gamma", "1/2", "--variance", "constant"
    ).out
    assert "exact" not in out and "95% interval, simulated" in out
    assert f"{fit(EXAMPLE, model='cir').lam:#.6g}" in out


def test_a_warning_goes_to_standard_error(cli, tmp_path):
    run = cli("estimate", saved(tmp_path, np.r_[RATES, -999]))
    assert run.status == 0 and "--missing=-999" in run.err and "--missing" not in run.out


def test_no_more_digits_are_printed_than_rounding_leaves(cli, tmp_path):
    run = cli("estimate", saved(tmp_path, RATES + 1e12), "--dt", 0.25)
    assert " 0.173 " in run.out and " 1000000000005." in run.out and "3 digit" in run.err


@pytest.mark.slow
def test_a_column_name_stays_text(cli, tmp_path):
    path = saved(tmp_path, RATES, "\x1b[31m$x_$")
    run = cli("estimate", path, "--plot", tmp_path / "fit.svg")
    assert run.status == 0 and "\x1b" not in run.out and r"\x1b[31m$x_$" in run.out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "options"),
    [
        (simulated(1e-3, np.arange(20_000)), []),
        (1.05 ** np.arange(50), []),
        (RATES, ["--lam", "0.1"]),
        (RATES[:30], ["--model", "cir"]),
        (np.random.default_rng(3).normal(size=60), ["--trend"]),
    ],
    ids=["long", "noiseless", "speed given", "simulated", "white noise"],
)
def test_plot(cli, tmp_path, values, options):
    target = tmp_path / "fit.svg"
    assert cli("estimate", saved(tmp_path, values), "--plot", target, *options).status == 0
    picture = target.read_text("utf-8")
    assert "The series and its fit" in picture and len(picture) < 300_000
    assert ("Confidence curve" in picture) == ("--lam" not in options)


def test_the_plot_never_replaces_the_data(cli, tmp_path):
    path = saved(tmp_path, RATES).rename(tmp_path / "data.svg")
    before = path.read_bytes()
    assert cli("estimate", path, "--plot", path).status == 2
    assert path.read_bytes() == before


def test_bad_input_is_one_line_and_status_2(cli, tmp_path):
    run = cli("estimate", saved(tmp_path, RATES - 3), "--model", "cir")
    assert (run.status, run.out) == (2, "")
    assert "line 2: the model cir needs positive values" in run.err and run.err.count("\n") == 1


def test_a_short_record_is_plotted_against_dates(cli, tmp_path):
    rows = (f"2015-01-{day + 1:02},{RATES[day]}\n" for day in range(31))
    (tmp_path / "a.csv").write_text("date,v\n" + "".join(rows))
    run = cli("estimate", str(tmp_path / "a.csv"), "--plot", str(tmp_path / "a.svg"))
    assert "<!-- Jan -->" in (tmp_path / "a.svg").read_text()
    assert "(one-sided: compare with 0.025)" in run.out


@pytest.mark.slow
def test_the_plot_uses_the_words_of_the_text(cli, tmp_path):
    out = cli("estimate", "--example", "--plot", tmp_path / "a.svg").out
    for words in ("plain", "mean-unbiased", "median-unbiased", "changing variance", "95% interval"):
        assert words in out and words in (tmp_path / "a.svg").read_text("utf-8")


@pytest.mark.slow
def test_several_series(cli, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("t,a,b,c\n" + "".join(f"{t},{v},{v**2},{v**3}\n" for t, v in enumerate(RATES)))
    fits = json.loads(
        cli("estimate", path, "--column", "c", "--column", "a", "--format", "json").out
    )
    assert [(each["column"], each["lam"]) for each in fits] == [
        ("c", near(fit(RATES**3).lam)),
        ("a", fit(RATES).lam),
    ]
    rows = cli("estimate", path, "--all-columns").out.split("series")[1].splitlines()[1:4]
    assert [row.split()[:2] for row in rows] == [[name, "203"] for name in "abc"]
    assert cli("estimate", path, "--all-columns", "--plot", tmp_path / "a.png").status == 2


def test_a_repeated_option_is_not_dropped_in_silence(cli):
    assert "--level is repeated" in cli("estimate", "--example", "--level", 0.8, "--level", 0.9).err


def two_columns(folder, first, second):
    path = folder / "a.csv"
    pairs = zip(simulated(0.3, np.arange(40)), [*simulated(1, np.arange(39)), -999], strict=True)
    rows = "".join(f"{t},{a + 9},{b}\n" for t, (a, b) in enumerate(pairs))
    path.write_text(f"t,{first},{second}\n{rows}", "utf-8")
    return path


@pytest.mark.parametrize("options", [["--all-columns"], ["--column", 2, "--minus", 3]])
def test_no_control_character_reaches_the_terminal(cli, tmp_path, options):
    run = cli("estimate", two_columns(tmp_path, "a\x1b[2J", "b\x07\x9b"), *options)
    assert run.status == 0 and run.err and r"b\x07\x9b" in run.out
    assert (run.out + run.err).replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("options", "name"),
    [
        (["--minus", "AAA"], "BAA − AAA"),
        (["--minus", "3", "--hedge", "-0.5"], "BAA + 0.5 × column 3"),
        (["--log"], "log BAA"),
    ],
)
def test_the_axis_names_what_was_fitted(cli, tmp_path, options, name):
    path, plot = two_columns(tmp_path, "BAA", "AAA"), tmp_path / "a.svg"
    assert (
        cli("estimate", path, "--column", "BAA", "--plot", plot, "--lam", 1, *options).status == 0
    )
    assert f"<!-- {name} -->" in plot.read_text("utf-8")


def test_variance_and_every(cli):
    out = cli("estimate", "--example", "--variance", "constant", "--every", 4).out
    assert "n = 51, dt = 1 years" in out and "95% interval, exact" in out
    assert "alpha_bar" not in out and "lam_bar" not in out
    assert "95% interval, changing variance" in cli("estimate", "--example").out
