"""Exact points for the property tests of the precise engines."""

from fractions import Fraction

from hypothesis import strategies as st

LAMBDA_ESTIMATORS = st.sampled_from(["known-mean", "unknown-mean", "trend"])


def magnitudes(least, most):
    """Three-digit decimals from 10**least up to 10**most."""
    return st.builds(
        lambda digits, power: Fraction(digits, 100) * Fraction(10) ** power,
        st.integers(100, 999),
        st.integers(least, most - 1),
    )


@st.composite
def points(draw, estimators=LAMBDA_ESTIMATORS, most_explosive=20):
    estimator = draw(estimators)
    least = max(-most_explosive, -1000 if estimator == "known-mean" else -250)
    u = draw(
        st.one_of(
            st.fractions(least, 0, max_denominator=100),
            magnitudes(-2, 3),
            magnitudes(3, 15),
            magnitudes(-300, -2),
            magnitudes(-300, 0).map(lambda size: -size),
        )
    )
    root_T, sigma = draw(magnitudes(-3, 3)), draw(magnitudes(-3, 3))
    alpha = draw(st.fractions(-10, 10, max_denominator=10))
    x = draw(st.one_of(st.just(0), magnitudes(-2, 1), magnitudes(-10, 6)))
    stationary = u > 0 and draw(st.integers(0, 3)) == 3
    return {
        "lam": u / root_T**2,
        "T": root_T**2,
        "alpha": alpha,
        "sigma": sigma,
        "y0": "stationary" if stationary else alpha + x * sigma * root_T,
        "estimator": estimator,
    }


@st.composite
def ar1_points(draw, steps=None):
    """φ inside the unit circle, at 0 and ±1, and just on either side of ±1."""
    n = draw(st.integers(5, 12) | magnitudes(2, 15).map(int) if steps is None else steps)
    near = st.one_of(magnitudes(-20, 0), magnitudes(-3, 1).map(lambda u: -u), st.just(0))
    size = draw(st.fractions(0, 1, max_denominator=100) | near.map(lambda u: 1 - Fraction(u) / n))
    starts = [st.just(0), magnitudes(-2, 1), magnitudes(-8, 4)]
    return {
        "phi": size * draw(st.sampled_from([1, -1])),
        "steps": n,
        "y0": draw(st.one_of(*starts, *[st.just("stationary")] * (size < 1))),
        "estimator": draw(LAMBDA_ESTIMATORS),
    }
