"""From a law to the interval of every speed that its test accepts.

The test accepts u if the chance of an estimate above the one observed lies between the two tails.
That chance mostly rises with u, but not always. Unless the start is stationary, there is a speed
near 0 at which the fitted drift explains none of the record, and there the law is far wider. So
the speeds that are accepted may lie in several pieces, and the interval runs from the lowest to
the highest. Two rules keep out the pieces that only show how little φ̂ can tell at that speed:

- A record that is too fast for a random walk is too fast for an explosive one, and the reverse.
  So if 0 is rejected, so is all that lies beyond it, and the interval agrees with the p-value.
- A speed that the t-ratio rules out by a wide margin stays out. Further pieces are not looked for
  there, and a law that has no power there is overruled.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from ouprecise.core.floats import Floats
from ouprecise.inference.law import LawBySpeed, SearchedLaw

# The t-ratio's law is Student's, moved by about this much at most: for a walk with a fitted trend.
_T_SHIFT = 2.2
_T_SHARE = 0.01  # of a tail, which is the chance that the t-ratio rules out the truth
_NEAR_MISS = 0.3  # in normal scores. A peak between two probes can be this much above both.
_SEPARATE = 0.1  # standard errors. An end that moves less was only found again.


class Accepted(NamedTuple):
    lower: float
    median: float
    upper: float
    at_zero: float  # the p-value of u = 0
    notes: tuple[str, ...] = ()


def tested(law: LawBySpeed, speeds: Sequence[float]) -> Floats:
    """The chances that the test goes by: the law's, held to the two rules."""
    at_zero, *chances = _backed_up(law, [0.0, *speeds])
    return np.where(np.less(speeds, 0), np.minimum(chances, at_zero), np.maximum(chances, at_zero))


def _backed_up(law: LawBySpeed, speeds: Sequence[float]) -> list[float]:
    """The law's chances, but no less extreme than the t-ratio shows them to be."""
    chances = law.above(speeds)
    if not isinstance(law, SearchedLaw) or (least := law.least_chance_by_t) is None:
        return chances
    t = (np.array(speeds) - law.observed) / law.standard_error
    at_most = np.maximum(stdtr(law.freedom, t + _T_SHIFT) / _T_SHARE, least)
    at_least = 1 - np.maximum(stdtr(law.freedom, _T_SHIFT - t) / _T_SHARE, least)
    return list(np.clip(chances, at_least, at_most).tolist())


def accepted(law: LawBySpeed, tails: Sequence[float]) -> Accepted:
    lower, median, upper = sorted(law.bounds([tails[0], 0.5, tails[1]]))
    (at_zero,) = _backed_up(law, [0.0])
    if not isinstance(law, SearchedLaw):
        return Accepted(lower, median, upper, at_zero)

    reach = law.standard_error * (_T_SHIFT - stdtrit(law.freedom, _T_SHARE * tails[0]))
    left, right = float(law.observed - reach), float(law.observed + reach)
    least, most = law.limits
    if law.least_chance_by_t is not None:
        least, most = max(least, left), min(most, right)
        lower, median, upper = (min(max(u, left), right) for u in (lower, median, upper))
    if at_zero < tails[0]:
        least = max(least, 0.0)
    elif at_zero > tails[1]:
        most = min(most, 0.0)

    def on_this_side(root: float, chance: float) -> float:
        """A root that the first rule excludes has another, between 0 and the far limit."""
        is_excluded = root <= least == 0 or root >= most == 0
        return law.search([chance], [0.0], least, most)[0] if is_excluded else root

    found = map(on_this_side, (lower, median, upper), (tails[0], 0.5, tails[1]))
    lower, median, upper = sorted(found)

    left, right = max(least, left), min(most, right)
    probes = [u for u in law.probes() if left <= u <= right and not lower <= u <= upper]
    chances = {0.0: at_zero, **dict(zip(probes, law.above(probes), strict=True))}
    lowest = _outermost(law, chances, lower, least, tails[0])
    highest = _outermost(law, chances, upper, most, tails[1])
    notes = []
    if (
        lowest < lower - _SEPARATE * law.standard_error
        or highest > upper + _SEPARATE * law.standard_error
    ):
        notes.append(
            "the speeds that the test accepts lie in several pieces; the interval spans all"
        )
    if lowest == law.limits[0]:
        notes.append("the interval starts at the lowest speed tried; lower ones are not ruled out")
    return Accepted(lowest, median, highest, at_zero, tuple(notes))


def _outermost(
    law: SearchedLaw, chances: dict[float, float], end: float, limit: float, tail: float
) -> float:
    """The last speed that is accepted on the way from one end of the interval to the limit."""
    side = 1 if tail > 0.5 else -1

    def outwards() -> tuple[list[float], Floats]:
        """The probes on that way, and by how many normal scores each is accepted."""
        speeds = [side * u for u in sorted(side * u for u in chances if side * u > side * end)]
        speeds = [u for u in speeds if side * u <= side * limit]
        scores = ndtri(np.clip([chances[u] for u in speeds], 1e-300, 1 - 1e-16))
        return speeds, side * (ndtri(tail) - scores)

    speeds, margins = outwards()
    closer: list[float] = []
    for i in range(1, len(speeds) - 1):
        if 0 > margins[i] > max(margins[i - 1], margins[i + 1], -_NEAR_MISS):
            closer += np.linspace(speeds[i - 1], speeds[i + 1], 8)[1:-1].tolist()
    chances = chances | dict(zip(closer, law.above(closer), strict=True))
    speeds, margins = outwards()
    if not (margins >= 0).any():
        return end
    last = speeds[np.flatnonzero(margins >= 0)[-1]]
    return law.search([tail], [last], min(last, limit), max(last, limit))[0]
