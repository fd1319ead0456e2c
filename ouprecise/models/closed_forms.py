"""The closed forms of docs/theory.md, at T = σ = 1: the errors in α, and the information about λ.

Each is a polynomial with rational coefficients in E = exp(−u) and, for a record of n steps, in
Y = φ/(1 − φ) with φ = exp(−u/n). `engines.exponentials` encloses such a polynomial.
"""

from fractions import Fraction

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ouprecise.core.precision import to_fmpq
from ouprecise.models.model import LevelError

E, Y = fmpq_mpoly_ctx.get(("E", "Y")).gens()
ZERO = 0 * E
ONE = ZERO + 1


def level_error(estimator: str, speed: Fraction, n: int | None, stationary: bool) -> LevelError:
    """For a record with λT = `speed` that has n steps, or is continuous if n is None."""
    u = to_fmpq(speed)
    if estimator == "mean-mle":
        return LevelError(ZERO, ONE / u**2 if n is None else (1 + 2 * Y) / (2 * u * n))
    if not u:  # The average of a random walk.
        variance = fmpq(1, 3) if n is None else fmpq((n - 1) * (2 * n - 1), 6 * n * n)
        return LevelError(ONE, ZERO + variance)
    # The average keeps a share of the start. From a stationary one, it has a share of its variance.
    if n is None:
        kept = (1 - E) / u
        share = 2 * (u - 1 + E) / u**2
    elif n == 1:
        kept = share = ONE
    else:
        kept = (1 + Y) * (1 - E) / n
        share = (1 + 2 * Y - 2 * Y * kept) / n
    if stationary:
        return LevelError(ZERO, share / (2 * u))
    return LevelError(kept, (share - kept**2) / (2 * u))


def information(speed: Fraction, start_square: Fraction, stationary: bool) -> fmpq_mpoly:
    """A continuous record's Fisher information about u: E[∫X²], and that of a stationary start."""
    u, start = to_fmpq(speed), to_fmpq(start_square)
    if not u:
        return (ONE + 2 * start) / 2
    energy = (1 + (start - 1 / (2 * u)) * (1 - E**2)) / (2 * u)
    return energy + 1 / (2 * u**2) if stationary else energy
