"""The four kinds of comparison. Each takes a seeded generator, and yields what it compared."""

import cmath
import math
import random
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb

import ouprecise as ou
from ouprecise.core.columns import Columns
from ouprecise.core.point import any_point
from ouprecise.core.precision import flint_precision, middle, to_ball
from ouprecise.engines.inversion.line import Line
from ouprecise.engines.inversion.sums import transform_on
from ouprecise.models import model_of
from seams import places, truth
from seams.places import Setting

DIGITS = (10, 30, 60)
RIGHT, WRONG, REFUSED, UNDECIDED = "right", "WRONG", "refused", "undecided"

_ANGLES = (1e-7, 0.3, 1.0, math.pi / 2, 2.1, 2.8, math.pi - 1e-7)
# As the height grows by this much in its logarithm, each zero turns D by at most half of it. So the
# 17 zeros of the longest record cannot turn it full circle unseen.
_CLIMB = 0.5
_FLOAT_ERROR = 1e-11  # as docs/fast.md promises for sampled records
_FLOAT_TRANSFORM_ERROR = 1e-6  # It is not held to its digits near a pole, only to its branch.


class Comparison(NamedTuple):
    kind: str
    engine: str
    outcome: str
    what: str


def transform(rng: random.Random) -> Iterator[Comparison]:
    """F on half-circles about each special θ, just inside and outside each change of form."""
    at = _at_doubles(places.setting(rng, edges=True))
    x = rng.choice([*places.plain_values(at), *[Fraction(rng.randint(-999, 999), 200)] * 4])
    x = Fraction(float(x + Fraction(rng.choice(["0", "1e-9", "-0.01"]))))
    model = model_of(any_point(**at.arguments()))
    c = model.truth + at.gap(x)
    bits = truth.BITS + 4 * model.line_bits(c, 0)
    with flint_precision(bits):
        record, gap = at.truth(), to_ball(at.gap(x))
        specials = [each for each in places.special_thetas(at, x) if 1e-9 < abs(each[0]) < 1e12]
        for centre, changes in specials:
            size = abs(float(centre))
            radii = [size * 1e-25, size * 1e-6, size / 20]
            radii += [r * side for r in changes for side in (0.5, 0.999, 1.001) if r > 0]
            place = _above(record, gap, model.mean_energy(), centre, max(radii))
            for radius in sorted(radii, reverse=True):
                top = (to_ball(centre) + acb(0, radius)).mid()
                place = _along(record, gap, place, top)
                for angle in _ANGLES:
                    theta = (to_ball(centre) + acb(cmath.rect(radius, angle))).mid()
                    there = _along(record, gap, _across(record, gap, place, theta.real), theta)
                    true = (there.log_f * at.records).exp()
                    what = (
                        f"{_call('F', at)} at x = {float(x)}, theta = {theta.str(30, radius=False)}"
                    )
                    yield from _transform_at(model, c, theta, true, radius / size, what)
                    if radius > size * 1e-7 and at.records == 1 and 0.1 < angle < 3:
                        found = _float_transform(at, x, theta, true, what)
                        if found.outcome == WRONG and _needs_more_than_a_double(record, gap, there):
                            found = found._replace(outcome=UNDECIDED)
                        yield found


def _above(record: truth.Record, gap: arb, energy: arb, centre: Fraction, y: float) -> truth.Place:
    """A place above `centre`, reached up the imaginary axis and then across."""
    tiny = (1 / (1 + energy * (1 + abs(gap)))).mid() / 2**20
    height = max(y, abs(float(centre)))
    place = truth.start_of_path(record, gap, acb(0, tiny))
    place = _along(record, gap, place, acb(0, height))
    return _across(record, gap, place, to_ball(centre))


def _across(record: truth.Record, gap: arb, place: truth.Place, end: arb) -> truth.Place:
    """Move horizontally, by no more than the height. A step turns D by under ¼ for each zero."""
    start = place.theta
    for j in range(1, 5):
        place = truth.moved(record, gap, place, (start + (end - start.real) * j / 4).mid())
    return place


def _along(record: truth.Record, gap: arb, place: truth.Place, end: acb) -> truth.Place:
    """Move vertically, in steps that are even in the logarithm of the height."""
    start, ratio = place.theta.imag, end.imag / place.theta.imag
    count = 1 + int(abs(float(ratio.log())) / _CLIMB)
    for j in range(1, count):
        place = truth.moved(record, gap, place, acb(end.real, start * ratio ** (j / count)).mid())
    return truth.moved(record, gap, place, end)


def _transform_at(
    model: Any, c: Fraction, theta: acb, true: acb, nearness: float, what: str
) -> Iterator[Comparison]:
    """A ball must hold the truth. Where it is too wide to tell, the engine would try again."""
    for engine, digits in (*(("arb", d) for d in DIGITS), ("mpmath", 30)):
        bits = math.ceil(digits * math.log2(10))
        lost = math.ceil(-4 * math.log2(min(nearness, 1))) if engine == "mpmath" else 0
        with flint_precision(bits + model.line_bits(c, bits) + lost):
            found = transform_on(Line(model, c), engine)(theta)
        if not true.rel_accuracy_bits() > bits:
            outcome = UNDECIDED
        elif engine == "mpmath":
            outcome = RIGHT if abs(found / true - 1) < 10.0**-digits else WRONG
        elif not found.overlaps(true * acb(arb(1, 1e-72), arb(0, 1e-72))):
            outcome = WRONG
        else:
            outcome = RIGHT if found.rel_accuracy_bits() > 2 else REFUSED
        yield Comparison("transform", engine, outcome, f"{what}, {digits} digits")


def _float_transform(at: Setting, x: Fraction, theta: acb, true: acb, what: str) -> Comparison:
    inputs = {"steps": None, "alpha": 0, "sigma": 1} | {
        k: _as_float(v) for k, v in at.arguments().items()
    }
    with np.errstate(all="ignore"):
        estimates = model_of(any_point(**at.arguments())).in_float64(Columns.checked(**inputs))
        batch = estimates.one.general().for_density(*estimates.threshold(np.array([float(x)]))[:3])
        exponent, radicand = batch.mapped(lambda a: a[:, None]).generating(
            np.array([[complex(theta)]])
        )
        logarithm = complex((exponent - np.log(radicand) / 2)[0, 0])
    if not abs(true.log().real) < 800:  # No double holds F here, and no sum depends on it.
        return Comparison("transform", "float64", UNDECIDED, what)
    is_right = abs(acb(logarithm).exp() / true - 1) < _FLOAT_TRANSFORM_ERROR
    return Comparison("transform", "float64", RIGHT if is_right else WRONG, what)


def _needs_more_than_a_double(record: truth.Record, gap: arb, place: truth.Place) -> bool:
    """Whether the mere rounding of θ to a double moves the true F by more than is allowed."""
    rounded = truth.moved(record, gap, place, (place.theta * (1 + arb(2) ** -53)).mid())
    return bool(abs(rounded.log_f - place.log_f) > _FLOAT_TRANSFORM_ERROR)


def distribution(rng: random.Random) -> Iterator[Comparison]:
    """Each public function, where the contour starts on a seam or a coefficient vanishes."""
    at = _at_doubles(places.setting(rng))
    with flint_precision(300):
        aimed = places.values_with_saddle_on_a_seam(at)
    x = rng.choice(aimed if aimed and rng.random() < 0.8 else places.plain_values(at))
    x = Fraction(float(x + Fraction(rng.choice(["0", "1e-4", "-1e-4", "-0.002"]))))
    with flint_precision(truth.BITS):
        beyond, density = truth.upper_tail_and_density(at.truth(), to_ball(at.gap(x)), at.records)
        lower = beyond if at.steps else 1 - beyond
        yield from _distribution_at("distribution", at, x, lower, density * abs(at.scale), rng)


def shortest_records(rng: random.Random) -> Iterator[Comparison]:
    """The same against Student's law, out to the edges of the domain, and float64 along a line."""
    regressors = rng.randrange(3)
    phi = Fraction(float(places.setting(rng, edges=True).speed))
    is_stationary = not regressors and abs(phi) < 1 and rng.random() < 0.5
    records = rng.choice([1, 1, 1, 1, 2, 3, 30, 10**4, 10**9])
    steps = 1 if is_stationary else max(2, regressors + 1)
    at = Setting(phi, steps, None if is_stationary else Fraction(0), regressors, records)
    with flint_precision(300):
        aimed = places.values_with_saddle_on_a_seam(at) if records < 100 else []
    with flint_precision(truth.BITS):
        law = truth.Student.of(phi, regressors, is_stationary, records)
        width = law.scale / math.sqrt(records)
        spread = [middle(law.centre + width * rng.gauss(0, 3)) for _ in range(20)]
        far = [Fraction(sign * 10**k) for sign in (1, -1) for k in (3, 40)] * (records < 5)
        seams = aimed + places.plain_values(at) * (records < 100)
        x = Fraction(
            float(rng.choice(rng.choice([aimed or spread] * 3 + [seams + far + spread[:2]])))
        )
        yield from _distribution_at("shortest records", at, x, *law.lower_tail_and_density(x), rng)
        beside = [x + Fraction(sign, 10**k) for x in seams for sign in (1, -1) for k in (2, 4, 9)]
        for each in seams + beside + spread + far:
            x = Fraction(float(each))
            lower, density = law.lower_tail_and_density(x)
            for name, true in (("cdf", lower), ("sf", 1 - lower), ("pdf", density)):
                yield _in_float64("shortest records", name, at, true, x)


def _distribution_at(
    kind: str, at: Setting, x: Fraction, lower: arb, density: arb, rng: random.Random
) -> Iterator[Comparison]:
    trues = {"cdf": lower, "sf": 1 - lower, "pdf": density}
    for digits in DIGITS:
        name = rng.choice(["cdf", "sf"])
        yield _precise(kind, name, at, trues[name], digits, "arb", x)
    yield _precise(kind, "pdf", at, density, rng.choice(DIGITS), "arb", x)
    yield _precise(kind, "cdf", at, lower, 10, "mpmath", x)
    for name, true in trues.items():
        yield _in_float64(kind, name, at, true, x)
    if abs(x) > 1e-6 and 1e-30 < lower < 1 - arb(1e-30) and lower.rad() < 1e-65:
        yield _precise(kind, "quantile", at, to_ball(x), rng.choice([10, 25]), "arb", middle(lower))


def moments(rng: random.Random) -> Iterator[Comparison]:
    """The bias and MSE of the shortest records that have them, and where a form changes."""
    at = _at_doubles(places.setting(rng, order=2))
    with flint_precision(truth.BITS):
        first, second = truth.first_two_moments(at.truth(), at.records)
        for name, true in (("bias", first / at.scale), ("mse", second / at.scale**2)):
            for digits in DIGITS:
                yield _precise("moments", name, at, true, digits, "arb")
            yield _precise("moments", name, at, true, 10, "mpmath")
            yield _in_float64("moments", name, at, true)


def _precise(
    kind: str, name: str, at: Setting, true: arb, digits: int, engine: str, *argument: Fraction
) -> Comparison:
    """The printed number must be within half a unit in its last place of the truth."""
    what = f"{_call(name, at, *argument)}, {digits} digits"
    if not true.rel_accuracy_bits() > digits * math.log2(10) + 7:
        return Comparison(kind, engine, UNDECIDED, what)
    function: Callable[..., ou.Value] = getattr(ou.ar1 if at.steps else ou, name)
    try:
        found = function(*argument, **at.arguments(), digits=digits, engine=engine)
    except ou.PrecisionError as error:
        return Comparison(kind, engine, REFUSED, f"{what}: {error}")
    printed = arb(str(found))
    unit = arb(10) ** (int(f"{found:.{digits - 1}e}".partition("e")[2]) - digits + 1)
    is_wrong = abs(printed - true) > unit / 2
    return Comparison(kind, engine, WRONG if is_wrong else RIGHT, f"{what} gave {found}")


def _in_float64(kind: str, name: str, at: Setting, true: arb, *argument: Fraction) -> Comparison:
    what = _call(name, at, *argument)
    if not true.rel_accuracy_bits() > 50:
        return Comparison(kind, "float64", UNDECIDED, what)
    function = getattr(ou.fast.ar1 if at.steps else ou.fast, name)
    try:
        found = function(
            *map(float, argument), **{k: _as_float(v) for k, v in at.arguments().items()}
        )
    except ou.PrecisionError as error:
        return Comparison(kind, "float64", REFUSED, f"{what}: {error}")
    error_size = abs(float(found) - true) / abs(true).max(2.3e-308)
    is_wrong = error_size > _FLOAT_ERROR * (math.sqrt(at.records) if argument else 1)
    return Comparison(kind, "float64", WRONG if is_wrong else RIGHT, f"{what}: {error_size.str(2)}")


def _at_doubles(at: Setting) -> Setting:
    """So that every engine is asked the very same question."""
    return at._replace(speed=Fraction(float(at.speed)))


def _as_float(value: object) -> Any:
    return float(value) if isinstance(value, Fraction) else value


def _call(name: str, at: Setting, *argument: Fraction) -> str:
    inputs = [f"{key}={_as_float(value)!r}" for key, value in at.arguments().items()]
    return f"{name}({', '.join([*(repr(float(x)) for x in argument), *inputs])})"


CHECKS = {check.__name__: check for check in (transform, shortest_records, distribution, moments)}


def run(job: tuple[str, int]) -> list[Comparison]:
    """One check at one seed."""
    name, seed = job
    return list(CHECKS[name](random.Random(f"{name} {seed}")))
