"""What marks change in a method's mask."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, Bytes, bands, for_parts, map_parts
from entrolens.core.masks.cleaning import Cleaned, Parted
from entrolens.core.masks.components import Components
from entrolens.core.masks.marks import Marks
from entrolens.core.masks.runs import Runs
from entrolens.core.pixels.plane import Plane

Lines = Array | slice  # some of an image's rows, or of its columns
MaskAt = Callable[[Lines, Lines], Bools]

_BAND_PIXELS = 1 << 20


def crossing(rows: Lines, columns: Lines) -> tuple[Lines, ...]:
    """The index of the pixels where they cross."""
    return (rows, columns) if isinstance(rows, slice) or isinstance(columns, slice) else np.ix_(rows, columns)


def cleaned_at(cleaned: Cleaned, rows: Lines, columns: Lines) -> Bools:
    if isinstance(columns, slice):
        left, right, step = columns.indices(cleaned.width)
        bits = np.unpackbits(cleaned.bits[rows, left // 8 : (right + 7) // 8], axis=1).view(bool)
        return bits[:, left % 8 : left % 8 + right - left : step]
    return cleaned.sample(np.arange(len(cleaned.bits))[rows], columns)


@dataclass(frozen=True, eq=False)
class TouchUps:
    """Where the mask is to be object, and where background. No pixel is read until it is asked for."""

    to_object: Runs
    to_background: Runs
    marks: Marks
    plane: Plane
    selection: Bools | None  # the pixels that may be made object
    untouched: MaskAt  # the method's mask
    part: Callable[[Bools], Parted] | None = None  # if objects are split

    @property
    def shape(self) -> tuple[int, ...]:
        return self.marks.shape

    @property
    def added(self) -> int:
        return self._counts[0]

    @property
    def removed(self) -> int:
        return self._counts[1]

    @property
    def share(self) -> float:
        """The part of the pixels in use that was changed."""
        return (self.added + self.removed) / max(self.plane.size, 1)

    @cached_property
    def unused(self) -> int:
        """How many marks lie on pixels that are not in use."""
        valid = self.selection
        return 0 if valid is None else len(self.marks) - int(np.count_nonzero(valid[self.marks.positions]))

    @property
    def notes(self) -> tuple[str, ...]:
        share = "under 0.01%" if 0 < self.share < 0.0001 else f"{self.share:.2%}"
        changed = f"Marks touched up {share} of the pixels: {self.added:,} added, {self.removed:,} removed."
        unused = f"Marks on pixels that are not in use change nothing: {self.unused:,} of {len(self.marks):,}."
        return (changed, unused) if self.unused else (changed,)

    @cached_property
    def objects(self) -> int:
        """Of the touched-up mask. This alone reads the whole image."""
        if self.parted is not None:
            return self.parted.objects.count
        return Components(self, through_corners=True, only_count=True).count

    @cached_property
    def parted(self) -> Parted | None:
        """The touched-up mask is split anew, but not filtered again: what the marks say stays."""
        return self.part(self[0 : self.shape[0]]) if self.part else None

    def sample(self, rows: Array, columns: Array) -> Array:
        """On a grid: 1 where a pixel was made object, −1 where background, and else 0."""
        if (np.diff(columns) < 0).any():
            columns, order = np.unique(columns, return_inverse=True)
            return self.sample(rows, columns)[:, order]
        changes = np.zeros((len(rows), len(columns)), np.int8)
        for runs, sign in ((self.to_object, 1), (self.to_background, -1)):
            covered = runs.on(rows, columns)
            ys, xs = np.flatnonzero(covered.any(axis=1)), np.flatnonzero(covered.any(axis=0))
            if ys.size:
                across = slice(xs[0], xs[-1] + 1)
                wrong = self._wrong(sign == 1, rows[ys], columns[across])
                changes[ys, across] += sign * (covered[ys, across] & wrong).view(np.int8)
        return changes

    def __getitem__(self, rows: slice) -> Bools:
        """Some rows of the touched-up mask."""
        mask = self.untouched(rows, slice(None))
        added, removed = self._changes(mask, rows)
        return mask ^ (added | removed)

    def applied(self, mask: Bools) -> Bools:
        """The method's whole mask, touched up in place."""
        self.relabel(mask.view(np.uint8), lambda part: part != 0, (1, 0))
        return mask

    def relabel(self, labels: Bytes, is_object: Callable[[Bytes], Bools], new: tuple[int, int]) -> Bytes:
        """In place, give the `new` labels to the pixels that are made object, and background."""

        def band(rows: slice) -> None:
            if any(len(runs.in_rows(rows.start, rows.stop)) for runs in (self.to_object, self.to_background)):
                for changed, label in zip(self._changes(is_object(labels[rows]), rows), new, strict=True):
                    labels[rows][changed] = label

        for_parts(band, bands(self.shape, _BAND_PIXELS))
        return labels

    def _changes(self, mask: Bools, rows: slice) -> tuple[Bools, Bools]:
        grid = np.arange(*rows.indices(self.shape[0])), np.arange(self.shape[1])
        added, removed = self.to_object.on(*grid) & ~mask, self.to_background.on(*grid) & mask
        if self.selection is not None:
            added &= self.selection[rows]
        if self.plane.valid is not None:  # elsewhere a label of 0 is no dark object
            removed &= self.plane.valid[rows]
        return added, removed

    def _wrong(self, is_object: bool, rows: Lines, columns: Lines) -> Bools:
        """The pixels in use that the method does not give this class."""
        mask, valid = self.untouched(rows, columns), self.selection
        if not is_object:
            return mask
        return ~mask if valid is None else ~mask & valid[crossing(rows, columns)]

    @cached_property
    def _counts(self) -> tuple[int, int]:
        return self._count(self.to_object, True), self._count(self.to_background, False)

    def _count(self, runs: Runs, is_object: bool) -> int:
        def band(rows: slice) -> int:
            if not len(own := runs.in_rows(rows.start, rows.stop)):
                return 0
            top, left, bottom, right = own.box
            covered = own.on(np.arange(top, bottom), np.arange(left, right))
            return int(np.count_nonzero(covered & self._wrong(is_object, slice(top, bottom), slice(left, right))))

        return sum(map_parts(band, bands(self.shape, 2 * _BAND_PIXELS)))
