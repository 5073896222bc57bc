"""Splitting a volume's objects, each within its own box, so that the whole volume is never in memory."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from entrolens.core.basics.arrays import THREADS, Array, Floats, map_parts
from entrolens.core.basics.progress import checkpoint
from entrolens.core.masks.basins import MARGIN, SHEET_PIXELS, Cutouts, Flooded, flood, sheets, surroundings
from entrolens.core.masks.runs import Runs
from entrolens.core.masks.slices import Section
from entrolens.core.masks.splitting import SMALLEST_CLUMP, labels_of_basins

MOST_BYTES = 4 * 10**9  # half the memory of a small laptop
# Peaks by `tracemalloc`: while flooding, for a voxel of the box and more for one of a porous object in it.
_BOX_BYTES, _OBJECT_BYTES = 70, 240
_WAITING_BYTES, _RUN_BYTES = 12, 200  # for a voxel of a box that is being filled, and for a run of the volume
_BATCH_VOXELS = 2 * THREADS * SHEET_PIXELS  # whole boxes wait until there is work for all cores


def check_memory(boxes: Array, sizes: Array, shape: tuple[int, ...], runs: int) -> None:
    """Refuses a volume whose split would need more than `MOST_BYTES`."""
    large = sizes >= SMALLEST_CLUMP
    boxes = boxes[large]
    sides = np.diff(boxes)[..., 0]
    voxels = (sides[:, int(shape[0] == 1) :] + 2.0 * MARGIN).prod(axis=1)
    starts, stops = surroundings(boxes, shape)[:, 0].T
    waiting = np.cumsum(np.bincount(starts, voxels, shape[0] + 1) - np.bincount(stops, voxels, shape[0] + 1))
    flooding = voxels * _BOX_BYTES + sizes[large] * _OBJECT_BYTES
    needed = flooding.max(initial=0) + waiting.max() * _WAITING_BYTES + runs * _RUN_BYTES
    if needed > MOST_BYTES:
        cause = f"its {len(sizes):,} objects are too many or too intricate"
        if 2 * flooding.max(initial=0) > needed:
            cause = "one object spans {2} × {1} × {0} voxels".format(*sides[flooding.argmax()])
        raise ValueError(
            f"splitting this volume would take {needed / 1e9:.1f} GB of memory, and the limit is "
            f"{MOST_BYTES / 1e9:g} GB: {cause}. Choose a region or a stricter threshold, or leave the objects unsplit"
        )


class SplitVolume:
    """The pieces, as `split` gives them for the whole array, numbered from 0 in the order of their first voxels."""

    def __init__(
        self,
        slices: Iterable[tuple[Array, Section]],
        boxes: Array,
        sizes: Array,
        shape: tuple[int, ...],
        spacing: Floats,
        strength: float,
    ) -> None:
        """`slices` gives each one's values and objects."""
        self._shape, self._boxes, self._spacing = shape, boxes, spacing
        self._stride = shape[1] * (shape[2] + 1)  # runs are numbered as if the slices lay below each other
        self._whole: list[Array] = []  # starts, lengths and objects, a slice each
        floods = [found for batch in self._batches(slices, sizes) for found in self._flooded(batch)]
        found = [sheet for sheet, _ in floods]
        is_flooded = np.zeros(len(sizes), bool)
        cut = []
        for (sheet, places), labels in zip(floods, labels_of_basins(sizes, found, strength), strict=True):
            is_flooded[sheet.owners] = True
            cut.append(np.vstack([places, labels[sheet.basin_of_pixel] - 1]))
        runs = np.concatenate([*cut, *(whole[:, ~is_flooded[whole[2]]] for whole in self._whole)], axis=1)
        del floods, found, cut, self._whole
        checkpoint()
        self._starts, self._lengths, parts = runs.take(np.argsort(runs[0]), axis=1)
        del runs
        firsts = np.full(parts.max(initial=-1) + 1, len(parts))
        np.minimum.at(firsts, parts, np.arange(len(parts)))
        parts[:] = np.argsort(np.argsort(firsts))[parts]
        self._parts, self.sizes = parts, np.bincount(parts, self._lengths).astype(np.int64)

    def section(self, z: int) -> Section:
        here = slice(*np.searchsorted(self._starts, np.array([z, z + 1]) * self._stride))
        starts, lengths, parts = self._starts[here] - z * self._stride, self._lengths[here], self._parts[here]
        # Basins that were merged again leave runs of one object end to end.
        apart = np.ones(len(starts) + 1, bool)
        apart[1:-1] = (starts[1:] != (starts + lengths)[:-1]) | (parts[1:] != parts[:-1])
        return Section(Runs(self._shape[2], starts[apart[:-1]], (starts + lengths)[apart[1:]]), parts[apart[:-1]])

    def _batches(
        self, slices: Iterable[tuple[Array, Section]], sizes: Array
    ) -> Iterator[dict[int, tuple[Array, Array]]]:
        """Objects with the labels and values around them, as the slices complete them."""
        around = surroundings(self._boxes, self._shape)
        large = np.flatnonzero(sizes >= SMALLEST_CLUMP)
        large = large[np.argsort(around[large, 0, 0], kind="stable")]
        beginning = pairwise(np.searchsorted(around[large, 0, 0], np.arange(self._shape[0] + 1)))
        filling: dict[int, tuple[int, tuple[slice, slice], Array, Array]] = {}
        batch, voxels = {}, 0
        for z, (values, (runs, parts)) in enumerate(slices):
            self._whole.append(np.stack([runs.starts + z * self._stride, runs.lengths, parts]))
            labels = runs.painted(parts + 1, self._shape[1])
            for index in large[slice(*next(beginning))].tolist():
                sides, place = np.diff(around[index])[:, 0], (slice(*around[index, 1]), slice(*around[index, 2]))
                filling[index] = z, place, np.empty(sides, np.int32), np.empty(sides)
            for index, (first, place, its_labels, its_values) in list(filling.items()):
                its_labels[z - first], its_values[z - first] = labels[place], values[place]
                if z - first + 1 == len(its_labels):
                    batch[index], voxels = filling.pop(index)[2:], voxels + its_labels.size
            if voxels >= _BATCH_VOXELS or z + 1 == self._shape[0]:
                yield batch
                batch.clear()
                voxels = 0

    def _flooded(self, batch: dict[int, tuple[Array, Array]]) -> Iterator[tuple[Flooded, Array]]:
        axes = np.s_[int(self._shape[0] == 1) :]  # a stack of one slice is a picture
        shape, boxes, sides = self._shape[axes], self._boxes[:, axes], self._spacing[axes]
        groups = sheets(boxes, np.array(list(batch), np.intp))

        def work(part: slice) -> tuple[Flooded, Array] | None:
            objects = groups[part.start]
            labels, values = (
                [batch[index][kind].reshape(batch[index][kind].shape[axes]) for index in objects] for kind in (0, 1)
            )
            sheet = flood(Cutouts(shape, objects, boxes[objects], labels, values), sides / sides.min())
            return None if sheet is None else _as_runs(sheet, shape[-1])

        parts = [slice(index, index + 1) for index in range(len(groups))]
        # Large boxes take turns, so that the limit holds on any number of cores.
        is_large = [batch[group[0]][0].size > SHEET_PIXELS for group in groups]
        yield from filter(None, map_parts(work, [part for part in parts if not is_large[part.start]]))
        yield from filter(None, map(work, [part for part in parts if is_large[part.start]]))


def _as_runs(sheet: Flooded, width: int) -> tuple[Flooded, Array]:
    """The sheet with only the first pixel of each run of a basin, and those runs' starts and lengths."""
    places, basins = sheet.pixels + sheet.pixels // width, sheet.basin_of_pixel
    firsts = np.flatnonzero(np.append(True, (np.diff(places) != 1) | (np.diff(basins) != 0)))
    thinned = sheet._replace(pixels=sheet.pixels[firsts], basin_of_pixel=basins[firsts])
    return thinned, np.stack([places[firsts], np.diff(firsts, append=len(places))])
