"""Check the options by which a user chooses the points, and build their `Domain`."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal, TypeAlias, get_args

from ouprecise.accuracy.domain import ALL_BUT, ALL_RECORDS, ALL_STEPS, Domain, Gap
from ouprecise.accuracy.spans import ANY, REGIMES, Bounds, saturated
from ouprecise.core import limits
from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import Number, exact
from ouprecise.core.point import record_count, step_count

Range: TypeAlias = tuple[Number | None, Number | None]

Start = Literal["auto", "fixed", "stationary", "both"]
STARTS = get_args(Start)


def asked_domain(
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
) -> Domain:
    """The domain that a user asks for. `given` has the ranges of u, x2, T and so on."""
    if estimator is not None:
        limits.one_of(estimator, "estimator", limits.ESTIMATORS)
    limits.one_of(start, "start", STARTS)
    start = "fixed" if start == "auto" and given["x2"] is not None else start
    ranges = _checked_ranges(given)
    if steps is not None:
        ranges["steps"] = _count_bounds(steps, "steps", step_count).both(ALL_STEPS)
    if records is not None:
        ranges["records"] = _count_bounds(records, "records", record_count).both(ALL_RECORDS)
    if scheme is not None:
        limits.one_of(scheme, "scheme", limits.SCHEMES)
    if any(math.isfinite(end) and not 0 <= end <= 1 for end in ranges["p"]):
        raise InputError(f"the bounds on p are probabilities, not {shown(given['p'])}")
    chosen = REGIMES if regime is None else _regimes(regime, "regime")
    skipped = _regimes(skip, "skip") if skip else ()
    kept = tuple(name for name in chosen if name not in skipped)
    domain = Domain(estimator, kept, start, scheme=scheme, **ranges)
    if limits.one_of(statistic, "statistic", limits.STATISTICS) == limits.T_RATIO:
        domain = replace(domain, t_ratio=True)
        domain.check_t_ratio()
    asked = {name: _in_words(name, ends) for name, ends in ranges.items() if ends != ANY}
    if chosen != REGIMES:
        asked["regime"] = "regime " + " or ".join(chosen)
    if start in ("fixed", "stationary"):
        asked["start"] = f"{start} starts"
    if asked:
        domain = replace(domain, gaps=(_narrowing(domain, asked),))
    return domain.without(f"the regime {' or '.join(skipped)}") if skipped else domain


def domain_of_ranges(given: Mapping[str, Range | None]) -> Domain:
    """Every point within these ranges."""
    return Domain(**_checked_ranges(given))


def _narrowing(domain: Domain, asked: dict[str, str]) -> Gap:
    """What the user has left out. For an AR(1) record, u does not tell φ from −φ."""
    listed = ", ".join(asked.values())
    gap = Gap(ALL_BUT + listed, f"Narrowed to {listed}.")
    if "u" not in asked:
        return gap
    listed = ", ".join((asked | {"u": _in_words("steps*(1 - |phi|)", domain.u)}).values())
    note = f"Narrowed to {listed}."
    if domain.phi.low < 0 < domain.phi.high:
        example = ": phi = -1 as well as phi = 1" * (domain.u.holds(0) and domain.phi.holds(-1))
        note += (
            f" That includes negative phi{example}. To leave it out, give phi the least value 0"
            " (--phi-min 0)."
        )
    return gap._replace(for_phi=Gap(ALL_BUT + listed, note))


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
