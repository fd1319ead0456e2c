"""Every error bound of the sum. docs/proof.md derives each under the same name.

The sum is h/Γ(p) · Σ μⱼᵖ·G(μⱼ) over the nodes μⱼ = μ₀·exp(jh), with G(μ) = E[W·exp(−μQ)] for some
weight W. It stands for E[W/Qᵖ]. `norm` is an upper bound for √E[W²]. The bounds on parts of the
sum leave out its factor h/Γ(p). The right tail's bound belongs to the model.
"""

import math

from flint import arb


def step_error(p: arb, h: arb) -> arb:
    """Bound εₚ(h): the full sum is within εₚ·E|W/Qᵖ| of E[W/Qᵖ]."""
    y = 2 * arb.pi() / h
    slope = y / p
    return 2 * (1 + slope * slope) ** (p / 2) / (y * slope.atan()).expm1()


def power_norm(k: int, mean_square: arb) -> arb:
    """Bound √E[M²ᵏ], given E[M²], for M of degree two in a Gaussian process."""
    if k == 0:
        return arb(1)
    return ((2 * k - 1) * mean_square.sqrt()) ** k


def product_norm(first_square: arb, second_square: arb) -> arb:
    """Bound √E[M²L²], given E[M²] and E[L²], for M and L of degree two in a Gaussian process."""
    return 9 * (first_square * second_square).sqrt()


def left_tail_factor(p: arb, h: arb, n: int) -> arb:
    """The part of `left_tail` that depends on the rule alone."""
    gaussian_moment = arb.fac_ui(4 * n) / (arb(4) ** n * arb.fac_ui(2 * n))  # (4n − 1)!!
    return gaussian_moment.sqrt() / arb.fac_ui(n) * (h * math.comb(n, 2)).exp() / (p * h).expm1()


def left_tail(p: arb, n: int, factor: arb, first_node: arb, mean_q: arb, norm: arb) -> arb:
    """Bound the error of extrapolating G, from the first n nodes, to all the nodes below them."""
    return factor * norm * first_node**p * (first_node * mean_q) ** n


def skipped_stretch(p: arb, h: arb, next_node: arb, envelope: arb) -> arb:
    """Bound the terms of any stretch that ends before `next_node`, where |G| ≤ `envelope`."""
    return envelope * next_node**p / (p * h).expm1()
