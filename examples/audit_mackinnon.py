"""How close are the critical values of statsmodels' `adfuller` to the exact ones?

They come from `mackinnoncrit`, which holds J. G. MacKinnon's response surfaces (2010). Those were
fitted to simulations of the test with no lagged differences, and that is the test computed here.
`adfuller` uses the same values when it adds lags, where they hold only in the limit.
"""

from statsmodels.tsa.adfvalues import mackinnoncrit

import ouprecise as ou

REGRESSIONS = {"known-mean": "n", "unknown-mean": "c", "trend": "ct"}
LEVELS = (0.01, 0.05, 0.1)


def critical_value(p, phi, steps, estimator):
    return mackinnoncrit(regression=REGRESSIONS[estimator], nobs=steps)[LEVELS.index(p)]


def audit(estimator, lengths=(10, 20, 25, 50, 100, 250, 500, 1000), within=0.002):
    points = [{"p": p, "phi": 1, "steps": steps} for steps in lengths for p in LEVELS]
    options = {"estimator": estimator, "statistic": "t-ratio", "abs": within, "jobs": 1}
    return ou.audit(critical_value, "quantile", points=points, **options)


if __name__ == "__main__":
    for estimator in REGRESSIONS:
        report = audit(estimator)
        worst = report.worst
        print(f"{estimator}: {report.count - len(report.failures)} of {report.count}", end=" ")
        print(f"are within {report.abs}. The farthest is {float(worst.got):.4f}", end=" ")
        print(f"for {float(worst.expected):.4f}, at {worst.point['steps']} steps.")
