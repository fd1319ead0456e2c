"""`approximate`, and the `Approximation` that it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias, get_args

from ouprecise.approximation.measured import measure
from ouprecise.approximation.proven import prove
from ouprecise.approximation.question import Quantity, Question
from ouprecise.approximation.source import c, header, python, r
from ouprecise.approximation.table import Accuracy, Table
from ouprecise.approximation.tolerance import Tolerance
from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.errors import InputError
from ouprecise.core.exact import Number
from ouprecise.core.limits import LambdaEstimator, Statistic

Input: TypeAlias = Number | tuple[Number, Number]
Language = Literal["c", "python", "r"]

_WRITERS = {"c": c.source, "python": python.source, "r": r.source}
LANGUAGES: tuple[Language, ...] = get_args(Language)


@dataclass(frozen=True, repr=False)
class Approximation:
    """A fast engine. Write it out with `source`, or call it as you would the written function."""

    _table: Table
    _accuracy: Accuracy

    @property
    def error(self) -> float:
        """The relative error, or the absolute one if only `abs` was given.

        If both were, it is relative to the larger of the true value's size and abs/rel.
        """
        return self._accuracy.reached.rel or self._accuracy.reached.abs

    @property
    def proven(self) -> bool:
        """True if `error` is a bound on the whole range, and False if it is a measurement."""
        return self._accuracy.is_proven

    def source(self, language: Language) -> str:
        """The text of one file, which needs only its language's standard library."""
        name = limits.one_of(language, "language", LANGUAGES)
        return _WRITERS[name](self._table, self._accuracy)

    def __call__(self, *arguments: float, **keywords: float) -> float:
        try:
            return self._function(*arguments, **keywords)
        except (TypeError, ValueError, OverflowError) as error:
            names = ", ".join(self._table.question.arguments)
            raise InputError(f"this engine takes one float for each of {names}: {error}") from None

    @cached_property
    def _function(self) -> Callable[..., float]:
        return python.compiled(self._table)

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave out the compiled function, which cannot be pickled."""
        return Approximation, (self._table, self._accuracy)

    def __str__(self) -> str:
        return "\n".join(header.summary(self._table, self._accuracy))

    def __repr__(self) -> str:
        call = header.call(self._table.question)
        kind = "proven" if self.proven else "measured"
        return f"<Approximation {call}, {self._accuracy.reached}, {kind}>"


@documented(
    quantity='"bias", "mse", "variance", "rmse", "cdf", "sf" or "quantile".',
    u="λT. This and the next five are each a number, or a range (low, high). One or two must be "
    "ranges.",
    x2='the start\'s square (y0 − α)²/(σ²T), with steps for T if phi is given; or "stationary".',
    phi="in place of u: the coefficient of an AR(1) record, whose own estimate is then meant.",
    steps='the number of values, less one. With u, the estimate is that of the "log" scheme.',
    x="for a cdf or sf: a value of the statistic. For an estimate of λ it is T times that value.",
    p="for a quantile: its probability.",
    rel="the relative error that is allowed. It is 1e-11 if abs is not given either.",
    abs="an absolute error that is also allowed. For an estimate of λ it is that at T = 1.",
)
def approximate(
    quantity: Quantity,
    *,
    u: Input | None = None,
    x2: Input = 0,
    phi: Input | None = None,
    steps: Input | None = None,
    x: Input | None = None,
    p: Input | None = None,
    estimator: LambdaEstimator = "known-mean",
    statistic: Statistic = "estimate",
    rel: Number | None = None,
    abs: Number | None = None,
    jobs: int | None = None,
) -> Approximation:
    """A fast engine in C, Python or R, with a proven or a measured error.

    The error is proven for a bias or MSE along u or along φ, wherever `curve` can enclose it.

    >>> engine = approximate("bias", u=(0, 1), rel=1e-12)
    >>> engine.proven, engine.error <= 1e-12, round(engine(0.25, 2), 10)
    (True, True, 0.9204146264)
    """
    question = Question.checked(
        quantity, estimator, statistic, u=u, x2=x2, phi=phi, steps=steps, x=x, p=p
    )
    asked = Tolerance.checked(rel, abs)
    count = limits.job_count(jobs)
    return Approximation(*(prove(question, asked, count) or measure(question, asked, count)))
