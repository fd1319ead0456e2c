"""The transform F(θ, μ) = E exp(θM − μQ) of any record, arranged to keep its digits in float64.

    F = exp(exponent) / √(product of pivots),    each pivot with its own principal root.

`forms` chooses a form of the formulas for each element, and `factors` evaluates one. θ and μ enter
only through a `Tilt`, which holds arrays or `Jet`s, real or complex. Letters and equation numbers
are those of docs/theory.md, and docs/float64.md gives the reasons for each form.

`records` is a batch, whose arrays broadcast against those of the tilt. These are read from it:

    steps, dt      n and 1/n, or None and 0 for continuous records
    u, s           n(1 − φ) and (1 + φ)/2, or λT and 1
    x2             the start's square x₀², or None for a stationary start
    regressors     how many are fitted: 0, 1 or 2
    conditional    whether the law is that given the fitted drift ("Any start" in docs/theory.md)
    lift           None, or a number for each record: η is multiplied by exp(lift/2), so that η²
                   does not underflow on an explosive path ("The lift" in docs/float64.md)

The other letters:

    γ, δ, b, ω, ζ  the coefficients of the tilted path: equation (1)
    κ, ρ, β, η     √γ·√δ, the growth in one step, the tilted φ, and the decay: equation (2)
    plus, minus    κ + b and κ − b, whose product is ω
    high, low      the stiffnesses of the path's ends, whose product is γδ: equation (3)
    w, A, B, v, r  a regressor's weight, and what the regressors leave: equations (4) and (5)
    H, J, K        the end's pivot, its main term, and the start's coefficient: (6) and (7)
    q, tⱼ          δ/4γ, and the tails of the continued fraction: equation (8)
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ouprecise.core.floats import Flags
from ouprecise.models.float64.jet import Jet, lead, log1p, log_near_one, sqrt, where
from ouprecise.models.regressors import Fitted, Ring, fitted

# The largest |q| for the continued fraction. In the closed form each regressor's `low` is a
# difference that vanishes with q, and each derivative cancels once more. With 0.01 here, the
# `trend` bias at u = ¼ from a far start errs by 2e-10. With 1, its MSE still errs by 3e-15.
_LARGEST_REAL_Q = 4.0
# The same for a complex q. It keeps the first pivot's angle below π/4, far from the cut of its
# root. On a continuous record that pivot is sinh κ/κ, which turns negative at q = −π²/4.
_LARGEST_COMPLEX_Q = 1.0
# The largest |q|·dt², which binds up to 3 steps. At q·dt² = 1, where β = 0, the growth of equation
# (9) and the first pivot are both infinite. Two steps with φ = 0 have that at q = 4.
_LARGEST_Q_DT2 = 0.25
# The last tail of the fraction. At |q| = 4, cutting there changes t₀, t₁ and t₂ by under 1e-21.
_DEPTH = 13
_FAR = 4  # b over the stiffnesses, beyond which H takes its first form


_CONSTANT = float | bool | None


class Tilt(NamedTuple):
    """Equation (1): under the weight exp(θM − μQ), the path has −½∫(γX′² + 2b·XX′ + δX²) dt.

    ω, ζ and β follow from the first three, but only by subtraction. So the caller gives all.
    """

    gamma: Ring
    delta: Ring
    b: Ring
    omega: Ring  # γδ − b², which is 2μ − θ²
    zeta: Ring  # s·b − u·γ, which is sθ − μ·dt
    beta: Ring  # γ − δ·dt²/4, which is φ − θ·dt
    # 2ξ, if the weight has the further factor exp(−ξU): see "The noise" in docs/theory.md.
    twice_xi: Ring = None
    # Whether κ + b is known not to cancel. The first form of H then serves, and J is not needed.
    b_adds: bool = False

    def with_noise(self, rate: Ring) -> Ring:
        """A rate of growth, plus the 2ξ that the weight on the noise adds to it."""
        return rate if self.twice_xi is None else rate + self.twice_xi

    def mapped(self, change: Callable[[Ring], Ring]) -> "Tilt":
        """With `change` applied to each part that is not a constant."""
        parts: list[Any] = [part if isinstance(part, _CONSTANT) else change(part) for part in self]
        return Tilt(*parts)


class Parts(NamedTuple):
    """All of F but the start."""

    growth: Ring  # −2 times the exponent
    pivots: list[Ring]  # the first pivot, and one for each regressor
    end: Ring  # H


Form = Callable[[Any, Tilt, Fitted], Parts]


def forms(records: Any, gamma: Any, delta: Any) -> list[tuple[Form, Flags]]:
    """The forms that are needed, each with the elements that it serves. γ and δ are plain arrays.

    The closed form divides by δ and by γ. Near a zero of each, a continued fraction takes over.
    """
    largest_q = _LARGEST_COMPLEX_Q if delta.dtype.kind == "c" else _LARGEST_REAL_Q
    if records.steps is None:  # γ is 1.
        small_delta = np.abs(delta) <= 4 * largest_q
        return _needed([(_closed, ~small_delta), (_by_fraction, small_delta)])

    dt2 = records.dt * records.dt
    largest_q = np.minimum(largest_q, _LARGEST_Q_DT2 / dt2)
    four_gamma_size = 4 * np.abs(gamma)
    delta_size = np.abs(delta)
    small_delta = delta_size <= largest_q * four_gamma_size  # q = δ/4γ
    small_gamma = four_gamma_size < largest_q * dt2 * dt2 * delta_size  # q = 4γ/(δ·dt⁴)
    choices: list[tuple[Form, Flags]] = [
        (_closed, ~(small_delta | small_gamma)),
        (_by_fraction, small_delta),
        (_mirrored, small_gamma),
    ]

    has_one_step = records.dt == 1
    if has_one_step.any():
        choices = [(form, flags & ~has_one_step) for form, flags in choices]
        choices.append((_one_step, np.broadcast_to(has_one_step, small_delta.shape)))
    return _needed(choices)


def _needed(choices: list[tuple[Form, Flags]]) -> list[tuple[Form, Flags]]:
    return [(form, flags) for form, flags in choices if np.count_nonzero(flags)]


def factors(form: Form, records: Any, tilt: Tilt) -> tuple[Ring, list[Ring]]:
    """Equation (7): the exponent and all the pivots, with the start applied.

    The pivots are the first, one for each regressor, H, and one more unless the start is fixed.
    """
    weights = (1, 3 / (1 - records.dt * records.dt))  # of the constant and of the slope
    fit = fitted(weights[: records.regressors], records.u, records.s)
    if records.conditional:
        return _given_the_drift(form, records, tilt, fit)

    growth, pivots, end = form(records, tilt, fit)
    K = tilt.omega * fit.start_weight / end
    if records.x2 is None:
        start_pivot = 1 + K / (2 * records.u * records.s)
        return growth * -0.5, [*pivots, end, start_pivot]
    return (growth + K * records.x2) * -0.5, [*pivots, end]


def _given_the_drift(form: Form, records: Any, tilt: Tilt, fit: Fitted) -> tuple[Ring, list[Ring]]:
    """The conditional transform: equation (7) with v = 0, where `x2` stands for x₀²·r.

    Its H is returned as two pivots: the unconditional H, and the ratio of the two. That ratio is
    what the tilt does to the variance of the number that is conditioned on. The test for a finite
    F reads the sign of each, and each takes its own root.
    """
    growth, pivots, end = form(records, tilt, fit._replace(drift_variance=0))
    unconditional_end = end + tilt.omega * fit.drift_variance
    exponent = (growth + tilt.omega * records.x2 / end) * -0.5
    return exponent, [*pivots, unconditional_end, end / unconditional_end]


def _closed(records: Any, tilt: Tilt, fit: Fitted) -> Parts:
    """Equations (2) to (6) as they stand, where neither δ nor γ is small.

    On an explosive path κ + b is tiny, and the first form of H cancels. So κ + b is never found by
    subtraction, J follows a recurrence of its own, and H takes its second form.

    With a regressor, F is regular at η = ±1, but one pivot has a zero there and another a pole. So
    derivatives cancel nearby, which takes a θ on or next to the real axis.
    """
    gamma, delta, b, omega, zeta, *_ = tilt
    kappa = sqrt(gamma) * sqrt(delta)  # √(γδ) has the wrong sign where their angles pass ±π.
    if tilt.b_adds:
        plus = kappa + b
        minus = omega / plus
    else:
        plus, minus = sum_and_difference(kappa, b, omega)

    if records.steps is None:  # Equation (2)
        growth = tilt.with_noise(minus)
        eta = _continuous_decay(records, kappa)
    else:
        rho_less_one = tilt.with_noise(minus) * records.dt
        if tilt.twice_xi is not None:  # A large 2ξ cancels in that, and nothing does in this.
            by_roots = gamma + (kappa + delta * (records.dt / 4)) * records.dt - 1
            rho_less_one = where(
                np.abs(lead(tilt.twice_xi)) > records.steps, by_roots, rho_less_one
            )
        growth = log1p(rho_less_one) * records.steps
        eta = _sampled_decay(records, tilt, kappa, rho=1 + rho_less_one)

    one_less_eta = 1 - eta  # Equation (3)
    twice_kappa = 2 * kappa
    pivots = [one_less_eta * (1 + eta) / twice_kappa]
    excess = twice_kappa * eta / one_less_eta  # of `high` over κ
    high = kappa + excess
    J = None if tilt.b_adds else plus + excess

    gamma_delta = gamma * delta
    for twice_weight, A_before, A_after in fit.stages:  # Equation (4), and "Keeping the digits"
        low = high - gamma * twice_weight
        pivots.append(low / (delta * high))
        if J is not None:
            J = (omega * A_after + b * (J * records.u + zeta * (twice_weight * A_before))) / low
        high = gamma_delta / low

    return Parts(growth, pivots, _end(tilt, fit, J, high))


def sum_and_difference(kappa: Ring, b: Ring, omega: Ring) -> tuple[Ring, Ring]:
    """κ + b and κ − b, the smaller of which is found from their product ω.

    By subtraction, κ + b would cancel on an explosive path, and κ − b for a large u.
    """
    plus = kappa + b
    minus = kappa - b
    plus_is_larger = np.abs(lead(plus)) > np.abs(lead(minus))
    smaller = omega / where(plus_is_larger, plus, minus)
    return where(plus_is_larger, plus, smaller), where(plus_is_larger, smaller, minus)


def _half_lift(records: Any) -> Any:
    """What the lift adds to log η."""
    return 0 if records.lift is None else records.lift / 2


def _continuous_decay(records: Any, kappa: Ring) -> Ring:
    """Equation (2): η = exp(−κ), times exp(lift/2)."""
    eta = np.exp(_half_lift(records) - lead(kappa))
    return kappa.through(eta, -eta, eta) if isinstance(kappa, Jet) else eta


def _sampled_decay(records: Any, tilt: Tilt, kappa: Ring, rho: Ring) -> Ring:
    """Equation (2): η = (β/ρ)ⁿ, times exp(lift/2).

    A plain power would multiply the rounding of β/ρ by n. On a long record β/ρ is close to 1, or
    to −1 if φ is. Its distance from there comes without subtraction, from

        ρ − β = κ·dt + δ·dt²/2,        ρ + β = κ·dt + 2γ.
    """
    n, dt = records.steps, records.dt
    half_lift = _half_lift(records)
    ratio = tilt.beta / rho
    is_negative = lead(ratio).real < 0

    # `unsigned` is ±β/ρ, with a real part that is not negative. At β = 0 the tiny term keeps its
    # logarithm finite, so that the power 0 is 1.
    unsigned = np.where(is_negative, -lead(ratio), lead(ratio)) + 1e-300
    last_term = np.where(is_negative, 2 * lead(tilt.gamma), dt * dt / 2 * lead(tilt.delta))
    distance = (dt * lead(kappa) + last_term) / lead(rho)  # 1 − unsigned
    logarithm = log_near_one(unsigned, -distance)

    def lifted_power(m: Any) -> Any:
        """(β/ρ)ᵐ·exp(lift/2), for a whole m ≥ 0."""
        sign = np.where(is_negative & (m % 2 == 1), -1, 1)
        return sign * np.exp(m * logarithm + half_lift)

    if not isinstance(ratio, Jet):
        return lifted_power(n)
    # Each derivative has its own power: to divide η by β/ρ would fail at β = 0.
    slope = n * lifted_power(n - 1)
    curvature = n * (n - 1) * lifted_power(np.maximum(n - 2, 0))
    return ratio.through(lifted_power(n), slope, curvature)


def _by_fraction(records: Any, tilt: Tilt, fit: Fitted) -> Parts:
    """Equations (8) and (9), for a small q = δ/4γ, as near u = 0. Nothing here divides by δ."""
    gamma = tilt.gamma
    q = tilt.delta / (4 * gamma)
    first_tail, *other_tails = _tails(records, q, count=1 + records.regressors)
    rate = tilt.with_noise(-tilt.b)
    growth = rate if records.steps is None else _growth_by_fraction(records, rate, gamma, q)
    pivots = [1 / (first_tail - q / first_tail)]

    scale = 1.0
    high = 2 * gamma * first_tail
    for j, tail in enumerate(other_tails, 1):
        scale = 1 / (scale * (1 - (j * records.dt) ** 2))
        next_high = gamma * tail * (2 * scale)
        pivots.append(gamma / (high * next_high))
        high = next_high

    J = None if tilt.b_adds else high * fit.A + tilt.b * fit.B
    return Parts(growth, pivots, _end(tilt, fit, J, high))


def _mirrored(records: Any, tilt: Tilt, fit: Fitted) -> Parts:
    """Equation (10), for a small γ, as near φ = −1. Nothing here divides by γ.

    Flipping the sign of every other value swaps γ with δ·dt²/4, so the continued fraction serves
    again. Of `high` and `low`, whose product is γδ, one is then small and the other is `regular`.
    Which is which depends on the parity of n, and changes with each regressor.
    """
    gamma, delta = tilt.gamma, tilt.delta
    half_dt2 = records.dt * records.dt / 2
    q = gamma / (delta * half_dt2**2)
    (first_tail,) = _tails(records, q, count=1)
    growth = _growth_by_fraction(records, tilt.with_noise(-tilt.b), delta * (half_dt2 / 2), q)
    pivots = [1 / (first_tail - q / first_tail)]

    regular = delta * first_tail * half_dt2
    high_is_regular = records.steps % 2 == 0
    for twice_weight, _, _ in fit.stages:
        # Equation (4) if `high` is regular. The new `low` is then the regular one.
        next_low = regular - gamma * twice_weight
        pivot_from_high = next_low / (delta * regular)

        # Else `high` is γδ/regular, the new `low` is γ·remainder/regular, and γ cancels by hand.
        remainder = delta - regular * twice_weight
        pivot_from_low = remainder / (delta * delta)
        next_high = delta * regular / remainder

        pivots.append(where(high_is_regular, pivot_from_high, pivot_from_low))
        regular = where(high_is_regular, next_low, next_high)
        high_is_regular = ~high_is_regular

    # Equation (6) stays the same if A and `high` change places with B and `low`.
    A = np.where(high_is_regular, fit.A, fit.B)
    B = np.where(high_is_regular, fit.B, fit.A)
    J = regular * A + tilt.b * B
    return Parts(growth, pivots, _end(tilt, fit._replace(A=A, B=B), J, regular))


def _tails(records: Any, q: Ring, count: int) -> list[Ring]:
    """The first `count` tails t₀, t₁, … of the continued fraction of equation (8), upwards by

        tⱼ₋₁ = 2j − 1 + (1 − j²dt²)·q/tⱼ.

    The factor 1 − j²dt² ends the fraction at j = n. It is held at 0 beyond, so that no tail that
    is not used can vanish.
    """
    is_sampled = records.steps is not None
    if is_sampled:
        factors = np.maximum(1 - np.multiply.outer(np.arange(_DEPTH + 1), records.dt) ** 2, 0)
    tails: list[Ring] = [2.0 * _DEPTH + 1]
    for j in range(_DEPTH, 0, -1):
        numerator = q * factors[j] if is_sampled else q
        tails.append(numerator / tails[-1] + (2.0 * j - 1))
    tails.reverse()
    return tails[:count]


def _growth_by_fraction(records: Any, rate: Ring, large: Ring, q: Ring) -> Ring:
    """The growth of equation (9), where `large` is γ, or δ·dt²/4 if it is mirrored.

    On a long record `large` is close to 1. Of γ and δ·dt²/4 the other one is large·q·dt², and the
    two add up to 1 + rate·dt, where the rate is 2ξ − b. That gives large − 1 with its digits.
    """
    n, dt = records.steps, records.dt
    q_dt2 = q * (dt * dt)
    large_less_one = rate * dt - large * q_dt2
    return log_near_one(large, large_less_one) * (n - 1) + log1p(-q_dt2) * n


def _end(tilt: Tilt, fit: Fitted, J: Ring | None, high: Ring) -> Ring:
    """H, by equation (6). Its first form cancels where κ + b does, and its second needs J.

    The second cancels where b is far larger than the stiffnesses, as the recurrence for J does.
    Only the t-ratio's contours go so far out while F still counts.
    """
    if J is not None:
        of_drift = tilt.omega * fit.drift_variance
        second_form = of_drift + (J * J + tilt.omega * (fit.B * fit.B)) / (2 * high)
        if tilt.twice_xi is None:
            return second_form
    low = tilt.gamma * tilt.delta / high
    first_form = fit.end(tilt.omega, tilt.b, high, low)
    if J is None:
        return first_form
    is_far = np.abs(lead(tilt.b)) > _FAR * (np.abs(lead(high)) + np.abs(lead(low)))
    return where(is_far, first_form, second_form)


def _one_step(records: Any, tilt: Tilt, fit: Fitted) -> Parts:
    """A single step, which has no regressor. Given the start, M is normal and Q is a constant.

    So K = ω, with no growth and with pivots of 1. The other forms reach these numbers only by
    cancellation, and then no sum settles for a start as close to the mean as x₀² = 1e-20.
    """
    zero = 0 * tilt.b  # of the tilt's shape and type
    return Parts(zero, [1 + zero], 1 + zero)


def small_coefficient(records: Any, tilt: Tilt, fit: Fitted) -> Parts:
    """Equations (2), (3) and (6) without a regressor, for the bias near φ = 0. It takes only jets.

    That bias is a multiple of φ, which the other forms find as a difference of terms of size 1.
    Here θ enters only through β² and ω. At θ = 0 their slopes are −2φ·dt and 0, so every first
    derivative has the factor φ from the outset.

    ρ = 1 + (κ − b)dt and ρ₋ = 1 − (κ + b)dt are the larger and the smaller root of a quadratic:

        ρ + ρ₋ = 1 + β² + ω·dt²,    ρ·ρ₋ = β²,    and so    (ρ − 1)(1 − ρ₋) = ω·dt².

    Then η² = (ρ₋/ρ)ⁿ, 2κ·dt = ρ − ρ₋, and H = (κ + b + (κ − b)η²)/(1 − η²).
    """
    n, dt = records.steps, records.dt
    beta2 = tilt.beta * tilt.beta
    omega_dt2 = tilt.omega * (dt * dt)
    root_sum = 1 + beta2 + omega_dt2
    rho_minus = 2 * beta2 / (root_sum + sqrt(root_sum * root_sum - 4 * beta2))
    rho_less_one = omega_dt2 / (1 - rho_minus)
    growth = log1p(rho_less_one) * n

    ratio = rho_minus / (root_sum - rho_minus)  # ρ₋/ρ, which is far from 1: plain powers will do.
    slope = n * ratio.value ** (n - 1)
    curvature = n * (n - 1) * ratio.value ** np.maximum(n - 2, 0)
    eta2 = ratio.through(ratio.value**n, slope, curvature)

    numerator = (1 - eta2) * dt
    first_pivot = numerator / (root_sum - 2 * rho_minus)
    end = (1 - rho_minus + rho_less_one * eta2) / numerator
    return Parts(growth, [first_pivot], end)
