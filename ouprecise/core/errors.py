"""The two ways in which a call can fail."""


class InputError(ValueError):
    """An argument is malformed or outside the domain. The message names it and what is allowed."""

    __module__ = "ouprecise"


class PrecisionError(ArithmeticError):
    """The digits asked for could not be established."""

    __module__ = "ouprecise"


def shown(value: object, width: int = 40) -> str:
    """Quote a user's value for a message: short, and with control characters escaped."""
    try:
        text = repr(value)
    except ValueError:  # Python refuses to print an integer of several thousand digits.
        return "a very long number"
    return text if len(text) <= width else text[: width - 1] + "…"
