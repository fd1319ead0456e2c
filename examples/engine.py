"""The bias of the known-mean estimate, as one might first write it.

ouprecise audit examples/engine.py:bias --quantity bias --rel 1e-6
"""

from math import exp, inf, sqrt

from scipy.integrate import quad


def bias(lam, T, y0):
    u, x2 = lam * T, y0**2 / T

    def integrand(mu):
        """The derivative in u of the Laplace transform of Q."""
        k = sqrt(u * u + 2 * mu)
        r, e = u / k, exp(-2 * k)
        d = (1 + r) + (1 - r) * e
        slope = ((1 - r * r) / k * (1 - e) - 2 * r * (1 - r) * e) / d
        start = x2 * mu * (1 - e) / (k * d)
        change = (1 - r - slope) / 2 - start * (2 * r * e / (1 - e) - r / k - slope)
        return exp((u - k) / 2 - start) * sqrt(2 / d) * change

    return quad(integrand, 0, inf)[0] / T
