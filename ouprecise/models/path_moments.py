"""Moments of the path at T = 1 and σ = 1, in ball arithmetic, valid at u = 0 as well."""

import math

from flint import arb


def phi(n: int, z: arb) -> arb:
    """φₙ(z) = Σ zʲ/(j + n)!, so that φ₁(z) = (eᶻ − 1)/z."""
    if not abs(z) > 0.25:
        return z.hypgeom_1f1(1, n + 1) / math.factorial(n)
    value = z.exp()
    for j in range(n):
        value = (value - arb(1) / math.factorial(j)) / z
    return value


def mean_energy(u: arb, start_square: arb, regressors: int) -> arb:
    """E[Q], where Q is ∫X² dt or, with a regressor, ∫(X − X̄)² dt."""
    energy = start_square * phi(1, -2 * u) + phi(2, -2 * u)
    if regressors:
        decay = phi(1, -u)
        energy -= start_square * decay * decay + 4 * phi(3, -2 * u) - 2 * phi(3, -u)  # E[X̄²]
    return energy
