"""Plans, in seconds of processor time."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import ouprecise as ou
from speed.baseline import Baseline, Row, seconds

_FITTED: dict[str, Any] = {"estimator": "unknown-mean", "y0": "stationary"}
_T_RATIO = {"power": 0.8, "statistic": "t-ratio"}
_PLANS: dict[str, tuple[dict[str, Any], int]] = {  # with the most seconds for each
    "power, continuous": ({"power": 0.8}, 2),
    "power, monthly": ({"power": 0.8, "dt": "1/12"}, 2),
    "power, 1e11 steps": ({"power": 0.8, "dt": "1e-9"}, 2),
    "RMSE, continuous": ({"rmse": 0.05}, 2),
    "RMSE, monthly, euler": ({"rmse": 0.05, "dt": "1/12", "scheme": "euler"}, 2),
    "RMSE, monthly, log": ({"rmse": 0.05, "dt": "1/12"}, 2),
    "power of the t-ratio, continuous": (_T_RATIO, 2),
    "power of the t-ratio, monthly": (_T_RATIO | {"dt": "1/12"}, 20),
    "power of the t-ratio, under 20 steps": (_T_RATIO | {"dt": 10}, 20),
}


def measure(baseline: Baseline) -> Iterator[Row]:
    ou.plan(1, power=0.5)  # Imports are no part of a plan.
    for name, (arguments, most) in _PLANS.items():
        taken = seconds(partial(ou.plan, 0.2, **_FITTED, **arguments))
        measured = f"{taken:.2f} s, or {taken / baseline.seconds:.1f} baseline points"
        yield Row(f"Plan for {name}", measured, f"under {most} s", taken < most)
