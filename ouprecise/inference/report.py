"""A fit as text for a terminal."""

import math
import textwrap
from collections.abc import Collection, Iterator
from decimal import Decimal

from ouprecise.inference.result import Fit, Interval

_WIDTH = 88
_MODELS = {
    "ou": "O-U, by the exact transition law",
    "cir": "CIR, by the continuous-time estimators",
    "ckls": "CKLS, by the continuous-time estimators",
}


def report(fit: Fit, given: Collection[str]) -> str:
    """`given` names the parameters that were not estimated."""
    unit = f" {fit.time_unit}s" if fit.time_unit else ""
    blocks = [
        [f"n = {fit.n}, dt = {fit.dt:.6g}{unit}, T = {fit.T:.6g}{unit}"]
        + [_wrapped(note, "- ") for note in fit.notes],
        [f"Plain fit: {_MODELS[fit.model]}", *_aligned(list(_parameters(fit, given)))],
        _aligned(list(_speeds(fit))),
        _aligned(list(_measures(fit))),
        [_wrapped(fit.conclusion)],
    ]
    return "\n\n".join("\n".join(block) for block in blocks if any(block))


def _parameters(fit: Fit, given: Collection[str]) -> Iterator[list[str]]:
    digits = min(6, fit.digits)

    def level(value: float | None) -> str:
        """A large offset takes up digits of its own."""
        noise = fit.sigma * math.sqrt(fit.T)
        offset = min(abs(value or 0), abs(fit.alpha_bar)) / noise if noise else 0
        spare = int(math.log10(min(offset, 1e20))) if fit.model == "ou" and offset > 100 else 0
        return _number(value, min(digits + spare, 14))

    rows = {
        "lam": (_number(fit.lam, digits), "speed of mean reversion"),
        "alpha": (level(fit.alpha), "long-run mean"),
        "sigma": (_number(fit.sigma, digits), "volatility"),
        "alpha_bar": (level(fit.alpha_bar), "time average"),
        "lam_bar": (_number(fit.lam_bar, digits), "speed towards the time average"),
    }
    for name, (text, meaning) in rows.items():
        yield [f"  {name}", text, meaning + " (given)" * (name in given)]


def _speeds(fit: Fit) -> Iterator[list[str]]:
    if fit.lam_interval is None or fit.lam_interval_normal is None:
        return
    digits, percent = _digits_to_part(fit.lam_interval, fit.digits), f"{100 * fit.level:g}%"
    unit = fit.time_unit
    yield [
        "",
        f"lam, per {unit}" if unit else "lam",
        f"half-life, {unit}s" if unit else "half-life",
    ]
    rows = [("plain", fit.lam, fit.half_life)]
    if fit.exact:
        rows.append(("mean-unbiased", fit.lam_corrected or 0, fit.half_life_corrected))
        rows.append(
            ("median-unbiased", fit.lam_median_unbiased or 0, fit.half_life_median_unbiased)
        )
    for name, lam, half_life in rows:
        yield [name, _number(lam, digits), _number(half_life, digits)]
    half_lives = _range(fit.half_life_interval, digits)
    if fit.exact:
        yield [f"{percent} interval, exact", _range(fit.lam_interval, digits), half_lives]
    normal = _range(fit.lam_interval_normal, digits)
    yield [f"{percent} interval, normal (asymptotic)", normal, "" if fit.exact else half_lives]


def _measures(fit: Fit) -> Iterator[list[str]]:
    digits, label = min(3, fit.digits), "" if fit.exact else " (asymptotic)"
    if fit.alpha_interval:
        interval = _range(fit.alpha_interval, _digits_to_part(fit.alpha_interval, fit.digits))
        yield [f"{100 * fit.level:g}% interval for alpha, normal{label}", interval]
    if fit.rmse is not None:
        yield [f"RMSE of the plain lam{label}", _number(fit.rmse, digits)]
    if fit.p_value is not None:
        # Far out, a tail magnifies any error of the estimate.
        text = _number(fit.p_value, digits) if fit.p_value >= 1e-12 else "under 1e-12"
        yield [f"p-value of lam = 0, against lam > 0{label}", text]


def _digits_to_part(interval: Interval, most: int) -> int:
    """Four digits, or as many more as it takes to tell the ends apart."""
    lower, upper = interval
    ratio = max(abs(lower), abs(upper)) / (upper - lower) if upper > lower else 1
    return min(most, max(4, 2 + math.ceil(math.log10(ratio))))


def _range(interval: Interval | None, digits: int) -> str:
    if interval is None or interval[0] == math.inf:
        return "unbounded"
    return " to ".join(_number(end, digits) for end in interval)


def _number(value: float | None, digits: int) -> str:
    if value is None or value == math.inf:
        return "undefined" if value is None else "unbounded"
    return format(Decimal(f"{value:.{max(digits, 1) - 1}e}"), "g") if value else "0"


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _wrapped(text: str, bullet: str = "") -> str:
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_on_hyphens=False,
        break_long_words=False,
    )
