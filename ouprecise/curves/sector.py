"""A bound on a continuous record's bias or MSE at complex u, from the formula for its transform.

In the sector Re u > 32, |Im u| < (4/5)·Re u, and for k = 1 or 2,

    |E[errorᵏ]|  ≤  16·k!·(6|u|·√(1 + x₀²))ᵏ,

with x₀ = 0 for a stationary start. The likelihood bound allows panels about 20√u wide, and this one
lets each be over twice as wide as the last. docs/curves.md, "The sector bound", has the proof.
"""

import math
from fractions import Fraction

from flint import arb

from ouprecise.core.precision import to_ball
from ouprecise.curves.ellipse import Ellipse
from ouprecise.curves.family import Family

LEAST_U = 32
SLOPE = Fraction(4, 5)


def covers(family: Family, ellipse: Ellipse) -> bool:
    """Whether the record is continuous, and the ellipse lies in the sector."""
    if family.steps is not None or ellipse.centre - ellipse.major <= LEAST_U:
        return False
    # The tangents from 0 have the slope minor/√(centre² − major²).
    return ellipse.minor**2 < SLOPE**2 * (ellipse.centre**2 - ellipse.major**2)


def size(family: Family, ellipse: Ellipse, order: int) -> arb:
    """A bound on |E[error^order]| in an ellipse that the sector `covers`."""
    farthest = to_ball(ellipse.centre + ellipse.major)
    start = to_ball(1 + (family.x2 or Fraction(0))).sqrt()
    return 16 * math.factorial(order) * (6 * farthest * start) ** order
