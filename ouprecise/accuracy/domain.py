"""The points to be tested: the whole domain, less what the user or a signature rules out."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TypeAlias

from ouprecise.accuracy.case import Case
from ouprecise.accuracy.spans import BOXES, REGIMES, Bounds, Box, clipped
from ouprecise.accuracy.subject import Subject
from ouprecise.core import limits
from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import Number, brief, exact
from ouprecise.core.point import STATIONARY
from ouprecise.reference.entries import ARGUMENTS

Range: TypeAlias = tuple[Number | None, Number | None]

STARTS = ("auto", "fixed", "stationary", "both")

_ANY = Bounds(-math.inf, math.inf)
# Where the distribution's digits are guaranteed.
_DISTRIBUTION_U, _DISTRIBUTION_X2 = Bounds(-50, 1e6), Bounds(0, 1e4)
_LARGEST = Fraction(sys.float_info.max)
_LEFT_OUT = {"alpha": Fraction(0), "sigma": Fraction(1)}


@dataclass(frozen=True)
class Domain:
    estimator: str | None = None
    regimes: Sequence[str] = REGIMES
    start: str = "auto"
    u: Bounds = _ANY
    x2: Bounds = _ANY
    T: Bounds = _ANY
    fixed: Mapping[str, Fraction] = field(default_factory=dict)  # inputs that have one value
    notes: Sequence[str] = ()  # what is left out, for the report

    @classmethod
    def checked(
        cls,
        estimator: str | None,
        regime: str | Iterable[str] | None,
        start: str,
        u: Range | None,
        x2: Range | None,
        T: Range | None,
    ) -> "Domain":
        """The domain that a user asks for."""
        if estimator is not None:
            limits.one_of(estimator, "estimator", limits.ESTIMATORS)
        limits.one_of(start, "start", STARTS)
        start = "fixed" if start == "auto" and x2 is not None else start
        ranges = {"u": _bounds(u, "u"), "x2": _bounds(x2, "x2"), "T": _bounds(T, "T")}
        domain = cls(estimator, _regimes(regime), start, ranges["u"], ranges["x2"], ranges["T"])
        asked = [_in_words(name, bounds) for name, bounds in ranges.items() if bounds != _ANY]
        if domain.regimes != REGIMES:
            asked.append("regime " + " or ".join(domain.regimes))
        if start in ("fixed", "stationary"):
            asked.append(f"{start} starts")
        return domain.noting(f"Narrowed to {', '.join(asked)}.") if asked else domain

    def noting(self, note: str) -> "Domain":
        return replace(self, notes=(*self.notes, note))

    def within_limits(self, quantity: str) -> "Domain":
        """Settle the estimator, and cut the ranges to where true values are to be had."""
        estimator = self.estimator or "known-mean"
        least = limits.least_u(estimator)
        u, x2 = Bounds(least, limits.U_MAX), Bounds(0, limits.X2_MAX)
        if quantity in ARGUMENTS:
            u, x2 = _DISTRIBUTION_U, _DISTRIBUTION_X2
        if self.start == "stationary":
            u = Bounds(float(limits.U_MIN_STATIONARY), u.high)
        return replace(self, estimator=estimator, u=_both(self.u, u), x2=_both(self.x2, x2))

    def for_signature(self, subject: Subject) -> "Domain":
        """Keep to the points at which the arguments that the subject is not given are right."""
        bound, domain = dict(subject.bound), self
        if "estimator" in bound:
            estimator = limits.one_of(bound.pop("estimator"), "estimator", limits.ESTIMATORS)
            if self.estimator not in (None, estimator):
                raise InputError(f"{subject.name} is bound to {estimator}, not {self.estimator}")
            domain = replace(domain, estimator=estimator)
        fixed = {name: value for name, value in _LEFT_OUT.items() if name not in subject.takes}
        y0 = bound.pop("y0", None)
        stationary = isinstance(y0, str) and y0 == STATIONARY
        if y0 is not None and not stationary:
            bound["y0"] = y0
        fixed |= {name: exact(value, name) for name, value in bound.items()}
        held = [f"{name} = {brief(value)}" for name, value in fixed.items()]
        if "y0" not in subject.takes:
            only = "stationary" if stationary else "fixed"
            if self.start not in ("auto", only):
                raise InputError(f"start = {self.start} needs a subject that takes y0")
            domain = replace(domain, start=only)
            if y0 is None:
                domain = replace(domain, x2=_both(self.x2, Bounds(0, 0)))
            if "y0" not in fixed:
                held.append(f"y0 = {STATIONARY if stationary else 'alpha'}")
        if held:
            domain = domain.noting(f"The subject's signature fixes {', '.join(held)}.")
        if subject.untried:
            domain = domain.noting(
                f"Left at their defaults, and so NOT tested: {', '.join(subject.untried)}. "
                "Inputs are varied only under the names alpha, sigma and y0."
            )
        return replace(domain, fixed=fixed)

    def admits(self, case: Case, regime: str) -> bool:
        point, numbers = case.point, case.numbers()
        u, x2 = point.u, point.x2
        return (
            regime in self.regimes
            and self.estimator in (None, point.estimator)
            and self.start != ("fixed" if x2 is None else "stationary")
            and self.u.holds(float(u))
            and (x2 is None or self.x2.holds(float(x2)))
            and self.T.holds(_saturated(point.T))
            and all(numbers[name] == value for name, value in self.fixed.items())
        )

    def boxes(self) -> dict[str, Box]:
        """The part of each regime that lies in this domain, if any does."""
        boxes = {
            name: box._replace(
                u=clipped(box.u, self.u), x2=clipped(box.x2, self.x2), T=clipped(box.T, self.T)
            )
            for name, box in BOXES.items()
            if name in self.regimes and not (name == "far-start" and self.start == "stationary")
        }
        return {name: box for name, box in boxes.items() if box.u and box.x2 and box.T}


def _regimes(given: str | Iterable[str] | None) -> tuple[str, ...]:
    if given is None:
        return REGIMES
    several = isinstance(given, Iterable) and not isinstance(given, str)
    names = {limits.one_of(name, "regime", REGIMES) for name in (given if several else [given])}
    if not names:
        raise InputError(f"regime must name at least one of {', '.join(REGIMES)}")
    return tuple(name for name in REGIMES if name in names)


def _bounds(given: Range | None, name: str) -> Bounds:
    if given is None:
        return _ANY
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(
            f"{name} must be a pair (least, most), with None for no bound, not {shown(given)}"
        )
    low, high = (
        default
        if end is None or (isinstance(end, float) and end == default)
        else _saturated(exact(end, name))
        for end, default in zip(given, _ANY, strict=True)
    )
    if low > high:
        raise InputError(f"the least {name}, {low:g}, is above the most, {high:g}")
    return Bounds(low, high)


def _saturated(number: Fraction) -> float:
    return float(max(-_LARGEST, min(number, _LARGEST)))


def _both(one: Bounds, other: Bounds) -> Bounds:
    return Bounds(max(one.low, other.low), min(one.high, other.high))


def _in_words(name: str, bounds: Bounds) -> str:
    label = {"u": "lam*T", "x2": "x^2"}.get(name, name)
    if math.isinf(bounds.high):
        return f"{label} >= {bounds.low:.15g}"
    lower = "" if math.isinf(bounds.low) else f"{bounds.low:.15g} <= "
    return f"{lower}{label} <= {bounds.high:.15g}"
