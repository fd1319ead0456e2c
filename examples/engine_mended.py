"""examples/engine.py, mended so that it passes on the whole domain.

ouprecise audit examples/engine_mended.py:bias --quantity bias --rel 1e-9
"""

import numpy as np

STEP = 0.25


def bias(lam, T, y0):
    u = lam * T
    x2 = y0 / T * y0  # y0**2 may overflow.

    # The integrand lives at any scale of mu, from exp(2u)/x2 up to u. So sum it evenly in log(mu).
    log_mu = np.arange(2 * min(u, 0) - 60, np.log(abs(u) + 100) + 6, STEP)
    k = np.sqrt(u * u + 2 * np.exp(log_mu))
    r = u / k

    # One of 1 + r and 1 - r would cancel. It comes from their product, which is 2*mu/k**2.
    log_large = np.log1p(abs(r))
    log_small = np.log(2 / k**2) + log_mu - log_large
    log_plus, log_minus = (log_large, log_small) if u > 0 else (log_small, log_large)

    # If u is far below 0, then mu, e = exp(-2k) and d underflow, but their ratios do not.
    log_d = np.logaddexp(log_plus, log_minus - 2 * k)
    minus, rest = np.exp(log_minus), -np.expm1(-2 * k)  # 1 - r and 1 - e
    slope = minus * (np.exp(log_plus - log_d) * rest / k - 2 * r * np.exp(-2 * k - log_d))
    start = x2 * np.exp(log_mu - log_d) * rest / k
    change = (minus - slope) / 2 - start * (2 * r * np.exp(-2 * k) / rest - r / k - slope)

    # The scale of the sum and 1/T are joined as logarithms, since either may be out of range.
    log_weight = log_mu - k * minus / 2 - start + (np.log(2) - log_d) / 2
    top = log_weight.max()
    total = STEP * np.sum(np.exp(log_weight - top) * change)
    with np.errstate(over="ignore"):
        return np.exp(np.log(total) + top - np.log(T))
