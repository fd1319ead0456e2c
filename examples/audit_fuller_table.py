"""How close is Fuller's table of the Dickey-Fuller t-ratio to the exact law?

This is the test with no lagged differences. The table was found by simulation and smoothing (W. A.
Fuller, Introduction to Statistical Time Series, 1976), so its last digit was never meant to be
exact. The figures are as in R's fUnitRoots. They do not say whether n counts the values or the
steps, so both readings are tried.
"""

import ouprecise as ou

LEVELS = (0.01, 0.025, 0.05, 0.1, 0.9, 0.95, 0.975, 0.99)
TABLE = {  # by estimator, and by n; None is the limit
    "known-mean": {
        25: "-2.66 -2.26 -1.95 -1.60 0.92 1.33 1.70 2.16",
        50: "-2.62 -2.25 -1.95 -1.61 0.91 1.31 1.66 2.08",
        100: "-2.60 -2.24 -1.95 -1.61 0.90 1.29 1.64 2.03",
        250: "-2.58 -2.23 -1.95 -1.62 0.89 1.29 1.63 2.01",
        500: "-2.58 -2.23 -1.95 -1.62 0.89 1.28 1.62 2.00",
        None: "-2.58 -2.23 -1.95 -1.62 0.89 1.28 1.62 2.00",
    },
    "unknown-mean": {
        25: "-3.75 -3.33 -3.00 -2.63 -0.37 0.00 0.34 0.72",
        50: "-3.58 -3.22 -2.93 -2.60 -0.40 -0.03 0.29 0.66",
        100: "-3.51 -3.17 -2.89 -2.58 -0.42 -0.05 0.26 0.63",
        250: "-3.46 -3.14 -2.88 -2.57 -0.42 -0.06 0.24 0.62",
        500: "-3.44 -3.13 -2.87 -2.57 -0.43 -0.07 0.24 0.61",
        None: "-3.43 -3.12 -2.86 -2.57 -0.44 -0.07 0.23 0.60",
    },
    "trend": {
        25: "-4.38 -3.95 -3.60 -3.24 -1.14 -0.80 -0.50 -0.15",
        50: "-4.15 -3.80 -3.50 -3.18 -1.19 -0.87 -0.58 -0.24",
        100: "-4.04 -3.73 -3.45 -3.15 -1.22 -0.90 -0.62 -0.28",
        250: "-3.99 -3.69 -3.43 -3.13 -1.23 -0.92 -0.64 -0.31",
        500: "-3.98 -3.68 -3.42 -3.13 -1.24 -0.93 -0.65 -0.32",
        None: "-3.96 -3.66 -3.41 -3.12 -1.25 -0.94 -0.66 -0.33",
    },
}


def compare(estimator, n, level, steps):
    """The printed critical value, the exact one, and the true probability at the printed one."""
    printed = float(TABLE[estimator][n].split()[LEVELS.index(level)])
    law = {"lam": 0, "T": 1, "steps": steps, "estimator": estimator, "statistic": "t-ratio"}
    return printed, ou.fast.quantile(level, **law), ou.fast.cdf(printed, **law)


if __name__ == "__main__":
    for reading, fewer in (("steps", 0), ("values", 1)):
        print(f"If n counts the {reading}:")
        for estimator, rows in TABLE.items():
            cells = {
                (n, level): compare(estimator, n, level, n and n - fewer)
                for n in rows
                for level in LEVELS
            }
            gaps = {cell: abs(printed - exact) for cell, (printed, exact, _) in cells.items()}
            n, level = max(gaps, key=gaps.get)
            printed, exact, probability = cells[n, level]
            right = sum(gap <= 0.005 for gap in gaps.values())
            print(f"  {estimator}: {right} of {len(cells)} cells are the exact value, rounded.")
            print(
                f"    The farthest is {printed} for {exact:.3f}, at n = {n or 'infinity'}.", end=" "
            )
            print(f"Its probability is {probability:.4f}, for {level}.")
