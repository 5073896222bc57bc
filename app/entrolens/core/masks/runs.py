"""Sets of pixels as stretches along rows, which cost by their outline and not by their area."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from entrolens.core.basics.arrays import Array, Bools

_CROWDED = 100  # pixels to a run, below which a table of all places is quicker than a search for each run


@dataclass(frozen=True, eq=False)
class Runs:
    """Ascending and apart. Pixel (y, x) is numbered y × (width + 1) + x, so that no run passes into the next row."""

    width: int
    starts: Array
    ends: Array  # just past each

    @classmethod
    def of_places(cls, places: Array, width: int) -> "Runs":
        """From an image's flat indices, ascending."""
        if not len(places):
            return cls(width, places, places)
        row_starts = np.searchsorted(places, np.arange(places[0] // width, places[-1] // width + 1) * width)
        firsts = np.union1d(np.flatnonzero(places[1:] - places[:-1] != 1) + 1, row_starts)
        starts = places[firsts] + places[firsts] // width
        return cls(width, starts, starts + np.diff(firsts, append=len(places)))

    @classmethod
    def of_mask(cls, mask: Bools) -> "Runs":
        height, width = mask.shape
        padded = np.zeros(height * (width + 1) + 1, bool)
        padded[1:].reshape(height, width + 1)[:, :-1] = mask
        return cls(width, *np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2).T.copy())

    @classmethod
    def of_cells(cls, cells: Bools, rows: Array, columns: Array, width: int) -> "Runs":
        """From a grid whose cells lie between these ascending rows and columns."""
        padded = np.zeros((len(cells), len(columns) + 1), bool)
        padded[:, 1:-1] = cells
        ys, xs = np.divmod(np.flatnonzero(padded[:, 1:] != padded[:, :-1]), len(columns))
        heights = np.diff(rows)[ys[::2]]
        lines = ranges(rows[ys[::2]], heights) * (width + 1)
        starts, ends = (np.sort(lines + columns[side].repeat(heights)) for side in (xs[::2], xs[1::2]))
        return cls(width, starts, ends)

    @classmethod
    def union(cls, parts: Sequence["Runs"]) -> "Runs":
        starts = np.sort(np.concatenate([part.starts for part in parts]))
        ends = np.sort(np.concatenate([part.ends for part in parts]))
        apart = np.ones(len(starts) + 1, bool)
        apart[1:-1] = starts[1:] > ends[:-1]
        return cls(parts[0].width, starts[apart[:-1]], ends[apart[1:]])

    def without(self, other: "Runs") -> "Runs":
        if not (len(self) and len(other)):
            return self
        gaps = Runs(self.width, np.append(-1, self.ends), np.append(self.starts, np.iinfo(np.intp).max))
        outside = Runs.union([gaps, other])
        return Runs(self.width, outside.ends[:-1], outside.starts[1:])

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, chosen: Array | slice) -> "Runs":
        return Runs(self.width, self.starts[chosen], self.ends[chosen])

    @property
    def lengths(self) -> Array:
        return self.ends - self.starts

    @cached_property
    def box(self) -> tuple[int, int, int, int]:
        """Top, left, bottom and right; the last two lie just outside."""
        rows, lefts = np.divmod(self.starts, self.width + 1)
        return int(rows[0]), int(lefts.min()), int(rows[-1]) + 1, int((lefts + self.lengths).max())

    def in_rows(self, top: int, bottom: int) -> "Runs":
        return self[slice(*np.searchsorted(self.starts, np.array([top, bottom]) * (self.width + 1)))]

    def meet(self, other: "Runs") -> Bools:
        """Which runs share a pixel with the other's."""
        return np.searchsorted(other.starts, self.ends) > np.searchsorted(other.ends, self.starts, "right")

    def on(self, rows: Array, columns: Array) -> Bools:
        """Which pixels of a grid are among them. `columns` must not descend."""
        lines = rows.astype(np.intp) * (self.width + 1)
        firsts = np.searchsorted(self.starts, lines)
        counts = np.searchsorted(self.starts, lines + self.width) - firsts
        chosen, row = ranges(firsts, counts), np.arange(len(rows)).repeat(counts)
        ends = np.stack([self.starts[chosen], self.ends[chosen]], axis=1) - lines[row, None]
        changes = np.concatenate(
            [[0], (np.searchsorted(columns, ends) + row[:, None] * len(columns)).ravel(), [len(rows) * len(columns)]]
        )
        inside = np.arange(len(changes) - 1) & 1 == 1
        return inside.repeat(changes[1:] - changes[:-1]).reshape(len(rows), len(columns))

    def flat_ends(self) -> Array:
        """Each run's start and then its end, as an image's flat indices."""
        return (np.stack([self.starts, self.ends], axis=1) - (self.starts // (self.width + 1))[:, None]).ravel()

    def painted(self, values: Array, height: int) -> Array:
        """An image in which each run has its value, and the rest is 0."""
        table = np.zeros(2 * len(self) + 1, values.dtype)
        table[1::2] = values
        return table.repeat(np.diff(self.flat_ends(), prepend=0, append=height * self.width)).reshape(height, -1)

    def touching(self, other: "Runs", down: int, through_corners: bool = True) -> tuple[Array, Array]:
        """The pairs of a run and one of the other's that it would touch, if moved down by so many rows."""
        shift, reach = down * (self.width + 1), int(through_corners)
        lefts, rights = self.starts + (shift - reach), self.ends + (shift + reach)
        if len(other) and other.ends[-1] < _CROWDED * len(other):
            firsts = other._ends_passed.take(lefts + 1, mode="clip") >> 1
            counts = ((other._ends_passed.take(rights, mode="clip") + 1) >> 1) - firsts
        else:
            firsts = np.searchsorted(other.ends, lefts, "right")
            counts = np.searchsorted(other.starts, rights) - firsts
        own = np.arange(len(self)).repeat(counts)
        return own, np.arange(len(own)) + (firsts + counts - np.cumsum(counts)).take(own)

    @cached_property
    def _ends_passed(self) -> Array:
        """For each place, how many starts and ends lie before it."""
        ends = np.concatenate([[-1], np.stack([self.starts, self.ends], axis=1).ravel(), self.ends[-1:] + 1])
        return np.arange(len(ends) - 1, dtype=np.int32).repeat(np.diff(ends))

    def parts(self, through_corners: bool = True) -> Array:
        """Each run's connected part, from 0 in the order of their first pixels."""
        return connected(len(self), *self.touching(self, 1, through_corners))


def connected(count: int, firsts: Array, seconds: Array) -> Array:
    """The group of each of `count` things that are linked in pairs, from 0 in the order of their first members."""
    from scipy.sparse import csr_array  # loading it would delay the window's first result
    from scipy.sparse.csgraph import connected_components

    if not len(firsts):
        return np.arange(count, dtype=np.int32)
    # In the form that SciPy works on: its conversions would take longer than a slice's labelling.
    rows = np.append(0, np.cumsum(np.bincount(firsts, minlength=count))).astype(np.int32)
    columns = seconds[np.argsort(firsts, kind="stable")].astype(np.int32)
    graph = csr_array((np.ones(len(firsts)), columns, rows), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def ranges(starts: Array, lengths: Array) -> Array:
    """The whole numbers from each start on, one range after the other."""
    return np.arange(lengths.sum()) + np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
