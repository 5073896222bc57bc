"""A mask's connected parts, labelled in bands on all cores and joined across the seams."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, bands, for_parts, map_parts
from entrolens.core.basics.progress import checkpoint
from entrolens.core.masks.runs import connected

BAND_PIXELS = 1 << 19


class Rows(Protocol):
    """A mask, which may be made a few rows at a time."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, rows: slice, /) -> Bools: ...


def run_starts(band: Array) -> Array:
    """The flat indices at which a row or another value begins."""
    flat, starts = band.reshape(-1), np.empty(band.size, bool)
    np.not_equal(flat[1:], flat[:-1], out=starts[1:])
    starts[:: band.shape[1]] = True
    return np.flatnonzero(starts)


class _Band:
    """The pieces in some rows, numbered from 1. They are kept as runs, which are far fewer than pixels."""

    def __init__(self, mask: Bools, through_corners: bool, keeps_runs: bool) -> None:
        from scipy import ndimage  # loading it would delay the window's first result

        labels, count = ndimage.label(mask, ndimage.generate_binary_structure(2, 1 + through_corners))
        firsts = run_starts(mask)
        self.runs, self.lengths = labels.take(firsts), np.diff(firsts, append=mask.size).astype(np.int32)
        self.sizes = np.bincount(self.runs, self.lengths, count + 1)[1:]
        self.top, self.bottom, self.sides = labels[0].copy(), labels[-1].copy(), labels[:, [0, -1]].ravel()
        if not keeps_runs:
            del self.runs, self.lengths


class Components:
    """Parts are numbered from 0 to `count` − 1, in the order of their first pixels."""

    def __init__(self, mask: Rows, through_corners: bool, of: bool = True, only_count: bool = False) -> None:
        """`of` says which value makes the parts."""
        self.shape, self._rows = mask.shape, bands(mask.shape, BAND_PIXELS)
        self._bands = list(
            map_parts(
                lambda rows: _Band(mask[rows] if of else ~mask[rows], through_corners, not only_count), self._rows
            )
        )
        self._first = np.cumsum([0, *(len(band.sizes) for band in self._bands)])  # of a band's pieces, among all
        self.count, self._part_of = self._joined((-1, 0, 1) if through_corners else (0,))
        sizes = np.concatenate([band.sizes for band in self._bands])
        self.sizes = np.bincount(self._part_of, sizes, self.count).astype(np.int64)

    def on_the_edge(self) -> Bools:
        touching, last = np.zeros(self.count, bool), len(self._bands) - 1
        rims = [
            (0, self._bands[0].top),
            (last, self._bands[last].bottom),
            *enumerate(band.sides for band in self._bands),
        ]
        for index, rim in rims:
            touching[self._part_of[self._pieces(index, rim[rim > 0])]] = True
        return touching

    def painted(self, values: Array, elsewhere: int) -> Array:
        """An image in which each part has its value."""
        out = np.empty(self.shape, values.dtype)

        def paint(rows: slice) -> None:
            band = self._bands[index := rows.start // self._rows[0].stop]
            table = np.insert(values[self._part_of[self._first[index] : self._first[index + 1]]], 0, elsewhere)
            out[rows] = table.take(band.runs).repeat(band.lengths).reshape(-1, self.shape[1])

        for_parts(paint, self._rows)
        return out

    def runs(self) -> Iterator[tuple[slice, Array, Array, Array]]:
        """For each band of rows: where each run begins in it, how long it is, and its part or −1."""
        for index, (rows, band) in enumerate(zip(self._rows, self._bands, strict=True)):
            checkpoint()
            parts = np.insert(self._part_of[self._first[index] : self._first[index + 1]], 0, -1)
            yield rows, np.cumsum(band.lengths) - band.lengths, band.lengths, parts.take(band.runs)

    def _pieces(self, band: int, labels: Array) -> Array:
        return labels.astype(np.intp) + (self._first[band] - 1)

    def _joined(self, shifts: tuple[int, ...]) -> tuple[int, Array]:
        pieces, width, links = int(self._first[-1]), self.shape[1], [np.zeros((2, 0), np.intp)]
        for index in range(1, len(self._bands)):
            for shift in shifts:
                above = self._bands[index - 1].bottom[max(shift, 0) : width + min(shift, 0)]
                below = self._bands[index].top[max(-shift, 0) : width + min(-shift, 0)]
                meet = (above > 0) & (below > 0)
                meet[1:] &= (above[1:] != above[:-1]) | (below[1:] != below[:-1])  # one link for each stretch
                links.append(np.stack([self._pieces(index - 1, above[meet]), self._pieces(index, below[meet])]))
        checkpoint()
        part_of = connected(pieces, *np.concatenate(links, axis=1))
        return int(part_of.max(initial=-1)) + 1, part_of
