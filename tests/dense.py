"""A sampled record by dense matrices, from the definition of least squares. Var ε = 1."""

import numpy as np
from scipy.integrate import quad

REGRESSORS = {"known-mean": 0, "unknown-mean": 1, "trend": 2}


def forms(phi, steps, start, regressors):
    """N and q, where φ̂ = N/q, as matrices on (1, ξ₀, …, ξₙ) for independent standard normal ξ."""
    path = np.zeros((steps + 1, steps + 2))
    path[0, :2] = (0, (1 - phi * phi) ** -0.5) if start is None else (start, 0)
    for t in range(1, steps + 1):
        path[t] = phi * path[t - 1]
        path[t, t + 1] = 1
    basis = np.linalg.qr(np.vander(np.arange(steps), regressors, increasing=True))[0]
    lag = path[:-1] - basis @ (basis.T @ path[:-1])
    cross = lag.T @ path[1:]
    return (cross + cross.T) / 2, lag.T @ lag


def spectrum(form):
    """The form as constant + Σ (a·ξ² + b·ξ)."""
    a, axes = np.linalg.eigh(form[1:, 1:])
    return form[0, 0], a, 2 * axes.T @ form[1:, 0]


def expectation(theta, line, weight=None):
    """E exp(θ·line − weight), for a complex θ and a weight that is never negative."""
    inner = np.eye(len(line) - 1) + (0 if weight is None else 2 * weight[1:, 1:])
    root = np.linalg.inv(np.linalg.cholesky(inner))
    a, axes = np.linalg.eigh(root @ line[1:, 1:] @ root.T)
    whole = theta * line - (0 if weight is None else weight)
    b, rest = 2 * axes.T @ root @ whole[1:, 0], 1 - 2 * a * theta + 0j
    return np.exp(whole[0, 0] + np.sum(b * b / rest - np.log(rest)) / 2) * np.linalg.det(root)


def cdf(x, phi, steps, start, regressors):
    """By Imhof's integral, for a start at the mean or a stationary one."""
    N, q = forms(phi, steps, start, regressors)
    _, a, _ = spectrum(N - x * q)
    a = a[np.abs(a) > 1e-12 * np.abs(a).max()]

    def integrand(log_t):
        return np.prod((1 - 2j * a * np.exp(log_t)) ** -0.5).imag

    return 0.5 - quad(integrand, -50, 50, points=range(-10, 10), limit=500)[0] / np.pi


def moment(order, phi, steps, start, regressors):
    """E[(φ̂ − φ)^order] for order 1 or 2, as an integral of the moments of a tilted normal law."""
    N, q = forms(phi, steps, start, regressors)
    levels, axes = np.linalg.eigh(q[1:, 1:])
    keep = levels > 1e-13 * levels.max()
    levels, pull = levels * keep, axes.T @ q[1:, 0] * keep
    floor = q[0, 0] - np.sum(pull[keep] ** 2 / levels[keep])
    turn = np.eye(len(q))
    turn[1:, 1:] = axes
    M = turn.T @ (N - phi * q) @ turn

    def integrand(log_mu):
        mu = np.exp(log_mu)
        spread = np.r_[0, 1 / (1 + 2 * mu * levels)]
        mean = np.r_[1, -2 * mu * pull * spread[1:]]
        least = floor * (floor > 1e-9) + np.sum((pull**2 * spread[1:])[keep] / levels[keep])
        first = mean @ M @ mean + M.diagonal() @ spread
        second = first**2 + 2 * spread @ M**2 @ spread + 4 * spread @ (M @ mean) ** 2
        return (
            np.sqrt(np.prod(spread[1:]))
            * np.exp(-mu * least)
            * (mu * first, mu * mu * second)[order - 1]
        )

    return quad(integrand, -50, 25, points=range(-15, 10), limit=500)[0]
