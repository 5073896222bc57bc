"""Counts and area shares, region by region."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from entrolens.core.basics.arrays import Array, Bools
from entrolens.core.masks.labelled import Labelled
from entrolens.core.pixels.region import Regions


class RegionCounts:
    """An object counts in each region that holds all of it, or else in the first one that holds the most of it."""

    def __init__(self, regions: Regions, count: int) -> None:
        self._regions, self._sizes = regions, np.zeros(count, np.int64)
        self._pixels = np.zeros(len(regions.parts), np.int64)  # the valid ones
        self._held = np.zeros((len(regions.parts), count), np.int64)  # each object's pixels, by region

    @classmethod
    def of(cls, regions: Regions, objects: Labelled, valid: Bools | None) -> "RegionCounts":
        counts = cls(regions, objects.count)
        counts._add(objects, np.arange(objects.count), valid)
        return counts

    @classmethod
    def of_slices(cls, regions: Regions, slices: Iterable[tuple[Array, Bools | None]], count: int) -> "RegionCounts":
        """From each slice's labels, which run from 1 to `count`, and its valid pixels."""
        counts = cls(regions, count)
        for labels, valid in slices:
            objects = Labelled.of_labels(labels)
            counts._add(objects, objects.values_in(labels).astype(int) - 1, valid)
        return counts

    @property
    def homes(self) -> Array:
        """Each object's region, from 1."""
        return np.asarray(self._held.argmax(axis=0) + 1)

    def rows(self) -> list[dict[str, Any]]:
        """docs/files.md defines the keys."""
        homes = self.homes
        return [
            {
                "region": number,
                "shape": str(region),
                "objects": int(np.count_nonzero((held == self._sizes) | (homes == number))),
                "object_share": int(held.sum()) / pixels if pixels else None,
                "object_pixels": int(held.sum()),
                "pixels": pixels,
            }
            for number, (region, pixels, held) in enumerate(
                zip(self._regions.parts, self._pixels.tolist(), self._held, strict=True), 1
            )
        ]

    def _add(self, objects: Labelled, places: Array, valid: Bools | None) -> None:
        """`places` says which of all objects each of these is, or is a part of."""
        self._sizes[places] += objects.sizes
        for index, region in enumerate(self._regions.parts):
            inside = region.mask(objects.shape)
            self._pixels[index] += np.count_nonzero(inside if valid is None else inside & valid)
            for rows, starts, _, parts in objects.runs():
                of_runs = np.add.reduceat(inside[rows].ravel(), starts, dtype=np.int64)
                np.add.at(self._held[index], places[parts[parts >= 0]], of_runs[parts >= 0])
