"""One fit, or several, as text for a terminal."""

import math
import textwrap
from collections.abc import Collection, Iterator, Sequence

from ouprecise.core.formatting import aligned
from ouprecise.files.writing import printable
from ouprecise.inference.result import CHANGING, Fit, Interval, half_life

PLAIN, MEAN, MEDIAN = "plain", "mean-unbiased", "median-unbiased"
NORMAL = "normal (asymptotic)"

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


def table(fits: Sequence[Fit]) -> str:
    """A row for each series, under the notes that all share."""
    level, unit = f"{100 * fits[0].level:g}% interval", fits[0].time_unit
    rows = [["series", "n", "lam", MEAN, MEDIAN, level, "half-life", level, "p-value", "method"]]
    for fit in fits:
        speeds = (fit.lam, fit.lam_corrected, fit.lam_median_unbiased)
        best = fit.lam if fit.lam_median_unbiased is None else fit.lam_median_unbiased
        lams, lives, _ = _cells(fit, fit.lam_interval) if fit.lam_interval else ("-", "-", "")
        rows.append(
            [printable(fit.column or ""), str(fit.n)]
            + ["-" if lam is None else _cells(fit, [lam])[0] for lam in speeds]
            + [lams, _cells(fit, [best])[1], lives, _p_value(fit), fit.method]
        )
    notes = [note for note in fits[0].notes if all(note in fit.notes for fit in fits)]
    units = f"Speeds are per {unit}, and half-lives in {unit}s. " * bool(unit)
    legend = f"{units}The half-life is the {MEDIAN} one, and the p-value is that of lam = 0."
    blocks = [[_wrapped(note, "- ") for note in notes], aligned(rows), [_wrapped(legend)]]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def interval_name(fit: Fit) -> str:
    kind = NORMAL if fit.method == "normal" else fit.method.partition(",")[0]
    if fit.method.endswith(CHANGING):
        kind = CHANGING
    return f"{100 * fit.level:g}% interval, {kind}"


def _parameters(fit: Fit, given: Collection[str]) -> Iterator[list[str]]:
    speed, mean = min(6, fit.lam_digits), _digits_of_mean(fit)
    rows = {
        "lam": (_number(fit.lam, speed), "speed of mean reversion"),
        "alpha": (_number(fit.alpha, mean), "long-run mean"),
        "slope": (_number(fit.slope, min(speed, mean)), "rise of the trend in a unit of time"),
        "sigma": (_number(fit.sigma, min(6, fit.sigma_digits)), "volatility"),
    }
    if fit.slope is None:
        del rows["slope"]
    else:
        rows["alpha"] = rows["alpha"][0], "the trend at the first time"
    for name, (text, meaning) in rows.items():
        if name in given:
            text, meaning = f"{getattr(fit, name):.15g}", f"{meaning} (given)"
        yield [f"  {name}", text, meaning]


def _speeds(fit: Fit) -> Iterator[list[str]]:
    if fit.lam_interval is None:
        return
    unit = fit.time_unit
    yield ["", "lam" + f", per {unit}" * bool(unit), "half-life" + f", {unit}s" * bool(unit), "phi"]
    yield [PLAIN, *_cells(fit, [fit.lam], [fit.phi])]
    if fit.method != "normal":
        yield [MEAN, *_cells(fit, [fit.lam_corrected or 0], [fit.phi_corrected])]
        yield [MEDIAN, *_cells(fit, [fit.lam_median_unbiased or 0], [fit.phi_median_unbiased])]
    yield [interval_name(fit), *_cells(fit, fit.lam_interval, fit.phi_interval or ())]
    if fit.method != "normal" and fit.lam_interval_normal:
        yield [f"{100 * fit.level:g}% interval, {NORMAL}", *_cells(fit, fit.lam_interval_normal)]


def _cells(fit: Fit, speeds: Sequence[float], phis: Sequence[float | None] = ()) -> list[str]:
    """A speed or an interval of them, with its half-life and its φ."""
    wanted = _digits_to_part(fit.lam_interval or (0, 1)) - fit.method.startswith("simulated")

    def digits(lam: float) -> int:
        """All speeds share the plain one's absolute error, so a smaller one has fewer digits."""
        lost = math.log10(abs(fit.lam / lam)) if 0 < abs(lam) < abs(fit.lam) < math.inf else 0
        return max(1, min(wanted, fit.lam_digits - round(lost)))

    def phi_text(phi: float) -> str:
        """Its distance from 1 is what counts."""
        if math.isinf(phi):
            return "unbounded"
        nines = max(0, -math.floor(math.log10(min(1, abs(1 - (fit.phi or 0))) or 1)) - 1)
        return f"{phi:.{min(15, nines + min(wanted, fit.lam_digits) - 1)}f}"

    half_lives = [_number(half_life(lam), digits(lam)) for lam in reversed(speeds)]
    return [
        " to ".join(_number(lam, digits(lam)) for lam in speeds),
        "unbounded" if max(speeds) <= 0 else " to ".join(half_lives),
        " to ".join(phi_text(phi) for phi in phis if phi is not None),
    ]


def _measures(fit: Fit) -> Iterator[list[str]]:
    label = " (asymptotic)" * (fit.method == "normal")
    if fit.alpha_interval:
        shown = min(_digits_to_part(fit.alpha_interval), fit.alpha_digits)
        ends = " to ".join(_number(end, shown) for end in fit.alpha_interval)
        yield [f"{100 * fit.level:g}% interval for alpha, normal", ends]
    if fit.rmse is not None:
        rmse = _number(fit.rmse, _digits_of_measures(fit))
        yield [f"RMSE of the plain lam{label or ', to first order'}", rmse]
    if fit.p_value is not None:
        sides = f"(one-sided: compare with {(1 - fit.level) / 2:.6g})"
        yield [f"p-value of lam = 0, against lam > 0{label}", f"{_p_value(fit)} {sides}"]


def _p_value(fit: Fit) -> str:
    """Far out, a tail magnifies any error of the estimate, and a simulation has no paths."""
    if fit.p_value is None:
        return "-"
    least = 1e-3 if fit.method.startswith("simulated") else 1e-12
    return (
        f"under {least:g}"
        if fit.p_value < least
        else _number(fit.p_value, _digits_of_measures(fit))
    )


def _digits_of_measures(fit: Fit) -> int:
    return min(3 - fit.method.startswith("simulated"), fit.lam_digits, fit.sigma_digits)


def _digits_of_mean(fit: Fit) -> int:
    """Six, and more for an offset that is far larger than the noise."""
    noise = fit.sigma * math.sqrt(fit.T) if fit.model == "ou" else 0
    offset = min(abs(fit.alpha or 0), abs(fit.alpha_bar)) / noise if 0 < noise < math.inf else 0
    spare = int(math.log10(min(offset, 1e20))) if offset > 100 else 0
    return min(6 + spare, fit.alpha_digits)


def _digits_to_part(interval: Interval) -> int:
    """Four digits, or as many more as it takes to tell the ends apart."""
    lower, upper = interval
    ratio = max(abs(lower), abs(upper)) / (upper - lower) if math.inf > upper > lower else 1
    return max(4, 2 + math.ceil(math.log10(max(ratio, 1))))


def _number(value: float | None, digits: int) -> str:
    if value is None or value == math.inf:
        return "undefined" if value is None else "unbounded"
    text = f"{value:#.{digits}g}".replace(".e", "e")
    return text.removesuffix(".") if value else "0"


def _wrapped(text: str, bullet: str = "") -> str:
    return textwrap.fill(
        printable(text),
        _WIDTH,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_on_hyphens=False,
        break_long_words=False,
    )
