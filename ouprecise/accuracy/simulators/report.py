"""What the audit of a simulator found: in figures, in words and as a picture."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from ouprecise import plotting
from ouprecise.accuracy.reports.wording import bulleted, chance, columns, wrapped
from ouprecise.accuracy.simulators import tests
from ouprecise.accuracy.simulators.paths import Drawn
from ouprecise.files.writing import PathLike, printable

_QUANTILES = np.linspace(-3.5, 3.5, 29)
_FURTHEST = 12.0  # in decades: a ratio beyond it is drawn there


class Evidence(NamedTuple):
    drawn: list[Drawn]
    outcomes: list[tests.Outcome]
    failed: list[tests.Outcome]
    causes: list[str]
    choices: list[str]
    left_out: list[str]


class _Summary(NamedTuple):
    """What the picture shows of one setting."""

    label: str
    passed: bool
    spread: float  # the root mean square of the innovations
    start_spread: float | None  # and of a stationary start, in its deviations
    quantiles: list[float]  # of the innovations, once their own mean and deviation are taken out

    @classmethod
    def of(cls, drawn: Drawn, passed: bool) -> "_Summary":
        setting, z = drawn.setting, tests.innovations(drawn)
        first = np.clip((drawn.paths[:, 0] - setting.alpha) / setting.deviation, -1e100, 1e100)
        return cls(
            f"λ·dt {setting.lam * setting.dt:.3g}, dt {setting.dt:.3g}, σ {setting.sigma:.3g}",
            passed,
            _root_mean_square(z),
            _root_mean_square(first) if drawn.start == "stationary" else None,
            np.quantile((z - z.mean()) / (z.std() or 1), ndtr(_QUANTILES)).tolist(),
        )


@dataclass(frozen=True)
class SimulatorReport:
    """What `audit_simulator` returns. `str(report)` says it in words; its truth is `passed`."""

    passed: bool
    subject: str
    p_value: float  # for the whole audit
    level: float
    paths: int
    failed: tuple[str, ...]  # the aspects of the law whose tests failed
    causes: tuple[str, ...]
    choices: tuple[str, ...]  # that the simulator makes, and that fail nothing
    left_out: tuple[str, ...]  # what was not checked
    _settings: tuple[_Summary, ...] = field(repr=False)
    _text: str = field(repr=False)

    @classmethod
    def _of(cls, found: Evidence, subject: str, level: float) -> "SimulatorReport":
        passed = not (found.failed or found.causes)
        p_value = _adjusted(found.outcomes, len(found.outcomes))
        count = sum(len(each.paths) for each in found.drawn)
        values = sum(each.paths.size for each in found.drawn)
        causes = found.causes or ["None of the usual mistakes explains it."] * (not passed)
        outcome = "PASSED: the paths agree with" if passed else "FAILED: the paths depart from"
        verdict = f"{outcome} the exact law ({chance(p_value)}, level {level:g})."
        if not (passed or found.failed):
            verdict = "FAILED: it did not give usable paths at every setting."
        blocks = [
            f"Audit of the simulator {printable(subject)}\n"
            f"{count:,} paths with {values:,} values, at {len(found.drawn)} settings",
            bulleted("Why it fails", causes),
            "\n".join(columns(_table(found), numbers=True)) if found.outcomes else "",
            bulleted("The clearest departures", _departures(found)),
            bulleted("Choices that it makes, which are not faults", found.choices),
            wrapped(f"{verdict} NOT checked: {'; '.join(found.left_out)}."),
        ]
        wrong = {id(outcome.drawn) for outcome in found.failed}
        return cls(
            passed,
            subject,
            p_value,
            level,
            count,
            tuple(a for a in tests.ASPECTS if any(each.aspect == a for each in found.failed)),
            tuple(causes),
            tuple(found.choices),
            tuple(found.left_out),
            tuple(_Summary.of(each, id(each) not in wrong) for each in found.drawn),
            "\n\n".join(filter(None, blocks)),
        )

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return self._text

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as the command prints with `--format json`."""
        public = {each.name: getattr(self, each.name) for each in fields(self) if each.repr}
        listed = {name: list(x) if isinstance(x, tuple) else x for name, x in public.items()}
        return listed | {"text": self._text}

    def plot(self, path: PathLike) -> None:
        """Draw the noise's size and shape, as a .png, .pdf or .svg file. It needs matplotlib."""
        settings = self._settings
        rows = range(len(settings))
        with plotting.figure(path, columns=2, size=(9.5, 4)) as (left, right):
            outcome = "PASSED" if self.passed else "FAILED"
            left.figure.suptitle(f"{outcome}: {plotting.literal(self.subject)}")
            left.axvline(1, color="0.6", linewidth=1)
            for index, (label, name) in enumerate(
                [("innovations", "spread"), ("stationary start", "start_spread")]
            ):
                ratios = [getattr(each, name) for each in settings]
                if any(ratio is not None for ratio in ratios):
                    style = plotting.line(2 * index, markers=True) | {"linestyle": "none"}
                    left.plot([_in_view(ratio) for ratio in ratios], rows, label=label, **style)
            labels = [each.label + (" ✓" if each.passed else " ✗") for each in settings]
            left.set(xscale="log", yticks=list(rows), yticklabels=labels)
            low, high = left.get_xlim()
            left.set(
                xlim=(min(low, 0.09), max(high, 11)), xlabel="size, over that of the exact law"
            )
            left.invert_yaxis()
            right.plot(_QUANTILES, _QUANTILES, color="0.6", linewidth=1, label="normal")
            for index, each in enumerate(settings):
                name = "_" if index else "each setting"  # The legend leaves out "_".
                right.plot(_QUANTILES, each.quantiles, ".", color="#0072B2", alpha=0.4, label=name)
            right.set(xlabel="normal quantile", ylabel="innovations, standardised", ylim=(-6, 6))
            if settings:
                left.legend(frameon=True, framealpha=1)  # Else its markers pass for data.
            right.legend()


def _root_mean_square(values: Any) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _in_view(ratio: float | None) -> float:
    return math.nan if ratio is None else min(max(ratio, 10**-_FURTHEST), 10**_FURTHEST)


def _adjusted(outcomes: list[tests.Outcome], count: int) -> float:
    """The least p-value, allowing for `count` tests. One that is NaN counts as 0."""
    least = min((np.nan_to_num(each.p_value) for each in outcomes), default=1.0)
    return min(1.0, float(least) * max(count, 1))


def _table(found: Evidence) -> list[list[str]]:
    rows = [["what is tested", "settings", "failed", "least p, allowing for all tests"]]
    for aspect in tests.ASPECTS:
        own = [each for each in found.outcomes if each.aspect == aspect]
        tried = {id(each.drawn) for each in own}
        if aspect == tests.START:  # A fixed start that is right has no p-value.
            tried = {id(each) for each in found.drawn if each.start != "own"}
        if tried:
            failed = {id(each.drawn) for each in found.failed if each.aspect == aspect}
            least = (
                chance(_adjusted(own, len(found.outcomes))).removeprefix("p ").removeprefix("= ")
            )
            rows.append([aspect, str(len(tried)), str(len(failed)), least])
    return rows


def _departures(found: Evidence) -> list[str]:
    """One for the start and one for the steps, since a wrong step fails most of the tests."""
    order = (tests.VARIANCE, tests.MEAN, tests.DECAY, tests.BETWEEN, tests.WITHIN, tests.SHAPE)
    starts = [each for each in found.failed if each.aspect == tests.START]
    steps = [each for each in found.failed if each.aspect != tests.START]
    starts.sort(key=lambda each: each.p_value)
    steps.sort(key=lambda each: (each.p_value > 1e-12, order.index(each.aspect)))
    return [f"At {each.drawn.setting}, {each.seen}." for each in (*starts[:1], *steps[:1])]
