"""What is asked: a process, how it is observed, and a goal for the record whose length is open."""

import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from scipy.special import ndtri

from ouprecise.core import limits
from ouprecise.core.errors import InputError
from ouprecise.core.exact import Number, brief, exact
from ouprecise.core.point import AnyPoint, ARPoint, Point, any_point, positive
from ouprecise.core.precision import log2
from ouprecise.laws import law_of
from ouprecise.planning import performance

_LEAST_MISS = Fraction(1, 10**15)  # A power that is nearer to 1 would be returned as 1.
_MOST_NEEDED_STEPS = 8  # No statistic needs so many to exist, so a refusal here has another cause.


@dataclass(frozen=True)
class Question:
    """One of `power` and `rmse` is the goal."""

    process: Point  # checked but for the domain. Its T and steps stand for nothing.
    dt: Fraction | None  # None for a continuous record
    power: Fraction | None
    rmse: Fraction | None
    test: performance.OneSidedTest
    phi: Fraction | None = None  # of an AR(1) record, in place of the process's lam

    @classmethod
    def checked(
        cls,
        dt: Number | None,
        power: Number | None,
        rmse: Number | None,
        level: Number,
        process: Mapping[str, Any],
        phi: Number | None = None,
    ) -> "Question":
        """`process` holds the arguments of a `Point`, but for T and steps."""
        if (power is None) == (rmse is None):
            raise InputError("give one goal: a power, such as 0.8, or an rmse")
        if dt is None and process.get("scheme") == "euler":
            raise InputError("scheme = euler needs dt: a continuous record has no scheme")
        steps = None if dt is None else 1
        question = cls(
            Point.parsed(**process, T=1, steps=steps, allowed=limits.LAMBDA_ESTIMATORS),
            None if dt is None else positive(dt, "dt"),
            None if power is None else exact(power, "power"),
            None if rmse is None else positive(rmse, "rmse"),
            performance.OneSidedTest(level),
            None if phi is None else exact(phi, "phi"),
        )
        question._check_goal()
        return question

    def _check_goal(self) -> None:
        if self.power is None:
            if self.process.is_t_ratio:
                raise InputError("the t-ratio estimates nothing, so it has no RMSE; give a power")
            return
        if not self.test.level * limits.SLACK < self.power <= 1 - _LEAST_MISS / 2:
            raise InputError(
                f"power must be above the level, {self.test.level:g}, and below 1 by at least "
                f"{brief(_LEAST_MISS)}, not {brief(self.power, 16)}"
            )
        if self.speed <= 0:
            truth = f"lam = {brief(self.speed)}" if self.phi is None else f"phi = {brief(self.phi)}"
            raise InputError(
                f"no record reaches a power of {brief(self.power)}: with {truth} there is no "
                "mean reversion to show"
            )

    @property
    def speed(self) -> Fraction:
        """λ, or what stands for it in an AR(1) record."""
        if self.phi is None:
            return self.process.lam
        assert self.dt is not None
        return (1 - (self.phi if self.rmse is None else abs(self.phi))) / self.dt

    @property
    def is_slow(self) -> bool:
        """Whether each record costs a good part of a second."""
        return self.process.is_t_ratio and self.dt is not None

    @property
    def starts_from_a_guess(self) -> bool:
        """Whether the search spares itself the short records, taking it that they all miss.

        Past the first step, power has been seen to fall with n only while it is within 0.1 of the
        level, as for the t-ratio of `known-mean` from a stationary start. Pooling could magnify
        such a bump.
        """
        is_high = (self.power or 0) > self.test.level + 0.2
        return is_high and self.dt is not None and self.process.records == 1

    # A length is a number of units. For a sampled record it is the steps.

    @cached_property
    def unit(self) -> Fraction:
        return self.dt or 1 / max(abs(self.speed), self.rmse or Fraction(0))

    @cached_property
    def start_square(self) -> Fraction:
        """x₀² of a record of length 1, or 0 for a stationary start."""
        x2 = self.process.x2 or Fraction(0)
        return x2 / self.unit if self.phi is None else x2

    @cached_property
    def fewest_steps(self) -> int:
        """Of a record that has the statistic, and its MSE if that is the goal."""
        # A start that is too far for so short a record is another limit: see `least_length`.
        process, y0 = self.process, self.process.y0
        if y0 is not None and self.start_square > limits.X2_MAX:
            process = replace(process, y0=process.alpha + (y0 - process.alpha) / self.start_square)
        for steps in range(1, _MOST_NEEDED_STEPS):
            try:
                replace(self, process=process).point(steps)
            except InputError:
                continue
            return steps
        self.point(_MOST_NEEDED_STEPS)
        return _MOST_NEEDED_STEPS

    def point(self, length: float) -> AnyPoint:
        process = self.process
        inputs: dict[str, Any] = {
            "alpha": process.alpha,
            "sigma": process.sigma,
            "y0": "stationary" if process.y0 is None else process.y0,
            "estimator": process.estimator,
            "statistic": process.statistic,
            "records": process.records,
        }
        if self.dt is not None:
            inputs["steps"] = length
        if self.phi is None:
            inputs |= {"lam": process.lam, "T": self.time(length), "scheme": process.scheme}
        else:
            inputs["phi"] = self.phi
        point = any_point(**inputs)
        if self.rmse is None:
            performance.under_null(point)
        else:
            law_of(point).require_moment(2)
        return point

    def time(self, length: float) -> Fraction:
        return Fraction(length) * self.unit

    def reached(self, length: float) -> float:
        """The power or the RMSE of that record."""
        if self.rmse is None:
            return self.test.chance(self.point(length))
        return as_float(performance.rmse(self.point(length)), "the RMSE")

    def margin(self, length: float) -> float:
        """By how much that record beats the goal: in normal scores, or in the log of the RMSE."""
        point = self.point(length)
        if self.rmse is not None:
            ratio = self.rmse / performance.rmse(point)
            return math.log(ratio) if 1e-300 < ratio < 1e300 else log2(ratio) * math.log(2)
        tail, is_power = self._smaller_tail()
        found = self.test.chance(point, of_rejecting=is_power)
        score = float(ndtri(min(max(found, 1e-300), 1 - 1e-16)) - ndtri(tail))
        return score if is_power else -score

    def error(self, length: float) -> float:
        """Of a `margin` near 0. A normal score errs by about its smaller tail's relative error."""
        point = self.point(length)
        if self.rmse is not None:
            return performance.error_of_rmse(point)
        return self.test.error(point, self._smaller_tail()[0])

    def _smaller_tail(self) -> tuple[float, bool]:
        """The goal as the smaller of the power and its complement, and whether it is the power."""
        assert self.power is not None
        return float(min(self.power, 1 - self.power)), 2 * self.power < 1

    def watched_continuously(self) -> "Question | None":
        """The same question of a continuous record, if that means something."""
        if self.dt is None:
            return None
        process = replace(self.process, steps=None, scheme="log")
        if self.phi is None:
            return replace(self, process=process, dt=None)
        if self.rmse is not None or self.phi < sys.float_info.min:
            return None
        record = ARPoint(self.phi, 1, process.alpha, process.sigma, process.y0, process.estimator)
        per_step = performance.as_process(record)
        # The root of a fraction, whatever its size.
        root_of_dt = Fraction(math.isqrt(self.dt.numerator * self.dt.denominator << 128))
        root_of_dt /= self.dt.denominator << 64
        process = replace(process, lam=per_step.lam / self.dt, sigma=per_step.sigma / root_of_dt)
        return replace(self, process=process, dt=None, phi=None)

    def sampled_twice_as_often(self) -> "Question | None":
        continuous = self.watched_continuously()
        if continuous is None or self.dt is None:
            return None
        process = replace(continuous.process, steps=1, scheme=self.process.scheme)
        return replace(continuous, process=process, dt=self.dt / 2)


def as_float(number: Fraction, name: str) -> float:
    """A positive result, in the user's units."""
    if not sys.float_info.min <= number <= sys.float_info.max:
        raise InputError(
            f"{name} would be {brief(number, 3)}, which a float64 cannot hold; use another unit"
        )
    return float(number)
