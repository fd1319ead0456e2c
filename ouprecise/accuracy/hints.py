"""When an audit fails, look for a simple reason: above all, that another question was answered."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from ouprecise.accuracy.case import Case
from ouprecise.accuracy.finding import Finding, judged
from ouprecise.accuracy.measure import Tolerance
from ouprecise.accuracy.subjects.answer import Answer
from ouprecise.core import limits
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.point import STATIONARY

Tried: TypeAlias = tuple[Finding, Answer, Tolerance]
_Change: TypeAlias = tuple[tuple[str, str], ...]  # names, each with its new value

_KIN = (("mse", "variance", "rmse"), ("cdf", "sf"))
_TRIED_AGAIN, _FIRST_FEW = 40, 3
_LEAST_SHARE = 0.8
_LEAST_STARTS = 3
_LEAST_SLOW_U = 1e-3  # Below this λT, a slow true value from a stationary start takes minutes.
_TO_STATIONARY = ("y0", STATIONARY)
_SAY_START = "To say so, give --start stationary (in Python, start='stationary')."


def for_failures(tried: Sequence[Tried], say_stationary: str = _SAY_START) -> list[str]:
    """`say_stationary` tells the user how to state a stationary start for this subject."""
    failures = [each for each in tried if not each[0].passed]
    if not failures:
        return []
    answered = [each for each in failures if each[1].number.is_finite()]
    if any(finding.passed and answer.number for finding, answer, _ in tried):
        # Its zeros are then an underflow or a fault, and no sign of an unbiased estimator.
        answered = [each for each in answered if each[1].number]
    hints = _other_questions(answered, say_stationary)
    fixed = [finding.passed for finding, *_ in tried if finding.x2 is not None]
    if len(failures) >= _LEAST_STARTS and fixed and all(fixed):
        hints.append("Every failure has a stationary start. With start fixed, those are left out.")
    if any(f.se is not None and f._case.point.steps is None for f, *_ in failures):
        hints.append(
            "These results were held to a continuous record, which no simulation has. "
            "Give the number of time steps as steps."
        )
    return hints


def _other_questions(failures: Sequence[Tried], say_stationary: str) -> list[str]:
    """Try a spread of the failures against each other estimator, scheme, quantity and start.

    If no one change fits, a stationary start is tried together with each other estimator.
    """
    chosen = failures[:: -(-len(failures) // _TRIED_AGAIN) or 1]
    chosen = sorted(chosen, key=lambda each: each[0].regime != "local")  # the most telling first
    changes = dict.fromkeys(change for each in chosen for change in _changes(each[0]._case))
    singles: list[_Change] = [(change,) for change in changes]
    pairs: list[_Change] = [
        (change, _TO_STATIONARY)
        for change in changes
        if change[0] == "estimator" and _TO_STATIONARY in changes
    ]
    for candidates in (singles, pairs):
        hints = [_hint(chosen, change, say_stationary) for change in candidates]
        if any(hints):
            return [hint for hint in hints if hint]
    return []


def _hint(chosen: Sequence[Tried], change: _Change, say_stationary: str) -> str | None:
    """The question to put to the user, if most of the points pass after this change."""
    outcomes = _outcomes(chosen, change)
    if not outcomes or not sum(outcomes) >= _LEAST_SHARE * len(outcomes) >= len(chosen) / 2:
        return None
    what = " with ".join(
        "a stationary start" if name == "y0" else f"the {name} {value}" for name, value in change
    )
    hint = (
        f"Is this {what}? It would pass at {sum(outcomes)} of the "
        f"{len(outcomes)} failing points that were tried again."
    )
    return f"{hint} {say_stationary}" if _TO_STATIONARY in change else hint


def _changes(case: Case) -> Iterator[tuple[str, str]]:
    point = case.point
    names = limits.ESTIMATORS if "lam" in point.NUMBERS else limits.LAMBDA_ESTIMATORS
    yield from (("estimator", name) for name in names if name != point.estimator)
    if point.estimates_lambda and (scheme := point.settings().get("scheme")):
        yield from (("scheme", name) for name in limits.SCHEMES if name != scheme)
    for kin in _KIN:
        if case.quantity in kin:
            yield from (("quantity", name) for name in kin if name != case.quantity)
    if point.y0 is not None and point.u > 0:
        yield _TO_STATIONARY


def _outcomes(chosen: Sequence[Tried], change: _Change) -> list[bool]:
    """Whether each point passes after the change. It stops as soon as that looks hopeless."""
    outcomes: list[bool] = []
    for finding, answer, allowed in chosen:
        given = {"quantity": finding.quantity, **finding.point, **dict(change)}
        try:
            case = Case.checked(str(given.pop("quantity")), **given)
            is_slow = case.law.is_slow(case.quantity)
            if is_slow and _TO_STATIONARY in change and case.point.u < _LEAST_SLOW_U:
                continue
            outcomes.append(judged(case, answer, allowed, "", "").passed)
        except (InputError, PrecisionError):
            continue
        if not any(outcomes) and len(outcomes) >= (1 if is_slow else _FIRST_FEW):
            break
    return outcomes
