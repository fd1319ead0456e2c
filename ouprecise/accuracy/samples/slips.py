"""The usual slips in a simulation, and which of them would explain a sample."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc, xlogy

from ouprecise.accuracy.samples.law import SampleLaw
from ouprecise.accuracy.samples.rounding import Rounding
from ouprecise.core import limits
from ouprecise.core.errors import InputError, PrecisionError
from ouprecise.core.floats import Floats
from ouprecise.core.point import STATIONARY

_FITS = 0.001  # the least p-value of a slip that is named
_AS_LIKELY = 6.0  # in twice the log-likelihood
_COARSE, _FINE, _FINALISTS = 6, 30, 5  # bins to screen pairs, bins to judge, pairs to judge
_SUBSTEPS = (2, 3, 5, 10, 20)
_SUBSTEPS_IN_PAIRS = (2, 5)  # Each is tried with every other slip, which takes time.

_ESTIMATORS = {
    "known-mean": "the fit takes alpha as known (estimator known-mean)",
    "unknown-mean": "the fit has a constant (estimator unknown-mean)",
    "trend": "the fit has a constant and a slope (estimator trend)",
    "mean-mle": "the estimate of alpha uses lam (estimator mean-mle)",
    "time-average": "the estimate is the average of the path (estimator time-average)",
}
_SCHEMES = {
    "log": "the estimate is -log(phi)/dt (scheme log)",
    "euler": "the estimate is (1 - phi)/dt (scheme euler)",
}


class Slip(NamedTuple):
    kind: str  # Two of a kind cannot both be made.
    words: str
    applied: Callable[[SampleLaw], SampleLaw]


def _slip(kind: str, words: str, **changes: Any) -> Slip:
    return Slip(kind, words, lambda before: replace(before, **changes))


def slips_from(law: SampleLaw) -> list[Slip]:
    """The slips that the test is aimed at."""
    found = [
        _slip("estimator", words, estimator=name)
        for name, words in _ESTIMATORS.items()
        if name != law.estimator and (name in limits.LAMBDA_ESTIMATORS) == law.estimates_lambda
    ]
    starts: dict[float | str, str] = {
        0.0: "the paths start at 0",
        law.alpha: "the paths start at alpha",
    }
    if law.lam > 0:
        starts[STATIONARY] = "the paths start from the stationary law (y0 stationary)"
    found += [_slip("start", words, y0=y0) for y0, words in starts.items() if y0 != law.y0]
    if law.steps is None or not law.estimates_lambda:
        return found
    n, short = law.steps, law.steps / (law.steps + 1)
    found += [_slip("scheme", words, scheme=k) for k, words in _SCHEMES.items() if k != law.scheme]
    euler = "the paths are simulated by Euler steps, not exact ones"
    found.append(_slip("paths", euler, euler_steps=1))
    if law.y0 == STATIONARY:
        found.append(_slip("paths", f"{euler}, after a burn-in", euler_steps=1, burnt_in=True))
    wrong_dt = "dt is taken as T over the number of values, T/(steps + 1),"
    found += [
        _slip("dt", f"{wrong_dt} in the fit", factor=1 / short),
        _slip("dt", f"{wrong_dt} in the simulation", T=law.T * short, factor=short),
        _slip("dt", f"{wrong_dt} in both the simulation and the fit", T=law.T * short),
        _slip(
            "dt",
            "a path has one value too few: steps, and not steps + 1",
            steps=n - 1,
            T=law.T * (n - 1) / n,
        ),
    ]
    if n != law.T:
        found.append(_slip("dt", "the fit does not divide by dt", factor=law.T / n))
    return found


def _substep_slips(law: SampleLaw, counts: Sequence[int]) -> list[Slip]:
    """These only explain a failure. They lean the way of whole Euler steps, which are tested."""
    if law.steps is None or not law.estimates_lambda:
        return []
    return [
        _slip(
            "paths",
            f"the paths are simulated by Euler steps, with {count} substeps to each value",
            euler_steps=count,
            burnt_in=law.records > 1,  # Only that stationary start has a pooled law.
        )
        for count in counts
    ]


def shares(law: SampleLaw, edges: Floats) -> Floats | None:
    """The chance of each bin, given an estimate. None if this law does not exist."""
    try:
        with np.errstate(all="ignore"):
            found = np.diff(law.given_finite(edges), prepend=0, append=1).clip(0)
    except (InputError, PrecisionError):
        return None
    return found if np.isfinite(found).all() else None


class Explanation(NamedTuple):
    slips: tuple[Slip, ...]
    law: SampleLaw
    misfit: float  # the G statistic
    p_value: float

    @property
    def words(self) -> str:
        return ", and ".join(slip.words for slip in self.slips)


def explanations(
    law: SampleLaw, ordered: Floats, missing: int, rounding: Rounding
) -> list[Explanation]:
    """The slips that fit, best first. Two at once are tried only if no single one fits."""
    fine, coarse = (_Bins(ordered, missing, rounding, count) for count in (_FINE, _COARSE))
    if len(fine.edges) < min(len(ordered) // 10 - 1, _COARSE):  # Ties leave nothing to judge by.
        return []
    alone = slips_from(law) + _substep_slips(law, _SUBSTEPS)
    paired = slips_from(law) + _substep_slips(law, _SUBSTEPS_IN_PAIRS)
    stated = min((each.misfit for each in fine.tried(law, [()])), default=np.inf)

    def fitting(choices: Sequence[tuple[Slip, ...]]) -> list[Explanation]:
        tried = sorted(fine.tried(law, choices), key=lambda each: each.misfit)
        good = [e for e in tried if e.p_value >= _FITS and e.misfit < stated - _AS_LIKELY]
        return [each for each in good if each.misfit <= good[0].misfit + _AS_LIKELY]

    if found := fitting([(slip,) for slip in alone]):
        return found
    pairs = [pair for pair in itertools.combinations(paired, 2) if pair[0].kind != pair[1].kind]
    screened = sorted(coarse.tried(law, pairs), key=lambda each: each.misfit)
    return fitting([each.slips for each in screened[:_FINALISTS]])


def counts_in(ordered: Floats, edges: Floats) -> Floats:
    return np.diff(np.searchsorted(ordered, edges, "right"), prepend=0, append=len(ordered)) * 1.0


class _Bins:
    """Bins at the sample's own quantiles, which suit whatever law it really has."""

    def __init__(self, ordered: Floats, missing: int, rounding: Rounding, most: int) -> None:
        count = max(2, min(most, len(ordered) // 10))
        self.edges = rounding.boundaries(np.quantile(ordered, np.arange(1, count) / count))
        self.counts, self.missing = counts_in(ordered, self.edges), missing

    def tried(
        self, stated: SampleLaw, choices: Sequence[tuple[Slip, ...]]
    ) -> Iterator[Explanation]:
        for slips in choices:
            law = stated
            for slip in slips:
                law = slip.applied(law)
            counts, chances = self.counts, shares(law, self.edges)
            if chances is None:
                continue
            if self.missing:  # With none, they may have been dropped.
                counts = np.append(counts, self.missing)
                chances = np.append(chances * (1 - (absent := law.missing())), absent)
            expected = np.maximum(chances * counts.sum(), 1e-200)
            misfit = 2 * float(xlogy(counts, counts / expected).sum())
            yield Explanation(slips, law, misfit, float(chdtrc(len(counts) - 1, misfit)))
