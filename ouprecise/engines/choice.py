"""The two precise engines behind one face. Each function works at T = 1 and returns balls."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from ouprecise.core.establish import Result, establish
from ouprecise.core.point import Reduced
from ouprecise.core.value import Value
from ouprecise.engines.ball import expectations as ball
from ouprecise.engines.quadrature import expectations as quadrature


class Engine(NamedTuple):
    error_moments: Callable[[Reduced, Sequence[int], int], list[arb]]
    negative_moment: Callable[[Reduced, Fraction, int], arb]
    mean_slope: Callable[[Reduced, arb, int], arb]
    attempts: int  # how often to raise the precision before giving up


ENGINES = {
    "arb": Engine(ball.error_moments, ball.negative_moment, ball.mean_slope, attempts=8),
    "mpmath": Engine(
        quadrature.error_moments, quadrature.negative_moment, quadrature.mean_slope, attempts=5
    ),
}


def establish_on(
    engine: str, compute: Callable[[int], Sequence[Result]], digits: int
) -> list[Value]:
    """`establish`, for balls from that engine: only Arb's are proofs."""
    return establish(compute, digits, proven=engine == "arb", attempts=ENGINES[engine].attempts)
