"""The transforms in ball arithmetic, written with functions of w that are entire.

With w = u² + 2μ, b = u + θ, c = cosh √w, s = sinh √w/√w, e = 2(c − 1)/w, and ′ for d/dw:

    known-mean      D = c + b·s                               N = (w − b²)·s/2
    unknown-mean    D = s + u·e + 2u²s′ + (u²b − θ²)·e′       N = (w − b²)·u²e′/2

    fixed start         F(θ, μ) = E exp(θS − μQ) = exp(b/2 − x²N/D)/√D
    stationary start    F(θ, μ) = exp(b/2)/√(D + N/u)

These are the formulas of `transform.py` with the denominators cleared (docs/theory.md).
"""

import math

from flint import arb, arb_series, fmpq

# Below this w the closed forms divide by too small a number, and power series take over.
SMALL_W_BITS = 8
SMALL_W = arb(2.0**-SMALL_W_BITS)


def hyperbolic_derivatives(w: arb, order: int) -> tuple[list[arb], list[arb]]:
    """The derivatives in w of s and of e, from the 0th to the `order`th (at least the first).

    They satisfy 4w·s⁽ⁿ⁺²⁾ + (4n + 6)·s⁽ⁿ⁺¹⁾ = s⁽ⁿ⁾ and w·e⁽ⁿ⁺¹⁾ + (n + 1)·e⁽ⁿ⁾ = s⁽ⁿ⁾, which are
    run upwards from the closed forms, or for small w downwards from the power series.
    """
    if w > SMALL_W:
        root = w.sqrt()
        sinh, cosh = root.sinh_cosh()
        s = [sinh / root]
        s.append((cosh - s[0]) / (2 * w))
        for n in range(order - 1):
            s.append((s[n] - (4 * n + 6) * s[n + 1]) / (4 * w))
        e = [2 * (cosh - 1) / w]
        for n in range(order):
            e.append((s[n] - (n + 1) * e[n]) / w)
        return s, e
    s, z = sinh_ratio_by_series(w, order), w / 4
    top = z.hypgeom([order + 1], [fmpq(2 * order + 3, 2), order + 2])
    e = [2 * top / math.perm(2 * order + 2, order + 2)]
    for n in reversed(range(order)):
        e.insert(0, (s[n] - w * e[0]) / (n + 1))
    return s, e


def sinh_ratio_by_series(w: arb, order: int) -> list[arb]:
    """The derivatives of s up to `order`. The recurrence adds positive numbers, so none cancels."""
    s = [
        (w / 4).hypgeom_0f1(fmpq(2 * n + 3, 2)) / math.perm(2 * n + 1, n + 1)
        for n in (order - 1, order)
    ]
    for n in reversed(range(order - 1)):
        s.insert(0, 4 * w * s[1] + (4 * n + 6) * s[0])
    return s


def transform_series(
    theta: arb_series, mu: arb_series, u: arb_series, x2: arb | None, demeaned: bool
) -> arb_series:
    """F(θ, μ) as a power series, where θ, μ and u are power series of one length."""
    b, square = u + theta, u * u
    w = square + 2 * mu
    terms = theta.prec
    step = w - w[0]
    step[0] = 0  # The ball w[0] − w[0] would have a radius.
    s_at, e_at = hyperbolic_derivatives(w[0], terms)

    def composed(derivatives: list[arb]) -> arb_series:
        total = arb_series([], prec=terms)
        for n in reversed(range(terms)):
            total = total * step + derivatives[n] / math.factorial(n)
        return total

    s, ds = composed(s_at), composed(s_at[1:])
    half_gap = mu - theta * (u + theta / 2)  # (w − b²)/2, without the cancellation
    if demeaned:
        e, de = composed(e_at), composed(e_at[1:])
        D = s + u * e + 2 * square * ds + (square * b - theta * theta) * de
        N = half_gap * square * de
    else:
        D = s + 2 * w * ds + b * s
        N = half_gap * s
    if x2 is None:
        return (b / 2).exp() * (D + N * _reciprocal(u)).rsqrt()
    return (b / 2 - x2 * N * _reciprocal(D)).exp() * D.rsqrt()


def _reciprocal(series: arb_series) -> arb_series:
    """1/series. Where plain division raises for a leading ball around zero, this gives NaN."""
    if series[0] > 0:
        return series.inv()
    return arb_series([arb("nan")] * series.prec, prec=series.prec)
