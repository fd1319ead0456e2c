"""How a simulator is called, and how its result becomes an array of values without times."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ouprecise.accuracy.subjects.shipped import Calling, MalformedError, Reply, guarded
from ouprecise.accuracy.subjects.signature import name_of, parameters
from ouprecise.core import limits
from ouprecise.core.errors import InputError, shown
from ouprecise.core.floats import Floats

INPUTS = ("lam", "alpha", "sigma", "y0", "T", "dt", "steps", "seed")


class Described(NamedTuple):
    takes: Sequence[str]
    untried: Sequence[str] = ()  # its parameters that are none of our inputs
    y0_is_optional: bool = False


class _Adapter:
    def __init__(self, function: Any) -> None:
        self._function = function
        own = parameters(function, ["lam", "dt", "steps"])
        named = {k: each for k, each in own.items() if each.kind.name[:3] != "VAR"}
        takes_any = any(each.kind is each.VAR_KEYWORD for each in own.values())
        bound = getattr(function, "keywords", {}) if isinstance(function, partial) else {}
        if fixed := [name for name in INPUTS if name in bound]:
            raise InputError(f"the audit varies {fixed[0]}, so a partial must not bind it")
        takes = [name for name in INPUTS if name in named or takes_any]
        others = [name for name in named if name not in INPUTS]
        required = [name for name in others if named[name].default is named[name].empty]
        if "lam" not in takes or required:
            lacks = (
                f"needs an argument {required[0]!r}" if required else "has no parameter named lam"
            )
            raise InputError(
                f"{name_of(function)} {lacks}. It is handed those of {', '.join(INPUTS)} that it "
                "names; wrap it, as in lambda lam, sigma, dt, steps: ..."
            )
        optional = "y0" in named and named["y0"].default is not named["y0"].empty
        self.description = Described(takes, [k for k in others if k not in bound], optional)

    def reply(self, question: dict[str, Any]) -> Reply:
        handed = {name: x for name, x in question.items() if name in self.description.takes}
        return guarded(lambda: _array(self._function(**handed)), question["seed"])


def _array(result: Any) -> Floats:
    try:
        if isinstance(result, tuple) and len(result) == 2:  # The times may have another shape.
            others = [each for each in result if not _holds_times(np.atleast_2d(each))]
            result = others[0] if len(others) == 1 else result
        values = np.squeeze(np.asarray(result))
        if values.dtype.kind in "fiu" and values.ndim in (1, 2) and values.size > 1:
            return np.asarray(values, float)
    except (TypeError, ValueError):
        pass
    raise MalformedError(f"returned {shown(result)}, and not a path or an array of paths")


def calling_for(inputs: Sequence[str] | None) -> tuple[Calling, Described]:
    """How a simulator is asked, and what a program takes."""
    if inputs is not None and not isinstance(inputs, list | tuple):
        raise InputError(f"inputs must be a list such as ['lam', 'dt'], not {shown(inputs)}")
    columns = [limits.one_of(name, "each of the inputs", INPUTS) for name in inputs or INPUTS]
    if "lam" not in columns:
        raise InputError("the inputs must include lam")

    def table(questions: Sequence[dict[str, Any]]) -> Iterator[Iterable[object]]:
        yield columns
        yield from ([question[name] for name in columns] for question in questions)

    return Calling("path", _Adapter, table, _array), Described(columns)


def _are_times(values: Floats) -> bool:
    """Many simulators also return their times. No path rises in equal steps."""
    gaps = np.diff(values)
    return len(gaps) > 1 and gaps[0] > 0 and np.allclose(gaps, gaps[0], rtol=1e-9, atol=0)


def _holds_times(array: Floats) -> bool:
    """Along either axis, since they may be repeated for each path."""
    return array.size > 0 and (_are_times(array[0]) or _are_times(array[:, 0]))


def without_times(rows: Floats) -> Floats:
    """They may be the first row of an array, or the last."""
    if len(rows) > 1 and _are_times(rows[0]):
        return rows[1:]
    return rows[:-1] if len(rows) > 1 and _are_times(rows[-1]) else rows
