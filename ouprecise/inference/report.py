"""A fit as text for a terminal."""

import math
import textwrap
from collections.abc import Collection, Iterator

from ouprecise.core.formatting import aligned
from ouprecise.inference.result import Fit, Interval, half_life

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
        [f"Plain fit: {_MODELS[fit.model]}", *aligned(list(_parameters(fit, given)))],
        aligned(list(_speeds(fit))),
        aligned(list(_measures(fit))),
        [_wrapped(fit.conclusion)],
    ]
    return "\n\n".join("\n".join(block) for block in blocks if any(block))


def _parameters(fit: Fit, given: Collection[str]) -> Iterator[list[str]]:
    speed, mean = min(6, fit.lam_digits), _digits_of_mean(fit)
    rows = {
        "lam": (_number(fit.lam, speed), "speed of mean reversion"),
        "alpha": (_number(fit.alpha, mean), "long-run mean"),
        "sigma": (_number(fit.sigma, min(6, fit.sigma_digits)), "volatility"),
        "alpha_bar": (_number(fit.alpha_bar, max(6, mean)), "time average"),
        "lam_bar": (_number(fit.lam_bar, speed), "speed towards the time average"),
    }
    for name, (text, meaning) in rows.items():
        if name in given:
            text, meaning = f"{getattr(fit, name):.15g}", f"{meaning} (given)"
        yield [f"  {name}", text, meaning]


def _speeds(fit: Fit) -> Iterator[list[str]]:
    if fit.lam_interval is None or fit.lam_interval_normal is None:
        return
    wanted, unit = _digits_to_part(fit.lam_interval), fit.time_unit

    def digits(lam: float) -> int:
        """All speeds share the plain one's absolute error, so a smaller one has fewer digits."""
        lost = math.log10(abs(fit.lam / lam)) if 0 < abs(lam) < abs(fit.lam) else 0
        return max(1, min(wanted, fit.lam_digits - round(lost)))

    def cells(*speeds: float) -> list[str]:
        half_lives = [_number(half_life(lam), digits(lam)) for lam in reversed(speeds)]
        return [
            " to ".join(_number(lam, digits(lam)) for lam in speeds),
            "unbounded" if max(speeds) <= 0 else " to ".join(half_lives),
        ]

    yield ["", "lam" + f", per {unit}" * bool(unit), "half-life" + f", {unit}s" * bool(unit)]
    yield ["plain", *cells(fit.lam)]
    if fit.exact:
        yield ["mean-unbiased", *cells(fit.lam_corrected or 0)]
        yield ["median-unbiased", *cells(fit.lam_median_unbiased or 0)]
        yield [f"{100 * fit.level:g}% interval, exact", *cells(*fit.lam_interval)]
    yield [f"{100 * fit.level:g}% interval, normal (asymptotic)", *cells(*fit.lam_interval_normal)]


def _measures(fit: Fit) -> Iterator[list[str]]:
    digits, label = min(3, fit.lam_digits, fit.sigma_digits), "" if fit.exact else " (asymptotic)"
    if fit.alpha_interval:
        shown = min(_digits_to_part(fit.alpha_interval), fit.alpha_digits)
        ends = " to ".join(_number(end, shown) for end in fit.alpha_interval)
        yield [f"{100 * fit.level:g}% interval for alpha, normal", ends]
    if fit.rmse is not None:
        yield [f"RMSE of the plain lam{label}", _number(fit.rmse, digits)]
    if fit.p_value is not None:
        # Far out, a tail magnifies any error of the estimate.
        text = _number(fit.p_value, digits) if fit.p_value >= 1e-12 else "under 1e-12"
        sides = f"(one-sided: compare with {(1 - fit.level) / 2:.6g})"
        yield [f"p-value of lam = 0, against lam > 0{label}", f"{text} {sides}"]


def _digits_of_mean(fit: Fit) -> int:
    """Six, and more for an offset that is far larger than the noise."""
    noise = fit.sigma * math.sqrt(fit.T) if fit.model == "ou" else 0
    offset = min(abs(fit.alpha or 0), abs(fit.alpha_bar)) / noise if noise else 0
    spare = int(math.log10(min(offset, 1e20))) if offset > 100 else 0
    return min(6 + spare, fit.alpha_digits)


def _digits_to_part(interval: Interval) -> int:
    """Four digits, or as many more as it takes to tell the ends apart."""
    lower, upper = interval
    ratio = max(abs(lower), abs(upper)) / (upper - lower) if upper > lower else 1
    return max(4, 2 + math.ceil(math.log10(max(ratio, 1))))


def _number(value: float | None, digits: int) -> str:
    if value is None or value == math.inf:
        return "undefined" if value is None else "unbounded"
    text = f"{value:#.{digits}g}".replace(".e", "e")
    return text.removesuffix(".") if value else "0"


def _wrapped(text: str, bullet: str = "") -> str:
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_on_hyphens=False,
        break_long_words=False,
    )
