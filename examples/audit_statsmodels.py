"""How close are the p-values of statsmodels' Dickey-Fuller test to the limit law?

They come from MacKinnon's curves, which are fitted to simulations and meant for a few decimals.
"""

from statsmodels.tsa.adfvalues import mackinnonp

import ouprecise as ou

REGRESSIONS = {"known-mean": "n", "unknown-mean": "c", "trend": "ct"}


def p_value(x, lam, T, estimator):
    return mackinnonp(x, regression=REGRESSIONS[estimator])


if __name__ == "__main__":
    points = [{"lam": 0, "T": 1, "x": x} for x in (-3, -1)]
    print("regression  t     statsmodels  true")
    for estimator, regression in REGRESSIONS.items():
        report = ou.audit(p_value, "cdf", statistic="t-ratio", estimator=estimator, points=points)
        for each in report.findings:
            figures = f"{float(each.got):.5f}      {float(each.expected):.5f}"
            print(f"{regression:10}  {each.point['x']}  {figures}")
