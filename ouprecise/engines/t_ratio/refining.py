"""A long sum to many digits, of which most terms need only float64.

Every term is first computed in float64, with a forecast of its rounding error. The noisiest are
then computed again in balls, until the noise of the rest is small enough. Those terms also measure
the forecast, and so scale it. The errors of the rest are taken to add up, with none cancelling.
"""

import math
from collections.abc import Callable

import numpy as np
from flint import arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.floats import Floats
from ouprecise.core.parallel import progress
from ouprecise.core.work import spend, work_of

MOST_WORK = 2e6  # evaluations of a transform in balls, for one sum: five to ten minutes
_SLOW = 1e4  # Beyond this work, progress is shown.
COSTS = {"arb": 1, "mpmath": 10}  # of an evaluation
_CHECKED = {"arb": 24, "mpmath": 100}  # terms that are computed again in any case
_CHARGED_AT_ONCE = 8  # terms, against the limit on work
_SAFETY = 2.5  # of the scaled forecast, over the errors that are seen
_LEAST_FACTOR = 0.4  # for the forecast


class TooMuchWorkError(PrecisionError):
    """Fewer digits would take less."""


def refuse_beyond_limit(work: float) -> None:
    if work > MOST_WORK:
        raise TooMuchWorkError("this many digits of the t-ratio would take too long at this point")


def refined_sum(
    values: Floats, noise: Floats, error: float, exact: Callable[[int], arb], engine: str
) -> arb:
    """The sum, with a radius of about `error`. A NaN is a term that float64 could not give.

    `exact` computes a term in the arithmetic of that engine.
    """
    noise = np.where(np.isfinite(values + noise), noise, np.inf)
    order = np.argsort(-noise, kind="stable")
    left = np.append(noise[order][::-1].cumsum()[::-1], 0)  # the noise from each place on
    expected = max(int((left > error).sum()), min(_CHECKED[engine], len(order)))
    work = work_of(expected) * COSTS[engine]
    refuse_beyond_limit(work)

    total = arb(0)
    factor = 1.0
    done = measured = 0
    ratios = 0.0  # the sum of each error seen, over its forecast
    indices = iter(order.tolist())
    for index in progress(indices, expected, "t-ratio", "term") if work > _SLOW else indices:
        if done >= _CHECKED[engine] and factor * left[done] <= error:
            break
        if done % _CHARGED_AT_ONCE == 0:
            spend(_CHARGED_AT_ONCE * COSTS[engine])
        term = exact(index)
        total += term
        if math.isfinite(noise[index]) and noise[index]:
            miss = abs(float(term - values[index])) - float(term.rad())
            ratios += max(miss, 0) / noise[index]
            measured += 1
            factor = max(_SAFETY * ratios / measured, _LEAST_FACTOR)
        done += 1
    rest = values[order[done:]].tolist()
    return total + arb(math.fsum(rest), factor * left[done])
