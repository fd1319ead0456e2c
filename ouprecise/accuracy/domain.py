"""The points to be tested: the whole domain, less what the user or a signature rules out."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from ouprecise.accuracy import speeds
from ouprecise.accuracy.case import ARGUMENTS, RECORD, Case, require_quantity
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
from ouprecise.accuracy.subjects.signature import Signature
from ouprecise.accuracy.truth import true_value
from ouprecise.core import limits
from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import Number, brief, exact
from ouprecise.core.point import STATIONARY, AnyPoint, Point, any_point, record_count, step_count

Range: TypeAlias = tuple[Number | None, Number | None]

Start = Literal["auto", "fixed", "stationary", "both"]
STARTS = get_args(Start)
ALL_BUT = "anything but "  # Gaps that start so are joined into one.

# Where the distribution's digits are guaranteed.
_DISTRIBUTION_U, _DISTRIBUTION_X2 = Bounds(-50, 1e6), Bounds(0, 1e4)
# Where a true value of a moment of the log scheme takes seconds, and not minutes.
_LOG_U, _LOG_STATIONARY_U = -4.0, 1e-3
_ALL_STEPS = Bounds(1, limits.MAX_STEPS)
_ONE_RECORD, _ALL_RECORDS = Bounds(1, 1), Bounds(1, limits.MAX_RECORDS)
_LEFT_OUT = {"alpha": Fraction(0), "sigma": Fraction(1)}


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

    @classmethod
    def checked(
        cls,
        *,
        estimator: str | None,
        regime: str | Iterable[str] | None,
        skip: str | Iterable[str] | None,
        start: str,
        steps: Number | Range | None,
        scheme: str | None,
        statistic: str,
        records: Number | Range | None = None,
        **given: Range | None,
    ) -> "Domain":
        """The domain that a user asks for. `given` has the ranges of u, x2, T and so on."""
        if estimator is not None:
            limits.one_of(estimator, "estimator", limits.ESTIMATORS)
        limits.one_of(start, "start", STARTS)
        start = "fixed" if start == "auto" and given["x2"] is not None else start
        ranges = _checked_ranges(given)
        if steps is not None:
            ranges["steps"] = _count_bounds(steps, "steps", step_count).both(_ALL_STEPS)
        if records is not None:
            ranges["records"] = _count_bounds(records, "records", record_count).both(_ALL_RECORDS)
        if scheme is not None:
            limits.one_of(scheme, "scheme", limits.SCHEMES)
        if any(math.isfinite(end) and not 0 <= end <= 1 for end in ranges["p"]):
            raise InputError(f"the bounds on p are probabilities, not {shown(given['p'])}")
        chosen = REGIMES if regime is None else _regimes(regime, "regime")
        skipped = _regimes(skip, "skip") if skip else ()
        kept = tuple(name for name in chosen if name not in skipped)
        domain = cls(estimator, kept, start, scheme=scheme, **ranges)
        if limits.one_of(statistic, "statistic", limits.STATISTICS) == limits.T_RATIO:
            domain = replace(domain, t_ratio=True)
            domain._check_t_ratio()
        asked = {name: _in_words(name, ends) for name, ends in ranges.items() if ends != ANY}
        if chosen != REGIMES:
            asked["regime"] = "regime " + " or ".join(chosen)
        if start in ("fixed", "stationary"):
            asked["start"] = f"{start} starts"
        if asked:
            domain = replace(domain, gaps=(domain._narrowing(asked),))
        return domain.without(f"the regime {' or '.join(skipped)}") if skipped else domain

    @classmethod
    def of_ranges(cls, given: Mapping[str, Range | None]) -> "Domain":
        """Every point within these ranges."""
        return cls(**_checked_ranges(given))

    def _narrowing(self, asked: dict[str, str]) -> Gap:
        """What the user has left out. For an AR(1) record, u does not tell φ from −φ."""
        listed = ", ".join(asked.values())
        gap = Gap(ALL_BUT + listed, f"Narrowed to {listed}.")
        if "u" not in asked:
            return gap
        listed = ", ".join((asked | {"u": _in_words("steps*(1 - |phi|)", self.u)}).values())
        note = f"Narrowed to {listed}."
        if self.phi.low < 0 < self.phi.high:
            example = ": phi = -1 as well as phi = 1" * (self.u.holds(0) and self.phi.holds(-1))
            note += (
                f" That includes negative phi{example}. To leave it out, give phi the least value 0"
                " (--phi-min 0)."
            )
        return gap._replace(for_phi=Gap(ALL_BUT + listed, note))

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
        domain = self if self.phi == ANY else self._with_record("ar1")
        domain = domain._with_record("continuous" if self.steps is None else "sampled")
        if self.records == ANY:
            domain = replace(domain, records=_ONE_RECORD)
        domain._check_steps(estimator, quantity)
        if self.t_ratio:
            domain._check_t_ratio(quantity)
            u = Bounds(_LOG_U, limits.T_RATIO_U[1])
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
            return speeds.u_range(speeds.speeds_of(self.phi), self.steps or _ALL_STEPS)
        if "T" in self.fixed:
            return speeds.u_range(self.lam, Bounds(float(self.fixed["T"]), float(self.fixed["T"])))
        return speeds.u_range(self.lam, self.T.both(T))

    def refuse_empty(self, where: str) -> None:
        """Call this on finding no point. It raises if bounds on lam or phi may be the reason."""
        for name, bounds in (("lam", self.lam), ("phi", self.phi)):
            if bounds != ANY:
                raise InputError(
                    f"no point {where} has {_in_words(name, bounds)} and meets the other options; "
                    f"bounds on {name} are for points that have {name} as an input"
                )

    def has_log_moments(self, quantity: str) -> bool:
        of_lambda = (self.estimator or "known-mean") in limits.LAMBDA_ESTIMATORS
        return of_lambda and self.scheme == "log" and quantity not in ARGUMENTS

    def _check_t_ratio(self, quantity: str = "cdf") -> None:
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

    def _with_record(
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
        return replace(self, record=record, steps=self.steps or _ALL_STEPS, scheme=chosen)

    def for_signature(self, subject: Signature) -> "Domain":
        """Keep to the points at which the arguments that the subject is not given are right."""
        if subject.is_ar1 and self.lam != ANY:
            raise InputError(f"{subject.name} takes phi, so give bounds on phi and not on lam")
        if not subject.is_ar1 and self.phi != ANY:
            raise InputError(f"{subject.name} takes lam, so give bounds on lam and not on phi")
        bound, domain = dict(subject.bound), self
        if "estimator" in bound:
            estimator = limits.one_of(bound.pop("estimator"), "estimator", limits.ESTIMATORS)
            if self.estimator not in (None, estimator):
                raise InputError(f"{subject.name} is bound to {estimator}, not {self.estimator}")
            domain = replace(domain, estimator=estimator)
        if (steps := bound.pop("steps", None)) is not None:
            if not (self.steps or _ALL_STEPS).holds(count := step_count(steps)):
                raise InputError(
                    f"{subject.name} is bound to steps = {count}, which is not asked for"
                )
            domain = replace(domain, steps=Bounds(count, count))
            note = f"The subject is bound to steps = {count}."
            domain = domain.without(f"{ALL_BUT}steps = {count}", note)
        if "scheme" in bound:
            scheme = limits.one_of(bound.pop("scheme"), "scheme", limits.SCHEMES)
            if self.scheme not in (None, scheme):
                raise InputError(
                    f"{subject.name} is bound to the {scheme} scheme, not {self.scheme}"
                )
            domain = replace(domain, scheme=scheme)
        domain = domain._with_records(subject, bound.pop("records", None))
        if subject.is_sampled:
            domain = domain._with_record(
                "ar1" if subject.is_ar1 else "sampled", subject.default_scheme
            )
        fixed = {name: value for name, value in _LEFT_OUT.items() if name not in subject.takes}
        y0 = bound.pop("y0", None)
        stationary = isinstance(y0, str) and y0 == STATIONARY
        if y0 is not None and not stationary:
            bound["y0"] = y0
        fixed |= {name: exact(value, name) for name, value in bound.items()}
        held = [f"{name} = {brief(value)}" for name, value in fixed.items()]
        if "y0" not in subject.takes:
            if y0 is None and self.start == "stationary":  # The user says what it is written for.
                stationary = True
            only = "stationary" if stationary else "fixed"
            if self.start not in ("auto", only):
                raise InputError(f"start = {self.start} needs a subject that takes y0")
            domain = replace(domain, start=only)
            if y0 is None and not stationary:
                domain = replace(domain, x2=self.x2.both(Bounds(0, 0)))
            if "y0" not in fixed:
                held.append(f"y0 = {STATIONARY if stationary else 'alpha'}")
        if listed := ", ".join(held):
            note = f"The subject's signature fixes {listed}."
            domain = domain.without(ALL_BUT + listed, note)
        if subject.has_own_steps:
            domain = domain.without(
                "a sampled record",
                "Only a continuous record is tested. If the subject's steps are a record's, give "
                "the audit steps too.",
            )
        elif subject.is_sampled and "steps" not in {*subject.takes, *subject.bound}:
            domain = domain.without(
                "", "The subject does not name steps, so it is not handed them."
            )
        if untried := ", ".join(name for name in subject.untried if name not in RECORD):
            domain = domain.without(
                f"other values of {untried}",
                f"Left at their defaults, and so NOT tested: {untried}. "
                "Inputs are varied only under the names alpha, sigma and y0.",
                unasked=True,
            )
        return replace(domain, fixed=fixed)

    def _with_records(self, subject: Signature, bound: Number | None) -> "Domain":
        """Settle how many records are pooled. `bound` is the number that a partial has fixed."""
        if bound is not None:
            count = record_count(bound)
            if not self.records.holds(count):
                raise InputError(
                    f"{subject.name} is bound to records = {count}, which is not asked for"
                )
            note = f"The subject is bound to records = {count}."
            domain = replace(self, records=Bounds(count, count))
            return domain.without(f"{ALL_BUT}records = {count}", note)
        if "records" in subject.takes:
            return replace(self, records=self.records.both(_ALL_RECORDS))
        if self.is_pooled:
            return self.without("", "The subject does not name records, so it is not handed them.")
        domain = replace(self, records=_ONE_RECORD)
        if not subject.can_pool:
            return domain
        return domain.without("pooled records", "To test pooled records, give the audit records.")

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


def _regimes(given: str | Iterable[str], option: str) -> tuple[str, ...]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    names = {limits.one_of(name, option, REGIMES) for name in (given if several else [given])}
    if not names:
        raise InputError(f"{option} must name at least one of {', '.join(REGIMES)}")
    return tuple(name for name in REGIMES if name in names)


def _checked_ranges(given: Mapping[str, Range | None]) -> dict[str, Any]:
    ranges = {name: _bounds(pair, name) for name, pair in given.items()}
    bounded = {name for name, bounds in ranges.items() if bounds != ANY}
    if "phi" in bounded and bounded & {"lam", "T"}:
        raise InputError("a record has either phi, or lam and T: give bounds on only one kind")
    return ranges


def _bounds(given: Range | None, name: str) -> Bounds:
    if given is None:
        return ANY
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(
            f"{name} must be a pair (least, most), with None for no bound, not {shown(given)}"
        )
    low, high = (
        default
        if end is None or (isinstance(end, float) and end == default)
        else saturated(exact(end, name))
        for end, default in zip(given, ANY, strict=True)
    )
    if low > high:
        raise InputError(f"the least {name}, {low:g}, is above the most, {high:g}")
    return Bounds(low, high)


def _count_bounds(given: Number | Range, name: str, checked: Callable[[object], int]) -> Bounds:
    if not isinstance(given, tuple | list):
        given = given, given
    if len(given) != 2:
        raise InputError(f"{name} must be a number or a pair (least, most), not {shown(given)}")
    least, most = (end if end is None else checked(end) for end in given)
    return _bounds((least, most), name)


def _in_words(name: str, bounds: Bounds) -> str:
    label = {"u": "lam*T", "x2": "x0^2"}.get(name, name)
    if bounds.low == bounds.high:
        return f"{label} = {bounds.low:.15g}"
    if math.isinf(bounds.high):
        return f"{label} >= {bounds.low:.15g}"
    lower = "" if math.isinf(bounds.low) else f"{bounds.low:.15g} <= "
    return f"{lower}{label} <= {bounds.high:.15g}"
