"""F(θ, μ) = E exp(θS − μQ) at complex arguments, in ball arithmetic, with its derivatives.

D is the determinant of a quadratic form in the path. Eliminating first the bridge between the two
ends, then X₁, then a stationary X₀ splits it into the bridge's determinant and a few *pivots*.
With w = u² + 2μ, b = u + θ, s(w) = sinh √w/√w, C(w) = √w·coth √w and τ = (C(w/4) − 1)/w:

    known-mean      D = s(w)·R          R = C(w) + b
    unknown-mean    D = s(w/4)²·p·H     p = 1 + u²τ,   p·H = p·(C(w/4) + u) + u²/4 + θ(u² − θ)τ
    stationary      one more pivot, 1 + K/u

On a line μ = cθ with real c this settles both hard questions (docs/distribution.md). Off the real
axis no pivot is a negative number, so each takes its principal root. On the real axis, F is finite
exactly when the bridge's determinant has not reached its first zero and every pivot is positive.
"""

from flint import acb, arb, fmpq

# Below this |w| the closed forms divide by too small a number, and power series take over.
SMALL_W_BITS = 8
_SMALL_W = arb(2.0**-SMALL_W_BITS)
_THREE_HALVES = fmpq(3, 2)


class _Bridge:
    """s(w) = exp(growth)·rest, where rest is never a negative number off the real axis."""

    __slots__ = ("C", "_is_small", "growth", "rest", "w")

    def __init__(self, w: acb) -> None:
        self.w = w
        self._is_small = not abs(w) > _SMALL_W
        if self._is_small:
            self.growth, self.rest = acb(0), self._series(0)
            self.C = self.rest + w * self._series(1) / 3
            self.C /= self.rest
        else:
            self.growth = root = w.sqrt()
            twice = root + root
            falling = (-twice).exp()
            self.rest = (1 - falling) / twice
            self.C = (1 + falling) / (self.rest + self.rest)

    def log_slope(self) -> acb:
        """t = s′/s. Then C = 1 + 2wt and C′ = 1/2 − Ct."""
        if self._is_small:
            return self._series(1) / (6 * self.rest)
        return (self.C - 1) / (self.w + self.w)

    def log_curvature(self, t: acb) -> acb:
        """t′, given t."""
        if self._is_small:
            return self._series(2) / (60 * self.rest) - t * t
        return (0.5 - (self.C + 2) * t) / (self.w + self.w)

    def _series(self, n: int) -> acb:
        """The nth derivative of s, over its value at 0."""
        return (self.w / 4).hypgeom_0f1(acb(_THREE_HALVES + n))


class Transform:
    """F at one point (θ, μ), as `value`. `x2` is None for a stationary start."""

    def __init__(self, theta: acb, mu: acb, u: acb, x2: acb | None, demeaned: bool) -> None:
        self._theta, self._u, self._x2, self._demeaned = theta, u, x2, demeaned
        square, b = u * u, u + theta
        w = square + mu + mu
        self._half_gap = mu - theta * (u + b) / 2  # (w − b²)/2, without the cancellation
        if demeaned:
            self._bridge = bridge = _Bridge(w / 4)
            self._tau = tau = bridge.log_slope() / 2
            self._weight = square * tau
            p = self._weight + 1
            self._end = p * (bridge.C + u) + square / 4 + theta * (square - theta) * tau
            self._K = self._half_gap * self._weight / self._end
            self._pivots = [p, self._end / p]
            exponent, factor = b / 2 - bridge.growth, 1 / bridge.rest
        else:
            self._bridge = bridge = _Bridge(w)
            self._end = bridge.C + b
            self._K = self._half_gap / self._end
            self._pivots = [self._end]
            exponent, factor = (b - bridge.growth) / 2, bridge.rest.rsqrt()
        if x2 is None:
            self._pivots.append(1 + self._K / u)
        else:
            exponent -= x2 * self._K
        for pivot in self._pivots:
            factor *= pivot.rsqrt()
        self.value: acb = exponent.exp() * factor

    def converges(self) -> bool:
        """For real θ and μ: whether the expectation is certainly finite."""
        before_first_zero = self._bridge.w.real > -(arb.pi() ** 2)
        return bool(before_first_zero and all(pivot.real > 0 for pivot in self._pivots))

    def log_slope(self, d_theta: int, d_mu: acb | int) -> acb:
        """The derivative of log F in the direction (d_theta, d_mu)."""
        theta, u, bridge = self._theta, self._u, self._bridge
        d_gap = d_mu - (u + theta) * d_theta
        if self._demeaned:
            square, tau = u * u, self._tau
            t = tau + tau
            d_tau = bridge.log_curvature(t) * d_mu / 4
            d_end = (
                d_tau * (square * (bridge.C + u + theta) - theta * theta)
                + (self._weight + 1) * (0.25 - bridge.C * tau) * d_mu
                + (square - theta - theta) * tau * d_theta
            )
            d_top = d_gap * self._weight + self._half_gap * square * d_tau
            d_bridge = tau * d_mu
        else:
            d_bridge = bridge.log_slope() * d_mu
            d_end = d_mu - 2 * bridge.C * d_bridge + d_theta
            d_top = d_gap
        d_log_end = d_end / self._end
        d_K = d_top / self._end - self._K * d_log_end
        start = d_K / (2 * (u + self._K)) if self._x2 is None else self._x2 * d_K
        return (d_theta - d_log_end) / 2 - d_bridge - start
