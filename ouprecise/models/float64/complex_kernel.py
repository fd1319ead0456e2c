"""f(θ) = E exp(θZ) at complex θ, for a continuous record with at most one regressor.

This is the transform written out for speed. Z = M − gap·Q is positive just when the estimate
exceeds c = u + gap, and f(θ) = F(θ, gap·θ). On that line, equations (1) and (2) of docs/theory.md
are

    γ = 1,    δ = u² + 2cθ,    b = u + θ,    ω = θ(2·gap − θ),    κ = √δ,    η = exp(−κ).

The growth is κ − b, and `plus` and `minus` are κ + b and κ − b. Equation (7) then needs only the
product of the pivots D, and L = DK/ω. With sh and e as in `hyperbolic`, and ′ for d/dδ,

    known-mean      D = η·(cosh κ + b·sh)                        L = η·sh
    unknown-mean    D = η·(sh + u·e + 2u²sh′ + (u²b − θ²)·e′)    L = η·u²e′

`records` is a batch with the columns u, c, gap and x2, which broadcast against rows of θ. x2 is the
start's square x₀², or None for a stationary start. docs/float64.md derives the forms used here.
"""

import math
from typing import Any

import numpy as np

from ouprecise.core.floats import Complexes, Floats
from ouprecise.models.float64 import hyperbolic
from ouprecise.models.float64.transform import sum_and_difference


def generating(records: Any, theta: Complexes) -> tuple[Complexes, Complexes, Complexes, Complexes]:
    """Equation (7), as f(θ) = exp(exponent)/√radicand. Returns the exponent, the radicand, κ and D.

    The pivots are not kept apart, so the caller must follow the root's branch along its contour.
    """
    u, x2 = records.u, records.x2
    # The tiny term keeps κ from being exactly 0 at u = c = 0, where η·sh would be 0/0.
    delta = (u * u + 1e-300) + 2 * records.c * theta
    b = u + theta
    omega = theta * (2 * records.gap - theta)
    kappa = np.sqrt(delta)
    plus, minus = sum_and_difference(kappa, b, omega)

    if records.regressors:
        D, L = _unknown_mean(records, theta, delta, kappa, plus, minus)
    else:
        D, L = _known_mean(kappa, plus)

    DK = omega * L
    if x2 is None:
        return -0.5 * minus, D + 0.5 / u * DK, kappa, D
    return -0.5 * (minus + x2 * (DK / D)), D, kappa, D


def real_logarithm(records: Any, theta: Floats) -> Floats:
    """log f(θ) for real θ, which is +∞ beyond the first singularity on either side.

    The formula has values out there too, so f is shown to be finite one integration at a time.
    """
    exponent, radicand, kappa, D = generating(records, theta.astype(np.complex128))

    # Given both ends: δ > −frequency², for the path's slowest mode. A fitted mean takes away π.
    frequency = 2 * math.pi if records.regressors else math.pi
    finite = np.abs(kappa.imag) < frequency

    # Given the start: H > 0, which now has the sign of the real number D/η.
    phase = np.exp(1j * kappa.imag)  # that of 1/η
    finite &= (D * phase).real > 0

    # Over a stationary start: its pivot, radicand/D, is positive too.
    if records.x2 is None:
        finite &= (radicand * phase).real > 0
    return np.where(finite, exponent.real - 0.5 * np.log(np.abs(radicand)), np.inf)


def _known_mean(kappa: Complexes, plus: Complexes) -> tuple[Complexes, Complexes]:
    """D = η² + (κ + b)·L and L = (1 − η²)/2κ. With expm1, a small κ needs no form of its own."""
    log_eta2 = -2 * kappa
    L = np.expm1(log_eta2) / log_eta2
    return np.exp(log_eta2) + plus * L, L


def _unknown_mean(
    records: Any,
    theta: Complexes,
    delta: Complexes,
    kappa: Complexes,
    plus: Complexes,
    minus: Complexes,
) -> tuple[Complexes, Complexes]:
    """D = (C₀ + C₁η + C₂η²)/2δ² and L = u²N/2δ², where

        C₀ = (κ + b)·((κ − b)κ + (u² + 2u)κ − 2u²) + 2θ²
        C₁ = −4θ·(u·(c + gap) + θ)
        C₂ = (κ − b)·((u² + 2u)κ + 2u² − (κ + b)κ) + 2θ²
        N  = κ − 2 + 4η − (κ + 2)η².

    On an explosive path θ, κ + b and η are all tiny, and every term of D has one as a factor. Both
    numerators cancel as δ nears 0, and there the power series take over.
    """
    u = records.u
    u2 = u * u
    eta = np.exp(-kappa)
    twice_theta2 = 2 * theta * theta
    kappa_term = (u2 + 2 * u) * kappa
    C0 = plus * (minus * kappa + kappa_term - 2 * u2) + twice_theta2
    C1 = -4 * theta * (u * (records.c + records.gap) + theta)
    C2 = minus * (kappa_term + 2 * u2 - plus * kappa) + twice_theta2

    scale = 0.5 / (delta * delta)
    D = (C0 + eta * (C1 + eta * C2)) * scale
    eta_e1 = (kappa - 2 + eta * (4 - (kappa + 2) * eta)) * scale  # η·e′, which is N/2δ²

    near = np.nonzero(np.abs(delta) <= hyperbolic.NEAR)
    rows = near[0]
    if len(rows):
        D[near], eta_e1[near] = _unknown_mean_by_series(
            u[rows, 0], theta[near], delta[near], kappa[near], eta[near]
        )
    return D, u2 * eta_e1


def _unknown_mean_by_series(
    u: Floats, theta: Complexes, delta: Complexes, kappa: Complexes, eta: Complexes
) -> tuple[Complexes, Complexes]:
    """D and η·e′ for a small δ. Since e = sh − δe′,

    D = η·((1 + u)·sh + 2u²sh′ + (u·(ub − δ) − θ²)·e′).
    """
    eta_sh = np.expm1(-2 * kappa) / (-2 * kappa)
    eta_sh1 = eta * hyperbolic.sh_derivative(delta, 1)
    eta_e1 = eta * hyperbolic.e_derivative(delta, 1)
    b = u + theta
    coefficient = u * (u * b - delta) - theta * theta
    return (1 + u) * eta_sh + 2 * u * u * eta_sh1 + coefficient * eta_e1, eta_e1
