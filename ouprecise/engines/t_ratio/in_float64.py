"""The t-ratio's tails, density and quantiles in float64, one point at a time. NaN is a failure."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ouprecise.core.errors import PrecisionError
from ouprecise.core.floats import Floats
from ouprecise.engines.float64 import tails
from ouprecise.engines.float64.saddle import UNDERFLOW
from ouprecise.engines.t_ratio.integral import Integral, Level
from ouprecise.engines.t_ratio.search import Probe, search
from ouprecise.models.float64.cone import Cone
from ouprecise.models.float64.general import GeneralBatch

_NEGLIGIBLE = -39.0  # the logarithm of a tail that leaves the other one at 1
_ZERO = 1e-30  # No double tells the tail at so small an |x| from that at 0.
_NEAR_ZERO = 2e-4  # For a negative x nearer 0, the density's kink is too sharp for doubles.
_FARTHEST = 1e30  # of a continuous record's |x|. Its tail has underflowed long before.
_LEAST_INWARD = 1e-7  # for a quantile. Such a tail is 1 less the other, and has about 7 digits.
_MOST_LOST = 5  # If the error of √V is more times what was aimed at, the aim is raised.
_MOST_HALVINGS = 6
_NODES_AT_ONCE = 400
# Halving the step raises the relative error to at least this power, where the integrand is smooth.
# It is less where the first step was too long, since that shows a sharp feature.
_GAIN, _LATER_GAIN = 1.6, 1.4
_NEAR_HALF = 0.45  # cycles a step


def full_depth(cone: Cone) -> float:
    """−log of the error that is aimed at. A short record's kinks make the last digits dear."""
    return 28.5 if cone.steps is None else 25.0 if cone.freedom >= 12 else 22.0


def each_point(name: str, records: GeneralBatch, arguments: Floats) -> Floats:
    """What `ou.fast` calls by that name, for each record at its own x or p."""
    found = np.empty_like(arguments)
    for i, argument in enumerate(arguments.tolist()):
        steps = None if records.steps is None else int(records.steps[i])
        x2 = None if records.x2 is None else float(records.x2[i])
        s = 1.0 if steps is None else float(records.s[i])
        cone = Cone(records.regressors, steps, float(records.u[i]), s, x2, argument)
        if name == "quantile":
            found[i] = quantile(cone, argument)
        else:
            found[i] = density(cone) if name == "pdf" else probability(cone, upper=name == "sf")
    return found


def probability(cone: Cone, upper: bool) -> float:
    """P(t-ratio > x) if `upper`, else P(t-ratio ≤ x)."""
    is_outward = upper == (cone.side < 0)
    if abs(cone.x) < _ZERO:
        return _at_zero(cone, upper)
    outward = math.exp(
        log_outward(cone, full_depth(cone), UNDERFLOW if is_outward else _NEGLIGIBLE)
    )
    return outward if is_outward else 1 - outward


def density(cone: Cone) -> float:
    """Equation (2) of docs/t_ratio.md, but for two cases in which that sum does not settle.

    With few degrees of freedom it is the slope of the smaller tail, by a central difference of
    four points. Just below 0 it is interpolated from x = 0, −h and −2h, where h is `_NEAR_ZERO`.
    """
    if cone.freedom <= 2:  # A tail's integrand is then too rough to be differentiated.
        step, upper = (1 + abs(cone.x - cone.centre)) / 100, cone.x > cone.centre
        places = cone.x + step * np.array([-2, -1, 1, 2])
        found = [probability(replace(cone, x=x), upper) for x in places]
        return abs(float(np.dot(found, [1, -8, 8, -1]) / (12 * step)))
    if abs(cone.x) < _ZERO:
        cone = replace(cone, x=0.0)
    elif -_NEAR_ZERO < cone.x < 0:  # A parabola through three of its logarithms stands in.
        values = [density(replace(cone, x=-k * _NEAR_ZERO)) for k in range(3)]
        if min(values) <= 0:
            return min(values)
        at_zero, near, far = np.log(values)
        k = -cone.x / _NEAR_ZERO
        return math.exp(
            at_zero + k * (near - at_zero) + k * (k - 1) / 2 * (at_zero - 2 * near + far)
        )
    return math.exp(_logarithm(cone, full_depth(cone), UNDERFLOW, density=True))


def quantile(cone: Cone, p: float) -> float:
    """`cone` gives the record, and its x is not used."""
    upper = p > 0.5
    goal = min(p, 1 - p)
    x = search(prober(cone, upper), math.log(goal), upper, cone, full_depth(cone))
    is_inward = upper == (x < 0)
    return math.nan if is_inward and goal < _LEAST_INWARD else x


def prober(cone: Cone, upper: bool) -> Callable[[float, float], Probe]:
    """(x, depth) ↦ the logarithm of that tail, for the search."""

    def probe(x: float, depth: float) -> Probe:
        at = replace(cone, x=x)
        if abs(x) < _ZERO:
            return Probe(math.log(_at_zero(at, upper) or 1e-320), math.exp(-depth))
        if upper == (at.side < 0):
            return Probe(log_outward(at, depth, -math.inf), math.exp(-depth))
        # The inward tail is a difference, so it loses what it lacks of 1.
        depth = min(depth + 4, full_depth(cone) + 3)
        inward = -math.expm1(log_outward(at, depth, _NEGLIGIBLE))
        if inward < 1e4 * math.exp(-depth) and depth < full_depth(cone):
            return probe(x, full_depth(cone))
        inward = max(inward, math.exp(-depth)) if inward == inward else inward
        return Probe(math.log(inward), math.exp(-depth) / inward)

    return probe


def log_outward(cone: Cone, depth: float, floor: float) -> float:
    """The logarithm of the tail away from 0. Below `floor` it may be given as −∞."""
    logarithm = _logarithm(cone, depth, floor, density=False)
    return 0.0 if logarithm > 0 else logarithm


def _logarithm(cone: Cone, depth: float, floor: float, density: bool) -> float:
    """The logarithm of equation (1) of docs/t_ratio.md, or of (2) if `density`.

    Its relative error is to be exp(−depth). Below `floor` it may be given as −∞. Where Chernoff's
    bound shows the inward tail to be negligible, the outward one is 1 and the density is 0.
    """
    if cone.steps is None and abs(cone.x) > _FARTHEST:
        return -math.inf
    try:
        integral = Integral(cone, depth, density)
        if integral.inward_bound() < _NEGLIGIBLE:
            return -math.inf if density else 0.0
        if not integral.locate(floor):
            return -math.inf
        level = integral.first_level()
        lost = level.rule_error(0) / np.abs(level.by_node()).sum()
        if lost > _MOST_LOST:
            integral = Integral(cone, depth + math.log(lost), density)
            integral.locate()
            level = integral.first_level()
        total = _total(integral, level)
    except (PrecisionError, OverflowError, ZeroDivisionError):
        return math.nan
    return -math.inf if total <= 0 else integral.peak + math.log(total)


def _total(integral: Integral, level: Level) -> float:
    """In units of exp(peak). The step is halved until the terms show that the error is small."""
    terms = level.by_node() * integral.step
    noise = level.sums.noise() * integral.step
    at_kinks = 4 * 2.0**-integral.roughness  # the share of an error that a halving leaves
    for halvings in range(1, _MOST_HALVINGS + 2):
        size = float(np.abs(terms).sum())
        coarse = _error_at_twice_the_step(terms / size)
        error = max(coarse ** (_GAIN if halvings == 1 else _LATER_GAIN), coarse * at_kinks)
        if error < 2 * math.exp(-integral.depth) or coarse * size < noise:
            return float(terms.sum())
        if halvings > _MOST_HALVINGS or math.isnan(size):
            break
        added = [each.by_node() for each in integral.midpoints(halvings, _NODES_AT_ONCE)]
        new = np.concatenate(added) * (integral.step / 2**halvings)
        finer = np.zeros(2 * len(new) + 1)  # Each halving reaches to the same two ends.
        finer[1::2] = new
        finer[2:-1:2] = (terms if halvings == 1 else terms[1:-1]) / 2
        terms = finer
    return math.nan


def _error_at_twice_the_step(terms: Floats) -> float:
    """That of a trapezoid rule, from the terms at this step, whose sizes add up to 1.

    It is their Fourier coefficient at half a cycle a step. That is real, and so can be small by
    luck. The complex one just below cannot. It is scaled as if the spectrum fell geometrically.
    """
    at_half = abs(terms[::2].sum() - terms[1::2].sum())
    nearby = abs(terms @ np.exp(2j * math.pi * _NEAR_HALF * np.arange(len(terms))))
    return float(max(at_half, nearby ** (0.5 / _NEAR_HALF)))


def _at_zero(cone: Cone, upper: bool) -> float:
    """The t-ratio is positive just when the estimate of λ is negative."""
    batch = cone.as_array()
    return float(tails.tail(batch.at(-batch.u, np.zeros(1), np.ones(1)), upper=not upper)[0])
