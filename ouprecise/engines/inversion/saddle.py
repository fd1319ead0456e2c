"""The saddle point of M(θ)/θ, on the side of zero that belongs to the smaller tail.

φ = log|M(θ)/θ| is convex between zero and the first singularity of M, and infinite at both ends.
So bisection finds its minimum, if a θ beyond the singularity counts as "too far".
"""

from typing import NamedTuple

from flint import acb, arb

from ouprecise.core.errors import PrecisionError
from ouprecise.engines.inversion.line import Line

_MAX_STEPS = 8000  # One for each bit of the largest c, with room to spare.
_START = 1.0986122886681098  # Not round, so that no probe meets a removable singularity.


class Saddle(NamedTuple):
    """The saddle lies between `near` and `far`, and M is finite at both."""

    near: arb
    far: arb
    width: arb  # 1/√φ″. No singularity is closer than width/√2.
    bound: arb  # M(near), which bounds the tail by Chernoff's inequality

    @property
    def upper(self) -> bool:
        """Whether the tail is P(S − cQ > 0), as opposed to P(S − cQ ≤ 0)."""
        return bool(self.near > 0)


class _Probe(NamedTuple):
    theta: arb
    value: arb
    rise: arb | None  # the slope of φ away from zero, or None where M is infinite


def find_saddle(line: Line, upper: bool | None = None) -> Saddle:
    """The saddle of the tail that does not hold the mean, unless `upper` names a tail."""
    if upper is None:
        upper = bool(line.log_slope(line.at(acb(0))).real < 0)
    near: _Probe | None = None
    far: _Probe | None = None
    theta, leap = arb(_START if upper else -_START), arb(2)
    for _ in range(_MAX_STEPS):
        probe = _probe(line, theta)
        if probe.rise is not None and probe.rise < 0:
            near = probe
        else:
            far = probe
        if near is None or far is None:
            theta = theta / leap if near is None else theta * leap
            leap *= leap
            if leap > 2**20000:
                break
        elif saddle := _close_enough(near, far):
            return saddle
        else:
            ratio = far.theta / near.theta
            theta = (near.theta * ratio.sqrt() if ratio > 4 else (near.theta + far.theta) / 2).mid()
    raise PrecisionError("could not locate the saddle point of the inversion integral")


def _probe(line: Line, theta: arb) -> _Probe:
    transform = line.at(acb(theta))
    if not transform.converges():
        return _Probe(theta, arb("inf"), None)
    slope = line.log_slope(transform).real - 1 / theta
    return _Probe(theta, transform.value.real, (slope if theta > 0 else -slope).mid())


def _close_enough(near: _Probe, far: _Probe) -> Saddle | None:
    """The saddle, once the bracket is under a quarter of its width."""
    if near.rise is None or far.rise is None:
        return None
    gap, change = abs(far.theta - near.theta), far.rise - near.rise
    if not 16 * gap * change < 1:
        return None
    return Saddle(near.theta, far.theta, (gap / change).sqrt().mid(), near.value)
