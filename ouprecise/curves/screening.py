"""Refuse a user's formula that would lose its ball without a sign.

python-flint does not check the type of u in `arb.exp(u)`, and it takes a `Ball` for an `acb`.
Either way it reads NaN, and a comparison with that is simply false. A formula may also catch the
error of `arb(u)`, and carry on. The ball hears of none of this, so the formula is screened in two
ways. Its code is read, which finds a mistake however rarely it matters. And it is tried on plain
numbers, which finds one however it is spelled.
"""

import dis
import inspect
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import flint
from flint import acb, arb

from ouprecise.core.errors import InputError
from ouprecise.core.exact import brief, exact
from ouprecise.core.precision import flint_precision, middle, to_ball
from ouprecise.curves.formula import HOW_TO_WRITE, Formula, run
from ouprecise.curves.pieces import Piecewise
from ouprecise.curves.taylor import TERMS

_TRIALS = 64
_SAFE_TYPES = (arb, flint.arf, flint.fmpq, flint.fmpz)  # These leave a `Ball` to answer for itself.
_UNBOUND = {id(each): name for name, each in vars(arb).items() if inspect.isroutine(each)}
_IMPORTED = {"flint": flint, "arb": arb, "acb": acb}  # for an import within the formula
_VARIABLE_LOADS = ("LOAD_GLOBAL", "LOAD_DEREF", "LOAD_FAST")


def read(formula: Formula) -> None:
    """Refuse it if it, or a function that it names, names a part of flint that would read NaN."""
    seen: dict[int, Any] = {}
    waiting: list[Any] = [formula]
    while waiting:
        thing = waiting.pop()
        if id(thing) in seen:
            continue
        seen[id(thing)] = thing
        if name := _unsafe_name(thing):
            raise InputError(f"a formula cannot use {name}, which loses the ball. {HOW_TO_WRITE}")
        waiting += _named_by(thing)


def try_on_numbers(formula: Formula, pieces: Piecewise) -> None:
    """Refuse it if a plain `arb` gives it another value than a `Ball` does."""
    with flint_precision(pieces.bits, TERMS):
        for j in range(_TRIALS):
            # A plain arb can compare wrongly at a round number, so each share is irrational.
            share = (j + arb(2).rsqrt()) / _TRIALS
            x = middle(to_ball(pieces.low) + to_ball(pieces.high - pieces.low) * share)
            if not pieces.low <= x <= pieces.high:
                continue
            branches = run(formula, x, x).branches
            plain = _at_number(formula, x)
            if not any(branch.ball.overlaps(plain) for branch in branches):
                raise InputError(
                    f"at {brief(x, 6)} the formula has one value for a number and another for a "
                    f"ball, as when it catches an error or tests a type. {HOW_TO_WRITE}"
                )


def _at_number(formula: Formula, x: Fraction) -> arb:
    """NaN, which overlaps everything, if it has no value: a plain `arb` takes no `Fraction`."""
    try:
        value = formula(to_ball(x))
        return value if type(value) is arb else to_ball(exact(value, "its value"))
    except Exception:
        return arb("nan")


def _unsafe_name(thing: Any) -> str | None:
    if id(thing) in _UNBOUND and not isinstance(thing, staticmethod):
        return f"arb.{_UNBOUND[id(thing)]}"
    kind = thing if isinstance(thing, type) else type(thing)
    if str(kind.__module__).startswith("flint.types.") and not issubclass(kind, _SAFE_TYPES):
        return kind.__name__
    return None


def _named_by(thing: Any) -> list[Any]:
    """What a call of it may go on to use."""
    if isinstance(thing, partial):
        return [thing.func, *thing.args, *thing.keywords.values()]
    if isinstance(thing, MethodType):
        return [thing.__func__]
    if not isinstance(thing, FunctionType):
        return [type(thing).__call__] if callable(thing) and not isinstance(thing, type) else []
    if (thing.__module__ or "").partition(".")[0] == "ouprecise":
        return []
    local = {*thing.__code__.co_varnames, *thing.__code__.co_cellvars}
    scope = _IMPORTED | {k: v for k, v in thing.__globals__.items() if k not in local}
    for name, cell in zip(thing.__code__.co_freevars, thing.__closure__ or (), strict=True):
        with suppress(ValueError):  # It has no value yet.
            scope[name] = cell.cell_contents
    defaults = [*(thing.__defaults__ or ()), *(thing.__kwdefaults__ or {}).values()]
    return [*defaults, *_loaded(thing.__code__, scope)]


def _loaded(code: CodeType, scope: dict[str, Any]) -> Iterator[Any]:
    """The variables that the code reads, and their attributes if they are modules or classes."""
    last = None
    for step in dis.get_instructions(code):
        if step.opname == "EXTENDED_ARG":
            continue
        if step.opname in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(last, ModuleType | type):
            last = inspect.getattr_static(last, step.argval, None)
        elif step.opname.startswith(_VARIABLE_LOADS):
            last = scope.get(step.argval)
        else:
            last = None
        yield last
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _loaded(constant, scope)
