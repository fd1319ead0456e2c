"""The points of `--points`: a file, a reference set, or a list."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

from ouprecise import reference
from ouprecise.accuracy import sampling
from ouprecise.accuracy.case import ARGUMENTS, OPTIONAL, STORED_AS, Case
from ouprecise.accuracy.domain import Domain, Gap
from ouprecise.accuracy.finding import Finding
from ouprecise.accuracy.plurals import counted
from ouprecise.accuracy.spans import regime_of
from ouprecise.accuracy.subject_domain import subject_domain
from ouprecise.accuracy.subjects.subject import Subject
from ouprecise.core.errors import InputError, shown
from ouprecise.files.points import read_points
from ouprecise.files.writing import PathLike
from ouprecise.reference.entries import CONSTANTS

Points: TypeAlias = PathLike | Iterable[reference.Request | Finding | Mapping[str, Any]]

_PROBES = 4
_OWN_ARGUMENTS = {"x", "p", "argument"}


class _Given(NamedTuple):
    where: str  # for a message
    inputs: Mapping[str, Any]  # it may have a quantity, and an x, a p or an argument


class GivenPoints(NamedTuple):
    cases: list[Case]  # at the doubles that a subject is handed
    gaps: list[Gap]

    @classmethod
    def read(cls, points: Points, quantity: str, asked: Domain) -> "GivenPoints":
        """Of a set with several quantities, these are the points of the one that is audited."""
        gaps: list[Gap] = []
        is_path = isinstance(points, str | os.PathLike)
        if is_path and not os.path.isdir(points):  # type: ignore[arg-type]
            given = list(_in_file(points, asked, gaps))  # type: ignore[arg-type]
        else:
            given = list(_in_list(reference.load(points) if is_path else points, asked))  # type: ignore[arg-type]
        given = [each for each in given if _stated(each).upper() not in CONSTANTS]
        own = [each for each in given if STORED_AS.get(_stated(each)) == STORED_AS[quantity]]
        if own and len(own) < len(given):
            gaps.append(Gap(f"{counted(len(given) - len(own), 'point')} of another quantity"))
        if not given:
            raise InputError("there are no points to try")
        return cls(list(dict.fromkeys(_case(each, quantity) for each in own or given)), gaps)

    @property
    def any_sampled(self) -> bool:
        return any(case.point.steps for case in self.cases)

    @property
    def optional_inputs(self) -> list[str]:
        return [name for name in OPTIONAL if any(name in c.point.settings() for c in self.cases)]

    def for_subject(self, subject: Subject, asked: Domain) -> tuple[Domain, list[Case]]:
        """The cases that the subject can be asked: what it is not handed cannot vary."""
        signature = subject.signature
        asked.check_ranges([self.cases[0].quantity])
        domain = replace(asked, gaps=(*asked.gaps, *self.gaps))
        handed = {*signature.takes, *signature.bound}
        for name, default in (("estimator", "known-mean"), ("scheme", signature.default_scheme)):
            there = {str(case.arguments().get(name)) for case in self.cases} - {"None"}
            is_settled = name in signature.bound or (name == "scheme" and signature.is_ar1)
            if there and getattr(domain, name) is None and not is_settled:
                only = min(there) if len(there) == 1 else None if name in handed else default
                domain = replace(domain, **{name: only})  # type: ignore[arg-type]
        narrowed = subject_domain(domain, signature)
        are_mixed = asked.steps is None and not all(case.point.steps for case in self.cases)
        if not signature.is_sampled or (are_mixed and not handed & {"steps", "phi"}):
            narrowed = replace(narrowed, record="continuous", steps=None)
        elif are_mixed and signature.takes_either:
            narrowed = replace(narrowed, record="ou", steps=None)
        if "scheme" in signature.takes:
            narrowed = replace(narrowed, scheme=domain.scheme)

        def admitted(within: Domain) -> list[Case]:
            return [case for case in self.cases if within.admits(case, regime_of(case.point))]

        # The points are the user's choice, so only those that are not tried count as left out.
        unasked = [gap for gap in narrowed.gaps if gap.unasked]
        narrowed = replace(narrowed, gaps=(*domain.gaps, *unasked))
        if stationary := [case for case in admitted(narrowed) if case.point.y0 is None]:
            narrowed = sampling.settle_start(subject, narrowed, stationary[:_PROBES])
        cases = admitted(narrowed)
        if rest := len(self.cases) - len(cases):
            note = (
                f"The audit left out {rest:,} of the given points. Each lies outside the domain, "
                "or needs an input or a kind of record that the subject does not take."
            )
            narrowed = narrowed.without(f"{rest:,} of the {len(self.cases):,} points given", note)
        return narrowed, cases


def _in_file(path: PathLike, asked: Domain, gaps: list[Gap]) -> Iterator[_Given]:
    table = read_points(
        path, results=sorted(_OWN_ARGUMENTS), labels=["quantity"], defaults=asked.defaults()
    )
    gaps += map(Gap, table.passed_over)
    for row in table.rows:
        cells = {name: text for name, text in row.cells.items() if text}
        yield _Given(f"{table.name}, line {row.line}", row.point.arguments() | cells)


def _in_list(points: Iterable[object], asked: Domain) -> Iterator[_Given]:
    if isinstance(points, Mapping | bytes) or not isinstance(points, Iterable):
        raise InputError(
            "points must be a file, a reference set or a list such as [{'lam': 1, 'T': 50}], "
            f"not {shown(points)}"
        )
    inputs: dict[str, Any]
    for number, point in enumerate(points, 1):
        if isinstance(point, reference.Request):
            inputs = {"quantity": point.quantity, **point.arguments()}
        elif isinstance(point, Finding):
            inputs = {"quantity": point.quantity, **point.point}
        elif isinstance(point, Mapping) and all(isinstance(key, str) for key in point):
            inputs = {**asked.defaults(), **point}
        else:
            raise InputError(f"point {number} must be a dict of inputs, not {shown(point)}")
        yield _Given(f"point {number}", inputs)


def _stated(given: _Given) -> str:
    return str(given.inputs.get("quantity", "")).lower()


def _case(given: _Given, quantity: str) -> Case:
    inputs = {k: v for k, v in given.inputs.items() if k not in {"quantity", *_OWN_ARGUMENTS}}
    if name := ARGUMENTS.get(quantity):
        aliases = [name, *["argument"] * (ARGUMENTS.get(_stated(given), name) == name)]
        if found := [given.inputs[key] for key in aliases if key in given.inputs]:
            inputs[name] = found[0]
    try:
        return Case.checked(quantity, **inputs).at_doubles()
    except InputError as error:
        raise InputError(f"{given.where}: {error}") from None
