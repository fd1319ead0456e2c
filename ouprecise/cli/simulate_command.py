"""Draw exact paths of the Ornstein-Uhlenbeck or the CIR process.

Each step comes from the exact transition law. The CSV has a row for each time:
a column t, and then y, or y1, y2, ... for several paths.
"""

import argparse
import json
import secrets
import sys

import numpy as np

from ouprecise.cli import options
from ouprecise.core.exact import nearest_double
from ouprecise.simulation import simulate

EXAMPLE = """\
ouprecise simulate --lam 1 --T 6 --steps 24 --paths 3 --seed 1
ouprecise simulate --lam 2 --T 50 --steps 600 --seed 1 | ouprecise estimate -"""


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser, required=True)
    add = parser.add_argument
    add("--steps", required=True, metavar="N", help="a path has N + 1 evenly spaced values")
    add("--paths", default=1, metavar="N", help="how many (default 1)")
    add("--model", default="ou", metavar="NAME", help="ou (the default), or cir for sigma*sqrt(Y)")
    add("--seed", metavar="N", help="the same seed gives the same paths (default: a new one)")
    options.add_format(parser, ("csv", "json"))


def run(args: argparse.Namespace) -> int:
    seed = secrets.randbelow(10**9) if args.seed is None else args.seed
    inputs = options.point_arguments(args)
    values = simulate(**inputs, paths=args.paths, model=args.model, seed=seed)
    if args.seed is None:
        print(f"To draw these paths again, add --seed {seed}", file=sys.stderr)
    times = np.linspace(0, nearest_double(args.T, "T"), values.shape[1])
    if args.format == "json":
        # A path at a time: all at once, the text would take ten times the memory of the numbers.
        json.dump(
            {"t": times, "paths": list(values)}, sys.stdout, indent=2, default=np.ndarray.tolist
        )
        print()
        return 0
    names = [f"y{number + 1}" for number in range(len(values))] if len(values) > 1 else ["y"]
    print("t", *names, sep=",")
    for time, row in zip(map(float, times), values.T, strict=True):
        print(",".join(map(repr, [time, *row.tolist()])))
    return 0
