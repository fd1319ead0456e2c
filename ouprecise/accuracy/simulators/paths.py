"""Draw a simulator's paths at each setting, allowing for its habits.

Simulators differ in harmless ways: which way time runs in an array, whether a path holds its start,
and where it starts if it is not told. A few trial calls settle that. They are no part of the tests,
whose level they leave alone.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from ouprecise.accuracy.simulators.calling import INPUTS, Described, without_times
from ouprecise.accuracy.simulators.settings import Setting
from ouprecise.accuracy.subjects.shipped import Reply, Shipped
from ouprecise.core.floats import Floats
from ouprecise.core.point import STATIONARY

_LEAST_CALLS, _TRIAL_PATHS = 4, 200  # at each setting
_MOST_VALUES = 100_000  # of one call that are used

Start = Literal["fixed", "stationary", "own"]  # "own" is a constant of the simulator's choice.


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
            block = without_times(self._in_rows(reply.value, setting))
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
