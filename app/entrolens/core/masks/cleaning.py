"""From a thresholded mask to its objects: filling holes, splitting, and dropping what the filters refuse."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from entrolens.core.basics.arrays import Array, Bools
from entrolens.core.masks.components import Components
from entrolens.core.masks.labelled import Labelled
from entrolens.core.masks.shapes import circularity
from entrolens.core.masks.splitting import split
from entrolens.core.masks.windows import grown
from entrolens.core.pixels.bounds import Bounds
from entrolens.core.pixels.channels import channel_of


@dataclass(frozen=True)
class Cleaning:
    """The settings of these names."""

    fill_holes: bool
    split: float
    min_size: int
    max_size: int | None
    min_circularity: float
    drop_edge: bool

    @property
    def needs_shapes(self) -> bool:
        """Whether it does more than the two steps that are quick enough for a drag."""
        return bool(self.split or self.max_size or self.min_circularity or self.drop_edge)


@dataclass(frozen=True, eq=False)
class Parted:
    """Objects that may touch each other."""

    objects: Labelled
    borders: tuple[Array, ...]  # the rows and columns of the pixels where two of them meet


@dataclass(frozen=True, eq=False)
class Cleaned:
    """A cleaned mask, packed so that one for every method fits in memory."""

    bits: Array
    width: int
    area: int
    objects: int
    sizes: Array | None = None  # of all objects, the dropped ones too
    dropped: "Cleaned | None" = None  # what the filters took
    parted: Parted | None = None
    part: Callable[[Bools], Parted] | None = None  # splits a touched-up mask in the same way

    def mask(self) -> Bools:
        return np.unpackbits(self.bits, axis=1, count=self.width).view(bool)

    def sample(self, rows: Array, columns: Array) -> Bools:
        octets = self.bits[np.ix_(rows, columns >> 3)]
        return octets & (128 >> (columns & 7)).astype(np.uint8) != 0


def clean(
    mask: Bools, valid: Bools | None, cleaning: Cleaning, pixels: Array, bounds: Bounds, aspect: float
) -> Cleaned:
    """Objects touch at corners; holes do not. `pixels` are the image's, and `aspect` is their shape."""
    if cleaning.fill_holes:
        gaps = Components(mask, through_corners=False, of=False)
        mask = gaps.painted(~gaps.on_the_edge(), True)
        del gaps
        if valid is not None:
            mask &= valid
    parts = Components(mask, through_corners=True)
    kept = parts.sizes >= cleaning.min_size
    left = mask if kept.all() else parts.painted(kept, False)
    sizes = parts.sizes
    del parts
    part, parted = partial(_parted, pixels, cleaning.split) if cleaning.split else None, None
    if cleaning.needs_shapes:
        whole = Labelled.of_labels(split(left, _grey(pixels), cleaning.split)) if part else Labelled.of_mask(left)
        sizes = np.concatenate([sizes[~kept], whole.sizes])
        if not (kept := _passing(whole, cleaning, bounds, aspect)).all():
            left = whole.painted(kept, False)
        parted = with_borders(whole.keeping(kept)) if part else None
    dropped = None if left is mask else packed(mask & ~left, 0)
    area = int(np.count_nonzero(left))
    return Cleaned(np.packbits(left, axis=1), left.shape[1], area, int(kept.sum()), sizes, dropped, parted, part)


def packed(mask: Bools, objects: int) -> Cleaned:
    return Cleaned(np.packbits(mask, axis=1), mask.shape[1], int(np.count_nonzero(mask)), objects)


def _grey(pixels: Array) -> Array:
    return channel_of(pixels, "grey")


def _parted(pixels: Array, strength: float, mask: Bools) -> Parted:
    return with_borders(Labelled.of_labels(split(mask, _grey(pixels), strength)))


def with_borders(objects: Labelled) -> Parted:
    labels = objects.painted(np.arange(1, objects.count + 1, dtype=np.int32), 0)
    meets = np.zeros(labels.shape, bool)
    for here, beside in ((np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:])):
        meets[here] |= (labels[here] != labels[beside]) & (labels[here] > 0) & (labels[beside] > 0)
    return Parted(objects, np.nonzero(meets))


def _passing(objects: Labelled, cleaning: Cleaning, bounds: Bounds, aspect: float) -> Bools:
    kept = (objects.sizes >= cleaning.min_size) & (objects.sizes <= (cleaning.max_size or np.inf))
    if cleaning.min_circularity:
        kept &= circularity(objects, 1, aspect) >= cleaning.min_circularity
    if cleaning.drop_edge:
        kept &= ~at_the_edge(objects, bounds.mask())
    return kept


def at_the_edge(objects: Labelled, inside: Bools | None) -> Bools:
    """Which objects touch the image's edge, or a pixel that is not `inside`."""
    edge, found = np.zeros(objects.shape, bool) if inside is None else grown(~inside), np.zeros(objects.count, bool)
    edge[[0, -1]] = edge[:, [0, -1]] = True
    for rows, starts, _, parts in objects.runs():
        found[parts[(parts >= 0) & np.logical_or.reduceat(edge[rows].ravel(), starts)]] = True
    return found
