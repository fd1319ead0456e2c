"""Which estimator a fitter computes, and how far each of its answers is from the right one.

Each of λ, α and σ is first matched against the exact estimators. If one fits, it is the judge.
Otherwise the judge is the fitter's own answer for the same path in its home units, converted.
"""

import itertools
import math
import statistics
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeVar

from ouprecise.accuracy.fitters import exact
from ouprecise.accuracy.fitters.trials import Trial
from ouprecise.accuracy.subjects.shipped import SKIPPED, Reply

Key = TypeVar("Key", bound=Hashable)
Replies = Mapping[Trial, Reply]
Noise = Mapping[tuple[Trial, str], float]  # the error allowed, by home and part
PARTS = ("lam", "alpha", "sigma")

# On a short series two estimators differ by a few per cent, and two conventions for σ by about 1%.
# An optimiser that stops early is still this close to its own, and far closer than to any other.
_CLOSE, _CLOSER = 2e-3, 4.0
# The spread of 16 normal answers is about 3.5 deviations. A further one seldom differs from the
# first by this many spreads: by the normal law, in under one whole audit of 1,000.
_SPREADS = 3.0


class Identity(NamedTuple):
    """What a fitter computes. A part that is None is none of the known ones."""

    estimator: str | None
    scheme: str | None
    alpha: str | None = None
    sigma: str | None = None


class Check(NamedTuple):
    trial: Trial
    part: str  # one of PARTS
    got: float
    expected: float
    error: float  # against that part's natural size; infinite if there is no answer
    passed: bool
    why: str = ""  # there is none


@lru_cache(maxsize=8192)
def fitted(trial: Trial, estimator: str) -> exact.Fitted | None:
    try:
        return exact.ESTIMATORS[estimator].fit(trial.sums)
    except (ZeroDivisionError, ValueError):  # A very short series may have no such estimate.
        return None


def exact_speed(trial: Trial, estimator: str, scheme: str) -> float:
    found = fitted(trial, estimator)
    return exact.speed(found.phi, trial.dt, scheme) if found else math.nan


def part_of(reply: Reply, part: str) -> float:
    value = None if reply.value is None else getattr(reply.value, part)
    return math.nan if value is None else float(value)


def error(trial: Trial, part: str, got: float, expected: float, lam: float) -> float:
    """The difference, over a size that does not vanish by chance.

    For λ that is at least 1/T. For α it is at least the series' deviation, and it grows as λ̂ nears
    0, since α̂ divides by that.
    """
    T = trial.steps * trial.dt
    if part == "lam":
        size = max(abs(expected), 1 / T)
    elif part == "alpha":
        distance = abs(expected - trial.y.mean())
        size = max(abs(expected), trial.scale, distance * max(1, 1 / max(abs(lam) * T, 1e-9)))
    else:
        size = abs(expected)
    found = abs(got - expected) / size if size else abs(got)
    return found if math.isfinite(found) else math.inf


def identify(replies: Replies) -> Identity:
    """A fitter may be wrong in most units, so each path counts in those that suit it best."""
    trials = [t for t in replies if t.rate > 0 and not t.offset and t.steps <= 200]

    def speeds(trial: Trial) -> dict[tuple[str, str], float]:
        pairs = ((name, scheme) for name in exact.ESTIMATORS for scheme in exact.SCHEMES)
        return {pair: exact_speed(trial, *pair) for pair in pairs}

    found = _best(trials, replies, "lam", speeds)
    if found is None:
        return Identity(None, None)
    known = Identity(*found)
    alpha, sigma = (
        _best(trials, replies, part, lambda t, part=part: _conventions(t, known, part))  # type: ignore[misc]
        for part in PARTS[1:]
    )
    return known._replace(alpha=alpha, sigma=sigma)


def _conventions(trial: Trial, known: Identity, part: str) -> dict[str, float]:
    found = fitted(trial, str(known.estimator))
    if found is None:
        return {}
    if part == "alpha":
        return exact.levels(trial.sums, found)
    return exact.volatilities(trial.sums, found, trial.dt)


def _best(
    trials: Sequence[Trial],
    replies: Replies,
    part: str,
    candidates: Callable[[Trial], dict[Key, float]],
) -> Key | None:
    """The candidate whose median error is small, and far below that of any that differs from it."""
    errors: dict[Key, dict[Trial, float]] = {}  # by candidate, and then by home
    for trial in trials:
        got, lam = (part_of(replies[trial], name) for name in (part, "lam"))
        if math.isfinite(got):
            for key, expected in candidates(trial).items():
                own, home = errors.setdefault(key, {}), trial.home or trial
                own[home] = min(own.get(home, math.inf), error(trial, part, got, expected, lam))
    # The paths that were tried in many units show a fitter at its best, and all show it at home.
    varied = {trial.home for trial in trials if trial.home}
    for homes in (None, varied):
        chosen = {
            key: some
            for key, own in errors.items()
            if len(some := [e for home, e in own.items() if not homes or home in homes]) > 3
        }
        medians = {key: statistics.median(some) for key, some in chosen.items()}
        ranked = sorted(medians, key=medians.__getitem__)
        others = [medians[key] for key in ranked[1:] if medians[key] != medians[ranked[0]]]
        if ranked and medians[ranked[0]] <= min([_CLOSE, *(each / _CLOSER for each in others)]):
            # On the slow paths alone, another scheme for λ may be as close as that.
            upper_quartile = sorted(chosen[ranked[0]])[3 * len(chosen[ranked[0]]) // 4]
            if upper_quartile <= 2 * _CLOSE:
                return ranked[0]
    return None


def takes_mean_as_zero(known: Identity, replies: Replies) -> bool:
    """An offset then asks it another question. For an unknown estimator, see which it follows."""
    if known.estimator:
        return exact.ESTIMATORS[known.estimator].takes_mean_as_zero
    votes = []
    for trial, reply in replies.items():
        if trial.changed == ["offset"] and abs(trial.offset) <= 10 and trial.rate >= 0.1:
            got = part_of(reply, "lam")
            zero, free = (
                exact_speed(trial, name, "log") for name in ("known-mean", "unknown-mean")
            )
            has_alpha = abs(part_of(reply, "alpha")) > 0
            at_home = part_of(replies[trial.home or trial], "lam")
            has_moved = not math.isclose(got, at_home, rel_tol=1e-3)
            votes.append(has_moved and not has_alpha and not abs(got - zero) > abs(got - free))
    answered = any(math.isfinite(part_of(reply, "lam")) for reply in replies.values())
    return answered and sum(votes) >= 0.9 * len(votes)


class Judge(NamedTuple):
    known: Identity
    parts: Sequence[str]  # those that the fitter returns
    rel: float
    noise: Noise  # empty, unless its answer changes from call to call

    def allowed(self, trial: Trial, part: str) -> float:
        """The error. A path whose noise was not measured takes the largest that was."""
        measured = [noise for (_, each), noise in self.noise.items() if each == part]
        return self.noise.get((trial.home or trial, part), max(measured, default=self.rel))

    def checks(self, trial: Trial, replies: Replies) -> Iterator[Check]:
        """None, if the path has no estimate, or the fitter only declines a speed below 0."""
        reply = replies[trial]
        if reply.why == SKIPPED:
            return
        lam = self.expected(trial, "lam", replies)
        if reply.is_lost and (math.isfinite(lam) or not self.known.estimator):
            yield Check(trial, "lam", math.nan, lam, math.inf, False, reply.why)
            return
        if not math.isfinite(lam) or self.stays_above_zero(trial, replies):
            return
        for part in self.parts if reply.value else ["lam"]:
            got, expected = part_of(reply, part), self.expected(trial, part, replies)
            # A path that does not revert has no long-run mean, nor always a volatility.
            if math.isfinite(expected) and (part == "lam" or lam > 0 or math.isfinite(got)):
                found = error(trial, part, got, expected, lam)
                passed = found <= self.allowed(trial, part)
                yield Check(trial, part, got, expected, found, passed, reply.why)

    def stays_above_zero(self, trial: Trial, replies: Replies) -> bool:
        """Whether the estimate is not positive, and the fitter's is missing or just above 0."""
        got = part_of(replies[trial], "lam")
        lam = exact_speed(trial, self.known.estimator or "unknown-mean", self.known.scheme or "log")
        if (
            not self.known.estimator and trial.home
        ):  # A corrected one may be below 0 before that is.
            lam = min(
                lam, 0 if 0 <= part_of(replies[trial.home], "lam") * trial.steps < 1e-3 else lam
            )
            return lam <= 0 and not (got < 0 or got * trial.steps * trial.dt > 1)
        return lam <= 0 and not (got < 0 or got * trial.steps * trial.dt > 1) and got != lam

    def expected(self, trial: Trial, part: str, replies: Replies) -> float:
        """NaN if nothing is known of it."""
        known = self.known
        if part == "lam" and known.estimator and known.scheme:
            return exact_speed(trial, known.estimator, known.scheme)
        if part != "lam" and getattr(known, part):
            return _conventions(trial, known, part).get(getattr(known, part), math.nan)
        if trial.home is None:
            return math.nan
        at_home = part_of(replies[trial.home], part)
        if part == "lam":
            return at_home / trial.dt
        if part == "alpha":
            return (at_home + trial.offset) * trial.scale
        return at_home * trial.scale / math.sqrt(trial.dt)


def noise(repeats: Mapping[Trial, Sequence[Reply]], rel: float) -> Noise:
    """From several replies for each series. It is empty if they all agree to `rel`.

    A series that has an answer only now and then is allowed any error.
    """
    allowed = {}
    for (trial, replies), part in itertools.product(repeats.items(), PARTS):
        answers = [part_of(reply, part) for reply in replies if not reply.is_lost]
        finite = [answer for answer in answers if math.isfinite(answer)]
        spread = math.inf if 0 < len(finite) < len(answers) else 0.0
        if finite and not spread:
            moved = finite[0] + max(finite) - min(finite)
            spread = error(trial, part, moved, finite[0], part_of(replies[0], "lam"))
        allowed[trial, part] = max(rel, _SPREADS * spread)
    is_random = any(rel < each < math.inf for each in allowed.values())
    return allowed if is_random else {}
