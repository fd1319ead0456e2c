"""The two precise engines behind one face. Each function works at T = 1 and returns balls."""

from collections.abc import Callable, Sequence
from typing import Any

from ouprecise.core.establish import Result, establish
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
