"""The first two moments of the error, by the trapezoid rule in log μ.

The nodes are μ = μ₀·exp(t − exp(−t)) at equal steps in t: evenly spaced in log μ where the mass
lies, and thinning out double-exponentially below μ₀ ≪ 1/E[Q].

A very explosive `known-mean` integrand has its mass at two places, near μ = exp(2u) and near
μ = |u|, and exp(2u) underflows. Around the first it depends on μ through μ·exp(−2u) alone. So
both are multiplied there by exp(lift), which cuts out part of the empty stretch between the two.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ouprecise.engines.float64 import integrands
from ouprecise.engines.float64.arrays import Batch, Floats, Integers
from ouprecise.engines.float64.energy import energy_parts
from ouprecise.engines.float64.integrands import Jet
from ouprecise.engines.float64.ragged import blocks, runs
from ouprecise.engines.float64.series import NEAR

_STEP = 15 / 64  # The rule's relative error is about 100·exp(−π²/step).
_T = _STEP * np.arange(-15, 2600)
_NODES = np.exp(_T) * np.exp(-np.exp(-_T))
_WEIGHTS = _STEP * _NODES * (1 + np.exp(-_T))

_FIRST = 0.1  # μ₀·E[Q]
_DECAY = 50.0  # The sum stops where the transform has fallen by exp(−_DECAY).
_SPAN = 240.0  # the most of −2u that is left after lifting
_SEAM = math.exp(-110)  # Nodes below this are the lifted ones.
_BLOCK = 16384
_LOG2 = math.log(2)


def error_moment(points: Batch, T: Floats, order: int) -> Floats:
    """E[(estimate − λ)^order], for order 1 or 2."""
    result = np.empty_like(T)
    for block in blocks(len(T), _BLOCK):
        total, power = _scaled_moment(points.select(block), order)
        mantissa, T_power = np.frexp(T[block])
        result[block] = np.ldexp(total / mantissa**order, power - order * T_power)
    return result


def _scaled_moment(points: Batch, order: int) -> tuple[Floats, NDArray[np.intc]]:
    """The moment at T = 1, as a float and a power of two."""
    u, x2, demeaned = points
    lift, power = np.zeros_like(u), np.zeros(len(u), dtype=np.intc)
    if x2 is not None and not demeaned and u.min() < -_SPAN / 2:
        lift = np.maximum(-2 * u - _SPAN, 0)
        power = (np.clip(u * (1 + x2), -lift, 0) / _LOG2).astype(np.intc)
    first, counts = _extent(points, lift)
    total = np.empty_like(u)
    for run in runs(counts):
        nodes, scale = points.select(run.points).repeat(run.counts), first[run.points]
        mu = scale.repeat(run.counts) * _NODES[run.ranks]
        if lift[run.points].any():
            lifts = lift[run.points].repeat(run.counts)
            powers = power[run.points].repeat(run.counts)
            shift = np.where(mu < _SEAM, -lifts / 2, 0) - powers * _LOG2
            values = _integrand(nodes, mu, order, (lifts, shift))
        else:
            values = _integrand(nodes, mu, order)
        values *= scale.repeat(run.counts) * _WEIGHTS[run.ranks]
        total[run.points] = np.add.reduceat(values, run.starts)
    return total, power


def _extent(points: Batch, lift: Floats) -> tuple[Floats, Integers]:
    """μ₀ and the number of nodes, from rough values of the two parts of E[Q]."""
    u, (noise, start) = points.u, energy_parts(points, lift)
    last = 2 * _DECAY * (np.abs(u) + _DECAY)  # Here k = |u| + 2·_DECAY.
    if points.x2 is None:
        start = np.minimum(start, 1e36)  # The mass below μ = 1e-36 is at most 1e-18 of the whole.
    else:
        # x²K ≥ μ·start/(1 + 2μ·top), if no eigenvalue of the covariance of X exceeds `top`.
        top = np.minimum(noise, 1 / np.maximum(u, 0) ** 2)
        needed = _DECAY + np.maximum(-u, 0) + np.log1p(start / noise)
        last = np.minimum(last, needed / np.maximum(start - 2 * top * needed, 0))
    first = _FIRST / (noise + start)
    return first, ((np.log(last / first) - _T[0]) / _STEP).astype(np.intp) + 2


def _integrand(
    nodes: Batch, mu: Floats, order: int, lifting: tuple[Floats, Floats] | None = None
) -> Floats:
    """What is integrated over μ. `lifting` holds the lift and a term to add to log F."""
    u = nodes.u
    near = u * u + 2 * mu <= NEAR
    if near.all():
        series = integrands.unknown_mean_near if nodes.demeaned else integrands.known_mean_near
        return _over_start(series(u, mu, order), nodes, mu)
    if near.any():
        values, far = np.empty_like(mu), ~near
        values[near] = _integrand(nodes.select(near), mu[near], order)
        far_lifting = lifting and (lifting[0][far], lifting[1][far])
        values[far] = _integrand(nodes.select(far), mu[far], order, far_lifting)
        return values
    if nodes.demeaned:
        return _over_start(integrands.unknown_mean_far(u, mu, order), nodes, mu)
    if lifting is None:
        return _over_start(integrands.known_mean_far(u, mu, order), nodes, mu)
    jet = integrands.known_mean_far(u, mu, order, lifting[0])
    return _over_start(jet._replace(exponent=jet.exponent + lifting[1]), nodes, mu)


def _over_start(jet: Jet, nodes: Batch, mu: Floats) -> Floats:
    """F′ for the bias, and μF″ (plus F for `known-mean`) for the MSE, averaged over X₀.

    Under the weight exp(−X₀²K) a stationary X₀ is still normal, with variance 1/(2(u + K)).
    """
    if nodes.x2 is None:
        x2 = 0.5 / (nodes.u + jet.K)
        F = jet.factor * np.exp(jet.exponent) * np.sqrt(2 * nodes.u * x2)
    else:
        x2 = nodes.x2
        F = jet.factor * np.exp(jet.exponent - x2 * jet.K)
    pull = x2 * jet.K1
    slope = jet.a1 - pull
    if jet.second is None:
        return F * slope
    curvature = slope * slope + jet.second[0] - x2 * jet.second[1]
    if nodes.x2 is None:
        curvature += 2 * pull * pull
    return F * (mu * curvature if nodes.demeaned else 1 + mu * curvature)
