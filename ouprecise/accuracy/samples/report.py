"""What the test of a sample found: in figures and in words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ouprecise.accuracy.reports.wording import chance, columns, wrapped
from ouprecise.accuracy.samples.evidence import Evidence, Picture
from ouprecise.accuracy.samples.law import SampleLaw
from ouprecise.files.writing import PathLike


@dataclass(frozen=True)
class SampleReport:
    """What `audit_sample` returns. `str(report)` says it in words; its truth is `passed`."""

    passed: bool
    p_value: float
    level: float
    count: int  # of the finite estimates
    missing: int  # the others
    mean: float
    se: float  # of the mean
    bias: float | None  # the estimator's exact bias, if it has one
    slips: tuple[str, ...]  # those that would explain a failure, best first
    _text: str = field(repr=False)
    _picture: Picture = field(repr=False, compare=False)

    @classmethod
    def _of(cls, found: Evidence, p_value: float, level: float) -> "SampleReport":
        law, size, passed = found.law, len(found.ordered), not found.failed
        scale = max(float(np.abs(found.ordered).max()), 1e-300)  # A square may overflow.
        mean = float((found.ordered / scale).mean()) * scale
        se = float((found.ordered / scale).std(ddof=1)) * scale / math.sqrt(size)
        bias = law.bias()
        said = _on_a_pass(found, mean, se, bias) if passed else _on_a_failure(found)
        blocks = [
            _heading(law, size + found.missing),
            *map(_wrapped, said),
            "\n".join(columns(_table(found, mean, bias), numbers=True)),
            _verdict(passed, p_value, level),
        ]
        slips = tuple(each.words for each in found.explanations)
        figures = size, found.missing, mean, se, bias
        return cls(passed, p_value, level, *figures, slips, "\n\n".join(blocks), Picture.of(found))

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return self._text

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as the command prints with `--format json`."""
        public = {each.name: getattr(self, each.name) for each in fields(self) if each.repr}
        return public | {"slips": list(self.slips), "text": self._text}

    def plot(self, path: PathLike) -> None:
        """Draw the sample beside the law, as a .png, .pdf or .svg file. It needs matplotlib."""
        self._picture.draw(path, _verdict(self.passed, self.p_value, self.level))


def _wrapped(text: str) -> str:
    return "\n".join(map(wrapped, text.split("\n")))


def _listed(opening: str, items: list[str]) -> str:
    return f"{opening}:" + "".join(f"\n  - {item}" for item in items)


def _name(law: SampleLaw) -> str:
    return "lam" if law.estimates_lambda else "alpha"


def _heading(law: SampleLaw, count: int) -> str:
    inputs = {name: getattr(law, name) for name in ("lam", "T", "alpha", "sigma", "y0")}
    model = ", ".join(
        f"{k} = {v if isinstance(v, str) else f'{v:.15g}'}" for k, v in inputs.items()
    )
    record = "a continuous record" if law.steps is None else f"steps = {law.steps}"
    scheme = f", scheme = {law.scheme}" if law.steps and law.estimates_lambda else ""
    pooling = f", records = {law.records}" if law.records > 1 else ""
    method = f"{law.estimator}, {record}{scheme}{pooling}"
    return f"{count:,} estimates of {_name(law)}: {method}\n{model}"


def _verdict(passed: bool, p_value: float, level: float) -> str:
    outcome = "PASSED: the sample agrees with" if passed else "FAILED: the sample departs from"
    return f"{outcome} the exact law ({chance(p_value)}, level {level:g})."


def _table(found: Evidence, mean: float, bias: float | None) -> list[list[str]]:
    law, exact = found.law, list(found.quantiles.values())
    # Enough digits to tell the quantiles apart.
    digits = 3 + max(1, math.ceil(math.log10(max(map(abs, exact)) / (exact[-1] - exact[0]))))
    sample = np.quantile(found.ordered, list(found.quantiles))

    def row(label: str, *numbers: float | None) -> list[str]:
        return [label, *("none" if v is None else f"{v:#.{min(digits, 8)}g}" for v in numbers)]

    return [
        ["", "mean", *(f"{p:.0%}" for p in found.quantiles)],
        row("sample", mean, *sample),
        row("exact law", None if bias is None else law.truth + bias, *exact),
    ]


def _on_a_pass(found: Evidence, mean: float, se: float, bias: float | None) -> Iterator[str]:
    law = found.law
    truth = f"{_name(law)} = {law.truth:g}"
    if bias is None:
        yield (
            f"This estimator has no mean to compare with {truth}, so the sample's will not settle. "
            f"Its exact median is {found.quantiles[0.5]:.4g}: the gap is the estimator's own bias."
        )
    else:
        side = "above" if mean > law.truth else "below"
        yield (
            f"The estimates average {abs(mean - law.truth):.3g} {side} {truth}, with a standard "
            f"error of {se:.2g}. "
        ) + (
            f"The gap is the estimator's own bias, {bias:.4g}, and no sign of a fault in your code."
            if bias
            else "This estimator has no bias here."
        )
    total = len(found.ordered) + found.missing
    if found.missing or total * law.missing() > 1:
        yield (
            f"A fit with phi <= 0 has no estimate. That has a chance of {law.missing():.3g}, and "
            f"the sample has {found.missing:,} such. The figures here are for the other fits."
        )
    if found.unseen:
        yield _listed("A sample of this size is too small to rule out that", found.unseen)


def _on_a_failure(found: Evidence) -> Iterator[str]:
    yield " ".join(_departures(found))
    if found.explanations:
        best, *others = found.explanations
        yield f"A slip that would explain it: {best.words}."
        if others:
            yield _listed("It is about as likely that", [each.words for each in others])
    elif found.law.steps is None:
        yield "The law is a continuous record's, which no simulation has: give the steps of a path."
    else:
        yield (
            "None of the usual slips explains it: another estimator, start or scheme, Euler steps "
            "or a wrong dt. Check the inputs, and that the paths are independent."
        )


def _departures(found: Evidence) -> Iterator[str]:
    law, ordered = found.law, found.ordered
    if "shape" in found.failed:
        low, middle, high = np.quantile(ordered, [0.25, 0.5, 0.75])
        exact = found.quantiles
        width, noise = exact[0.75] - exact[0.25], 3.5 / math.sqrt(len(ordered))
        ways = []
        if abs(middle - exact[0.5]) > noise * width:
            ways.append("too high" if middle > exact[0.5] else "too low")
        if abs(high - low - width) > noise * width:
            ways.append("too spread out" if high - low > width else "too concentrated")
        yield f"The estimates are {' and '.join(ways) or 'distributed in another shape'}."
        at = int(np.argmax(np.abs(found.gaps()) / found.noise()))
        below = found.chances[: at + 1].sum()
        yield (
            f"{found.counts[: at + 1].sum() / len(ordered):.2%} of them are below "
            f"{found.edges[at]:.4g}, where the law has {below:.2%}."
        )
    if "missing" in found.failed:
        expected = (len(ordered) + found.missing) * law.missing()
        yield f"NaN or infinite estimates: {found.missing:,}, where the law has {expected:.1f}."
    for name, value in (("least", ordered[0]), ("most", ordered[-1])):
        if name in found.failed:
            which, way = ("smallest", "low") if name == "least" else ("largest", "high")
            yield f"The {which} estimate, {value:.4g}, is too {way} for a sample of this size."
