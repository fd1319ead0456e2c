"""Derivatives in δ of two entire functions, as balls.

    sh = sinh √δ/√δ        e = 2(cosh √δ − 1)/δ

A continuous record's determinant is a combination of these, at δ = u² + 2μ. Their derivatives obey

    4δ·sh⁽ⁿ⁺²⁾ + (4n + 6)·sh⁽ⁿ⁺¹⁾ = sh⁽ⁿ⁾
    δ·e⁽ⁿ⁺¹⁾ + (n + 1)·e⁽ⁿ⁾ = sh⁽ⁿ⁾

Each may be run upwards from the closed forms, or downwards from the power series. Both ways hold
for every δ > 0, and the choice between them only saves digits.
"""

import math

from flint import arb, fmpq

# Going upwards divides by δ, and so cancels log₂(1/δ) bits for each derivative. Below this δ, the
# slower power series take over.
SMALL_DELTA = arb(2.0**-8)


def hyperbolic_derivatives(delta: arb, order: int) -> tuple[list[arb], list[arb]]:
    """The derivatives of sh and of e, from the 0th to the `order`th (at least the first)."""
    if delta > SMALL_DELTA:
        root = delta.sqrt()
        sinh, cosh = root.sinh_cosh()
        sh = [sinh / root]
        sh.append((cosh - sh[0]) / (2 * delta))
        for n in range(order - 1):
            sh.append((sh[n] - (4 * n + 6) * sh[n + 1]) / (4 * delta))
        e = [2 * (cosh - 1) / delta]
        for n in range(order):
            e.append((sh[n] - (n + 1) * e[n]) / delta)
        return sh, e

    sh = sinh_ratio_by_series(delta, order)
    # e⁽ⁿ⁾ = 2·n!/(2n + 2)! · ₁F₂(n + 1; n + 3/2, n + 2; δ/4)
    series = (delta / 4).hypgeom([order + 1], [fmpq(2 * order + 3, 2), order + 2])
    e = [2 * series / math.perm(2 * order + 2, order + 2)]
    for n in reversed(range(order)):
        e.insert(0, (sh[n] - delta * e[0]) / (n + 1))
    return sh, e


def sinh_ratio_by_series(delta: arb, order: int) -> list[arb]:
    """The derivatives of sh up to `order`, which is at least 1.

    The last two are sh⁽ⁿ⁾ = n!/(2n + 1)! · ₀F₁(n + 3/2; δ/4). For δ ≥ 0 the recurrence then adds
    positive numbers, so none cancels, however large δ is.
    """
    sh = [
        (delta / 4).hypgeom_0f1(fmpq(2 * n + 3, 2)) / math.perm(2 * n + 1, n + 1)
        for n in (order - 1, order)
    ]
    for n in reversed(range(order - 1)):
        sh.insert(0, 4 * delta * sh[1] + (4 * n + 6) * sh[0])
    return sh
