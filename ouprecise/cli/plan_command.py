"""How long a record is needed: to show mean reversion with a given power, or to
measure its speed with a given RMSE. The answer comes from the exact law.

Use any unit of time. The speed and the RMSE are per that unit, and T comes out in it.
"""

import argparse
import math
import textwrap
from fractions import Fraction
from typing import Any

from ouprecise import plotting
from ouprecise.cli import options, output
from ouprecise.core import limits
from ouprecise.core.errors import InputError
from ouprecise.core.exact import brief, exact_text
from ouprecise.core.point import STATIONARY, positive
from ouprecise.planning import textbook
from ouprecise.planning.advice import WORTHWHILE, Advice, advise
from ouprecise.planning.picture import draw
from ouprecise.planning.question import Question
from ouprecise.planning.shortest import Plan, euler_floor

EXAMPLE = """\
ouprecise plan --lam 0.2 --dt 1/12 --power 0.8
ouprecise plan --half-life 3 --dt 1/4 --power 0.9 --estimator unknown-mean --plot power.png
ouprecise plan --phi 0.95 --power 0.8 --estimator trend --statistic t-ratio
ouprecise plan --lam 0.2 --rmse 0.05 --y0 stationary"""

_WIDTH = 88
_DIGITS = 4
_SELDOM = 1e-4  # A smaller chance of no estimate goes unsaid.
_PROCESS = ("alpha", "sigma", "y0", "estimator", "scheme", "records", "statistic")
_MEANS = {
    "known-mean": "the long-run mean is known",
    "unknown-mean": "the long-run mean is fitted",
    "trend": "a straight line is fitted",
}


def configure(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the true speed: give one")
    add = group.add_mutually_exclusive_group(required=True).add_argument
    add("--lam", "--lambda", metavar="X", help="in dY = lam*(alpha - Y)dt + sigma*dW")
    add("--half-life", metavar="X", help="log(2)/lam")
    add(
        "--phi",
        metavar="X",
        help="the AR(1) coefficient of one step, which is 1 long unless --dt is given; --rmse is "
        "then that of its own estimate, and --sigma the standard deviation of its innovations",
    )

    group = parser.add_argument_group("the goal: give one")
    add = group.add_mutually_exclusive_group(required=True).add_argument
    add("--power", metavar="P", help="the chance of showing mean reversion, such as 0.8")
    add("--rmse", metavar="X", help="the root mean squared error of the estimate of lam")

    group = parser.add_argument_group("the record")
    group.add_argument("--dt", metavar="X", help="the step, such as 1/12 (default: continuous)")
    options.add_levels(group)
    options.add_record(parser, ("scheme", "records"))

    options.add_estimator(parser, limits.LAMBDA_ESTIMATORS)
    options.add_statistic(parser)
    add = parser.add_argument
    add("--level", metavar="P", help="of the one-sided test of lam = 0 (default 0.05)")
    add("--plot", metavar="PATH", help="draw the power or the RMSE against T: .png, .pdf or .svg")
    options.add_format(parser, ("text", "json"))


def run(args: argparse.Namespace) -> int:
    question = _question(args)
    if args.plot is not None:
        plotting.check(args.plot)
    if args.level is not None and args.rmse is not None:
        output.warn("--level plays no part in an RMSE")
    advice = advise(question)
    inputs = _inputs(question, args.half_life)
    if args.format == "json":
        output.print_json(inputs | _results(advice))
    else:
        print(", ".join(f"{name} = {text}" for name, text in inputs.items()))
        hint = _hint(question) if args.estimator is None else ""
        for paragraph in filter(None, [*_paragraphs(advice), hint]):
            # A line does not break inside "T = 50".
            kept = paragraph.replace(" = ", "\0=\0")
            print("\n" + textwrap.fill(kept, _WIDTH, break_on_hyphens=False).replace("\0", " "))
    if args.plot is not None:
        draw(args.plot, advice, f"the plan, T = {_length(advice.plan)}")
    return 0


def _question(args: argparse.Namespace) -> Question:
    process = {name: value for name in _PROCESS if (value := getattr(args, name)) is not None}
    dt, level = args.dt, "0.05" if args.level is None else args.level
    if args.phi is not None:
        if args.scheme is not None:
            raise InputError("with --phi its own estimate is studied, so drop --scheme")
        process["lam"], dt = 0, 1 if dt is None else dt
    elif args.half_life is not None:
        process["lam"] = Fraction(math.log(2)) / positive(args.half_life, "half-life")
    else:
        process["lam"] = args.lam
    if args.scheme is not None and dt is None:
        raise InputError("--scheme needs --dt: a continuous record has no scheme")
    return Question.checked(dt, args.power, args.rmse, level, process, args.phi)


def _inputs(question: Question, half_life: str | None) -> dict[str, Any]:
    """As exact text. What plays no part is left out."""
    process = question.process
    inputs = {"estimator": process.estimator}
    if question.phi is not None:
        inputs["phi"] = exact_text(question.phi)
    elif half_life is not None:
        inputs["half_life"] = exact_text(positive(half_life, "half-life"))
        inputs["lam"] = brief(process.lam, 10)
    else:
        inputs["lam"] = exact_text(process.lam)
    if question.dt is not None:
        inputs["dt"] = exact_text(question.dt)
    inputs["alpha"], inputs["sigma"] = exact_text(process.alpha), exact_text(process.sigma)
    inputs["y0"] = STATIONARY if process.y0 is None else exact_text(process.y0)
    if question.rmse is not None and question.dt is not None and question.phi is None:
        inputs["scheme"] = process.scheme
    if process.records > 1:
        inputs["records"] = str(process.records)
    if question.power is not None:
        inputs["statistic"], inputs["level"] = process.statistic, repr(question.test.level)
    return inputs


def _results(advice: Advice) -> dict[str, object]:
    question, plan, claimed = advice.question, advice.plan, advice.textbook
    name = "rmse" if question.power is None else "power"
    return {
        "goal": {name: exact_text(question.power or question.rmse or Fraction(0))},
        **vars(plan),
        "p_not_positive": advice.p_not_positive,
        "textbook": claimed and {"T": claimed.T, "steps": claimed.steps, name: claimed.reached},
        "continuous_T": advice.continuous and advice.continuous.T,
        "conclusion": " ".join(filter(None, _paragraphs(advice))),
    }


def _paragraphs(advice: Advice) -> list[str]:
    return [_answer(advice), _cautions(advice), _textbook(advice), _sampling(advice)]


def _answer(advice: Advice) -> str:
    question, plan = advice.question, advice.plan
    process = question.process
    record = "a record" if process.records == 1 else f"each of the {process.records:,} records"
    needed = f"{record} must have the length T = {_length(plan)}{_count(plan)}"
    if question.power is None:
        assert question.rmse is not None
        estimate = "lam" if question.phi is None else "phi"
        answer = f"To estimate {estimate} with an RMSE of {brief(question.rmse)}, {needed}."
        method = "This is when"
    else:
        chance = brief(100 * question.power)
        answer = f"To show mean reversion with a chance of {chance}%, {needed}."
        test = "Dickey-Fuller t-test" if process.is_t_ratio else "test of the estimate"
        method = f"This is for the one-sided {100 * question.test.level:.10g}% {test}, when"
    if plan.steps is not None and not plan.T_error:
        answer += f" Its {_measure(question, plan.power or plan.rmse or 0)}."
    start = (
        "is drawn from the stationary law"
        if process.y0 is None
        else ("is at the mean" if process.y0 == process.alpha else f"is {brief(process.y0)}")
    )
    return f"{answer} {method} {_MEANS[process.estimator]} and the first value {start}."


def _cautions(advice: Advice) -> str:
    question, cautions = advice.question, []
    if (advice.p_not_positive or 0) >= _SELDOM:
        cautions.append(
            f"In {_percent(advice.p_not_positive or 0, 2)} of such records the fitted phi is not "
            "positive, so that there is no estimate. The RMSE is that of the others."
        )
    if advice.relapse:
        cautions.append(
            f"Longer is not always better here: a record of {advice.relapse:,} steps misses the "
            "goal again."
        )
    floor = euler_floor(question)
    if floor and question.rmse and floor > question.rmse / 2:
        cautions.append(
            f"However long the record is, the euler scheme keeps a bias of size {floor:.4g} at "
            "this dt."
        )
    return " ".join(cautions)


def _textbook(advice: Advice) -> str:
    question, claimed = advice.question, advice.textbook
    if claimed is None:
        is_stable = question.speed > 0 if question.phi is None else abs(question.phi) < 1
        return "" if is_stable else "The textbook formula needs a stationary process."
    estimate = "lam" if question.dt is None or (question.rmse and question.phi is None) else "phi"
    steps = f", or {_steps(claimed.steps)}" if claimed.steps else ""
    text = (
        f"The textbook formula takes the estimate of {estimate} as normal and unbiased, with the "
        f"variance {textbook.formula(question)}. It would have claimed T = {_figure(claimed.T)}"
        f"{steps}."
    )
    if claimed.reached is None:
        return text
    return f"{text} That record's true {_measure(question, claimed.reached)}."


def _sampling(advice: Advice) -> str:
    question, continuous = advice.question, advice.continuous
    if question.dt is None:
        return (
            "This record is continuous, so more frequent sampling cannot help. Give --dt to plan "
            "one with steps."
        )
    if question.phi is not None and question.rmse is not None:
        return (
            "More frequent sampling would change phi itself. To see whether it would help, give "
            "--lam and --dt."
        )
    if continuous is None:
        return (
            "There is no plan for a continuous record to show whether more frequent sampling helps."
        )
    finer = advice.twice_as_often
    saving = 1 - min(continuous.T, (finer or continuous).T) / advice.plan.T
    verdict = "help" if saving >= WORTHWHILE else "hardly help" if saving >= 0.001 else "not help"
    needs = f"a continuous record would need {_beside(continuous, advice.plan)}"
    if finer:
        needs = f"half the step would need {_beside(finer, advice.plan)}, and {needs}"
    return f"More frequent sampling would {verdict}: {needs}."


def _beside(other: Plan, plan: Plan) -> str:
    saving = 1 - other.T / plan.T
    return f"T = {_length(other)}" + f" ({_percent(saving, 2)} less)" * (0.001 <= saving < 0.99)


def _hint(question: Question) -> str:
    return (
        "If the mean has to be fitted, as it usually does, add --estimator unknown-mean. That "
        f"{'changes the answer' if question.start_square else 'takes a longer record'}."
    )


def _length(plan: Plan) -> str:
    return _figure(plan.T, plan.T_error / plan.T)


def _count(plan: Plan) -> str:
    if plan.steps is None:
        return ""
    if plan.T_error:
        return f", which is about {_figure(plan.steps, plan.T_error / plan.T)} steps"
    return f", which is {_steps(plan.steps)}, or {plan.steps + 1:,} values"


def _steps(count: int) -> str:
    return f"{count:,} step{'s' * (count != 1)}"


def _measure(question: Question, value: float) -> str:
    if question.power is None:
        return f"RMSE is {_figure(value)}"
    return f"power is {_percent(value, 3)}"


def _percent(chance: float, digits: int) -> str:
    """It is never rounded to 100%, and has no digit that the engine's error could reach."""
    if not 1e-4 <= chance <= 1 - 1e-4:
        return "under 0.01%" if chance < 0.5 else "over 99.99%"
    nines = max(0, math.floor(-math.log10(1 - chance)) + 2 - digits)
    return f"{100 * chance:#.{digits + nines}g}".removesuffix(".") + "%"


def _figure(value: float, error: float = 0) -> str:
    """Four digits, or fewer if the relative `error` comes within a hundredth of the last."""
    digits = max(1, min(_DIGITS, math.floor(-math.log10(error or 1e-16)) - 2))
    text = f"{value:.{digits}g}"
    # 12,350 would claim a fifth digit.
    return f"{value:,.0f}" if "e+" in text and error * value < 0.01 and value < 1e7 else text
