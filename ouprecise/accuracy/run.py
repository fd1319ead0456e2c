"""`audit`: check the options, open the subject, and hand over to the audit of its kind."""

import contextlib
import os
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from ouprecise.accuracy.asked_domain import Range, Start, asked_domain
from ouprecise.accuracy.case import QUANTITIES, Quantity
from ouprecise.accuracy.given_points import GivenPoints, Points
from ouprecise.accuracy.measure import DEFAULT_LEVEL, Tolerance, checked_level
from ouprecise.accuracy.of_file import audit_file
from ouprecise.accuracy.of_subject import audit_at, audit_everywhere
from ouprecise.accuracy.reports.report import Report
from ouprecise.accuracy.subjects import target
from ouprecise.accuracy.subjects.batches import command_words
from ouprecise.accuracy.subjects.child import Child
from ouprecise.accuracy.subjects.processes import checked_timeout, cleaning_up_on_signals
from ouprecise.accuracy.subjects.program import Program
from ouprecise.accuracy.subjects.signature import Signature
from ouprecise.accuracy.subjects.subject import Function, Subject
from ouprecise.core import limits
from ouprecise.core.errors import InputError
from ouprecise.core.exact import Number, whole
from ouprecise.files.writing import PathLike

_MAX_SAMPLES = 1_000_000


def audit(
    function: Callable[..., Any] | PathLike | None = None,
    quantity: Quantity | None = None,
    *,
    run: Sequence[PathLike] | str | None = None,
    inputs: Sequence[str] | None = None,
    timeout: Number | None = None,
    estimator: limits.Estimator | None = None,
    statistic: limits.Statistic = "estimate",
    rel: Number | None = None,
    abs: Number | None = None,
    seed: int = 0,
    samples: int | None = None,
    points: Points | None = None,
    regime: str | Iterable[str] | None = None,
    skip: str | Iterable[str] | None = None,
    start: Start = "auto",
    u: Range | None = None,
    x2: Range | None = None,
    T: Range | None = None,
    lam: Range | None = None,
    phi: Range | None = None,
    x: Range | None = None,
    p: Range | None = None,
    steps: Number | Range | None = None,
    scheme: limits.Scheme | None = None,
    records: Number | Range | None = None,
    fill: Mapping[str, Number] | None = None,
    printed: bool = False,
    exact_inputs: bool = False,
    level: Number = DEFAULT_LEVEL,
    jobs: int | None = None,
) -> Report:
    """Measure the accuracy of a function, a program or a file of results against true values.

    Parameters
    ----------
    function : a function; its name, as "module:function" or "file.py:function"; or a file of
        results. A function is called by keyword, with floats, and with only the inputs it names.
    quantity : "bias", "mse", "variance", "rmse", "cdf", "sf", "pdf" or "quantile". For a file,
        the default is all that it has.
    run : in place of `function`, a command such as ["./engine", "bias"]. It reads points as CSV
        from standard input, and prints one number a line.
    inputs : the columns that the program takes, in order. The default is all.
    timeout : seconds for one point; 30 by default. A function runs in a child process, under this
        limit, only if it is given by name or with a `timeout`.
    estimator : "known-mean", unless a file, the points or a `functools.partial` say otherwise.
    statistic : whose law a "cdf", "sf", "pdf" or "quantile" is.
    rel, abs : an answer passes if its relative error is at most `rel` (by default 1e-11), or its
        absolute error at most `abs` (by default 0).
    seed, samples : the fresh points, which are tried with the golden set, before a search.
    points : try exactly these: a file, a reference set or its folder, or a list of dicts.
    regime, skip : the regimes to keep, and those to leave out.
    start : "fixed", "stationary" or "both". "auto" is both, if the subject accepts both. A subject
        with no `y0` is taken to start at alpha, unless this is "stationary".
    u, x2, T, x, p : bounds on λT, on (y0 − α)²/(σ²T), on T, on a value of the estimate and on its
        probability. Each is a pair (least, most), with None for no bound.
    lam, phi : such bounds on λ, or on the φ of an AR(1) record.
    steps, scheme : a sampled record, with a number of steps or such a pair. A function that needs
        `steps` gets one anyway, and one that takes `phi` is held to `ouprecise.ar1`.
    records : pooled records: their number, or such a pair. The default is one record.
    fill : a value for each column that a file lacks, such as {"y0": "stationary"}. The names are
        lam, T, phi, alpha, sigma, y0, x and p.
    printed : each result in the file must be the true value, rounded to the digits that it shows.
    exact_inputs : a file's inputs are the decimals as written, and not their nearest doubles.
    level : for a file with standard errors `se`, the chance that a sound file fails.
    jobs : processes for the true values of a function's or a program's points. The default is one
        for each core. The findings do not depend on it.

    >>> report = audit(lambda lam, T: 2 / T, "bias", rel=1e-6, u=(1e4, None), samples=50)
    >>> report.passed, report.worst.u
    (True, 10000.0)
    """
    if quantity is not None:
        limits.one_of(quantity, "quantity", QUANTITIES)
    ranges = {"u": u, "x2": x2, "T": T, "lam": lam, "phi": phi, "x": x, "p": p}
    domain = asked_domain(
        estimator=estimator,
        regime=regime,
        skip=skip,
        start=start,
        steps=steps,
        scheme=scheme,
        statistic=statistic,
        records=records,
        **ranges,
    )
    seed, false_alarms = whole(seed, "seed", 0, 2**128), checked_level(level)
    if (function is None) == (run is None):
        raise InputError("give one subject: a function, a file of results, or a program to run")
    if run is None:
        _refuse("a program to run", inputs=inputs)
    if printed and (rel, abs) != (None, None):
        raise InputError("a printed table is judged to its last digit, so it takes no rel or abs")
    allowed = Tolerance.checked(rel, abs)
    jobs = limits.job_count(jobs)
    is_named = isinstance(function, str) and target.names_function(function)
    if isinstance(function, str | os.PathLike) and not is_named:
        _refuse("a function or a program", samples=samples, points=points, timeout=timeout)
        within, exactly = None if printed else allowed, exact_inputs or printed
        return audit_file(function, quantity, domain, within, exactly, false_alarms, fill)
    _refuse("a file of results", fill=fill)
    _refuse("a file of results", printed=printed or None, exact_inputs=exact_inputs or None)
    wanted = quantity or ""  # The subject's own faults are named first, as it is opened.
    if points is not None:
        _refuse("fresh points, and not for given ones", samples=samples)
    count = None if samples is None else whole(samples, "samples", 0, _MAX_SAMPLES)
    given = None if points is None or not wanted else GivenPoints.read(points, wanted, domain)
    sampled = steps is not None or bool(given and given.any_sampled)
    asked = domain.optional_inputs + (given.optional_inputs if given else [])
    with cleaning_up_on_signals():  # Opening a subject already starts its process.
        if run is None:
            subject = _function(function, wanted, sampled, asked, timeout)
        else:
            words = command_words(run)
            signature = Signature.of_program(shlex.join(words), inputs, wanted, sampled, asked)
            subject = Program(words, signature, checked_timeout(timeout))
        with contextlib.closing(subject):
            if given:
                return audit_at(subject, given, domain, allowed, jobs)
            return audit_everywhere(subject, wanted, domain, allowed, seed, count, jobs)


def _function(
    function: Any, quantity: str, sampled: bool, asked: Sequence[str], timeout: Number | None
) -> Subject:
    if timeout is None and not isinstance(function, str):
        return Function(function, quantity, sampled, asked)
    return Child(function, quantity, sampled, checked_timeout(timeout), asked)


def _refuse(purpose: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{name} is for {purpose}")
