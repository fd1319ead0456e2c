"""The inner loop of an inversion: a continuous record's F at one complex point, and its slopes.

This is `Transform` with H in its plain form, which cancels bits on an explosive path but has a
short derivative: with q = w/4, the tail c = high/2 has dc/dq = (1 − c/c₊)/2, where c₊ is the next.
"""

from flint import acb, arb

from ouprecise.models.transform import SMALL, Transform, complex_value, is_definite

_HALF, _MINUS_HALF, _ONE = acb(0.5), acb(-0.5), acb(1)


class ComplexKernel:
    def __init__(self, F: Transform, theta: acb, mu: acb) -> None:
        u, stages = F.u, F.fitted.stages
        self._F, self._theta, b, omega = F, theta, theta + u, mu + mu - theta * theta
        w = b * b + omega
        self._w = w
        if abs(w) < SMALL:
            *_, tail, self._next = F.tails(w / 4, len(stages) + 2)
            growth, pivots, _ = F.by_fraction(F.tilt(theta, mu), w / 4, -b)
            high, low = tail + tail, w / (tail + tail)
        else:
            k = w.sqrt()
            eps = (-k).exp()
            more, less = _ONE + eps, _ONE - eps
            self._next, growth, high, pivots = None, k - b, k * more / less, [more * less / (k + k)]
            low = None if stages else w / high
            for weight, _, _ in stages:
                low = high - weight
                pivots.append(low / (w * high))
                high = w / low
        self._high, self._low, self._pivots = high, low, pivots
        self._end = end = F.fitted.end(omega, b, high, low) if stages else (high + low) * _HALF + b
        self._pull = pull = (omega * F.fitted.reach if stages else omega) / end
        self._last = [end, _ONE + pull / (u + u)] if F.x2 is None else [end]
        exponent = (growth if F.x2 is None else growth + pull * F.x2) * _MINUS_HALF
        self.value = complex_value(exponent, pivots + self._last, theta.imag.is_zero())

    def converges(self) -> bool:
        w = self._w.real
        modes = arb(0) if w > -1 else ((-w).sqrt() / arb.pi()).floor()
        return is_definite(modes, self._pivots, self._last)

    def log_slope(self, d_theta: int, d_mu: acb | int) -> acb:
        F, high, end = self._F, self._high, self._end
        ratio = (
            _HALF / self._next
            if self._next is not None
            else (high - (4 * len(F.fitted.stages) + 2)) / self._w
        )
        d_gap, d_w = (d_mu - self._theta, d_mu + F.u) if d_theta else (d_mu, d_mu)
        d_log = (_ONE / high - ratio) * d_w * _HALF  # of high. The above are halves of dω and dw.
        d_omega, d_low = d_gap + d_gap, (d_w + d_w) / high - self._low * d_log
        d_end = F.fitted.end(d_omega, d_theta, high * d_log, d_low) / end
        d_pull = d_omega * F.fitted.reach / end - self._pull * d_end
        start = d_pull / (self._pull + F.u + F.u) if F.x2 is None else d_pull * F.x2
        return (d_log + ratio * d_w + d_end + start - d_theta) * _MINUS_HALF
