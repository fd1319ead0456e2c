"""`ranges`: where each approximation is within a tolerance, proven where that can be done."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Literal

from ouprecise.core.documentation import documented
from ouprecise.core.exact import Number
from ouprecise.core.limits import LambdaEstimator, Scheme
from ouprecise.core.parallel import progress
from ouprecise.core.value import Value
from ouprecise.regimes import proof, rows, scaled
from ouprecise.regimes.error_curve import checked_tolerance
from ouprecise.regimes.line import Line
from ouprecise.regimes.rows import Row
from ouprecise.regimes.scan import Scan, bracket

_SLIVER = Fraction(9, 10**7)  # With what the proof leaves open at its ends, a part in a million.


@dataclass(frozen=True)
class Ranges:
    """Where one approximation is within the tolerance, for `low` ≤ `variable` ≤ `high`.

    `within` holds the two ends of each range, in rising order. An end is a `Value`, or None if the
    range goes on to `low` or to `high`. On the parts in `proven`, it is a theorem that the error is
    within the tolerance in these ranges and beyond it elsewhere, but for slivers of under a part in
    a million at their ends and at zeros. The rest comes from a scan.
    """

    __module__ = "ouprecise.regimes"

    variable: str
    within: tuple[tuple[Value | None, Value | None], ...]
    low: Fraction
    high: Fraction
    proven: tuple[tuple[Fraction, Fraction], ...]

    def __str__(self) -> str:
        return ", ".join(self._text(*ends) for ends in self.within) or f"no {self.variable}"

    def _text(self, low: Value | None, high: Value | None) -> str:
        """A formula for one sign of λ is searched only on that side of 0."""
        name = self.variable
        first = low if low is not None else 0 if name == "lam" and self.low > 0 else None
        last = high if high is not None else 0 if name == "lam" and self.high < 0 else None
        if last is None:
            return f"every {name}" if first is None else f"{name} > {first}"
        if first is None:
            return f"{name} < {last}"
        return f"{name} near {last}" if str(first) == str(last) else f"{first} < {name} < {last}"


@documented(
    tolerance="the relative error allowed.",
    vary='what varies, with all else fixed: "T" (the default) or "lam". With steps it is "lam", '
    'and with phi it is "phi".',
    order="how many terms after the first a series keeps.",
)
def ranges(
    lam: Number | None = None,
    T: Number | None = None,
    *,
    tolerance: Number = "0.01",
    vary: Literal["T", "lam", "phi"] | None = None,
    alpha: Number = 0,
    sigma: Number = 1,
    y0: Number | None = None,
    estimator: LambdaEstimator = "known-mean",
    steps: Number | None = None,
    scheme: Scheme = "log",
    phi: Number | None = None,
    order: int = 2,
) -> dict[tuple[str, str], Ranges]:
    """Where each approximation is within a tolerance, as one input of a point varies.

    The result has a `Ranges` for each (name, quantity) of `compare`.

    >>> print(ranges(-1, 1)["constants", "bias"])
    T < 0.119394
    """
    point = rows.checked_point(
        scheme,
        lam=lam,
        T=T,
        alpha=alpha,
        sigma=sigma,
        y0=y0,
        estimator=estimator,
        steps=steps,
        phi=phi,
    )
    line = Line.checked(point, vary)
    return along(line, scaled.checked_order(order), checked_tolerance(tolerance))


def along(line: Line, order: int, tolerance: Fraction) -> dict[tuple[str, str], Ranges]:
    wanted = rows.rows_at(line.point)
    return {
        (row.name, row.quantity): of_row(line, row, order, tolerance)
        for row in progress(wanted, len(wanted), "regimes", "formula")
    }


def of_row(line: Line, row: Row, order: int, tolerance: Fraction) -> Ranges:
    decided = proof.stretches(line, row, order, tolerance)
    samples = Scan(line, row, order, tolerance).samples(decided)
    proven = proof.proven_parts(decided)
    if not (line.factor or line.point.x2):  # At λ = 0 from the mean, each T has the same error.
        proven = [line.ends(row)]

    # There are no samples if the exact value is 0 throughout, as the bias of one step is.
    ends: list[Value | None] = [None] if samples and not samples[0].side else []
    first = Fraction(0)  # the lowest sample in the present range
    for a, b in pairwise(samples):
        if bool(a.side) == bool(b.side):
            continue
        is_proven = any(low <= a.x and b.x <= high for low, high in proven)
        end = Value(bracket(a.x, b.x), line.digits, is_proven)
        # Each zero of the error has a range about it, which may be a mere sliver.
        if b.side and str(end) == str(ends[-1]) and a.x - first < _SLIVER * abs(first):
            ends.pop()
        else:
            ends.append(end)
        first = b.x
    ends += [None] * (len(ends) % 2)
    within = zip(ends[::2], ends[1::2], strict=True)
    return Ranges(line.variable, tuple(within), *line.ends(row), tuple(proven))
