"""The plain estimators, against their definitions in high precision."""

import math

import mpmath
import numpy as np
import pytest

import ouprecise as ou
from tests.inference.support import RATES, fit, near, said, simulated

GRID = np.arange(200.0)


def regression(values, dt, alpha=None):
    """λ, α and σ from the regression of each value on the one before."""
    with mpmath.workdps(60):
        y = [mpmath.mpf(value) for value in values]
        before, after, n = y[:-1], y[1:], len(y) - 1
        m0, m1 = (sum(before) / n, sum(after) / n) if alpha is None else (alpha, alpha)
        pairs = [(a - m0, b - m1) for a, b in zip(before, after, strict=True)]
        phi = sum(a * b for a, b in pairs) / sum(a * a for a, _ in pairs)
        lam, square = -mpmath.log(phi) / dt, sum((b - phi * a) ** 2 for a, b in pairs) / n
        sigma = mpmath.sqrt(square * 2 * lam / (1 - phi**2))
        return float(lam), float((m1 - phi * m0) / (1 - phi)), float(sigma)


def log_likelihood(values, times, lam, alpha, sigma):
    total = 0
    for before, after, step in zip(values, values[1:], np.diff(times), strict=False):
        phi = mpmath.exp(-lam * step)
        variance = sigma**2 * (1 - phi**2) / (2 * lam)
        total -= (after - alpha - phi * (before - alpha)) ** 2 / variance + mpmath.log(variance)
    return total / 2


def test_the_bill_rate():
    found = fit(RATES, dt=0.25)
    assert (found.n, found.dt, found.T) == (203, 0.25, 50.5)
    assert (round(found.lam, 6), round(found.alpha, 4)) == (0.172737, 5.0212)
    assert (round(found.half_life, 1), round(found.half_life_corrected, 1)) == (4.0, 8.7)
    assert (found.alpha_bar, found.lam_bar) == (near(RATES[:-1].mean()), near(found.lam))


@pytest.mark.parametrize("seed", range(60))
def test_the_digits_claimed_are_right_for_the_values_before_rounding(seed):
    rng = np.random.default_rng(seed)
    n, u = int(rng.integers(20, 300)), rng.choice([0, 1e-6, 3, 15, -5, -20, -30])
    shape = simulated(u, np.linspace(0, 1, n), y0=rng.choice([0, 1, 1e4 * (u >= 0)]), seed=seed)
    scale, dt = 2.0 ** rng.integers(-900, 900), 10 ** rng.uniform(-9, 9)
    offset = rng.choice([0, 1e3, 1e8, 1e12])
    known = offset * scale if seed % 3 == 0 else None
    with mpmath.workdps(60):
        exact = [(mpmath.mpf(value) * (1 + mpmath.mpf(1e-17)) + offset) * scale for value in shape]
    found = fit([float(value) for value in exact], dt=dt, alpha=known)
    lam, alpha, sigma = regression(exact, dt, known)
    assert found.lam == near(lam, 10.0**-found.lam_digits)
    assert found.sigma == near(sigma, 10.0**-found.sigma_digits)
    if found.alpha:
        assert found.alpha == near(alpha, 10.0**-found.alpha_digits)
    assert found.lam_digits == 9 or offset > 1e3


@pytest.mark.parametrize("alpha", [None, 2.0])
@pytest.mark.parametrize("lam", [-0.1, 1e-3, 0.4])
def test_uneven_steps_maximise_the_transition_likelihood(lam, alpha):
    times = np.random.default_rng(3).exponential(0.5, 80).cumsum()
    values = simulated(lam, times, y0=3, alpha=2)
    found = fit(values, times=times, alpha=alpha)
    assert near(times[-1] - times[0]) == found.T
    with mpmath.workdps(40):
        best = [mpmath.mpf(number) for number in (found.lam, found.alpha, found.sigma)]
        for index in (0, 2) if alpha else (0, 1, 2):

            def along(change, index=index):
                moved = [p * (1 + change * (i == index)) for i, p in enumerate(best)]
                return log_likelihood(values, times, *moved)

            below, top, above = map(along, (-1e-6 * mpmath.mp.one, 0, 1e-6 * mpmath.mp.one))
            assert abs(above - below) < 1e-4 * (2 * top - above - below)  # within 1e-10 of the top


def test_nearly_even_steps_agree_with_the_closed_form():
    times = np.arange(len(RATES)) / 4
    times[7] += 1e-9
    uneven, even = fit(RATES, times=times), fit(RATES, dt=0.25)
    for name in ("lam", "alpha", "sigma", "lam_bar", "lam_interval_normal"):
        assert getattr(uneven, name) == near(getattr(even, name), 1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("times", [GRID, GRID**1.1], ids=["even", "uneven"])
def test_a_trend_maximises_the_likelihood_and_moves_with_the_data(times):
    values = simulated(0.1, times, y0=2) + 0.3 * times
    found, moved = (fit(v, times=times, trend=True) for v in (values, values + 7 - 2 * times))
    assert (moved.lam, moved.alpha, moved.slope) == near(
        (found.lam, found.alpha + 7, found.slope - 2)
    )
    assert moved.lam_interval == near(found.lam_interval, 1e-6)

    def height(lam, alpha, sigma, slope):
        return log_likelihood(values - slope * times, times, lam, alpha, sigma)

    best = np.array([found.lam, found.alpha, found.sigma, found.slope])
    for nudge in 1e-5 * np.eye(4):
        assert height(*(best - nudge)) < height(*best) > height(*(best + nudge))


def test_the_normal_interval_is_that_of_the_regression():
    x = RATES[:-1] - RATES[:-1].mean()
    phi, intercept = np.polyfit(x, RATES[1:], 1)
    error = np.std(RATES[1:] - intercept - phi * x) / np.linalg.norm(x) / phi / 0.25
    found = fit(RATES, dt=0.25)
    assert found.lam_interval_normal == near(found.lam + 1.959963984540 * error * np.array([-1, 1]))
    doubled = fit(RATES, dt=0.25, sigma=2 * found.sigma)
    assert np.ptp(doubled.lam_interval_normal) == near(2 * np.ptp(found.lam_interval_normal))
    assert said(doubled, "the data suggest 1.76")


WAVE = np.cos(np.arange(len(RATES)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "b", "s"),
    [
        ({"model": "cir"}, RATES, np.sqrt(RATES)),
        ({"model": "ckls", "gamma": "3/2"}, RATES, RATES**1.5),
        ({"gamma": 0}, RATES, RATES**0),
        ({"b": np.log(RATES), "sigma_t": 2 + WAVE}, np.log(RATES), 2 + WAVE),
    ],
)
def test_other_models_use_the_ito_sums(options, b, s):
    times = np.arange(len(RATES)) / 4 + WAVE / 20
    dY, dt, b, w = np.diff(RATES), np.diff(times), b[:-1], s[:-1] ** -2.0

    def speed(alpha):
        return np.sum(w * (alpha - b) * dY) / np.sum(w * (alpha - b) ** 2 * dt)

    def mean(lam):
        return (np.sum(w * dY) + lam * np.sum(w * b * dt)) / (lam * np.sum(w * dt))

    joint = fit(RATES, times=times, **options)
    assert (joint.lam, joint.alpha) == near((speed(joint.alpha), mean(joint.lam)))
    assert joint.alpha_bar == near(np.sum(b * dt) / dt.sum())
    assert joint.lam_bar == near(speed(joint.alpha_bar))
    assert joint.sigma**2 == near(np.mean(w * (dY - joint.lam * (joint.alpha - b) * dt) ** 2 / dt))
    assert not joint.exact
    assert (joint.lam_corrected is None) == said(joint, "only asymptotic") == ("b" in options)
    known = fit(RATES, times=times, alpha=4, sigma=1, **options)
    assert known.lam == near(speed(4))
    error = np.ptp(known.lam_interval_normal) / 2 / 1.959963984540
    assert error == near(np.sum(w * (4 - b) ** 2 * dt) ** -0.5)
    assert fit(RATES, times=times, lam=0.3, **options).alpha == near(mean(0.3))
    backwards = {k: v[::-1] if isinstance(v, np.ndarray) else v for k, v in options.items()}
    assert fit(RATES[::-1], times=times[::-1], **backwards).lam == joint.lam


def test_a_fine_grid_tends_to_the_continuous_estimators():
    times = np.linspace(0, 10, 20_001)
    values = simulated(1, times, y0=1)
    for options in ({}, {"alpha": 0}, {"lam": 1}):
        exact, sums = (fit(values, times=times, **options, **m) for m in ({}, {"b": values}))
        assert (exact.lam, exact.alpha, exact.sigma) == near(
            (sums.lam, sums.alpha, sums.sigma), 2e-3
        )
    width = np.ptp(fit(values, times=times, lam=1, sigma=1).alpha_interval)
    assert width / 2 / 1.959964 == near(float(ou.mse(1, 10, estimator="mean-mle")) ** 0.5, 1e-6)


@pytest.mark.parametrize("times", [GRID, GRID**1.1], ids=["even", "uneven"])
@pytest.mark.parametrize(("ratio", "alpha"), [(1.05, 0), (2, 0), (0.9, 3), (0.999, -5)])
def test_an_exactly_geometric_series(ratio, alpha, times):
    found = fit(alpha + ratio**times, times=times)
    assert (found.lam, found.alpha) == near((-math.log(ratio), alpha), 1e-8)
    assert found.sigma == 0 and found.lam_interval == (found.lam, found.lam)
    assert not found.exact and said(found, "no noise")


def test_a_straight_line_has_no_mean():
    found = fit(0.1 * GRID + 7)
    assert (found.lam, found.alpha, found.half_life) == (0, None, math.inf)


def test_changes_that_rounding_swallows_are_refused():
    with pytest.raises(ou.PrecisionError, match="lost in the rounding"):
        fit(RATES + 1e16)
    assert said(fit(RATES + 1e12), "digit")


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        ([2.5] * 9, {}, "constant"),
        ([1, 1, 1, 1, 2], {}, "constant before its last value"),
        ([1, 2, None, 3], {}, "too few points"),
        ([], {}, "too few points"),
        ([1, 3, 2, 4], {"trend": True}, "at least 5"),
        (GRID / 10, {"trend": True}, "straight line"),
        (RATES, {"trend": True, "alpha": 1}, "trend is for"),
        (RATES, {"start": "far"}, "start must be one of"),
        ([1, 2, 0, 3, 4], {"model": "cir"}, "index 2: the model cir needs positive values"),
        (RATES, {"model": "ckls"}, "needs gamma"),
        (RATES, {"model": "cir", "gamma": 1}, "no other model"),
        (RATES, {"model": "vasicek"}, "model must be one of"),
        (RATES, {"gamma": 1000}, "range of float64"),
        (RATES, {"model": "ou", "b": RATES}, "no other model"),
        (RATES, {"b": RATES[1:]}, "202 elements"),
        (RATES, {"b": RATES * 0 + 0.1}, "b is constant"),
        (RATES, {"sigma_t": RATES - 1}, "must be positive"),
        (RATES, {"lam": 1, "alpha": 1}, "not both"),
        (RATES, {"lam": 0}, "must not be 0"),
        (RATES, {"sigma": -1}, "sigma must be positive"),
        (RATES, {"alpha": math.nan}, "finite"),
        (RATES, {"level": 95}, "such as 0.95"),
        (RATES, {"dt": 0}, "dt must be positive"),
    ],
)
def test_bad_input_names_its_cause(values, options, cause):
    with pytest.raises(ou.InputError, match=cause):
        fit(values, **options)
