"""Where an audit looks, and what it says of where the subject can be trusted."""

import csv
import io
import itertools
import math

import pytest
from hypothesis import given
from scipy.integrate import quad

import ouprecise as ou
from ouprecise.testing import points


def by_quad(lam, T):
    """The bias, in the user's own unit of time. For a long record, `quad` misses the peak."""

    def integrand(mu):
        k = math.sqrt(lam * lam + 2 * mu)
        r, e = lam / k, math.exp(-2 * k * T)
        d = (1 + r) + (1 - r) * e
        slope = ((1 - r * r) / k * (1 - e) - 2 * r * T * (1 - r) * e) / d
        return math.exp((lam - k) * T / 2) * math.sqrt(2 / d) * ((1 - r) * T - slope) / 2

    return quad(integrand, 0, math.inf, full_output=True)[0]


def audit_mse(is_wrong, **options):
    """The MSE of mean-mle, whose true values cost nothing, with a fault where `is_wrong`."""

    def mse(lam, T, sigma):
        return sigma**2 / (lam**2 * T) * (1.001 if is_wrong(lam, T, sigma) else 1)

    domain = {"u": (0.01, 1e4), "skip": "extreme-scales", "samples": 300}
    return ou.audit(mse, "mse", estimator="mean-mle", **(domain | options))


def kendall(phi, steps):
    return -(1 + 3 * phi) / steps


def large_t(lam, T):
    return 2 / T


# The input that is to blame.


@pytest.mark.slow
def test_an_engine_that_fails_only_for_long_records():
    report = ou.audit(by_quad, "bias", rel=1e-5, u=(0, 20), T=(1, 1e5), samples=240)
    assert len(report.failures) > 50 and all(f.scale_only for f in report.failures)
    assert f"Of the failures, {len(report.failures)} pass if rescaled" in str(report)
    (hint,) = report.hints
    assert hint.startswith("T explains failures that lam*T does not")
    widest = report.trusted[0]
    assert 100 < widest.T[1] < min(f.point["T"] for f in report.failures)
    assert widest.u[0] < 1e-6 and widest.u[1] > 10
    assert report.to_dict()["trusted"][0]["T"] == list(widest.T)
    page = report.to_html()
    assert page.index("over λT and T") < page.index("over λT and x₀²")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "label", "is_wrong"),
    [
        ("T", "T", lambda lam, T, sigma: T > 176),
        ("lam", "|λ|", lambda lam, T, sigma: lam > 176),
        ("sigma", "σ", lambda lam, T, sigma: sigma > 176),
    ],
)
def test_the_range_and_the_map_use_the_input_that_the_failures_follow(name, label, is_wrong):
    report = audit_mse(is_wrong)
    assert report.hints[0].startswith(f"{name} explains")
    assert 50 < getattr(report.trusted[0], name)[1] <= 176 and not report.trusted[0].any_scale
    assert f"over λT and {label}" in report.to_html()


@pytest.mark.slow
@pytest.mark.parametrize("bounds", [{"T": (10, 1e4)}, {"lam": (1e-4, 0.3), "u": (0.01, 30)}])
def test_a_failure_is_rescaled_within_the_bounds(bounds):
    seen = []

    def is_wrong(lam, T, sigma):
        seen.append({"lam": lam, "T": T, "u": lam * T})
        return T > 176

    report = audit_mse(is_wrong, **bounds)
    assert all(f.scale_only for f in report.failures) and report.hints[0].startswith("T explains")
    assert "only as far towards T = 1" in str(report)
    for name, (low, high) in bounds.items():
        assert all(low * (1 - 1e-12) <= point[name] <= high * (1 + 1e-12) for point in seen)


@pytest.mark.slow
def test_phi_is_named_but_a_range_holds_for_both_signs():
    def bias(phi, steps):
        return ou.fast.ar1.bias(phi, steps) * (2 if phi < 0 else 1)

    report = ou.audit(bias, "bias", u=(1, 40), steps=(50, 200), skip="extreme-scales", samples=90)
    assert report.hints[0].startswith("phi explains") and not report.trusted
    assert "and φ" in report.to_html()


def test_no_other_input_is_blamed_for_a_fault_in_lam_times_T():
    report = audit_mse(lambda lam, T, sigma: lam * T > 176)
    assert not report.hints and not any(f.scale_only for f in report.failures)
    assert list(report.trusted[0].to_dict()) == ["count", "any_scale", "u", "x2", "steps", "p"]
    assert report.to_html().count("<svg") == 1


# Corners.

DIAGONAL = [{"lam": u, "T": 1, "y0": math.sqrt(41 - u)} for u in range(1, 41)]


def wrong_in_a_corner(lam, T, y0):
    """Right on the diagonal, and wrong where both λT and the start are large."""
    return ou.fast.bias(lam, T, y0=y0) * (2 if lam * T + y0**2 / T > 60 else 1)


def test_a_range_is_cut_back_until_its_corners_hold():
    report = ou.audit(wrong_in_a_corner, "bias", points=DIAGONAL, start="fixed")
    assert report.passed and report.count == len(DIAGONAL)
    assert "failed on the edge of the range" in str(report)
    (trusted,) = report.trusted
    assert trusted.count >= 10 and trusted.u[1] + trusted.x2[1] <= 60


def test_a_range_is_cut_back_until_its_edges_hold():
    def wrong_on_an_edge(lam, T, y0):
        is_wrong = 15 < lam * T < 25 and y0**2 / T > 38
        return ou.fast.bias(lam, T, y0=y0) * (2 if is_wrong else 1)

    (trusted,) = ou.audit(wrong_on_an_edge, "bias", points=DIAGONAL, start="fixed").trusted
    assert trusted.x2[1] <= 38


def test_a_corner_that_fails_is_a_finding_of_the_search():
    options = {"u": (1, 40), "x2": (1, 40), "skip": "extreme-scales", "samples": 40}
    report = ou.audit(wrong_in_a_corner, "bias", **options)
    assert {f.source for f in report.findings} <= {"stored", "sample", "search"}
    assert report.trusted
    for trusted in report.trusted:
        assert all(u + x2 <= 60 for u, x2 in itertools.product(trusted.u, trusted.x2))


def test_a_few_points_give_no_range():
    report = ou.audit(wrong_in_a_corner, "bias", points=DIAGONAL[::10])
    assert report.passed and not report.trusted
    assert "Too few points to give a range" in str(report)


def test_a_file_gives_no_range_whose_corners_are_far_from_its_rows(tmp_path):
    rows = [f"{p['lam']},1,{p['y0']!r},{float(ou.fast.bias(**p))!r}\n" for p in DIAGONAL]
    (tmp_path / "results.csv").write_text("lam,T,y0,bias\n" + "".join(rows))
    report = ou.audit(tmp_path / "results.csv")
    assert report.passed and not report.trusted


# Bounds on lam and phi.

AR1 = {"estimator": "unknown-mean", "steps": (20, 200), "samples": 12, "rel": 0.5}


def test_bounds_on_u_say_that_they_include_negative_phi():
    report = ou.audit(kendall, "bias", u=(0, 0), **AR1)
    assert {f.point["phi"] for f in report.findings} == {-1, 1}
    assert "phi = -1 as well as phi = 1" in str(report) and "--phi-min 0" in str(report)
    report = ou.audit(kendall, "bias", u=(0, 0), phi=(0, None), **AR1)
    assert {f.point["phi"] for f in report.findings} == {1}
    assert "negative phi" not in str(report)


@pytest.mark.slow
@pytest.mark.parametrize(("low", "high"), [(0.5, 0.9), (-0.8, -0.3), (-0.1, 0.1), (1, 1.02)])
def test_bounds_on_phi(low, high):
    report = ou.audit(kendall, "bias", phi=(low, high), **AR1)
    drawn = {f.point["phi"] for f in report.findings if f.source == "sample"}
    assert len(drawn) > 5 and all(low <= f.point["phi"] <= high for f in report.findings)
    assert f"{low} <= phi <= {high}" in " ".join(report.left_out)


@pytest.mark.parametrize(("low", "high"), [(0.5, 2), (1e-9, 1e-8), (1e7, 1e8), (-3, -2)])
def test_bounds_on_lam(low, high):
    report = ou.audit(large_t, "bias", lam=(low, high), u=(-10, None), rel=0.5, samples=30)
    drawn = {f.point["lam"] for f in report.findings if f.source == "sample"}
    assert len(drawn) > 10 and all(low <= f.point["lam"] <= high for f in report.findings)


@pytest.mark.parametrize(
    ("subject", "bounds", "cause"),
    [
        (kendall, {"lam": (0, 1)}, "takes phi"),
        (large_t, {"phi": (0, 1)}, "takes lam"),
        (kendall, {"phi": (0, 1), "T": (1, 2)}, "only one kind"),
        (kendall, {"phi": (1, 0)}, "the least phi"),
        (large_t, {"lam": 1}, "must be a pair"),
    ],
)
def test_bounds_that_cannot_apply_are_refused(subject, bounds, cause):
    with pytest.raises(ou.InputError, match=cause):
        ou.audit(subject, "bias", **bounds)


def test_the_flags_choose_the_rows_of_a_file(cli, tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("phi,steps,bias\n0.9,50,-0.087\n-0.9,50,5\n")
    words = ("audit", path, "--printed", "--estimator", "unknown-mean")
    assert (cli(*words).status, cli(*words, "--phi-min", 0).status) == (1, 0)
    assert "nothing was compared" in cli(*words, "--lam-min", 0).out
    path.write_text("lam,T,bias\n1,1e6,2e-6\n-1,1,5\n")
    words = ("audit", path, "--rel", 1e-3)
    assert (cli(*words).status, cli(*words, "--lam-min", 0).status) == (1, 0)


@pytest.mark.slow
@given(points(lam=(0.5, 2)))
def test_points_keep_to_bounds_on_lam(point):
    assert 0.5 <= point["lam"] <= 2


@pytest.mark.slow
@given(points(phi=(0.5, 0.99), steps=(10, 100)))
def test_points_keep_to_bounds_on_phi(point):
    assert 0.5 <= point["phi"] <= 0.99 and "lam" not in point


@pytest.mark.parametrize(("name", "low", "high"), [("phi", 0, 1), ("lam", 0.01, 1)])
def test_an_export_keeps_the_rows_within_the_bounds(cli, name, low, high):
    def rows(*flags):
        run = cli("reference", "export", "--shipped", "sampled", "--quantity", "bias", *flags)
        return list(csv.DictReader(io.StringIO(run.out)))

    wanted = [row for row in rows() if row[name] and low <= float(row[name]) <= high]
    kept = rows(f"--{name}-min", low, f"--{name}-max", high)
    assert [row["value"] for row in kept] == [row["value"] for row in wanted] != []


def test_an_export_with_no_row_says_where_they_are(cli):
    run = cli("reference", "export", "--phi-min", 0)
    assert run.status == 2 and "--shipped sampled" in run.err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "is_wrong"),
    [("sigma", lambda T, sigma: sigma < 1e-4), ("T", lambda T, sigma: T > 1e5)],
)
def test_a_range_does_not_speak_for_scales_at_which_the_subject_fails(name, is_wrong):
    def bias(lam, T, sigma, y0):
        return ou.fast.bias(lam, T, sigma=sigma, y0=y0) * (1.01 if is_wrong(T, sigma) else 1)

    report = ou.audit(bias, "bias", u=(0, 50), skip="extreme-scales", samples=80)
    assert not report.passed and report.trusted
    for box in report.trusted:
        assert not box.any_scale and not any(is_wrong(end, end) for end in getattr(box, name))
