"""The series that a fitter is handed, and how it is asked.

A *path* is drawn once, with a spread near 1, a mean near 0 and dt = 1. A *trial* is a path in some
units. Most trials change one unit alone, so that a failure shows which one is at fault.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ouprecise.accuracy.fitters import exact
from ouprecise.accuracy.subjects.shipped import Calling, MalformedError, Reply, guarded
from ouprecise.accuracy.subjects.signature import name_of, parameters
from ouprecise.core.errors import InputError, shown
from ouprecise.core.floats import Floats
from ouprecise.simulation import simulate

AXES = {
    "scale": (1e-6, 1e-4, 1e-3, 1e-2, 0.1, 10.0, 100.0, 1e3, 1e4, 1e6),
    "offset": (3.0, -10.0, 100.0, 1e3, -1e4, 1e5, 1e6),
    "dt": (1e-9, 1e-6, 1e-3, 1 / 252, 0.25, 12.0, 1e3, 1e6, 1e9),
}
_MIXED = ((1e-3, 10.0, 1 / 252), (30.0, -3.0, 1e-3), (1e3, 30.0, 3600.0))  # scale, offset and dt
_STEPS = (20, 50, 200, 1000)
_RATES = (0.003, 0.02, 0.1, 0.3, 1.0)  # λ·dt
_IN_OTHER_UNITS = [(20, 0.1), (20, 0.3), (50, 0.02), (50, 0.3), (200, 0.02), (200, 0.1)]
_IN_OTHER_UNITS += [(200, 1.0), (1000, 0.02)]
_GRID = 2.0**-30  # A path lies on this, so that the largest offset rounds nothing away.


class Numbers(NamedTuple):
    """What a fitter returned. A part that it does not return is None."""

    lam: float
    alpha: float | None = None
    sigma: float | None = None
    lam_interval: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Trial:
    path: Floats
    rate: float  # the true λ·dt
    scale: float = 1.0
    offset: float = 0.0  # in the path's deviations
    dt: float = 1.0
    home: "Trial | None" = None  # the same path in its own units, unless this is it

    @cached_property
    def y(self) -> Floats:
        return (self.path + self.offset) * self.scale

    @cached_property
    def sums(self) -> exact.Sums:
        return exact.Sums(self.y)

    @property
    def steps(self) -> int:
        return len(self.path) - 1

    @cached_property
    def changed(self) -> list[str]:
        """The axes on which it differs from its home."""
        return [axis for axis in AXES if getattr(self, axis) != getattr(Trial, axis)]

    def in_units(self, **units: float) -> "Trial":
        return replace(self, home=self, **units)  # type: ignore[arg-type]

    def shortened(self, steps: int) -> "Trial":
        home = self.home and self.home.shortened(steps)
        return replace(self, path=self.path[: steps + 1], home=home)


def ordinary(rng: np.random.Generator) -> list[Trial]:
    """Each length at each speed, a few far starts, and a few paths whose estimate is below 0."""
    trials = [_drawn(rng, steps, rate) for steps, rate in itertools.product(_STEPS, _RATES)]
    trials += [_drawn(rng, steps, 0.1, start=5.0) for steps in (50, 200)]
    trials += [_drawn(rng, steps, -3 / steps, start=1.0) for steps in (20, 50, 100)]
    return trials


def varied(homes: Sequence[Trial]) -> list[Trial]:
    """Those of the ordinary paths that are also tried in other units."""
    chosen = {(home.steps, home.rate): home for home in reversed(homes)}
    return [chosen[key] for key in _IN_OTHER_UNITS]


def in_other_units(homes: Sequence[Trial]) -> Iterator[Trial]:
    for home in varied(homes):
        for axis, values in AXES.items():
            yield from (home.in_units(**{axis: value}) for value in values)
        yield from (home.in_units(**dict(zip(AXES, units, strict=True))) for units in _MIXED)


def _drawn(rng: np.random.Generator, steps: int, rate: float, start: float | None = None) -> Trial:
    """Drawn again until its plain estimate is of the true sign, and clearly exists."""
    for _ in range(100):
        y0 = "stationary" if start is None else start
        path = simulate(rate, steps, steps, sigma=math.sqrt(2 * abs(rate)), y0=y0, seed=rng)[0]
        phi = np.polyfit(path[:-1], path[1:], 1)[0]
        if phi > 0.1 and (1 - phi) * np.sign(rate) > 0.5 / steps:
            break
    return Trial(np.round(path / path.std() / _GRID) * _GRID, rate)


def from_the_model(
    rng: np.random.Generator, count: int, steps: int, rate: float, dt: float, offset: float
) -> list[Trial]:
    """Paths of the process with λ = rate/dt, α = offset and a stationary deviation of 1."""
    sigma = math.sqrt(2 * rate)
    paths = simulate(rate, steps, steps, paths=count, sigma=sigma, y0="stationary", seed=rng)
    return [Trial(path, rate, offset=offset, dt=dt) for path in paths]


class Question(NamedTuple):
    y: Floats
    dt: float
    seed: int


class _Adapter:
    description = "a fitter"

    def __init__(self, function: Any) -> None:
        self._function = function
        required = [
            name
            for name, each in parameters(function, ["y", "dt"]).items()
            if each.default is each.empty and each.kind is each.POSITIONAL_OR_KEYWORD
        ]
        kinds = [each.kind for each in parameters(function).values()]
        positional = sum(kind.value < 2 for kind in kinds) + 2 * any(k.value == 2 for k in kinds)
        if positional < 2 or len(required) > 2:
            raise InputError(
                f"{name_of(function)} must take the series and its step, as fit(y, dt); "
                "wrap it, as in lambda y, dt: ..."
            )

    def reply(self, question: Question) -> Reply:
        y, dt, seed = question
        return guarded(lambda: _numbers(self._function(y.copy(), dt)), seed)


def _numbers(result: Any) -> Numbers:
    """From λ alone, a mapping, or an object with those attributes. None is no estimate."""
    if hasattr(result, "keys") and hasattr(result, "__getitem__"):
        parts: Mapping[str, Any] = {key: result[key] for key in Numbers._fields if key in result}
    elif hasattr(result, "lam"):
        parts = {key: getattr(result, key, None) for key in Numbers._fields}
    else:
        parts = {"lam": result}
    try:
        lam = math.nan if parts["lam"] is None else _real(parts["lam"])
        alpha, sigma = (
            None if (x := parts.get(k)) is None else _real(x) for k in ("alpha", "sigma")
        )
        if parts.get("lam_interval") is None:
            return Numbers(lam, alpha, sigma)
        lower, upper = map(_real, parts["lam_interval"])
        return Numbers(lam, alpha, sigma, (lower, upper))
    except (KeyError, TypeError, ValueError):
        raise MalformedError(
            f"returned {shown(result)}, and not lam, or a mapping with lam and any of alpha, sigma "
            "and lam_interval"
        ) from None


def _real(number: Any) -> float:
    if isinstance(number, str | bytes) or np.iscomplexobj(number):
        raise TypeError
    return float(np.asarray(number).item())


def table(questions: Sequence[Question]) -> Iterator[Iterable[object]]:
    """A program's input, with one row for each value."""
    yield "series", "dt", "y"
    for number, (y, dt, _) in enumerate(questions, 1):
        yield from ((number, dt, value) for value in y.tolist())


def _read(line: list[float]) -> Numbers:
    """λ, and then perhaps α, σ and the two ends of an interval."""
    if len(line) not in (1, 2, 3, 5):
        raise MalformedError(
            f"printed {len(line)} numbers on a line, and not lam, which alpha, sigma and the two "
            "ends of an interval may follow"
        )
    alpha, sigma = (line[index] if index < len(line) else None for index in (1, 2))
    return Numbers(line[0], alpha, sigma, (line[3], line[4]) if line[3:] else None)


CALLING = Calling("series", _Adapter, table, _read)
