"""The error bounds of the sum. docs/proof.md derives each, in the section that is named here.

The sum stands for E[W/Qᵖ]. It is h/Γ(p) · Σ μⱼᵖ·G(μⱼ) over all j in ℤ, where

    W      is a weight, such as Mᵏ, and p > 0
    G(μ)   is E[W·exp(−μQ)]
    μⱼ     is the node μ₀·exp(jh), and h is the step
    n      is the number of first nodes, from which G is extrapolated to j < 0
    norm   is at least ‖W‖₂ = √E[W²]

The bounds on parts of the sum leave out its factor h/Γ(p). The right tail's bound belongs to the
model.
"""

import math

from flint import arb


def step_error(p: arb, h: arb) -> arb:
    """err_p of "The step": the full sum is within err_p·E|W/Qᵖ| of E[W/Qᵖ].

    With y = 2π/h, it is 2(1 + y²/p²)^(p/2) / (exp(y·arctan(y/p)) − 1).
    """
    y = 2 * arb.pi() / h
    tangent = y / p  # of the angle by which the path of Euler's integral is turned
    return 2 * (1 + tangent * tangent) ** (p / 2) / (y * tangent.atan()).expm1()


def power_norm(k: int, mean_square: arb) -> arb:
    """‖Mᵏ‖₂ ≤ ((2k − 1)‖M‖₂)ᵏ, given E[M²]: see "Moments of M and Q".

    M must be of degree two in a Gaussian process.
    """
    if k == 0:
        return arb(1)
    return ((2 * k - 1) * mean_square.sqrt()) ** k


def product_norm(first_square: arb, second_square: arb) -> arb:
    """‖M·L‖₂ ≤ 9‖M‖₂‖L‖₂, given E[M²] and E[L²]: see "Moments of M and Q".

    M and L must be of degree two in a Gaussian process.
    """
    return 9 * (first_square * second_square).sqrt()


def left_tail_factor(p: arb, h: arb, n: int) -> arb:
    """The part of `left_tail` that depends on the rule alone, and so is kept with it.

    It is √((4n − 1)!!)/n! · exp(hn(n − 1)/2) / (exp(ph) − 1).
    """
    gaussian_moment = arb.fac_ui(4 * n) / (arb(4) ** n * arb.fac_ui(2 * n))  # (4n − 1)!!
    node_product = (h * math.comb(n, 2)).exp()  # μ₀·μ₁ ⋯ μₙ₋₁/μ₀ⁿ
    return gaussian_moment.sqrt() / arb.fac_ui(n) * node_product / (p * h).expm1()


def left_tail(p: arb, n: int, factor: arb, first_node: arb, mean_q: arb, norm: arb) -> arb:
    """Bound the error of extrapolating G to all the nodes below μ₀: see "The left tail".

    It is `factor`·‖W‖₂·μ₀ᵖ·(μ₀·E[Q])ⁿ, where `mean_q` is at least E[Q].
    """
    return factor * norm * first_node**p * (first_node * mean_q) ** n


def skipped_stretch(p: arb, h: arb, next_node: arb, envelope: arb) -> arb:
    """Bound the terms of any stretch that ends before `next_node`: see "Skipped stretches".

    With |G| ≤ `envelope` there, they are below a geometric series. For |G| ≤ C·μʳ, pass p + r as
    `p` and C as `envelope`. That needs p + r > 0.
    """
    return envelope * next_node**p / (p * h).expm1()
