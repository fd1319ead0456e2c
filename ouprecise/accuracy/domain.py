"""The points to be tested: the whole domain, less what the user or a signature rules out.

`asked_domain` builds one from a user's options, and `subject_domain` narrows it to a signature.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from ouprecise.accuracy import speeds
from ouprecise.accuracy.case import ARGUMENTS, Case, require_quantity
from ouprecise.accuracy.spans import (
    ANY,
    BOXES,
    EXTREME,
    ORDINARY,
    REGIMES,
    Bounds,
    Box,
    clipped,
    saturated,
)
from ouprecise.accuracy.truth import true_value
from ouprecise.core import limits
from ouprecise.core.errors import InputError
from ouprecise.core.point import AnyPoint, Point, any_point

ALL_BUT = "anything but "  # Gaps that start so are joined into one.

# Where the distribution's digits are guaranteed.
_DISTRIBUTION_U, _DISTRIBUTION_X2 = Bounds(-50, 1e6), Bounds(0, 1e4)
# Where a true value of a moment of the log scheme takes seconds, and not minutes.
_LOG_U, _LOG_STATIONARY_U = -4.0, 1e-3
ALL_STEPS = Bounds(1, limits.MAX_STEPS)
ONE_RECORD, ALL_RECORDS = Bounds(1, 1), Bounds(1, limits.MAX_RECORDS)


class Gap(NamedTuple):
    """Something that is not checked. With no `what`, it is only a note."""

    what: str  # for the verdict line, after "NOT checked:"
    note: str = ""  # the reason, in full
    unasked: bool = False  # The user may well think that it is checked.
    for_phi: "Gap | None" = None  # the words for an AR(1) record, if they differ


@dataclass(frozen=True)
class Domain:
    estimator: str | None = None
    regimes: Sequence[str] = REGIMES
    start: str = "auto"
    u: Bounds = ANY
    x2: Bounds = ANY
    T: Bounds = ANY
    steps: Bounds | None = None  # if given, only sampled records
    scheme: str | None = None
    record: Literal["any", "ou", "continuous", "sampled", "ar1"] = "any"
    least_stationary_u: float = 0.0
    fixed: Mapping[str, Fraction] = field(default_factory=dict)  # inputs that have one value
    x: Bounds = ANY
    p: Bounds = ANY
    gaps: Sequence[Gap] = ()
    t_ratio: bool = False
    records: Bounds = ANY  # Unless they are asked for, fresh points have one record.
    lam: Bounds = ANY
    phi: Bounds = ANY

    def without(self, what: str, note: str = "", unasked: bool = False) -> "Domain":
        return replace(self, gaps=(*self.gaps, Gap(what, note, unasked)))

    @property
    def notes(self) -> list[str]:
        return [gap.note for gap in self.gaps if gap.note]

    @property
    def is_pooled(self) -> bool:
        return self.records != ANY and self.records.high > 1

    @property
    def optional_inputs(self) -> list[str]:
        """Those that are asked for, and so are handed to a subject that names them."""
        return ["records"] * (self.records != ANY) + ["statistic"] * self.t_ratio

    def defaults(self) -> dict[str, object]:
        """The inputs for a point that does not state them."""
        inputs: dict[str, object] = {"estimator": self.estimator or "known-mean"}
        if self.steps and self.steps.low == self.steps.high:
            inputs["steps"] = int(self.steps.low)
        if self.records.low == self.records.high:
            inputs["records"] = int(self.records.low)
        if self.t_ratio:
            inputs["statistic"] = limits.T_RATIO
        return inputs | ({"scheme": self.scheme} if self.scheme else {})

    def check_ranges(self, quantities: Iterable[str]) -> None:
        if (self.x, self.p) != (ANY, ANY) and not ARGUMENTS.keys() & quantities:
            raise InputError(f"bounds on x and p are for {', '.join(ARGUMENTS)}, not for a moment")

    def within_limits(self, quantity: str) -> "Domain":
        """Settle the estimator, and cut the ranges to where true values are to be had."""
        self.check_ranges([quantity])
        estimator = self.estimator or "known-mean"
        least = limits.least_u(estimator)
        u, x2 = Bounds(least, limits.U_MAX), Bounds(0, limits.X2_MAX)
        if quantity in ARGUMENTS:
            u, x2 = _DISTRIBUTION_U, _DISTRIBUTION_X2
        domain = self if self.phi == ANY else self.with_record("ar1")
        domain = domain.with_record("continuous" if self.steps is None else "sampled")
        if self.records == ANY:
            domain = replace(domain, records=ONE_RECORD)
        domain._check_steps(estimator, quantity)
        if self.t_ratio:
            domain.check_t_ratio(quantity)
            u = Bounds(_LOG_U, u.high if domain.steps else limits.T_RATIO_U[1])
            if self.u.low < _LOG_U:
                note = "True values of an explosive t-ratio are too slow to compute."
                domain = domain.without(f"lam*T < {_LOG_U:g}", note)
        if domain.has_log_moments(quantity):
            u = Bounds(_LOG_U, u.high)
            domain = replace(domain, least_stationary_u=_LOG_STATIONARY_U)
            if self.u.low < (_LOG_U if self.start == "fixed" else _LOG_STATIONARY_U):
                domain = domain.without(
                    f"lam*T < {_LOG_U:g}, or < {_LOG_STATIONARY_U:g} for a stationary start",
                    "The true moments of the log scheme are too slow to compute for every lam*T.",
                )
        if self.start == "stationary":
            u = Bounds(max(float(limits.U_MIN_STATIONARY), domain.least_stationary_u), u.high)
        u = self.u.both(u).both(domain._u_of_speeds())
        return replace(domain, estimator=estimator, u=u, x2=self.x2.both(x2))

    def _u_of_speeds(self, T: Bounds = ANY) -> Bounds:
        """The values of u that the bounds on lam or phi leave, with a length in `T`."""
        if self.phi != ANY:
            return speeds.u_range(speeds.speeds_of(self.phi), self.steps or ALL_STEPS)
        if "T" in self.fixed:
            return speeds.u_range(self.lam, Bounds(float(self.fixed["T"]), float(self.fixed["T"])))
        return speeds.u_range(self.lam, self.T.both(T))

    def has_log_moments(self, quantity: str) -> bool:
        of_lambda = (self.estimator or "known-mean") in limits.LAMBDA_ESTIMATORS
        return of_lambda and self.scheme == "log" and quantity not in ARGUMENTS

    def check_t_ratio(self, quantity: str = "cdf") -> None:
        """Raise the error that any one point would."""
        record = {"steps": self.steps.high} if self.steps else {}
        pooling = {"records": self.records.high} if self.is_pooled else {}
        inputs: dict[str, Any] = self.defaults() | record | pooling
        require_quantity(any_point(lam=1, T=1, **inputs), quantity)

    def _check_steps(self, estimator: str, quantity: str) -> None:
        """If even the longest record has no true value, raise the error that says why."""
        if self.steps:
            record: dict[str, Any] = (
                {"phi": 0} if self.record == "ar1" else {"lam": 1, "T": 1, "scheme": self.scheme}
            )
            record |= {"steps": self.steps.high, "records": self.records.high}
            require_quantity(any_point(**record, y0=1, estimator=estimator), quantity)

    def with_record(
        self, record: Literal["continuous", "sampled", "ar1"], scheme: str = "log"
    ) -> "Domain":
        """Settle the kind of record, unless that is done."""
        if self.record != "any":
            return self
        if record == "continuous":
            limits.checked_scheme(self.scheme or "log", sampled=False)
            return replace(self, record=record, scheme=None)
        if record == "ar1" and (self.scheme or self.T != ANY):
            raise InputError("a subject that takes phi has no scheme and no T")
        chosen = self.scheme or scheme if record == "sampled" else None
        return replace(self, record=record, steps=self.steps or ALL_STEPS, scheme=chosen)

    def admits(self, case: Case, regime: str) -> bool:
        point, numbers = case.point, case.numbers()
        u, x2 = point.u, point.x2
        return (
            regime in self.regimes
            and (point.is_t_ratio or not self.t_ratio)
            and self.estimator in (None, point.estimator)
            and self.start != ("fixed" if x2 is None else "stationary")
            and (x2 is not None or u >= self.least_stationary_u)
            and (x2 is None or self.x2.holds(float(x2)))
            and self.admits_point(point)
            and self.records.low <= point.records <= self.records.high
            and (
                case.argument is None
                or self.of_argument(case.quantity).holds(saturated(case.argument))
            )
            and all(numbers.get(name) == value for name, value in self.fixed.items())
        )

    def of_argument(self, quantity: str) -> Bounds:
        return self.p if quantity == "quantile" else self.x

    def admits_value(self, case: Case, true: Decimal) -> bool:
        """Bounds on x also hold a quantile, and bounds on p the probability at x."""
        bounds = self.x if case.quantity == "quantile" else self.p
        if case.argument is None or bounds == ANY:
            return True
        if case.quantity == "pdf":
            true = true_value(case._replace(quantity="cdf"))
        return bounds.holds(float(true))

    def admits_point(self, point: AnyPoint) -> bool:
        """Whether the kind of record, its speed and its length are within the domain."""
        if not self.u.holds(saturated(point.u)):
            return False
        if self.steps and not self.steps.low <= (point.steps or 0) <= self.steps.high:
            return False
        if not isinstance(point, Point):
            return (
                self.record in ("any", "ar1")
                and self.T == self.lam == ANY
                and not self.scheme
                and self.phi.low <= saturated(point.phi) <= self.phi.high
            )
        record = "continuous" if point.steps is None else "sampled"
        return (
            self.record in ("any", "ou", record)
            and (point.steps is None or self.scheme in (None, point.scheme))
            and self.T.holds(saturated(point.T))
            and self.phi == ANY
            and (self.lam == ANY or self.lam.low <= saturated(point.lam) <= self.lam.high)
        )

    def boxes(self) -> dict[str, Box]:
        """The part of each regime that lies in this domain, if any does."""
        boxes = {
            name: box._replace(
                u=clipped(
                    box.u, self.u.both(self._u_of_speeds(ANY if name == EXTREME else ORDINARY))
                ),
                x2=clipped(box.x2, self.x2),
                T=clipped(box.T, self.T),
            )
            for name, box in BOXES.items()
            if name in self.regimes and not (name == "far-start" and self.start == "stationary")
        }
        return {name: box for name, box in boxes.items() if box.u and box.x2 and box.T}
