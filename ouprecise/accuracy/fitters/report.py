"""What the audit of a fitter found: in figures, in words and as a picture."""

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ouprecise import plotting
from ouprecise.accuracy.finding import finite
from ouprecise.accuracy.fitters import exact, trials
from ouprecise.accuracy.fitters.judging import Check, Judge
from ouprecise.accuracy.fitters.trials import AXES
from ouprecise.accuracy.measure import correct_digits
from ouprecise.accuracy.plurals import counted
from ouprecise.accuracy.reports.wording import bulleted, columns, figure, wrapped
from ouprecise.accuracy.subjects.shipped import SKIPPED
from ouprecise.core.errors import InputError
from ouprecise.core.floats import Floats
from ouprecise.files.writing import PathLike, printable, write_atomically

_MOST_DIGITS = 15.0  # The exact estimates are themselves rounded to doubles.
_VALUES_SHOWN = 13
_LABELS = {"scale": "values times", "offset": "offset, in deviations", "dt": "dt"}
_SYMBOLS = {"lam": "λ", "alpha": "α", "sigma": "σ"}


class Study(NamedTuple):
    """The fitter on `count` short records, beside the exact figures of the `plain` estimator."""

    lam: float
    T: float
    steps: int
    count: int  # type: ignore[assignment]
    bias: float
    se: float  # of the bias
    rmse: float
    plain: str
    plain_bias: float
    plain_rmse: float
    coverage: float | None  # of its interval, if it has one


class Evidence(NamedTuple):
    judge: Judge
    checks: list[Check]
    long_checks: list[Check]
    causes: list[str]
    mean_is_zero: bool
    stays_above_zero: bool
    shortest: Check | None
    study: Study | None
    unanswered: list[str]  # why, for each ordinary path on which an unknown estimator gave nothing
    has_interval: bool
    skipped: int


class Failure(NamedTuple):
    """A series on which `fit(y, dt)` goes wrong. `part` is "lam", "alpha" or "sigma"."""

    y: Floats
    dt: float
    part: str
    got: float
    expected: float


@dataclass(frozen=True)
class FitterReport:
    """What `audit_fitter` returns. `str(report)` says it in words; its truth is `passed`."""

    passed: bool
    subject: str
    rel: float
    estimator: str | None  # None if it is none of the known ones
    scheme: str | None
    digits: dict[str, float]  # the fewest correct ones of each part, in any units
    causes: tuple[str, ...]  # of a failure
    choices: tuple[str, ...]  # that the fitter makes, and that fail nothing
    left_out: tuple[str, ...]  # what was not checked
    study: Study | None
    shortest: Failure | None = field(repr=False, compare=False)
    _curves: dict[str, dict[str, dict[float, float]]] = field(repr=False)  # by axis, then by part
    _text: str = field(repr=False)

    @classmethod
    def _of(cls, found: Evidence, subject: str, rel: float) -> "FitterReport":
        known, parts, checks = found.judge.known, found.judge.parts, found.checks
        passed = bool(checks) and not found.causes
        left_out, choices = list(_left_out(found)), list(_choices(found))
        curves = {axis: {part: _curve(checks, axis, part) for part in parts} for axis in AXES}
        blocks = [
            f"Audit of the fitter {printable(subject)}",
            wrapped(" ".join(_identity(found.judge))),
            bulleted("Why it fails", found.causes),
            "\n".join(columns(_digit_table(checks, parts), numbers=True)) if checks else "",
            bulleted("Choices that it makes, which are not faults", choices),
            _study_text(found.study) if found.study else "",
            _shortest_text(found.shortest, bool(known.estimator)) if found.shortest else "",
            wrapped(_verdict(passed, found, rel, left_out)),
        ]
        worst = found.shortest
        return cls(
            passed,
            subject,
            rel,
            known.estimator,
            known.scheme,
            {p: min(_digits(checks, p)) for p in parts if _digits(checks, p)},
            tuple(found.causes),
            tuple(choices),
            tuple(left_out),
            found.study,
            worst and Failure(worst.trial.y, worst.trial.dt, worst.part, worst.got, worst.expected),
            curves,
            "\n\n".join(filter(None, blocks)),
        )

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return self._text

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as the command prints with `--format json`."""
        names = ("passed", "subject", "rel", "estimator", "scheme", "digits")
        found = {name: getattr(self, name) for name in names}
        found |= {name: list(getattr(self, name)) for name in ("causes", "choices", "left_out")}
        found["study"] = self.study and _plain(self.study._asdict())
        found["shortest"] = self.shortest and _plain(self.shortest._asdict())
        return found | {"text": self._text}

    def save_failure(self, path: PathLike) -> None:
        """Write the shortest failing series as CSV, in the form that a program is handed."""
        if self.shortest is None:
            raise InputError("no series failed, so there is nothing to save")
        rows = trials.table([trials.Question(self.shortest.y, self.shortest.dt, 0)])
        write_atomically(path, "".join(",".join(map(str, row)) + "\n" for row in rows))

    def plot(self, path: PathLike) -> None:
        """Draw the digits in each unit, as a .png, .pdf or .svg file. It needs matplotlib."""
        with plotting.figure(path, columns=3, size=(9, 3.4), share_y=True) as panels:
            for axes, (axis, curves) in zip(panels, self._curves.items(), strict=True):
                axes.axhspan(-1, correct_digits(self.rel), color="#fbe9e7", label="fails", zorder=0)
                for index, (part, curve) in enumerate(curves.items()):
                    style = plotting.line(index, markers=True)
                    axes.plot(list(curve), list(curve.values()), label=_SYMBOLS[part], **style)
                sizes = [abs(value) for value in AXES[axis]]
                axes.set(xscale="log", xlim=(min(sizes) / 3, max(sizes) * 3), xlabel=_LABELS[axis])
                if not any(curves.values()):
                    axes.text(0.5, 0.7, "not checked", ha="center", transform=axes.transAxes)
            panels[0].set(ylim=(-0.5, _MOST_DIGITS + 1), ylabel="fewest correct digits")
            sheet = panels[0].figure
            sheet.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
            outcome = "PASSED" if self.passed else "FAILED"
            sheet.suptitle(f"{outcome}: {plotting.literal(self.subject)}")


def _plain(parts: dict[str, Any]) -> dict[str, Any]:
    listed = {name: x.tolist() if hasattr(x, "tolist") else x for name, x in parts.items()}
    return {name: finite(x) if isinstance(x, float) else x for name, x in listed.items()}


def _digits(checks: Sequence[Check], part: str) -> list[float]:
    return [min(correct_digits(c.error), _MOST_DIGITS) for c in checks if c.part == part]


def _curve(checks: Sequence[Check], axis: str, part: str) -> dict[float, float]:
    """The fewest digits at each size of that unit."""
    found = {}
    for value in sorted(AXES[axis], key=abs):
        own = [c for c in checks if c.trial.changed == [axis] and getattr(c.trial, axis) == value]
        if digits := _digits(own, part):
            found[abs(value)] = min(digits)
    return found


def _identity(judge: Judge) -> Iterator[str]:
    known = judge.known
    if "lam" not in judge.parts:
        return
    if known.estimator and known.scheme:
        words = exact.ESTIMATORS[known.estimator].words
        yield f"It computes {words} ({known.estimator}), and {exact.SCHEMES[known.scheme]}."
    else:
        yield (
            "Its estimator is none of the usual ones. That is no fault: it must give the same "
            "answer in any units, and recover lam from a long record. The table below counts the "
            "digits that stay the same when the units change."
        )
        return
    for part in judge.parts[1:]:
        convention = getattr(known, part)
        if convention:
            yield f"Its {part} is {'from ' * (part == 'sigma')}{convention}."
        else:
            yield (
                f"Its {part} follows none of the usual conventions, so it is only checked for "
                "giving the same answer in any units."
            )


def _left_out(found: Evidence) -> Iterator[str]:
    if found.mean_is_zero:
        yield "an offset"
    if missing := [part for part in _SYMBOLS if part not in found.judge.parts]:
        yield f"{' and '.join(missing)}, which it does not return"
    if found.has_interval:
        yield "its interval, whose coverage is only shown"
    if found.unanswered:
        paths = counted(len(found.unanswered), "ordinary path")
        yield f"{paths} without an answer (it {found.unanswered[0]})"
    if found.skipped:
        yield f"{found.skipped} series, for which it {SKIPPED}"


def _choices(found: Evidence) -> Iterator[str]:
    if found.mean_is_zero:
        yield "It takes the long-run mean to be 0."
    if found.stays_above_zero:
        yield "It keeps lam above 0: where the estimate is negative, it gives none, or a tiny one."
    if found.judge.noise:
        # A path whose answer is always cut off at 0 has no noise, and shows no error either.
        of_lam = [noise for (_, part), noise in found.judge.noise.items() if part == "lam"]
        least = min((noise for noise in of_lam if noise > found.judge.rel), default=found.judge.rel)
        yield (
            "Its answer for one series changes from call to call. So a relative error in lam of "
            f"less than {figure(least)} cannot be seen."
        )


def _digit_table(checks: Sequence[Check], parts: Sequence[str]) -> list[list[str]]:
    groups = {"ordinary units": [c for c in checks if not c.trial.changed]}
    for axis, values in AXES.items():
        low, high = min(map(abs, values)), max(map(abs, values))
        groups[f"{_LABELS[axis]} {low:g} to {high:g}"] = [
            c for c in checks if c.trial.changed == [axis]
        ]
    groups["all three changed"] = [c for c in checks if c.trial.changed[1:]]
    rows = [["correct digits: usual, fewest", "series", "failed", *parts]]
    for label, group in groups.items():
        if group:
            failed = {check.trial for check in group if not check.passed}
            counts = [str(len({check.trial for check in group})), str(len(failed))]
            each = (_digits(group, part) for part in parts)
            digits = [f"{statistics.median(d):.1f}, {min(d):4.1f}" if d else "-" for d in each]
            rows.append([label, *counts, *digits])
    return rows


def _study_text(study: Study) -> str:
    rows = [
        ["", "bias", "rmse"],
        ["this fitter", f"{study.bias:.3f} +- {study.se:.3f}", f"{study.rmse:.3f}"],
        [f"plain {study.plain}, exact", f"{study.plain_bias:.3f}", f"{study.plain_rmse:.3f}"],
    ]
    lines = [
        f"On {study.count} stationary records with lam = {study.lam:g}, T = {study.T:g} and "
        f"{study.steps} steps:",
        *columns(rows, "  ", numbers=True),
    ]
    if study.coverage is not None:
        se = math.sqrt(study.coverage * (1 - study.coverage) / study.count)
        lines.append(
            f"  Its interval holds the true lam in {study.coverage:.1%} +- {se:.1%} of them."
        )
    return "\n".join(lines)


def _shortest_text(check: Check, is_known: bool) -> str:
    y = check.trial.y.tolist()
    rows = [["dt", repr(check.trial.dt)]]
    if len(y) <= _VALUES_SHOWN:
        rows += [["y" * (not i), ", ".join(map(repr, y[i : i + 3]))] for i in range(0, len(y), 3)]
    rows.append([check.part, f"none: it {check.why}" if check.why else f"{check.got:.12g}"])
    if math.isfinite(check.expected):
        rows.append(
            ["exact" if is_known and check.part == "lam" else "expected", f"{check.expected:.12g}"]
        )
    return "\n".join([f"The shortest failing series has {len(y):,} values", *columns(rows, "  ")])


def _verdict(passed: bool, found: Evidence, rel: float, left_out: Sequence[str]) -> str:
    checks = found.checks + found.long_checks
    count = len({check.trial for check in checks})
    failed = len({check.trial for check in checks if not check.passed})
    rest = f" NOT checked: {'; '.join(left_out)}." * bool(left_out)
    if passed:
        random = " or its own noise" * bool(found.judge.noise)
        return f"PASSED: within rel = {rel:g}{random} on {count} series.{rest}"
    if not failed:
        return "FAILED: it gave too few estimates to be judged."
    return f"FAILED: wrong for {failed} of {count} series, at rel = {rel:g}.{rest}"
