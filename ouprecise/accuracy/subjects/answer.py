"""What a subject gave at one point."""

from decimal import Context, Decimal, InvalidOperation
from typing import Any, NamedTuple

from ouprecise.accuracy.measure import WIDE
from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import exact
from ouprecise.core.value import Value

_MAX_MESSAGE = 200


class Answer(NamedTuple):
    """Without a number, `number` is NaN and `text` says why."""

    number: Decimal
    text: str
    raised: BaseException | None = None  # Any way of turning a point down, short of a crash.

    @classmethod
    def none(cls, why: str, raised: BaseException | None = None) -> "Answer":
        return cls(Decimal("nan"), why, raised)

    def portable(self) -> "Answer":
        """For another process, which may not know the exception's class. Only overflow matters."""
        kind = OverflowError if isinstance(self.raised, OverflowError) else Exception
        return self if self.raised is None else self._replace(raised=kind())


def answer_of(result: Any) -> Answer:
    """Read a function's result with all the digits that it has."""
    if getattr(result, "size", None) == 1 and hasattr(result, "reshape"):  # an array of one number
        result = result.item()
    if isinstance(result, float):
        return Answer(Decimal.from_float(result), repr(float(result)))
    if isinstance(result, Value | Decimal):
        number = Decimal(str(result))
        return Answer.none("nan") if number.is_nan() else Answer(number, str(result))
    if not isinstance(result, str | bytes | bool | complex):
        try:
            ratio = exact(result, "the result")
            number = WIDE.divide(ratio.numerator, ratio.denominator)
            return Answer(number, f"{number:g}")
        except InputError:
            if hasattr(result, "__float__") and not hasattr(result, "__len__"):
                return answer_of(float(result))  # not finite, or far beyond a double's range
    return Answer.none(f"returned {shown(result)}, which is not a real number")


def answer_in(text: str) -> Answer:
    """Read a number as `files.spelling.result_text` leaves it."""
    try:
        return Answer(Decimal(text, Context(traps=[InvalidOperation])), text)
    except InvalidOperation:  # a hex float or a fraction
        return answer_of(exact(text, "the result"))._replace(text=text)


def summary(error: BaseException) -> str:
    """An exception in one line."""
    return one_line(f"{type(error).__name__}: {error}").removesuffix(":")


def one_line(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _MAX_MESSAGE else text[: _MAX_MESSAGE - 1] + "…"
