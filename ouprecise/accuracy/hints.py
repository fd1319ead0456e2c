"""When an audit fails, look for a simple reason: above all, that another question was answered."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from ouprecise.accuracy.case import Case
from ouprecise.accuracy.finding import Finding, compare
from ouprecise.accuracy.measure import Tolerance
from ouprecise.accuracy.subjects.answer import Answer
from ouprecise.accuracy.truth import true_value
from ouprecise.core import limits
from ouprecise.core.errors import InputError, PrecisionError

Tried: TypeAlias = tuple[Finding, Answer, Tolerance]

_KIN = (("mse", "variance", "rmse"), ("cdf", "sf"))
_TRIED_AGAIN, _FIRST_FEW = 40, 3
_LEAST_SHARE = 0.8
_LEAST_STARTS = 3


def for_failures(tried: Sequence[Tried]) -> list[str]:
    failures = [each for each in tried if not each[0].passed]
    if not failures:
        return []
    hints = [*_another_question([each for each in failures if each[1].number.is_finite()])]
    fixed = [finding.passed for finding, *_ in tried if finding.x2 is not None]
    if len(failures) >= _LEAST_STARTS and fixed and all(fixed):
        hints.append("Every failure has a stationary start. With start fixed, those are left out.")
    if any(f.se is not None and f._case.point.steps is None for f, *_ in failures):
        hints.append(
            "These results were held to a continuous record, which no simulation has. "
            "Give the number of time steps as steps."
        )
    return hints


def _another_question(failures: Sequence[Tried]) -> Iterator[str]:
    """Try a spread of the failures against each other estimator, scheme and kindred quantity."""
    chosen = failures[:: -(-len(failures) // _TRIED_AGAIN) or 1]
    chosen = sorted(chosen, key=lambda each: each[0].regime != "local")  # the most telling first
    changes = dict.fromkeys(change for each in chosen for change in _changes(each[0]._case))
    for name, value in changes:
        outcomes = _outcomes(chosen, name, value)
        if outcomes and sum(outcomes) >= _LEAST_SHARE * len(outcomes) >= len(chosen) / 2:
            yield (
                f"Is this the {name} {value}? It would pass at {sum(outcomes)} of the "
                f"{len(outcomes)} failing points that were tried again."
            )


def _changes(case: Case) -> Iterator[tuple[str, str]]:
    point = case.point
    names = limits.ESTIMATORS if "lam" in point.NUMBERS else limits.LAMBDA_ESTIMATORS
    yield from (("estimator", name) for name in names if name != point.estimator)
    if point.estimates_lambda and (scheme := point.settings().get("scheme")):
        yield from (("scheme", name) for name in limits.SCHEMES if name != scheme)
    for kin in _KIN:
        if case.quantity in kin:
            yield from (("quantity", name) for name in kin if name != case.quantity)


def _outcomes(chosen: Sequence[Tried], name: str, value: str) -> list[bool]:
    """Whether each point passes after the change. It stops as soon as that looks hopeless."""
    outcomes: list[bool] = []
    for finding, answer, allowed in chosen:
        given = {"quantity": finding.quantity, **finding.point, name: value}
        try:
            case = Case.checked(str(given.pop("quantity")), **given)
            true = true_value(case, allowed.digits)
        except (InputError, PrecisionError):
            continue
        outcomes.append(compare(case, answer, true, allowed, "", "").passed)
        if not any(outcomes) and len(outcomes) >= (
            1 if case.law.is_slow(case.quantity) else _FIRST_FEW
        ):
            break
    return outcomes
