"""The settings at which a simulator is tried, how it is asked, and how its paths are read.

Simulators differ in harmless ways: which way time runs in an array, whether a path holds its start,
and where it starts if it is not told. A few trial calls settle that. They are no part of the tests,
whose level they leave alone.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from ouprecise.accuracy.subjects.shipped import Calling, MalformedError, Reply, Shipped, guarded
from ouprecise.accuracy.subjects.signature import name_of, parameters
from ouprecise.core import limits
from ouprecise.core.errors import InputError, shown
from ouprecise.core.floats import Floats
from ouprecise.core.point import STATIONARY

INPUTS = ("lam", "alpha", "sigma", "y0", "T", "dt", "steps", "seed")
_PATHS, _LEAST_CALLS, _TRIAL_PATHS = 300, 4, 200  # at each setting
_MOST_VALUES = 100_000  # of one call that are used

Start = Literal["fixed", "stationary", "own"]  # "own" is a constant of the simulator's choice.


@dataclass(frozen=True)
class Setting:
    lam: float
    alpha: float
    sigma: float
    dt: float
    steps: int
    distance: float | None  # of y0 from α, in stationary deviations; None for a stationary start
    paths: int = _PATHS

    @property
    def deviation(self) -> float:
        """That of the stationary law."""
        return self.sigma / math.sqrt(2 * self.lam)

    @property
    def y0(self) -> float | None:
        return None if self.distance is None else self.alpha + self.distance * self.deviation

    def __str__(self) -> str:
        start = STATIONARY if self.y0 is None else f"{self.y0:.6g}"
        numbers = (
            f"{name} = {getattr(self, name):.6g}" for name in ("lam", "alpha", "sigma", "dt")
        )
        return f"{', '.join(numbers)}, y0 = {start}"


# λ·dt, dt, σ, α in deviations, the start, the steps. Each dt is a power of two, so that T/dt is
# exactly the steps. A far start shows the decay to four digits, and a long step the substeps.
_DESIGN = (
    (0.25, 1.0, 1.0, 0.0, 0.0, 32),
    (0.5, 0.25, 0.5, 3.0, None, 32),
    (1e-3, 2.0**-8, 0.2, 1.0, 1.0, 32),
    (0.05, 2.0**-4, 0.003, -20.0, None, 32),
    (1.5, 8.0, 30.0, 2.0, None, 32),
    (1.0, 0.5, 2.0, 0.0, 1000.0, 16),
    (0.1, 2.0, 0.1, 100.0, -1000.0, 16),
    (5.0, 1.0, 3.0, -1.0, 2.0, 16),
    (20.0, 4.0, 0.7, 0.5, None, 12),
    (0.3, 2.0**-20, 1e4, 5.0, None, 32),
    (0.3, 2.0**20, 1e-6, -5.0, -2.0, 32),
    (0.4, 0.5, 1e-6, 4.0, -4.0, 16),  # It starts at 0, which code may take for "not given".
    (0.02, 0.125, 1.5, 1.0, 0.0, 1000),
)


def design(takes: Sequence[str]) -> list[Setting]:
    """An input that the simulator is not handed has its usual value: α = 0, and σ = dt = 1."""
    settings = []
    for rate, dt, sigma, level, distance, steps in _DESIGN:
        dt = dt if {"T", "dt"} & set(takes) else 1.0
        setting = Setting(rate / dt, 0.0, sigma if "sigma" in takes else 1.0, dt, steps, distance)
        alpha = level * setting.deviation if "alpha" in takes else 0.0
        settings.append(replace(setting, alpha=alpha, paths=_PATHS if steps < 100 else 20))
    return settings


class Described(NamedTuple):
    takes: Sequence[str]
    untried: Sequence[str] = ()  # its parameters that are none of our inputs
    y0_is_optional: bool = False


class _Adapter:
    def __init__(self, function: Any) -> None:
        self._function = function
        own = parameters(function, ["lam", "dt", "steps"])
        named = {k: each for k, each in own.items() if each.kind.name[:3] != "VAR"}
        takes_any = any(each.kind is each.VAR_KEYWORD for each in own.values())
        bound = getattr(function, "keywords", {}) if isinstance(function, partial) else {}
        if fixed := [name for name in INPUTS if name in bound]:
            raise InputError(f"the audit varies {fixed[0]}, so a partial must not bind it")
        takes = [name for name in INPUTS if name in named or takes_any]
        others = [name for name in named if name not in INPUTS]
        required = [name for name in others if named[name].default is named[name].empty]
        if "lam" not in takes or required:
            lacks = (
                f"needs an argument {required[0]!r}" if required else "has no parameter named lam"
            )
            raise InputError(
                f"{name_of(function)} {lacks}. It is handed those of {', '.join(INPUTS)} that it "
                "names; wrap it, as in lambda lam, sigma, dt, steps: ..."
            )
        optional = "y0" in named and named["y0"].default is not named["y0"].empty
        self.description = Described(takes, [k for k in others if k not in bound], optional)

    def reply(self, question: dict[str, Any]) -> Reply:
        handed = {name: x for name, x in question.items() if name in self.description.takes}
        return guarded(lambda: _array(self._function(**handed)), question["seed"])


def _array(result: Any) -> Floats:
    try:
        if isinstance(result, tuple) and len(result) == 2:  # The times may have another shape.
            others = [each for each in result if not _holds_times(np.atleast_2d(each))]
            result = others[0] if len(others) == 1 else result
        values = np.squeeze(np.asarray(result))
        if values.dtype.kind in "fiu" and values.ndim in (1, 2) and values.size > 1:
            return np.asarray(values, float)
    except (TypeError, ValueError):
        pass
    raise MalformedError(f"returned {shown(result)}, and not a path or an array of paths")


def calling(inputs: Sequence[str] | None) -> tuple[Calling, Described]:
    """How a simulator is asked, and what a program takes."""
    if inputs is not None and not isinstance(inputs, list | tuple):
        raise InputError(f"inputs must be a list such as ['lam', 'dt'], not {shown(inputs)}")
    columns = [limits.one_of(name, "each of the inputs", INPUTS) for name in inputs or INPUTS]
    if "lam" not in columns:
        raise InputError("the inputs must include lam")

    def table(questions: Sequence[dict[str, Any]]) -> Iterator[Iterable[object]]:
        yield columns
        yield from ([question[name] for name in columns] for question in questions)

    return Calling("path", _Adapter, table, _array), Described(columns)


class Habits(NamedTuple):
    """A simulator's harmless conventions."""

    drawn: Literal["asked", "default", "never"]  # how it comes to draw its own start
    own_start: Start  # what that start is
    holds_start: bool = True
    counts_values: bool = False  # Its `steps` are values, so a step is T/(steps − 1).
    paths_a_call: int = 1


class Drawn(NamedTuple):
    """A simulator's paths at one setting, one to a row, each with its start."""

    setting: Setting  # with the step that the paths should have
    start: Start
    paths: Floats
    why: str = ""  # there are none


class Asker:
    def __init__(self, simulator: Shipped, described: Described, rng: np.random.Generator) -> None:
        self._simulator = simulator
        self._takes = described.takes
        self._knows_length = "steps" in self._takes or {"T", "dt"} <= set(self._takes)
        self._y0_is_optional = described.y0_is_optional
        self._rng = rng
        self._time_axis: int | None = None  # of an array of paths, once that is known
        self.habits = self._find_habits()

    def draw(self, settings: Sequence[Setting]) -> list[Drawn]:
        """All the settings in one batch, so that a program is started seldom."""
        habits = self.habits
        if "y0" not in self._takes:
            settings = [replace(setting, distance=None) for setting in settings]
        elif habits.drawn == "never":
            settings = [replace(s, distance=-1.5) if s.y0 is None else s for s in settings]
        calls = [max(_LEAST_CALLS, math.ceil(s.paths / habits.paths_a_call)) for s in settings]
        questions = [
            self._questions(s, n, habits.drawn) for s, n in zip(settings, calls, strict=True)
        ]
        replies = iter(self._simulator.replies([q for each in questions for q in each]))
        return [
            self._read(setting, [next(replies) for _ in range(count)], habits)
            for setting, count in zip(settings, calls, strict=True)
        ]

    def _questions(self, setting: Setting, count: int, drawn: str) -> list[dict[str, Any]]:
        given: dict[str, Any] = {name: getattr(setting, name) for name in INPUTS[:4]}
        given |= {"T": setting.dt * setting.steps, "dt": setting.dt, "steps": setting.steps}
        if setting.y0 is None:
            given["y0"] = STATIONARY
            if drawn != "asked":
                del given["y0"]
        seeds = self._rng.choice(2**31 - 1, size=count, replace=False).tolist()
        return [given | {"seed": seed} for seed in seeds]

    def _rows(self, setting: Setting, replies: Sequence[Reply]) -> Floats | str:
        """The paths of all the calls, or why there are none."""
        blocks = []
        for reply in replies:
            if reply.value is None:
                return reply.why
            block = _without_times(self._in_rows(reply.value, setting))
            blocks.append(block[: max(1, _MOST_VALUES // block.shape[1]), :_MOST_VALUES])
        if len({block.shape[1] for block in blocks}) > 1:
            return "returned paths of different lengths for the same inputs"
        paths = np.concatenate(blocks)
        return paths if np.isfinite(paths).all() else "returned values that are not finite"

    def _in_rows(self, values: Floats, setting: Setting) -> Floats:
        """One path to a row. Until the axis of time is known, it is the one of the right length."""
        if values.ndim == 1:
            return values[None, :]
        lengths = (setting.steps + 1, setting.steps)
        is_down = values.shape[1] not in lengths and values.shape[0] in lengths
        if self._time_axis is not None:
            is_down = self._time_axis == 0
        return values.T if is_down else values

    def _find_time_axis(self, trial: Setting, drawn: str) -> int | None:
        """The one that grows with the steps. Lengths cannot tell 1,000 paths from 1,000 steps.

        If the length is the simulator's own, it is the one along which neighbours are closer.
        """
        trial = replace(trial, distance=None if trial.y0 is None else 0.0)
        settings = (trial, replace(trial, steps=2 * trial.steps))
        questions = [self._questions(setting, 1, drawn)[0] for setting in settings]
        short, long = (reply.value for reply in self._simulator.replies(questions))
        if np.ndim(short) != 2 or np.ndim(long) != 2:
            return None
        grown = [axis for axis in (0, 1) if long.shape[axis] > short.shape[axis]]
        if len(grown) == 1:
            return grown[0]
        return int(np.argmin([np.median(np.abs(np.diff(long, axis=axis))) for axis in (0, 1)]))

    def _read(self, setting: Setting, replies: Sequence[Reply], habits: Habits) -> Drawn:
        paths = self._rows(setting, replies)
        start = habits.own_start if setting.y0 is None else "fixed"
        if isinstance(paths, str):
            return Drawn(setting, start, np.empty((0, 0)), paths)
        # Each end of the span may be open or closed.
        if self._knows_length and not -1 <= paths.shape[1] - setting.steps <= 2:
            why = f"returned {paths.shape[1]:,} values for {setting.steps:,} steps"
            return Drawn(setting, start, np.empty((0, 0)), why)
        if not habits.holds_start and setting.y0 is not None:
            paths = np.column_stack([np.full(len(paths), setting.y0), paths])
        knows_step = "dt" in self._takes or ("steps" in self._takes and not habits.counts_values)
        if "T" in self._takes and not knows_step:  # Then its values span T.
            taken = paths.shape[1] - (habits.holds_start or setting.y0 is not None)
            setting = replace(setting, dt=setting.dt * setting.steps / taken)
        return Drawn(setting, start, paths)

    def _find_habits(self) -> Habits:
        """From a setting with short paths and small steps, where the habits differ plainly.

        One step's variance is far from 1 and from σ², or a start with either would pass for a step.
        """
        alpha = 0.5 if "alpha" in self._takes else 0.0
        sigma = 0.25 if "sigma" in self._takes else 1.0
        dt = 2.0**-4 if {"T", "dt"} & set(self._takes) else 1.0
        trial = Setting(0.125 / dt, alpha, sigma, dt, 4, None)
        habits = Habits("never", "own")
        asked = [("asked", trial), *[("default", trial)] * self._y0_is_optional]
        for drawn, setting in asked if "y0" in self._takes else [("default", trial)]:
            replies = self._simulator.replies(self._questions(setting, 1, drawn))
            if not isinstance(self._rows(setting, replies), str):
                habits = habits._replace(drawn=drawn)  # type: ignore[arg-type]
                break
        if "y0" in self._takes:
            trial = replace(trial, distance=30.0)
        if self._simulator.description:  # A program prints one path at a time.
            self._time_axis = self._find_time_axis(trial, habits.drawn)
        paths = self._trial_paths(trial, habits.drawn)
        if paths is None:
            return habits
        habits = habits._replace(paths_a_call=paths[1])
        is_full = "steps" in self._takes and paths[0].shape[1] == trial.steps + 1
        if trial.y0 is not None and not is_full:
            habits = habits._replace(holds_start=np.ptp(paths[0][:, 0]) == 0)
        if habits.drawn != "never":
            own = (
                paths
                if trial.y0 is None
                else self._trial_paths(replace(trial, distance=None), habits.drawn)
            )
            habits = _with_own_start(habits, trial, own[0], is_full) if own else habits
        if habits.holds_start and paths[0].shape[1] == trial.steps and "dt" not in self._takes:
            habits = habits._replace(counts_values=_has_longer_steps(trial, paths[0]))
        return habits

    def _trial_paths(self, setting: Setting, drawn: str) -> tuple[Floats, int] | None:
        """Some paths, and how many one call gives."""
        first = self._rows(setting, self._simulator.replies(self._questions(setting, 1, drawn)))
        if isinstance(first, str):
            return None
        count = max(2, math.ceil(_TRIAL_PATHS / len(first)))
        paths = self._rows(setting, self._simulator.replies(self._questions(setting, count, drawn)))
        return None if isinstance(paths, str) else (paths, len(first))


def _are_times(values: Floats) -> bool:
    """Many simulators also return their times. No path rises in equal steps."""
    gaps = np.diff(values)
    return len(gaps) > 1 and gaps[0] > 0 and np.allclose(gaps, gaps[0], rtol=1e-9, atol=0)


def _holds_times(array: Floats) -> bool:
    """Along either axis, since they may be repeated for each path."""
    return array.size > 0 and (_are_times(array[0]) or _are_times(array[:, 0]))


def _without_times(rows: Floats) -> Floats:
    """They may be the first row of an array, or the last."""
    if len(rows) > 1 and _are_times(rows[0]):
        return rows[1:]
    return rows[:-1] if len(rows) > 1 and _are_times(rows[-1]) else rows


def _with_own_start(habits: Habits, trial: Setting, paths: Floats, is_full: bool) -> Habits:
    """A random first value is stationary, unless it is a step and the path may be a value short."""
    first = paths[:, 0]
    if habits.drawn == "asked":
        return habits._replace(own_start="stationary")
    if np.ptp(first) == 0:
        return habits
    # The simulator's own step is the measure, since its noise may be of the wrong size.
    one_step = np.var(paths[:, 1] - math.exp(-trial.lam * trial.dt) * first)
    is_after_a_step = one_step / 2 < first.var() < 2 * one_step
    if is_after_a_step and not is_full:
        return habits._replace(holds_start=False)
    return habits._replace(own_start="stationary")


def _has_longer_steps(trial: Setting, paths: Floats) -> bool:
    """Whether `steps` values are T/(steps − 1) apart, and not T/steps."""

    def misfit(dt: float) -> float:
        phi = math.exp(-trial.lam * dt)
        variance = (1 - phi * phi) * trial.deviation**2
        centred = paths - trial.alpha
        return float(
            np.mean((centred[:, 1:] - phi * centred[:, :-1]) ** 2) / variance + math.log(variance)
        )

    return misfit(trial.dt * trial.steps / (trial.steps - 1)) < misfit(trial.dt)
