"""Sums with a different number of nodes for each point, laid end to end in flat arrays.

A point's nodes, and the order in which they are added, do not depend on its neighbours.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ouprecise.core.floats import Integers

_NODES = 8192  # in a run: few enough that a formula's temporaries stay in the cache
# NumPy reuses a temporary array of this many complex numbers, and may then swap the factors of a
# product, which changes its last bit. Smaller arrays keep a result independent of its neighbours.
MOST_COMPLEX = 16384


class Run(NamedTuple):
    """Consecutive points whose nodes are evaluated together."""

    points: slice
    counts: Integers  # of nodes, for each point
    starts: Integers  # of each point's nodes, as `np.add.reduceat` takes them
    ranks: Integers  # of each node among those of its point


def runs(counts: Integers) -> Iterator[Run]:
    """Split points that have `counts` nodes, at least one each, into runs."""
    starts = counts.cumsum() - counts
    cuts = np.diff(starts // _NODES).nonzero()[0] + 1 if starts[-1] >= _NODES else ()
    for first, last in pairwise([0, *cuts, len(counts)]):
        own = counts[first:last]
        offsets = starts[first:last] - starts[first]
        repeated = offsets.repeat(own)
        yield Run(slice(first, last), own, offsets, np.arange(len(repeated)) - repeated)


def blocks(size: int, length: int) -> Iterator[slice]:
    return (slice(first, first + length) for first in range(0, size, length))
