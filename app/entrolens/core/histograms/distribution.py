"""A histogram as the criteria read it: shares, and sums over the two classes at every t."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property, wraps
from itertools import pairwise
from typing import Any, Concatenate, Literal, ParamSpec, TypeVar

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, Counts, Floats
from entrolens.core.histograms.quadrants import Quadrants

P = ParamSpec("P")
T = TypeVar("T")

# Sums a value for each level over each class. One formula then serves one threshold and several.
Over = Callable[[Floats], Floats]
# A pixel's level against its neighbour's (the co-occurrence matrix), or against the mean of its 3 × 3 square.
Table = Literal["pairs", "means"]


def over_both(terms: Array) -> Floats:
    """Row 0: the sum over levels ≤ t. Row 1: over levels > t, from the top down, to keep small classes."""
    return np.array([terms[..., :-1].cumsum(axis=-1), terms[..., :0:-1].cumsum(axis=-1)[..., ::-1]])


@dataclass(frozen=True, eq=False)
class Distribution:
    """The histogram, and what several methods derive from it."""

    counts: Counts
    smooth: bool = False
    min_share: float = 0.0
    tables: Callable[[Table], Counts] | None = None
    first_count: float = 0  # to a model of counts, level k stands for first_count + k × count_step
    count_step: float = 1
    derived: dict[Hashable, Any] = field(default_factory=dict)  # see `shared`

    def table(self, kind: Table) -> Counts:
        assert self.tables is not None
        return self.tables(kind)

    @cached_property
    def quadrants(self) -> Quadrants:
        return Quadrants(self.table("pairs"))

    @cached_property
    def frequencies(self) -> Floats:
        """The counts that formulas read: smoothed by Kapur's eq. 22 on request."""
        if not self.smooth:
            return self.counts.astype(float)
        return np.convolve(self.counts, [1, 2, 3, 2, 1])[2:-2] / 9

    @cached_property
    def p(self) -> Floats:
        return self.frequencies / max(self.frequencies.sum(), 1e-300)

    @cached_property
    def levels(self) -> Floats:
        return np.arange(len(self.counts), dtype=float)

    @cached_property
    def occupied(self) -> Array:
        return np.flatnonzero(self.counts)

    @cached_property
    def candidates(self) -> Bools:
        return np.logical_and(*self.large_enough(over_both(self.counts)))

    def large_enough(self, sizes: Array) -> Bools:
        return (sizes > 0) & (sizes / max(int(self.counts.sum()), 1) >= self.min_share)

    @cached_property
    def shares(self) -> Floats:
        """P_t and 1 − P_t."""
        return over_both(self.frequencies) / self.frequencies.sum()

    @cached_property
    def means(self) -> Floats:
        return over_both(self.frequencies * self.levels) / over_both(self.frequencies)

    @cached_property
    def mean(self) -> float:
        return float(self.frequencies @ self.levels / self.frequencies.sum())

    @cached_property
    def variances(self) -> Floats:
        """Each class's variance, by Welford's update: E[x²] − E[x]² would cancel in a narrow class."""

        def growing(weights: Floats) -> Floats:
            sizes = np.cumsum(weights)
            means = np.nan_to_num(np.cumsum(weights * self.levels) / sizes)
            added = weights[1:] * sizes[:-1] / sizes[1:] * (self.levels[1:] - means[:-1]) ** 2
            return (np.concatenate(([0], np.cumsum(np.nan_to_num(added)))) / sizes)[:-1]

        return np.stack([growing(self.frequencies), growing(self.frequencies[::-1])[::-1]])

    @cached_property
    def spread(self) -> Bools:
        """The t that leave two occupied levels in each class, and so a variance."""
        return np.logical_and(*(over_both(self.counts > 0) >= 2))

    @cached_property
    def is_dark(self) -> Bools:
        """[t, level]: whether the level is in the dark class."""
        return np.tri(len(self.counts) - 1, len(self.counts), dtype=bool)

    def of_own_class(self, pair: Floats) -> Floats:
        """[t, level]: the value, of a dark and bright pair, that belongs to the level's class."""
        return pair.T.repeat(self._class_lengths).reshape(-1, len(self.counts))

    def by_class(self, reduction: np.ufunc, table: Floats) -> Floats:
        """[class, t]: such as the sum of each class's part of a [t, level] table."""
        starts = self._class_lengths.cumsum() - self._class_lengths
        return reduction.reduceat(table.reshape(-1), starts).reshape(-1, 2).T

    @cached_property
    def _class_lengths(self) -> Array:
        """Read row by row, a [t, level] table has the dark class and the bright in turn."""
        dark = np.arange(1, len(self.counts))
        return np.array([dark, dark[::-1]]).T.reshape(-1)


def shared(derive: Callable[Concatenate[Distribution, P], T]) -> Callable[Concatenate[Distribution, P], T]:
    """For work that several methods need: it is done once for each distribution."""

    @wraps(derive)
    def once(seen: Distribution, /, *arguments: P.args, **named: P.kwargs) -> T:
        key = (derive, *arguments, *named.items())
        if key not in seen.derived:
            seen.derived[key] = derive(seen, *arguments, **named)
        return seen.derived[key]

    return once


def running_down(table: Floats) -> Floats:
    """Sums down each column, in place. NumPy's own would miss the cache at every step."""
    for above, row in pairwise(table):
        row += above
    return table


def x_log_x(values: Floats) -> Floats:
    """x ln x, and 0 at 0."""
    return values * np.log(np.where(values > 0, values, 1))
