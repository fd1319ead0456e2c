"""`audit`: check the options, and hand over to the audit of a function or of a file."""

import os
from collections.abc import Callable, Iterable
from typing import Any

from ouprecise.accuracy.case import QUANTITIES
from ouprecise.accuracy.domain import Domain, Range
from ouprecise.accuracy.measure import DEFAULT_REL, checked_rel
from ouprecise.accuracy.of_file import audit_file
from ouprecise.accuracy.of_function import audit_function
from ouprecise.accuracy.report import Report
from ouprecise.accuracy.subject import Subject
from ouprecise.accuracy.target import resolve
from ouprecise.core import limits
from ouprecise.core.errors import InputError
from ouprecise.core.exact import Number, whole
from ouprecise.files.writing import PathLike

_MAX_SAMPLES = 1_000_000


def audit(
    function: Callable[..., Any] | PathLike,
    quantity: str | None = None,
    *,
    estimator: str | None = None,
    rel: Number | None = None,
    seed: int = 0,
    samples: int | None = None,
    regime: str | Iterable[str] | None = None,
    start: str = "auto",
    u: Range | None = None,
    x2: Range | None = None,
    T: Range | None = None,
    steps: Number | Range | None = None,
    scheme: str | None = None,
    printed: bool = False,
    exact_inputs: bool = False,
) -> Report:
    """Measure the accuracy of a function, or of the results in a file, against true values.

    `quantity` is "bias", "mse", "cdf" or "quantile"; for a file it defaults to all that are there.
    `estimator` is "known-mean" unless the file or a `functools.partial` says otherwise. The audit
    passes if no relative error is above `rel`, which is 1e-11 by default.

    A function may also be named, as "module:function" or "file.py:function".
    It is called by keyword with floats, and only with the arguments that it names. It is
    tried on the golden set, at `samples` fresh points drawn from `seed`, and in a search.

    `regime`, `start` ("fixed", "stationary" or "both") and the ranges `u` = λT, `x2` and `T`,
    each a pair (least, most) with None for no bound, narrow the domain.

    With `steps`, a number or such a pair, the record is a sampled one, under `scheme`. So it is
    for a function that needs `steps`. One that takes `phi` is held to `ouprecise.ar1`.

    A file's inputs stand for their nearest doubles, unless `exact_inputs` is set. With `printed`,
    inputs are exact and each result must be the true value rounded to the digits that it shows.

    >>> report = audit(lambda lam, T: 2 / T, "bias", rel=1e-6, u=(1e4, None), samples=50)
    >>> report.passed, report.worst.u
    (True, 10000.0)
    """
    if quantity is not None:
        limits.one_of(quantity, "quantity", QUANTITIES)
    domain = Domain.checked(estimator, regime, start, u, x2, T, steps, scheme)
    seed = whole(seed, "seed", 0, 2**128)
    if printed and rel is not None:
        raise InputError("a printed table is judged to its last digit, so it takes no rel")
    tolerance = checked_rel(DEFAULT_REL if rel is None else rel)
    if isinstance(function, str):
        function = resolve(function)
    if isinstance(function, str | os.PathLike):
        if samples is not None:
            raise InputError("samples is for a function; of a file, every row is compared")
        judged_to = None if printed else tolerance
        return audit_file(function, quantity, domain, judged_to, exact_inputs or printed)
    if printed or exact_inputs:
        raise InputError("printed and exact inputs are for a file of results, not for a function")
    if quantity is None:
        raise InputError(f"say which quantity the function computes: {', '.join(QUANTITIES)}")
    count = None if samples is None else whole(samples, "samples", 0, _MAX_SAMPLES)
    subject = Subject(function, quantity, sampled=steps is not None)
    return audit_function(subject, quantity, domain, tolerance, seed, count)
