"""T·bias and T²·mse, and their series, from the engines.

A search over T asks for the same numbers once for each approximation, so they are remembered.
"""

from functools import lru_cache

from flint import arb

from ouprecise.core.exact import whole
from ouprecise.core.point import Point
from ouprecise.engines.ball import taylor as ball
from ouprecise.engines.mpmath import taylor as quadrature
from ouprecise.engines.precise import ENGINES
from ouprecise.laws import law_of
from ouprecise.models import Continuous
from ouprecise.models.speed_series import large_speed_series

QUANTITIES = ("bias", "mse")
MAX_ORDER = {"arb": 100, "mpmath": 12}

large_speed = lru_cache(maxsize=16)(large_speed_series)


def record_at(point: Point) -> Continuous:
    """The point's model. Every approximation here is for one continuous record."""
    return law_of(point).continuous_record("an approximation")


def checked_order(order: object, engine: str = "arb") -> int:
    name = "order" if engine == "arb" else "order, on the mpmath engine,"
    return whole(order, name, 0, MAX_ORDER[engine])


@lru_cache(maxsize=2048)
def moments(model: Continuous, engine: str, bits: int) -> tuple[arb, ...]:
    return tuple(ENGINES[engine].error_moments(model, [1, 2], bits))


@lru_cache(maxsize=256)
def taylor(model: Continuous, order: int, engine: str, bits: int) -> tuple[list[arb], list[arb]]:
    compute = ball.taylor_coefficients if engine == "arb" else quadrature.taylor_coefficients
    bias, mse = compute(model, order, bits)
    return [arb(0) if n in model.absent_powers else term for n, term in enumerate(bias)], mse
