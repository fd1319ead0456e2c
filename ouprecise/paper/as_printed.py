"""The paper's transforms in its own notation, with each misprint beside its correction.

`keep` names the misprints to leave in. With none the formula is right, and with one it shows what
that one does alone.
"""

import math
from collections.abc import Callable, Collection

import numpy as np

from ouprecise.paper.discretised import Array, Process

PROPOSITION_1 = ("kappa", "exponent", "start")


def proposition_1(model: Process, mu: float, keep: Collection[str] = ()) -> float:
    """E exp(−μQ)."""
    lam, T, alpha, y = model
    pick = _picker(keep)
    kappa = math.sqrt(pick("kappa", 2 * lam + mu**2, lam**2 + 2 * mu))
    decay = math.exp(-2 * kappa * T)
    base = 1 + (lam - kappa) / (2 * kappa) * (1 - decay)
    drift = (lam - kappa) * T / pick("exponent", 2 * kappa, 2)
    start = lam - kappa + pick("start", 2, kappa - lam) * decay / base
    return math.exp(drift + (y - alpha) ** 2 / 2 * start) / math.sqrt(base)


def cameron_martin(T: float, y: float, mu: float, keep: Collection[str] = ()) -> float:
    """E exp(−μ∫(W + y)²)."""
    rate = math.sqrt(_picker(keep)("root", mu / 8, mu / 2))
    angle = math.sqrt(2 * mu) * T
    return math.exp(-rate * y**2 * math.tanh(angle)) / math.sqrt(math.cosh(angle))


def theorem_3(
    model: Process, z1: float, z2: float, v: float, mu: float, keep: Collection[str] = ()
) -> float:
    """ψ = E exp(z1·Y_T + z2·∫Y − v·Y_T² − μ∫(Y − α)²). The t in m is read as T."""
    lam, T, alpha, y = model
    pick = _picker(keep)
    lam0 = math.sqrt(lam**2 + 2 * mu)
    alpha0 = (pick("proof-alpha0", lam**2, lam0**2) * alpha + z2) / lam0**2
    sign = pick("ito-sign", -1, 1)
    r, q = z1 + lam * alpha - lam0 * alpha0, sign * (lam0 - lam) / 2 - v
    m = alpha0 + (y - alpha0) * math.exp(-pick("mean", lam, lam0) * T)
    d2 = (1 - math.exp(-pick("variance", 1, 2) * lam0 * T)) / (2 * lam0)
    D = _D(model, lam0, alpha0, sign) * pick("alpha-squared", 1, math.exp(-mu * alpha**2 * T))
    return D * gaussian_integral(m, d2, r, q)


def gaussian_integral(m: float, d2: float, r: float, q: float) -> float:
    """E exp(rξ + qξ²) for ξ ~ N(m, d2), the last step of the proof of Theorem 3."""
    base = 1 - 2 * q * d2
    return math.exp((m * r + m**2 * q + r**2 * d2 / 2) / base) / math.sqrt(base)


def theorem_4(model: Process, z1: float, z2: float, mu: float, keep: Collection[str] = ()) -> float:
    """Ψ = E exp(z1·Y_T + z2·ᾱ − μ∫(Y − ᾱ)²), for y = 0."""
    lam, T, alpha, _ = model
    pick = _picker(keep)
    lam0 = math.sqrt(lam**2 + 2 * mu)
    numerator = pick("alpha0", lam**2 * alpha + z2, lam**2 * alpha)
    alpha0 = pick("proof-alpha0", lam0**2 * alpha + z2, numerator) / lam0**2
    decay = math.exp(-lam0 * T)
    means = np.array([alpha0 * (1 - decay), alpha0 - alpha0 * (1 - decay) / (lam0 * T)])
    d1 = (1 - pick("variance", decay, decay**2)) / (2 * lam0)
    d2 = ((1 - decay**2) / 2 - 2 * (1 - decay) + lam0 * T) / (lam0**3 * T**2)
    speed = pick("covariance", lam, lam0)
    d12 = (1 - math.exp(-speed * T)) ** 2 / (2 * T * speed**2)
    linear = np.array([z1 + lam * alpha - lam0 * alpha0, pick("u2", z2 * T, z2)])
    of_end = pick("squares", -mu, pick("proof-half", lam0 - lam, (lam0 - lam) / 2))
    squares = np.diag([of_end, pick("squares", mu**2 * T, mu * T)])
    D = _D(model, lam0, alpha0, pick("ito-sign", -1, 1))
    return D * _bivariate_integral(means, np.array([[d1, d12], [d12, d2]]), linear, squares)


def _D(model: Process, lam0: float, alpha0: float, sign: float) -> float:
    """The constant factor of the likelihood ratio. As printed, `sign` is −1."""
    lam, T, alpha, y = model
    level = (lam0 * alpha0 - lam * alpha) * y + T * (lam0**2 * alpha0**2 - lam**2 * alpha**2) / 2
    return math.exp(level - sign * (lam0 - lam) * (y**2 + T) / 2)


def _bivariate_integral(m: Array, covariance: Array, z: Array, P: Array) -> float:
    """E exp(z·ξ + ξ·Pξ) for ξ ~ N(m, covariance)."""
    N, r = np.eye(2) - 2 * covariance @ P, z + 2 * P @ m
    exponent = m @ P @ m + z @ m + r @ np.linalg.solve(N, covariance @ r) / 2
    return math.exp(exponent) / math.sqrt(np.linalg.det(N))


def _picker(keep: Collection[str]) -> Callable[[str, float, float], float]:
    return lambda name, printed, corrected: printed if name in keep else corrected
