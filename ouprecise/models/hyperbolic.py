"""Derivatives of s = sinh √w/√w and e = 2(cosh √w − 1)/w, which are entire, as balls."""

import math

from flint import arb, fmpq

# Below this w the closed forms divide by too small a number, and power series take over.
SMALL_W = arb(2.0**-8)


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
