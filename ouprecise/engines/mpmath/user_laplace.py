"""A Laplace transform that a user supplies: call it safely, find its scales, and test its digits.

Numerical differentiation trusts the last bits of a function, and two precisions can agree on the
same wrong value. So before it is integrated, a transform must show that it is smooth to those bits.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import mpmath

from ouprecise.core.errors import InputError, PrecisionError, shown
from ouprecise.core.precision import Context, Real, log2, mpmath_precision, to_mpf

Laplace: TypeAlias = Callable[[Real, Real], Real]

_MAX_LOG_RANGE = 5000  # How far, in log μ, the search for scales goes.
_GUARDS = (0, 64, 256, 1024, 2048)  # Extra bits to try against cancellation in the formula.
_REFERENCE_BITS = 2400  # The extra bits of the values that those are held against.
_PROBES = (-30, -4, 0, 2)  # log μ, from where the transform is 1/2


def in_global_context(laplace: Laplace) -> Callable[[Context, Real, Real], Real]:
    """A user's function works at mpmath's global precision, which is raised while it runs."""

    def called(ctx: Context, mu: Real, parameter: Real) -> Real:
        with mpmath_precision(ctx.prec, mpmath.mp) as mp:
            return laplace(mp.make_mpf(mu._mpf_), mp.make_mpf(parameter._mpf_))

    return called


class UserLaplace(NamedTuple):
    """ψ(μ, parameter), to be differentiated at `parameter`."""

    function: Callable[[Context, Real, Real], Real]
    parameter: Fraction
    reach: Fraction | None = None  # How far the parameter is from the edge of its domain.

    def at(self, ctx: Context, mu: Real, change: Real = 0) -> Real:
        try:
            value = self.function(ctx, mu, to_mpf(ctx, self.parameter) + change)
        except (ArithmeticError, ValueError, mpmath.libmp.NoConvergence) as error:
            raise PrecisionError(f"the transform failed {_where(mu)}: {error!r}") from error
        except Exception as error:
            raise InputError(f"laplace(mu, parameter) raised {error!r}") from error
        return _real(ctx, value, mu)

    def ignores_parameter(self, ctx: Context, mu: Real) -> bool:
        """Whether the parameter takes no part: not even a NaN in its place changes the value."""
        changes = (0, ctx.nan, -to_mpf(ctx, self.parameter) / 3, 1)
        try:
            return len({self.at(ctx, mu, change) for change in changes}) == 1
        except (InputError, PrecisionError):
            return False


class Scales(NamedTuple):
    """What a first look at a transform finds."""

    middle: float  # log μ where ψ = 1/2
    high: float  # log μ beyond which nothing counts
    unit_bits: int  # ψ changes gently when the parameter moves by 2^−unit_bits
    lost_bits: int  # what a difference over that distance loses, as ψ may hardly change
    guard_bits: int  # what the formula loses by itself
    constant: bool  # ψ does not depend on the parameter at all


def examine(transform: UserLaplace, weight: Fraction, bits: int) -> Scales:
    """Find the scales, and refuse a transform that cannot support `bits` bits.

    `weight`·μ is about the squared error of the estimator, which sets the parameter's scale.
    """
    tiny = max(0, math.ceil(-log2(transform.parameter or 1)))
    with mpmath_precision(bits + _REFERENCE_BITS + 2 * tiny) as ctx:
        middle = _middle(ctx, transform)
        probes = [ctx.exp(middle + offset) for offset in _PROBES]
        guard = 2 * tiny + _cancellation(ctx, transform, probes, bits + 2 * tiny)
        limits = [log2(size) for size in (transform.parameter, transform.reach) if size]
        unit_bits = math.ceil(-min([(middle / math.log(2) + log2(weight)) / 2, *limits]))
        centre = ctx.exp(middle)
        value = transform.at(ctx, centre)
        change = transform.at(ctx, centre, ctx.ldexp(1, -unit_bits - 4)) - value
        lost = max(0, -ctx.mag(change) - 4) if change else 0
    with mpmath_precision(2 * (bits + lost) + guard + 96) as ctx:
        constant = not change and transform.ignores_parameter(ctx, centre)
        if not (change or constant):
            raise PrecisionError("the transform uses the parameter, but does not change with it")
        for mu in probes[1:]:
            _check_smooth(ctx, transform, mu, unit_bits, 2 * (bits + lost) + 16)
    with mpmath_precision(10 * bits + guard) as ctx:
        _check_total_mass(ctx, transform, ctx.ldexp(centre, -4 * bits), unit_bits, bits)
    with mpmath_precision(bits + guard + 64) as ctx:
        return Scales(middle, _high(ctx, transform, middle, bits), unit_bits, lost, guard, constant)


def _where(mu: Real) -> str:
    return f"at mu = {mpmath.nstr(mu, 6)}"


def _real(ctx: Context, value: object, mu: Real) -> Real:
    if isinstance(value, float | complex) or type(value).__module__ == "numpy":
        raise PrecisionError(
            "the transform returned a float, whose digits are too few to differentiate; "
            "write it with mpmath's functions"
        )
    if not (hasattr(value, "_mpf_") or hasattr(value, "_mpc_") or isinstance(value, int)):
        raise InputError(f"laplace must return an mpmath number, not {shown(value)}")
    number = ctx.convert(value)
    if not ctx.isfinite(number) or abs(number.imag) > ctx.ldexp(abs(number.real), -ctx.prec // 2):
        raise PrecisionError(f"the transform is not a finite real number {_where(mu)}")
    if number.real < 0 or number.real > 1.001:
        raise PrecisionError(
            f"the transform is {mpmath.nstr(number.real, 6)} {_where(mu)}, outside [0, 1]: "
            "it has lost its digits, or is not E exp(-mu*Q)"
        )
    return number.real


def _middle(ctx: Context, transform: UserLaplace) -> float:
    """log μ, to within 1, at which ψ falls through 1/2."""

    def above(t: float) -> bool:
        return bool(transform.at(ctx, ctx.exp(t)) > 0.5)

    start = above(0)
    near, far = 0.0, 1.0 if start else -1.0
    while above(far) == start:
        if abs(far) > _MAX_LOG_RANGE:
            raise PrecisionError(
                "the integral diverges: the transform does not fall to 0 as mu grows"
                if start
                else "the transform does not tend to 1 as mu falls to 0"
            )
        near, far = far, 1.5 * far
    while abs(far - near) > 1:
        half = (near + far) / 2
        near, far = (half, far) if above(half) == start else (near, half)
    return min(near, far)


def _cancellation(ctx: Context, transform: UserLaplace, probes: list[Real], bits: int) -> int:
    """The extra bits with which the transform matches its values at a far higher precision."""
    references = [transform.at(ctx, mu) for mu in probes]
    for guard in _GUARDS:
        with mpmath_precision(bits + guard + 24, ctx):
            try:
                values = [transform.at(ctx, mu) for mu in probes]
            except PrecisionError:
                continue
        if all(abs(a - b) <= ctx.ldexp(b, -bits) for a, b in zip(values, references, strict=True)):
            return guard
    raise PrecisionError(f"the transform cancels more than {_GUARDS[-1]} bits")


def _check_total_mass(
    ctx: Context, transform: UserLaplace, mu: Real, unit_bits: int, bits: int
) -> None:
    """ψ(0) = 1 for every parameter, which a mistyped formula seldom manages. `mu` is nearly 0."""
    for change, where in ((0, "at"), (ctx.ldexp(1, -unit_bits - 4), "beside")):
        miss = transform.at(ctx, mu, change) - 1
        if abs(miss) > ctx.ldexp(1, -bits):
            raise PrecisionError(
                f"the transform must tend to 1 as mu falls to 0, but {where} the given parameter "
                f"it misses by {mpmath.nstr(miss, 3)}: check its formula and its constants"
            )


def _check_smooth(
    ctx: Context, transform: UserLaplace, mu: Real, unit_bits: int, bits: int
) -> None:
    """A smooth function's high Chebyshev coefficients vanish, and leave its rounding errors.

    The interval is long enough to see through a single-precision float. Its nodes are uneven and
    off centre, since rounding errors can cancel on an even or a symmetric grid. The interpolant
    must also match at the centre, where a guard such as `if abs(lam) < 1e-12` would hide.
    """

    def along_mu(t: Real) -> Real:
        return transform.at(ctx, mu * (1 + t))

    def along_parameter(t: Real) -> Real:
        return transform.at(ctx, mu, ctx.ldexp(t, -unit_bits))

    order = math.ceil(bits / 8)
    nodes = [ctx.ldexp(ctx.cospi(ctx.mpf(j) / order) + ctx.euler, -12) for j in range(order + 1)]
    for f in (along_mu, along_parameter):
        values = [f(node) for node in nodes]
        signed = [(-1) ** j * value for j, value in enumerate(values)]
        noise = abs(ctx.fsum(signed[1:] + signed[:-1])) / (2 * order)
        for t in (0, ctx.ldexp(1, -bits // 4)):
            noise = max(noise, abs(f(t) - _interpolated(ctx, nodes, values, t)))
        if noise > ctx.ldexp(values[0], -bits):
            kept = max(0, round(-ctx.mag(noise / max(values)) * math.log10(2)))
            raise PrecisionError(
                f"the transform is smooth to only about {kept} digits {_where(mu)}, and "
                f"differentiating it needs {math.ceil(bits * math.log10(2))}; it must not use "
                "floats, a precision of its own, or a guard such as abs(lam) < 1e-12"
            )


def _interpolated(ctx: Context, nodes: list[Real], values: list[Real], t: Real) -> Real:
    """The barycentric formula for Chebyshev points."""
    weights = [(-1) ** j / (t - node) for j, node in enumerate(nodes)]
    weights[0] /= 2
    weights[-1] /= 2
    return ctx.fdot(weights, values) / ctx.fsum(weights)


def _high(ctx: Context, transform: UserLaplace, middle: float, bits: int) -> float:
    """A log μ beyond which neither μψ nor μ²ψ counts. A second mass may lie far past the first."""
    margin = bits * math.log(2)
    t = high = middle
    tops = [-math.inf, -math.inf]
    while t < middle + _MAX_LOG_RANGE:
        height = float(ctx.log(transform.at(ctx, ctx.exp(t))))
        tops = [max(top, power * t + height) for power, top in enumerate(tops, 1)]
        # ψ only falls, so nothing counts before this point.
        clear = min((top - margin - height) / power for power, top in enumerate(tops, 1))
        if clear > middle + _MAX_LOG_RANGE:
            return high
        t += 2 if t < middle + 100 else 8
        if clear < t:
            high = t
    if high > t - 100:
        raise PrecisionError(
            "the integral diverges, or converges too slowly: the transform must fall faster "
            "than 1/mu^2, or the mean squared error does not exist"
        )
    return high
