"""Counts and area shares, region by region."""

from typing import Any

import numpy as np

from entrolens.core.basics.arrays import Array, Bools
from entrolens.core.masks.labelled import Labelled
from entrolens.core.pixels.region import Regions


class RegionCounts:
    """An object counts in each region that holds all of it, or else in the first one that holds the most of it."""

    def __init__(self, regions: Regions, objects: Labelled, valid: Bools | None) -> None:
        self._regions, self._sizes, self._pixels = regions, objects.sizes, list[int]()
        self._held = np.zeros((len(regions.parts), objects.count), np.int64)  # each object's pixels, by region
        for region, held in zip(regions.parts, self._held, strict=True):
            inside = region.mask(objects.shape)
            self._pixels.append(int(np.count_nonzero(inside if valid is None else inside & valid)))
            for rows, starts, _, parts in objects.runs():
                of_runs = np.add.reduceat(inside[rows].ravel(), starts, dtype=np.int64)
                np.add.at(held, parts[parts >= 0], of_runs[parts >= 0])

    @property
    def homes(self) -> Array:
        """Each object's region, from 1."""
        return np.asarray(self._held.argmax(axis=0) + 1)

    def rows(self) -> list[dict[str, Any]]:
        """docs/files.md defines the keys."""
        homes, rows = self.homes, []
        for index, (region, pixels, held) in enumerate(zip(self._regions.parts, self._pixels, self._held, strict=True)):
            rows.append(
                {
                    "region": index + 1,
                    "shape": str(region),
                    "objects": int(np.count_nonzero((held == self._sizes) | (homes == index + 1))),
                    "object_share": int(held.sum()) / pixels if pixels else None,
                    "object_pixels": int(held.sum()),
                    "pixels": pixels,
                }
            )
        return rows
