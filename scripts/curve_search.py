"""Try to break the proof of a curve: draw ranges at random, and hold them against single points.

Each curve is built with few bits, so that its error bound is near its true error. The points have
20 more digits, and include both ends of each piece.
"""

import argparse
import random
import sys
from fractions import Fraction

import ouprecise as ou
from ouprecise.core.limits import LAMBDA_ESTIMATORS
from ouprecise.core.precision import flint_precision, to_ball, to_fmpq
from ouprecise.curves.building import prove, widest_panel
from ouprecise.curves.family import Family
from ouprecise.curves.pieces import Piece

_MORE_BITS = 67


def drawn(rng: random.Random) -> tuple[Family, Fraction, Fraction]:
    """A family, where its panel starts, and how far it may go."""
    x2 = rng.choice([None, Fraction(0), Fraction(10 ** rng.uniform(-3, 12))])
    steps = rng.choice([None, None, rng.randint(1, 9), round(10 ** rng.uniform(1, 9))])
    family = Family(rng.choice(LAMBDA_ESTIMATORS), x2, steps)
    inside = Fraction(10 ** rng.uniform(-9, 0))
    if steps is None:
        starts = [inside, Fraction(rng.uniform(1, 100)), Fraction(10 ** rng.uniform(2, 14))]
        if x2 is not None:
            starts += [Fraction(rng.uniform(-3, 1)), Fraction(rng.uniform(-40, -3))]
        return family, rng.choice(starts), Fraction(10**15)
    starts = [Fraction(rng.uniform(-1, 1)), 1 - inside, inside - 1]
    if x2 is None:
        return family, rng.choice(starts), 1 - Fraction(1, 10**12)
    explosive = rng.choice([-1, 1]) * (1 + Fraction(rng.uniform(0, 8)) / steps)
    return family, rng.choice([*starts, explosive]), Fraction(100)


def shares(rng: random.Random, family: Family, pieces: list[Piece], bits: int) -> list[float]:
    """At a few positions, the least that the true error can be, as a share of its bound."""
    low, high = pieces[0].low, pieces[0].high
    found = []
    for x in (low, high, *(low + (high - low) * Fraction(rng.random()) for _ in range(3))):
        with flint_precision(bits + 2 * _MORE_BITS):
            truths = family.law(x).enclose_moments([1, 2], bits + _MORE_BITS)
            for piece, truth in zip(pieces, truths, strict=True):
                error = (truth - piece.in_x(to_fmpq(x))).abs_lower()
                found.append(float(error / to_ball(piece.error)))
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300, help="panels to draw (default 300)")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    rng = random.Random(args.seed)
    worst, refused = 0.0, 0
    for _ in range(args.count):
        family, start, end = drawn(rng)
        bits = rng.choice([8, 20, 40])
        try:
            family.check(start, end, 2)
            ellipse, _ = widest_panel(family, start, end, Fraction(1), bits)
            pieces = prove(family, ellipse, [1, 2], bits, rng.choice([None, None, 3, 8]))
        except (ou.InputError, ou.PrecisionError) as error:
            refused += 1
            if isinstance(error, ou.PrecisionError):
                print(f"refused: {family} from {float(start)}: {error}")
            continue
        share = max(shares(rng, family, pieces, bits))
        if not share <= 1:
            print(f"WRONG: {family}, {ellipse}, {bits} bits: {share} times the bound")
            return 1
        worst = max(worst, share)
    print(f"{args.count - refused} panels held, and {refused} were refused.")
    print(f"The largest true error was {worst:.3f} of its bound.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
