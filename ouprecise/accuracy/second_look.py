"""Once the points are judged, ask the subject what a report needs: twins, and corners of ranges."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ouprecise.accuracy import twins
from ouprecise.accuracy.corners import Corners, scale_probes
from ouprecise.accuracy.domain import Domain, Gap
from ouprecise.accuracy.finding import Finding
from ouprecise.accuracy.measure import Tolerance
from ouprecise.accuracy.reports import wording
from ouprecise.accuracy.reports.culprits import culprits_of
from ouprecise.accuracy.reports.trust import Trusted, trusted_ranges
from ouprecise.accuracy.subjects.subject import Subject
from ouprecise.core.point import Point


class SecondLook(NamedTuple):
    findings: list[Finding]
    ranges: tuple[Trusted, ...]
    gaps: list[Gap]


def second_look(
    findings: Sequence[Finding], subject: Subject, domain: Domain, allowed: Tolerance
) -> SecondLook:
    """A corner that fails joins the search's findings, unless the user gave the points."""
    probes = scale_probes(findings, domain)
    aside = twins.Aside(subject, probes)

    def marked(found: Sequence[Finding]) -> list[Finding]:
        failures = (f for f in found if not f.passed)
        cases = {f._case for f in twins.of_scale_only(failures, aside, domain, allowed)}
        return [replace(f, scale_only=True) if f._case in cases else f for f in found]

    findings = marked(findings)
    corners = Corners(aside, domain, allowed, findings)
    scales = corners.scales_at_fault(probes)
    ranges = trusted_ranges([*findings, *corners.failures], culprits_of(findings), corners, scales)
    notes = []
    if corners.failures and findings[0].source == "points":
        notes.append(
            "The verdict is on the given points alone. The subject failed on the edge of the range "
            f"that they span, at {wording.inputs(corners.failures[0])}."
        )
    else:
        findings += marked(corners.failures)
    rescaled = (f._case.point for f in findings if f.scale_only)
    if any(isinstance(at, Point) and twins.length_of_twin(at, domain) != 1 for at in rescaled):
        notes.append("A failure was rescaled only as far towards T = 1 as the domain allows.")
    return SecondLook(findings, ranges, [Gap("", note) for note in notes])
