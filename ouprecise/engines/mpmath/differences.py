"""Derivatives by central differences, with one stencil for all orders."""

from collections.abc import Callable

from ouprecise.core.precision import Context, Real


def derivatives(ctx: Context, f: Callable[[Real], Real], order: int, step_bits: int) -> list[Real]:
    """[f(0), f′(0), …] up to `order`, from a step of h = 2^−step_bits.

    With Δf(x) = f(x − h) − 2f(x) + f(x + h),

        f⁽²ᵐ⁾(0) ≈ Δᵐf(0)/h²ᵐ        f⁽²ᵐ⁺¹⁾(0) ≈ (Δᵐf(h) − Δᵐf(−h))/(2h²ᵐ⁺¹).

    The error is of order h². Each order cancels `step_bits` bits, which the precision of `ctx`
    must allow for.
    """
    centre = (order + 1) // 2  # the index of x = 0 in `row`
    row = [f(ctx.ldexp(j, -step_bits)) for j in range(-centre, centre + 1)]  # Δᵐf, from m = 0
    found = [row[centre]]
    for k in range(1, order + 1):
        if k % 2:
            found.append(ctx.ldexp(row[centre + 1] - row[centre - 1], k * step_bits - 1))
        else:
            row = [row[j - 1] - 2 * row[j] + row[j + 1] for j in range(1, len(row) - 1)]
            centre -= 1
            found.append(ctx.ldexp(row[centre], k * step_bits))
    return found
