"""`law`: give a point's parameters once, and then ask for its moments and its distribution."""

from dataclasses import dataclass

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.exact import Number, exact
from ouprecise.core.limits import Engine, Estimator, Scheme, Statistic
from ouprecise.core.point import AnyPoint, Point, probability
from ouprecise.core.value import Value
from ouprecise.laws import FIELDS, Law, law_of
from ouprecise.quantities.bias_mse import Moments


@dataclass(frozen=True, repr=False)
class FrozenLaw:
    """The law of an estimate, or of its t-ratio. `ouprecise.law` and `ouprecise.ar1.law` make one.

    Each method gives just what the function of that name does. What a law lacks, such as the MSE
    of a very short record or the bias of a t-ratio, is an `InputError`.
    """

    # Users' pickles hold this class by its name and module, with these three fields.
    _point: AnyPoint
    _digits: int
    _engine: str

    def mean(self) -> Value:
        """The mean of the statistic. For an estimate, that is the truth plus the bias."""
        return self._law().mean()

    def variance(self) -> Value:
        """The variance of the statistic."""
        return self._law().variance()

    def cdf(self, x: Number) -> Value:
        """P(statistic ≤ x)."""
        return self._law().tail(exact(x, "x"), upper=False)

    def sf(self, x: Number) -> Value:
        """P(statistic > x). It keeps its digits where 1 − cdf would not."""
        return self._law().tail(exact(x, "x"), upper=True)

    def pdf(self, x: Number) -> Value:
        """The density at x."""
        return self._law().density(exact(x, "x"))

    def quantile(self, p: Number) -> Value:
        """The x with P(statistic ≤ x) = p, for 0 < p < 1."""
        return self._law().quantile(probability(p))

    def bias(self) -> Value:
        """E[estimate − truth]."""
        return self._law().value("bias")

    def mse(self) -> Value:
        """E[(estimate − truth)²]."""
        return self._law().value("mse")

    def moments(self) -> Moments:
        """Bias, MSE, variance and RMSE, from one pass."""
        return Moments(*self._law().moments(FIELDS))

    def error_moment(self, order: int) -> Value:
        """E[(estimate − truth)^order], for orders 0 to 20."""
        return self._law().error_moment(limits.moment_order(order))

    def __repr__(self) -> str:
        inputs = self._point.arguments() | {"digits": self._digits, "engine": self._engine}
        return f"<law with {', '.join(f'{name} = {value}' for name, value in inputs.items())}>"

    def _law(self) -> Law:
        return law_of(self._point, self._digits, self._engine)


def freeze(point: AnyPoint, digits: int | None, engine: str) -> FrozenLaw:
    """The options are checked now, and not at the first question."""
    checked = law_of(point, digits, engine)
    return FrozenLaw(point, checked.digits, checked.engine)


@documented()
def law(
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
) -> FrozenLaw:
    """The law of an estimate or of its t-ratio as one object, which can be pickled.

    Every law has `mean()`, `variance()`, `cdf(x)`, `sf(x)`, `pdf(x)` and `quantile(p)`. That of an
    estimate also has `bias()`, `mse()`, `moments()` and `error_moment(order)`.

    >>> estimate = law("0.1", 50, y0=1, digits=8)
    >>> print(estimate.mean(), estimate.cdf("0.12"))
    0.13875418 0.50527515
    """
    point = Point.checked(
        lam, T, alpha, sigma, y0, estimator, limits.ESTIMATORS, steps, scheme, statistic, records
    )
    return freeze(point, digits, engine)
