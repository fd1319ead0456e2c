"""The user's choices about which data to read, and how."""

import contextlib
import datetime
from collections.abc import Mapping
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from ouprecise.core import limits
from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import plain_minus
from ouprecise.series.numbers import real
from ouprecise.series.order import ORDERS

Column: TypeAlias = str | int
Duration = datetime.timedelta | np.timedelta64

DUPLICATES = ("first", "last")
CLOCKS = ("calendar", "trading")
ACROSS = "across"  # Given as the time column, it says that time runs along the rows.


class Options(NamedTuple):
    """As `estimate` takes them, but for those that have a comment."""

    dt: Any = None
    column: list[Column] | Column | None = None
    all_columns: bool = False
    time_column: Column | None = None
    log: bool = False
    minus: Column | None = None
    hedge: float | None = None
    since: Any = None
    until: Any = None
    where: tuple[tuple[str, str], ...] = ()  # names and values
    sheet: Column | None = None
    missing: tuple[float | str, ...] = ()  # numbers and words
    clock: str | None = None
    date_order: str | None = None
    duplicates: str | None = None

    @classmethod
    def checked(cls, **given: Any) -> Self:
        found = cls(**given)
        choices = {"clock": CLOCKS, "date_order": tuple(ORDERS), "duplicates": DUPLICATES}
        for name, allowed in choices.items():
            if given.get(name) is not None:
                limits.one_of(given[name], name, allowed)
        if found.hedge is not None and found.minus is None:
            raise InputError("hedge needs minus, the column that it multiplies")
        if found.all_columns and found.column is not None:
            raise InputError("give column or all_columns, not both")
        column = _each(found.column) if _is_several(found.column) else found.column
        if column == []:
            raise InputError("column is an empty list")
        where = given.get("where")
        pairs = where.items() if isinstance(where, Mapping) else map(_condition, _each(where))
        return found._replace(
            column=column,
            hedge=None if found.hedge is None else real(found.hedge, "hedge"),
            where=tuple(
                (str(name).strip(), plain_minus(str(value)).strip()) for name, value in pairs
            ),
            missing=tuple(map(_code, _each(given.get("missing")))),
        )

    @property
    def several(self) -> bool:
        return self.all_columns or isinstance(self.column, list)

    @property
    def columns(self) -> list[Column]:
        return _each(self.column)

    def refuse(self, source: str, *names: str) -> None:
        """No option is dropped in silence."""
        for name in names:
            value = getattr(self, name)
            if value is not None and value is not False and value != ():
                raise InputError(f"{name} and its like go with {source}")


def _is_several(value: object) -> bool:
    return hasattr(value, "__iter__") and not isinstance(value, str | bytes)


def _each(value: Any) -> list[Any]:
    return list(value) if _is_several(value) else [] if value is None else [value]


def _condition(text: object) -> tuple[str, str]:
    name, equals, value = str(text).partition("=")
    if not (equals and name.strip()):
        raise InputError(f"where must be like NAME=VALUE, not {shown(text)}")
    return name, value.removeprefix("=")


def _code(code: object) -> float | str:
    with contextlib.suppress(InputError):
        return real(code.replace(",", ".") if isinstance(code, str) else code, "missing")
    return str(code).strip()
