"""Put the rows of a `Record` in order of time, drop the missing ones, and measure the steps."""

import datetime
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ouprecise.core.errors import InputError
from ouprecise.core.floats import Flags, Floats, Integers
from ouprecise.files.dates import Moments
from ouprecise.series.calendars import DAYS, Calendar, calendar_of
from ouprecise.series.numbers import positive
from ouprecise.series.options import Duration, Options
from ouprecise.series.order import DateColumn, Stamps, settled
from ouprecise.series.record import MIN_POINTS, Record
from ouprecise.series.selection import formula, values_of, within

# How far the steps may differ, as a share of one, and still be the same step.
_SUMMING = 1e-6  # A simulation adds up its time, and rounds it thousands of times between two rows.
_MOST_ROUNDING = 1e-3  # Coarser times are taken at their word: whole days may be truly uneven.


class Series(NamedTuple):
    values: Floats
    steps: float | Floats  # one number if they are all the same
    T: float
    unit: str | None
    dates: Moments | None
    column: str | None
    given: int  # how many rows there were
    kept: Integers  # which of them these are
    name_row: Callable[[int], str]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    overridden: Floats | None = None  # the uneven steps of the times, if dt took their place
    clock_in_doubt: bool = False  # whether time passes for the series in its gaps

    @property
    def even(self) -> bool:
        return isinstance(self.steps, float)

    @property
    def dt(self) -> float:
        """The median step."""
        return float(np.median(self.steps))

    def where(self, index: int) -> str:
        return self.name_row(int(self.kept[index]))


def series_of(record: Record, options: Options) -> Series:
    """With `dt`, the rows are that far apart, and their times serve only to put them in order."""
    dt, order = options.dt, options.date_order
    timed = isinstance(dt, Duration)
    step = None if dt is None else positive(_years(dt) if timed else dt, "dt")
    _require_enough(len(record.values))
    notes, warnings = [*record.notes, *formula(record, options)], list(record.warnings)
    if order and not (isinstance(record.times, DateColumn) and record.times.needs_order()):
        warnings.append(f"the date order {order} was not used: no dates were read that need it")
    ranged = options.since is not None or options.until is not None
    times = _times(record, order, step is not None and not ranged, notes)
    chosen = within(times, record.unit, options)
    values, declared = values_of(record, chosen, options)
    if declared is not None and not declared.any():
        warnings.append("no value has the code that was given for a missing one")
    record, present = record._replace(values=values), ~np.isnan(values)
    _require_enough(np.count_nonzero(present))
    rows = np.arange(len(values)) if chosen is None else np.flatnonzero(chosen)
    if chosen is not None:
        notes.append(f"{len(rows):,} of the {len(values):,} rows lie in the range that was given")
    if times is not None:
        rows = _in_order(record, rows, times, options.duplicates, step is not None, notes, warnings)
    if times is None and present.all():
        kept, places = rows, None
    else:
        places = np.flatnonzero(present[rows])
        values = values[kept := rows[places]]
    _require_enough(len(values))
    if values.min() == values.max():
        raise InputError(f"the series is constant at {values[0]:g}, so there is nothing to fit")
    calendar = None
    if isinstance(times, Stamps):
        dated = kept if declared is None else rows[(present | declared)[rows]]
        calendar = _calendar(times, dated, present, closes=options.clock != "calendar")
    steps, overridden = _steps(times, calendar, kept, places, step, notes)
    if options.clock == "calendar" and (step or times is None):
        warnings.append("the clock was not used: the steps do not come from dates or times")
    T = float(steps * (len(kept) - 1) if isinstance(steps, float) else np.sum(steps))
    if not 1e-300 < np.min(steps) <= T < 1e300:
        raise InputError("the steps and their sum must lie between 1e-300 and 1e300")
    dates = times.local[kept] if isinstance(times, Stamps) else None
    unit = "year" if timed else None if step else record.unit if dates is None else "year"
    return Series(
        values=values,
        steps=steps,
        T=T,
        unit=unit,
        dates=dates,
        column=record.column,
        given=len(record.values),
        kept=kept,
        name_row=record.where,
        notes=(*notes, *_dropped(record, ~present if chosen is None else chosen & ~present)),
        warnings=tuple(warnings),
        overridden=overridden,
    )


def _years(duration: Any) -> float:
    if not isinstance(duration, np.timedelta64):
        return float(duration / datetime.timedelta(days=DAYS))
    if np.datetime_data(duration.dtype)[0] in ("Y", "M"):
        return float(duration / np.timedelta64(12, "M"))
    if np.datetime_data(duration.dtype)[0] == "generic":
        raise InputError("dt is a duration without a unit")
    return float(duration / np.timedelta64(1, "s")) / (DAYS * 86_400)


def _require_enough(count: int | np.intp) -> None:
    if count < MIN_POINTS:
        raise InputError(f"too few points: a fit needs at least {MIN_POINTS} values, not {count}")


def _times(
    record: Record, order: str | None, has_step: bool, notes: list[str]
) -> Floats | Stamps | None:
    times = record.times
    if isinstance(times, np.ndarray) and (unknown := np.isnan(times)).any():
        raise InputError(f"{record.where(int(unknown.argmax()))}: the time is missing")
    if not isinstance(times, DateColumn):
        return times
    readings = times.readings(order, record.where)
    stamps, remark = settled(readings)
    if stamps is None:
        ranks = [np.argsort(reading.local, kind="stable") for reading in readings.values()]
        if not has_step or any(not np.array_equal(ranks[0], other) for other in ranks):
            raise InputError(remark)
        return np.argsort(ranks[0]).astype(np.float64)  # The order is all that is needed.
    notes += [remark] * bool(remark)
    if times.lacks_centuries():
        notes.append(f"two-digit years were taken to end in {stamps.local.max().astype('M8[Y]')}")
    return stamps


def _key(times: Floats | Stamps) -> Any:
    if not isinstance(times, Stamps):
        return times
    return times.local.view(np.int64) - (0 if times.offset is None else times.offset)


def _in_order(
    record: Record,
    rows: Integers,
    times: Floats | Stamps,
    keep: str | None,
    has_step: bool,
    notes: list[str],
    warnings: list[str],
) -> Integers:
    """The rows from the earliest to the latest, without any duplicates that are to go."""
    key = _key(times)[rows]
    if (key[1:] < key[:-1]).any():
        newest_first = (key[1:] <= key[:-1]).all()
        rows = rows[::-1] if newest_first else rows[np.argsort(key, kind="stable")]
        notes.append(f"rows were {'newest first' if newest_first else 'out of order'}, and sorted")
    elif (key[1:] > key[:-1]).all():
        return rows
    filled = rows[~np.isnan(record.values)[rows]]
    key = _key(times)[filled]
    repeats = key[1:] == key[:-1]
    if not repeats.any():
        return rows
    one, other = sorted(filled[repeats.argmax() :][:2])
    mostly = 2 * (repeats.sum() + 1) >= len(filled)
    where = record.tell_apart(one, other) if record.tell_apart and mostly else ""
    stacked = f"several series seem to be stacked; choose one, as with {where}"
    warnings += [stacked] * bool(where)
    if keep is None and has_step:
        return rows
    if keep is None:
        advice = (
            "give --duplicates first or last to keep one row of each, or --dt to take all rows as "
            "evenly spaced"
        )
        if where:
            advice = stacked
        elif mostly:
            advice = (
                f"the {len(filled):,} rows have only {_count(int((~repeats).sum()) + 1, 'time')}, "
                "so a part of the date was not read, or several series are stacked. Give "
                "--time-column for a column of whole dates, --where for one series, or --dt if the "
                "rows are one evenly spaced series; --duplicates first or last would drop the rest"
            )
        raise InputError(
            f"{record.where(other)}: duplicate date or time, as at "
            f"{record.where(one).rpartition(', ')[2]}; {advice}"
        )
    notes.append(
        f"{_count(int(repeats.sum()), 'duplicate row')} dropped, keeping the {keep} of each"
    )
    choose = np.minimum if keep == "first" else np.maximum
    chosen = choose.reduceat(filled, np.flatnonzero(np.r_[True, ~repeats]))
    return rows[np.isnan(record.values)[rows] | np.isin(rows, chosen)]


def _steps(
    times: Floats | Stamps | None,
    calendar: Calendar | None,
    kept: Integers,
    places: Integers | None,
    dt: float | None,
    notes: list[str],
) -> tuple[float | Floats, Floats | None]:
    """The steps, and any uneven ones that `dt` overrides.

    `places` are the positions of the `kept` rows among all, so they show the missing values.
    """
    if calendar and dt is None:
        gaps = f", with {_count(calendar.gaps(), 'gap')}" * bool(calendar.gaps())
        notes.append(f"calendar: {calendar.name}{gaps}")
        return _collapsed(calendar.steps()), None
    if isinstance(times, np.ndarray) and dt is None:
        return _differences(times[kept]), None
    if dt is None:
        notes.append("there are no times, so the unit of time is one step; --dt sets another")
    if places is None or (calendar and calendar.business):  # An empty row is then a holiday.
        steps: float | Floats = dt or 1.0
    else:
        steps = _collapsed(np.diff(places) * (dt or 1.0))
    own = _collapsed(calendar.steps()) if calendar else None
    if isinstance(times, np.ndarray):
        own = _differences(times[kept])
    return steps, own if isinstance(own, np.ndarray) and isinstance(steps, float) else None


def _calendar(times: Stamps, rows: Integers, present: Flags, closes: bool) -> Calendar | None:
    """That of `rows`. Those that are not `present` then leave gaps, and are never holidays."""
    stamps = Stamps(times.local[rows], None if times.offset is None else times.offset[rows])
    if not np.diff(_key(stamps)).all():
        return None
    calendar = calendar_of(*stamps, closes=closes)
    return calendar._replace(ticks=np.diff(np.r_[0, calendar.ticks.cumsum()][present[rows]]))


def _differences(times: Floats) -> float | Floats:
    """One step, if the times are even but for their rounding."""
    steps = np.diff(times)
    spread = np.ptp(steps)
    if not spread or spread > _MOST_ROUNDING * steps[0]:
        return _collapsed(steps)
    if spread <= max(_SUMMING * steps[0], 4 * np.spacing(np.abs(times).max())):
        return float(steps.mean())
    # Rounding moves a time by up to half a unit, and the line through the two ends by as much.
    off_the_line = np.abs(times - np.linspace(times[0], times[-1], len(times))).max()
    return float(steps.mean()) if off_the_line < 0.999 * _resolution(times) else steps


def _resolution(times: Floats) -> float:
    """The unit to which the largest times were rounded: in print, and as float32 if they were."""
    sizes = np.abs(times)
    decade = 10 ** np.floor(np.log10(sizes.max()))
    leading = sizes[sizes >= decade / 10] / decade  # The top decade alone may hold one round time.
    printed = 0.0
    for places in range(13):
        if np.abs(leading - leading.round(places)).max() < 1e-14:
            printed = float(decade) / 10**places
            break
    singles = times.astype(np.float32)
    spacing = float(np.spacing(np.abs(singles).max()))
    were_singles = spacing > printed and np.abs(times - singles).max() <= printed
    return printed + spacing if were_singles else printed


def _collapsed(steps: Floats) -> float | Floats:
    return steps if np.ptp(steps) else float(steps[0])


def _dropped(record: Record, absent: Flags) -> list[str]:
    missing = np.flatnonzero(absent)
    if not len(missing):
        return []
    listed = ", ".join(record.where(row).rpartition(", ")[2] for row in missing[:3])
    more = ", ..." * (len(missing) > 3)
    return [f"{_count(len(missing), 'row')} dropped for a missing value: {listed}{more}"]


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
