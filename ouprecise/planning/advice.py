"""A plan, and what its user should know besides: how other records and the textbook compare."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.planning import performance, textbook
from ouprecise.planning.question import Question, as_float
from ouprecise.planning.shortest import Plan, euler_floor, most_length, plan_of, shortest_length

Result = TypeVar("Result")

WORTHWHILE = 0.1  # Sampling more often helps if it could save this share of the record.


class Textbook(NamedTuple):
    T: float
    steps: int | None
    reached: float | None  # the true power or RMSE of that record, if it has one


class Advice(NamedTuple):
    question: Question
    length: float  # of the plan, in the question's units
    plan: Plan
    textbook: Textbook | None
    continuous: Plan | None  # if the record is sampled
    twice_as_often: Plan | None  # if the continuous record leaves room for it to help
    p_not_positive: float | None  # if the RMSE is given φ̂ > 0
    relapse: int | None  # the steps of a longer record that misses the goal


def advise(question: Question) -> Advice:
    length = shortest_length(question)
    point = question.point(length.value)
    is_conditional = question.rmse is not None and point.takes_logarithm
    plan, continuous = plan_of(question, length), _plan(question.watched_continuously())
    # The `euler` bias offsets that of a short record, so some step may beat a continuous record.
    may_help = euler_floor(question) or (continuous and continuous.T < (1 - WORTHWHILE) * plan.T)
    return Advice(
        question,
        length.value,
        plan,
        if_possible(lambda: _textbook(question)),
        continuous,
        _plan(question.sampled_twice_as_often()) if may_help and not question.is_slow else None,
        performance.chance_of_no_estimate(point) if is_conditional else None,
        None if length.doubt else if_possible(lambda: _relapse(question, int(length.value))),
    )


def if_possible(compute: Callable[[], Result]) -> Result | None:
    """An aside about a record outside the domain, or beyond float64, must not lose the answer."""
    try:
        return compute()
    except (InputError, PrecisionError):
        return None


def _plan(question: Question | None) -> Plan | None:
    if question is None:
        return None
    return if_possible(lambda: plan_of(question, shortest_length(question)))


def _textbook(question: Question) -> Textbook | None:
    length = textbook.length(question)
    if length is None:
        return None
    # Such a count's last digits would be rounding error.
    steps = math.ceil(length * (1 - 1e-14)) if question.dt and length < 1e12 else None
    chosen = steps or (round(length) if question.dt else length)
    reached = if_possible(lambda: question.reached(chosen))
    return Textbook(as_float(question.time(chosen), "T"), steps, reached)


def _relapse(question: Question, steps: int) -> int | None:
    """A few longer records are tried."""
    if question.dt is None or (question.is_slow and question.starts_from_a_guess):
        return None
    for longer in sorted({steps + 1, 2 * steps, 4 * steps, 16 * steps}):
        if longer <= most_length(question) and question.margin(longer) < -question.error(longer):
            return longer
    return None
