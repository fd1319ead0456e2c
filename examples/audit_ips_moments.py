"""How close are the moments that the panel test of Im, Pesaran and Shin uses to the exact ones?

They are the mean and variance of the Dickey-Fuller t-ratio of a random walk, with no lagged
differences. The authors found them by simulation (Journal of Econometrics 115, 2003), so their
third decimal is noisy. The figures are as in R's plm.
"""

import ouprecise as ou

TABLE = {  # the mean and the variance, by estimator and by steps
    "unknown-mean": {
        6: (-1.520, 1.745),
        7: (-1.514, 1.414),
        8: (-1.501, 1.228),
        9: (-1.501, 1.132),
        10: (-1.504, 1.069),
        15: (-1.514, 0.923),
        20: (-1.522, 0.851),
        25: (-1.520, 0.809),
        30: (-1.526, 0.789),
        40: (-1.523, 0.770),
        50: (-1.527, 0.760),
        100: (-1.532, 0.735),
        500: (-1.531, 0.715),
        1000: (-1.529, 0.707),
        60: (-1.519, 0.749),
        70: (-1.524, 0.736),
    },
    "trend": {
        10: (-2.166, 1.132),
        15: (-2.167, 0.869),
        20: (-2.168, 0.763),
        25: (-2.167, 0.713),
        30: (-2.172, 0.690),
        40: (-2.173, 0.655),
        50: (-2.176, 0.633),
        60: (-2.174, 0.621),
        70: (-2.174, 0.610),
        100: (-2.177, 0.597),
    },
}


def compare(estimator, steps):
    """For the mean and for the variance: the published figure, and the exact one."""
    law = ou.ar1.law(1, steps, estimator=estimator, statistic="t-ratio", digits=5)
    return list(zip(TABLE[estimator][steps], (law.mean(), law.variance()), strict=True))


if __name__ == "__main__":
    print(f"{'':22}{'mean':^20}{'variance':^20}")
    print(f"{'estimator':14}{'steps':>8}", *[f"{'published':>10}{'exact':>9}"] * 2)
    for estimator, rows in TABLE.items():
        for steps in rows:
            pairs = (f"{figure:10.3f}{exact!s:>9}" for figure, exact in compare(estimator, steps))
            print(f"{estimator:14}{steps:8}", *pairs)
