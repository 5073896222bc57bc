"""Fusing the three channels' results (Rajput 2009, chapter 4)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from entrolens.core.basics.arrays import Bools, Bytes, bands, fill_bands
from entrolens.core.masks.cleaning import Cleaned, Parted
from entrolens.core.masks.joined import Section
from entrolens.core.masks.result import Result
from entrolens.core.masks.touch_ups import Lines, TouchUps, cleaned_at, crossing
from entrolens.core.pixels.bounds import Bounds
from entrolens.core.pixels.plane import Plane

_BAND_PIXELS = 1 << 18
_VOTES = {"or": 1, "majority": 2, "and": 3}


@dataclass(frozen=True, eq=False, repr=False)
class ColourResult:
    """One method's answers for red, green and blue, and their fusion."""

    fuse: str
    channels: tuple[Result, ...]
    grey: Plane
    cleaned: Cleaned | None = None
    touch_ups: TouchUps | None = None
    section: Section | None = None  # where objects are joined across slices

    def __repr__(self) -> str:
        return f"ColourResult(fuse={self.fuse!r}, channels={self.channels})"

    @property
    def objects(self) -> int | None:
        return None if self.cleaned is None else (self.touch_ups or self.cleaned).objects

    @property
    def parted(self) -> Parted | None:
        """The objects, if they are split."""
        return None if self.cleaned is None else (self.touch_ups or self.cleaned).parted

    @property
    def pixel_size(self) -> str | None:
        return self.channels[0].pixel_size

    @property
    def bounds(self) -> Bounds:
        return self.channels[0].bounds

    @property
    def notes(self) -> tuple[str, ...]:
        own = dict.fromkeys(note for channel in self.channels for note in channel.notes)
        return (*own, *(self.touch_ups.notes if self.touch_ups else ()))

    @property
    def classes(self) -> int:
        return {"codeword": 8, "three-level": 4}.get(self.fuse, 2)

    @property
    def thresholds(self) -> tuple[float | None, ...]:
        return tuple(channel.cut for channel in self.channels)

    @cached_property
    def share(self) -> float:
        return sum(self.areas()) / max(self.grey.size, 1)

    def areas(self) -> Iterator[int]:
        """The object's area, a few rows at a time, so that the caller can stop."""
        if self.cleaned is not None:
            yield self.cleaned.area
        else:
            for rows in bands(self.grey.pixels.shape, _BAND_PIXELS):
                yield int(np.count_nonzero(self.untouched(rows, slice(None))))
        if self.touch_ups:
            yield self.touch_ups.added - self.touch_ups.removed

    def fuse_parts(self, parts: Sequence[Plane], grey: Plane) -> Bytes:
        """The labels, before cleaning, of any part of the image, given its planes there."""
        if self.fuse == "three-level":
            return grey.labels(self._cuts)
        red, green, blue = (
            part.mask(channel.cut, channel.object_is_low).view(np.uint8)
            for part, channel in zip(parts, self.channels, strict=True)
        )
        if self.fuse == "codeword":
            return 4 * red + 2 * green + blue
        return (red + green + blue >= _VOTES[self.fuse]).view(np.uint8)

    def labels(self) -> Bytes:
        """0 or 1; for `codeword` 0 to 7; for `three-level` 0 to 3."""
        if self.classes == 2:
            return self.mask().view(np.uint8)
        labels, new = fill_bands(self._labels_at, self.grey.pixels.shape, np.uint8), self.touched_labels
        return self.touch_ups.relabel(labels, lambda part: part != new[1], new) if self.touch_ups else labels

    @property
    def touched_labels(self) -> tuple[int, int]:
        """The label of a pixel that was made object, which is the farthest from the background's; and that one."""
        if self.fuse != "three-level":
            return self.classes - 1, 0
        top = max(len(self._cuts), 1)
        return (0, top) if self.channels[0].object_is_low else (top, 0)

    def shown(self) -> Bytes:
        return self.labels()

    def mask(self) -> Bools:
        """For `codeword` and `three-level`: the pixels on the object's side of any threshold."""
        mask = fill_bands(lambda rows: self.untouched(rows, slice(None)), self.grey.pixels.shape, bool)
        return self.touch_ups.applied(mask) if self.touch_ups else mask

    def untouched(self, rows: Lines, columns: Lines) -> Bools:
        """Part of the mask, before any touch-up."""
        if self.cleaned is not None:
            return cleaned_at(self.cleaned, rows, columns)
        if self.fuse != "three-level":
            return self._labels_at(crossing(rows, columns)) > 0
        low = self.channels[0].object_is_low
        return self.grey.part(crossing(rows, columns)).mask((max if low else min)(self._cuts, default=None), low)

    def _labels_at(self, index: slice | tuple[Lines, ...]) -> Bytes:
        return self.fuse_parts([channel.plane.part(index) for channel in self.channels], self.grey.part(index))

    @property
    def _cuts(self) -> tuple[float, ...]:
        return tuple(cut for cut in self.thresholds if cut is not None)


@cache
def palette(classes: int, fuse: str | None = None) -> Bytes:
    """The RGB colour of each label, on screen and in files: even greys, or the corners of the colour cube."""
    if fuse == "codeword":
        return np.array([[255 * (label >> bit & 1) for bit in (2, 1, 0)] for label in range(8)], np.uint8)
    return np.repeat(np.rint(np.linspace(0, 255, classes)).astype(np.uint8)[:, None], 3, axis=1)


def picture(result: Result | ColourResult, black_on_white: bool = False) -> Bytes:
    """A result at full size in its palette: grey, or RGB for `codeword`. Only two classes can be black on white."""
    labels, fuse = result.shown(), result.fuse if isinstance(result, ColourResult) else None
    if result.classes == 2:
        return (labels ^ 1 if black_on_white else labels) * np.uint8(255)
    colours = palette(result.classes, fuse)
    table = colours if fuse == "codeword" else colours[:, 0]
    return fill_bands(lambda rows: table[labels[rows]], labels.shape + table.shape[1:], np.uint8)
