import io
import json
import sys

import numpy as np
import pytest

from ouprecise.inference import EXAMPLE
from tests.inference.support import RATES, fit, simulated


def saved(folder, values, name="rate"):
    path = folder / "series.csv"
    path.write_text(name + "\n" + "".join(f"{value!r}\n" for value in values.tolist()), "utf-8")
    return path


def test_json_holds_the_fields_of_the_fit(cli):
    run = cli("estimate", "--example", "--alpha", "-1", "--level", "0.9", "--format", "json")
    assert (run.status, run.err) == (0, "")
    assert json.loads(run.out) == fit(EXAMPLE, alpha=-1, level=0.9).as_dict()


def test_standard_input(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(EXAMPLE.read_bytes())))
    assert cli("estimate", "-") == cli("estimate", "--example")


def test_other_models_are_labelled_asymptotic(cli):
    out = cli("estimate", "--example", "--model", "CKLS", "--gamma", "1/2").out
    assert "exact" not in out and "unbiased" not in out and out.count("asymptotic") == 3
    assert f"{fit(EXAMPLE, model='cir').lam:#.6g}" in out


def test_a_warning_goes_to_standard_error(cli, tmp_path):
    run = cli("estimate", saved(tmp_path, RATES[::8]))
    assert run.status == 0 and "exceeds 0.1" in run.err and "exceeds" not in run.out


def test_no_more_digits_are_printed_than_rounding_leaves(cli, tmp_path):
    run = cli("estimate", saved(tmp_path, RATES + 1e12), "--dt", 0.25)
    assert " 0.173 " in run.out and " 1000000000005." in run.out and "3 digit" in run.err


def test_a_column_name_stays_text(cli, tmp_path):
    path = saved(tmp_path, RATES, "\x1b[31m$x_$")
    run = cli("estimate", path, "--plot", tmp_path / "fit.svg")
    assert run.status == 0 and "\x1b" not in run.out and r"\x1b[31m$x_$" in run.out


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (simulated(1e-3, np.arange(20_000)), []),
        (1.05 ** np.arange(50), []),
        (RATES, ["--lam", "0.1"]),
    ],
    ids=["long", "noiseless", "speed given"],
)
def test_plot(cli, tmp_path, values, options):
    target = tmp_path / "fit.svg"
    assert cli("estimate", saved(tmp_path, values), "--plot", target, *options).status == 0
    picture = target.read_text("utf-8")
    assert "The series and its fit" in picture and len(picture) < 300_000
    assert ("Confidence curve" in picture) == (not options)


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
