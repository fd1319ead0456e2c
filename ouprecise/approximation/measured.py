"""An engine with a measured error, for a question that lies on no proven curve.

Boxes are halved until the polynomial through each one's nodes looks converged. Then its written
code is run at fresh points and held against the precise engines, and one that fails is halved too.
"""

import contextlib
import math
import random
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ouprecise.approximation import truth
from ouprecise.approximation.patch import Grid, Patch
from ouprecise.approximation.question import Position, Question
from ouprecise.approximation.source import python
from ouprecise.approximation.table import MARGIN, Accuracy, Polynomial, Table
from ouprecise.approximation.tolerance import Tolerance
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.floats import Floats
from ouprecise.core.parallel import Pool, progress

# Shares of the tolerance.
_TAIL_SHARE = 1 / 8  # for the last terms along each axis
_CUT_SHARE = 1 / 4
_DECIMALS_SHARE = 1 / 32

_FIRST_DEGREE, _LAST_DEGREE = 8, 16
_NOISE = 24  # roundings, below which halving a box gains nothing
_MOST_PIECES = 500  # With two inputs, that is a file of about a megabyte.
_MOST_ROUNDS = 200
_RANDOM_POINTS, _HARD_POINTS, _CANDIDATES = 20, 4, 400  # for each piece
# Where these functions have their mass. On a wide range, every node and random point may miss it.
_LANDMARKS = {"phi": (-1.0, -0.5, 0.5, 1.0), "u": (0.0,)}
_BATCH = 64  # nodes in one call of ou.fast


class _Trial(NamedTuple):
    """One call of the written function."""

    position: Position  # exactly where its arguments are
    got: Fraction  # its result, at T = 1


class _Finished(NamedTuple):
    polynomial: Polynomial
    share: Fraction  # of the tolerance, with the margin
    points: int


def measure(question: Question, asked: Tolerance, jobs: int | None) -> tuple[Table, Accuracy]:
    with contextlib.closing(Pool(jobs)) as pool:
        builder = _Builder(question, asked, pool)
        finished = sorted(builder.pieces())
    share = max(each.share for each in finished)
    if share > 1:
        # Another build has other roundings, hence the margin.
        raise asked.unmet(share * MARGIN, "rounding in float64 takes too much of it")
    table = Table(question, question.axes, [each.polynomial for each in finished], builder.sign)
    return table, Accuracy(asked, asked.reached(share), sum(each.points for each in finished))


@dataclass
class _Builder:
    question: Question
    asked: Tolerance
    pool: Pool
    values: dict[Position, float] = field(default_factory=dict)  # at every node so far
    # A purely relative error is an absolute one in the logarithm, which is then what is fitted.
    sign: int = 0

    def pieces(self) -> list[_Finished]:
        """All boxes advance together, so that each round has work for every core."""
        axes = self.question.axes
        whole = tuple(self.question.ranges.values())
        waiting = [Grid(axes, whole, (_FIRST_DEGREE,) * len(axes))]
        converged: list[Patch] = []
        finished: list[_Finished] = []
        for _ in range(_MOST_ROUNDS):
            if waiting:
                patches = self._patches(waiting)
                converged += filter(self._is_converged, patches)
                failed = {p.grid: self._estimate(p) for p in patches if not self._is_converged(p)}
            else:  # Precise values are dear, so they wait until every box looks right.
                patches, converged, failed = converged, [], {}
                for patch, piece in zip(patches, self._checked(patches), strict=True):
                    if piece.share <= self._least_share(patch):
                        finished.append(piece)
                    else:
                        failed[patch.grid] = piece.share
            waiting = [grid for p in patches if p.grid in failed for grid in self._refined(p)]
            if not waiting and not converged:
                return finished
            if len(waiting) + len(converged) + len(finished) > _MOST_PIECES:
                break
        raise self._too_rough(failed)

    def _too_rough(self, failed: dict[Grid, Fraction]) -> PrecisionError:
        worst = max(failed, key=failed.__getitem__)
        place = self.question.place(tuple(low for low, _ in worst.box))
        why = f"it would take too many pieces near {place}, which a shorter range may avoid"
        return self.asked.unmet(max(failed[worst], Fraction(MARGIN)), why)

    # Fitting.

    def _patches(self, grids: Sequence[Grid]) -> list[Patch]:
        wanted = dict.fromkeys(position for grid in grids for position in grid.positions)
        new = [position for position in wanted if position not in self.values]
        is_slow = self.question.law(grids[0].positions[0]).is_slow(self.question.quantity)
        size = 1 if is_slow else _BATCH
        batches = [new[start : start + size] for start in range(0, len(new), size)]
        work = partial(truth.at_nodes, self.question, self.asked)
        found = (value for batch in self.pool.map(work, batches, len(batches)) for value in batch)
        self.values.update(zip(new, progress(found, len(new), "fitting"), strict=True))
        self._require_doubles(new)

        patches = []
        for grid in grids:
            values = np.array([self.values[position] for position in grid.positions])
            values = values.reshape([len(nodes) for nodes in grid.nodes])
            if self.sign:
                self._require_one_sign(grid, values)
            patches.append(Patch(grid, np.log(np.abs(values)) if self.sign else values))
        return patches

    def _require_doubles(self, positions: Sequence[Position]) -> None:
        """Refuse a value that overflows, or is too small for a relative error. Note the sign."""
        for position in positions:
            value = self.values[position]
            if not math.isfinite(value):
                raise InputError(
                    f"the {self.question.quantity} at {self.question.place(position)} is too "
                    "large for a float64; give a range without that place"
                )
            if self.asked.abs:
                continue
            if abs(value) < sys.float_info.min:
                raise self.question.needs_abs(position, "is zero or underflows")
            self.sign = self.sign or (1 if value > 0 else -1)

    def _require_one_sign(self, grid: Grid, values: Floats) -> None:
        """A box shares a corner with the one that it came from, so this covers them all."""
        for k in range(values.ndim):
            for index in np.argwhere(np.diff(np.sign(values), axis=k)):
                node = tuple(nodes[j] for nodes, j in zip(grid.nodes, index, strict=True))
                raise self.question.needs_abs(node, "changes sign")

    def _allowed(self, patch: Patch) -> float:
        """The error that is allowed everywhere in the box, in what is fitted."""
        if self.sign:
            return math.log1p(self.asked.rel)
        least = max(0.0, patch.values.min(), -patch.values.max())
        return float(self.asked.at(least))

    def _aim(self, patch: Patch) -> float:
        return max(self._allowed(patch), _NOISE * self._noise(patch))

    def _noise(self, patch: Patch) -> float:
        return patch.noise + abs(self.sign) * sys.float_info.epsilon  # exp rounds too

    def _least_share(self, patch: Patch) -> Fraction:
        """1, or more if rounding alone passes the tolerance."""
        return Fraction(self._aim(patch)) / Fraction(self._allowed(patch))

    def _is_converged(self, patch: Patch) -> bool:
        return max(patch.tails) <= max(
            self._allowed(patch) * _TAIL_SHARE, _NOISE * self._noise(patch)
        )

    def _estimate(self, patch: Patch) -> Fraction:
        """The share of the tolerance at which this patch would look converged."""
        return Fraction(max(patch.tails) / _TAIL_SHARE) / Fraction(self._allowed(patch))

    def _refined(self, patch: Patch) -> list[Grid]:
        """Along the worst axis, raise the degree if that may be enough, or else halve the box."""
        grid = patch.grid
        k = int(np.argmax(patch.tails))
        # If the terms go on falling as they have, twice the degree squares the relative error.
        change = float(np.ptp(patch.values, axis=k).max())
        is_hopeful = patch.tails[k] * (patch.tails[k] / (change or 1)) <= self._aim(patch)
        if grid.degrees[k] < _LAST_DEGREE and is_hopeful:
            return [replace(grid, degrees=_with(grid.degrees, k, _LAST_DEGREE))]
        halves = grid.axes[k].halves(grid.box[k])
        if not halves or grid.is_narrow(k):
            raise self._too_rough({grid: self._estimate(patch)})
        degrees = _with(grid.degrees, k, _FIRST_DEGREE)
        return [Grid(grid.axes, _with(grid.box, k, half), degrees) for half in halves]

    # Measuring.

    def _checked(self, patches: Sequence[Patch]) -> list[_Finished]:
        polynomials, trials = zip(*map(self._written, patches), strict=True)
        every = [trial for some in trials for trial in some]
        found = self.pool.map(partial(_share, self.question, self.asked), every, len(every))
        shares = iter(list(progress(found, len(every), "measuring")))
        return [
            _Finished(polynomial, MARGIN * max(next(shares) for _ in some), len(some))
            for polynomial, some in zip(polynomials, trials, strict=True)
        ]

    def _written(self, patch: Patch) -> tuple[Polynomial, list[_Trial]]:
        """The piece, and calls of its code: at random, where the cut changed most, at landmarks."""
        grid = patch.grid
        allowed = max(self._allowed(patch), self._noise(patch))
        series = patch.shortened(allowed * _CUT_SHARE)
        polynomial = patch.polynomial(series, allowed * _DECIMALS_SHARE)

        generator = random.Random(repr(grid.box))  # The same command writes the same file.
        drawn = list(
            dict.fromkeys(_drawn(self.question, grid, generator) for _ in range(_CANDIDATES))
        )
        changes = np.abs(patch.at(patch.series - series, drawn))
        hardest = [drawn[index] for index in np.argsort(-changes, kind="stable")[:_HARD_POINTS]]
        landmarks = [
            _with(drawn[0], k, value)
            for k, (axis, (low, high)) in enumerate(zip(grid.axes, grid.box, strict=True))
            for value in _LANDMARKS.get(axis.name, ())
            if low < value < high
        ]
        positions = dict.fromkeys([*hardest, *drawn[:_RANDOM_POINTS], *landmarks])

        function = python.compiled(Table(self.question, grid.axes, [polynomial], self.sign))
        return polynomial, [_trial(self.question, function, at, generator) for at in positions]


def _drawn(question: Question, grid: Grid, generator: random.Random) -> tuple[float, ...]:
    """Like the nodes, these crowd towards the edges, where a polynomial's error varies fastest."""
    position = []
    for axis, (low, high) in zip(grid.axes, grid.box, strict=True):
        value = axis.between((low, high), math.cos(math.pi * generator.random()))
        # A t-ratio's law takes minutes next to 0, and no time at 0 itself.
        is_slow = question.is_t_ratio and axis.name == "x" and low <= 0 <= high
        position.append(0.0 if is_slow and abs(value) < min(high - low, 2) / 100 else value)
    return tuple(position)


def _trial(
    question: Question,
    function: Callable[..., float],
    near: Position,
    generator: random.Random,
) -> _Trial:
    """A call with some T, so that the roundings of λT and of the result are measured too."""
    inputs = question.inputs(near)
    T = Fraction(generator.uniform(1, 2)) if "T" in question.arguments else Fraction(1)
    for length in (T, Fraction(1)):  # The first may round out of a very narrow box.
        arguments, position = _call_near(question, inputs, length)
        got = function(*arguments)
        if math.isfinite(got):
            return _Trial(position, Fraction(got) * length**question.power)
    raise PrecisionError(f"the engine overflows at {question.place(near)}; give a shorter range")


def _call_near(
    question: Question, inputs: dict[str, Fraction], T: Fraction
) -> tuple[list[float], Position]:
    """Doubles for the function's arguments, and the position that they stand for exactly."""
    doubles = {"T": float(T)}
    position = []
    for name in question.ranges:
        if name == "x2":
            length = inputs["steps"] if question.is_ar1 else T
            doubles["y0"] = math.sqrt(inputs[name] * length)
            position.append(Fraction(doubles["y0"]) ** 2 / length)
        else:
            unit = T if name == "u" or (name == "x" and question.has_units) else 1
            argument = "lam" if name == "u" else name
            doubles[argument] = float(inputs[name] / unit)
            position.append(Fraction(doubles[argument]) * unit)
    return [doubles[name] for name in question.arguments], tuple(position)


def _share(question: Question, asked: Tolerance, trial: _Trial) -> Fraction:
    """Of the tolerance, that this call uses. The true value's own rounding counts against it."""
    true = truth.precise(question, asked, trial.position, float(trial.got))
    if not asked.at(true):
        raise question.needs_abs(trial.position)
    return (abs(trial.got - Fraction(true)) + Fraction(math.ulp(true)) / 2) / asked.at(true)


def _with(items: tuple[Any, ...], k: int, item: Any) -> tuple[Any, ...]:
    return (*items[:k], item, *items[k + 1 :])
