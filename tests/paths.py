"""Seeded simulation of paths, with the estimators written from their definitions."""

import numpy as np


def simulate(lam, T, alpha, sigma, y0, *, count=40_000, steps=400, seed=1):
    """Each estimator's value on `count` paths, drawn from the exact transition law."""
    rng, dt = np.random.default_rng(seed), T / steps
    decay, spread = np.exp(-lam * dt), np.sqrt(-np.expm1(-2 * lam * dt) / (2 * lam) if lam else dt)
    if y0 == "stationary":
        start = rng.standard_normal(count) / np.sqrt(2 * lam)
    else:
        start = np.full(count, (y0 - alpha) / sigma)
    X, area, energy = start, np.zeros(count), np.zeros(count)
    for _ in range(steps):
        after = decay * X + spread * rng.standard_normal(count)
        area += (X + after) * dt / 2
        energy += (X * X + after * after) * dt / 2
        X = after
    S, mean = (T - X**2 + start**2) / 2, area / T  # S = −∫X dX, by Itô's formula
    estimates = {
        "known-mean": S / energy,
        "unknown-mean": (S + mean * (X - start)) / (energy - T * mean**2),
        "time-average": alpha + sigma * mean,
    }
    if lam:
        estimates["mean-mle"] = alpha + sigma * (X - start + lam * area) / (lam * T)
    return estimates


def assert_mean_is(sample, value):
    """Within four standard errors, and those small enough that a wrong value would show."""
    error = sample.std() / np.sqrt(sample.size)
    assert abs(sample.mean() - float(value)) < 4 * error
    assert error < 0.03 * np.abs(sample).mean()
