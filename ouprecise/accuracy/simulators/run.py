"""`audit_simulator`: draw a simulator's paths at many settings, and test them all at one level."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ouprecise.accuracy.measure import DEFAULT_LEVEL, checked_level
from ouprecise.accuracy.simulators import mistakes, paths, tests
from ouprecise.accuracy.simulators.calling import Described, calling_for
from ouprecise.accuracy.simulators.report import Evidence, SimulatorReport
from ouprecise.accuracy.simulators.settings import design
from ouprecise.accuracy.subjects.shipped import SKIPPED, opened
from ouprecise.core.errors import InputError
from ouprecise.core.exact import Number, whole
from ouprecise.files.writing import PathLike


def audit_simulator(
    simulate: Callable[..., Any] | str | None = None,
    *,
    run: Sequence[PathLike] | str | None = None,
    inputs: Sequence[str] | None = None,
    level: Number = DEFAULT_LEVEL,
    seed: int = 0,
    timeout: Number | None = None,
) -> SimulatorReport:
    """Test a simulator's paths against the exact transition law, in every unit. Print the result.

    Parameters
    ----------
    simulate : a function, or its name as "module:function" or "file.py:function". It is called by
        keyword, with those of lam, alpha, sigma, y0, T, dt, steps and seed that it names. It
        returns a path, or an array of paths. It runs in a child process.
    run : in place of `simulate`, a command. It reads those inputs as CSV from standard input, and
        prints one path on a line for each row.
    inputs : the columns that the program takes, in order. The default is all.
    level : the chance that a sound simulator fails the whole audit.
    seed : from which the simulator's own seeds are drawn.
    timeout : seconds for one call; 30 by default.

    >>> def euler(lam, sigma, dt, steps, seed):
    ...     y = [0.0]
    ...     for shock in np.random.default_rng(seed).normal(size=steps):
    ...         y.append(y[-1] - lam * y[-1] * dt + sigma * dt**0.5 * shock)
    ...     return y
    >>> audit_simulator(euler).causes
    ('It takes Euler steps, and not exact ones.',)
    """
    false_alarms = checked_level(level)
    rng = np.random.default_rng(whole(seed, "seed", 0, 2**128))
    if inputs is not None and run is None:
        raise InputError("inputs is for a program to run")
    calling, of_program = calling_for(inputs)
    with opened(simulate, run, calling, timeout) as simulator, np.errstate(all="ignore"):
        described = simulator.description or of_program
        asker = paths.Asker(simulator, described, rng)
        everything = asker.draw(design(described.takes))
        drawn = [each for each in everything if not each.why]
        outcomes = [outcome for each in drawn for outcome in tests.outcomes(each)]
        # By Bonferroni's bound, the chance of any false alarm is at most the level.
        failed = [each for each in outcomes if not each.p_value * len(outcomes) > false_alarms]
        causes = mistakes.causes(drawn, failed) if failed else []
        evidence = Evidence(
            drawn,
            outcomes,
            failed,
            [*causes, *_without_paths(everything)],
            list(_habits(asker.habits, described)),
            list(_left_out(everything, described)),
        )
        return SimulatorReport._of(evidence, simulator.name, false_alarms)


def _without_paths(everything: Sequence[paths.Drawn]) -> Iterator[str]:
    missing = [each for each in everything if each.why and each.why != SKIPPED]
    if missing or all(each.why for each in everything):
        first = (missing or everything)[0]
        yield (
            f"It gave no usable paths at {len(missing)} of {len(everything)} settings. At "
            f"{first.setting}, it {first.why}."
        )


def _habits(habits: paths.Habits, described: Described) -> Iterator[str]:
    if not habits.holds_start:
        yield "A path leaves out its start, so its first value is one step later."
    if habits.counts_values:
        yield "It takes steps for the number of values, so they are T/(steps - 1) apart."
    if habits.drawn == "default":
        when = "Without y0, a path" if "y0" in described.takes else "A path"
        is_drawn = habits.own_start == "stationary"
        where = "random, which is tested as stationary" if is_drawn else "a fixed value"
        yield f"{when} starts at {where}."


def _left_out(everything: Sequence[paths.Drawn], described: Described) -> Iterator[str]:
    takes = set(described.takes)
    usual = {"alpha": "alpha = 0", "sigma": "sigma = 1", "dt": "dt = 1"}
    held = [words for name, words in usual.items() if name not in takes]
    held = [words for words in held if words != "dt = 1" or "T" not in takes]
    if held:
        yield f"anything but {', '.join(held)}"
    for start in ("fixed", "stationary"):
        if not any(each.start == start for each in everything):
            yield "a given y0" if start == "fixed" else "the stationary start"
    if described.untried:
        yield f"other values of {', '.join(described.untried)}"
    if skipped := sum(each.why == SKIPPED for each in everything):
        yield f"{skipped} settings, for which it {SKIPPED}"
    yield "lam <= 0"
