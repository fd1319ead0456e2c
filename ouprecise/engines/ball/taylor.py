"""Proven Taylor coefficients in u of T·bias and T²·mse, at u = 0, for a fixed start.

By Girsanov's theorem, the coefficient of uⁿ in E[(S/Q)ᵏ] is E[Sᵏ·Hₙ/Qᵏ] under u = 0, where Hₙ is
that of exp(uS₀ − u²Q₀/2), and S₀ and Q₀ are the known-mean S and Q. So the sum applies, with the
weight W = Sᵏ·Hₙ. docs/regimes.md derives the bounds.
"""

import math
from fractions import Fraction

from flint import arb

from ouprecise.core.precision import flint_precision, log2, to_ball
from ouprecise.engines.ball.rule import extrapolation_nodes, rule_for, step_for, weight_bits
from ouprecise.engines.ball.summation import BOUND_BITS, Term, enclose_sums
from ouprecise.models import Continuous
from ouprecise.models.model import Weight
from ouprecise.models.speed_series import transforms_in_speed

# Nodes × terms × (bits of precision)^1.5 beyond which a sum would run for many minutes.
_MAX_WORK = 1e12


def taylor_coefficients(model: Continuous, order: int, bits: int) -> tuple[list[arb], list[arb]]:
    """The coefficients up to u^order, for a model at u = 0, to a relative error near 2^−bits."""
    terms, far = order + 1, log2(1 + model.start_square)
    wanted = [(k, n) for k in (1, 2) for n in range(terms)]
    with flint_precision(BOUND_BITS + math.ceil(far)):
        mean_q = model.mean_energy().abs_upper()
        norms = [weight_norm(model, k, n) for k, n in wanted]
        sizes = [_guess_size(model, n) for _, n in wanted]
        loss = max(
            float((norm * (16 / mean_q) ** k / size).log())
            for (k, _), norm, size in zip(wanted, norms, sizes, strict=True)
        )

    goal = bits + 16 * math.ceil(loss / math.log(2) / 16)
    h = step_for(2.0, goal)
    nodes = extrapolation_nodes(h, goal)
    precision = 32 * math.ceil((bits + weight_bits(h) + 4 * order + 3 * far + 24) / 32)
    with flint_precision(precision, terms):
        start = to_ball(model.start_square)

        def integrand(mu: arb) -> list[arb]:
            F = transforms_in_speed(model.regressors, start, mu, terms)
            return [F[0][0], *(F[k][n] for k, n in wanted)]

        def term(column: int, k: int, norm: arb, size: arb) -> Term:
            # From μ on, E[|W|·exp(−μQ)] ≤ norm·√ψ(2μ) ≤ norm·√ψ(μ).
            return Term(
                column,
                rule_for(Fraction(k), h, nodes, precision),
                Weight(k, arb(k), norm),
                envelope=lambda G: norm * G[0].abs_upper().sqrt(),
                tolerance=size * arb(2) ** -(bits + 3) / h,
            )

        summed = [term(i + 1, k, norms[i], sizes[i]) for i, (k, _) in enumerate(wanted)]
        most = _MAX_WORK / terms / precision**1.5
        moments = enclose_sums(model, integrand, summed, h, mean_q, [arb(1)], most)
        return _about_the_truth(moments[:terms], moments[terms:])


def weight_norm(model: Continuous, k: int, n: int) -> arb:
    """Bound √E[W²] for W = Sᵏ·Hₙ, by Hölder's inequality and hypercontractivity."""
    x2 = to_ball(model.start_square)
    known_s = (x2 + 0.5).sqrt()  # √E[S₀²]
    known_q = arb(3).sqrt() * (x2 + 0.5)  # at least √E[Q₀²]
    own_s = model.derivatives(2)(arb(0))[2].sqrt()
    # W is a sum of products of at most k + n factors of degree two, each taken in L^(2(k + n)).
    growth = 2 * (k + n) - 1
    hermite = sum(
        (growth * known_s) ** (n - 2 * j)
        * (growth * known_q / 2) ** j
        / (math.factorial(n - 2 * j) * math.factorial(j))
        for j in range(n // 2 + 1)
    )
    return (growth * own_s) ** k * hermite


def _about_the_truth(first: list[arb], second: list[arb]) -> tuple[list[arb], list[arb]]:
    """From the estimate's moments m₁ and m₂ to m₁ − u and m₂ − 2u·m₁ + u²."""
    return (
        [value - int(n == 1) for n, value in enumerate(first)],
        [value - (2 * first[n - 1] if n else 0) + int(n == 2) for n, value in enumerate(second)],
    )


def _guess_size(model: Continuous, n: int) -> arb:
    """A low guess at the nth coefficient. If it is too high, the ball is wide and says so."""
    x2 = to_ball(model.start_square)
    growth = (1 + x2 / 16) ** (arb(1) / 2 / model.regressors) if model.regressors else arb(1)
    return ((growth / 4) ** n / (16 * (1 + x2) ** 2)).mid()
