"""Rebuild the shipped reference set, on all cores. A run that was stopped resumes.

    python scripts/build_reference_values.py [DIRECTORY]

The points are drawn with fixed seeds, so every run writes the same values.csv. Users' tests rely
on these rows: add new ones at the end, and change none.
"""

import argparse
import itertools
import math
import random
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

from ouprecise import bias
from ouprecise.core.limits import LAMBDA_ESTIMATORS, least_u
from ouprecise.core.point import STATIONARY, Point
from ouprecise.quantities.distribution import quantile
from ouprecise.reference import generate

Inputs = dict[str, Any]

SHIPPED = Path(__file__).resolve().parent.parent / "reference_values"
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


def corners(estimator: str, least_u: int) -> dict[str, list[Inputs]]:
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
        + (near_zero_bias() if estimator == "unknown-mean" else grid([-355, -715, -750], [1], [0])),
        "far-start": grid([least_u, -1, 0, 1, 10**15], [1], [10**6]),
        "extreme-scales": [
            {"lam": TWO**-power, "T": TWO**power, "y0": y0}
            for power in (-1000, -520, 530, 1000)
            for y0 in (0, STATIONARY)
        ],
    }


def near_zero_bias() -> list[Inputs]:
    """Starts ever closer to the one at which the explosive unknown-mean bias changes sign."""
    points = []
    for lam in (-5, -12):
        y0 = Fraction(1, 2)
        for bits in range(2, 42):
            y0 += TWO**-bits * (1 if bias(lam, 1, y0=y0, estimator="unknown-mean") > 0 else -1)
            if bits % 10 == 0:
                points.append({"lam": lam, "T": 1, "y0": y0})
    return points


def paper() -> Iterator[Inputs]:
    """The grid of Han and Kordzakhia's table."""
    for estimator, lam, T, alpha in itertools.product(
        LAMBDA_ESTIMATORS, ["0.01", "0.1", "1"], range(50, 201, 25), ["-1", "0", "0.5", "1"]
    ):
        yield {
            "regime": "paper",
            "estimator": estimator,
            "lam": lam,
            "T": T,
            "alpha": alpha,
            "y0": 1,
        }


def moment_points() -> Iterator[Inputs]:
    yield from paper()
    edges = {name: corners(name, Draw("", name).least_u) for name in LAMBDA_ESTIMATORS}
    for (regime, (recipe, count)), estimator in itertools.product(DRAWN.items(), LAMBDA_ESTIMATORS):
        draw = Draw(regime, estimator)
        drawn = (recipe(draw) for _ in itertools.count())
        usable = (x for x in drawn if x["lam"] * x["T"] >= draw.least_u and are_doubles(x))
        for inputs in [*edges[estimator][regime], *itertools.islice(usable, count)]:
            yield {"regime": regime, "estimator": estimator, **inputs}


def are_doubles(inputs: Inputs) -> bool:
    return all(x == STATIONARY or float(x) == x for x in inputs.values())


def constants() -> Iterator[Inputs]:
    for estimator, name in itertools.product(LAMBDA_ESTIMATORS, ["C0", "C1"]):
        yield {"regime": "constants", "estimator": estimator, "lam": 0, "T": 1, "quantity": name}


def distribution_points() -> Iterator[Inputs]:
    """At each point a quantile, and the cdf once in the body of the law and once in a tail."""
    for (regime, (recipe, _)), estimator in itertools.product(DRAWN.items(), LAMBDA_ESTIMATORS):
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


def points() -> list[Inputs]:
    return [*moment_points(), *constants(), *distribution_points()]


def main() -> None:
    parser = argparse.ArgumentParser(description="Rebuild the shipped reference set.")
    parser.add_argument("directory", nargs="?", default=SHIPPED)
    parser.add_argument("--jobs", type=int, help="processes to use (default: one for each core)")
    args = parser.parse_args()
    built = generate(points(), args.directory, jobs=args.jobs, replace=True)
    print(f"{len(built)} values are in {args.directory}")


if __name__ == "__main__":
    main()
