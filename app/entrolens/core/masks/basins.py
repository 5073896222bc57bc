"""Every cut that might part an object: the basins of its distance map, and the seams between them."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, Floats
from entrolens.core.basics.progress import checkpoint

SHEET_PIXELS = 1 << 18  # enough to hide the cost of a call, and few enough to stay in the cache
MARGIN = 2  # of background around an object: as far as the smoothing reaches
SMOOTHING = 1.0  # in pixels: takes the steps of the grid out of the distance map
VALLEY_PULL = 0.5  # how far the image's valleys draw a cut from where the outline alone would put it


class Basins(NamedTuple):
    """One row a basin. All but `peaks` add up when basins merge."""

    peaks: Floats  # the greatest distance to the background
    moments: Floats  # sums of p pᵀ over the pixels, with p = (1, *position)
    levels: Floats  # sums of distance × level, and of distance; a level is 0 around an object and 1 in it


class Seams(NamedTuple):
    """One row for each two basins that touch."""

    ends: Array
    saddles: Floats  # the greatest distance to the background
    levels: Floats  # as a basin's


class Flooded(NamedTuple):
    """The objects that have several basins. Basins are numbered from 0."""

    owners: Array  # each basin's object
    pixels: Array  # flat indices into the image
    basin_of_pixel: Array
    basins: Basins
    seams: Seams


class Cutouts(NamedTuple):
    """Some objects, each within its `surroundings`."""

    shape: tuple[int, ...]  # of the image
    objects: Array  # their labels − 1
    boxes: Array  # their starts and stops on each axis
    labels: list[Array]
    values: list[Array] | None


def surroundings(boxes: Array, shape: tuple[int, ...]) -> Array:
    """The boxes with their margins, as far as the image goes."""
    return (boxes + np.array([-MARGIN, MARGIN])).clip(0, np.array(shape)[:, None])


def cut_out(labels: Array, values: Array | None, boxes: Array, objects: Array) -> Cutouts:
    places = _slices(surroundings(boxes[objects], labels.shape))
    of_values = None if values is None else [values[place] for place in places]
    return Cutouts(labels.shape, objects, boxes[objects], [labels[place] for place in places], of_values)


def _slices(boxes: Array) -> list[tuple[slice, ...]]:
    return [tuple(itertools.starmap(slice, box)) for box in boxes.tolist()]


def sheets(boxes: Array, objects: Array) -> list[Array]:
    """Groups of objects of like height, which fill a sheet when they stand side by side."""
    shapes = dict(zip(objects.tolist(), (np.diff(boxes[objects])[..., 0] + 2 * MARGIN).tolist(), strict=True))
    groups: list[list[int]] = []
    section: list[int] = []
    width = 0
    for index in sorted(shapes, key=shapes.__getitem__):
        *across, along = shapes[index]
        section, width = list(map(max, section, across)), width + along
        if not groups or math.prod(section) * width > SHEET_PIXELS:
            groups.append([])
            section, width = across, along
        groups[-1].append(index)
    return [np.array(group) for group in groups]


class _Sheet:
    """Objects cut out and set side by side, so that one call treats many, and none treats the space between them."""

    def __init__(self, cutouts: Cutouts) -> None:
        objects, corners = cutouts.objects, cutouts.boxes + np.array([-MARGIN, MARGIN])
        origins, shapes = corners[..., 0], corners[..., 1] - corners[..., 0]
        lefts = np.cumsum(shapes[:, -1]) - shapes[:, -1]
        self.slot_of_column = np.repeat(np.arange(len(objects)), shapes[:, -1])
        self.shape = (*shapes[:, :-1].max(axis=0), len(self.slot_of_column))
        shifts = -origins
        shifts[:, -1] += lefts
        self._shifts, self._through = shifts, shapes[:, 0] == cutouts.shape[0] + 2 * MARGIN
        self._places = _slices(surroundings(cutouts.boxes, cutouts.shape) + shifts[..., None])
        copied = self._copied(cutouts.labels, np.arange(len(objects)), -1, np.int32)
        self.mask, self._background = copied == (objects + 1).astype(np.int32)[self.slot_of_column], copied == 0

    def _copied(self, cutouts: list[Array], slots: Array, elsewhere: float, dtype: type) -> Array:
        sheet: Array = np.full(self.shape, elsewhere, dtype)
        for slot in slots.tolist():
            sheet[self._places[slot]] = cutouts[slot]
        return sheet

    def continued(self) -> Bools:
        """The mask, with objects that pass through a whole stack going on beyond it, or its ends would hide necks."""
        if self.mask.ndim < 3 or not self._through.any():
            return self.mask
        mask, through = self.mask.copy(), self._through[self.slot_of_column]
        mask[:MARGIN] |= mask[MARGIN] & through
        mask[-MARGIN:] |= mask[-MARGIN - 1] & through
        return mask

    def slots(self, pixels: Array) -> Array:
        return self.slot_of_column[pixels % self.shape[-1]]

    def positions(self, pixels: Array) -> Array:
        """In the image, one row an axis."""
        return np.array(np.unravel_index(pixels, self.shape)) - self._shifts.T[:, self.slots(pixels)]

    def levels(self, values: list[Array], slots: Array, pixels: Array) -> Floats:
        """The pixels' values, from 0 for an object's surroundings to 1 for its mean, be it bright or dark."""
        sheet, count = self._copied(values, slots, np.nan, np.float64), len(self._places)
        known = np.isfinite(sheet)

        def means(where: Bools) -> Floats:
            across = tuple(range(sheet.ndim - 1))
            sums = np.bincount(self.slot_of_column, sheet.sum(axis=across, where=where), count)
            return sums / np.bincount(self.slot_of_column, where.sum(axis=across), count)

        with np.errstate(all="ignore"):
            around, inside, slot = means(known & self._background), means(known & self.mask), self.slots(pixels)
            levels = (sheet.take(pixels) - around[slot]) / (inside - around)[slot]
        return np.where(np.isfinite(levels), levels, 1).clip(0, 3)


def flood(cutouts: Cutouts, spacing: Floats) -> Flooded | None:
    """The basins of some objects, numbered from 0, or None if each has only one."""
    from scipy import ndimage  # loading these would delay the window's first result
    from skimage.segmentation import watershed

    sheet, objects, values = _Sheet(cutouts), cutouts.objects, cutouts.values
    pixels, corners = np.flatnonzero(sheet.mask), np.ones((3,) * len(sheet.shape), bool)
    steps = _steps(sheet.shape)

    def spread(at: Array, numbers: Array | bool, dtype: type) -> Array:
        image: Array = np.zeros(sheet.shape, dtype)
        image.reshape(-1)[at] = numbers
        return image

    def smoothed(at: Array, numbers: Array) -> Array:
        return ndimage.gaussian_filter(spread(at, numbers, np.float32), SMOOTHING / spacing, radius=MARGIN).take(at)

    distances = _distances(sheet.continued(), pixels, spacing)
    checkpoint()
    heights = smoothed(pixels, distances)
    tops = _tops(spread(pixels, heights, np.float32), pixels, steps)
    markers = ndimage.label(spread(tops, True, bool), corners)[0]
    slot_of_marker = np.zeros(markers.take(tops).max(), np.intp)
    slot_of_marker[markers.take(tops) - 1] = sheet.slots(tops)
    several = np.bincount(slot_of_marker, minlength=len(objects)) > 1
    if not several.any():
        return None
    kept = several[sheet.slots(pixels)]
    pixels, distances, heights = pixels[kept], distances[kept], heights[kept]
    levels = np.ones(len(pixels)) if values is None else sheet.levels(values, np.flatnonzero(several), pixels)
    relief = smoothed(pixels, distances * (1 + VALLEY_PULL * (levels.clip(max=1) - 1)))
    checkpoint()
    flooded = watershed(spread(pixels, -relief, np.float64), markers, corners, mask=spread(pixels, True, bool))
    checkpoint()
    marker_kept = several[slot_of_marker]
    number = np.concatenate([[-1], np.cumsum(marker_kept) - 1]).astype(np.int32)
    basin, count = number[flooded.take(pixels)], int(marker_kept.sum())
    positions = sheet.positions(pixels)
    peaks = np.zeros(count, np.float32)
    np.maximum.at(peaks, basin, heights)
    weighted = np.stack([distances * levels, distances], axis=1)
    return Flooded(
        objects[slot_of_marker[marker_kept]],
        np.ravel_multi_index(tuple(positions), cutouts.shape),
        basin,
        Basins(peaks.astype(float), _moments(basin, positions, count), sums_by(basin, weighted, count)),
        _seams(flooded, number, pixels, steps, heights, weighted),
    )


def _steps(shape: tuple[int, ...]) -> list[int]:
    """From a flat index to each of its neighbours."""
    strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    return [int(np.dot(move, strides)) for move in itertools.product((-1, 0, 1), repeat=len(shape)) if any(move)]


def _distances(mask: Bools, pixels: Array, spacing: Floats) -> Floats:
    """To the background. SciPy would work them out for the background too, at several times the memory."""
    from scipy import ndimage

    nearest = ndimage.distance_transform_edt(mask, spacing, return_distances=False, return_indices=True)
    axes = zip(nearest, np.unravel_index(pixels, mask.shape), spacing, strict=True)
    return np.sqrt(sum(((near.take(pixels) - here) * step) ** 2 for near, here, step in axes))


def _tops(heights: Array, pixels: Array, steps: list[int]) -> Array:
    for step in steps:
        pixels = pixels[heights.take(pixels) >= heights.take(pixels + step)]
    return pixels


def _moments(basin: Array, positions: Array, count: int) -> Floats:
    terms = [np.ones(len(basin)), *positions.astype(float)]
    moments = np.empty((count, len(terms), len(terms)))
    for i, j in itertools.combinations_with_replacement(range(len(terms)), 2):
        moments[:, i, j] = moments[:, j, i] = np.bincount(basin, terms[i] * terms[j], count)
    return moments


def _seams(flooded: Array, number: Array, pixels: Array, steps: list[int], heights: Array, levels: Floats) -> Seams:
    here, pairs = flooded.take(pixels), []
    for step in steps[len(steps) // 2 :]:
        there = flooded.take(pixels + step)
        near = np.flatnonzero((there != here) & (there > 0))
        pairs.append(np.stack([near, np.searchsorted(pixels, pixels[near] + step)], axis=1))
    sides = np.concatenate(pairs)
    return gathered(Seams(number[here[sides]], heights[sides].min(axis=1).astype(float), levels[sides].sum(axis=1)))


def gathered(seams: Seams) -> Seams:
    """With one row for each two basins, and none from a basin to itself."""
    apart = seams.ends[:, 0] != seams.ends[:, 1]
    ends = seams.ends[apart].astype(np.int64)
    keys, row = np.unique(ends.min(axis=1) << 32 | ends.max(axis=1), return_inverse=True)
    saddles = np.zeros(len(keys))
    np.maximum.at(saddles, row, seams.saddles[apart])
    return Seams(np.stack(np.divmod(keys, 1 << 32), axis=1), saddles, sums_by(row, seams.levels[apart], len(keys)))


def sums_by(group: Array, rows: Floats, count: int) -> Floats:
    return np.stack([np.bincount(group, column, count) for column in rows.T], axis=1)
