"""One inner integral of `central`: Re ∫ −z·f(z) dz, from 0 to i∞, where f is about exp(z²/2).

The singularities of f are real, so the path may be a ray that leans to either side. Along it
|z| = 2·exp(t − exp(−t)), and the rule is the trapezoid in t. Float64 lays it out and checks it, and
`refined_sum` takes the terms that count from balls.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple, Protocol

import flint
import numpy as np
from flint import acb, arb

from ouprecise.core.errors import PrecisionError
from ouprecise.core.floats import Complexes, Floats
from ouprecise.engines.t_ratio.refining import refined_sum

# In the order tried, each to both sides. A Gaussian grows beyond a lean of π/4.
_LEANS = (math.pi / 8, math.pi / 24, math.pi / 72)
_KNEE = 2  # Below this |z|, the nodes thin out.
_PROBES = 2.5 ** np.arange(1, 20), 2.5 ** np.arange(1, 200)  # of |z|, in two rounds
_HALVINGS = 3
_FLOAT_DEPTH = 20.0  # the most at which float64 can tell the error of a coarser rule


class Integrand(Protocol):
    def in_balls(self, z: acb) -> acb: ...

    def in_floats(self, z: Complexes) -> tuple[Complexes, Floats]:
        """log f, and a forecast of its rounding error."""


class _Ray(NamedTuple):
    reach: float  # the |z| from which the terms are negligible
    hump: float  # the logarithm of the largest term, if that is above 1
    lean: float  # to the right


def along_ray(f: Integrand, depth: float, fineness: float) -> arb:
    """To an absolute error near exp(−depth). The step is `fineness` times what should be needed."""
    for size in _LEANS:
        rays = _probed(f, size, depth)
        if not rays:
            continue
        ray, strip = rays[0], size  # The integrand is analytic and small for |Im t| < strip.
        if len(rays) == 2 and rays[1].reach < 2 * ray.reach:  # Any lean between the two will do.
            ray = _Ray(rays[1].reach, max(each.hump for each in rays), ray.lean / 4)
            strip = 1.25 * size
        # The step takes few values, so that rays share their nodes.
        step = fineness * math.tau * strip / (4 * math.ceil((depth + ray.hump) / 4 + 0.5))
        for halvings in range(_HALVINGS + 1):
            if (found := _summed(f, ray, step / 2**halvings, depth)) is not None:
                return found
    raise PrecisionError("no contour was found for the t-ratio's integral at this point")


def _probed(f: Integrand, size: float, depth: float) -> list[_Ray]:
    """Those of the two rays that will do, the shorter first.

    On a ray the terms must become negligible, and stay so out to where they are negligible on the
    imaginary axis too. From there, the path can go back to that axis unseen.
    """
    for radii in _PROBES:
        z = np.exp(1j * (math.pi / 2 - np.array([[size], [-size], [0]]))) * radii
        *leaning, upright = f.in_floats(z)[0].real + 2 * np.log(radii)
        if (is_gone := upright < -depth).any():
            break
    rays = []
    for sizes, lean in zip(leaning, (size, -size), strict=True):
        first = int((sizes < -depth).argmax())
        last = first + int(is_gone[first:].argmax()) if is_gone[first:].any() else len(radii)
        hump = float(sizes[:first].max(initial=0))
        if (sizes[first : last + 1] < -depth).all() and hump < depth / 2:
            # Between two probes, the fall is about a power of |z|.
            low, high = np.log(
                np.clip([-sizes[first - 1] if first else 1, -sizes[first]], 1, 1e300)
            )
            back = (high - math.log(depth)) / (high - low)
            rays.append(_Ray(1.15 * radii[first] / radii[0] ** back, hump, lean))
    return sorted(rays)


def _summed(f: Integrand, ray: _Ray, step: float, depth: float) -> arb | None:
    """None if the step is too long, or the last term is not negligible.

    With only every mth node, the error is the mth root of the rule's own. Both sums are complex,
    so they cannot agree by luck.
    """
    low = -math.log(depth / 2)
    high = math.log(ray.reach / _KNEE) + _KNEE / ray.reach + 0.5
    ranks = np.arange(math.floor(low / step), math.ceil(high / step) + 1)
    fall = np.exp(-step * ranks)
    z = _KNEE * np.exp(step * ranks - fall + 1j * (math.pi / 2 - ray.lean))
    logarithm, noise = f.in_floats(z)
    terms = -z * z * (1 + fall) * step * np.exp(logarithm)

    full = depth + ray.hump
    m = max(2, math.ceil(full / _FLOAT_DEPTH))
    noise *= np.abs(terms)
    coarse_error = abs(m * terms[::m].sum() - terms.sum())
    is_fine = coarse_error < math.exp(ray.hump - full / m + 1) + 10 * noise.sum()
    if not (is_fine and abs(terms[-1]) < math.exp(-depth)):
        return None
    node = _nodes(ray.lean, step, flint.ctx.prec)

    def exact(index: int) -> arb:
        z, weight = node(int(ranks[index]))
        return (weight * f.in_balls(z)).real

    return refined_sum(terms.real, noise, math.exp(-depth) / 4, exact, "arb")


@lru_cache(maxsize=64)
def _nodes(lean: float, step: float, bits: int) -> Callable[[int], tuple[acb, acb]]:
    """rank ↦ z and its weight −z·dz, at t = rank·step. `bits` is flint's precision."""
    knee = _KNEE * acb(0, math.pi / 2 - lean).exp()

    @cache
    def node(rank: int) -> tuple[acb, acb]:
        t = arb(step) * rank
        fall = (-t).exp()
        z = knee * (t - fall).exp()
        return z, -z * z * (1 + fall) * step

    return node
