"""Pal and Pal's (1989) exponential entropy, Σ p e^(1−p), of the histogram and of the co-occurrence matrix."""

import math
from collections.abc import Iterator
from itertools import accumulate, repeat

import numpy as np

from entrolens.core.basics.arrays import Floats
from entrolens.core.choosing.method import QUADRATIC_LEVELS, Curve, Method, sum_of
from entrolens.core.histograms.distribution import Distribution, over_both, shared

# Of e^(1−p). p ≤ 1, so the first term left out is below e/19!
_SERIES = np.array([math.e * (-1) ** k / math.factorial(k) for k in range(19)])


def _powers(p: Floats) -> Iterator[Floats]:
    return accumulate(repeat(p, len(_SERIES)), np.multiply)


def _exponential_entropy(sums: Floats) -> Floats:
    """Σ (p/P) e^(1 − p/P) over each part, 0 for an empty one, from the sums of `_powers`: [part, power, t].

    As a series it needs only those, which running sums give for every t at once.
    """
    share = sums[:, :1]
    divisors = np.broadcast_to(np.where(share > 0, share, 1), sums.shape).cumprod(axis=1)
    return np.einsum("k,ikt->it", _SERIES, sums / divisors)


@shared
def quadrant_entropies(seen: Distribution) -> Floats:
    """The entropies of quadrants A, B, C and D (Fig. 4) for every t."""
    counts = seen.quadrants.counts
    return _exponential_entropy(seen.quadrants.sums(_powers(counts / max(counts.sum(), 1))))


def pal_global(seen: Distribution) -> Curve:
    """Eq. 28."""
    pair = _exponential_entropy(over_both(np.array([*_powers(seen.p)])))
    return sum_of(pair, "H<sub>0</sub><sup>(G)</sup>", "H<sub>1</sub><sup>(G)</sup>")


def pal_local(seen: Distribution) -> Curve:
    """Eq. 36: pairs that stay within a class."""
    pair = quadrant_entropies(seen)[[0, 2]] / 2
    return sum_of(pair, "H<sub>A</sub><sup>(2)</sup>", "H<sub>C</sub><sup>(2)</sup>")


def pal_conditional(seen: Distribution) -> Curve:
    """Eq. 39: pairs that cross from one class to the other."""
    _, b, _, d = quadrant_entropies(seen)
    terms = {"H<sub>B</sub>": b, "H<sub>D</sub>": d}
    return Curve((b + d) / 2, terms, terms)


_FAMILY = "Exponential entropy"
_PAL = "Pal and Pal (1989)"
METHODS = (
    Method("pal-global", "Pal global", _FAMILY, "H<sub>T</sub><sup>(G)</sup>", f"{_PAL}, eq. 28", pal_global),
    Method(
        "pal-local", "Pal local", _FAMILY, "H<sub>T</sub><sup>(2)</sup>", f"{_PAL}, eq. 36", pal_local,
        most_levels=QUADRATIC_LEVELS, table="pairs",
    ),
    Method(
        "pal-conditional", "Pal conditional", _FAMILY, "H<sub>T</sub><sup>(C)</sup>", f"{_PAL}, eq. 39",
        pal_conditional, most_levels=QUADRATIC_LEVELS, table="pairs",
    ),
)  # fmt: skip
