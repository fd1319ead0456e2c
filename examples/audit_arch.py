"""How close are the arch package's p-values for the Dickey-Fuller coefficient statistic?

They are curves fitted to simulations, and are meant to be good to a few decimals. The statistic
is z = n(φ̂ − 1), whose limit under a unit root is −T·λ̂ for a continuous record at λ = 0. So its
p-value is our `sf` at x = −z/T.
"""

from arch.unitroot.unitroot import mackinnonp

import ouprecise as ou

REGRESSIONS = {"known-mean": "n", "unknown-mean": "c", "trend": "ct"}


def p_value(x, lam, T, estimator):
    return mackinnonp(-x * T, regression=REGRESSIONS[estimator], dist_type="adf-z")


def audit(estimator, most=0.999):
    """Is each p-value from 0.001 to `most` within 0.001 of the truth?"""
    at_a_unit_root = {"u": (0, 0), "T": (1, 1), "regime": "zero"}
    options = {"estimator": estimator, "p": (0.001, most), "abs": 0.001, "samples": 150}
    return ou.audit(p_value, "sf", **at_a_unit_root, **options)


def largest_gap(report):
    gap, finding = max(
        ((abs(float(f.got) - float(f.expected)), f) for f in report.findings), key=lambda t: t[0]
    )
    return f"{gap:.5f} at z = {-finding.point['x']:.1f}"


if __name__ == "__main__":
    ours = ou.sf(1, 0, 1, digits=5)
    print(f"At z = -1 with no constant: arch {p_value(1, 0, 1, 'known-mean'):.5f}, true {ours}\n")
    print("regression  largest gap for p <= 0.1  for p <= 0.999")
    for estimator, regression in REGRESSIONS.items():
        in_tests, anywhere = audit(estimator, most=0.1), audit(estimator)
        print(f"{regression:10}  {largest_gap(in_tests):24}  {largest_gap(anywhere)}")
