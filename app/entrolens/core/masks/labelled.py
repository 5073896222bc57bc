"""Objects that may touch each other, kept as runs, which are far fewer than pixels."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, bands, for_parts, map_parts
from entrolens.core.basics.progress import checkpoint
from entrolens.core.masks.components import BAND_PIXELS, Components, Rows, run_starts


class _Band(NamedTuple):
    """Runs that cover some rows. None passes the end of a row."""

    rows: slice
    lengths: Array
    parts: Array  # −1 for the background


class Spans(NamedTuple):
    """The runs of objects alone: by object, then by row, then from the left."""

    parts: Array
    ys: Array
    lefts: Array
    rights: Array  # just outside


class Labelled:
    """Objects are numbered from 0 to `count` − 1, in the order of their first pixels."""

    def __init__(self, shape: tuple[int, ...], run_bands: list[_Band], sizes: Array) -> None:
        self.shape, self._bands, self.sizes, self.count = shape, run_bands, sizes, len(sizes)

    @classmethod
    def of_mask(cls, mask: Rows) -> "Labelled":
        """Pixels that touch, even at a corner, are one object."""
        found = Components(mask, through_corners=True)
        run_bands = [_Band(rows, lengths, parts.astype(np.int32)) for rows, _, lengths, parts in found.runs()]
        return cls(found.shape, run_bands, found.sizes)

    @classmethod
    def of_labels(cls, labels: Array) -> "Labelled":
        """Equal values are one object, even where they do not touch. The background is 0."""

        def runs_in(rows: slice) -> tuple[Array, Array]:
            band = labels[rows]
            starts = run_starts(band)
            return np.diff(starts, append=band.size).astype(np.int32), band.take(starts)

        all_rows = bands(labels.shape, BAND_PIXELS)
        lengths, values_by_band = zip(*map_parts(runs_in, all_rows), strict=True)
        values = np.concatenate(values_by_band)
        inside, parts = values != 0, np.full(len(values), -1, np.int32)
        _, firsts, ranks = np.unique(values[inside], return_index=True, return_inverse=True)
        parts[inside] = numbers = np.argsort(np.argsort(firsts))[ranks]
        sizes = np.bincount(numbers, np.concatenate(lengths)[inside], len(firsts)).astype(np.int64)
        parts_by_band = np.split(parts, np.cumsum([len(band) for band in lengths[:-1]], dtype=int))
        return cls(labels.shape, list(map(_Band, all_rows, lengths, parts_by_band)), sizes)

    def keeping(self, kept: Bools) -> "Labelled":
        """Only these objects, numbered anew."""
        numbers = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1).astype(np.int32)
        run_bands = [band._replace(parts=numbers[band.parts]) for band in self._bands]
        return Labelled(self.shape, run_bands, self.sizes[kept])

    def painted(self, values: Array, elsewhere: int) -> Array:
        """An image in which each object has its value."""
        out, table = np.empty(self.shape, values.dtype), np.insert(values, len(values), elsewhere)

        def paint(which: slice) -> None:
            for rows, lengths, parts in self._bands[which]:
                out[rows] = table[parts].repeat(lengths).reshape(-1, self.shape[1])

        for_parts(paint, [slice(index, index + 1) for index in range(len(self._bands))])
        return out

    def runs(self) -> Iterator[tuple[slice, Array, Array, Array]]:
        """For each band of rows: where each run begins in it, how long it is, and its object or −1."""
        for rows, lengths, parts in self._bands:
            checkpoint()
            yield rows, np.cumsum(lengths) - lengths, lengths, parts

    def values_in(self, labels: Array) -> Array:
        """Each object's value in an image that has only one for it."""
        values = np.zeros(self.count, labels.dtype)
        for rows, starts, _, parts in self.runs():
            values[parts[parts >= 0]] = labels[rows].take(starts[parts >= 0])
        return values

    def spans(self) -> Spans:
        total = sum(np.count_nonzero(band.parts >= 0) for band in self._bands)
        columns, done = np.empty((len(Spans._fields), total), np.int32), 0
        for rows, starts, lengths, parts in self.runs():
            inside = parts >= 0
            ys, lefts = np.divmod(starts[inside], self.shape[1])
            columns[:, done : done + len(ys)] = parts[inside], ys + rows.start, lefts, lefts + lengths[inside]
            done += len(ys)
        order = np.argsort(columns[0], kind="stable")
        for column in columns:  # one by one, so that there is no second copy of them all
            column[:] = column[order]
        return Spans(*columns)
