"""A Laplace transform that a user supplies: call it safely, find its scales, and test its digits.

Numerical differentiation trusts the last bits of a function, and two precisions can agree on the
same wrong value. So before it is integrated, a transform must show that it is smooth to those bits.
These are the tests in the table of docs/general.md. ψ(μ) is the transform E exp(−μQ), and the
parameter is the one that is estimated: λ or α.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import mpmath

from ouprecise.core.errors import InputError, PrecisionError, shown
from ouprecise.core.precision import Context, Real, log2, mpmath_precision, to_mpf

Laplace: TypeAlias = Callable[[Real, Real], Real]

# How far, in log μ, the search for scales goes. An explosive O-U process has its two masses 2|λT|
# apart there, which is 2,000 at the limit of that model.
_MAX_LOG_RANGE = 5000
_GUARDS = (0, 64, 256, 1024, 2048)  # Extra bits to try against cancellation in the formula.
_REFERENCE_BITS = 2400  # The extra bits of the values that those are held against.
# Where the transform is tested, in log μ from where it is 1/2. The first is for cancellation alone,
# which is often worst at a small μ.
_PROBES = (-30, -4, 0, 2)
_SHORT_STEP_BITS = 4  # A sixteenth of the parameter's scale cannot leave its domain.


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
    distance_to_edge: Fraction | None = None  # of the parameter's domain, if it has an edge

    def at(self, ctx: Context, mu: Real, change: Real = 0) -> Real:
        """ψ at μ, with `change` added to the parameter. Any failure becomes one of our errors."""
        try:
            value = self.function(ctx, mu, to_mpf(ctx, self.parameter) + change)
        except (ArithmeticError, ValueError, mpmath.libmp.NoConvergence) as error:
            raise PrecisionError(f"the transform failed {_where(mu)}: {error!r}") from error
        except Exception as error:
            raise InputError(f"laplace(mu, parameter) raised {error!r}") from error
        return _real(ctx, value, mu)

    def ignores_parameter(self, ctx: Context, mu: Real) -> bool:
        """Whether the parameter takes no part: not even a NaN in its place changes the value.

        A comparison or a `max` can swallow a NaN, so two other real values are tried as well.
        """
        changes = (0, ctx.nan, -to_mpf(ctx, self.parameter) / 3, 1)
        try:
            return len({self.at(ctx, mu, change) for change in changes}) == 1
        except (InputError, PrecisionError):
            return False


class Scales(NamedTuple):
    """What `examine` finds out about a transform."""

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
    # A formula that divides by a tiny parameter may cancel its square.
    small_bits = 2 * max(0, math.ceil(-log2(transform.parameter or 1)))

    # The scales, at a precision so high that the formula's values can be trusted.
    with mpmath_precision(bits + _REFERENCE_BITS + small_bits) as ctx:
        middle = _middle(ctx, transform)
        probes = [ctx.exp(middle + offset) for offset in _PROBES]
        guard_bits = small_bits + _cancellation(ctx, transform, probes, bits + small_bits)
        unit_bits = _unit_bits(transform, weight, middle)
        centre = ctx.exp(middle)
        value = transform.at(ctx, centre)
        change = transform.at(ctx, centre, _short_step(ctx, unit_bits)) - value
        lost_bits = max(0, -ctx.mag(change) - _SHORT_STEP_BITS) if change else 0

    # A second difference cancels as many bits as it keeps, so ψ must be smooth to twice the goal.
    smooth_bits = 2 * (bits + lost_bits) + 16
    with mpmath_precision(smooth_bits + guard_bits + 80) as ctx:
        constant = not change and transform.ignores_parameter(ctx, centre)
        if not (change or constant):
            raise PrecisionError("the transform uses the parameter, but does not change with it")
        for mu in probes[1:]:
            _check_smooth(ctx, transform, mu, unit_bits, smooth_bits)

    # At 4·bits below the middle, ψ is within 2^−bits of 1 even if 1 − ψ is only like μ^(1/4). The
    # precision lets the formula divide by the square of that μ.
    with mpmath_precision(10 * bits + guard_bits) as ctx:
        _check_total_mass(ctx, transform, ctx.ldexp(centre, -4 * bits), unit_bits, bits)

    with mpmath_precision(bits + guard_bits + 64) as ctx:
        high = _high(ctx, transform, middle, bits)
    return Scales(middle, high, unit_bits, lost_bits, guard_bits, constant)


def _unit_bits(transform: UserLaplace, weight: Fraction, middle: float) -> int:
    """−log₂ of a change in the parameter over which ψ is gentle.

    That is about the estimator's error, √(weight·μ) at the middle. But it is no more than the
    distance to 0, where a formula may be singular, or to the edge of the parameter's domain.
    """
    log2_error = (middle / math.log(2) + log2(weight)) / 2
    distances = (transform.parameter, transform.distance_to_edge)
    log2_distances = [log2(distance) for distance in distances if distance]
    return math.ceil(-min([log2_error, *log2_distances]))


def _short_step(ctx: Context, unit_bits: int) -> Real:
    """A change in the parameter that stays well inside its domain."""
    return ctx.ldexp(1, -unit_bits - _SHORT_STEP_BITS)


def _where(mu: Real) -> str:
    """The place of a failure, for a message."""
    return f"at mu = {mpmath.nstr(mu, 6)}"


def _real(ctx: Context, value: object, mu: Real) -> Real:
    """What the user's function returned at μ, as a real number that a transform can be."""
    if isinstance(value, float | complex) or type(value).__module__ == "numpy":
        raise PrecisionError(
            "the transform returned a float, whose digits are too few to differentiate; "
            "write it with mpmath's functions"
        )
    if not (hasattr(value, "_mpf_") or hasattr(value, "_mpc_") or isinstance(value, int)):
        raise InputError(f"laplace must return an mpmath number, not {shown(value)}")
    number = ctx.convert(value)
    # A real formula may pass through complex numbers, and leave its rounding in the imaginary part.
    if not ctx.isfinite(number) or abs(number.imag) > ctx.ldexp(abs(number.real), -ctx.prec // 2):
        raise PrecisionError(f"the transform is not a finite real number {_where(mu)}")
    if number.real < 0 or number.real > 1.001:  # Near μ = 0, rounding may take it past 1.
        raise PrecisionError(
            f"the transform is {mpmath.nstr(number.real, 6)} {_where(mu)}, outside [0, 1]: "
            "it has lost its digits, or is not E exp(-mu*Q)"
        )
    return number.real


def _middle(ctx: Context, transform: UserLaplace) -> float:
    """log μ, to within 1, at which ψ falls through 1/2."""

    def above(t: float) -> bool:
        return bool(transform.at(ctx, ctx.exp(t)) > 0.5)

    # Go outwards from μ = 1, in ever longer steps, until `inner` and `outer` lie on either side.
    starts_above = above(0)
    inner = 0.0
    outer = 1.0 if starts_above else -1.0
    while above(outer) == starts_above:
        if abs(outer) > _MAX_LOG_RANGE:
            raise PrecisionError(
                "the integral diverges: the transform does not fall to 0 as mu grows"
                if starts_above
                else "the transform does not tend to 1 as mu falls to 0"
            )
        inner = outer
        outer *= 1.5

    # That bracket is a few thousand wide at most, so a dozen bisections end this.
    while abs(outer - inner) > 1:
        half = (inner + outer) / 2
        if above(half) == starts_above:
            inner = half
        else:
            outer = half
    return min(inner, outer)


def _cancellation(ctx: Context, transform: UserLaplace, probes: list[Real], bits: int) -> int:
    """The extra bits with which the transform matches its values at a far higher precision."""
    references = [transform.at(ctx, mu) for mu in probes]
    for guard in _GUARDS:
        with mpmath_precision(bits + guard + 24, ctx):  # Plain rounding is no cancellation.
            try:
                values = [transform.at(ctx, mu) for mu in probes]
            except PrecisionError:  # It cancelled so much that it left [0, 1], or divided by 0.
                continue
        if all(abs(a - b) <= ctx.ldexp(b, -bits) for a, b in zip(values, references, strict=True)):
            return guard
    raise PrecisionError(f"the transform cancels more than {_GUARDS[-1]} bits")


def _check_total_mass(
    ctx: Context, transform: UserLaplace, mu: Real, unit_bits: int, bits: int
) -> None:
    """ψ(0) = 1 for every parameter, which a mistyped formula seldom manages. `mu` is nearly 0."""
    for change, where in ((0, "at"), (_short_step(ctx, unit_bits), "beside")):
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

    # The interval is 2⁻¹² of the scale on which ψ is gentle, so each order gains over 8 bits.
    # Euler's constant is just an irrational number that shifts the nodes off centre.
    order = math.ceil(bits / 8)
    nodes = [ctx.ldexp(ctx.cospi(ctx.mpf(j) / order) + ctx.euler, -12) for j in range(order + 1)]
    for f in (along_mu, along_parameter):
        values = [f(node) for node in nodes]
        # The last Chebyshev coefficient: an alternating sum, in which the two ends count half.
        signed = [(-1) ** j * value for j, value in enumerate(values)]
        noise = abs(ctx.fsum(signed[1:] + signed[:-1])) / (2 * order)
        # The centre itself may be an exact special case, so try a point very near it too.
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
    """The polynomial through `values` at t, by the barycentric formula for Chebyshev points."""
    weights = [(-1) ** j / (t - node) for j, node in enumerate(nodes)]
    weights[0] /= 2
    weights[-1] /= 2
    return ctx.fdot(weights, values) / ctx.fsum(weights)


def _high(ctx: Context, transform: UserLaplace, middle: float, bits: int) -> float:
    """A log μ beyond which neither μψ nor μ²ψ counts. A second mass may lie far past the first.

    Those two are the sizes of the integrands against d(log μ). One counts where it is within
    2^−bits of its own peak.
    """
    margin = bits * math.log(2)
    limit = middle + _MAX_LOG_RANGE
    log_peaks = {1: -math.inf, 2: -math.inf}  # of μᵖ·ψ so far, for each power p
    t = high = middle  # t is log μ
    while t < limit:
        log_psi = float(ctx.log(transform.at(ctx, ctx.exp(t))))
        for p in log_peaks:
            log_peaks[p] = max(log_peaks[p], p * t + log_psi)
        # ψ only falls, so from t on, nothing counts before this log μ.
        negligible_until = min((peak - margin - log_psi) / p for p, peak in log_peaks.items())
        if negligible_until > limit:
            return high
        # Far out, only a power's tail or a second mass is left, and longer steps see either.
        t += 2 if t < middle + 100 else 8
        if negligible_until < t:
            high = t
    if high > t - 100:  # The integrands still counted near the end of the search.
        raise PrecisionError(
            "the integral diverges, or converges too slowly: the transform must fall faster "
            "than 1/mu^2, or the mean squared error does not exist"
        )
    return high
