"""The law of an estimate: distribution function, survival function, density and quantiles."""

from ouprecise.core.documentation import documented
from ouprecise.core.exact import Number, exact
from ouprecise.core.limits import ESTIMATORS, Engine, Estimator, Inversion, Scheme, Statistic
from ouprecise.core.point import Point, probability
from ouprecise.core.value import Value
from ouprecise.laws import law_of

__all__ = ["cdf", "pdf", "quantile", "sf"]


@documented()
def cdf(
    x: Number,
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: Estimator = "known-mean",
    steps: Number | None = None,
    scheme: Scheme = "log",
    records: Number = 1,
    statistic: Statistic = "estimate",
    digits: int | None = None,
    engine: Engine = "auto",
    method: Inversion = "contour",
) -> Value:
    """P(estimate ≤ x), with a relative error, in the far tail too.

    Under the "log" scheme, φ̂ ≤ 0 counts as an estimate of +∞.

    >>> print(cdf("0.1", 1, 50, y0=1, digits=12))
    1.49027433442e-19
    """
    point = Point.checked(
        lam, T, alpha, sigma, y0, estimator, ESTIMATORS, steps, scheme, statistic, records
    )
    return law_of(point, digits, engine, method).tail(exact(x, "x"), upper=False)


@documented()
def sf(
    x: Number,
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: Estimator = "known-mean",
    steps: Number | None = None,
    scheme: Scheme = "log",
    records: Number = 1,
    statistic: Statistic = "estimate",
    digits: int | None = None,
    engine: Engine = "auto",
    method: Inversion = "contour",
) -> Value:
    """P(estimate > x). It keeps its digits where 1 − cdf would not."""
    point = Point.checked(
        lam, T, alpha, sigma, y0, estimator, ESTIMATORS, steps, scheme, statistic, records
    )
    return law_of(point, digits, engine, method).tail(exact(x, "x"), upper=True)


@documented()
def pdf(
    x: Number,
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: Estimator = "known-mean",
    steps: Number | None = None,
    scheme: Scheme = "log",
    records: Number = 1,
    statistic: Statistic = "estimate",
    digits: int | None = None,
    engine: Engine = "auto",
    method: Inversion = "contour",
) -> Value:
    """The density of the estimate at x."""
    point = Point.checked(
        lam, T, alpha, sigma, y0, estimator, ESTIMATORS, steps, scheme, statistic, records
    )
    return law_of(point, digits, engine, method).density(exact(x, "x"))


@documented()
def quantile(
    p: Number,
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: Estimator = "known-mean",
    steps: Number | None = None,
    scheme: Scheme = "log",
    records: Number = 1,
    statistic: Statistic = "estimate",
    digits: int | None = None,
    engine: Engine = "auto",
    method: Inversion = "contour",
) -> Value:
    """The x with P(estimate ≤ x) = p, for 0 < p < 1.

    >>> print(quantile("0.5", 0, 1, digits=12))
    0.852810713290
    """
    point = Point.checked(
        lam, T, alpha, sigma, y0, estimator, ESTIMATORS, steps, scheme, statistic, records
    )
    return law_of(point, digits, engine, method).quantile(probability(p))
