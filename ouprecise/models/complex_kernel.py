"""The inner loop of an inversion: a continuous record's F at one complex point, and its slopes.

This is `Transform` written out for speed, with γ = 1. H has its plain form, which cancels bits on
an explosive path but has a short derivative. Letters and equation numbers are those of
docs/theory.md.
"""

from flint import acb, arb

from ouprecise.models.transform import SMALL, Transform, complex_value, is_definite

_HALF, _MINUS_HALF, _ONE = acb(0.5), acb(-0.5), acb(1)


class ComplexKernel:
    """F at one complex point: a `ComplexValue`."""

    def __init__(self, F: Transform, theta: acb, mu: acb) -> None:
        u, stages = F.u, F.fitted.stages
        b = theta + u
        omega = mu + mu - theta * theta
        delta = b * b + omega

        if abs(delta) < SMALL:  # Equations (8) and (9).
            q = delta / 4
            *_, tail, next_tail = F.tails(q, len(stages) + 2)
            growth, pivots, _ = F.by_fraction(F.tilt(theta, mu), q, -b)
            high = tail + tail
            low = delta / high
        else:  # Equations (2) to (4).
            next_tail = None
            kappa = delta.sqrt()
            eta = (-kappa).exp()
            more, less = _ONE + eta, _ONE - eta
            growth = kappa - b
            pivots = [more * less / (kappa + kappa)]
            high = kappa * more / less
            low = None if stages else delta / high  # A regressor replaces it.
            for twice_weight, _, _ in stages:
                low = high - twice_weight
                pivots.append(low / (delta * high))
                high = delta / low

        if stages:  # Equations (6) and (7).
            end = F.fitted.end(omega, b, high, low)
            K = omega * F.fitted.start_weight / end
        else:
            end = (high + low) * _HALF + b
            K = omega / end
        if F.x2 is None:
            last = [end, _ONE + K / (u + u)]
            exponent = growth * _MINUS_HALF
        else:
            last = [end]
            exponent = (growth + K * F.x2) * _MINUS_HALF
        self.value = complex_value(exponent, pivots + last, theta.imag.is_zero())

        # The two methods below need these.
        self._F, self._theta, self._delta = F, theta, delta
        self._high, self._low, self._next_tail = high, low, next_tail
        self._pivots, self._last, self._K = pivots, last, K

    def converges(self) -> bool:
        """Mode j of the path between its ends has the precision π²j² + δ."""
        delta = self._delta.real
        modes = arb(0) if delta > -1 else ((-delta).sqrt() / arb.pi()).floor()
        return is_definite(modes, self._pivots, self._last)

    def log_slope(self, d_theta: int, d_mu: acb | int) -> acb:
        """The chain rule, where d before a name is its derivative in that direction.

        Let high₊ be what `high` would become with one more regressor. From equation (8),

            d log(high) = (1/high − 1/high₊)·dδ/4,

        and the growth plus the logarithms of the pivots before H change by
        d log(high) + dδ/(2·high₊) − dθ.
        """
        F, high, end, K = self._F, self._high, self._last[0], self._K
        if self._next_tail is None:
            twice_next_weight = 4 * len(F.fitted.stages) + 2
            over_next_high = (high - twice_next_weight) / self._delta
        else:
            over_next_high = _HALF / self._next_tail

        half_d_omega = d_mu - self._theta if d_theta else d_mu
        half_d_delta = d_mu + F.u if d_theta else d_mu
        d_omega = half_d_omega + half_d_omega
        d_log_high = (_ONE / high - over_next_high) * half_d_delta * _HALF
        d_low = (half_d_delta + half_d_delta) / high - self._low * d_log_high
        d_log_end = F.fitted.end(d_omega, d_theta, high * d_log_high, d_low) / end
        d_K = d_omega * F.fitted.start_weight / end - K * d_log_end
        d_start = d_K / (K + F.u + F.u) if F.x2 is None else d_K * F.x2
        total = d_log_high + over_next_high * half_d_delta + d_log_end + d_start - d_theta
        return total * _MINUS_HALF
