"""The saddle point of f(θ)/θ, on the side of zero that belongs to the smaller tail.

The *height* log|f(θ)/θ| is convex between zero and the first singularity of f, and infinite at both
ends. So bisection finds its minimum, if a θ beyond the singularity counts as "too far".
"""

from typing import NamedTuple

from flint import acb, arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.work import spend
from ouprecise.engines.inversion.line import Line

_MAX_STEPS = 8000  # One for each bit of the largest c, with room to spare.
_LONGEST_LEAP = 2**20000  # The factor between probes is squared until the saddle is passed.
_START = 1.0986122886681098  # Not round, so that no probe meets a removable singularity.


class Saddle(NamedTuple):
    """The saddle lies between `near` and `far`, and f is finite at both."""

    near: arb
    far: arb
    width: arb  # one over the root of the height's curvature. No singularity is within width/√2.
    bound: arb  # f(near), which bounds the tail by Chernoff's inequality

    @property
    def upper(self) -> bool:
        """Whether the tail is P(Z > 0), as opposed to P(Z ≤ 0)."""
        return bool(self.near > 0)


class _Probe(NamedTuple):
    theta: arb
    value: arb  # f(θ)
    rise: arb | None  # the slope of the height away from zero, or None where f is infinite


def find_saddle(line: Line, upper: bool | None = None) -> Saddle:
    """The saddle of the tail that does not hold the mean of Z, unless `upper` names a tail."""
    if upper is None:
        mean = line.log_slope(line.at(acb(0))).real
        upper = bool(mean < 0)
    near: _Probe | None = None
    far: _Probe | None = None
    theta = arb(_START if upper else -_START)
    leap = arb(2)
    for _ in range(_MAX_STEPS):
        probe = _probe(line, theta)
        if probe.rise is not None and probe.rise < 0:
            near = probe
        else:
            far = probe
        if near is None or far is None:
            theta = theta / leap if near is None else theta * leap
            leap *= leap
            if leap > _LONGEST_LEAP:
                break
        elif saddle := _close_enough(near, far):
            return saddle
        else:
            theta = _between(near.theta, far.theta)
    raise PrecisionError("could not locate the saddle point of the inversion integral")


def _probe(line: Line, theta: arb) -> _Probe:
    spend(2)  # the value and its slope
    transform = line.at(acb(theta))
    if not transform.converges():
        return _Probe(theta, arb("inf"), None)
    slope = line.log_slope(transform).real - 1 / theta
    return _Probe(theta, transform.value.real, (slope if theta > 0 else -slope).mid())


def _between(near: arb, far: arb) -> arb:
    """The middle of a bracket: in log |θ| while it spans several octaves."""
    ratio = far / near
    return (near * ratio.sqrt() if ratio > 4 else (near + far) / 2).mid()


def _close_enough(near: _Probe, far: _Probe) -> Saddle | None:
    """The saddle, once the bracket is under a quarter of its width."""
    if near.rise is None or far.rise is None:
        return None
    length = abs(far.theta - near.theta)
    change = far.rise - near.rise  # The curvature is change/length.
    if not 16 * length * change < 1:
        return None
    return Saddle(near.theta, far.theta, (length / change).sqrt().mid(), near.value)
