"""Try a subject at the corners and along the edges of a range, before the range is reported."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from ouprecise.accuracy import sampling
from ouprecise.accuracy.case import Case
from ouprecise.accuracy.domain import Domain
from ouprecise.accuracy.finding import Finding, judged
from ouprecise.accuracy.measure import Tolerance
from ouprecise.accuracy.reports import axes
from ouprecise.accuracy.reports.region import Region, Spot
from ouprecise.accuracy.sampling import Coordinates
from ouprecise.accuracy.spans import ORDINARY, Bounds, regime_of
from ouprecise.accuracy.twins import Aside, twin_of
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.point import ARPoint

_MOST_EDGE_SPOTS = 32  # A box over four axes has 48, and one over five has 112.
_SCALE_ENDS = (1.01 * ORDINARY.low, 0.99 * ORDINARY.high)


class Corners:
    """A `Check` for `trusted_ranges`. Each call asks the subject at most once."""

    def __init__(
        self, subject: Aside, domain: Domain, allowed: Tolerance, known: Sequence[Finding]
    ) -> None:
        self.failures: list[Finding] = []
        self._subject, self._domain, self._allowed = subject, domain, allowed
        self._tried: dict[Case, Finding | None] = {f._case: f for f in known}

    def __call__(self, regions: Sequence[Region]) -> tuple[list[dict[Spot, bool]], list[Finding]]:
        plans = [
            {spot: _cases_at(spot, region, self._domain) for spot in _spots(region)}
            for region in regions
        ]
        failures = self._try([case for plan in plans for each in plan.values() for case in each])
        self.failures += failures
        outcomes = [
            {spot: self._hold(cases, region) for spot, cases in plan.items() if cases}
            for region, plan in zip(regions, plans, strict=True)
        ]
        return outcomes, failures

    def scales_at_fault(self, probes: Mapping[Case, set[str]]) -> set[str]:
        """Try the `scale_probes`. Both inputs are blamed together only if neither fails alone."""
        failures = self._try(list(probes))
        self.failures += failures
        moved = [probes[failure._case] for failure in failures]
        alone = [names for names in moved if len(names) == 1]
        return set().union(*(alone or moved))

    def _try(self, cases: list[Case]) -> list[Finding]:
        """Judge the cases that are new, and return those that fail."""
        fresh = [case for case in dict.fromkeys(cases) if case not in self._tried]
        for case, answer in self._subject.answers(fresh).items():
            try:
                finding = judged(case, answer, self._allowed, regime_of(case.point), "search")
                is_asked = self._domain.admits_value(case, Decimal(finding.expected))
            except (InputError, PrecisionError):
                self._tried[case] = None
            else:
                self._tried[case] = finding if is_asked else None
        return [f for case in fresh if (f := self._tried.get(case)) and not f.passed]

    def _hold(self, cases: list[Case], region: Region) -> bool:
        """A case that the subject skipped lies where it has crashed or hung, and does not hold."""
        if any(case not in self._tried for case in cases):
            return False
        findings = (self._tried[case] for case in cases)
        return not any(f and not f.passed and region.holds(f) for f in findings)


def scale_probes(findings: Sequence[Finding], domain: Domain) -> dict[Case, set[str]]:
    """A typical point with T, σ or both at an end of their ordinary range, and which were moved.

    A range speaks for all of that unless it bounds them, yet the sample keeps nearer to 1.
    """
    passed = [f for f in findings if f.passed and not axes.is_extreme(f)]
    if not passed:
        return {}
    typical = min(passed, key=_distance_from_typical)._case
    probes: dict[Case, set[str]] = {}
    for moved, end in itertools.product([{"T"}, {"sigma"}, {"T", "sigma"}], _SCALE_ENDS):
        T, sigma = (end if name in moved else 1.0 for name in ("T", "sigma"))
        if twin := twin_of(typical, domain, T, sigma):
            probes.setdefault(twin, moved)
    return probes


def _distance_from_typical(finding: Finding) -> float:
    """From λT = 3 and x₀² = 1, where a value depends on every input."""
    return abs(math.asinh(finding.u) - math.asinh(3)) + abs(math.log(finding.x2 or 1e-9))


def _spots(region: Region) -> list[Spot]:
    """Where each true value takes seconds, only the corners are tried."""
    case = region.findings[0]._case
    edges = [] if case.law.is_slow(case.quantity) else region.edges()
    return region.corners() + edges[:: math.ceil(len(edges) / _MOST_EDGE_SPOTS) or 1]


def _cases_at(spot: Spot, region: Region, domain: Domain) -> list[Case]:
    """An input that the region does not bound is 1 or 0, or else as at one of its points.

    The start is above the mean at a corner, and below it on an edge.
    """
    place = region.at(spot)
    model = _model(place, region)
    try:
        where = Coordinates.of(model)
    except (ValueError, ArithmeticError):
        return []
    where = where._replace(
        u=place["u"],
        x2=place.get("x2"),
        T=place.get("T", domain.T.clamp(1.0)),
        sigma=place.get("sigma", 1.0),
        shift=0.0,
        side=1 if spot in region.corners() else -1,
        steps=place.get("steps"),
        records=place.get("records", where.records),
    )
    settings = model.point.settings()
    fixed = dict(domain.fixed)
    if "alpha" in place:
        fixed["alpha"] = Fraction(place["alpha"])
    if model.quantity == "quantile":
        domain = replace(domain, p=Bounds(place["p"], place["p"]))
    within = replace(
        domain,
        record="ar1" if isinstance(model.point, ARPoint) else domain.record,
        estimator=settings["estimator"],
        scheme=settings.get("scheme"),
        t_ratio=model.point.is_t_ratio,
        fixed=fixed,
    )
    cases = (
        sampling.case_at(each, model.quantity, within)
        for each in _speeds(where, place, region, within)
    )
    return [case for case in cases if case]


def _model(place: dict[str, float], region: Region) -> Case:
    """A case to copy the other inputs from. An x with a given probability is costly to find, so
    the point whose probability is nearest lends its distance from the centre of the law.
    """
    if "p" not in place:
        return region.findings[0]._case
    gaps = abs(axes.column(region.findings, "p") - place["p"])
    return region.findings[int(gaps.argmin())]._case


def _speeds(
    where: Coordinates, place: dict[str, float], region: Region, domain: Domain
) -> Iterator[Coordinates]:
    """The ways to come near a spot, since u, the speed and the length cannot all be chosen."""
    u_ends = Bounds(*region.ends["u"])
    if domain.record == "ar1":
        steps = place["steps"]
        for sign in (1, -1):
            yield where._replace(u=min(where.u, steps), sign=sign)
    elif "lam" in place:
        lam, lam_ends = place["lam"], Bounds(*region.ends["lam"])
        lengths = Bounds(*region.ends.get("T", ORDINARY)).both(domain.T)
        if not lengths.is_empty and lam:
            T = lengths.clamp(where.u / lam)
            yield where._replace(u=u_ends.clamp(lam * T), T=T)
        if lam_ends.holds(where.u / where.T):
            yield where
    else:
        yield where
