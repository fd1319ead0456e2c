"""A variance that changes and a level that shifts: neither may be called exact."""

import math

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import ndtri

import ouprecise as ou
from ouprecise.inference import EXAMPLE
from ouprecise.inference.report import report
from tests.inference.support import RATES, STUDY, fit, near, said, simulated

# The Nile's annual flow at Aswan, 1871 to 1970 (public domain, as in statsmodels).
NILE = np.fromstring(
    """
    1120 1160 963 1210 1160 1160 813 1230 1370 1140 995 935 1110 994 1020 960 1180 799 958 1140
    1100 1210 1150 1250 1260 1220 1030 1100 774 840 874 694 940 833 701 916 692 1020 1050 969
    831 726 456 824 702 1120 1100 832 764 821 768 845 864 862 698 845 744 796 1040 759
    781 865 845 944 984 897 822 1010 771 676 649 846 812 742 801 1040 860 874 848 890
    744 749 838 1050 918 986 797 923 975 815 1020 906 901 1170 912 746 919 718 714 740
    """,
    sep=" ",
)


def noisy_at_first(phi, n=200, seed=0):
    shocks = np.random.default_rng(seed).normal(size=n + 1)
    shocks[: n // 5] *= 4
    return lfilter([1], [1, -phi], shocks)


def test_the_bill_rate_gets_an_interval_that_allows_for_its_storms():
    found, trusting = ou.estimate(EXAMPLE), ou.estimate(EXAMPLE, variance="constant")
    assert not found.exact and found.method == "simulated, stationary start, changing variance"
    assert said(found, "calm and stormy spells") and "interval, exact" not in report(found, ())
    assert found.lam_interval[1] > 1.5 * trusting.lam_interval[1]
    assert found.lam_interval == fit(EXAMPLE, variance="changing").lam_interval
    assert (found.lam, found.lam_interval_normal) == (trusting.lam, trusting.lam_interval_normal)
    assert trusting.exact and trusting.lam_interval == near((-0.06239, 0.2951), 2e-4)
    assert found.as_dict().keys() == trusting.as_dict().keys()


@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
def test_a_shift_in_variance_is_located(unit):
    found = fit(unit * noisy_at_first(1, 100), dt=1 / unit, variance="auto")
    assert not found.exact and said(found, "times smaller from about index 2")


def test_each_end_is_that_of_paths_with_the_same_sizes_of_noise():
    """A plain rebuilding of the record, with other signs."""
    values, rng = noisy_at_first(0.7, 150), np.random.default_rng(1)
    found = fit(values, alpha=0, variance="changing")
    for phi, p in zip(found.phi_interval, (0.975, 0.025), strict=True):
        shocks = (values[1:] - phi * values[:-1]) * rng.choice([-1, 1], (10_000, 150))
        y = lfilter([1], [1, -phi], np.c_[np.full(10_000, values[0]), shocks])
        estimates = (y[:, :-1] * y[:, 1:]).sum(axis=1) / (y[:, :-1] ** 2).sum(axis=1)
        assert abs(np.mean(estimates <= found.phi) - p) < 0.011


@pytest.mark.parametrize("options", [{}, {"start": "any", "trend": True}, {"alpha": 0}])
def test_with_steady_noise_the_two_intervals_are_alike(options):
    values = simulated(0.1, np.arange(200), seed=4)
    exact, signs = (fit(values, variance=each, **options) for each in ("auto", "changing"))
    assert exact.exact and exact == fit(values, variance="constant", **options)
    gaps = np.subtract(signs.lam_interval, exact.lam_interval)
    assert np.abs(gaps).max() < 0.12 * np.ptp(exact.lam_interval)


def test_nearly_even_steps_give_the_interval_of_even_ones():
    values, times = noisy_at_first(0.8, 80), np.arange(81.0)
    times[7] += math.pi / 1000  # Less would be taken for rounding.
    uneven, even = (fit(values, times=each, variance="auto") for each in (times, None))
    assert uneven.method == even.method and even.method.endswith("changing variance")
    assert uneven.lam_interval == near(even.lam_interval, 0.03)


def white(values):
    """φ̂ and its standard error by White's formula."""
    x = values[:-1] - values[:-1].mean()
    phi, mean = np.polyfit(x, values[1:], 1)
    return phi, np.linalg.norm(x * (values[1:] - mean - phi * x)) / (x @ x)


@pytest.mark.parametrize("n", [400, pytest.param(60_000, marks=pytest.mark.slow)])
def test_a_negative_phi_and_a_long_record_near_whites_interval(n):
    values = noisy_at_first(-0.3, n)
    (phi, error), found = white(values), fit(values, variance="auto")
    assert found.method.endswith("changing variance")
    gaps = np.subtract(found.phi_interval, phi + 1.96 * error * np.array([-1, 1]))
    assert np.abs(gaps).max() < 0.35 * error


def test_a_normal_interval_takes_whites_error():
    found = fit(RATES, b=RATES, variance="auto")
    assert found.method == "normal" and said(found, "allows for a changing variance")
    assert np.ptp(found.lam_interval) == near(2 * ndtri(0.975) * white(RATES)[1], 1e-6)


def test_what_the_signs_cannot_do_is_said():
    beyond = fit(RATES, level=0.9999, variance="auto")
    assert beyond.method.startswith("nominal") and said(beyond, "cannot allow for that")
    assert said(fit(RATES[:60], sigma=0.4, variance="changing"), "sigma plays no part")
    with pytest.raises(ou.InputError, match="at least 11 values"):
        fit(RATES[:10], variance="changing")
    with pytest.raises(ou.InputError, match="variance must be one of"):
        fit(RATES, variance="garch")


def test_the_nile_is_warned_of_its_shift():
    years = np.arange(1871, 1971).astype(str).astype("M8[D]")
    found = fit(NILE, times=years, variance="auto")
    assert not found.exact and found.method.startswith("nominal")
    (warning,) = found.warnings
    assert "(1899-01-01): the level seems to shift" in warning and "-248" in warning
    after = fit(NILE, times=years, since=1899, variance="auto")
    assert after.exact and after.half_life == near(0.40, 0.02)


def test_a_trend_is_not_passed_off_as_a_shift():
    for seed in range(6):
        values = simulated(0.5, np.arange(100), seed=seed) + np.arange(100) / 20
        assert said(fit(values, variance="auto"), "--trend")


def shares(trial, data, paths, phi=None):
    cases = [*STUDY["variance_cases"](), *STUDY["alarm_cases"]()]
    case = next(
        case
        for case in cases
        if case.data == data and (phi is None or math.exp(-case.u / case.steps) == near(phi))
    )
    return [share for share, _ in STUDY["means"](STUDY[trial], case, paths, (3,), 1)]


@pytest.mark.slow
@pytest.mark.parametrize(("data", "phi"), [("the bill rate's", 0.95), ("first fifth × 4", 1)])
def test_coverage_is_restored(data, phi):
    found, constant, auto, changing = shares("by_variance", data, 200, phi)
    assert found > 0.99 and constant < 0.88 and min(auto, changing) > 0.91


@pytest.mark.slow
def test_a_shift_of_two_innovations_is_caught_and_sound_data_stay_exact():
    assert shares("alarms", "shift of 2 after 20 values", 200)[1] > 0.8
    assert shares("alarms", "sound", 500, 0.9)[2] <= 0.05
