"""Working precision that neither reads nor disturbs the caller's.

flint has one precision for the whole process, and mpmath's caches of constants are not safe to
fill from two threads. So one lock serialises all precise work; use processes to go faster.
"""

import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, TypeAlias

import flint
import mpmath
from flint import arb, fmpq
from mpmath import libmp

from ouprecise.core.errors import PrecisionError

Context: TypeAlias = Any  # an mpmath context
Real: TypeAlias = Any  # an mpf of some context

_MOST_BITS = 10**8  # FLINT ends the whole process if it cannot allocate a number.
_lock = threading.RLock()
_private = mpmath.MPContext()

if hasattr(os, "register_at_fork"):  # A child must not inherit a lock that another thread holds.
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


class flint_precision:  # A generator would cost several times as much.
    """Work with balls of `bits` bits and power series of `terms` terms."""

    def __init__(self, bits: int, terms: int = 10) -> None:
        if bits > _MOST_BITS:
            raise PrecisionError(f"this point would need {bits:.3g} bits of working precision")
        self._settings = bits, terms

    def __enter__(self) -> None:
        _lock.acquire()
        self._saved = flint.ctx.prec, flint.ctx.cap
        try:
            flint.ctx.prec, flint.ctx.cap = self._settings
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_: object) -> None:
        try:
            flint.ctx.prec, flint.ctx.cap = self._saved
        finally:
            _lock.release()


@contextmanager
def mpmath_precision(bits: int, ctx: Context = _private) -> Iterator[Context]:
    """Yield our own mpmath context at `bits` bits. Pass `mpmath.mp` only to call users' code."""
    with _lock:
        saved = ctx.prec
        try:
            ctx.prec = bits
            yield ctx
        finally:
            ctx.prec = saved


def to_fmpq(number: Fraction | int) -> fmpq:
    return fmpq(number.numerator, number.denominator)


def to_fraction(number: fmpq) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def middle(ball: arb) -> Fraction:
    """The exact midpoint of a finite ball."""
    mantissa, exponent = map(int, ball.mid().man_exp())
    return mantissa * Fraction(2) ** exponent


def to_ball(number: Fraction | int) -> arb:
    """Enclose a rational at flint's current precision."""
    return arb(to_fmpq(number))


def to_mpf(ctx: Context, number: Fraction | int) -> Real:
    """Round a rational once, to the precision of `ctx` (mpmath 1.3 rejects a `Fraction`)."""
    return ctx.make_mpf(libmp.from_rational(number.numerator, number.denominator, ctx.prec, "n"))


def ball_around(centre: Real, radius: Real) -> arb:
    """The ball centre ± radius, from two finite `mpf`s, with the centre unrounded."""

    def dyadic(number: Real) -> tuple[int, int]:
        sign, mantissa, exponent, _ = number._mpf_
        return int(-mantissa if sign else mantissa), int(exponent)

    if not all(mpmath.isfinite(part) for part in (centre, radius)):
        return arb("nan")
    return arb(dyadic(centre), dyadic(radius))


def widened(ball: arb, error: arb) -> arb:
    """The ball with |error| added to its radius."""
    return ball + arb(0, error.abs_upper()) if error.is_finite() else arb("nan")


def ball_erfc(z: arb) -> arb:
    """From the exact ends of z: Arb's own bound for an inexact z is useless once z passes 1e6."""
    return z.lower().erfc().union(z.upper().erfc())


def log2(number: Fraction | int) -> float:
    """log₂|number| for a rational of any size; −∞ for zero."""
    if not number:
        return -math.inf
    return math.log2(abs(number.numerator)) - math.log2(number.denominator)


def ball_log2(size: arb) -> float:
    """log₂ of a ball's midpoint, for a guess; −∞ unless that is positive."""
    return float(size.mid().log() / arb.const_log2()) if size.mid() > 0 else -math.inf
