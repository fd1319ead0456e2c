"""`Transform` for n steps of an AR(1) record, at a cost that does not grow with n.

With dt = 1/n, the record is Xₜ = φXₜ₋₁ + εₜ with Var ε = dt. X̃ is the lagged values less their fit.
Then u = n(1 − φ), Q = dt·ΣX̃² and M = −ΣX̃ε, so that n(1 − φ̂) = u + M/Q. Letters and equation
numbers are those of docs/theory.md.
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
        self.steps = steps
        self.dt = 1 / arb(steps)
        self.s = s
        self.weights = (1, 3 / (1 - self.dt**2))
        super().__init__(regressors, u, x2)
        self._untilted = s * s, u * u, u * s  # γ, δ and b at θ = μ = 0
        self._half_square = self.dt**2 / 2
        self._small_gamma = SMALL * self._half_square**2  # γ/δ where the mirrored q is SMALL

    def tilt(self, theta: Ring, mu: Ring, xi: Ring = None) -> Tilt:
        """Equation (1). A weight exp(−ξU) multiplies the innovations' precision by 1 + 2ξ·dt."""
        gamma, delta, b = self._untilted
        twice_mu = mu + mu
        if xi is not None:
            precision = (xi + xi) * self.dt + 1
            gamma, delta, b = precision * gamma, precision * delta, precision * b
            twice_mu *= precision
        nu = theta * self.u + mu
        return Tilt(
            gamma=nu * self._half_square - theta * self.dt + gamma,
            delta=nu + nu + delta,
            b=theta - nu * self.dt + b,
            omega=twice_mu - theta * theta,
            zeta=theta * self.s - mu * self.dt,
            xi=xi,
        )

    def parts(self, tilt: Tilt) -> Parts:
        """The closed forms divide by δ and by γ. Near a zero of each, a fraction takes over."""
        gamma_size, delta_size = abs(lead(tilt.gamma)), abs(lead(tilt.delta))
        if delta_size < gamma_size * SMALL:
            q = tilt.delta / (4 * tilt.gamma)
            return self.by_fraction(tilt, q, self._growth_by_fraction(tilt.gamma, q), self.steps)
        if gamma_size < delta_size * self._small_gamma:
            return self._mirrored(tilt)
        return self.closed(tilt)

    def root(self, tilt: Tilt) -> Ring:
        """κ. The root of the product γδ would have the wrong sign where their angles pass ±π."""
        return tilt.gamma.sqrt() * tilt.delta.sqrt()

    def growth_and_decay(self, tilt: Tilt, kappa: Ring, minus: Ring) -> tuple[Ring, Ring]:
        """Equation (2): n·log ρ and η = (β/ρ)ⁿ."""
        rate = minus if tilt.xi is None else minus + tilt.xi + tilt.xi
        rho = rate * self.dt + 1
        beta = tilt.gamma - tilt.delta * (self._half_square / 2)  # which is φ − θ·dt
        return rho.log() * self.steps, (beta / rho) ** self.steps

    def _growth_by_fraction(self, large: Ring, q: Ring) -> Ring:
        """The growth of equation (9), where `large` is γ, or δ·dt²/4 if it is mirrored.

        It is tempting to take n·log|β| here and leave 1/large in the first pivot. But that pivot
        can then cross the negative axis, and F comes out as −F.
        """
        return large.log() * (self.steps - 1) + (1 - q * self.dt**2).log() * self.steps

    def _mirrored(self, tilt: Tilt) -> Parts:
        """Equation (10), for a small γ, as near φ = −1. Nothing here divides by γ.

        Flipping the sign of every other value swaps γ with δ·dt²/4, so the continued fraction
        serves again. Of `high` and `low`, whose product is γδ, one is then small and the other is
        `regular`. Which is which depends on the parity of n, and changes with each regressor.
        """
        gamma, delta, half_square = tilt.gamma, tilt.delta, self._half_square
        q = gamma / (delta * half_square**2)
        (first,) = self.tails(q, 1, self.steps)
        pivots = [1 / (first - q / first)]

        regular = delta * half_square * first
        high_is_regular = self.steps % 2 == 0
        for twice_weight, _, _ in self.fitted.stages:
            if high_is_regular:
                low = regular - twice_weight * gamma
                pivots.append(low / (delta * regular))
                regular = low
            else:
                rest = delta - twice_weight * regular
                pivots.append(rest / (delta * delta))
                regular = delta * regular / rest
            high_is_regular = not high_is_regular

        small = gamma * delta / regular
        high, low = (regular, small) if high_is_regular else (small, regular)
        end = self.fitted.end(tilt.omega, tilt.b, high, low)
        return Parts(self._growth_by_fraction(delta * half_square / 2, q), pivots, end)


class SampledValue:
    """F at one complex point: a `ComplexValue`."""

    def __init__(self, F: SampledTransform, theta: acb, mu: acb, xi: acb | None = None) -> None:
        self._F = F
        self._theta = theta
        self._mu = mu
        self._tilt = F.tilt(theta, mu, xi)
        exponent, self._pivots = F.factors(self._tilt)
        self.value = complex_value(exponent, self._pivots, theta.imag.is_zero())

    def converges(self) -> bool:
        count = 1 + len(self._F.fitted.stages)
        return is_definite(self._unstable_modes(), self._pivots[:count], self._pivots[count:])

    def log_slope(self, d_theta: int, d_mu: acb | int) -> acb:
        """By power series of two terms. A logarithm's derivative does not depend on its branch."""
        theta = acb_series([self._theta, d_theta], prec=2)
        mu = acb_series([self._mu, d_mu], prec=2)
        try:
            exponent, pivots = self._F.factors(self._F.tilt(theta, mu, self._tilt.xi))
        except (ValueError, ZeroDivisionError):  # as in `Transform.series`
            return acb("nan")
        return exponent[1] - sum(pivot[1] / pivot[0] for pivot in pivots) / 2

    def _unstable_modes(self) -> arb:
        """How many of the n − 1 modes of the path between its ends have a negative precision.

        That of mode j has the sign of 4n²γ·tan²(πj/2n) + δ. If the count is not certain, the ball
        is not a whole number.
        """
        n = self._F.steps
        if n == 1:
            return arb(0)
        gamma = self._tilt.gamma.real * (4 * n * n)
        delta = self._tilt.delta.real
        # The precision changes sign at most once, so the first mode and the last often settle it.
        tan_square = (arb.pi() / (2 * n)).tan() ** 2
        first, last = gamma * tan_square + delta, gamma + delta * tan_square
        if first > 0 and last > 0:
            return arb(0)
        if first < 0 and last < 0:
            return arb(n - 1)
        # The unstable modes are the lowest if δ is the negative one, and else the highest.
        ratio = -delta / gamma if gamma > delta else -gamma / delta
        return (2 * n * ratio.sqrt().atan() / arb.pi()).floor()
