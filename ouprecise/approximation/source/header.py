"""What the top of a file says: the function, its range, its error, and the command that made it."""

import textwrap

from ouprecise.approximation.question import Question
from ouprecise.approximation.source.steps import plain
from ouprecise.approximation.table import MARGIN, Accuracy, Table
from ouprecise.core import limits
from ouprecise.core.exact import exact_text
from ouprecise.core.point import STATIONARY
from ouprecise.core.version import __version__

_LABEL_WIDTH, _WIDTH = 9, 96


def call(question: Question) -> str:
    return f"{question.quantity}({', '.join(question.arguments)})"


def summary(table: Table, accuracy: Accuracy) -> list[str]:
    question = table.question
    return [
        *textwrap.wrap(f"{call(question)} is {_meaning(question)}.", _WIDTH),
        "",
        *_entry("Record", _record(question)),
        *_entry("Range", _range(question)),
        *_entry("Error", _error(question, accuracy)),
    ]


def lines(table: Table, accuracy: Accuracy, language: str, as_program: str) -> list[str]:
    """`as_program` says how to make the file read points and print values."""
    columns = ",".join(table.question.arguments)
    program = (
        f"{as_program}, it reads CSV whose columns begin with {columns} and prints a value for "
        "each row, as suits ouprecise audit --run."
    )
    return [
        *summary(table, accuracy),
        *_entry("Program", program),
        "",
        f"Written by ouprecise {__version__}, with this command:",
        "",
        f"    {_command(table.question, accuracy)} --language {language}",
    ]


def _entry(label: str, text: str) -> list[str]:
    """A ~ is a space at which the line may not break."""
    found = textwrap.wrap(
        text,
        _WIDTH,
        initial_indent=label.ljust(_LABEL_WIDTH),
        subsequent_indent=" " * _LABEL_WIDTH,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("~", " ") for line in found]


def _meaning(question: Question) -> str:
    statistic = f"the {question.estimator} estimate of {'phi' if question.is_ar1 else 'lam'}"
    if question.is_t_ratio:
        fitted = ("no constant", "a constant", "a trend")[limits.REGRESSORS[question.estimator]]
        statistic = f"the Dickey-Fuller t-ratio with {fitted}"
    if question.quantity in ("cdf", "sf"):
        relation = "is at most" if question.quantity == "cdf" else "exceeds"
        return f"the probability that {statistic} {relation} x"
    name = {"mse": "MSE", "rmse": "RMSE", "quantile": "p-quantile"}
    return f"the {name.get(question.quantity, question.quantity)} of {statistic}"


def _record(question: Question) -> str:
    if question.is_ar1:
        model = "Y[t] - alpha = phi*(Y[t-1] - alpha) + sigma*e[t], for t = 1, ..., steps."
    else:
        seen = "at steps + 1 even times" if question.has("steps") else "continuously"
        model = f"dY = lam*(alpha - Y)dt + sigma*dW, seen {seen} on [0, T]."
        if question.has("steps") and not question.is_t_ratio:
            model += (
                " The estimate is -log(fitted~phi)/dt, and its moments are given that it exists."
            )
    if question.is_stationary:
        return f"{model} The start is stationary."
    if "x2" in question.ranges:
        return f"{model} For y0, pass (start~-~alpha)/sigma."
    if question.fixed["x2"]:
        return f"{model} The start is alpha~+~sigma*y0."
    return f"{model} It starts at alpha."


def _range(question: Question) -> str:
    names = {"u": "lam*T", "x2": "y0^2/steps" if question.is_ar1 else "y0^2/T"}
    if question.has_units:
        names["x"] = "x*T"
    parts = [
        f"{plain(low)}~<=~{names.get(name, name)}~<=~{plain(high)}"
        for name, (low, high) in question.ranges.items()
    ]
    parts += ["T~>~0"] * ("T" in question.arguments)
    fixed = [
        f"{names.get(name, name)}~=~{exact_text(value)}"
        for name, value in question.fixed.items()
        if name != "x2" or value
    ]
    held = f", with {' and '.join(fixed)}" if fixed else ""
    return f"{' and '.join(parts)}{held}. Outside it, the result is NaN."


def _error(question: Question, accuracy: Accuracy) -> str:
    rel, absolute = accuracy.reached
    unit = ("", "/T", "/T^2")[question.power]
    parts = [f"{rel!r} relative"] * bool(rel) + [f"{absolute!r}{unit} absolute"] * bool(absolute)
    size = " or ".join(parts) + ", whichever is larger" * (len(parts) > 1)
    if accuracy.is_proven:
        text = (
            f"At most {size}. This is proven on the whole range, in IEEE float64 with rounding to "
            "nearest, with or without fused multiply-add."
        )
    else:
        text = (
            f"{size}. This is measured, not proven: it is {MARGIN} times the largest error at "
            f"{accuracy.points:,} fresh points of the precise engines."
        )
    if question.power:
        text += " A subnormal result may be off by 5e-324 more, and one that overflows is infinite."
    return text


def _command(question: Question, accuracy: Accuracy) -> str:
    options = {"quantity": question.quantity}
    if question.estimator != limits.LAMBDA_ESTIMATORS[0]:
        options["estimator"] = question.estimator
    if question.is_t_ratio:
        options["statistic"] = question.statistic
    options |= {name: " ".join(map(plain, ends)) for name, ends in question.ranges.items()}
    options |= {k: exact_text(value) for k, value in question.fixed.items() if k != "x2" or value}
    if question.is_stationary:
        options["x2"] = STATIONARY
    options |= {name: repr(value) for name, value in accuracy.asked._asdict().items() if value}
    return "ouprecise approximate " + " ".join(f"--{name} {text}" for name, text in options.items())
