"""Rebuild a shipped reference set, on all cores. A run that was stopped resumes.

    python scripts/build_reference_values.py [--shipped NAME] [DIRECTORY]

The points are drawn with fixed seeds, so every run writes the same values.csv. Users' tests rely
on these rows: add new ones at the end, and change none.
"""

import argparse
import itertools
import math
import random
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from ouprecise import bias
from ouprecise.accuracy.spans import regime_of
from ouprecise.core.limits import LAMBDA_ESTIMATORS, LambdaEstimator, fewest_steps, least_u
from ouprecise.core.point import STATIONARY, Point, any_point
from ouprecise.files.points import INPUTS
from ouprecise.laws import law_of
from ouprecise.quantities.distribution import quantile
from ouprecise.reference import generate
from ouprecise.reference.storage import SHIPPED, locate

Inputs = dict[str, Any]

FIRST_TWO = LAMBDA_ESTIMATORS[:2]
TWO = Fraction(2)
TAILS = (TWO**-7, TWO**-30, TWO**-330, 1 - TWO**-20)


class Draw:
    """Numbers with four bits of mantissa: exact as doubles, and short as decimals."""

    def __init__(self, regime: str, estimator: str) -> None:
        self._random = random.Random(f"{regime} {estimator}")
        self.least_u = least_u(estimator)

    def whole(self, least: int, most: int) -> int:
        # Of the module's methods, only random() is promised to stay the same in every Python.
        return least + int(self._random.random() * (most - least + 1))

    def sign(self) -> int:
        return 2 * self.whole(0, 1) - 1

    def size(self, least: int, most: int) -> Fraction:
        """From 2^least to below 2^most, evenly in the exponent."""
        return Fraction(self.whole(8, 15), 8) * TWO ** self.whole(least, most - 1)

    def model(self, lam: Fraction, T: Fraction, x: Fraction | None = None) -> Inputs:
        """Add a mean, a volatility, and a start about x·σ·√T from the mean, or of any kind."""
        plain = self.whole(0, 2) == 0
        alpha = 0 if plain else Fraction(self.whole(-16, 16), 4)
        sigma = 1 if plain else self.size(-4, 3)
        inputs = {"lam": lam, "T": T, "alpha": alpha, "sigma": sigma}
        if x is None:
            if lam > 0 and self.whole(0, 2) == 0:
                return {**inputs, "y0": STATIONARY}
            x = self.size(-6, 3) * bool(self.whole(0, 4))
        return {**inputs, "y0": alpha + self.sign() * x * sigma * root(T)}


def root(T: Fraction) -> Fraction:
    """A power of two from √T/2 to √T."""
    return TWO ** ((T.numerator.bit_length() - T.denominator.bit_length()) // 2)


def zero(draw: Draw) -> Inputs:
    return draw.model(Fraction(0), draw.size(-8, 16))


def small(draw: Draw) -> Inputs:
    T = draw.size(-2, 10)
    u = draw.size(-40, -8) if draw.whole(0, 3) else draw.size(-100, -40)
    return draw.model(draw.sign() * u / root(T) ** 2, T)


def local(draw: Draw) -> Inputs:
    T = TWO ** draw.whole(-2, 12)
    u = draw.size(-5, 6) if draw.whole(0, 3) else -draw.size(-5, 2)
    return draw.model(u / T, T)


def large_t(draw: Draw) -> Inputs:
    lam = draw.size(-4, 4)
    u = draw.size(6, 16) if draw.whole(0, 1) else draw.size(16, 46)
    T = u / root(lam) ** 2
    # A quarter of the starts lie within a few stationary standard deviations of the mean.
    return draw.model(lam, T, draw.size(-2, 3) / root(u) if draw.whole(0, 3) == 0 else None)


def explosive(draw: Draw) -> Inputs:
    T = TWO ** draw.whole(-1, 8)
    return draw.model(-draw.size(2, math.floor(math.log2(-draw.least_u)) + 1) / T, T)


def far_start(draw: Draw) -> Inputs:
    T = TWO ** draw.whole(-4, 8)
    u = [Fraction(0), -draw.size(-4, 6), draw.size(-20, -4), draw.size(-4, 6), draw.size(6, 40)]
    return draw.model(u[draw.whole(0, 4)] / T, T, draw.size(4, 19))


def extreme_scales(draw: Draw) -> Inputs:
    """An ordinary point in very large or very small units of time and of Y."""
    inputs = draw.model(draw.size(-4, 8) if draw.whole(0, 4) else -draw.size(-4, 3), Fraction(1))
    reach = 60 if draw.whole(0, 7) else 200
    time, space = (TWO ** (draw.sign() * draw.whole(12, reach)) for _ in range(2))
    if draw.whole(0, 2) == 0:  # A mean that dwarfs the noise.
        shift = draw.sign() * TWO ** draw.whole(20, 36)
        inputs |= {
            name: inputs[name] + shift for name in ("alpha", "y0") if inputs[name] != STATIONARY
        }
    scales = {"lam": time**-2, "T": time**2, "alpha": space, "sigma": space / time, "y0": space}
    return {name: x if x == STATIONARY else x * scales[name] for name, x in inputs.items()}


DRAWN: dict[str, tuple[Callable[[Draw], Inputs], int]] = {
    "zero": (zero, 80),
    "small": (small, 170),
    "local": (local, 240),
    "large-T": (large_t, 170),
    "explosive": (explosive, 80),
    "far-start": (far_start, 100),
    "extreme-scales": (extreme_scales, 70),
}


def corners(estimator: LambdaEstimator, least_u: int) -> dict[str, list[Inputs]]:
    """The edges of the domain, and the places where a double runs out."""

    def grid(lams: list[Any], Ts: list[Any], starts: list[Any]) -> list[Inputs]:
        names = ("lam", "T", "y0")
        return [dict(zip(names, x, strict=True)) for x in itertools.product(lams, Ts, starts)]

    both, tiny = [0, 1, STATIONARY], TWO**-996
    return {
        "zero": grid([0], [1, 100], [0, 1]),
        "small": grid([tiny], [1], both) + grid([-tiny, TWO**-1074], [1], [1]),
        "local": grid([1, 10], [1], both) + grid([-1], [1], [0, 1]),
        "large-T": grid([1], [10**6, 10**15], both),
        "explosive": grid([-1], [-least_u], [0, 1])
        + grid([-30, least_u], [1], [0, TWO**-40, 1])
        + (grid([-355, -715, -750], [1], [0]) if least_u < -750 else near_zero_bias(estimator)),
        "far-start": grid([least_u, -1, 0, 1, 10**15], [1], [10**6]),
        "extreme-scales": [
            {"lam": TWO**-power, "T": TWO**power, "y0": y0}
            for power in (-1000, -520, 530, 1000)
            for y0 in (0, STATIONARY)
        ],
    }


def near_zero_bias(estimator: LambdaEstimator) -> list[Inputs]:
    """Starts ever closer to the one at which an explosive bias changes sign."""
    points = []
    for lam in (-5, -12):
        y0 = Fraction(1, 2)
        for bits in range(2, 42):
            y0 += TWO**-bits * (1 if bias(lam, 1, y0=y0, estimator=estimator) > 0 else -1)
            if bits % 10 == 0:
                points.append({"lam": lam, "T": 1, "y0": y0})
    return points


def paper() -> Iterator[Inputs]:
    """The grid of Han and Kordzakhia's table."""
    for estimator, lam, T, alpha in itertools.product(
        FIRST_TWO, ["0.01", "0.1", "1"], range(50, 201, 25), ["-1", "0", "0.5", "1"]
    ):
        yield {
            "regime": "paper",
            "estimator": estimator,
            "lam": lam,
            "T": T,
            "alpha": alpha,
            "y0": 1,
        }


def moment_points(estimators: Sequence[LambdaEstimator]) -> Iterator[Inputs]:
    edges = {name: corners(name, Draw("", name).least_u) for name in estimators}
    for (regime, (recipe, count)), estimator in itertools.product(DRAWN.items(), estimators):
        draw = Draw(regime, estimator)
        drawn = (recipe(draw) for _ in itertools.count())
        usable = (x for x in drawn if x["lam"] * x["T"] >= draw.least_u and are_doubles(x))
        for inputs in [*edges[estimator][regime], *itertools.islice(usable, count)]:
            yield {"regime": regime, "estimator": estimator, **inputs}


def are_doubles(inputs: Inputs) -> bool:
    return all(x == STATIONARY or float(x) == x for x in inputs.values())


def constants(estimators: Sequence[LambdaEstimator]) -> Iterator[Inputs]:
    for estimator, name in itertools.product(estimators, ["C0", "C1"]):
        yield {"regime": "constants", "estimator": estimator, "lam": 0, "T": 1, "quantity": name}


def distribution_points(estimators: Sequence[LambdaEstimator]) -> Iterator[Inputs]:
    """At each point a quantile, and the cdf once in the body of the law and once in a tail."""
    for (regime, (recipe, _)), estimator in itertools.product(DRAWN.items(), estimators):
        draw = Draw(f"{regime} distribution", estimator)
        drawn = (recipe(draw) for _ in itertools.count())
        usable = (x for x in drawn if has_known_tails(x) and are_doubles(x))
        for turn, inputs in enumerate(itertools.islice(usable, 2 * len(TAILS))):
            inputs["estimator"] = estimator
            tail, body = TAILS[turn // 2], Fraction(draw.whole(1, 31), 32)
            yield {"regime": regime, **inputs, "p": tail if turn % 2 else body}
            for level in (body, tail):
                yield {"regime": regime, **inputs, "x": near_quantile(level, inputs)}


def has_known_tails(inputs: Inputs) -> bool:
    """Whether the point lies where the distribution's tails are promised down to 1e-100."""
    in_reach = -50 <= inputs["lam"] * inputs["T"] <= 10**6
    return in_reach and (Point.checked(**inputs).x2 or 0) <= 10**4


def near_quantile(p: Fraction, inputs: Inputs) -> Fraction:
    """A short double: the quantile, with its distance from λ rounded to six bits."""
    lam = inputs["lam"]
    mantissa, exponent = math.frexp(Fraction(str(quantile(p, **inputs))) - lam)
    return Fraction(float(lam + round(mantissa * 64) * TWO ** (exponent - 6)))


def continuous_points(estimators: Sequence[LambdaEstimator]) -> list[Inputs]:
    return [*moment_points(estimators), *constants(estimators), *distribution_points(estimators)]


def some_steps(draw: Draw, turn: int) -> int:
    """In turn a handful, an ordinary number twice, and a huge one."""
    return [draw.whole(5, 12), int(draw.size(4, 7)), int(draw.size(7, 14)), int(draw.size(14, 49))][
        turn % 4
    ]


def ar1(draw: Draw, turn: int) -> Inputs:
    """φ of either sign: anywhere within the unit circle, on it, or close to it on either side."""
    steps = some_steps(draw, turn)
    unit = 1 / root(Fraction(steps)) ** 2
    near = [Fraction(0), draw.size(-30, -8), draw.size(-4, 2), -draw.size(-8, 2), -draw.size(2, 5)]
    sizes = [Fraction(draw.whole(0, 63), 64)] * 3 + [1 - u * unit for u in near]
    phi = Fraction(float(sizes[draw.whole(0, 7)])) * (-1 if draw.whole(0, 2) == 0 else 1)
    far = draw.size(4, 12) if draw.whole(0, 9) == 0 else None
    inputs = draw.model(1 - abs(phi), Fraction(steps), far)
    return {"phi": phi, "steps": steps} | {k: inputs[k] for k in ("alpha", "sigma", "y0")}


def euler(draw: Draw, turn: int) -> Inputs:
    recipes = [local, local, local, zero, small, large_t, explosive, far_start]
    inputs = recipes[draw.whole(0, 7)](draw)
    return {**inputs, "steps": some_steps(draw, turn), "scheme": "euler"}


def shortest_records(estimator: LambdaEstimator) -> Iterator[Inputs]:
    """The fewest steps at which there is a law, a bias and an MSE."""
    for phi, y0 in [(0.5, 0), (-1, 0), (0.75, STATIONARY), (1, 2), (1.5, TWO**-6), (0, 1)]:
        point = {"phi": phi, "y0": y0, "estimator": estimator}
        x2 = None if y0 == STATIONARY else Fraction(str(y0)) ** 2
        requests: list[Inputs] = [{"x": 0.25}, {"quantity": "bias"}, {}]
        for order, wanted in enumerate(requests):
            yield {**point, "steps": fewest_steps(estimator, x2, order), **wanted}


def sampled_law(inputs: Inputs, p: Fraction) -> Iterator[Inputs]:
    """A quantile, and the cdf at the double nearest to it."""
    yield {**inputs, "p": p}
    yield {**inputs, "x": float(law_of(any_point(**inputs), 20, "arb").quantile(p))}


def sampled_points() -> Iterator[Inputs]:
    for estimator in LAMBDA_ESTIMATORS:
        yield from shortest_records(estimator)
        for recipe, count in ((ar1, 188), (euler, 124)):
            draw = Draw(f"sampled {recipe.__name__}", estimator)
            for turn in range(count):
                inputs = {**recipe(draw, turn), "estimator": estimator}
                u = inputs.get("lam", 0) * inputs.get("T", 0)
                if u >= -64:
                    yield inputs
                if turn % 7 == 0 and abs(u) <= 16:
                    scheme = {"scheme": "log"} if recipe is euler and turn % 2 else {}
                    p = TAILS[turn % 2] if turn % 3 == 0 else Fraction(draw.whole(1, 8), 32)
                    yield from sampled_law(inputs | scheme, p)
        for lam, T, steps, y0 in [
            (2, 6, 24, STATIONARY),
            (0.125, 5, 60, 1),
            (0, 1, 12, 0),
            (-0.25, 4, 1000, 0.5),
            (1, 32, 32, 3),
        ]:
            yield {"estimator": estimator, "lam": lam, "T": T, "steps": steps, "y0": y0}


def t_ratio_points() -> Iterator[Inputs]:
    """The 5% point of the Dickey-Fuller test, and the cdf in the body and in both tails."""
    for estimator, critical in zip(LAMBDA_ESTIMATORS, (-2, -3, -3.5), strict=True):
        point = {"estimator": estimator, "statistic": "t-ratio", "T": 1}
        yield {**point, "lam": 0, "p": "0.05"}
        for lam, y0, x in [
            (0, 0, critical),
            (0, 0, -12),
            (0, 0, 1.5),
            (5, STATIONARY, -2.5),
            (-3, 1, 0.5),
            (1000, 0, -23),
        ]:
            yield {**point, "lam": lam, "y0": y0, "x": x}


def critical_values() -> Iterator[Inputs]:
    """Those of the Dickey-Fuller test, at the levels of Fuller's table, and their limits."""
    for estimator in LAMBDA_ESTIMATORS:
        point = {"estimator": estimator, "statistic": "t-ratio"}
        records: list[Inputs] = [
            {"phi": 1, "steps": n} for n in (10, 20, 25, 50, 100, 250, 500, 1000)
        ]
        for record in [*records, {"lam": 0, "T": 1}]:
            # With 10 steps, each value in the upper tail takes the mpmath engine minutes.
            upper = () if record.get("steps") == 10 else ("0.9", "0.95", "0.975", "0.99")
            for p in ("0.01", "0.025", "0.05", "0.1", *upper):
                yield {**point, **record, "p": p}


def pooled_points() -> Iterator[Inputs]:
    """From two records to the most, on each kind of record, with the fewest steps too."""
    counts = (2, 3, 10, 1000, 10**6, 10**9)
    for estimator in LAMBDA_ESTIMATORS:
        fewest = fewest_steps(estimator, Fraction(0), order=2, records=3)
        records: list[Inputs] = [
            {"lam": 0, "T": 1},
            {"lam": 0.5, "T": 4, "y0": 1},
            {"lam": 2, "T": 6, "y0": STATIONARY},
            {"lam": -6, "T": 1},
            {"lam": 1, "T": 1024, "y0": 3},
            {"lam": 2, "T": 6, "steps": 24, "scheme": "euler", "y0": STATIONARY},
            {"phi": 0.5, "steps": 10, "y0": STATIONARY},
            {"phi": 1, "steps": 6},
            {"phi": -0.875, "steps": 1000, "y0": 2},
        ]
        for turn, record in enumerate(records):
            for count in counts[turn % 2 :: 2]:
                yield {**record, "estimator": estimator, "records": count}
            inputs = {**record, "estimator": estimator, "records": counts[turn % len(counts)]}
            yield from sampled_law(inputs, Fraction(1, 32) if turn % 3 else TWO**-40)
        yield {"phi": 0.75, "steps": fewest, "estimator": estimator, "records": 3}


def labelled(inputs: Inputs) -> Inputs:
    point = any_point(**{name: x for name, x in inputs.items() if name in INPUTS})
    return {"regime": regime_of(point), **inputs}


def points(name: str = "continuous") -> list[Inputs]:
    recipes = {
        "sampled": sampled_points,
        "t-ratio": t_ratio_points,
        "pooled": pooled_points,
        "critical-values": critical_values,
    }
    if name in recipes:
        return list(map(labelled, recipes[name]()))
    return (
        continuous_points(["trend"])
        if name == "trend"
        else [*paper(), *continuous_points(FIRST_TWO)]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Rebuild a shipped reference set.")
    parser.add_argument("directory", nargs="?", help="default: the set's own")
    parser.add_argument("--shipped", choices=SHIPPED, default="continuous")
    parser.add_argument("--jobs", type=int, help="processes to use (default: one for each core)")
    args = parser.parse_args()
    directory = args.directory or locate(None, args.shipped)
    digits = {"t-ratio": 20, "critical-values": 8}.get(args.shipped, 40)
    built = generate(points(args.shipped), directory, digits=digits, jobs=args.jobs, replace=True)
    print(f"{len(built)} values are in {directory}")


if __name__ == "__main__":
    main()
