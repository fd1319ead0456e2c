"""The law of the Dickey-Fuller t-ratio of one record, continuous or of n steps.

Its engine computes the tail away from 0, the *outward* one. The *inward* tail is 1 less that, or
has a route of its own if it is small. The engine is imported on first use, since it loads NumPy.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, NoReturn

from flint import arb

from ouprecise.core import limits
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.establish import Result, establish
from ouprecise.core.point import AnyPoint
from ouprecise.core.precision import flint_precision
from ouprecise.core.value import Value
from ouprecise.core.work import work_limit
from ouprecise.engines.precise import ENGINES, establish_on
from ouprecise.laws.base import Law, complement
from ouprecise.models import Continuous
from ouprecise.models.single import SingleRecord

if TYPE_CHECKING:
    from ouprecise.core.columns import Columns
    from ouprecise.core.floats import Floats
    from ouprecise.engines.t_ratio.precise import TRatio

# Beyond those of the digits, at each attempt. Bits are dear here, so the first has few.
_EXTRA_BITS = (5, 11, 20, 36)
# The digits that take some seconds, from so many degrees of freedom up.
_DEFAULT_DIGITS = ((17, 12), (7, 10), (4, 8), (1, 6))


class TRatioLaw(Law):
    @staticmethod
    def default_digits(point: AnyPoint) -> int:
        if point.steps is None:
            return limits.DIGITS
        freedom = limits.degrees_of_freedom(point.estimator, point.steps)
        return next(digits for least, digits in _DEFAULT_DIGITS if freedom >= least)

    @property
    def description(self) -> str:
        return "the t-ratio"

    @property
    def _record(self) -> SingleRecord:
        if not isinstance(self.model, SingleRecord):
            raise InputError("the t-ratio is for one record only")
        return self.model

    @property
    def _engine(self) -> "TRatio":
        from ouprecise.engines.t_ratio.precise import TRatio

        return TRatio(self._record, self.engine)

    # Moments. The t-ratio estimates nothing, so it has no error.

    def require_moment(self, order: int) -> NoReturn:
        raise InputError("the t-ratio has no bias or MSE; ask for its cdf, sf, pdf or quantile")

    def moments(self, names: Sequence[str]) -> list[Value]:
        self.require_moment(2)

    def error_moment(self, order: int) -> Value:
        self.require_moment(order)

    def mean(self) -> Value:
        return self.raw_moment(1)

    def variance(self) -> Value:
        if self.point.steps is not None:
            self._require_sampled_moment(2)
            return self._confirmed(self._engine.variance)

        def compute(bits: int) -> list[Result]:
            mean = self._moment(1, bits + 4, self.engine)
            return [self._moment(2, bits + 4, self.engine) - mean * mean]

        return establish_on(self.engine, compute, self.digits)[0]

    def raw_moment(self, order: int) -> Value:
        if self.point.steps is not None and order:
            self._require_sampled_moment(order)
            return self._confirmed(lambda bits: self._engine.moment(order, bits))

        def compute(bits: int) -> list[Result]:
            return [self._moment(order, bits, self.engine) if order else Fraction(1)]

        return establish_on(self.engine, compute, self.digits)[0]

    def _moment(self, order: int, bits: int, engine: str) -> arb:
        """Of a continuous record, where the t-ratio is −S/√Q."""
        record: Continuous = self.continuous_record("this moment of the t-ratio")
        return (-1) ** order * ENGINES[engine].root_moment(record.numerator(), order, bits)

    def _require_sampled_moment(self, order: int) -> None:
        """Like Student's t, it has the moments of an order below its degrees of freedom."""
        steps = self.point.steps
        assert steps is not None
        lacking = order + 1 - limits.degrees_of_freedom(self.point.estimator, steps)
        if lacking > 0:
            name = {1: "the mean", 2: "the variance"}.get(order, f"moment {order}")
            raise InputError(
                f"{name} of the {self.point.estimator} t-ratio does not exist at steps = {steps}: "
                f"it needs at least {steps + lacking} steps"
            )
        if order > 2:
            raise InputError(f"with steps, the t-ratio has moments of order 0 to 2, not {order}")

    # The distribution.

    def tail(self, x: Fraction, upper: bool) -> Value:
        def compute(bits: int) -> Result:
            found = self._engine.tail(x, upper, bits)
            if found.upper != upper and found.probability < 0.5:
                return complement(found.probability, bits)
            return found.on_side(upper)

        return self._confirmed(compute)

    def density(self, x: Fraction) -> Value:
        return self._confirmed(lambda bits: self._engine.density(x, bits))

    def quantile(self, p: Fraction) -> Value:
        if 2 * p == 1 and self._record.symmetry == self._record.unit_root:
            return self._confirmed(lambda _: Fraction(0))  # No search can settle its digits.
        return self._confirmed(self._engine.quantile(p))

    def _confirmed(self, compute: Callable[[int], Result]) -> Value:
        """A multiple integral is too dear to carry digits that nobody asked for."""
        import numpy as np

        from ouprecise.engines.t_ratio.refining import MOST_WORK, TooMuchWorkError

        too_long = "the t-ratio passed its limit on work at this point"
        try:
            with work_limit(2 * MOST_WORK, too_long), np.errstate(all="ignore"):
                return establish(
                    lambda bits: [compute(bits)],
                    self.digits,
                    proven=False,
                    for_float=False,
                    extra_bits=_EXTRA_BITS,
                )[0]
        except TooMuchWorkError as error:
            usual = min(self.default_digits(self.point), self.digits - 1)
            advice = f"; ask for fewer digits, such as {usual}" if usual else ""
            raise PrecisionError(f"{error}{advice}") from None

    # For whoever must choose points.

    def centre_and_spread(self) -> tuple[float, float]:
        if self.point.steps is not None:
            with flint_precision(128):
                return self._engine.centre_and_spread()
        with flint_precision(128):
            mean = self._moment(1, 80, "arb")
            return float(mean), float((self._moment(2, 80, "arb") - mean * mean).sqrt())

    def is_slow(self, name: str) -> bool:
        return True

    def rough(self, name: str, argument: Fraction | None = None) -> Decimal:
        return Decimal(str(replace(self, digits=9).value(name, argument)))

    # In float64.

    def in_float64(self, name: str, given: "Columns") -> "Floats":
        from ouprecise.engines.t_ratio.in_float64 import each_point

        record = self._record.in_float64(given).one.general()
        return each_point(name, record, given.numbers["p" if name == "quantile" else "x"])
