"""The shortest record that meets a question's goal."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ouprecise.core import limits
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.exact import brief
from ouprecise.planning.question import Question, as_float
from ouprecise.planning.search import Search

_TIE = 1e-12  # A count that misses by less meets the goal, so that its own figure leads back to it.
_SHORTEST = 1e-100  # of a continuous record, in units
_FEW_STEPS = 16  # Up to here, one more step can make a record worse.
_QUIET = 0.01  # While λT·(1 + λ(y0 − α)²/σ²) is below this, the law is nearly a random walk's.
_MOST_DOUBT = 1e-3  # of a length


@dataclass(frozen=True)
class Plan:
    """What `ouprecise.plan` returns. A field that does not apply is None."""

    T: float
    steps: int | None  # if dt was given. The record has one more value than that.
    power: float | None  # what the record reaches, of whichever was the goal
    rmse: float | None
    T_error: float  # how far the engine's error could move T. It is 0 if `steps` is settled.


class Length(NamedTuple):
    value: float  # in the question's units
    doubt: float


def plan_of(question: Question, length: Length) -> Plan:
    reached = question.reached(length.value)
    return Plan(
        T=as_float(question.time(length.value), "T"),
        steps=None if question.dt is None else int(length.value),
        power=None if question.power is None else reached,
        rmse=None if question.rmse is None else reached,
        T_error=float(question.time(length.doubt)),
    )


def shortest_length(question: Question) -> Length:
    is_sampled = question.dt is not None

    def margin(length: float) -> float:
        """A continuous record errs on the long side."""
        return question.margin(length) + (_TIE if is_sampled else -question.error(length))

    search = Search(margin, question.error, whole=is_sampled)
    least, most = least_length(question), most_length(question)
    # A `known-mean` estimate from one step is normal, and may beat that from two.
    if question.starts_from_a_guess and not (least == 1 and search.margin(1) >= 0):
        start = min(max(round(_guess_of_steps(question)), least), most)
        longer, shorter = _strides(start, most), _strides(start, least)
    else:
        start = least if is_sampled else min(max(_quiet_length(question), least), most)
        longer, shorter = _scan(question, start, most), _divided(start, least)

    if search.margin(start) < 0:
        bracket = search.upwards(start, longer)
        if bracket is None:
            raise _out_of_reach(question, search.best(), most)
    elif (bracket := search.downwards(start, shorter)) is None:
        if is_sampled and least == question.fewest_steps:
            return Length(least, 0)
        raise _too_easy(question, least)
    bracket = search.narrowed(bracket)
    doubt = search.doubt(bracket)
    if doubt > _MOST_DOUBT * bracket.long:
        raise PrecisionError(
            "float64 cannot tell which record first reaches the goal: those near "
            f"T = {brief(question.time(bracket.long), 1)} all come within its error of it"
        )
    return Length(bracket.long, doubt)


def like_steps(u: float, h: float) -> float:
    """About the steps, each of λ·dt = h, that have the power of a continuous record of λT = u.

    A step adds (1 − φ)/(1 + φ) = tanh(h/2) to the square of the t-ratio, where watching it all
    would add h/2. The other two terms are fitted to exact plans, which they meet to two steps.
    """
    return u / (2 * math.tanh(h / 2)) + u / 4 + 1.5


def least_length(question: Question) -> float:
    """The domain ends where x₀² passes its limit."""
    for_start = question.start_square / limits.X2_MAX
    if for_start > limits.MAX_STEPS:
        question.point(limits.MAX_STEPS)  # It says that the start is too far.
    if question.dt is None:
        return max(float(for_start), _SHORTEST)
    return max(math.ceil(for_start), question.fewest_steps)


def most_length(question: Question) -> float:
    """The domain ends where λT, or the number of steps, passes its limit."""
    process, speed = question.process, question.speed * question.unit
    most_u = limits.U_MAX if speed > 0 else limits.least_u(process.estimator)
    if process.is_t_ratio and question.dt is None:
        most_u = limits.T_RATIO_U[1]
    most = Fraction(limits.MAX_STEPS if question.dt else 1 / _SHORTEST)
    if speed:
        most = min(most, most_u / speed)
    return float(most) if question.dt is None else max(math.floor(most), least_length(question))


def _guess_of_steps(question: Question) -> float:
    """From the continuous record, which costs far less, since one critical value mostly serves."""
    continuous = question.watched_continuously()
    if continuous is None:
        return 10  # Values with no memory show that they are no random walk in about so many.
    try:
        u = shortest_length(continuous).value  # Its unit is 1/λ.
    except (InputError, PrecisionError):  # The start is too far for so short a record.
        return 1
    h = float(max(continuous.speed * question.unit, Fraction(1, 10**100)))
    return like_steps(u, h)


def _quiet_length(question: Question) -> float:
    """Below it, but for the first few steps, longer records do better."""
    speed = abs(question.speed) * question.unit
    rate = speed * (1 + speed * question.start_square)
    if question.dt is None:
        rate = max(rate, Fraction(1))  # The unit is 1/rmse, and the answer is near it.
    return float(Fraction(_QUIET) / max(rate, Fraction(_SHORTEST)))


def _scan(question: Question, length: float, most: float) -> Iterator[float]:
    """Longer and longer records, close enough together to show every peak of the margin."""
    quiet = _quiet_length(question)
    while length < most:
        if question.dt is not None and length < _FEW_STEPS:
            length += max(1, length // 2)
        else:
            length *= 16 if 16 * length < quiet else 2
        yield (length := min(length, most))


def _divided(length: float, least: float) -> Iterator[float]:
    while length > least:
        yield (length := max(length / 16, least))


def _strides(length: float, end: float) -> Iterator[float]:
    """Away from a guess, which is good to a few steps or to seven digits."""
    stride = 1 + length // 10**7
    while length != end:
        length = min(length + stride, end) if end > length else max(length - stride, end)
        stride *= 3
        yield length


def _out_of_reach(question: Question, best: float, most: float) -> InputError:
    name, goal = ("a power", question.power) if question.power else ("an RMSE", question.rmse)
    assert goal is not None
    reached = f"{question.reached(best):.4g}"
    refusal = f"no record reaches {name} of {brief(goal)}"
    floor = euler_floor(question)
    if floor is not None and floor >= goal:
        dips = reached != f"{floor:.4g}" and best < most
        nearest = f"; the least is {reached}, at {best:,} steps" if dips else ""
        return InputError(
            f"{refusal}: however long it is, the euler scheme keeps a bias of size {floor:.4g} "
            f"at this dt{nearest}. Use the log scheme, or a smaller dt"
        )
    longest = f"T = {brief(question.time(most), 4)}" if question.dt is None else f"{most:.4g} steps"
    nearest = f"; the best reaches {reached}" if question.error(best) < 1e-6 else ""
    return InputError(f"{refusal} within the domain, which ends at {longest}{nearest}")


def euler_floor(question: Question) -> float | None:
    """The RMSE that the `euler` scheme tends to in a long record: |λ − (1 − φ)/dt|."""
    if question.rmse is None or question.process.scheme != "euler":
        return None
    h = float(question.speed * question.unit)
    # The difference would lose its digits at a small h, where the series needs few terms.
    gap = h * h * (1 - h / 3 + h * h / 12) / 2 if abs(h) < 1e-3 else h + math.expm1(min(-h, 700))
    return float(Fraction(gap) / question.unit)


def _too_easy(question: Question, least: float) -> InputError:
    why = "y0 is so far from alpha" if least > _SHORTEST else "the goal is so easy"
    return InputError(
        f"{why} that even T = {brief(question.time(least), 4)} reaches the goal, and shorter "
        "records lie outside the domain"
    )
