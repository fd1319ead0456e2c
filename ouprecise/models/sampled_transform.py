"""`Transform` for n steps of an AR(1) record, at a cost that does not grow with n.

With dt = 1/n, the record is Xₜ = φXₜ₋₁ + εₜ with Var ε = dt. Then u = n(1 − φ), Q = dt·ΣX̃² and
M = −ΣX̃ε, so that n(1 − φ̂) = u + M/Q. docs/theory.md derives the formulas.
"""

from flint import acb, acb_series, arb

from ouprecise.models.regressors import Ring
from ouprecise.models.transform import (
    SMALL,
    Parts,
    Tilt,
    Transform,
    complex_value,
    is_definite,
    lead,
)


class SampledTransform(Transform):
    def __init__(self, regressors: int, steps: int, u: arb, s: arb, x2: arb | None) -> None:
        """s is (1 + φ)/2. It is given beside u so that both keep their digits near φ = ±1."""
        self.steps, self.dt, self.s = steps, 1 / arb(steps), s
        self.weights = (1, 3 / (1 - self.dt**2))
        super().__init__(regressors, u, x2)
        self._untilted = s * s, u * u, u * s
        self._half_square = self.dt**2 / 2
        self._mirror = SMALL * self._half_square**2

    def tilt(self, theta: Ring, mu: Ring) -> Tilt:
        (sigma, delta, b), dt, pull = self._untilted, self.dt, theta * self.u + mu
        return Tilt(
            pull * self._half_square - theta * dt + sigma,
            pull + pull + delta,
            theta - pull * dt + b,
            mu + mu - theta * theta,
            theta * self.s - mu * dt,
        )

    def root(self, tilt: Tilt) -> Ring:
        return tilt.sigma.sqrt() * tilt.delta.sqrt()

    def decay(self, tilt: Tilt, k: Ring, minus: Ring) -> tuple[Ring, Ring]:
        R = minus * self.dt + 1
        return R.log() * self.steps, (self._beta(tilt) / R) ** self.steps

    def near(self, tilt: Tilt) -> Parts | None:
        sigma, delta = abs(lead(tilt.sigma)), abs(lead(tilt.delta))
        if delta < sigma * SMALL:
            q = tilt.delta / (4 * tilt.sigma)
            return self.by_fraction(tilt, q, self._growth(tilt.sigma, q), self.steps)
        return self._mirrored(tilt) if sigma < delta * self._mirror else None

    def _growth(self, large: Ring, q: Ring) -> Ring:
        """With this split of log(±β)ⁿ, the first pivot is near 1, and far from its branch cut."""
        return large.log() * (self.steps - 1) + (1 - q * self.dt**2).log() * self.steps

    def _beta(self, tilt: Tilt) -> Ring:
        """φ − θ·dt."""
        return tilt.sigma - tilt.delta * (self._half_square / 2)

    def _mirrored(self, tilt: Tilt) -> Parts:
        """The parts for a small σ, as near φ = −1: flipping every other value swaps σ and δ.

        Of `high` and `low`, whose product is σδ, one stays away from zero. They take turns.
        """
        sigma, delta, half_square = tilt.sigma, tilt.delta, self._half_square
        q, w = sigma / (delta * half_square**2), sigma * delta
        (first,) = self.tails(q, 1, self.steps)
        regular, is_high = delta * half_square * first, self.steps % 2 == 0
        pivots = [1 / (first - q / first)]
        for weight, _, _ in self.fitted.stages:
            if is_high:
                before, regular = regular, regular - weight * sigma
                pivots.append(regular / (delta * before))
            else:
                rest = delta - weight * regular
                regular = delta * regular / rest
                pivots.append(rest / (delta * delta))
            is_high = not is_high
        high, low = (regular, w / regular) if is_high else (w / regular, regular)
        end = self.fitted.end(tilt.omega, tilt.b, high, low)
        return Parts(self._growth(delta * half_square / 2, q), pivots, end)


class SampledValue:
    """F at one complex point."""

    def __init__(self, F: SampledTransform, theta: acb, mu: acb) -> None:
        self._F, self._theta, self._mu, self._tilt = F, theta, mu, F.tilt(theta, mu)
        exponent, self._pivots = F.factors(self._tilt)
        self.value = complex_value(exponent, self._pivots, theta.imag.is_zero())

    def converges(self) -> bool:
        """Mode j of the path between its ends has the precision 4n²σ·sin² + δ·cos² of πj/2n."""
        n, count = self._F.steps, len(self._F.fitted.stages) + 1
        sigma, delta = self._tilt.sigma.real * (4 * n * n), self._tilt.delta.real
        first = (arb.pi() / (2 * n)).tan() ** 2 if n > 1 else arb(1)
        # The precision is monotone in j, so the first mode and the last often settle it.
        ends = sigma * first + delta, sigma + delta * first
        if n == 1 or all(end > 0 for end in ends):
            modes = arb(0)
        elif all(end < 0 for end in ends):
            modes = arb(n - 1)
        else:
            ratio = -delta / sigma if sigma > delta else -sigma / delta
            modes = (2 * n * ratio.sqrt().atan() / arb.pi()).floor()
        return is_definite(modes, self._pivots[:count], self._pivots[count:])

    def log_slope(self, d_theta: int, d_mu: acb | int) -> acb:
        path = acb_series([self._theta, d_theta], prec=2), acb_series([self._mu, d_mu], prec=2)
        try:
            exponent, pivots = self._F.factors(self._F.tilt(*path))
        except (ValueError, ZeroDivisionError):  # as in `Transform.series`
            return acb("nan")
        return exponent[1] - sum(pivot[1] / pivot[0] for pivot in pivots) / 2
