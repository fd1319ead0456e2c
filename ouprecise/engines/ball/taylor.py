"""Proven Taylor coefficients in u of T·bias and T²·mse, at u = 0, for a fixed start.

Let S₀ and Q₀ be the known-mean S and Q, and Hₙ the coefficient of uⁿ in the likelihood ratio
exp(uS₀ − u²Q₀/2). By Girsanov's theorem, the coefficient of uⁿ in E[(S/Q)ᵏ] is E[Sᵏ·Hₙ/Qᵏ] under
u = 0. So the sum applies, with the weight W = Sᵏ·Hₙ and p = k. Here n is always a power of u.
"Small λ" in docs/regimes.md derives the two bounds: the norm and the envelope.
"""

import math
from fractions import Fraction

from flint import arb

from ouprecise.core.precision import flint_precision, log2, to_ball
from ouprecise.engines.ball.rule import extrapolation_nodes, rule_for, step_for, weight_bits
from ouprecise.engines.ball.summation import BOUND_BITS, Row, Term, enclose_sums
from ouprecise.models import Continuous
from ouprecise.models.model import Weight
from ouprecise.models.speed_series import transforms_in_speed

# Nodes × coefficients × (bits of precision)^1.5 beyond which a sum would run for many minutes.
_MAX_WORK = 1e12


def taylor_coefficients(model: Continuous, order: int, bits: int) -> tuple[list[arb], list[arb]]:
    """The coefficients up to u^order, for a model at u = 0, to a relative error near 2^−bits."""
    count = order + 1
    start_bits = log2(1 + model.start_square)
    wanted = [(k, n) for k in (1, 2) for n in range(count)]

    # The step's error is relative to the sum of the envelopes, which far exceeds a high
    # coefficient. Guess that sum as norm·(16/E[Q])ᵏ, and make the step finer by the ratio.
    with flint_precision(BOUND_BITS + math.ceil(start_bits)):
        mean_q = model.mean_energy().abs_upper()
        norms = [weight_norm(model, k, n) for k, n in wanted]
        sizes = [_guess_size(model, n) for _, n in wanted]
        log_ratio = max(
            float((norm * (16 / mean_q) ** k / size).log())
            for (k, _), norm, size in zip(wanted, norms, sizes, strict=True)
        )

    # Both numbers of bits are rounded up, so that nearby calls share a rule.
    rule_bits = bits + 16 * math.ceil(log_ratio / math.log(2) / 16)
    h = step_for(2.0, rule_bits)  # The MSE's p = 2 needs the finer step.
    first_nodes = extrapolation_nodes(h, rule_bits)
    guard = 4 * order + 3 * start_bits + 24  # a guess at what cancels in the power series
    precision = 32 * math.ceil((bits + weight_bits(h) + guard) / 32)

    with flint_precision(precision, count):
        x2 = to_ball(model.start_square)

        def integrand(mu: arb) -> list[arb]:
            """ψ(μ), and then G(μ) for each weight."""
            series = transforms_in_speed(model.regressors, x2, mu, count)
            psi = series[0][0]
            return [psi, *(series[k][n] for k, n in wanted)]

        def term(column: int, k: int, norm: arb, size: arb) -> Term:
            def envelope(row: Row) -> arb:
                """From μ on, E[|W|·exp(−μQ)] ≤ ‖W‖₂·√ψ(2μ) ≤ ‖W‖₂·√ψ(μ)."""
                return norm * row[0].abs_upper().sqrt()

            return Term(
                column=column,
                rule=rule_for(Fraction(k), h, first_nodes, precision),
                weight=Weight(k, arb(k), norm),  # A continuous right tail needs only p and norm.
                envelope=envelope,
                tolerance=size * arb(2) ** -(bits + 3) / h,  # Each cut may use an eighth.
            )

        terms = [term(i + 1, k, norms[i], sizes[i]) for i, (k, _) in enumerate(wanted)]
        origin = [arb(1)]  # ψ(0), which is all that the envelopes read
        max_nodes = _MAX_WORK / count / precision**1.5
        moments = enclose_sums(model, integrand, terms, h, mean_q, origin, max_nodes)
        return _about_the_truth(moments[:count], moments[count:])


def weight_norm(model: Continuous, k: int, n: int) -> arb:
    """Bound ‖W‖₂ for W = Sᵏ·Hₙ, where Hₙ = Σⱼ S₀ⁿ⁻²ʲ·(−Q₀/2)ʲ/((n − 2j)!·j!).

    Each term of W has at most k + n factors of degree two. Hölder's inequality takes each factor Z
    in the norm of order 2(k + n), and by hypercontractivity that is at most (2k + 2n − 1)·‖Z‖₂.
    """
    x2 = to_ball(model.start_square)
    norm_S0 = (x2 + 0.5).sqrt()
    norm_Q0 = arb(3).sqrt() * (x2 + 0.5)  # E[Q₀²] ≤ 3·E[Q₀]²
    norm_S = model.derivatives(2)(arb(0))[2].sqrt()  # √G₂(0), since S = M at u = 0
    factor = 2 * (k + n) - 1
    bound_on_H = sum(
        (factor * norm_S0) ** (n - 2 * j)
        * (factor * norm_Q0 / 2) ** j
        / (math.factorial(n - 2 * j) * math.factorial(j))
        for j in range(n // 2 + 1)
    )
    return (factor * norm_S) ** k * bound_on_H


def _about_the_truth(first: list[arb], second: list[arb]) -> tuple[list[arb], list[arb]]:
    """From the series of the estimate's moments m₁ and m₂, to m₁ − u and m₂ − 2u·m₁ + u²."""
    bias = [value - int(n == 1) for n, value in enumerate(first)]
    u_times_first = [0, *first]
    mse = [value - 2 * u_times_first[n] + int(n == 2) for n, value in enumerate(second)]
    return bias, mse


def _guess_size(model: Continuous, n: int) -> arb:
    """A low guess at the nth coefficient. If it is too high, the ball is wide and says so.

    The coefficients fall roughly like 4⁻ⁿ. With regressors, a far start shrinks the radius of
    convergence, like 1/x₀ for one and 1/√x₀ for two. It also makes them smaller, by up to x₀⁴.
    """
    x2 = to_ball(model.start_square)
    growth = (1 + x2 / 16) ** (arb(1) / 2 / model.regressors) if model.regressors else arb(1)
    return ((growth / 4) ** n / (16 * (1 + x2) ** 2)).mid()
