"""The two precise engines behind one face. Each function works at T = 1 and returns balls."""

from collections.abc import Callable, Sequence
from typing import Any

from flint import arb

from ouprecise.core.establish import Result, establish
from ouprecise.core.precision import Context, Real, ball_around, flint_precision, mpmath_precision
from ouprecise.core.value import Value
from ouprecise.engines.ball import expectations as ball
from ouprecise.engines.mpmath import expectations as mpmath

# Each has `error_moments`, `root_moment`, `negative_moment` and `mean_slope`.
ENGINES: dict[str, Any] = {"arb": ball, "mpmath": mpmath}
_ATTEMPTS = {"arb": 8, "mpmath": 5}  # how often to raise the precision before giving up


def establish_on(
    engine: str, compute: Callable[[int], Sequence[Result]], digits: int
) -> list[Value]:
    """`establish`, for balls from that engine: only Arb's are proofs."""
    return establish(compute, digits, proven=engine == "arb", attempts=_ATTEMPTS[engine])


def from_two_precisions(logarithm: Callable[[Context], Real], bits: int, guard: int) -> arb:
    """A number from its logarithm in mpmath, with the gap between two precisions as its error."""
    with mpmath_precision(bits + guard) as ctx:
        first = logarithm(ctx)
    with mpmath_precision(bits + 2 * guard) as ctx:
        second = logarithm(ctx)
        error = abs(second - first) + ctx.ldexp(1, -bits)
    with flint_precision(bits + guard):
        return ball_around(second, error).exp()
