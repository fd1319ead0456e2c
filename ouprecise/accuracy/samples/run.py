"""`audit_sample`: four tests of a sample, which share one level."""

import contextlib
import math
from typing import cast

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, bdtrc, ndtri

from ouprecise.accuracy.measure import DEFAULT_LEVEL, checked_level
from ouprecise.accuracy.samples import slips
from ouprecise.accuracy.samples.evidence import Evidence
from ouprecise.accuracy.samples.law import SampleLaw
from ouprecise.accuracy.samples.report import SampleReport
from ouprecise.accuracy.samples.rounding import Rounding
from ouprecise.accuracy.samples.scores import Scores
from ouprecise.core.errors import InputError, PrecisionError, shown
from ouprecise.core.exact import Number, exact_text, nearest_double
from ouprecise.core.floats import Floats
from ouprecise.core.limits import Estimator, LambdaEstimator, Scheme
from ouprecise.core.point import STATIONARY, Point

_SHARES = {"shape": 0.91, "missing": 0.05, "least": 0.02, "most": 0.02}  # of the level
_FEWEST, _MOST_BINS, _LEAST_IN_BIN = 10, 40, 10
_NEGLIGIBLE = 1e-12  # A bin with less chance than this is lost in the rounding of 1 − p.
_SHOWN = (0.05, 0.25, 0.5, 0.75, 0.95)


def audit_sample(
    estimates: ArrayLike,
    lam: Number,
    T: Number,
    *,
    steps: Number | None = None,
    scheme: Scheme = "log",
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: Estimator = "known-mean",
    records: Number = 1,
    level: Number = DEFAULT_LEVEL,
) -> SampleReport:
    """Test whether estimates from simulated paths follow the exact law. Print the result.

    Parameters
    ----------
    estimates : one from each of at least 10 independent paths. Under the "log" scheme, a fit with
        φ̂ ≤ 0 may be NaN or infinite, or be left out. Estimates may be rounded, unless that
        leaves too little to test.
    lam, T, alpha, sigma, y0 : the true inputs of the paths, as for `ouprecise.moments`.
    steps : each path has `steps` + 1 values. Without it, the law is a continuous record's.
    scheme, estimator : how the paths were fitted, as for `ouprecise.moments`.
    records : each estimate pools this many independent paths.
    level : the chance that a sound sample fails.

    >>> from ouprecise import simulate
    >>> y = simulate(1, 6, 24, paths=2000, seed=1)
    >>> phi = (y[:, :-1] * y[:, 1:]).sum(axis=1) / (y[:, :-1] ** 2).sum(axis=1)
    >>> audit_sample((1 - phi) / 0.25, 1, 6, steps=24, scheme="euler").passed
    True
    """
    point = Point.checked(
        lam, T, alpha, sigma, y0, estimator, steps=steps, scheme=scheme, records=records
    )
    law = _law(point)
    false_alarms = checked_level(level)
    values = _checked(estimates)
    ordered = np.sort(values[np.isfinite(values)])
    if (size := len(ordered)) < _FEWEST:
        raise InputError(f"a sample needs at least {_FEWEST} finite estimates, not {size}")
    missing = len(values) - size
    rounding = Rounding.of(ordered)

    grid = law.grid(reach=max(2.0, -ndtri(_LEAST_IN_BIN / size)), step=0.2)
    edges = _edges(*grid, size, rounding)
    chances = np.diff(law.given_finite(edges), prepend=0, append=1)
    counts = slips.counts_in(ordered, edges)
    others = {slip.words: slips.shares(slip.applied(law), edges) for slip in slips.slips_from(law)}
    alternatives = {words: each for words, each in others.items() if each is not None}
    scores = Scores(chances, list(alternatives.values()), size)

    p_values = {
        "shape": scores.p_value(counts),
        "missing": 0.0 if np.isneginf(values).any() else _missing(law, missing, len(values)),
        "least": _extreme(law, ordered[0] + rounding.slack(ordered[0]), size, upper=False),
        "most": _extreme(law, ordered[-1] - rounding.slack(ordered[-1]), size, upper=True),
    }
    adjusted = {name: min(1.0, p / _SHARES[name]) for name, p in p_values.items()}
    failed = tuple(name for name, p in adjusted.items() if p <= false_alarms)
    quantiles = {p: law.quantile(p, *grid) for p in _SHOWN}
    if not failed:
        _refuse_coarse_rounding(ordered, rounding, quantiles)
    unseen = [
        words for words, each in alternatives.items() if not scores.would_see(each, false_alarms)
    ]
    evidence = Evidence(
        law,
        ordered,
        missing,
        edges,
        chances,
        counts,
        grid,
        quantiles=quantiles,
        failed=failed,
        explanations=slips.explanations(law, ordered, missing, rounding) if failed else [],
        unseen=[] if failed else unseen,
    )
    return SampleReport._of(evidence, min(adjusted.values()), false_alarms)


def _law(point: Point) -> SampleLaw:
    names = ("lam", "T", "alpha", "sigma")
    lam, T, alpha, sigma = (nearest_double(exact_text(getattr(point, k)), k) for k in names)
    y0 = STATIONARY if point.y0 is None else nearest_double(exact_text(point.y0), "y0")
    estimator = cast(LambdaEstimator, point.estimator)
    return SampleLaw(lam, T, alpha, sigma, y0, estimator, point.steps, point.scheme, point.records)


def _checked(estimates: ArrayLike) -> Floats:
    values: Floats | None = None
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        if not np.iscomplexobj(estimates):
            values = np.ma.filled(np.ma.asarray(estimates, float), np.nan)
    if values is None or not values.ndim:
        raise InputError(f"estimates must be a list or an array of numbers, not {shown(estimates)}")
    if values.size != max(values.shape):
        raise InputError(f"estimates has the shape {values.shape}: give one number for each path")
    return np.asarray(values).ravel()


def _refuse_coarse_rounding(
    ordered: Floats, rounding: Rounding, quantiles: dict[float, float]
) -> None:
    """One or two rounded values say nothing of a law's shape, so agreement is then no pass."""
    low, high = quantiles[0.05], quantiles[0.95]
    if ordered[0] == ordered[-1]:
        raise InputError(
            f"every estimate is {ordered[0]:g}. If they were rounded, that is too coarse for this "
            f"law, 90% of which lies in a range of {high - low:.2g}. Keep more digits"
        )
    if not rounding.leaves_three_values(low, high):
        unit = rounding.width(np.array([quantiles[0.5]]))[0]
        raise InputError(
            f"the estimates are rounded to {unit:g}, which is too coarse for this law: "
            f"90% of it lies in a range of {high - low:.2g}. Keep more digits"
        )


def _edges(x: Floats, p: Floats, size: int, rounding: Rounding) -> Floats:
    """Bins that are about equally likely, and finer ones in the tails of a large sample."""
    bins = max(2, min(_MOST_BINS, size // _LEAST_IN_BIN))
    tails = np.array([t for t in (1e-2, 3e-3, 1e-3, 1e-4) if t * size >= _LEAST_IN_BIN])
    levels = np.sort(np.concatenate([tails, np.arange(1, bins) / bins, 1 - tails]))
    edges = rounding.boundaries(np.interp(ndtri(levels), ndtri(p).clip(-9, 9), x))
    # Coarse rounding can move an edge out of the law's range. The extremes are tested apart.
    reached = x[(p > _NEGLIGIBLE) & (p < 1 - _NEGLIGIBLE)]
    return np.asarray(edges[(reached[0] <= edges) & (edges <= reached[-1])])


def _missing(law: SampleLaw, missing: int, total: int) -> float:
    """With no missing estimate there is nothing to test, since they may have been dropped."""
    chance = law.missing()
    if not missing:
        return 1.0
    return 2 * float(min(bdtr(missing, total, chance), bdtrc(missing - 1, total, chance)))


def _extreme(law: SampleLaw, x: float, size: int, upper: bool) -> float:
    """The chance that any estimate lies as far out as x. Too far out, a nearer x stands in."""
    absent = law.missing()
    while True:
        try:
            tail = float(law.tail(x, upper)[0])
            break
        except PrecisionError:
            distance = (x - law.truth) * law.T
            if abs(distance) < 2:
                raise
            x = (
                law.truth
                + math.copysign(min(abs(distance) / 2, abs(distance) ** 0.8), distance) / law.T
            )
    # Taking off the missing estimates leaves the rounding of their chance.
    tail = (max(tail - absent, 1e-11 * absent) if upper else tail) / (1 - absent)
    return -math.expm1(size * math.log1p(-tail)) if tail < 1 else 1.0
