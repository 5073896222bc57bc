"""A volume's connected parts, joined from slice to slice with only two slices at hand."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from entrolens.core.basics.arrays import Array, Bools
from entrolens.core.masks.runs import Runs, connected


class Slice(NamedTuple):
    mask: Bools  # thresholded, not cleaned
    pixels: Array  # the image's own, grey or colour
    valid: Bools | None  # a filled hole must lie within it
    bounds: Bools | None  # where it ends is an edge


class Section(NamedTuple):
    """The objects in one slice. Runs of two objects may lie end to end."""

    runs: Runs
    parts: Array  # each run's object, from 0

    def renumbered(self, numbers: Array) -> "Section":
        """Without the objects whose number is −1."""
        parts = numbers[self.parts]
        return Section(self.runs[parts >= 0], parts[parts >= 0])


def numbers_of(kept: Bools) -> Array:
    """From 0 for those kept, and −1 for the others."""
    return np.where(kept, np.cumsum(kept) - 1, -1).astype(np.int32)


class Joined:
    """Parts are numbered from 0 in the order of their first voxels. Of a slice, one number a piece is kept.

    A piece is a connected part within one slice. It continues the oldest strand that it touches in the slice before,
    or begins one. Strands that meet are one part.
    """

    def __init__(self, masks: Iterable[Bools], through_corners: bool) -> None:
        self._through_corners = through_corners
        self._strands: list[Array] = []  # of each slice's pieces
        self._strand_count = self.run_count = 0
        self._meetings = [np.zeros(0, np.int64)]  # two strands in each number
        sizes, on_a_side, before = np.zeros(0, np.int64), np.zeros(0, bool), None
        for mask in masks:
            runs, strands = before = self._continued(Runs.of_mask(mask), before)
            if self._strand_count > len(sizes):  # doubling keeps the copying linear
                sizes, on_a_side = (np.pad(column, (0, self._strand_count)) for column in (sizes, on_a_side))
            np.add.at(sizes, strands, runs.lengths)
            ys, lefts = np.divmod(runs.starts, runs.width + 1)
            on_a_side[
                strands[(ys == 0) | (ys == len(mask) - 1) | (lefts == 0) | (lefts + runs.lengths == runs.width)]
            ] = True
            self.run_count += len(runs)
        on_a_side[self._strands[0]] = on_a_side[self._strands[-1]] = True
        self._part_of = connected(self._strand_count, *np.divmod(np.concatenate(self._meetings), 1 << 32))
        self._meetings.clear()
        self.sizes = np.bincount(self._part_of, sizes[: self._strand_count]).astype(np.int64)
        self.on_a_face = np.bincount(self._part_of, on_a_side[: self._strand_count]) > 0

    def parts_in(self, z: int) -> Array:
        return self._part_of[self._strands[z]]

    def section(self, z: int, mask: Bools) -> Section:
        """`mask` is that slice again."""
        runs, parts = Runs.of_mask(mask), self.parts_in(z)
        pieces = runs.parts(self._through_corners)
        if pieces.max(initial=-1) + 1 != len(parts):
            raise ValueError(f"slice {z} has changed since its objects were found")
        return Section(runs, parts[pieces])

    def _continued(self, runs: Runs, before: Section | None) -> Section:
        """A slice's runs with their strands, from the same of the slice before."""
        pieces, unknown = runs.parts(self._through_corners), np.iinfo(np.int32).max
        strands = np.full(pieces.max(initial=-1) + 1, unknown, np.int32)
        if before is not None:
            downs = (-1, 0, 1) if self._through_corners else (0,)
            pairs = [runs.touching(before.runs, down, self._through_corners) for down in downs]
            here, there = map(np.concatenate, zip(*pairs, strict=True))
            piece, touched = pieces[here], before.parts[there]
            np.minimum.at(strands, piece, touched)
            if (others := touched != strands[piece]).any():
                self._meetings.append(np.unique(touched[others].astype(np.int64) << 32 | strands[piece[others]]))
        new = np.flatnonzero(strands == unknown)
        strands[new] = self._strand_count + np.arange(len(new))
        self._strand_count += len(new)
        self._strands.append(strands)
        return Section(runs, strands[pieces])
