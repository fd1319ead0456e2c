"""Do statsmodels' AutoReg and ARIMA give the same speed in any units?

AutoReg is least squares. ARIMA maximises the full likelihood by a search, which is not meant to
give more than a few digits, so it is held to 1%.
"""

import warnings

import numpy as np
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA

import ouprecise as ou


def process(phi, alpha, variance, dt):
    """The Ornstein-Uhlenbeck process that has this AR(1) law at steps of dt."""
    lam = -np.log(phi) / dt
    return {"lam": lam, "alpha": alpha, "sigma": np.sqrt(variance * 2 * lam / (1 - phi**2))}


def autoreg(y, dt):
    fit = AutoReg(y, lags=1).fit()
    constant, phi = fit.params
    return process(phi, constant / (1 - phi), fit.sigma2, dt)


def arima(y, dt):
    with warnings.catch_warnings(action="ignore"):
        alpha, phi, variance = ARIMA(y, order=(1, 0, 0)).fit().params
    return process(phi, alpha, variance, dt)


if __name__ == "__main__":
    print(ou.audit_fitter(autoreg), end="\n\n\n")
    print(ou.audit_fitter(arima, rel=0.01))
