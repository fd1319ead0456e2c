"""Derivatives by central differences, with one stencil for all orders."""

import math
from collections.abc import Callable

from ouprecise.core.precision import Context, Real


def derivatives(ctx: Context, f: Callable[[Real], Real], order: int, step_bits: int) -> list[Real]:
    """[f(0), f′(0), …] up to `order`, from a step of h = 2^−step_bits.

    The error is of order h². Each order cancels `step_bits` bits, which the precision of `ctx`
    must allow for.
    """
    reach = (order + 1) // 2
    row = [f(ctx.ldexp(j, -step_bits)) for j in range(-reach, reach + 1)]
    found = [row[reach]]
    for k in range(1, order + 1):
        half = math.ceil(k / 2)
        if k % 2:
            centre = reach - half + 1
            found.append(ctx.ldexp(row[centre + 1] - row[centre - 1], k * step_bits - 1))
        else:
            row = [a - 2 * b + c for a, b, c in zip(row, row[1:], row[2:], strict=False)]
            found.append(ctx.ldexp(row[reach - half], k * step_bits))
    return found
