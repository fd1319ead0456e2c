"""The settings at which a simulator is tried."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ouprecise.core.point import STATIONARY

_PATHS = 300  # at each setting


@dataclass(frozen=True)
class Setting:
    lam: float
    alpha: float
    sigma: float
    dt: float
    steps: int
    distance: float | None  # of y0 from α, in stationary deviations; None for a stationary start
    paths: int = _PATHS

    @property
    def deviation(self) -> float:
        """That of the stationary law."""
        return self.sigma / math.sqrt(2 * self.lam)

    @property
    def y0(self) -> float | None:
        return None if self.distance is None else self.alpha + self.distance * self.deviation

    def __str__(self) -> str:
        start = STATIONARY if self.y0 is None else f"{self.y0:.6g}"
        numbers = (
            f"{name} = {getattr(self, name):.6g}" for name in ("lam", "alpha", "sigma", "dt")
        )
        return f"{', '.join(numbers)}, y0 = {start}"


# λ·dt, dt, σ, α in deviations, the start, the steps. Each dt is a power of two, so that T/dt is
# exactly the steps. A far start shows the decay to four digits, and a long step the substeps.
_DESIGN = (
    (0.25, 1.0, 1.0, 0.0, 0.0, 32),
    (0.5, 0.25, 0.5, 3.0, None, 32),
    (1e-3, 2.0**-8, 0.2, 1.0, 1.0, 32),
    (0.05, 2.0**-4, 0.003, -20.0, None, 32),
    (1.5, 8.0, 30.0, 2.0, None, 32),
    (1.0, 0.5, 2.0, 0.0, 1000.0, 16),
    (0.1, 2.0, 0.1, 100.0, -1000.0, 16),
    (5.0, 1.0, 3.0, -1.0, 2.0, 16),
    (20.0, 4.0, 0.7, 0.5, None, 12),
    (0.3, 2.0**-20, 1e4, 5.0, None, 32),
    (0.3, 2.0**20, 1e-6, -5.0, -2.0, 32),
    (0.4, 0.5, 1e-6, 4.0, -4.0, 16),  # It starts at 0, which code may take for "not given".
    (0.02, 0.125, 1.5, 1.0, 0.0, 1000),
)


def design(takes: Sequence[str]) -> list[Setting]:
    """An input that the simulator is not handed has its usual value: α = 0, and σ = dt = 1."""
    settings = []
    for rate, dt, sigma, level, distance, steps in _DESIGN:
        dt = dt if {"T", "dt"} & set(takes) else 1.0
        setting = Setting(rate / dt, 0.0, sigma if "sigma" in takes else 1.0, dt, steps, distance)
        alpha = level * setting.deviation if "alpha" in takes else 0.0
        settings.append(replace(setting, alpha=alpha, paths=_PATHS if steps < 100 else 20))
    return settings
