"""The transform in mpmath, for real or complex arguments: "The naive statement" of docs/theory.md.

It shares no code and no trick with the ball engine's formulas. Bits cancel in it: the caller
brings those that the model costs, and the elimination adds those that its arguments cost. Off the
real axis, each factor of the determinant takes its principal root.

That page has the formulas for a continuous record with at most one regressor. The trend and sampled
records are found by elimination, as follows.

Hold the first and the last value fixed, and leave the regressors aside. The path between its ends
is then Gaussian, with a determinant Δ. It splits into a part that is even about the middle of the
record, which sees only the ends' `mean`, and an odd part, which sees only their `half_difference`:

    mean = (first + last)/2        half_difference = (last − first)/2

The regressors see the interior only through its sum m₀, and its sum m₁ against the time from the
middle. These are independent normal variables, with the variances V₀ and V₁. So

    m₀ = g₀·mean + V₀·ξ₀        m₁ = g₁·half_difference + V₁·ξ₁

where ξⱼ has the variance 1/Vⱼ. What is left of the weight is exp(−Ω/2), for a quadratic form Ω in
first, last, ξ₀ and ξ₁. A ξ whose regressor is not fitted is left out. `_eliminate` integrates over
ξ₁, ξ₀ and last in turn, which gives a pivot for each, and leaves K·first². With D the product of Δ
and those pivots, the expectation of exp(−Ω/2) is

    fixed start         exp(−K·first²/2)/√D
    stationary start    1/√(D·(1 + K·Var first))

Each of the two functions that build an Ω gives its own Δ, g and V.
"""

from collections.abc import Sequence
from functools import reduce
from operator import mul
from typing import TypeAlias

from ouprecise.core.errors import PrecisionError
from ouprecise.core.precision import Context, Real

# Below |δ| = 2⁻⁸ the closed forms cancel more than 8 bits, and power series take over.
_SMALL_BITS = -8
# A step off one removable singularity may land on the other, or be lost to rounding.
_MAX_STEPS_OFF = 8

# A linear form, as its coefficient of each variable: 0 is first, 1 is last, 2 is ξ₀ and 3 is ξ₁.
_Form: TypeAlias = dict[int, Real]
_Term: TypeAlias = tuple[Real, _Form, _Form]  # of Ω: a number times two linear forms

_FIRST: _Form = {0: 1}
_LAST: _Form = {1: 1}
_MEAN: _Form = {0: 0.5, 1: 0.5}
_HALF_DIFFERENCE: _Form = {0: -0.5, 1: 0.5}


def continuous(
    ctx: Context, regressors: int, u: Real, x2: Real | None, theta: Real, mu: Real
) -> Real:
    """E exp(θS − μQ) for a continuous record. `x2` is None for a stationary start."""
    if regressors > 1:
        return _continuous_by_elimination(ctx, regressors, u, x2, theta, mu)
    delta = u * u + mu + mu
    b = u + theta

    # For a complex κ = √δ, exp(κ) winds around zero, and a principal root would jump. So ch, sh
    # and `one` are all divided by it, and κ goes into the exponent.
    is_small = not ctx.mag(delta) > _SMALL_BITS
    if is_small:
        kappa = 0
        one = 1
        ch = ctx.hyp0f1(0.5, delta / 4)
        sh = ctx.hyp0f1(1.5, delta / 4)
    else:
        kappa = ctx.sqrt(delta)
        one = ctx.exp(-kappa)
        ch = (1 + one * one) / 2
        sh = (1 - ch) / kappa

    if regressors:
        g = 2 * sh / (ch + one)
        if is_small:
            V = ctx.hyp0f1(2.5, delta / 16) / (12 * ctx.hyp0f1(0.5, delta / 16))
        else:
            V = (1 - g) / delta
        N = g + u * u * V
        P1 = g * u * u / N
        P2 = b - theta * g / N
        P3 = 1 / g - theta * theta * V / N
        P = P1 / 4 + P2 + P3
        factors = [sh, N, P]  # of D₀
        K0 = (P1 * P3 - P2 * P2) / (2 * P)
    else:
        P = ch / sh + b  # the last value's pivot
        factors = [sh, P]
        K0 = (delta - b * b) / (P + P)

    if x2 is None:
        return _value(ctx, (b - kappa) / 2, [*factors, 1 + K0 / u])
    return _value(ctx, (b - kappa) / 2 - x2 * K0, factors)


def sampled(
    ctx: Context,
    regressors: int,
    n: int,
    phi: Real,
    a2: Real | None,
    theta: Real,
    mu: Real,
    precision: Real = 1,
) -> Real:
    """E exp(θ·ΣX̃ₜ₋₁Xₜ − μ·ΣX̃ₜ₋₁² − (g − 1)·Σε̃ₜ²/2) for n steps, where g is the `precision`.

    The first two sums have the ratio φ̂, and ε̃ is the innovations less their fit. Here Var ε = 1.
    `a2` is the start's square in those units, or None if it is stationary.

    This chooses the working precision, and steps off a removable singularity.
    """
    extra = 0  # bits, which hold the steps
    for _ in range(_MAX_STEPS_OFF):
        with ctx.extraprec(extra):
            # The formulas divide by d − 2β and by the root of d + 2β, and cancel as either nears 0.
            divisors = [
                precision * (1 - phi) ** 2 + 2 * (mu - theta),
                precision * (1 + phi) ** 2 + 2 * (mu + theta),
            ]
            if all(divisors):
                with ctx.extraprec((2 + regressors) * sum(abs(ctx.mag(d)) for d in divisors)):
                    value = _sampled_by_elimination(
                        ctx, regressors, n, phi, a2, theta, mu, precision
                    )
                return value if isinstance(theta + mu, ctx.mpc) else value.real
            change = ctx.ldexp(1, -ctx.prec)
            extra += ctx.prec + max(0, ctx.mag(mu), ctx.mag(theta))
        with ctx.extraprec(extra):
            mu += change
    raise PrecisionError("the transform's formula divides by zero at this point; use arb")


def _sampled_by_elimination(
    ctx: Context,
    regressors: int,
    n: int,
    phi: Real,
    a2: Real | None,
    theta: Real,
    mu: Real,
    g: Real,
) -> Real:
    """The n − 1 interior values have a precision with d on its diagonal, and −β beside that.

        β = gφ + θ        d = g(1 + φ²) + 2μ        δ = d − 2β
        ρ = (d ± √(d² − 4β²))/2, whichever is larger        decay = β/ρ        η = decayⁿ
        Δ = ρⁿ⁻¹·(1 − η²)/(1 − decay²)

    The value next to an end has the mean `even` times that end if both ends are equal, and `odd`
    times it if they are opposite. With m₀ = ΣXₜ and m₁ = Σ(t − n/2)·Xₜ over the interior,

        even = (decay + decayⁿ⁻¹)/(1 + η)        odd = (decay − decayⁿ⁻¹)/(1 − η)
        g₀ = 2β·(1 − even)/δ                     g₁ = β·(n − 2 − n·odd)/δ
        V₀ = (n − 1 − g₀)/δ                      V₁ = (n(n − 1)(n − 2) − 6n·g₁)/(12δ)

        Ω = (gφ² + 2μ)·first² + g·last² − 2β·(even·mean² + odd·half_difference²) + V₀ξ₀² + V₁ξ₁²
            + Σ (2·lag·(θ·lead − μ·lag) − (g − 1)·(lead − φ·lag)²)/norm

    That sum is over the regressors. `norm` is a regressor's sum of squares, `lag` is its sum
    against Xₜ₋₁, and `lead` is its sum against Xₜ.
    """
    beta = g * phi + theta
    d = g * (1 + phi * phi) + 2 * mu
    delta = d - 2 * beta
    root = ctx.sqrt(d * d - 4 * beta * beta)
    rho = max(d + root, d - root, key=abs) / 2
    decay = beta / rho
    across = decay ** (n - 1)  # from one end to the value next to the other
    eta = decay * across
    even = (decay + across) / (1 + eta)
    odd = (decay - across) / (1 - eta)
    g0 = 2 * beta * (1 - even) / delta
    g1 = beta * (n - 2 - n * odd) / delta
    V0 = (n - 1 - g0) / delta
    V1 = (n * (n - 1) * (n - 2) - 6 * n * g1) / (12 * delta)

    xi0, xi1 = _fitted_variables(regressors)
    m0 = _combine((g0, _MEAN), (V0, xi0))
    m1 = _combine((g1, _HALF_DIFFERENCE), (V1, xi1))
    Omega = [
        (g * phi * phi + 2 * mu, _FIRST, _FIRST),
        (g, _LAST, _LAST),
        (-2 * beta * even, _MEAN, _MEAN),
        (-2 * beta * odd, _HALF_DIFFERENCE, _HALF_DIFFERENCE),
        (V0, xi0, xi0),
        (V1, xi1, xi1),
    ]
    sums = []  # for each regressor: its norm, lag and lead
    if regressors >= 1:  # the constant
        lag = _combine((1, m0), (1, _FIRST))
        lead = _combine((1, m0), (1, _LAST))
        sums.append((ctx.mpf(n), lag, lead))
    if regressors >= 2:  # the slope t − (n + 1)/2, for t = 1, …, n
        at_end = ctx.mpf(n - 1) / 2
        lag = _combine((1, m1), (0.5, m0), (-at_end, _FIRST))
        lead = _combine((1, m1), (-0.5, m0), (at_end, _LAST))
        sums.append((ctx.mpf(n * (n * n - 1)) / 12, lag, lead))
    for norm, lag, lead in sums:
        Omega.append((2 / norm, lag, _combine((theta, lead), (-mu, lag))))
        if g != 1:
            drift = _combine((1, lead), (-phi, lag))
            Omega.append(((1 - g) / norm, drift, drift))

    pivots, K = _eliminate(Omega, (V0, V1))
    factors = [1 - eta**2, 1 / (1 - decay * decay), *pivots]  # of D, but for ρⁿ⁻¹
    exponent = -(n - 1) * ctx.log(rho) / 2
    if a2 is None:
        return _value(ctx, exponent, [*factors, 1 + K / (1 - phi * phi)])
    return _value(ctx, exponent - a2 * K / 2, factors)


def _continuous_by_elimination(
    ctx: Context, regressors: int, u: Real, x2: Real | None, theta: Real, mu: Real
) -> Real:
    """E exp(θS − μQ) is exp(b/2) times the expectation of exp(−Ω/2).

    With b = u + θ, δ = u² + 2μ, κ = √δ, m₀ = ∫X dt and m₁ = ∫(t − ½)·X dt,

        Δ = sinh κ/κ
        even = κ·tanh(κ/2)        odd = κ·coth(κ/2)
        g₀ = 2·even/δ             g₁ = (odd − 2)/δ
        V₀ = (1 − g₀)/δ           V₁ = (1 − 6g₁)/(12δ)

        Ω = b·(last² − first²) + 2·(even·mean² + odd·half_difference²) + V₀ξ₀² + V₁ξ₁²
            − Σ 2·level·(θ·change + μ·level)/norm

    That sum is over the regressors. `norm` is the integral of a regressor's square, `level` is its
    integral against X dt, and `change` is its integral against dX.
    """
    # δ = 0 is a removable singularity, so a δ too small to show stands in for it.
    rough_delta = (u * u + mu + mu) or ctx.ldexp(1, -2 * ctx.prec)
    # V₁ and the pivots cancel up to four powers of δ, and the start magnifies the error of K.
    start_bits = ctx.mag(1 + (1 / u if x2 is None else x2))
    with ctx.extraprec(4 * abs(ctx.mag(rough_delta)) + start_bits):
        delta = (u * u + mu + mu) or rough_delta
        b = u + theta
        kappa = ctx.sqrt(delta)
        eta = ctx.exp(-kappa)
        even = kappa * (1 - eta) / (1 + eta)
        odd = kappa * (1 + eta) / (1 - eta)
        g0 = 2 * even / delta
        g1 = (odd - 2) / delta
        V0 = (1 - g0) / delta
        V1 = (1 - 6 * g1) / (12 * delta)

        xi0, xi1 = _fitted_variables(regressors)
        m0 = _combine((g0, _MEAN), (V0, xi0))
        m1 = _combine((g1, _HALF_DIFFERENCE), (V1, xi1))
        Omega = [
            (b, _LAST, _LAST),
            (-b, _FIRST, _FIRST),
            (2 * even, _MEAN, _MEAN),
            (2 * odd, _HALF_DIFFERENCE, _HALF_DIFFERENCE),
            (V0, xi0, xi0),
            (V1, xi1, xi1),
        ]
        if regressors >= 1:  # the constant, whose norm is 1 and whose level is m₀
            change = _combine((1, _LAST), (-1, _FIRST))
            Omega.append((-2, m0, _combine((theta, change), (mu, m0))))
        if regressors >= 2:  # the slope t − ½, whose norm is 1/12 and whose level is m₁
            change = _combine((1, _MEAN), (-1, m0))
            Omega.append((-2 * 12, m1, _combine((theta, change), (mu, m1))))

        pivots, K = _eliminate(Omega, (V0, V1))
        factors = [(1 - eta * eta) / (2 * kappa), *pivots]  # of D, but for exp(κ)
        if x2 is None:
            value = _value(ctx, (b - kappa) / 2, [*factors, 1 + K / (2 * u)])
        else:
            value = _value(ctx, (b - kappa - x2 * K) / 2, factors)
    return value if isinstance(theta + mu, ctx.mpc) else value.real


def _fitted_variables(regressors: int) -> tuple[_Form, _Form]:
    """ξ₀ and ξ₁. One whose regressor is not fitted is the form 0, which leaves it out of Ω."""
    xi0: _Form = {2: 1} if regressors >= 1 else {}
    xi1: _Form = {3: 1} if regressors >= 2 else {}
    return xi0, xi1


def _combine(*parts: tuple[Real, _Form]) -> _Form:
    """The linear form Σ weight·form. It spares mpmath each product with 1 and each sum with 0."""
    total: _Form = {}
    for weight, form in parts:
        for variable, coefficient in form.items():
            term = weight if coefficient == 1 else weight * coefficient
            total[variable] = total[variable] + term if variable in total else term
    return total


def _eliminate(Omega: Sequence[_Term], variances: tuple[Real, Real]) -> tuple[list[Real], Real]:
    """Integrate exp(−Ω/2) over every variable but `first`, by completing each square in turn.

    Return the pivots, and the K of the K·first² that is left. The pivot of ξⱼ is divided by Vⱼ,
    which its own density brings.
    """
    # Ω = Σ rows[i][j]·xᵢ·xⱼ, over j ≤ i.
    size = 1 + max(max(left, default=0) for _, left, _ in Omega)
    rows: list[list[Real]] = [[0] * size for _ in range(size)]
    for weight, left, right in Omega:
        for i, of_left in left.items():
            scaled = weight * of_left
            for j, of_right in right.items():
                rows[max(i, j)][min(i, j)] += scaled * of_right

    pivots = []
    for k in range(size - 1, 0, -1):
        row = rows[k]
        is_xi = k >= 2
        pivots.append(row[k] / variances[k - 2] if is_xi else row[k])
        # Completing the square in xₖ takes (Σ row[i]·xᵢ)²/(4·row[k]) off the rest, over i < k.
        for i in range(k):
            ratio = row[i] / (2 * row[k])
            rows[i][i] -= ratio * row[i] / 2
            for j in range(i):
                rows[i][j] -= ratio * row[j]
    return pivots, rows[0][0]


def _value(ctx: Context, exponent: Real, factors: Sequence[Real]) -> Real:
    """exp(exponent) over the principal root of each factor. Real ones share one root."""
    if isinstance(exponent, ctx.mpf):
        return ctx.exp(exponent) / ctx.sqrt(reduce(mul, factors))
    return ctx.exp(exponent) / reduce(mul, map(ctx.sqrt, factors))
