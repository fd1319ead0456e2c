"""A user's function: what its signature lets us ask, and what it answers."""

import functools
import inspect
import sys
import warnings
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

from ouprecise.accuracy.case import AR1_MODEL, MODEL, RECORD, Case
from ouprecise.accuracy.measure import WIDE
from ouprecise.core import limits
from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import exact
from ouprecise.core.value import Value
from ouprecise.reference.entries import ARGUMENTS

_Parameter = inspect.Parameter
_FLOAT_ANNOTATIONS = (float, "float", float | None, "float | None")
_MAX_MESSAGE = 200


class Answer(NamedTuple):
    """What a subject gave at one point. Without a number, `number` is NaN and `text` says why."""

    number: Decimal
    text: str
    raised: BaseException | None = None

    @classmethod
    def none(cls, why: str, raised: BaseException | None = None) -> "Answer":
        return cls(Decimal("nan"), why, raised)


class Subject:
    """A function to be called with floats, and with only the arguments that it names."""

    def __init__(self, function: Callable[..., Any], quantity: str, sampled: bool = False) -> None:
        """`sampled` says that the user asks about a sampled record."""
        self.function = function
        self.name = name_of(function)
        argument = [ARGUMENTS[quantity]] if quantity in ARGUMENTS else []
        self._parameters = own = _parameters(function, self.name, ["lam", "T", *argument])
        # What a partial has bound is the user's choice of point, and is not ours to override.
        bound = _bound(function)
        has = own.keys() | bound.keys()
        self.is_ar1 = "phi" in has and not has & {"lam", "T"}
        self.is_sampled = sampled or self.is_ar1 or self._insists_on_steps(bound)
        needed = [*(["phi"] if self.is_ar1 else ["lam", "T"]), *argument]
        known = {*needed, *(AR1_MODEL if self.is_ar1 else MODEL), "estimator"}
        kinds = {parameter.kind for parameter in own.values()}
        named = set(known) if _Parameter.VAR_KEYWORD in kinds else known & own.keys()
        if self.is_sampled:
            known, named = known.union(RECORD), named | (own.keys() & set(RECORD))
        self.bound = {name: value for name, value in bound.items() if name in known}
        self.takes = named - self.bound.keys()
        self.untried = [
            name
            for name, parameter in self._parameters.items()
            if parameter.default is not _Parameter.empty and name not in known | bound.keys()
        ]
        self.has_own_steps = "steps" in has and not self.is_sampled
        self._check(needed)

    @property
    def may_take_text(self) -> bool:
        """Whether y0 is passed, and is not declared to be a float."""
        parameter = self._parameters.get("y0")
        return "y0" in self.takes and not (
            parameter and any(parameter.annotation == kind for kind in _FLOAT_ANNOTATIONS)
        )

    @property
    def default_scheme(self) -> str:
        default = self._parameters["scheme"].default if "scheme" in self.takes else None
        return default if default in limits.SCHEMES else "log"

    def __call__(self, case: Case) -> Answer:
        try:
            with warnings.catch_warnings(action="ignore"):
                return answer_of(self.result(case))
        except (Exception, SystemExit) as error:
            return Answer.none(f"raised {summary(error)}", error)

    def result(self, case: Case) -> object:
        """Call the function, and let its exceptions through."""
        keywords = {name: value for name, value in case.arguments().items() if name in self.takes}
        leading = [
            keywords.pop(name, parameter.default)
            for name, parameter in self._parameters.items()
            if parameter.kind is _Parameter.POSITIONAL_ONLY
        ]
        return self.function(*leading, **keywords)

    def _insists_on_steps(self, bound: dict[str, Any]) -> bool:
        """An engine for a continuous record may have `steps` of its own, such as a grid's."""
        if "steps" not in bound:
            steps = self._parameters.get("steps")
            return steps is not None and steps.default is _Parameter.empty
        own = _parameters(_unbound(self.function), self.name, [])
        as_ours = "steps" in own and own["steps"].default is None
        return as_ours and bound["steps"] is not None

    def _check(self, needed: list[str]) -> None:
        if missing := [name for name in needed if name not in {*self.takes, *self.bound}]:
            raise InputError(
                f"{self.name} has no parameter named {' or '.join(missing)}; " + _wrap_it(needed)
            )
        for name, parameter in self._parameters.items():
            variable = parameter.kind in (_Parameter.VAR_POSITIONAL, _Parameter.VAR_KEYWORD)
            if not variable and parameter.default is _Parameter.empty and name not in self.takes:
                raise InputError(
                    f"{self.name} needs an argument {name!r}, which is not an input here; "
                    "give it a default, or bind it with functools.partial"
                )


def answer_of(result: Any) -> Answer:
    """Read a result with all the digits that it has."""
    if getattr(result, "size", None) == 1 and hasattr(result, "reshape"):  # an array of one number
        result = result.item()
    if isinstance(result, float):
        return Answer(Decimal.from_float(result), repr(float(result)))
    if isinstance(result, Value | Decimal):
        number = Decimal(str(result))
        return Answer.none("nan") if number.is_nan() else Answer(number, str(result))
    if not isinstance(result, str | bytes | bool | complex):
        try:
            ratio = exact(result, "the result")
            number = WIDE.divide(ratio.numerator, ratio.denominator)
            return Answer(number, f"{number:g}")
        except InputError:
            if hasattr(result, "__float__") and not hasattr(result, "__len__"):
                return answer_of(float(result))  # not finite, or far beyond a double's range
    return Answer.none(f"returned {shown(result)}, which is not a real number")


def summary(error: BaseException) -> str:
    """An exception in one line."""
    text = " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")
    return text if len(text) <= _MAX_MESSAGE else text[: _MAX_MESSAGE - 1] + "…"


def name_of(function: object) -> str:
    """A name that is the same in every run."""
    function = _unbound(function)
    name = str(getattr(function, "__name__", type(function).__name__))
    module = sys.modules.get(getattr(function, "__module__", None) or "")
    return f"{module.__name__}.{name}" if module and hasattr(module, name) else name


def _unbound(function: object) -> object:
    while isinstance(function, functools.partial):
        function = function.func
    return function


def _parameters(function: Any, name: str, needed: list[str]) -> dict[str, inspect.Parameter]:
    if not callable(function):
        raise InputError(f"the subject must be a function, not {shown(function)}")
    try:
        function = getattr(function, "pyfunc", function)  # numpy.vectorize hides the signature.
        if not hasattr(function, "nin"):  # A ufunc's inputs have no names.
            own = inspect.signature(function, follow_wrapped=False).parameters
            # A decorator that only passes its arguments on takes those of what it wraps.
            forwards = any(each.kind is _Parameter.VAR_KEYWORD for each in own.values())
            return dict(inspect.signature(function).parameters if forwards else own)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} does not tell the names of its parameters; " + _wrap_it(needed))


def _bound(function: object) -> dict[str, Any]:
    function = inspect.unwrap(function, stop=lambda f: isinstance(f, functools.partial))  # type: ignore[arg-type]
    if not isinstance(function, functools.partial):
        return {}
    try:
        names = list(inspect.signature(function.func).parameters)
    except (TypeError, ValueError):
        names = []
    return _bound(function.func) | dict(zip(names, function.args, strict=False)) | function.keywords


def _wrap_it(needed: list[str]) -> str:
    names = ", ".join(needed)
    return f"wrap it, as in lambda {names}: f({names})"
