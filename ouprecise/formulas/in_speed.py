"""E[Sᵏ·exp(−μQ)] for a fixed start, as power series in u about u = 0, in ball arithmetic."""

import math

from flint import arb, arb_series

from ouprecise.formulas.entire import sinh_ratio_by_series
from ouprecise.formulas.log_derivatives import log_derivatives


def transforms_in_speed(mu: arb, x2: arb, demeaned: bool, terms: int) -> list[arb_series]:
    """The series for k = 0, 1 and 2. flint's series must have `terms` terms."""
    u = arb_series([0, 1], prec=terms)
    square = u * u
    s, ds = _sinh_ratio(2 * mu, 1, terms)
    if demeaned:
        half, half_slope = _sinh_ratio(2 * mu, 4, terms)
        e, de = half * half, half * half_slope / 2  # e(w) = s(w/4)²
        f = square * de
        D = (s + u * (e + f) + 2 * square * ds, f, -2 * de)
    else:
        f = s
        D = (s + 2 * (square + 2 * mu) * ds + u * s, s, 0 * s)
    if not D[0][0] > 0:
        return [arb_series([arb("nan")] * terms, prec=terms)] * 3
    p1, p2, K, K1, K2 = log_derivatives(D, (mu * f, -u * f, -f))
    F, slope = (u / 2 - x2 * K).exp() * D[0].rsqrt(), p1 - x2 * K1
    return [F, F * slope, F * (slope * slope + p2 - x2 * K2)]


def _sinh_ratio(origin: arb, divisor: int, terms: int) -> tuple[arb_series, arb_series]:
    """s(w) = sinh √w/√w and s′(w), at w = (origin + u²)/divisor."""
    top = (terms + 1) // 2
    s = sinh_ratio_by_series(origin / divisor, top)

    def in_u(derivatives: list[arb]) -> arb_series:
        coefficients = [arb(0)] * terms
        coefficients[::2] = [derivatives[n] / (math.factorial(n) * divisor**n) for n in range(top)]
        return arb_series(coefficients, prec=terms)

    return in_u(s), in_u(s[1:])
