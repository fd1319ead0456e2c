"""The result of a fit."""

import math
from dataclasses import dataclass, fields
from typing import TypeAlias

Interval: TypeAlias = tuple[float, float]

CHANGING = "changing variance"  # ends a `method` that allows for one


@dataclass(frozen=True, kw_only=True)
class Fit:
    """What `ouprecise.estimate` returns. Speeds are per `time_unit`.

    A field that does not apply is None, and an unbounded half-life is `math.inf`. So is a speed
    whose φ is 0 or less.
    """

    model: str
    column: str | None
    n: int
    dt: float  # the median step
    T: float
    time_unit: str | None  # "year" for dates, else that of `dt` or `times`

    lam: float
    alpha: float | None
    slope: float | None = None  # with a trend, the mean is alpha + slope·(time from the start)
    sigma: float
    alpha_bar: float  # the time average
    lam_bar: float | None  # the speed towards it
    half_life: float | None  # of `lam`

    level: float
    exact: bool = False  # whether `lam_interval` is from the exact law, and the model not in doubt
    method: str = ""  # how the interval was made
    lam_corrected: float | None = None  # mean-unbiased
    lam_median_unbiased: float | None = None
    lam_interval: Interval | None = None
    lam_interval_normal: Interval | None = None
    alpha_interval: Interval | None = None  # if λ is given
    half_life_corrected: float | None = None
    half_life_median_unbiased: float | None = None
    half_life_interval: Interval | None = None
    rmse: float | None = None  # of `lam` to first order, if the truth is `lam_corrected`
    p_value: float | None = None  # of λ = 0 against λ > 0

    phi: float | None = None  # exp(−λ·dt), for each of the speeds above
    phi_corrected: float | None = None
    phi_median_unbiased: float | None = None
    phi_interval: Interval | None = None

    lam_digits: int  # the significant digits that rounding in float64 leaves intact
    alpha_digits: int
    sigma_digits: int
    conclusion: str = ""
    notes: tuple[str, ...] = ()  # how the input was read, and what was assumed
    warnings: tuple[str, ...] = ()

    def as_dict(self) -> dict[str, object]:
        """The fields as strict JSON holds them: whatever is infinite becomes None."""
        return {field.name: _plain(getattr(self, field.name)) for field in fields(self)}


def half_life(lam: float) -> float:
    return math.log(2) / lam if lam > 0 else math.inf


def _plain(value: object) -> object:
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return None if value == math.inf else value
