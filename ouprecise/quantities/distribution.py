"""The law of an estimate: distribution function, survival function, density and quantiles."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from ouprecise.core import limits
from ouprecise.core.errors import InputError
from ouprecise.core.establish import Result, establish
from ouprecise.core.exact import Number, exact
from ouprecise.core.point import Point, probability
from ouprecise.core.precision import to_ball
from ouprecise.core.value import Value
from ouprecise.engines.inversion.roots import Quantile
from ouprecise.engines.inversion.routes import METHODS, Method, confirmed
from ouprecise.models import model_of
from ouprecise.quantities import normal_law

__all__ = ["cdf", "pdf", "quantile", "sf"]

_INVERSION_ATTEMPTS = 5


def cdf(
    x: Number,
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: str = "known-mean",
    digits: int = 30,
    engine: str = "auto",
    method: str = "contour",
) -> Value:
    """P(estimate ≤ x), with a relative error, in the far tail too.

    `x` is in the units of the estimate: those of λ, or of α. `method` is "contour" or
    "gaver-stehfest", which applies to "known-mean" with a fixed start and x > 0. The other
    arguments are those of `moments`.

    >>> print(cdf("0.1", 1, 50, y0=1, digits=12))
    1.49027433442e-19
    """
    point = Point.checked(lam, T, alpha, sigma, y0, estimator)
    return _Law.checked(point, digits, engine, method).tail(exact(x, "x"), upper=False)


def sf(
    x: Number,
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: str = "known-mean",
    digits: int = 30,
    engine: str = "auto",
    method: str = "contour",
) -> Value:
    """P(estimate > x). It keeps its digits where 1 − cdf would not. See `cdf` for the arguments."""
    point = Point.checked(lam, T, alpha, sigma, y0, estimator)
    return _Law.checked(point, digits, engine, method).tail(exact(x, "x"), upper=True)


def pdf(
    x: Number,
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: str = "known-mean",
    digits: int = 30,
    engine: str = "auto",
    method: str = "contour",
) -> Value:
    """The density of the estimate at x. See `cdf` for the arguments."""
    point = Point.checked(lam, T, alpha, sigma, y0, estimator)
    return _Law.checked(point, digits, engine, method).density(exact(x, "x"))


def quantile(
    p: Number,
    lam: Number,
    T: Number,
    *,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: str = "known-mean",
    digits: int = 30,
    engine: str = "auto",
    method: str = "contour",
) -> Value:
    """The x with P(estimate ≤ x) = p, for 0 < p < 1. See `cdf` for the other arguments.

    >>> print(quantile("0.5", 0, 1, digits=12))
    0.852810713290
    """
    point = Point.checked(lam, T, alpha, sigma, y0, estimator)
    return _Law.checked(point, digits, engine, method).quantile(probability(p))


class _Law(NamedTuple):
    """The law at one point, and how it is to be computed."""

    point: Point
    digits: int
    engine: str
    method: str

    @classmethod
    def checked(cls, point: Point, digits: object, engine: object, method: object) -> "_Law":
        chosen, count = limits.engine_and_digits(engine, digits)
        name = limits.one_of(method, "method", tuple(METHODS))
        if name == "gaver-stehfest" and (point.estimator != "known-mean" or point.y0 is None):
            raise InputError(
                "the gaver-stehfest method applies only to the known-mean estimator with a fixed "
                "start; use the contour method"
            )
        return cls(point, count, chosen, name)

    def tail(self, x: Fraction, upper: bool) -> Value:
        point, engine = self.point, self.engine
        if not point.estimates_lambda:
            return self._closed(lambda bits: normal_law.probability(point, x, upper, engine, bits))
        if not x and self._has_elementary_sign():
            return self._closed(lambda bits: normal_law.sign_probability(point, upper, bits))

        def compute(bits: int) -> Result:
            first, second = self._inversion().routes(x * point.T, bits, upper, False)
            found = confirmed(first.probability, second.probability, bits)
            if second.upper != upper:
                return normal_law.complement(found, bits)
            return found if found < 1 else normal_law.complement(1 - found, bits)

        return self._inverted(compute)

    def density(self, x: Fraction) -> Value:
        point = self.point
        if not point.estimates_lambda:
            return self._closed(lambda bits: normal_law.density(point, x, self.engine, bits))

        def compute(bits: int) -> Result:
            first, second = self._inversion().routes(x * point.T, bits, None, True)
            return confirmed(first.density, second.density, bits) * to_ball(point.T)

        return self._inverted(compute)

    def quantile(self, p: Fraction) -> Value:
        point = self.point
        if not point.estimates_lambda:
            return self._closed(lambda bits: normal_law.quantile(point, p, self.engine, bits))
        root = Quantile(model_of(point), p, self._inversion())
        # A peaked law may lie within 1e-400 of a rounding tie, and there more attempts are cheap.
        return establish(
            lambda bits: [root.enclose(bits) / to_ball(point.T)], self.digits, proven=False
        )[0]

    def _has_elementary_sign(self) -> bool:
        """The mpmath engine inverts here too, and so checks the closed form."""
        choices = self.point.estimator, self.engine, self.method
        return choices == ("known-mean", "arb", "contour") and self.point.y0 is not None

    def _inversion(self) -> Method:
        return METHODS[self.method](model_of(self.point), self.engine)

    def _closed(self, compute: Callable[[int], Result]) -> Value:
        return establish(lambda bits: [compute(bits)], self.digits, proven=self.engine == "arb")[0]

    def _inverted(self, compute: Callable[[int], Result]) -> Value:
        return establish(
            lambda bits: [compute(bits)], self.digits, proven=False, attempts=_INVERSION_ATTEMPTS
        )[0]
