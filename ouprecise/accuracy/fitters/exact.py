"""The usual estimators of an AR(1) series, in exact arithmetic on the series' own doubles.

A series is y₀, …, yₙ. Its *lags* are all but the last value, and its *leads* all but the first.
Each estimator gives φ̂, and then there are several conventions for λ, for α and for σ.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from operator import mul
from typing import NamedTuple

from flint import arb, fmpq_poly

from ouprecise.core.floats import Floats
from ouprecise.core.precision import flint_precision, middle, to_fmpq, to_fraction

SCHEMES = {"log": "lam = -log(phi)/dt", "euler": "lam = (1 - phi)/dt"}


class Sums:
    """All that any of the estimators needs of a series. Every one is exact."""

    def __init__(self, y: Floats) -> None:
        ratios = [value.as_integer_ratio() for value in y.tolist()]
        unit = max(denominator for _, denominator in ratios)  # a power of two
        whole = [numerator * (unit // denominator) for numerator, denominator in ratios]
        lags, leads = whole[:-1], whole[1:]
        self.n = n = len(lags)
        self.first, self.last = Fraction(whole[0], unit), Fraction(whole[-1], unit)
        self.lag = Fraction(sum(lags), unit)
        self.lead = self.lag - self.first + self.last
        self.lag_lag = Fraction(sum(map(mul, lags, lags)), unit * unit)
        self.lag_lead = Fraction(sum(map(mul, lags, leads)), unit * unit)
        self.lead_lead = self.lag_lag - self.first**2 + self.last**2
        times = range(1 - n, n, 2)  # centred, and doubled to keep them whole
        self.time_lag = Fraction(sum(map(mul, times, lags)), unit)
        self.time_lead = Fraction(sum(map(mul, times, leads)), unit)

    @cached_property
    def mean(self) -> Fraction:
        return (self.lag + self.last) / (self.n + 1)

    def about(self, of_lags: Fraction, of_leads: Fraction) -> tuple[Fraction, Fraction, Fraction]:
        """The sums of lag², lag·lead and lead², with these means taken off."""
        n = self.n
        return (
            self.lag_lag - of_lags * (2 * self.lag - n * of_lags),
            self.lag_lead - of_lags * self.lead - of_leads * (self.lag - n * of_lags),
            self.lead_lead - of_leads * (2 * self.lead - n * of_leads),
        )

    def total_square(self, centre: Fraction) -> Fraction:
        """Σ(y − centre)² over all n + 1 values."""
        return self.about(centre, centre)[0] + (self.last - centre) ** 2


class Fitted(NamedTuple):
    phi: Fraction
    level: Fraction | None  # its own estimate of α, if it has one
    residual: Fraction  # the sum of squares that estimates the innovations' variance


def _regression(sums: Sums, regressors: int) -> Fitted:
    n = sums.n
    means = (sums.lag / n, sums.lead / n) if regressors else (Fraction(0), Fraction(0))
    lag_lag, lag_lead, lead_lead = sums.about(*means)
    if regressors == 2:
        time_time = Fraction(n * (n * n - 1), 3)
        lag_lag -= sums.time_lag**2 / time_time
        lag_lead -= sums.time_lag * sums.time_lead / time_time
        lead_lead -= sums.time_lead**2 / time_time
    phi = lag_lead / lag_lag
    level = None if regressors == 2 else (means[1] - phi * means[0]) / (1 - phi)
    return Fitted(phi, level, lead_lead - phi * lag_lead)


def _about_the_average(sums: Sums) -> Fitted:
    lag_lag, lag_lead, lead_lead = sums.about(sums.mean, sums.mean)
    return Fitted(lag_lead / lag_lag, sums.mean, lead_lead - lag_lead**2 / lag_lag)


def _yule_walker(sums: Sums, centre: Fraction, adjusted: bool) -> Fitted:
    total = sums.total_square(centre)
    phi = sums.about(centre, centre)[1] / total * (Fraction(sums.n + 1, sums.n) if adjusted else 1)
    return Fitted(phi, centre, total * (1 - phi * phi))


def _burg(sums: Sums) -> Fitted:
    lag_lag, lag_lead, lead_lead = sums.about(sums.mean, sums.mean)
    phi = 2 * lag_lead / (lag_lag + lead_lead)
    return Fitted(phi, sums.mean, sums.total_square(sums.mean) * (1 - phi * phi))


def _correlation(sums: Sums) -> Fitted:
    lag_lag, lag_lead, lead_lead = sums.about(sums.lag / sums.n, sums.lead / sums.n)
    with flint_precision(160):
        phi = middle(arb(to_fmpq(lag_lead)) / arb(to_fmpq(lag_lag * lead_lead)).sqrt())
    return Fitted(phi, sums.mean, sums.total_square(sums.mean) * (1 - phi * phi))


def _full_likelihood(sums: Sums, fits_mean: bool) -> Fitted:
    """With a stationary start, φ maximises (1 − φ²)/S^(n + 1), where S is the least over α of

        (1 − φ²)(y₀ − α)² + Σ(lead − α − φ·(lag − α))².

    That S is top/bottom for two polynomials in φ, so the score's zeros are those of a third.
    """
    phi = fmpq_poly([0, 1])
    first, lag, lead = (to_fmpq(x) for x in (sums.first, sums.lag, sums.lead))
    squares = fmpq_poly([to_fmpq(x) for x in (sums.lead_lead, -2 * sums.lag_lead, sums.lag_lag)])
    top = (1 - phi * phi) * first**2 + squares
    bottom, total = fmpq_poly([1]), fmpq_poly([0])
    if fits_mean:  # The best α is total/bottom.
        total = (1 + phi) * first + lead - phi * lag
        bottom = 1 + phi + sums.n * (1 - phi)
        top = top * bottom - (1 - phi) * total**2
    slope = top.derivative() * bottom - top * bottom.derivative()
    score = 2 * phi * top * bottom + (sums.n + 1) * (1 - phi * phi) * slope
    with flint_precision(160):
        roots = (root for root, _ in score.numer().complex_roots())
        inside = [to_fmpq(middle(z.real)) for z in roots if z.imag == 0 and abs(z.real) < 1]
        best = max(
            inside, key=lambda x: (arb(1 - x * x) / arb(top(x) / bottom(x)) ** (sums.n + 1)).mid()
        )
    return Fitted(*map(to_fraction, (best, total(best) / bottom(best), top(best) / bottom(best))))


class Estimator(NamedTuple):
    words: str
    fit: Callable[[Sums], Fitted]
    takes_mean_as_zero: bool = False


ESTIMATORS = {
    "unknown-mean": Estimator("least squares with a constant", lambda s: _regression(s, 1)),
    "known-mean": Estimator("least squares with no constant", lambda s: _regression(s, 0), True),
    "trend": Estimator("least squares with a constant and a slope", lambda s: _regression(s, 2)),
    "demeaned": Estimator("least squares about the series' average", _about_the_average),
    "yule-walker": Estimator("Yule-Walker", lambda s: _yule_walker(s, s.mean, False)),
    "yule-walker-adjusted": Estimator(
        "Yule-Walker, with the lag's sum divided by its own count",
        lambda s: _yule_walker(s, s.mean, True),
    ),
    "yule-walker-known-mean": Estimator(
        "Yule-Walker about 0", lambda s: _yule_walker(s, Fraction(0), False), True
    ),
    "correlation": Estimator("the correlation of each value with the next", _correlation),
    "burg": Estimator("Burg's method", _burg),
    "full-likelihood": Estimator(
        "the full likelihood, with a stationary start", lambda s: _full_likelihood(s, True)
    ),
    "full-likelihood-known-mean": Estimator(
        "the full likelihood about 0, with a stationary start",
        lambda s: _full_likelihood(s, False),
        True,
    ),
}


def speed(phi: Fraction, dt: float, scheme: str) -> float:
    """λ̂, or NaN where the log scheme has none."""
    if scheme == "euler":
        return float(1 - phi) / dt
    if phi <= 0:
        return math.nan
    return -(math.log1p(phi - 1) if 2 * phi > 1 else math.log(phi)) / dt


def levels(sums: Sums, fitted: Fitted) -> dict[str, float]:
    """α̂ under each convention, by its description."""
    found = {"the average of the series": sums.mean, "the average of the lags": sums.lag / sums.n}
    own = {} if fitted.level is None else {"that estimator's own": fitted.level}
    return {words: float(level) for words, level in (own | found).items()}


def volatilities(sums: Sums, fitted: Fitted, dt: float) -> dict[str, float]:
    """σ̂ under each convention. With the exact transition, Var ε is σ²(1 − φ²)/2λ."""
    rate = speed(fitted.phi, 1, "log")
    exact = 2 * rate / float(1 - fitted.phi**2) if rate else 1.0
    found = {}
    for transition, factor in (("the exact transition", exact), ("Euler's", 1.0)):
        for count in (0, 1, -1, -2, -3):
            divisor = f"steps {'+' if count > 0 else '-'} {abs(count)}" if count else "steps"
            variance = float(fitted.residual) / (sums.n + count) * factor / dt
            words = f"the residuals' squares over {divisor}, with {transition}"
            found[words] = math.sqrt(variance) if variance >= 0 else math.nan
    changes = sums.lead_lead - 2 * sums.lag_lead + sums.lag_lag
    return found | {"the quadratic variation": math.sqrt(changes / sums.n / dt)}
