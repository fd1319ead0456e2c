"""The rows and the values that the user asked for: a range of times, a logarithm, a spread."""

import datetime
import re
from typing import Any

import numpy as np

from ouprecise.core.errors import InputError, shown
from ouprecise.core.floats import Flags, Floats
from ouprecise.files.dates import MOMENT, written
from ouprecise.series.numbers import real
from ouprecise.series.options import Options
from ouprecise.series.order import DateColumn, Stamps
from ouprecise.series.record import Record

_PERIODS = {"q": (3, "M"), "h": (6, "M"), "s": (6, "M"), "w": (7, "D")}


def within(times: Floats | Stamps | None, unit: str | None, options: Options) -> Flags | None:
    """Both ends are kept. A period, such as 2024 or 2024-03, is kept whole."""
    if options.since is None and options.until is None:
        return None
    if times is None:
        raise InputError("since and until need dates or times, and the series has none")
    line: Any = times.local if isinstance(times, Stamps) else times
    kept = np.ones(len(line), bool)
    for name, given in (("since", options.since), ("until", options.until)):
        if given is None:
            continue
        if isinstance(times, Stamps):
            first, after = _period(given, name, options.date_order)
        else:
            first = real(given, f"{name}, for times that are numbers,")
            is_year = unit == "year" and first > 1500 and not first % 1
            after = first + 1 if is_year else np.nextafter(first, np.inf)
        kept &= line >= first if name == "since" else line < after
    if not kept.any():
        span = " to ".join(str(end).partition("T")[0] for end in (line.min(), line.max()))
        raise InputError(f"no row lies between since and until; the times run from {span}")
    return kept


def _period(given: Any, name: str, order: str | None) -> tuple[Any, Any]:
    """Its first moment, and the first after it."""
    text = str(given).strip()
    if isinstance(given, datetime.datetime):
        text = text.removesuffix(" 00:00:00")
    if re.fullmatch(r"\d{4}", text):
        return np.datetime64(text, "Y"), np.datetime64(text, "Y") + np.timedelta64(1, "Y")
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)?$", lambda m: "-".join(filter(None, m.groups())), text)
    if not written(text):
        raise InputError(f"{name} must be a date such as 2024-01-31, not {shown(str(given))}")
    column = DateColumn()
    column.add([text], lambda _: name)
    first, *others = {s.local[0] for s in column.readings(order, lambda _: name).values()}
    if others:
        raise InputError(f"{name} = {shown(text)} is ambiguous; write it like 2024-01-31")
    if re.search(r"\d:\d\d", text[5:]):
        return first, first + np.timedelta64(1, "us")
    letter = re.search(r"(?<![a-z])[qhsw](?![a-z])", text.lower())
    has_day = len(re.findall(r"\d+", text)) + bool(re.search("[a-z]{3}", text, re.I)) > 2
    count, step = _PERIODS[letter[0]] if letter else (1, "D" if has_day else "M")
    return first, (first.astype(f"M8[{step}]") + np.array(count, f"m8[{step}]")).astype(MOMENT)


def values_of(record: Record, kept: Flags | None, options: Options) -> tuple[Floats, Flags | None]:
    """What is fitted, with NaN for a missing value; and which of those are so by a given code."""
    numbers = (code for code in options.missing if isinstance(code, float))
    codes = [np.inf, *(form for code in numbers for form in _stored_forms(code))]
    sides, declared = [], None
    for side in (record, *filter(None, [record.minus])):
        values = side.values if kept is None else np.where(kept, side.values, np.nan)
        if options.missing:
            coded = np.isin(values, codes)
            values, declared = (
                np.where(coded, np.nan, values),
                coded | (declared is not None and declared),
            )
        if options.log and (values <= 0).any():
            at = int(np.argmax(values <= 0))
            raise InputError(f"{record.where(at)}: log needs positive values, not {values[at]:g}")
        sides.append(np.log(values) if options.log else values)
    if not record.minus:
        return sides[0], declared
    spread = sides[0] - (1 if options.hedge is None else options.hedge) * sides[1]
    if np.isinf(spread).any():
        raise InputError("the spread is beyond the range of float64")
    return spread, declared


def _stored_forms(code: float) -> set[float]:
    """The code, and what it becomes if it is kept as a float32 and printed to any length.

    >>> 9.99999962e35 in _stored_forms(1e36), 9.9999e35 in _stored_forms(1e36)
    (True, False)
    """
    limits = np.finfo(np.float32)
    if not float(limits.tiny) <= abs(code) <= float(limits.max) * (1 + 2**-25):
        return {code}
    single = np.float32(code)
    printed = (float(f"{float(single):.{digits}g}") for digits in range(1, 18))
    return {code, *(number for number in printed if np.float32(number) == single)}


def formula(record: Record, options: Options) -> list[str]:
    """A note on what is fitted, if that is not the values themselves."""
    if not record.minus:
        return ["the logarithm of the values is fitted"] * options.log
    form = "the log of {}" if options.log else "{}"
    times = "" if options.hedge in (None, 1) else f"{options.hedge:g} times "
    other = form.format(f"column {record.minus.column}")
    return [
        f"a spread is fitted: {form.format('the values')} less {times}{other}",
        *["a hedge that was fitted to these data overstates the mean reversion"] * bool(times),
    ]
