"""`assert_accurate`, and what it says when it fails."""

from collections.abc import Callable, Mapping
from typing import Any

from ouprecise.accuracy.case import OPTIONAL, QUANTITIES, Case, Quantity
from ouprecise.accuracy.domain import Domain
from ouprecise.accuracy.finding import Finding, compare
from ouprecise.accuracy.golden import expected
from ouprecise.accuracy.measure import DEFAULT_REL, Tolerance
from ouprecise.accuracy.reports import wording
from ouprecise.accuracy.spans import regime_of
from ouprecise.accuracy.subject_domain import subject_domain
from ouprecise.accuracy.subjects.answer import Answer, answer_of
from ouprecise.accuracy.subjects.signature import Signature
from ouprecise.accuracy.subjects.subject import Function
from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import Number


@documented(
    function="called as in an audit; or a number, the result at exactly that point.",
    quantity='such as "bias" or "cdf".',
    point="keyword arguments of the function of that name.",
    rel="the relative error allowed.",
    abs="an absolute error that is also allowed.",
)
def assert_accurate(
    function: Callable[..., Any] | Number,
    quantity: Quantity,
    point: Mapping[str, Any],
    *,
    rel: Number = DEFAULT_REL,
    abs: Number = 0,
) -> None:
    """Assert that `function` gives `quantity` at `point` to within `rel` or `abs`.

    The function is called and judged as in `ou.audit`: with floats, and at the doubles that it
    was given.
    """
    __tracebackhide__ = True  # pytest then points at the caller's line.
    limits.one_of(quantity, "quantity", QUANTITIES)
    tolerance = Tolerance.checked(rel, abs)
    if not isinstance(point, Mapping) or not all(isinstance(key, str) for key in point):
        raise InputError(f"point must be a dict such as {{'lam': 1, 'T': 50}}, not {shown(point)}")
    if callable(function):
        asked = [name for name in OPTIONAL if name in point]
        subject = Function(function, quantity, point.get("steps") is not None, asked)
        case = _case_for(subject.signature, quantity, point)
        answer, name = subject.call(subject.signature.keywords(case)), _source_name(function)
    else:
        case = Case.checked(quantity, **point)
        answer, name = answer_of(function), repr(function)
        name = answer.text if isinstance(function, float) and answer.number.is_finite() else name
    true = expected(case, tolerance.digits)
    finding = compare(case, answer, true, tolerance, regime_of(case.point), "sample")
    if not finding.passed:
        raise AssertionError(_message(finding, answer, name, tolerance)) from answer.raised


def _case_for(subject: Signature, quantity: str, point: Mapping[str, Any]) -> Case:
    given = {**subject.bound, **point}
    if subject.is_ar1 != ("phi" in given) or subject.is_sampled != (given.get("steps") is not None):
        needs = (
            "phi and steps" if subject.is_ar1 else "lam and T" + ", and steps" * subject.is_sampled
        )
        raise InputError(f"{subject.name} needs a point with {needs}, not {dict(point)}")
    if subject.is_sampled and not subject.is_ar1:
        given.setdefault("scheme", subject.default_scheme)
    written = Case.checked(quantity, **given)
    case = written.at_doubles(keep=subject.bound)
    scheme = case.arguments().get("scheme")
    domain = subject_domain(Domain(scheme=None if scheme is None else str(scheme)), subject)
    if not domain.admits(case, regime_of(case.point)):
        held = " ".join(domain.notes) or f"It is bound to {domain.estimator}."
        raise InputError(
            f"{subject.name} cannot be called at {dict(point)}. {held} "
            "Draw points that suit it, with points(function=...)"
        )
    return case


def _source_name(function: object) -> str:
    """What the function is likely to be called in the test's own file."""
    name = getattr(function, "__name__", "")
    module = getattr(function, "__module__", None) or ""
    if module.startswith("ouprecise.fast"):
        return f"ou{module.removeprefix('ouprecise')}.{name}"
    return name if name.isidentifier() else "function"


def _message(finding: Finding, answer: Answer, name: str, allowed: Tolerance) -> str:
    rows = wording.details(finding)
    options = f"rel={allowed.rel!r}" + f", abs={allowed.abs!r}" * bool(allowed.abs)
    rerun = f"assert_accurate({name}, {finding.quantity!r}, {finding.point}, {options})"
    problem = f"{finding.digits:.1f} correct digits" if answer.number.is_finite() else answer.text
    lines = [f"the {finding.quantity} is not within {allowed}: {problem}"]
    return "\n".join(lines + wording.columns([*rows, ("reproduce", rerun)], "  "))
