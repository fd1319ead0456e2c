"""T·bias and T²·mse as series in ε = 1/u, in exact rational arithmetic, at a fixed a = u·x².

Put √w = u + d and drop what is exponentially small. Then F of `entire.py` is exp(−d/2) times a
series in ε whose coefficients are polynomials in d and a, and ∫dʲ·exp(−d/2) = j!·2^(j+1) integrates
it term by term.

A series in ε and d is held as one series in z, with d = z and ε = z^stride. The coefficient of εⁱ
has degree at most i + 1 in d, so a stride above that keeps the terms apart.
"""

import math
from collections.abc import Iterator

from flint import fmpq, fmpq_poly, fmpq_series

from ouprecise.core.precision import flint_precision
from ouprecise.formulas.log_derivatives import Jet, Series, log_derivatives


def large_speed_series(
    demeaned: bool, stationary: bool, order: int
) -> tuple[list[fmpq_poly], list[fmpq_poly]]:
    """Polynomials in a: those of u⁰ … u^−order in T·bias, and of u¹ … u^(1−order) in T²·mse."""
    terms = order + 2
    stride = terms + 1
    with flint_precision(64, terms * stride):
        by_power_of_a = [
            [_integrated(part, terms, stride) for part in pair]
            for pair in _integrands(demeaned, stationary, terms, stride)
        ]
    # E[S/Q]/u and E[(S/Q)²]/u². Both start with 1, which the error's moments leave out.
    first, second = (
        [fmpq_poly([pair[k][i] for pair in by_power_of_a]) for i in range(1, terms)] for k in (0, 1)
    )
    return first, [b - 2 * a for a, b in zip(first, second, strict=True)]


def _integrands(
    demeaned: bool, stationary: bool, terms: int, stride: int
) -> Iterator[tuple[Series, Series]]:
    """For each power of a, the integrands of E[S/Q]/u and E[(S/Q)²]/u² over d, less exp(−d/2)."""
    d = fmpq_series([0, 1], prec=terms * stride)
    eps = d**stride
    mu = d * (1 + eps * d / 2)  # εμ
    D, f = _without_exponential(eps, (1 + eps * d).inv(), demeaned)
    N = (mu * f, -f, -eps * f)  # εN, so that x²N = a·εN
    if stationary:
        D, N = (D[0] + N[0], D[1] + N[1], D[2] + N[2]), (0 * f, 0 * f, 0 * f)
    p1, p2, K, K1, K2 = log_derivatives(D, N)
    # Apart from exp(−aK), the derivatives of F are polynomials in a, with these coefficients.
    first = [p1, -K1]
    second = [mu * part for part in (p1 * p1 + p2, -2 * p1 * K1 - K2, K1 * K1)]
    powers = [(1 + eps * d) * (D[0] / 2).rsqrt()]  # dμ/(u·dd) times the terms of F, latest first
    for j in range(1 if stationary else terms):
        yield _dot(first, powers), _dot(second, powers)
        powers = [powers[0] * K / -(j + 1), *powers[:2]]


def _without_exponential(eps: Series, r: Series, demeaned: bool) -> tuple[Jet, Series]:
    """D, and f = N/(μ − θu − θ²/2), each over exp(√w)/2. Here r = u/√w."""
    s = eps * r
    if not demeaned:
        return (1 + r, s, 0 * s), s
    cubed = r**3 * (1 - 2 * s)  # u³e′
    f = eps * cubed
    return (s + 2 * s * r + r * r * (1 - s) + cubed, f, -2 * eps * eps * f), f


def _dot(left: list[Series], right: list[Series]) -> Series:
    return sum(a * b for a, b in zip(left, right, strict=False))


def _integrated(series: Series, terms: int, stride: int) -> list[fmpq]:
    """∫ series·exp(−d/2) over d > 0, for each power of ε."""
    weights = [math.factorial(j) << (j + 1) for j in range(stride)]
    top, bottom = series.numer().coeffs(), series.denom()
    rows = (top[i * stride : (i + 1) * stride] for i in range(terms))
    return [
        fmpq(sum(c * w for c, w in zip(row, weights, strict=False) if c), bottom) for row in rows
    ]
