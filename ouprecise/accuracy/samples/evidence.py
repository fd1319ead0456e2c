"""What the test of a sample has gathered, and its picture."""

from typing import NamedTuple

import numpy as np

from ouprecise import plotting
from ouprecise.accuracy.samples.law import SampleLaw
from ouprecise.accuracy.samples.slips import Explanation, counts_in
from ouprecise.core.floats import Floats
from ouprecise.files.writing import PathLike


class Evidence(NamedTuple):
    law: SampleLaw
    ordered: Floats  # the finite estimates
    missing: int
    edges: Floats
    chances: Floats  # of the bins between them
    counts: Floats
    grid: tuple[Floats, Floats]
    quantiles: dict[float, float]  # of the law
    failed: tuple[str, ...]  # which of the tests
    explanations: list[Explanation]
    unseen: list[str]  # slips that a sample of this size could hide

    def gaps(self) -> Floats:
        """The sample's distribution function less the law's, at each edge."""
        return np.cumsum(self.counts / self.counts.sum() - self.chances)[:-1]

    def noise(self) -> Floats:
        """The standard deviation of each gap."""
        below = np.cumsum(self.chances)[:-1]
        return np.asarray(np.sqrt(below * (1 - below) / self.counts.sum()))


class Picture(NamedTuple):
    """All that the plot needs, without the sample itself."""

    law: SampleLaw
    slip: SampleLaw | None
    bars: Floats  # the edges of a histogram
    heights: Floats
    edges: Floats
    gaps: Floats
    noise: Floats

    @classmethod
    def of(cls, found: Evidence) -> "Picture":
        ordered, (x, p) = found.ordered, found.grid
        ends = [*np.quantile(ordered, [0.01, 0.99]), *np.interp([0.01, 0.99], p, x)]
        width = found.quantiles[0.95] - found.quantiles[0.05]
        low, high = np.clip([min(ends), max(ends)], ends[2] - 10 * width, ends[3] + 10 * width)
        count = int(np.clip(2 * len(ordered) ** (1 / 3), 8, 60))
        bars = np.linspace(low - 0.1 * width, high + 0.1 * width, count + 1)
        heights = counts_in(ordered, bars)[1:-1] / len(ordered) / np.diff(bars)
        slip = found.explanations[0].law if found.explanations else None
        return cls(found.law, slip, bars, heights, found.edges, found.gaps(), found.noise())

    def draw(self, path: PathLike, title: str) -> None:
        symbol = "λ" if self.law.estimates_lambda else "α"
        laws = {"exact law": self.law} | ({"law under the slip": self.slip} if self.slip else {})
        x = np.linspace(self.bars[0], self.bars[-1], 241)
        with plotting.figure(path, columns=2, size=(9, 3.7)) as (left, right):
            left.figure.suptitle(title)
            left.stairs(self.heights, self.bars, fill=True, color="0.8", label="sample")
            for index, (label, law) in enumerate(laws.items()):
                density = np.diff(law.given_finite(x)) / np.diff(x)
                left.plot((x[1:] + x[:-1]) / 2, density, label=label, **plotting.line(2 * index))
            left.axvline(self.law.truth, label=f"true {symbol}", **plotting.line(1))
            left.set(xlabel=f"estimate of {symbol}", ylabel="density")
            band = 300 * self.noise
            right.fill_between(self.edges, -band, band, color="0.88", label="±3 standard errors")
            right.plot(self.edges, 100 * self.gaps, ".", color="k", label="sample")
            if self.slip:
                gaps = self.slip.given_finite(self.edges) - self.law.given_finite(self.edges)
                right.plot(self.edges, 100 * gaps, label="law under the slip", **plotting.line(2))
            right.set(xlabel=f"estimate of {symbol}", xlim=left.get_xlim())
            right.set_ylabel("share below, less the exact law's (%)")
            left.legend()
            right.legend()
