"""Run a user's formula on a whole interval at once, whichever way it branches.

A plain `arb` would not do. Its comparisons are false when they are not certain, and `float` gives
its midpoint, so a formula could step over a spike without a sign. The formula gets a `Ball`, which
works like an `arb` but yields no number. At a comparison that could go either way, the formula is
run once for each outcome.
"""

import sys
from collections.abc import Callable
from fractions import Fraction
from operator import eq, ge, gt, le, lt
from typing import Any, NamedTuple, NoReturn, TypeAlias

from flint import acb, arb

from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import brief, exact
from ouprecise.core.precision import middle, to_ball
from ouprecise.curves.taylor import SMOOTH, UNDEFINED, Taylor

Formula: TypeAlias = Callable[[Any], Any]

HOW_TO_WRITE = (
    "A formula gets a ball, which stands for a whole interval, and must work with it as it is. "
    "Use + - * / **, abs, comparisons and the ball's own methods, as in "
    "`lambda u: 2 - (-u).exp()/(1 + u*u).sqrt()`. Do not pass it to float, math, mpmath or arb"
)
_MOST_RUNS = 16  # With more branches in doubt than this, halving the interval is cheaper.
# These have no series here, so they can show only an error that is not tiny.
_ROUGH = (
    *("floor", "ceil", "sgn", "asinh", "acosh", "atanh", "coth", "sech", "csch", "sinc", "erfi"),
    *("digamma", "ei", "expint", "gamma_lower", "gamma_upper", "lambertw", "zeta"),
    *("bessel_i", "bessel_j", "bessel_k", "bessel_y"),
    *("hypgeom_0f1", "hypgeom_1f1", "hypgeom_2f1", "hypgeom_u"),
)


class Outcomes(NamedTuple):
    branches: list[Taylor]  # At each position, the formula's value is in one of them.
    joint: Fraction | None  # a position within the interval at which it is known to branch


def run(formula: Formula, low: Fraction, high: Fraction) -> Outcomes:
    """Enclose the formula for low < x < high, or at `low` if that equals `high`."""
    branches: list[Taylor] = []
    waiting: list[list[bool]] = [[]]
    while waiting and len(branches) < _MOST_RUNS:
        script = waiting.pop()
        trial = _Trial(low, high, script)
        try:
            branches.append(trial.value_of(formula))
        except _Abandoned:
            return Outcomes([UNDEFINED], trial.joint)
        except Exception as error:
            if trial.choices:  # It may have been led down a branch that no position takes.
                return Outcomes([UNDEFINED], None)
            raise InputError(
                f"the formula failed near {brief((low + high) / 2, 6)} with "
                f"{type(error).__name__}: {error}. {HOW_TO_WRITE}"
            ) from error
        for j in range(len(script), len(trial.choices)):
            waiting.append([*trial.choices[:j], True])
    return Outcomes([UNDEFINED] if waiting else branches, None)


class _Abandoned(BaseException):
    """The interval must be cut first."""


class _Trial:
    """One run of a formula. Comparisons in doubt follow the `script`, and after that are false."""

    def __init__(self, low: Fraction, high: Fraction, script: list[bool]) -> None:
        self.low, self.high, self.script = low, high, script
        self.choices: list[bool] = []
        self.joint: Fraction | None = None
        self._stop: BaseException | None = None
        if low == high:
            self.variable = Taylor(to_ball(low))
        else:
            ball = to_ball(low).union(to_ball(high))
            ball = ball.nonnegative_part() if low >= 0 else ball  # so that it has a square root
            self.variable = Taylor.variable(to_ball((low + high) / 2), ball)

    def value_of(self, formula: Formula) -> Taylor:
        try:
            return self.operand(formula(Ball(self.variable, self)))
        finally:
            if self._stop is not None:
                raise self._stop

    def stop(self, reason: BaseException) -> NoReturn:
        """End the run. If the formula catches this, what it goes on to return does not count."""
        self._stop = self._stop or reason
        raise reason

    def operand(self, number: Any) -> Taylor:
        if type(number) is Ball:
            if number._trial is not self:
                self.stop(TypeError("it kept a ball from an earlier call"))
            return number._taylor
        if isinstance(number, arb):
            return Taylor.constant(number)
        return Taylor.constant(to_ball(self.rational(number)))

    def rational(self, number: Any) -> Fraction:
        if isinstance(number, str):
            self.stop(TypeError(f"{shown(number)} is text, and not a number"))
        try:
            return exact(int(number) if isinstance(number, bool) else number, "each of its numbers")
        except InputError as error:
            self.stop(error)

    def exactly(self, number: Any) -> Fraction | None:
        """A constant's value, if it has no radius."""
        if type(number) is Ball:
            return None
        if isinstance(number, arb):
            return middle(number) if number.is_exact() and number.is_finite() else None
        return self.rational(number)

    def compare(self, left: Taylor, relation: Callable[[Any, Any], bool], right: Any) -> bool:
        if left is self.variable and (threshold := self.exactly(right)) is not None:
            if self.low < threshold < self.high:
                self.joint = threshold
                self.stop(_Abandoned())
            return relation((self.low + self.high) / 2, threshold)

        difference = left.ball - self.operand(right).ball
        if not difference.is_finite():
            self.stop(_Abandoned())
        if difference.is_zero() or not difference.contains(0):
            return bool(relation(difference, 0))
        done = len(self.choices)
        if done > _MOST_RUNS:  # as in a loop that would never end
            self.stop(_Abandoned())
        self.choices.append(self.script[done] if done < len(self.script) else False)
        return self.choices[-1]


class Ball(acb):  # type: ignore[misc]
    """What a formula computes with. `isinstance` takes it for an `arb`, but flint does not.

    So `arb(u)`, which would hand the formula a plain ball, is a `TypeError`. The base is `acb` only
    because python-flint does not check the type of u in `arb.exp(u)`. That call must find a real
    ball in its place in memory, and here it finds NaN. `screening` looks for such calls.
    """

    def __init__(self, taylor: Taylor, trial: _Trial) -> None:
        acb.__init__(self, UNDEFINED.ball)
        self._taylor = taylor
        self._trial = trial

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        return arb

    def __repr__(self) -> str:
        return "<a ball>"

    __str__ = __repr__
    __contains__ = None
    __hash__ = None  # type: ignore[assignment]

    def _new(self, taylor: Taylor) -> Any:
        return Ball(taylor, self._trial)

    def _other(self, number: Any) -> Taylor:
        return self._trial.operand(number)

    def __add__(self, other: Any) -> Any:
        return self._new(self._taylor.plus(self._other(other)))

    def __sub__(self, other: Any) -> Any:
        return self._new(self._taylor.plus(self._other(other).negated()))

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __mul__(self, other: Any) -> Any:
        return self._new(self._taylor.times(self._other(other)))

    def __truediv__(self, other: Any) -> Any:
        return self._new(self._taylor.times(self._other(other).reciprocal()))

    def __rtruediv__(self, other: Any) -> Any:
        return self._new(self._taylor.reciprocal()) * other

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, other: Any, _modulus: Any = None) -> Any:
        exponent = self._trial.exactly(other)
        if exponent is not None and exponent.denominator == 1:
            return self._new(self._taylor.power(exponent.numerator))
        if exponent is not None and exponent.denominator == 2:  # Unlike a logarithm, it takes 0.
            return self.sqrt() ** exponent.numerator
        return (self.log() * other).exp()

    def __rpow__(self, other: Any, _modulus: Any = None) -> Any:
        # In Python 3.11, a Fraction rounds itself to a float, and only then calls this.
        if isinstance(other, float) and sys._getframe(1).f_globals.get("__name__") == "fractions":
            self._trial.stop(TypeError("Python rounds p/q in Fraction(p, q)**u; write arb(p)/q"))
        return self._new(self._other(other)) ** self

    def __neg__(self) -> Any:
        return self._new(self._taylor.negated())

    def __pos__(self) -> Any:
        return self

    def __abs__(self) -> Any:
        return self._new(self._taylor.absolute())

    def root(self, count: int) -> Any:
        return self ** Fraction(1, count)

    def max(self, other: Any) -> Any:
        return self._new(self._taylor.larger(self._other(other)))

    def min(self, other: Any) -> Any:
        return -(-self).max(-self._new(self._other(other)))

    def __lt__(self, other: Any) -> bool:
        return self._trial.compare(self._taylor, lt, other)

    def __le__(self, other: Any) -> bool:
        return self._trial.compare(self._taylor, le, other)

    def __gt__(self, other: Any) -> bool:
        return self._trial.compare(self._taylor, gt, other)

    def __ge__(self, other: Any) -> bool:
        return self._trial.compare(self._taylor, ge, other)

    def __eq__(self, other: Any) -> bool:
        return self._trial.compare(self._taylor, eq, other)

    def __ne__(self, other: Any) -> bool:
        return not self == other

    def __bool__(self) -> bool:
        return self != 0

    def __float__(self) -> NoReturn:
        self._trial.stop(TypeError("a ball is not one number"))

    __complex__ = __int__ = __float__


def _smooth(name: str) -> Callable[[Ball], Ball]:
    return lambda self: self._new(self._taylor.through(name))


def _rough(name: str) -> Callable[..., Ball]:
    def method(self: Ball, *arguments: Any, **options: bool) -> Any:
        balls = [self._other(each).ball for each in (self, *arguments)]
        if not all(ball.is_finite() for ball in balls):
            return self._new(UNDEFINED)
        return self._new(Taylor(getattr(arb, name)(*balls, **options)))

    return method


def _withheld(name: str) -> property:
    def refuse(self: Ball) -> NoReturn:
        error = AttributeError(f"a formula cannot use .{name}")
        if name.startswith("_"):  # flint and mpmath look for `_mpf_` on any operand.
            raise error
        self._trial.stop(error)

    return property(refuse)


for _name in {*dir(arb), *dir(acb)} - vars(Ball).keys():
    if _name in SMOOTH:
        setattr(Ball, _name, _smooth(_name))
    elif _name in _ROUGH:
        setattr(Ball, _name, _rough(_name))
    elif not _name.startswith("__"):  # such as `mid`, which would give one number
        setattr(Ball, _name, _withheld(_name))
