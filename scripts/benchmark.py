"""Measure ouprecise against what a user would write, as ratios from one run.

python scripts/benchmark.py [SECTION ...]
"""

import argparse
import importlib
import platform
import sys

from speed.baseline import measure_baseline

SECTIONS = (
    "precise",
    "fast",
    "audit",
    "distribution",
    "t_ratio",
    "sampled",
    "fit",
    "planning",
    "curves",
    "approximation",
)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    sections = parser.parse_args().sections or SECTIONS
    if unknown := set(sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")

    baseline = measure_baseline()
    print(f"Python {platform.python_version()} on {platform.machine()}.")
    print(
        f"One baseline point takes {baseline.seconds * 1000:.0f} ms. Its correct digits: "
        f"{baseline.median_digits:.1f} at the median, {baseline.least_digits:.1f} at worst.\n"
    )
    print("| Work | Measured | Target | Met |\n|---|---|---|---|")
    missed = False
    for section in sections:
        for row in importlib.import_module(f"speed.{section}").measure(baseline):
            verdict = {True: "yes", False: "NO", None: ""}[row.met]
            print(f"| {row.work} | {row.measured} | {row.target} | {verdict} |", flush=True)
            missed |= row.met is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
