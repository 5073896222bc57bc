"""Sums over the quadrants A, B, C and D of a table of pairs of levels (Pal and Pal 1989, Fig. 4), at every t."""

from collections.abc import Iterable

import numpy as np

from entrolens.core.basics.arrays import Counts, Floats


class Quadrants:
    """It reads only the occupied cells, and never subtracts, so that a small quadrant keeps its precision.

    A pair of levels lies in B or D for the t from its lower level up to, but not at, its higher. The roundest
    binary number in that stretch cuts it in two. One piece ends a block of 2ⁿ levels and the other starts the next,
    so running sums within blocks give both.
    """

    def __init__(self, table: Counts) -> None:
        first, second = np.divmod(np.flatnonzero(table), len(table))
        self.counts = table[first, second].astype(float)
        self._splits, depth = len(table) - 1, (len(table) - 1).bit_length()
        self._shape = (2, depth + 1, 1 << depth)  # [B or D, n + 1 or else 0 on the diagonal, level]
        row = ((first > second) * (depth + 1) + np.frexp(first ^ second)[1]) << depth
        self._places = row + np.minimum(first, second), row + np.maximum(first, second)

    def sums(self, terms: Iterable[Floats]) -> Floats:
        """[quadrant, term, t], where each term has a value for each of `counts`."""
        size = np.prod(self._shape)
        binned = np.array([[np.bincount(places, term, size) for places in self._places] for term in terms], float)
        lower, higher = binned.reshape(len(binned), 2, *self._shape).transpose(
            1, 3, 2, 0, 4
        )  # [n + 1, side, term, level]
        crossing = np.zeros(lower.shape[1:])
        for n in range(len(lower) - 1):
            blocks = crossing.reshape(2, len(binned), -1, 1 << n)
            blocks += lower[n + 1].reshape(blocks.shape).cumsum(axis=-1)
            blocks[..., :-1] += higher[n + 1].reshape(blocks.shape)[..., :0:-1].cumsum(axis=-1)[..., ::-1]
        dark = higher.sum(axis=(0, 1)).cumsum(axis=-1)
        bright = lower.sum(axis=(0, 1))[:, :0:-1].cumsum(axis=-1)[:, ::-1]
        return np.array([part[:, : self._splits] for part in (dark, crossing[0], bright, crossing[1])])
