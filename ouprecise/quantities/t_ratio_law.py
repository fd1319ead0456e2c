"""The law and the moments of the Dickey-Fuller t-ratio, as `Value`s."""

from collections.abc import Callable
from fractions import Fraction

from flint import arb

from ouprecise.core import limits
from ouprecise.core.establish import Result, establish
from ouprecise.core.point import Point
from ouprecise.core.precision import flint_precision, middle
from ouprecise.core.value import Value
from ouprecise.engines.inversion.roots import Guide, Quantile
from ouprecise.engines.inversion.t_ratio import TRatio
from ouprecise.engines.precise import ENGINES, establish_on
from ouprecise.models import Numerator, continuous_model
from ouprecise.quantities import normal_law

_ATTEMPTS = 3


def moment(point: Point, order: int, digits: int, engine: str) -> Value:
    def compute(bits: int) -> list[Result]:
        return [_moment(point, order, bits, engine) if order else Fraction(1)]

    return establish_on(engine, compute, digits)[0]


def tail(point: Point, x: Fraction, upper: bool, digits: int, engine: str) -> Value:
    def compute(bits: int) -> Result:
        found = TRatio(continuous_model(point), engine).tail(x, bits, upper, density=False)
        if found.upper != upper and found.probability < 0.5:
            return normal_law.complement(found.probability, bits)
        return found.on_side(upper)

    return _confirmed(compute, digits)


def density(point: Point, x: Fraction, digits: int, engine: str) -> Value:
    method = TRatio(continuous_model(point), engine)
    return _confirmed(lambda bits: method.tail(x, bits, None, density=True).density, digits)


def quantile(point: Point, p: Fraction, digits: int, engine: str) -> Value:
    model = continuous_model(point)
    with flint_precision(128):
        mean, square = (_moment(point, order, 80, "arb") for order in (1, 2))
        width = (square - mean * mean).sqrt().mid()
        if width > 4 and 8 * width > abs(mean):  # An explosive law has mass at every scale.
            mean, width = arb(0), arb(1)
    guide = Guide(TRatio(model, "arb"), middle(mean), width)
    return _confirmed(Quantile(model, p, TRatio(model, engine), guide).enclose, digits)


def _moment(point: Point, order: int, bits: int, engine: str) -> arb:
    model = Numerator(limits.REGRESSORS[point.estimator], point.x2, point.u)
    return (-1) ** order * ENGINES[engine].root_moment(model, order, bits)


def _confirmed(compute: Callable[[int], Result], digits: int) -> Value:
    """A double integral is too dear to carry digits that nobody asked for."""
    return establish(
        lambda bits: [compute(bits)], digits, proven=False, attempts=_ATTEMPTS, for_float=False
    )[0]
