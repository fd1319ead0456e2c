"""Verdicts that must not depend on units, on rounding, on spelling, or on an unstated start."""

import json

import numpy as np
import pytest

import ouprecise as ou
from ouprecise.accuracy.samples.rounding import Rounding
from scripts.power_study import Study, estimates

YEAR = 31_557_600  # seconds


def audit(sample, unit=1, **options):
    """The study of the manual, with every time multiplied by `unit`."""
    return ou.audit_sample(sample, 1 / unit, 6 * unit, steps=24, **options)


def printed(form):
    return lambda sample: np.array([float(form % value) for value in sample])


def fitted(y, dt=0.25, records=1):
    products = (y[:, :-1] * y[:, 1:]).reshape(-1, records * 24).sum(axis=1)
    squares = (y[:, :-1] ** 2).reshape(-1, records * 24).sum(axis=1)
    with np.errstate(invalid="ignore"):
        return -np.log(products / squares) / dt


def euler_paths(substeps, size, seed):
    rng, h = np.random.default_rng(seed), 0.25 / substeps
    y, now = np.zeros((size, 25)), np.zeros(size)
    for step in range(1, 25):
        for _ in range(substeps):
            now = now * (1 - h) + rng.normal(0, h**0.5, size)
        y[:, step] = now
    return y


@pytest.fixture(scope="module")
def sound():
    return estimates(Study(), seed=1)


@pytest.fixture(scope="module")
def explosive():
    """Sound estimates of lam = -4, which lie within about 1e-9 of it."""
    return fitted(ou.simulate(-4, 6, 24, paths=2000, seed=1))


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text)
        return tmp_path / "table.csv"

    return write


@pytest.mark.slow
def test_a_narrow_sample_beside_a_round_number_is_not_taken_as_rounded():
    sample = -4 + np.linspace(1, 9, 2000) * 1e-8
    assert not ou.audit_sample(sample, -4, 6, steps=24).passed
    assert Rounding.of(sample / 1000).slack(-0.004) < 1e-14


@pytest.mark.slow
@pytest.mark.parametrize(
    "unit", [YEAR, *(pytest.param(x, marks=pytest.mark.slow) for x in (1e-12, 1e30))]
)
def test_the_unit_of_time_plays_no_part(sound, unit):
    assert audit(sound / unit, unit).passed
    assert not audit(sound * 1.1 / unit, unit).passed


@pytest.mark.parametrize(
    ("kept", "unit"),
    [
        (lambda s: s.round(1).astype(np.float32), 1),
        (lambda s: s.astype(np.float32).round(1), 1),
        (lambda s: printed("%.9g")(s.round(1).astype(np.float32)), 1),
        (lambda s: (4 * s).round() / 4, 1),
        (lambda s: printed("%g")(s.round(1) / 12), 12),
        (lambda s: (s.round(1) / YEAR).astype(np.float32), YEAR),
        (printed("%.2g"), 1),
        (lambda s: printed("%.1g")(s).astype(np.float32), 1),
        (lambda s: printed("%.2g")(s / YEAR), YEAR),
    ],
)
def test_rounding_neither_fails_a_sound_sample_nor_hides_a_wrong_one(sound, kept, unit):
    assert audit(kept(sound), unit).passed
    assert "in the fit" in " ".join(audit(kept(sound * 25 / 24), unit).slips)


def test_whole_numbers_can_still_be_tested_against_a_wide_law(sound):
    assert audit(sound.round()).passed
    assert not audit((sound * 1.1).round()).passed


@pytest.mark.parametrize("as_text", [False, True])
def test_float32_is_itself_a_rounding(as_text):
    inputs = {"alpha": 1e6, "estimator": "time-average"}
    spread = float(ou.variance(1, 6, **inputs)) ** 0.5
    stored = np.random.default_rng(1).normal(1e6, spread, 20_000).astype(np.float32)
    sample = stored.astype(str).astype(float) if as_text else stored
    assert ou.audit_sample(sample, 1, 6, **inputs).passed


@pytest.mark.parametrize("kept", [lambda s: s.round(2), lambda s: s.astype(np.float32).round(3)])
def test_rounding_that_hides_the_law_is_refused_unless_the_sample_fails_anyway(explosive, kept):
    with pytest.raises(ou.InputError, match="too coarse"):
        ou.audit_sample(kept(explosive), -4, 6, steps=24)
    assert not ou.audit_sample(kept(explosive + 0.1), -4, 6, steps=24).passed


def test_a_constant_sample_never_passes():
    for value in (0, 1):
        with pytest.raises(ou.InputError, match=f"every estimate is {value}"):
            audit(np.full(10, value))
    assert not audit(np.zeros(100)).passed


@pytest.mark.slow
def test_numbers_with_all_their_digits_are_not_taken_as_rounded(explosive):
    assert ou.audit_sample(explosive, -4, 6, steps=24).passed
    rng = np.random.default_rng(0)
    for scale in 10.0 ** np.arange(-300, 301, 20):
        assert Rounding.of(rng.normal(1, 1, 10) * scale) == Rounding()


@pytest.mark.slow
@pytest.mark.parametrize("substeps", [2, 5])
def test_euler_substeps_are_named(substeps):
    report = audit(fitted(euler_paths(substeps, 60_000, seed=1)))
    assert not report.passed and "substeps" in report.slips[0]
    assert any(f"with {substeps} substeps" in slip for slip in report.slips)


@pytest.mark.slow
def test_pooled_estimates(cli, tmp_path):
    sample = fitted(ou.simulate(1, 6, 24, paths=9000, y0="stationary", seed=1), records=3)
    assert not audit(sample, y0="stationary", records=6).passed
    np.savetxt(tmp_path / "sample.csv", sample)
    inputs = ("--lam", 1, "--T", 6, "--steps", 24, "--y0", "stationary", "--records", 3)
    run = cli("audit-sample", tmp_path / "sample.csv", *inputs)
    assert run.status == 0 and "records = 3" in run.out


@pytest.mark.parametrize("se", ["se", "SE", "stderr", "std_err", "Std. Error", "standard_error"])
def test_every_spelling_of_a_standard_error_is_treated_alike(table, se):
    with pytest.raises(ou.InputError, match="could belong to bias or mse"):
        ou.audit(table(f"lam,T,bias,mse,{se}\n1,6,0.38,0.70,0.02\n"))
    for heading in (se, f"bias_{se}", f"{se}_bias"):
        assert ou.audit(table(f"lam,T,bias,{heading}\n1,6,0.38,0.03\n")).worst.se == 0.03
    report = ou.audit(table(f"lam,T,bias,mse,bias_{se}\n1,6,0.38,0.70,0.03\n"))
    assert [failure.quantity for failure in report.failures] == ["mse"]


def test_two_standard_errors_of_one_result_are_refused(table):
    with pytest.raises(ou.InputError, match="remove one"):
        ou.audit(table("lam,T,bias,se,stderr\n1,6,0.38,0.02,0.5\n"))


@pytest.mark.parametrize(
    ("options", "question"),
    [
        (("--estimator", "unknown-mean"), "Is this a stationary start?"),
        ((), "Is this the estimator unknown-mean with a stationary start?"),
    ],
)
def test_a_table_for_a_stationary_start_is_recognised(cli, table, options, question):
    path = table("phi,steps,bias\n0.9,50,-0.081\n")
    run = cli("audit", path, "--printed", *options, "--format", "json")
    (hint,) = json.loads(run.out)["hints"]
    assert run.status == 1 and hint.startswith(question) and "--y0 stationary" in hint
    run = cli("audit", path, "--printed", "--estimator", "unknown-mean", "--y0", "stationary")
    assert run.status == 0 and "y0 = stationary" in run.out


def test_each_input_can_stand_for_a_column(cli, table):
    inputs = {"T": 6.1, "alpha": 0.1, "sigma": 0.3, "y0": 0.7, "x": 1.1}
    path = table(f"lam,cdf\n0.9,{float(ou.cdf(lam=0.9, **inputs))!r}\n")
    flags = [word for name, value in inputs.items() for word in (f"--{name}", value)]
    assert cli("audit", path, *flags).status == 0
    assert ou.audit(path, fill=inputs).passed
    assert not ou.audit(path, fill=inputs | {"sigma": 0.4}).passed
    path = table("steps,bias\n50,-0.087\n")
    assert ou.audit(path, printed=True, estimator="unknown-mean", fill={"phi": "0.9"}).passed


@pytest.mark.parametrize(
    ("fill", "message"),
    [
        ({"lam": 1}, "has a column lam"),
        ({"sigma": "wide"}, "sigma"),
        ({"sigma": -1}, "sigma must be positive"),
        ({"x": 1}, "no result"),
        ({"mu": 1}, "each name in fill"),
        ("stationary", "must be a dict"),
    ],
)
def test_a_bad_fill_is_refused(table, fill, message):
    with pytest.raises(ou.InputError, match=message):
        ou.audit(table("lambda,T,bias\n1,6,0.38\n"), fill=fill)


def test_a_function_with_no_y0_is_audited_for_the_start_that_is_asked():
    def kendall(phi, steps):
        return -(1 + 3 * phi) / steps

    options = {"estimator": "unknown-mean", "steps": (200, 1000), "u": (100, None), "samples": 12}
    report = ou.audit(kendall, "bias", start="stationary", abs=1e-3, **options)
    assert report.passed and {each.point["y0"] for each in report.findings} == {"stationary"}
    with pytest.raises(ou.InputError, match="fill is for a file"):
        ou.audit(kendall, "bias", fill={"y0": "stationary"})


def test_a_function_for_a_stationary_start_is_recognised():
    def bias(lam, T):
        return ou.fast.bias(lam, T, y0="stationary")

    options = {"u": (0.1, 50), "samples": 6}
    (hint,) = ou.audit(bias, "bias", **options).hints
    assert "--start stationary" in hint
    assert ou.audit(bias, "bias", start="stationary", **options).passed
