"""Choose fresh points, through coordinates that suit the problem."""

import math
import random
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ouprecise.accuracy import speeds
from ouprecise.accuracy.case import ARGUMENTS, STORED_AS, Case
from ouprecise.accuracy.domain import Domain
from ouprecise.accuracy.spans import (
    ANY,
    EXTREME,
    ORDINARY,
    RECORDS,
    STEPS,
    Bounds,
    Span,
    clipped,
    pick,
    regime_of,
)
from ouprecise.accuracy.subject_domain import subject_domain
from ouprecise.accuracy.subjects.subject import Subject
from ouprecise.accuracy.truth import true_value
from ouprecise.core import limits
from ouprecise.core.exact import Number
from ouprecise.core.point import STATIONARY, AnyPoint
from ouprecise.laws import law_of

# For `cdf` and its kin, x in RMSEs from the true parameter. For `quantile`, the log odds of p.
LEVELS = {
    "cdf": (Span(0, 0, 0.2), Span(0.03, 10, 4), Span(-10, -0.03, 4), Span(1e-6, 0.03, 0.5)),
    "quantile": (Span(0, 0, 0.2), Span(0.1, 35, 3), Span(-7, -0.1, 3), Span(-230, -7, 2)),
}
_STATIONARY_SHARE = 0.2
_PROBES = 4
_SLOW_REACH = 5
_ENDS_OF_DOUBLES = (Span(-324, -307, 3), Span(305, 311))  # decimal exponents


class Coordinates(NamedTuple):
    u: float
    x2: float | None  # None for a stationary start
    T: float = 1.0
    sigma: float = 1.0
    shift: float = 0.0  # alpha/(sigma·√T)
    side: int = 1  # the sign of y0 − alpha
    level: float = 0.0  # see LEVELS
    steps: float | None = None  # None for a continuous record
    sign: int = 1  # of an AR(1) coefficient
    records: float = 1

    @classmethod
    def of(cls, case: Case) -> "Coordinates":
        """The inverse of `case_at`, up to rounding, for a case whose inputs are doubles."""
        point = case.point
        u, x2 = point.u, point.x2
        T, sigma = float(point.length), float(point.sigma)
        shift = float(point.alpha) / sigma / math.sqrt(T)
        side = -1 if point.y0 is not None and point.y0 < point.alpha else 1
        sign = -1 if (case.numbers().get("phi") or 0) < 0 else 1
        start = None if x2 is None else float(x2)
        return cls(
            float(u), start, T, sigma, shift, side, _level(case), point.steps, sign, point.records
        )


def case_at(where: Coordinates, quantity: str, domain: Domain) -> Case | None:
    """The case with float inputs at these coordinates, or None if it is outside the domain."""
    fixed = domain.fixed
    try:
        T, inputs = _record_at(where, domain)
        sigma = float(fixed.get("sigma", where.sigma))
        unit = sigma * math.sqrt(T)
        alpha = float(fixed.get("alpha", where.shift * unit))
        y0 = STATIONARY if where.x2 is None else alpha + where.side * math.sqrt(where.x2) * unit
        inputs |= {"alpha": alpha, "sigma": sigma, "y0": y0, "estimator": str(domain.estimator)}
        inputs["records"] = round(where.records)
        if domain.t_ratio:
            inputs["statistic"] = limits.T_RATIO
        if name := ARGUMENTS.get(quantity):
            point = Case.checked(quantity, **(inputs | dict(fixed) | {name: 0.5})).point
            inputs[name] = _argument(quantity, point, where.level, domain)
        case = Case.checked(quantity, **(inputs | dict(fixed)))
    except (ValueError, ArithmeticError):  # Our own two errors are among these.
        return None
    return case if domain.admits(case, regime_of(case.point)) else None


def _record_at(where: Coordinates, domain: Domain) -> tuple[float, dict[str, Number]]:
    """The length that scales the start, and the inputs that describe the speed and the record."""
    fixed = domain.fixed
    if domain.phi != ANY and domain.steps:
        phi, n = speeds.phi_and_steps(
            where.u, where.steps or 1, where.sign, domain.phi, domain.steps
        )
        return n, {"phi": phi, "steps": n}
    if domain.record == "ar1":
        n = round(where.steps or 1)
        size = 1 - where.u / n
        return n, {"phi": where.sign * (size % 1 if size < 0 else size), "steps": n}
    T = float(fixed.get("T", where.u / fixed["lam"] if fixed.get("lam") else where.T))
    if domain.lam != ANY and not fixed.keys() & {"lam", "T"}:
        wanted = [domain.T, ORDINARY] if ORDINARY.holds(T) else [domain.T]
        T = speeds.length_within(T, where.u, domain.lam, *wanted)
    inputs: dict[str, Number] = {"lam": domain.lam.clamp(where.u / T), "T": T}
    if where.steps is not None:
        inputs |= {"steps": round(where.steps), "scheme": str(domain.scheme)}
    return T, inputs


def step_spans(domain: Domain) -> list[Span]:
    return clipped(STEPS, domain.steps) if domain.steps else []


def record_spans(domain: Domain) -> list[Span]:
    return clipped(RECORDS, domain.records) if domain.is_pooled else []


def sample(quantity: str, domain: Domain, count: int, rng: random.Random) -> Iterator[Case]:
    """About `count` cases. In each regime λT is stratified, so that no wide gap is left."""
    boxes = domain.boxes()
    shares = sum(box.share for box in boxes.values())
    for name, box in boxes.items():
        size = math.ceil(count * box.share / shares)
        for stratum in range(size):
            u = pick(box.u, (stratum + rng.random()) / size)
            x2, T, sigma, shift, level = (
                pick(spans, rng.random())
                for spans in (box.x2, box.T, box.sigma, box.shift, levels(quantity))
            )
            stationary = domain.start == "stationary" or (
                domain.start != "fixed" and u > 0 and rng.random() < _STATIONARY_SHARE
            )
            side = 1 if rng.random() < 0.5 else -1
            where = Coordinates(u, None if stationary else x2, T, sigma, shift, side, level)
            if domain.steps:
                steps, sign = pick(step_spans(domain), rng.random()), rng.choice((1, 1, -1))
                where = where._replace(steps=steps, sign=sign)
            if domain.is_pooled:
                where = where._replace(records=pick(record_spans(domain), rng.random()))
            case = case_at(where, quantity, domain)
            if case and name == EXTREME and stratum % 3 == 1:
                case = _where_doubles_end(where, case, domain, rng) or case
            if case:
                yield case


def _where_doubles_end(
    where: Coordinates, case: Case, domain: Domain, rng: random.Random
) -> Case | None:
    """Rescale T so that a moment is subnormal or about to overflow, which chance rarely finds."""
    if case.argument is not None or not case.point.estimates_lambda or case.point.steps:
        return None
    decades = pick(_ENDS_OF_DOUBLES, rng.random())
    power = 1 if case.quantity in ("bias", "rmse") else 2
    log_T = math.log10(where.T) + (true_value(case).adjusted() - decades) / power
    if abs(log_T) > 308:
        return None
    return case_at(where._replace(T=10**log_T, sigma=1.0), case.quantity, domain)


def levels(quantity: str) -> tuple[Span, ...]:
    return LEVELS.get(STORED_AS[quantity], (Span(0, 0),))


def domain_for(subject: Subject, quantity: str, asked: Domain) -> Domain:
    """Narrow a domain to the subject, and find out whether it knows the stationary start."""
    domain = subject_domain(asked, subject.signature).within_limits(quantity)
    stationary = replace(domain, start="stationary").within_limits(quantity)
    return settle_start(subject, domain, sample(quantity, stationary, _PROBES, random.Random(0)))


def settle_start(subject: Subject, domain: Domain, probes: Iterable[Case]) -> Domain:
    """Unless the user has chosen, leave the stationary start out if the subject turns it down."""
    if domain.start != "auto":
        return domain
    if subject.signature.y0_is_float:
        why = "y0 is annotated as a float"
    else:
        answers = [answer for _, answer in subject.answers(list(probes))]
        if not answers or any(answer.raised is None for answer in answers):
            return domain
        why = f"given y0='{STATIONARY}', the subject {answers[0].text}"
    note = f"No stationary start was tested: {why}."
    return replace(domain, start="fixed").without("the stationary start", note, unasked=True)


def _argument(quantity: str, point: AnyPoint, level: float, domain: Domain) -> float:
    law = law_of(point)
    if law.is_slow(quantity):  # Its far tails are slower still.
        level = Bounds(-_SLOW_REACH, _SLOW_REACH).fold(level)
    if quantity == "quantile":
        log_odds = Bounds(*map(_log_odds, domain.p)).fold(level)
        return domain.p.clamp(1 / (1 + math.exp(-log_odds)))
    centre, spread = _centre_and_spread(point)
    return domain.x.fold(centre + level * spread)


def _log_odds(p: float) -> float:
    return math.log(p / (1 - p)) if 0 < p < 1 else math.copysign(math.inf, p - 0.5)


def _level(case: Case) -> float:
    if case.argument is None:
        return 0.0
    if case.quantity == "quantile":
        return math.log(case.argument) - math.log(1 - case.argument)
    centre, spread = _centre_and_spread(case.point)
    return (float(case.argument) - centre) / spread if spread else 0.0


@lru_cache(maxsize=4_000)
def _centre_and_spread(point: AnyPoint) -> tuple[float, float]:
    return law_of(point).centre_and_spread()
