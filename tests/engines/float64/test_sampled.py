"""`ou.fast` on sampled records, against the precise engines."""

import math

import numpy as np
import pytest

import ouprecise as ou
from tests.engines.float64.sampling import each_estimator, error, mixture

counts = pytest.mark.parametrize("count", [25, pytest.param(70, marks=pytest.mark.slow)])


def records(seed, count, estimator):
    """The precise and the fast functions with a point, for AR(1) and the Euler scheme in turn."""
    rng = np.random.default_rng(seed)

    def decades(least, most):
        return 10 ** rng.uniform(least, most, count)

    steps = mixture(rng, rng.integers(5, 13, count), decades(1, 3), decades(3, 15)).astype(int)
    u = mixture(
        rng,
        rng.uniform(-30, 30, count),
        decades(-12, 1),
        -decades(-12, 1),
        steps * decades(-3, 1),
        0 * steps,
    )
    starts = mixture(rng, 0 * steps, rng.uniform(0, 3, count), decades(-6, 5), -1 + 0 * steps)
    for i, (n, speed, start) in enumerate(
        zip(steps.tolist(), u.tolist(), starts.tolist(), strict=True)
    ):
        phi = math.exp(-speed / n) * (1, -1)[rng.integers(2)]
        y0 = start if start >= 0 else "stationary" if abs(phi) < 1 else 0
        point = {"steps": n, "y0": y0, "estimator": estimator}
        if i % 2:
            yield ou.ar1, ou.fast.ar1, {"phi": phi, **point}
        else:
            yield ou, ou.fast, {"lam": min(speed, 1e15), "T": 1, "scheme": "euler", **point}


def tail_errors(precise, fast, point, rng):
    """At some RMSEs from the middle of the law, under a scheme drawn at random."""
    middle = point.get("phi", point.get("lam")) + fast.bias(**point)
    x = float(
        middle
        + rng.normal()
        * 3
        * math.sqrt(fast.mse(**point) - min(fast.bias(**point) ** 2, 0.99 * fast.mse(**point)))
    )
    if "scheme" in point and point["lam"] < point["steps"]:
        point = point | {"scheme": ("log", "euler")[rng.integers(2)]}
    for name in ("cdf", "sf"):
        found = getattr(fast, name)(x, **point)
        if found > 1e-300:
            yield error(found, getattr(precise, name)(x, **point, digits=18))


@pytest.mark.slow
@each_estimator
@counts
def test_moments_agree_with_arb(estimator, count):
    for precise, fast, point in records(count, count, estimator):
        assert error(fast.mse(**point), precise.mse(**point, digits=18)) < 1e-13, point
        assert error(fast.bias(**point), precise.bias(**point, digits=18)) < 1e-13, point


@pytest.mark.slow
@each_estimator
@counts
def test_tails_agree_with_arb(estimator, count):
    rng = np.random.default_rng(0)
    for precise, fast, point in records(count + 1, count // 2, estimator):
        assert max(tail_errors(precise, fast, point, rng)) < 1e-11, point


@pytest.mark.slow
@pytest.mark.parametrize(
    "point",
    [
        {"lam": 2, "T": 6, "steps": 24, "y0": "stationary", "estimator": "unknown-mean"},
        {"lam": 30, "T": 2, "steps": 6, "y0": 1, "estimator": "trend"},  # nearly white noise
        {"lam": 1e6, "T": 1, "steps": 10**7, "y0": "stationary"},  # The two tails cancel.
        {"lam": 1, "T": 1, "steps": 1, "y0": 1},
        pytest.param({"lam": 0.5, "T": 2, "steps": 2}, marks=pytest.mark.slow),
        pytest.param({"lam": -12, "T": 1, "steps": 30, "y0": 2}, marks=pytest.mark.slow),
        pytest.param({"lam": 0, "T": 1, "steps": 10**15}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_log_moments_agree_with_the_double_integral(point):
    true = ou.moments(**point, digits=11)
    assert (
        max(error(ou.fast.bias(**point), true.bias), error(ou.fast.mse(**point), true.mse)) < 1e-10
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("bias", {"phi": 1e-200, "steps": 9}),  # It keeps its factor φ.
        ("mse", {"phi": 0.3, "steps": 2, "y0": 1e-20}),  # Only the start keeps it finite.
        ("bias", {"phi": -2, "steps": 900, "y0": 1, "estimator": "trend"}),  # φ⁻²ⁿ underflows.
        ("mse", {"phi": 1.5, "steps": 800, "y0": 50}),
        ("cdf", {"x": 1.5, "phi": 1.5, "steps": 500, "estimator": "trend"}),  # It is not ½.
        ("cdf", {"x": 1.5, "phi": 1.5, "steps": 5000}),
        ("cdf", {"x": 0.73, "phi": 0.73, "steps": 10, "estimator": "unknown-mean"}),
        ("bias", {"phi": 0.5, "steps": 2, "y0": 1e-20}),  # It vanishes with the start.
        ("cdf", {"x": -1e200, "phi": 0.5, "steps": 10}),
        ("cdf", {"x": 1e200, "phi": 0.5, "steps": 2}),
        ("sf", {"x": 1e30, "phi": 0.5, "steps": 3, "estimator": "trend"}),
        ("sf", {"x": 1, "phi": 0, "steps": 1, "y0": 1e-9}),
    ],
    ids=str,
)
def test_corners(name, arguments):
    true = getattr(ou.ar1, name)(**arguments, digits=18)
    assert error(getattr(ou.fast.ar1, name)(**arguments), true) < 1e-12


def test_the_euler_threshold_is_rounded_once():
    point = {"lam": 1e14, "T": 1, "steps": 10**14, "scheme": "euler"}
    x = 1e14 * -math.expm1(-1) + 1e7
    assert error(ou.fast.cdf(x, **point), ou.cdf(x, **point)) < 1e-13


def test_arrays_broadcast_and_elements_do_not_depend_on_each_other():
    phi, steps = np.array([[-1], [0], [0.9], [1.2]]), [1, 4, 1000, 1e15]
    for function in (
        ou.fast.ar1.bias,
        ou.fast.ar1.mse,
        lambda *a, **k: ou.fast.ar1.cdf(0.1, *a, **k),
    ):
        alone = [[function(p, n, y0=1) for n in steps] for p in phi[:, 0]]
        assert function(phi, steps, y0=1).tolist() == alone
    assert ou.fast.bias([], 1, steps=9).shape == ou.fast.ar1.sf(0, [], 9).shape == (0,)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ou.fast.ar1.mse(0.5, [9, 3]), r"at least 4 steps \(at index \[1\]\)"),
        (lambda: ou.fast.ar1.cdf(0, 0.5, 2.5), "whole number"),
        (lambda: ou.fast.ar1.cdf(0, 0.5, None), "steps must be"),
        (lambda: ou.fast.ar1.bias([0, -1], 9, y0="stationary"), "-1 < phi < 1"),
        (lambda: ou.fast.bias(1, 1, scheme="euler"), "needs steps"),
        (lambda: ou.fast.sf(1, 1, 1, steps=2, estimator="trend"), "at least 3 steps"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ou.InputError, match=cause):
        call()


def test_what_float64_cannot_hold_is_refused():
    with pytest.raises(ou.PrecisionError, match="phi = 1e\\+45"):
        ou.fast.ar1.mse(1e45, 4)
    with pytest.raises(ou.PrecisionError, match="y0 = 1e-100"):
        ou.fast.ar1.mse(0.5, 2, y0=1e-100)
