"""Where are two textbook formulas for the bias of an AR(1) coefficient within 5%?

Each is the first term of a series in 1/n for a stationary record, and claims no more.
"""

import ouprecise as ou


def known_mean(phi, steps):
    return -2 * phi / steps


def unknown_mean(phi, steps):
    """Kendall's formula."""
    return -(1 + 3 * phi) / steps


def audit(formula, estimator):
    records = {"steps": (10, 10_000), "start": "stationary", "skip": "extreme-scales"}
    return ou.audit(formula, "bias", estimator=estimator, rel=0.05, samples=400, **records)


if __name__ == "__main__":
    for formula, estimator in ((known_mean, "known-mean"), (unknown_mean, "unknown-mean")):
        report = audit(formula, estimator)
        widest = report.trusted[0]
        print(f"{estimator}: {len(report.failures)} of {report.count} points are out by over 5%.")
        print("  All passed for {:g} <= n(1 - |phi|) <= {:g}".format(*widest.u), end=" ")
        print("and {:g} <= n <= {:g}.".format(*widest.steps))
        approximate = formula(0.9, 50)
        true = ou.ar1.bias("0.9", 50, y0="stationary", estimator=estimator, digits=3)
        print(f"  At phi = 0.9 and n = 50 it gives {approximate:.4f}, and the truth is {true}.")
