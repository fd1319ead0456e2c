"""Proven curves, and the tables that are read off them."""

import contextlib
import io
from collections.abc import Iterator
from functools import partial

import ouprecise as ou
from ouprecise.cli.main import main
from ouprecise.core.limits import LAMBDA_ESTIMATORS
from speed.baseline import Baseline, Row, seconds

_POINTS = 20_000
_TABLES = {
    "known-mean, 0 ≤ λT ≤ 100": f"--lam lin:0:2:{_POINTS} --T 50 --y0 1",
    "unknown-mean, −2 ≤ λT ≤ 1e4": f"--lam lin:-2:1e4:{_POINTS} --T 1 --estimator unknown-mean",
}


def measure(baseline: Baseline) -> Iterator[Row]:
    for name, words in _TABLES.items():
        taken = seconds(partial(_command, f"table --jobs 1 --format csv {words}"))
        ratio = _POINTS * baseline.seconds / taken
        work = f"`table` of {_POINTS:,} points, {name}"
        yield Row(work, f"{ratio:.0f} times faster", "at least 400", ratio >= 400)

    for estimator in LAMBDA_ESTIMATORS:
        taken = seconds(partial(ou.curve, "bias", u=(-2, 10**4), estimator=estimator))
        yield _in_points(f"A curve for −2 ≤ λT ≤ 1e4, {estimator}", taken, baseline)

    bias = ou.curve("bias", u=(0, 10))
    taken = seconds(lambda: [bias(u / 200) for u in range(2000)]) / 2000
    yield Row("One value of a curve", f"{baseline.seconds / taken:.0f} times faster")

    spike = partial(bias.worst_error, lambda u: 2 + (-(((u - 3.3) * 1e6) ** 2)).exp())
    yield _in_points("`worst_error` with a spike of width 1e-6", seconds(spike), baseline)

    for start in ("0", "1"):
        taken = seconds(partial(_command, f"regimes --lam 0.1 --T 50 --y0 {start}"))
        yield _in_points(f"`regimes` from y0 = {start}", taken, baseline)


def _in_points(work: str, taken: float, baseline: Baseline) -> Row:
    return Row(work, f"{taken / baseline.seconds:.2f} baseline points")


def _command(words: str) -> None:
    with contextlib.redirect_stdout(io.StringIO()):
        if main(words.split()):
            raise RuntimeError(f"ouprecise {words} failed")
