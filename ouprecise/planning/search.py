"""The first length at which a margin reaches 0, for a margin that need not rise all the way.

A walk over longer and longer records stops at the first that meets the goal. Where the margin
peaks on the way, the peak is climbed, since the goal may be met near it and nowhere else. The
crossing is then narrowed by the secant method in the logarithm of the length.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

_FINEST = 1e-13  # of a length: some hundreds of its roundings
_PEAK_WIDTH = 1e-6  # of a length. A smooth peak's height is then right to the square of this.
_GOLDEN = (3 - math.sqrt(5)) / 2


class Bracket(NamedTuple):
    short: float  # It misses the goal,
    long: float  # and this meets it.


class Search:
    """`margin` is at least 0 where the goal is met, and `error` bounds its error at a length."""

    def __init__(
        self, margin: Callable[[float], float], error: Callable[[float], float], whole: bool
    ) -> None:
        self._margin = margin
        self._error = error
        self._whole = whole  # whether a length is a count
        self._seen: dict[float, float] = {}
        self._peaks: list[tuple[float, float, float]] = []  # each with its two neighbours

    def margin(self, length: float) -> float:
        if length not in self._seen:
            self._seen[length] = self._margin(length)
        return self._seen[length]

    def downwards(self, start: float, lengths: Iterable[float]) -> Bracket | None:
        """From a length that meets the goal. None if all the shorter `lengths` do too."""
        for length in lengths:
            if self.margin(length) < 0:
                return Bracket(length, start)
            start = length
        return None

    def upwards(self, start: float, lengths: Iterable[float]) -> Bracket | None:
        """From a length that misses the goal. None if all the longer `lengths` do too."""
        before, last = start, start
        for length in lengths:
            if self.margin(length) >= 0:
                return Bracket(last, length)
            height = self.margin(last)
            drops = height - self.margin(before), height - self.margin(length)
            if min(drops) >= 0 and max(drops) > 2 * self._error(last):
                self._peaks.append((before, last, length))
                # A parabola would rise above the middle point by a quarter of this at most.
                if height + max(drops) >= 0 and self.margin(top := self._climb(-1)) >= 0:
                    return Bracket(before, top)
            before, last = last, length
        return None

    def best(self) -> float:
        """After a walk upwards has failed, the length that comes nearest to the goal."""
        tops = [self._climb(index) for index in range(len(self._peaks))]
        longest = max(self._seen)
        top = max(tops, key=self.margin, default=longest)
        return top if self.margin(top) > self.margin(longest) + 2 * self._error(top) else longest

    def narrowed(self, bracket: Bracket) -> Bracket:
        """Until its ends are neighbours, or the margin's error can hardly tell them apart."""
        short, long = older, newer = bracket
        widths = [math.inf] * 3
        while long - short > max(self._whole, 4 * _FINEST * long):
            blur = self._blur(Bracket(short, long))
            if long - short <= 4 * blur:
                break
            length = self._secant(older, newer)
            widths.append(math.log(long / short))
            is_stalled = len(widths) > 7 and widths[-1] > widths[-4] / 2
            if is_stalled or not short <= length <= long:
                length = math.sqrt(short * long)
            # Once the secant has the root, a step just past it closes the bracket.
            least = max(self._whole, blur, _FINEST * long)
            length = min(max(length, short + least), long - least)
            if self._whole:
                length = min(math.ceil(length), long - 1)
            short, long = (length, long) if self.margin(length) < 0 else (short, length)
            nearer = min(older, newer, key=lambda each: abs(self.margin(each)))
            older, newer = nearer, length
        return Bracket(short, long)

    def doubt(self, bracket: Bracket) -> float:
        """How far the long end of a narrowed bracket may be from the true answer."""
        short, long = bracket
        blur = self._blur(bracket)
        if not self._whole:
            return long - short + blur
        is_clear = min(-self.margin(short), self.margin(long)) > self._error(long)
        # A goal that is a record's own figure is a tie, and no reason to doubt the count.
        if long - short == 1 and (is_clear or blur < 0.01):
            return 0
        return long - short + math.ceil(blur)

    def _blur(self, bracket: Bracket) -> float:
        """The change of length that moves the margin by its error."""
        short, long = bracket
        return self._error(long) * (long - short) / (self.margin(long) - self.margin(short))

    def _secant(self, first: float, second: float) -> float:
        rise = self.margin(second) - self.margin(first)
        if not rise:
            return math.nan
        move = -self.margin(second) * math.log(second / first) / rise
        return second * math.exp(min(move, 700))

    def _climb(self, index: int) -> float:
        """The top of that peak by golden section, or the first length found to meet the goal."""
        left, top, right = self._peaks[index]
        while self.margin(top) < 0:
            far = left if top - left > right - top else right
            if abs(far - top) <= max(self._whole, _PEAK_WIDTH * top):
                break
            length = top + _GOLDEN * (far - top)
            if self._whole:
                length = round(length)
            if self.margin(length) > self.margin(top):
                top, length = length, top
            left, right = (length, right) if length < top else (left, length)
        return top
