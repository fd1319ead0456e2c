"""The transform in mpmath, line for line as in docs/theory.md, for real or complex arguments.

It shares no code and no trick with the ball engine's formulas. Bits cancel in it: the caller
brings those that the model costs, and the elimination adds those that its arguments cost. Off the
real axis, each factor of D takes its principal root.
"""

from collections.abc import Sequence
from functools import reduce
from operator import mul

from ouprecise.core.precision import Context, Real

_SMALL_BITS = -8
_Form = dict[int, Real]


def continuous(
    ctx: Context, regressors: int, u: Real, x2: Real | None, theta: Real, mu: Real
) -> Real:
    """E exp(θS − μQ). `x2` is None for a stationary start."""
    if regressors > 1:
        return _continuous_by_elimination(ctx, regressors, u, x2, theta, mu)
    w, b = u * u + mu + mu, u + theta
    if ctx.mag(w) > _SMALL_BITS:  # c and s are over exp(k), which winds around zero.
        k = ctx.sqrt(w)
        one = ctx.exp(-k)
        c = (1 + one * one) / 2
        s = (1 - c) / k
    else:
        k, one, c, s = 0, 1, ctx.hyp0f1(0.5, w / 4), ctx.hyp0f1(1.5, w / 4)
    if regressors:
        g = 2 * s / (c + one)
        v = (1 - g) / w if k else ctx.hyp0f1(2.5, w / 16) / (12 * ctx.hyp0f1(0.5, w / 16))
        rho = g + u * u * v  # (u² + 2μg)/w
        A, B, C = g * u * u / rho, b - theta * g / rho, 1 / g - theta * theta * v / rho
        H = A / 4 + B + C
        factors, K = [s, rho, H], (A * C - B * B) / (2 * H)
    else:
        H = c / s + b
        factors, K = [s, H], (w - b * b) / (H + H)
    if x2 is None:
        return _value(ctx, (b - k) / 2, [*factors, 1 + K / u])
    return _value(ctx, (b - k) / 2 - x2 * K, factors)


def sampled(
    ctx: Context, regressors: int, n: int, phi: Real, a2: Real | None, theta: Real, mu: Real
) -> Real:
    """E exp(θN − μq), where φ̂ = N/q and Var ε = 1. `a2` is None for a stationary start."""
    zeros = (1 - phi) ** 2 + 2 * (mu - theta), (1 + phi) ** 2 + 2 * (mu + theta)
    if not all(zeros):  # These singularities are removable, so step off them.
        nudge = ctx.ldexp(1, -ctx.prec)
        with ctx.extraprec(ctx.prec + max(0, ctx.mag(mu), ctx.mag(theta))):
            return sampled(ctx, regressors, n, phi, a2, theta, mu + nudge)
    with ctx.extraprec((2 + regressors) * sum(abs(ctx.mag(zero)) for zero in zeros)):
        beta, gamma = phi + theta, 1 + phi * phi + 2 * mu
        delta, root = gamma - 2 * beta, ctx.sqrt(gamma * gamma - 4 * beta * beta)
        R = max(gamma + root, gamma - root, key=abs) / 2
        r = beta / R
        power = r ** (n - 1)
        even, odd = (r + power) / (1 + r * power), (r - power) / (1 - r * power)
        g0, g1 = 2 * beta * (1 - even) / delta, beta * (n - 2 - n * odd) / delta
        v0, v1 = (n - 1 - g0) / delta, (n * (n - 1) * (n - 2) - 6 * n * g1) / (12 * delta)

        a, b, e, o, xi0, xi1 = _forms(regressors)
        m0, m1 = _sum((g0, e), (v0, xi0)), _sum((g1, o), (v1, xi1))
        terms = [(phi * phi + 2 * mu, a, a), (1, b, b), (-2 * beta * even, e, e)]
        terms += [(-2 * beta * odd, o, o), (v0, xi0, xi0), (v1, xi1, xi1)]
        half = ctx.mpf(n - 1) / 2
        for norm, lag, lead in [
            (n, _sum((1, m0), (1, a)), _sum((1, m0), (1, b))),
            (
                ctx.mpf(n * (n * n - 1)) / 12,
                _sum((1, m1), (0.5, m0), (-half, a)),
                _sum((1, m1), (-0.5, m0), (half, b)),
            ),
        ][:regressors]:
            terms.append((2 / ctx.mpf(norm), lag, _sum((theta, lead), (-mu, lag))))
        pivots, k = _eliminate(terms, (v0, v1))
        factors = [1 - (r * power) ** 2, 1 / (1 - r * r), *pivots]
        exponent = -(n - 1) * ctx.log(R) / 2
        if a2 is None:
            value = _value(ctx, exponent, [*factors, 1 + k / (1 - phi * phi)])
        else:
            value = _value(ctx, exponent - a2 * k / 2, factors)
    return value if isinstance(theta + mu, ctx.mpc) else value.real


def _continuous_by_elimination(
    ctx: Context, regressors: int, u: Real, x2: Real | None, theta: Real, mu: Real
) -> Real:
    w = u * u + mu + mu or ctx.ldexp(1, -2 * ctx.prec)
    with ctx.extraprec(4 * abs(ctx.mag(w)) + ctx.mag(1 + (1 / u if x2 is None else x2))):
        w = u * u + mu + mu or w
        k, B = ctx.sqrt(w), u + theta
        one = ctx.exp(-k)
        even, odd = k * (1 - one) / (1 + one), k * (1 + one) / (1 - one)
        g0, g1 = 2 * even / w, (odd - 2) / w
        v0, v1 = (1 - g0) / w, (1 - 6 * g1) / (12 * w)

        a, b, e, o, xi0, xi1 = _forms(regressors)
        m0, m1 = _sum((g0, e), (v0, xi0)), _sum((g1, o), (v1, xi1))
        terms = [(B, b, b), (-B, a, a), (2 * even, e, e), (2 * odd, o, o)]
        terms += [(v0, xi0, xi0), (v1, xi1, xi1)]
        fits = [(1, m0, _sum((1, b), (-1, a))), (12, m1, _sum((1, e), (-1, m0)))]
        for weight, level, change in fits[:regressors]:
            terms.append((-2 * weight, level, _sum((theta, change), (mu, level))))
        pivots, twice_K = _eliminate(terms, (v0, v1))
        factors = [(1 - one * one) / (2 * k), *pivots]
        if x2 is None:
            value = _value(ctx, (B - k) / 2, [*factors, 1 + twice_K / (2 * u)])
        else:
            value = _value(ctx, (B - k - x2 * twice_K) / 2, factors)
    return value if isinstance(theta + mu, ctx.mpc) else value.real


def _forms(regressors: int) -> list[_Form]:
    """a, b, e, o, ξ₀ and ξ₁, as linear forms in the variables 0, 1, 2 and 3: a, b, ξ₀ and ξ₁."""
    ends: list[_Form] = [{0: 1}, {1: 1}, {0: 0.5, 1: 0.5}, {0: -0.5, 1: 0.5}]
    return ends + [{2 + j: 1} if j < regressors else {} for j in range(2)]


def _sum(*parts: tuple[Real, _Form]) -> _Form:
    total: _Form = {}
    for weight, form in parts:
        for variable, coefficient in form.items():
            term = weight if coefficient == 1 else weight * coefficient
            total[variable] = total[variable] + term if variable in total else term
    return total


def _eliminate(
    terms: Sequence[tuple[Real, _Form, _Form]], variances: tuple[Real, Real]
) -> tuple[list[Real], Real]:
    """From Ω = Σ weight·form·form: the pivots, each ξ's over its variance, and the k of k·a²."""
    size = 1 + max(max(left, default=0) for _, left, _ in terms)
    rows: list[list[Real]] = [[0] * size for _ in range(size)]  # Ω = Σ rows[i][j]·xᵢxⱼ, j ≤ i
    for weight, left, right in terms:
        for i, first in left.items():
            scaled = weight * first
            for j, second in right.items():
                rows[max(i, j)][min(i, j)] += scaled * second
    pivots = []
    for last in range(size - 1, 0, -1):
        row = rows[last]
        pivots.append(row[last] / variances[last - 2] if last > 1 else row[last])
        for i in range(last):
            ratio = row[i] / (2 * row[last])
            rows[i][i] -= ratio * row[i] / 2
            for j in range(i):
                rows[i][j] -= ratio * row[j]
    return pivots, rows[0][0]


def _value(ctx: Context, exponent: Real, factors: Sequence[Real]) -> Real:
    if isinstance(exponent, ctx.mpf):
        return ctx.exp(exponent) / ctx.sqrt(reduce(mul, factors))
    return ctx.exp(exponent) / reduce(mul, map(ctx.sqrt, factors))
