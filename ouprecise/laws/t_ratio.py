"""The law of the Dickey-Fuller t-ratio τ = −S/√Q of one continuous record."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import NoReturn

from flint import arb

from ouprecise.core.errors import InputError
from ouprecise.core.establish import Result, establish
from ouprecise.core.precision import flint_precision, middle, to_ball
from ouprecise.core.value import Value
from ouprecise.core.work import work_limit
from ouprecise.engines.inversion.roots import Guide, Quantile
from ouprecise.engines.inversion.t_ratio import TRatio
from ouprecise.engines.precise import ENGINES, establish_on
from ouprecise.laws.base import Law, complement
from ouprecise.models import Continuous

_ATTEMPTS = 3
_MOST_WORK = 2e7  # for one result: some ten minutes
_MOST_SEARCH_WORK = 3e6  # for the rough search for a quantile


class TRatioLaw(Law):
    @property
    def description(self) -> str:
        return "the t-ratio"

    @property
    def _record(self) -> Continuous:
        return self.continuous_record("the t-ratio")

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
        def compute(bits: int) -> list[Result]:
            mean = self._moment(1, bits + 4, self.engine)
            return [self._moment(2, bits + 4, self.engine) - mean * mean]

        return establish_on(self.engine, compute, self.digits)[0]

    def raw_moment(self, order: int) -> Value:
        def compute(bits: int) -> list[Result]:
            return [self._moment(order, bits, self.engine) if order else Fraction(1)]

        return establish_on(self.engine, compute, self.digits)[0]

    def _moment(self, order: int, bits: int, engine: str) -> arb:
        return (-1) ** order * ENGINES[engine].root_moment(self._record.numerator(), order, bits)

    # The distribution.

    def tail(self, x: Fraction, upper: bool) -> Value:
        method = TRatio(self._record, self.engine)

        def compute(bits: int) -> Result:
            found = method.tail(x, bits, upper, density=False)
            if found.upper != upper and found.probability < 0.5:
                return complement(found.probability, bits)
            return found.on_side(upper)

        return self._confirmed(compute)

    def density(self, x: Fraction) -> Value:
        method = TRatio(self._record, self.engine)
        return self._confirmed(lambda bits: method.tail(x, bits, None, density=True).density)

    def quantile(self, p: Fraction) -> Value:
        record = self._record
        mean, width = self._mean_and_deviation()
        guide = Guide(TRatio(record, "arb"), middle(mean), width)
        if width > 4 and 8 * width > abs(mean):
            # An explosive law is about half-normal, with mass at every scale. Near 0 it is slow.
            first = (3 * width * to_ball(p)).mid()
            guide = Guide(guide.method, Fraction(0), arb(1), first if first > 1 else None)
        with work_limit(_MOST_SEARCH_WORK, "the search for the t-ratio's quantile is too long"):
            root = Quantile(record, p, TRatio(record, self.engine), guide)
        return self._confirmed(root.enclose)

    def _mean_and_deviation(self) -> tuple[arb, arb]:
        with flint_precision(128):
            mean = self._moment(1, 80, "arb")
            return mean, (self._moment(2, 80, "arb") - mean * mean).sqrt().mid()

    def _confirmed(self, compute: Callable[[int], Result]) -> Value:
        """A double integral is too dear to carry digits that nobody asked for."""
        with work_limit(_MOST_WORK, "the t-ratio passed its limit on work at this point"):
            return establish(
                lambda bits: [compute(bits)],
                self.digits,
                proven=False,
                attempts=_ATTEMPTS,
                for_float=False,
            )[0]

    # For whoever must choose points.

    def centre_and_spread(self) -> tuple[float, float]:
        mean, deviation = self._mean_and_deviation()
        return float(mean), float(deviation)

    def is_slow(self, name: str) -> bool:
        return True

    def rough(self, name: str, argument: Fraction | None = None) -> Decimal:
        return Decimal(str(replace(self, digits=9).value(name, argument)))
