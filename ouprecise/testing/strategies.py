"""`points`: a Hypothesis strategy over stored or fresh points."""

import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from ouprecise.accuracy import golden, sampling
from ouprecise.accuracy.asked_domain import Range, Start, asked_domain
from ouprecise.accuracy.case import QUANTITIES, Arguments, Case, Quantity
from ouprecise.accuracy.domain import Domain
from ouprecise.accuracy.spans import REGIMES, Bounds, Box, Span
from ouprecise.accuracy.subjects.subject import Function
from ouprecise.core import limits
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.exact import Number

try:
    from hypothesis import strategies as st
except ImportError as error:
    raise ImportError("ouprecise.testing needs Hypothesis: run  pip install hypothesis") from error

# Below this λT, a true value for a start near the mean takes long enough to alarm Hypothesis.
_SLOW_U = {"known-mean": -400, "unknown-mean": -80, "trend": -20}
_SLOW_X2 = 2
_SLOTS = 12


def points(
    *,
    function: Callable[..., Any] | None = None,
    quantity: Quantity | None = None,
    estimator: limits.Estimator | None = None,
    stored: bool = False,
    regime: str | Iterable[str] | None = None,
    skip: str | Iterable[str] | None = None,
    start: Start = "auto",
    u: Range | None = None,
    x2: Range | None = None,
    T: Range | None = None,
    lam: Range | None = None,
    phi: Range | None = None,
    x: Range | None = None,
    p: Range | None = None,
    steps: Number | Range | None = None,
    scheme: limits.Scheme | None = None,
    records: Number | Range | None = None,
) -> "st.SearchStrategy[Arguments]":
    """Points as dicts of keyword arguments, with floats. They shrink towards simple values.

    Parameters
    ----------
    function : draw only points that its signature can express.
    quantity : the default suits any moment. For the distribution, points also have x or p.
    estimator : "known-mean" by default.
    stored : draw from the golden set.
    regime, skip, start, u, x2, T, lam, phi, x, p, steps, scheme, records : the domain, as in
        `ou.audit`. With bounds on `phi`, the points are those of `ou.ar1`.

    It warns if the function's stationary start, or a parameter of its own, will not be tested.
    """
    if quantity is not None:
        limits.one_of(quantity, "quantity", QUANTITIES)
    quantities = [quantity] if quantity else ["bias", "mse"]
    first = quantities[0]
    ranges = {"u": u, "x2": x2, "T": T, "lam": lam, "phi": phi, "x": x, "p": p}
    domain = asked_domain(
        estimator=estimator,
        regime=regime,
        skip=skip,
        start=start,
        steps=steps,
        scheme=scheme,
        statistic="estimate",
        records=records,
        **ranges,
    )
    if function is None:
        domain = domain.within_limits(first)
    else:
        subject = Function(function, first, steps is not None, domain.optional_inputs)
        domain = sampling.domain_for(subject, first, domain)
    for gap in domain.gaps:
        if gap.unasked:
            warnings.warn(gap.note, stacklevel=2)
    stored = stored or domain.regimes == ("paper",)
    cases = _stored(quantities, domain) if stored else _fresh(quantities, domain)
    if cases is None:
        kind = "stored" if stored else "fresh"
        raise InputError(" ".join([f"there is no {kind} point in this domain.", *domain.notes]))

    def has_true_values(case: Case) -> bool:
        try:
            # These are cached, and so off the test's clock.
            values = [golden.expected(case._replace(quantity=each)) for each in quantities]
            return domain.admits_value(case, values[0])
        except (InputError, PrecisionError):  # A short record may have a bias and no MSE.
            return False

    return cases.filter(has_true_values).map(Case.arguments)


def _stored(quantities: Sequence[str], domain: Domain) -> "st.SearchStrategy[Case] | None":
    """Each regime is as likely as the next, however many points it holds."""
    found = {quantity: golden.stored(quantity, domain) for quantity in quantities}
    regimes: dict[str, list[Case]] = {}
    for entry in sorted(found[quantities[0]], key=lambda entry: _complexity(entry.case)):
        regimes.setdefault(entry.regime, []).append(entry.case)
    return st.one_of([st.sampled_from(cases) for cases in regimes.values()]) if regimes else None


def _complexity(case: Case) -> int:
    return sum(len(str(value)) for value in case.arguments().values())


def _fresh(quantities: Sequence[str], domain: Domain) -> "st.SearchStrategy[Case] | None":
    boxes = domain.boxes()
    if not boxes:
        return None
    quantity, slow_u = quantities[0], _SLOW_U.get(str(domain.estimator), -math.inf)
    slow_u = _SLOW_U["trend"] if domain.steps or domain.is_pooled else slow_u  # as slow as that
    corner = replace(
        domain,
        u=Bounds(domain.u.low, min(domain.u.high, slow_u)),
        x2=Bounds(domain.x2.low, min(domain.x2.high, _SLOW_X2)),
    )
    stand_ins = _stored(quantities, corner) if domain.u.low < slow_u else None

    if domain.regimes == REGIMES:  # With no choice of regime, each coordinate shrinks by itself.
        boxes = {"all": _merged(list(boxes.values()))}
    starts = {name: "fixed" if name == "far-start" else domain.start for name in boxes}
    places = st.one_of([_coordinates(boxes[name], quantity, starts[name]) for name in boxes])
    if domain.steps:
        places = st.builds(
            lambda where, steps, sign: where._replace(steps=steps, sign=sign),
            places,
            _numbers(sampling.step_spans(domain)),
            st.sampled_from([1, -1]),
        )

    if domain.is_pooled:
        places = st.builds(
            lambda where, records: where._replace(records=records),
            places,
            _numbers(sampling.record_spans(domain)),
        )

    def realised(where: sampling.Coordinates) -> "st.SearchStrategy[Case | None]":
        if stand_ins is not None and where.u < slow_u and (where.x2 or 0) < _SLOW_X2:
            return stand_ins
        return st.just(sampling.case_at(where, quantity, domain))

    return places.flatmap(realised).filter(lambda case: case is not None)  # type: ignore[return-value]


def _coordinates(box: Box, quantity: str, start: str) -> "st.SearchStrategy[sampling.Coordinates]":
    # Drawing x₀ rather than x₀² keeps y0 simple.
    roots = [Span(math.sqrt(low), math.sqrt(high), weight) for low, high, weight in box.x2]
    either = st.builds(
        sampling.Coordinates,
        u=_numbers(box.u),
        x2=_numbers(roots).map(lambda x: x * x),
        T=_numbers(box.T),
        sigma=_numbers(box.sigma),
        shift=_numbers(box.shift),
        side=st.sampled_from([1, -1]),
        level=_numbers(sampling.levels(quantity)),
        records=st.just(1),
    )
    if start == "stationary":
        return either.map(lambda where: where._replace(x2=None))
    if start == "fixed":
        return either
    return st.builds(
        lambda where, drawn: where._replace(x2=None) if drawn and where.u > 0 else where,
        either,
        st.booleans(),
    )


def _merged(boxes: Sequence[Box]) -> Box:
    def axis(name: str) -> list[Span]:
        weights: defaultdict[tuple[float, float], float] = defaultdict(float)
        for box in boxes:
            spans = getattr(box, name)
            for low, high, weight in spans:
                weights[low, high] += box.share * weight / sum(span.weight for span in spans)
        return [Span(*ends, weight) for ends, weight in weights.items()]

    return Box(1, *map(axis, Box._fields[1:]))


def _numbers(spans: Sequence[Span]) -> "st.SearchStrategy[float]":
    """Each span gets slots by its weight, and at least one."""
    total = sum(span.weight for span in spans)
    slots = [math.ceil(_SLOTS * span.weight / total) for span in spans]
    strategies = [_decades(span) for span in spans]
    indices = [index for index, count in enumerate(slots) for _ in range(count)]
    return st.sampled_from(indices).flatmap(strategies.__getitem__)


def _decades(span: Span) -> "st.SearchStrategy[float]":
    """A decade, then a number in it. These shrink to the decade nearest 1, and to one digit."""
    if span.low == span.high:
        return st.just(float(span.low))
    sizes, sign = Bounds(*sorted((abs(span.low), abs(span.high)))), math.copysign(1, span.low)
    first, last = math.floor(math.log10(sizes.low)), math.ceil(math.log10(sizes.high)) - 1
    powers = sorted(range(first, max(first, last) + 1), key=abs)

    def number(power: int, digit: int, rest: int) -> float:
        size = float(f"{digit}.{rest:016}e{power}")
        if not sizes.holds(size):  # Only part of this decade is in the span: spread over that.
            low, high = sizes.clamp(10.0**power), sizes.clamp(10.0 ** (power + 1))
            size = low + (high - low) * (size / 10.0**power - 1) / 9
        return sign * sizes.clamp(size)

    # Hypothesis favours small integers in a wide range, so the digits are drawn in reverse.
    rests = st.integers(0, 10**16 - 1).map(lambda rest: int(f"{rest:016}"[::-1]))
    return st.builds(number, st.sampled_from(powers), st.integers(1, 9), rests)
