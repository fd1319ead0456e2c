"""Look for wrong digits where random points would not find them.

The points lie where a formula changes form, at its removable singularities, at the fewest steps and
at the edges of the domain. The truth is dense matrices or a closed form. The exit status is 1 if
any value is wrong. docs/proof.md has the counts of a full run.
"""

import argparse
import sys
from collections import Counter

from ouprecise.core.formatting import aligned
from ouprecise.core.parallel import parallel_map, progress
from seams import checks

SEEDS = {"transform": 100, "shortest_records": 100, "distribution": 100, "moments": 60}
_OUTCOMES = (checks.RIGHT, checks.WRONG, checks.REFUSED, checks.UNDECIDED)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1.0, help="of a full run (default 1)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", choices=SEEDS, nargs="+", default=list(SEEDS))
    parser.add_argument("--jobs", type=int, help="processes (default: one for each core)")
    args = parser.parse_args()
    jobs = [
        (name, args.first_seed + i)
        for name in args.only
        for i in range(round(SEEDS[name] * args.share))
    ]

    counts: Counter[tuple[str, str, str]] = Counter()
    for found in progress(parallel_map(checks.run, jobs, args.jobs), len(jobs), "seams", "record"):
        for kind, engine, outcome, what in found:
            counts[kind, engine, outcome] += 1
            if outcome == checks.WRONG or (outcome == checks.REFUSED and kind != "transform"):
                print(f"{outcome} on {engine}: {what}", flush=True)

    groups = dict.fromkeys((kind, engine) for kind, engine, _ in counts)
    table = [[*group, *(f"{counts[*group, o]:,}" for o in _OUTCOMES)] for group in groups]
    totals = [sum(counts[*group, outcome] for group in groups) for outcome in _OUTCOMES]
    table.append(["in all", "", *(f"{total:,}" for total in totals)])
    print(*aligned([["compared", "engine", *_OUTCOMES], *table]), sep="\n")
    print('\n"undecided": the truth was not known to those digits, or doubles cannot settle it.')
    return 1 if totals[1] else 0


if __name__ == "__main__":
    sys.exit(main())
