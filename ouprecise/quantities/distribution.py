"""The law of an estimate: distribution function, survival function, density and quantiles."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeGuard

from flint import arb

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.establish import ATTEMPTS, Result, TieError, establish
from ouprecise.core.exact import Number, brief, exact
from ouprecise.core.limits import Engine, Estimator, Inversion, Scheme
from ouprecise.core.point import AnyPoint, Point, probability
from ouprecise.core.precision import to_ball
from ouprecise.core.value import Value
from ouprecise.engines.inversion.proof import proven_tail
from ouprecise.engines.inversion.roots import Quantile
from ouprecise.engines.inversion.routes import METHODS, Tail, confirmed
from ouprecise.models import model_of
from ouprecise.quantities import normal_law, t_ratio_law

__all__ = ["cdf", "pdf", "quantile", "sf"]

_INVERSION_ATTEMPTS = 5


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
    digits: int = 30,
    engine: Engine = "auto",
    method: Inversion = "contour",
) -> Value:
    """P(estimate ≤ x), with a relative error, in the far tail too.

    Under the "log" scheme, φ̂ ≤ 0 counts as an estimate of +∞.

    >>> print(cdf("0.1", 1, 50, y0=1, digits=12))
    1.49027433442e-19
    """
    point = Point.checked(lam, T, alpha, sigma, y0, estimator, steps=steps, scheme=scheme)
    return Law.checked(point, digits, engine, method).tail(exact(x, "x"), upper=False)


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
    digits: int = 30,
    engine: Engine = "auto",
    method: Inversion = "contour",
) -> Value:
    """P(estimate > x). It keeps its digits where 1 − cdf would not."""
    point = Point.checked(lam, T, alpha, sigma, y0, estimator, steps=steps, scheme=scheme)
    return Law.checked(point, digits, engine, method).tail(exact(x, "x"), upper=True)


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
    digits: int = 30,
    engine: Engine = "auto",
    method: Inversion = "contour",
) -> Value:
    """The density of the estimate at x."""
    point = Point.checked(lam, T, alpha, sigma, y0, estimator, steps=steps, scheme=scheme)
    return Law.checked(point, digits, engine, method).density(exact(x, "x"))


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
    digits: int = 30,
    engine: Engine = "auto",
    method: Inversion = "contour",
) -> Value:
    """The x with P(estimate ≤ x) = p, for 0 < p < 1.

    >>> print(quantile("0.5", 0, 1, digits=12))
    0.852810713290
    """
    point = Point.checked(lam, T, alpha, sigma, y0, estimator, steps=steps, scheme=scheme)
    return Law.checked(point, digits, engine, method).quantile(probability(p))


def not_positive(point: Point, digits: int, engine: str) -> Value:
    """P(φ̂ ≤ 0), for a sampled record."""
    assert point.steps is not None
    law = Law.checked(replace(point, scheme="euler"), digits, engine)
    return law.tail(point.steps / point.T, upper=True)


class Law(NamedTuple):
    """The law at one point, and how it is to be computed."""

    point: AnyPoint
    digits: int
    engine: str
    method: str

    @classmethod
    def checked(
        cls, point: AnyPoint, digits: object, engine: object, method: object = "contour"
    ) -> "Law":
        chosen, count = limits.engine_and_digits(engine, digits)
        name = limits.one_of(method, "method", tuple(METHODS))
        if name == "gaver-stehfest" and (point.is_t_ratio or not _has_positive_form(point)):
            raise InputError(
                "the gaver-stehfest method applies only to the known-mean estimator with a fixed "
                "start and a continuous record; use the contour method"
            )
        return cls(point, count, chosen, name)

    def value(self, name: str, argument: Fraction) -> Value:
        """What the public function of that name returns."""
        if name in ("cdf", "sf"):
            return self.tail(argument, upper=name == "sf")
        return {"pdf": self.density, "quantile": self.quantile}[name](argument)

    def tail(self, x: Fraction, upper: bool) -> Value:
        point, engine = self.point, self.engine
        if _is_t_ratio(point):
            return t_ratio_law.tail(point, x, upper, self.digits, engine)
        if isinstance(point, Point):
            if not point.estimates_lambda:
                return self._closed(partial(normal_law.probability, point, x, upper, engine))
            # The mpmath engine inverts here too, and so checks the closed form.
            if not x and _has_positive_form(point) and (engine, self.method) == ("arb", "contour"):
                return self._closed(partial(normal_law.sign_probability, point, upper))
        upper = upper == (point.scale > 0)

        def on_side(tail: Tail, bits: int) -> Result:
            found = tail.probability
            if tail.upper != upper:
                return normal_law.complement(found, bits)
            return found if found < 1 else normal_law.complement(1 - found, bits)

        return self._inverted(x, upper, on_side)

    def density(self, x: Fraction) -> Value:
        point = self.point
        if _is_t_ratio(point):
            return t_ratio_law.density(point, x, self.digits, self.engine)
        if isinstance(point, Point) and not point.estimates_lambda:
            return self._closed(partial(normal_law.density, point, x, self.engine))

        return self._inverted(x, None, lambda tail, _: tail.density * to_ball(abs(point.scale)))

    def quantile(self, p: Fraction) -> Value:
        point = self.point
        if _is_t_ratio(point):
            return t_ratio_law.quantile(point, p, self.digits, self.engine)
        if isinstance(point, Point) and not point.estimates_lambda:
            return self._closed(partial(normal_law.quantile, point, p, self.engine))
        ratio = replace(point, scheme="euler") if _is_logarithm(point) else point
        model = model_of(ratio)
        if 2 * p == 1 and model.symmetry == 0:  # No search can settle the digits of zero.
            return self._closed(lambda _: Fraction(0))
        if 2 * p == 1 and _is_logarithm(point) and model.symmetry == point.steps:
            self._logarithm(point, p, arb(point.steps))  # Nor that this median is just infinite.
        method = METHODS[self.method](model, self.engine)
        root = Quantile(model, p if point.scale > 0 else 1 - p, method)

        def compute(proven: bool, bits: int) -> list[Result]:
            c = root.prove(bits) if proven else root.enclose(bits)
            if _is_logarithm(point):
                c = self._logarithm(point, p, c)
            return [c / to_ball(point.scale)]

        # A peaked law may lie within 1e-400 of a rounding tie, and there more attempts are cheap.
        return self._established(compute, ATTEMPTS)

    def _logarithm(self, point: Point, p: Fraction, euler: arb) -> arb:
        """From a quantile of n(1 − φ̂) to that of −n·log φ̂."""
        n = arb(point.steps)
        if euler >= n:
            raise InputError(
                f"the quantile at p = {brief(p)} is infinite: the log scheme has no estimate when "
                f"the fitted coefficient is 0 or less, which has probability "
                f"{not_positive(point, 6, 'arb')}"
            )
        return -n * (-euler / n).log1p()

    def _closed(self, compute: Callable[[int], Result]) -> Value:
        return establish(lambda bits: [compute(bits)], self.digits, proven=self.engine == "arb")[0]

    def _inverted(
        self, x: Fraction, upper: bool | None, result: Callable[[Tail, int], Result]
    ) -> Value:
        """The `result` of a tail, or of the density if `upper` is None."""
        model, c = model_of(self.point), x * self.point.scale

        def compute(proven: bool, bits: int) -> list[Result]:
            if proven:
                return [result(proven_tail(model, c, bits, upper), bits)]
            first, second = METHODS[self.method](model, self.engine).routes(
                c, bits, upper, upper is None
            )
            both = (confirmed(a, b, bits) for a, b in zip(first[1:], second[1:], strict=True))
            return [result(Tail(second.upper, *both), bits)]

        return self._established(compute, _INVERSION_ATTEMPTS)

    def _established(self, compute: Callable[[bool, int], list[Result]], attempts: int) -> Value:
        """Proven if that can be, and else confirmed."""

        def by(proven: bool) -> Value:
            return establish(
                partial(compute, proven), self.digits, proven=proven, attempts=attempts
            )[0]

        if (self.engine, self.method) == ("arb", "contour"):
            try:
                return by(proven=True)
            except TieError:
                raise
            except PrecisionError:
                pass
        return by(proven=False)


def _is_t_ratio(point: AnyPoint) -> TypeGuard[Point]:
    return point.is_t_ratio


def _is_logarithm(point: AnyPoint) -> TypeGuard[Point]:
    return point.takes_logarithm


def _has_positive_form(point: AnyPoint) -> bool:
    """Whether the estimate's law is that of X₁²/2 + cQ, which is positive for c ≥ 0."""
    return point.estimator == "known-mean" and point.y0 is not None and point.steps is None
