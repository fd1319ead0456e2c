"""E exp(θZ) at complex θ, where Z = S − cQ is positive just when T·estimate exceeds c.

In `models.moment_kernel`, μ = θc gives w = u² + 2θc and w − b² = θ(2(c − u) − θ). With k = √w,
eᵏ is taken out of D and N, and of k + b and k − b the smaller is found from their product.
`at` is a `Batch` of columns, which broadcast against rows of θ.
"""

import math
from typing import Any

import numpy as np

from ouprecise.core.floats import Complexes, Floats
from ouprecise.models.float64 import hyperbolic


def generating(at: Any, theta: Complexes) -> tuple[Complexes, Complexes, Complexes, Complexes]:
    """exponent, radicand, k and D·exp(−k), where E exp(θZ) = exp(exponent)/√radicand."""
    u, x2 = at.u, at.x2
    w = (u * u + 1e-300) + 2 * at.c * theta  # The tiny term keeps k from being exactly zero.
    k, b, product = np.sqrt(w), u + theta, theta * (2 * at.gap - theta)
    plus, minus = k + b, k - b
    aligned = np.abs(plus) > np.abs(minus)
    smaller = product / np.where(aligned, plus, minus)
    plus, minus = np.where(aligned, plus, smaller), np.where(aligned, smaller, minus)
    if at.regressors:
        D, f = _unknown_mean(at, theta, w, k, plus, minus)
    else:
        exponent = -2 * k
        f = np.expm1(exponent) / exponent
        D = np.exp(exponent) + plus * f
    twice_N = product * f
    if x2 is None:
        return -0.5 * minus, D + 0.5 / u * twice_N, k, D
    return -0.5 * (minus + x2 * (twice_N / D)), D, k, D


def real_logarithm(at: Any, theta: Floats) -> Floats:
    """log E exp(θZ) for real θ, which is +∞ beyond the first singularity on either side.

    The expectation is finite if it is so given both ends of the path (k is real, or below the
    bridge's first frequency), then given the start (D > 0), and then over the start.
    """
    exponent, radicand, k, D = generating(at, theta.astype(np.complex128))
    turn = np.exp(1j * k.imag)
    finite = np.abs(k.imag) < (2 * math.pi if at.regressors else math.pi)
    finite &= (D * turn).real > 0
    if at.x2 is None:
        finite &= (radicand * turn).real > 0
    return np.where(finite, exponent.real - 0.5 * np.log(np.abs(radicand)), np.inf)


def _unknown_mean(
    at: Any, theta: Complexes, w: Complexes, k: Complexes, plus: Complexes, minus: Complexes
) -> tuple[Complexes, Complexes]:
    """D and u²e′, both times exp(−k). A, B and C are those of `moment_kernel.unknown_mean_far`."""
    u = at.u
    eps, square, twice_u = np.exp(-k), u * u, 2 * u
    even, odd = 2 * theta * theta, (square + twice_u) * k
    A = plus * (minus * k + odd - 2 * square) + even
    B = -4 * theta * (u * (at.c + at.gap) + theta)
    C = minus * (odd + 2 * square - plus * k) + even
    scale = 0.5 / (w * w)
    D, de = (A + eps * (B + eps * C)) * scale, (k - 2 + eps * (4 - (k + 2) * eps)) * scale
    near = np.nonzero(np.abs(w) <= hyperbolic.NEAR)
    if len(near[0]):
        u, w, k, theta, eps = u[near[0], 0], w[near], k[near], theta[near], eps[near]
        s = np.expm1(-2 * k) / (-2 * k)
        ds, de[near] = eps * hyperbolic.s_derivative(w, 1), eps * hyperbolic.e_derivative(w, 1)
        factor = u * (u * (u + theta) - w) - theta * theta
        D[near] = (1 + u) * s + 2 * u * u * ds + factor * de[near]
    return D, square * de
