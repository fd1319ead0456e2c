"""Whether time passes for a series while it is not observed.

A market's nights are long on the clock, but its price hardly moves in them. Fitted over their
whole length, they look like a strong pull to the mean. Such gaps are found, and closed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import exprel, fdtr

from ouprecise.core.floats import Floats
from ouprecise.series.calendars import BUSINESS_DAYS, DAYS
from ouprecise.series.series import Series

_LEAST_SHARE = 0.2  # of the record. Gaps that hold less cannot mislead much.
_QUIET = 0.5  # the squared change across the gaps, as a share of what is expected
_SURE, _LIKELY = 1e-3, 0.02  # the chance of so little change, if time does pass
_LONG = {True: 4.5, False: 30}  # usual steps make a long gap, on a regular grid and off one
_HALF_A_DAY = np.timedelta64(12, "h")


class _Pauses(NamedTuple):
    """Recurring gaps across which the series moves too little."""

    gaps: NDArray[np.bool_]
    inside: NDArray[np.bool_]  # the steps that are no gap of any length
    usual: float  # step
    movement: float  # the squared change, as a share of what is expected
    sure: bool  # enough to close them


def on_its_own_clock(series: Series, clock: str | None, may_close: bool) -> Series:
    """Without a `clock`, trading time if the series stands still in its gaps between sessions.

    Unless `may_close`, and for times that are plain numbers, quiet gaps only draw a warning.
    """
    if clock is None and series.overridden is not None and not _pauses(series, series.overridden):
        return _warned(series, "the times have gaps or uneven steps, which dt overrides")
    steps = series.steps
    if not isinstance(steps, np.ndarray) or clock == "calendar":
        return series
    if clock == "trading":
        usual, regular = _usual(steps)
        gaps = steps > usual * (1 if regular else _LONG[regular])
        return _closed(series, steps, _Pauses(gaps, ~gaps, usual, 0, True), "each gap")
    if not (pauses := _pauses(series, steps)):
        return series
    count = int(pauses.gaps.sum())
    evidence = (
        f"across its {count:,} long gap{'s' * (count > 1)} the series has only "
        f"{100 * pauses.movement:.2g}% of the variance that their length implies"
    )
    if pauses.sure and may_close and series.unit and pauses.usual * DAYS < 1:
        return _closed(series, steps, pauses, f"{evidence}, so each")
    advice = "if it stands still in them, the speed is overstated, and --clock trading closes them"
    return _warned(series, f"{evidence}; {advice}")._replace(clock_in_doubt=True)


def _closed(series: Series, steps: Floats, pauses: _Pauses, subject: str) -> Series:
    closed = np.where(pauses.gaps, pauses.usual, steps)
    trading = pauses.gaps | pauses.inside
    stretch, year = _trading_year(series, closed * trading, pauses.usual)
    closed[trading] *= stretch
    dt = pauses.usual * stretch
    even = np.ptp(closed) <= 1e-6 * dt
    like = f", as with --dt 1/{1 / dt:.10g}" * bool(even and year)
    note = f"time is trading time{year}: {subject} counts as one step{like}"
    series = series._replace(steps=dt if even else closed, notes=(*series.notes, note))
    return series._replace(T=dt * len(closed) if even else float(closed.sum()))


def _usual(steps: Floats) -> tuple[float, bool]:
    """The usual step, and whether it is that of a regular grid."""
    shortest = steps <= steps.min() * (1 + 1e-6)
    regular = bool(shortest.mean() > 0.4)
    if not regular:
        return float(np.median(steps)), regular
    return float(steps[shortest].mean() if np.ptp(steps[shortest]) else steps.min()), regular


def _pauses(series: Series, steps: Floats) -> _Pauses | None:
    usual, regular = _usual(steps)
    inside = steps <= usual * _LONG[regular]
    if inside.all():
        return None
    # A gap far longer than the recurring ones is a stretch of missing data.
    gaps = ~inside & (steps <= 10 * np.quantile(steps[~inside], 0.75, method="lower"))
    if steps[gaps].sum() < _LEAST_SHARE * steps[gaps | inside].sum():
        return None
    values, steps = series.values / np.abs(series.values).max(), steps / usual
    movement = _movement(values, steps, inside, gaps)
    chance = float(fdtr(gaps.sum(), inside.sum(), movement))
    quiet = movement < _QUIET and chance < _LIKELY
    intraday = series.dates is not None and np.median(np.diff(series.dates)) < _HALF_A_DAY
    if intraday and not quiet:
        # A few nights prove nothing, but quiet ones are so common that a hint earns a warning.
        like_a_step = _movement(values, np.where(gaps, 1, steps), inside, gaps) < 6
        quiet = movement < (1 if like_a_step and gaps.sum() <= 4 else _QUIET / 2)
    # Longer calendars have no sessions, and gaps in a row are a change of frequency.
    sessions = (intraday or series.dates is None) and (gaps[1:] & gaps[:-1]).sum() < gaps.sum() / 2
    sure = bool(sessions and chance < _SURE)
    return _Pauses(gaps, inside, usual, movement, sure) if quiet else None


def _movement(
    values: Floats, steps: Floats, inside: NDArray[np.bool_], gaps: NDArray[np.bool_]
) -> float:
    """The mean square of the changes across the gaps, standardised by a fit to the other steps.

    Over a time d, a stationary O-U changes by a variance of σ²(1 − exp(−λd))/λ.
    """
    changes = np.diff(values)
    x, change, step = values[:-1][inside], changes[inside], steps[inside]
    x = x - x.mean()
    speed = max(0.0, float(-(x @ change) / ((x * x) @ step)))
    variance = (change @ change) / step.sum()
    expected = variance * steps[gaps] * exprel(-speed * steps[gaps])
    return float(np.mean(changes[gaps] ** 2 / expected))


def _trading_year(series: Series, steps: Floats, usual: float) -> tuple[float, str]:
    """The factor that makes a usual day's trading last one day, and the words for it."""
    if series.dates is None or series.unit is None or usual * DAYS > 0.8:
        return 1.0, ""
    days, day_of = np.unique(series.dates[1:].astype("M8[D]"), return_inverse=True)
    session = float(np.quantile(np.bincount(day_of, steps), 0.5, method="higher"))
    per_year = DAYS if len(np.unique(days.astype(np.int64) % 7)) == 7 else BUSINESS_DAYS
    return 1 / (per_year * session), f", at {per_year} days a year"


def _warned(series: Series, warning: str) -> Series:
    return series._replace(warnings=(*series.warnings, warning))
