"""Power or RMSE against the length of the record, with the plan marked."""

from functools import partial

import numpy as np

from ouprecise import plotting
from ouprecise.core.parallel import progress
from ouprecise.files.writing import PathLike
from ouprecise.planning import textbook
from ouprecise.planning.advice import Advice, if_possible
from ouprecise.planning.question import Question
from ouprecise.planning.shortest import least_length

_POINTS, _SLOW_POINTS = 48, 10
_FEW_STEPS = 12  # A plan of fewer is drawn with the records up to twice this.
_MARK = "#D55E00"


def draw(path: PathLike, advice: Advice, answer: str, dpi: int = 150) -> None:
    """`answer` is the plan in a few words."""
    question, plan = advice.question, advice.plan
    is_power = question.rmse is None
    lengths = _lengths(question, advice.length, _SLOW_POINTS if question.is_slow else _POINTS)
    exact = _curve(question, lengths)
    unit = float(question.unit)
    dense = np.geomspace(lengths[0], lengths[-1], 4 * _POINTS)

    with plotting.figure(path, size=(6.4, 4.0), dpi=dpi) as (axes,):
        has_gaps = question.dt is not None and len(lengths) < _POINTS * 0.6
        style = plotting.line(0, markers=has_gaps)
        axes.plot(unit * np.array(lengths), exact, label="exact", **style)
        if advice.continuous and (watched := question.watched_continuously()):
            times = np.linspace(unit * lengths[0], unit * lengths[-1], _POINTS)
            curve = _curve(watched, (times / float(watched.unit)).tolist())
            axes.plot(times, curve, label="exact, continuous record", **plotting.line(1))
        if advice.textbook:
            claims = [textbook.claim(question, length) for length in dense]
            axes.plot(unit * dense, claims, label="textbook claim", **plotting.line(3))
        axes.axhline(float(question.power or question.rmse or 0), color="0.45", linewidth=0.8)
        axes.plot(plan.T, plan.power or plan.rmse, "o", color=_MARK, markersize=6, label=answer)
        axes.set_xlim(0, unit * lengths[-1])
        if is_power:
            axes.set_ylim(0, 1.02)
        else:  # Short records would flatten the rest.
            axes.set_ylim(0, min(axes.get_ylim()[1], 4 * (plan.rmse or 0)))
        estimate = "lam" if question.phi is None else "phi"
        axes.set_xlabel("length of the record, T")
        axes.set_ylabel(f"power, at the level {question.test.level:g}" if is_power else "RMSE")
        title = "The chance of showing mean reversion" if is_power else f"The error of {estimate}"
        axes.set_title(title, loc="left")
        axes.legend(loc="best")


def _lengths(question: Question, answer: float, count: int) -> list[float]:
    """Up to twice the answer, which is among them."""
    if question.dt is None:
        return [2 * answer * (i + 1) / count for i in range(count)]
    spaced = np.linspace(0, 2 * max(answer, _FEW_STEPS), count + 1)[1:]
    least = least_length(question)
    return sorted({answer, *(max(round(length), least) for length in spaced.tolist())})


def _curve(question: Question, lengths: list[float]) -> list[float]:
    """A record outside the domain leaves a gap."""
    found = (if_possible(partial(question.reached, length)) for length in lengths)
    return [np.nan if y is None else y for y in progress(found, len(lengths), "plot")]
