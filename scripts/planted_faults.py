"""Audit engines that each have one planted fault, at the default size, and say which are located.

Each is right at an ordinary point. The exit status is 1 if any fault is missed.
"""

import functools
import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import quad

import ouprecise as ou
from ouprecise.accuracy.finding import Finding

Engine = Callable[..., Any]
FAULTS: dict[Engine, Callable[[Finding], bool]] = {}  # each with where its worst point must lie

good: Engine = functools.cache(ou.fast.bias)


def fault(lies_at: Callable[[Finding], bool]) -> Callable[[Engine], Engine]:
    def register(engine: Engine) -> Engine:
        FAULTS[engine] = lies_at
        return engine

    return register


@fault(lambda f: 0 < abs(f.u) < 1e-4)
def one_minus_exp(lam: float, T: float) -> Any:
    u = min(abs(lam * T), 1)
    return good(lam, T) * ((1 - math.exp(-u)) / -math.expm1(-u) if u else 1)


@fault(lambda f: f.u != float(np.float32(f.u)))
def float32_step(lam: float, T: float) -> Any:
    return good(float(np.float32(lam * T)), 1) / T


@fault(lambda f: 1e4 < f.u < 3e5)
def two_over_t_too_early(lam: float, T: float) -> Any:
    return 2 / T if lam * T > 1e4 else good(lam, T)


@fault(lambda f: 7.3 < f.u < 7.45)
def narrow_band(lam: float, T: float) -> Any:
    return good(lam, T) * (1 + 1e-9 * (7.3 < lam * T < 7.45))


@fault(lambda f: abs(f.u) > 710 and f.got == "nan")
def cosh_overflows(lam: float, T: float) -> Any:
    return good(lam, T) * (np.cosh(lam * T) / np.cosh(lam * T))


@fault(lambda f: abs(f.u) > 3)
def plain_quad(lam: float, T: float) -> Any:
    u = lam * T

    def slope(mu: float) -> Any:  # ∂ψ/∂u for ψ = exp(u/2)/√(cosh k + u·sinh k/k), by a complex step
        z = u + 1e-30j
        k = np.sqrt(z * z + 2 * mu)
        return (np.exp((z - k) / 2) / np.sqrt((k + z + (k - z) * np.exp(-2 * k)) / (2 * k))).imag

    return quad(lambda mu: slope(mu) * 1e30, 0, np.inf, epsabs=0, epsrel=1e-12)[0] / T


@fault(lambda f: f.u == 0 and "ZeroDivisionError" in f.got)
def divides_by_lam(lam: float, T: float) -> Any:
    return good(lam, T) * (lam / lam)


@fault(lambda f: f.got == "0.0")
def flushes_subnormals(lam: float, T: float) -> Any:
    value = good(lam, T)
    return value if value >= sys.float_info.min else 0.0


@fault(lambda f: f.point["alpha"] != 0)
def expands_the_square(lam: float, T: float, alpha: float, y0: float) -> Any:
    return good(lam, T, y0=math.sqrt(abs(y0 * y0 - 2 * alpha * y0 + alpha * alpha)))


@fault(lambda f: f.point["sigma"] != 1)
def takes_sigma_for_a_variance(lam: float, T: float, sigma: float, y0: Any) -> Any:
    return good(lam, T, sigma=math.sqrt(sigma), y0=y0)


@fault(lambda f: f.x2 is None)
def fixes_the_stationary_start(lam: float, T: float, y0: Any) -> Any:
    return good(lam, T, y0=math.sqrt(0.5 / lam) if y0 == "stationary" else y0)


@fault(lambda f: abs(f.u) < 1e-12)
def truncated_constant(lam: float, T: float) -> Any:
    return 1.781430171 / T if abs(lam * T) < 1e-12 else good(lam, T)


@fault(lambda f: (f.x2 or 0) > 1e8)
def clamps_a_far_start(lam: float, T: float, y0: float) -> Any:
    return good(lam, T, y0=min(abs(y0), 1e4 * math.sqrt(T)))


def main() -> int:
    missed = 0
    for engine, lies_at in FAULTS.items():
        report = ou.audit(engine, "bias")
        is_located = not report.passed and report.worst is not None and lies_at(report.worst)
        missed += not is_located
        print(f"{engine.__name__}: {'located' if is_located else 'MISSED'}", flush=True)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
