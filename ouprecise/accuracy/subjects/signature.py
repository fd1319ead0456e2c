"""What a subject lets us ask: the inputs that it takes, and those that it has fixed."""

import functools
import inspect
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ouprecise.accuracy.case import (
    AR1_MODEL,
    ARGUMENTS,
    MODEL,
    OPTIONAL,
    QUANTITIES,
    RECORD,
    Arguments,
    Case,
)
from ouprecise.core import limits
from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import exact

_Parameter = inspect.Parameter
_VARIABLE = (_Parameter.VAR_POSITIONAL, _Parameter.VAR_KEYWORD)
_FLOAT_ANNOTATIONS = (float, "float", float | None, "float | None")


@dataclass(frozen=True)
class Signature:
    """It holds plain data only, so that a child process can send it."""

    name: str
    takes: Sequence[str]  # the inputs that the subject is handed
    is_ar1: bool
    is_sampled: bool
    bound: Mapping[str, Any] = field(default_factory=dict)  # the inputs that a partial has fixed
    untried: Sequence[str] = ()  # parameters that are none of our inputs
    has_own_steps: bool = False
    binds_own_records: bool = False  # A partial binds a `records` that may not be ours.
    takes_either: bool = False  # Without steps, it computes for a continuous record.
    y0_is_float: bool = False
    default_scheme: str = "log"
    can_pool: bool = False  # It has our parameter `records`, whether or not it is handed any.

    @classmethod
    def of_function(
        cls, function: Any, quantity: str, sampled: bool, asked: Sequence[str] = ()
    ) -> "Signature":
        """The user asks about a `sampled` record or not, and has `asked` for `OPTIONAL` inputs."""
        name = name_of(function)
        own = parameters(function, _needed(quantity, is_ar1=False))
        _require(quantity)
        # What a partial has bound is the user's choice of point, and is not ours to override.
        bound = _bound(function)
        has = own.keys() | bound.keys()
        is_ar1 = "phi" in has and not has & {"lam", "T"}
        is_sampled = sampled or is_ar1 or _insists_on_steps(function, own, bound)
        known = _inputs(quantity, is_ar1, is_sampled)
        takes_any = any(each.kind is _Parameter.VAR_KEYWORD for each in own.values())
        takes = [
            k for k in known if k not in bound and (k in own or (takes_any and k not in RECORD))
        ]
        ours = _optional_inputs(function, asked)
        takes += [k for k in ours if k not in bound and (k in asked or _is_required(own.get(k)))]
        known += [k for k in ours if k == "records"]
        needed = _needed(quantity, is_ar1)
        if missing := [each for each in needed if each not in {*takes, *bound}]:
            raise InputError(
                f"{name} has no parameter named {' or '.join(missing)}; " + _wrap_it(needed)
            )
        others = [k for k, each in own.items() if each.kind not in _VARIABLE and k not in takes]
        if required := [each for each in others if own[each].default is _Parameter.empty]:
            raise InputError(
                f"{name} needs an argument {required[0]!r}, which is not an input here; "
                "give it a default, or bind it with functools.partial"
            )
        scheme = own["scheme"].default if "scheme" in takes else None
        return cls(
            name,
            takes,
            is_ar1,
            is_sampled,
            bound={k: _plain(value, k) for k, value in bound.items() if k in known},
            untried=[each for each in others if each not in {*bound, *ours}],
            has_own_steps="steps" in has and not is_sampled,
            binds_own_records="records" in bound and "records" not in ours,
            takes_either="steps" in takes and own["steps"].default is None and not is_ar1,
            y0_is_float="y0" in own and own["y0"].annotation in _FLOAT_ANNOTATIONS,
            default_scheme=scheme if scheme in limits.SCHEMES else "log",
            can_pool="records" in ours,
        )

    @classmethod
    def of_program(
        cls,
        name: str,
        inputs: Sequence[str] | None,
        quantity: str,
        sampled: bool,
        asked: Sequence[str] = (),
    ) -> "Signature":
        """A program takes the columns `inputs` in that order, or else all."""
        _require(quantity)
        if inputs is None:
            takes = _inputs(quantity, False, sampled) + ["records"] * ("records" in asked)
            return cls(name, takes, False, sampled, takes_either=True)
        if not isinstance(inputs, list | tuple):
            raise InputError(f"inputs must be a list such as ['lam', 'T'], not {shown(inputs)}")
        is_ar1 = "phi" in inputs
        for each in inputs:
            limits.one_of(each, "each of the inputs", [*_inputs(quantity, is_ar1, True), "records"])
            if inputs.count(each) > 1:
                raise InputError(f"the inputs name {each} twice")
        if missing := [each for each in _needed(quantity, is_ar1) if each not in inputs]:
            raise InputError(f"the inputs must include {' and '.join(missing)}")
        if "scheme" in inputs and not (sampled or "steps" in inputs):
            raise InputError("the input scheme needs steps: a continuous record has no scheme")
        return cls(name, tuple(inputs), is_ar1, sampled or is_ar1 or "steps" in inputs)

    def keywords(self, case: Case) -> Arguments:
        """What the subject is handed for this case."""
        arguments: dict[str, Any] = OPTIONAL | case.arguments()
        return {name: arguments[name] for name in self.takes if name in arguments}


def _require(quantity: str) -> None:
    if not quantity:
        raise InputError(f"say which quantity the subject computes: {', '.join(QUANTITIES)}")


def _needed(quantity: str, is_ar1: bool) -> list[str]:
    return [*(["phi"] if is_ar1 else ["lam", "T"]), *filter(None, [ARGUMENTS.get(quantity)])]


def _inputs(quantity: str, is_ar1: bool, sampled: bool) -> list[str]:
    record = ["steps"] if is_ar1 else RECORD if sampled else []
    argument = filter(None, [ARGUMENTS.get(quantity)])
    return [*(AR1_MODEL if is_ar1 else MODEL), "estimator", *record, *argument]


def _optional_inputs(function: Any, asked: Sequence[str]) -> list[str]:
    """The `OPTIONAL` inputs that a function has. With another default, it is not ours."""
    own = parameters(_unbound(function))
    found = []
    for name in own.keys() & OPTIONAL.keys():
        default, ours = own[name].default, OPTIONAL[name]
        is_wanted = name == "records" and (
            name in asked or _is_required(parameters(function).get(name))
        )
        if is_wanted or (type(default) is type(ours) and default == ours):
            found.append(name)
    return sorted(found)


def _is_required(parameter: _Parameter | None) -> bool:
    return parameter is not None and parameter.default is _Parameter.empty


def _plain(value: object, name: str) -> object:
    return value if value is None or isinstance(value, str) else exact(value, name)


def _insists_on_steps(function: Any, own: Mapping[str, _Parameter], bound: dict[str, Any]) -> bool:
    """An engine for a continuous record may have `steps` of its own, such as a grid's."""
    if "steps" not in bound:
        return "steps" in own and own["steps"].default is _Parameter.empty
    own = parameters(_unbound(function))
    return "steps" in own and own["steps"].default is None and bound["steps"] is not None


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


def parameters(function: Any, needed: Sequence[str] = ()) -> dict[str, inspect.Parameter]:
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
    raise InputError(
        f"{name_of(function)} does not tell the names of its parameters; " + _wrap_it(needed)
    )


def _bound(function: object) -> dict[str, Any]:
    function = inspect.unwrap(function, stop=lambda f: isinstance(f, functools.partial))  # type: ignore[arg-type]
    if not isinstance(function, functools.partial):
        return {}
    try:
        names = list(inspect.signature(function.func).parameters)
    except (TypeError, ValueError):
        names = []
    return _bound(function.func) | dict(zip(names, function.args, strict=False)) | function.keywords


def _wrap_it(needed: Sequence[str]) -> str:
    names = ", ".join(needed)
    return f"wrap it, as in lambda {names}: f({names})"
