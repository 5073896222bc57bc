"""Objects that are joined across a stack's slices, and their table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from entrolens.core.basics.arrays import Array
from entrolens.core.masks.by_region import RegionCounts
from entrolens.core.masks.cleaning import Cleaning
from entrolens.core.masks.labelled import Labelled
from entrolens.core.masks.volume import Slice, Volume
from entrolens.core.pixels.calibration import UNCALIBRATED, Calibration
from entrolens.core.pixels.image import Image
from entrolens.core.pixels.region import Regions

_DIMENSIONS = {"volume": 3, "surface": 2, "diameter": 1}  # of the columns that have a unit


class Joined:
    """The objects of one time and channel. They are found in units of a pixel's width."""

    def __init__(
        self,
        pages: Sequence[int],
        slice_at: Callable[[int], Slice],
        cleaning: Cleaning,
        calibration: Calibration,
        regions: Regions | None,
    ) -> None:
        self.pages, self._slice_at, self._regions = pages, slice_at, regions
        # Without the slices' spacing a volume has no unit, however well a pixel's size is known.
        self.calibration = scale = calibration if calibration.is_measured and calibration.spacing else UNCALIBRATED
        spacing = ((scale.spacing or scale.width) / scale.width, scale.height / scale.width, 1.0)
        self.volume = Volume(slice_at, len(pages), cleaning, spacing)

    @cached_property
    def by_region(self) -> RegionCounts | None:
        if self._regions is None:
            return None
        slices = ((self.volume.numbers(z), self._slice_at(z).valid) for z in range(len(self.pages)))
        return RegionCounts.of_slices(self._regions, slices, self.volume.count)

    @property
    def has_several_regions(self) -> bool:
        return self._regions is not None and self._regions.are_several


@dataclass(frozen=True, eq=False)
class Section:
    """One slice through joined objects."""

    joined: Joined
    z: int
    objects: Labelled  # as the slice cuts them
    labels: Array  # theirs in the volume


class VolumeTable:
    """A row for each joined object, in the order of their labels."""

    def __init__(self, section: Section, image: Image, readable: bool = False) -> None:
        """Sizes are in the file's unit, or if `readable` in one that suits them."""
        self.section, self.joined, self.image = section, section.joined, image
        self.calibration = self.joined.calibration.readable() if readable else self.joined.calibration
        self.count, self.unit = self.joined.volume.count, self.calibration.unit or "px"

    @cached_property
    def columns(self) -> dict[str, Array]:
        """docs/files.md defines them."""
        columns = dict(self.joined.volume.columns())
        for name, power in _DIMENSIONS.items():
            columns[name] = columns[name] * self.calibration.width**power
        if self.calibration is UNCALIBRATED:
            columns["volume"] = columns["voxels"]
        if self._by_region:
            columns["region"] = self._by_region.homes
        return columns

    @property
    def region_rows(self) -> list[dict[str, Any]]:
        """A row for each region, if there are several."""
        return self._by_region.rows() if self._by_region else []

    @property
    def _by_region(self) -> RegionCounts | None:
        return self.joined.by_region if self.joined.has_several_regions else None

    def label_at(self, x: int, y: int) -> int:
        return label_at(self.section.objects, self.section.labels, x, y)

    def measured(self) -> "VolumeTable":
        """With its columns at hand, so that a table can be drawn without a wait."""
        _ = self.columns
        return self

    def numbers(self) -> Array:
        """A stack of the labels, with 0 for the background."""
        narrowest, volume = label_type(self.count), self.joined.volume
        return np.stack([volume.numbers(z).astype(narrowest) for z in range(len(self.joined.pages))])


def label_at(objects: Labelled, labels: Array, x: int, y: int) -> int:
    """0 on the background."""
    rows, starts, _, parts = next(band for band in objects.runs() if y < band[0].stop)
    part = parts[np.searchsorted(starts, (y - rows.start) * objects.shape[1] + x, "right") - 1]
    return int(labels[part]) if part >= 0 else 0


def label_type(highest: int) -> np.dtype[Any]:
    return np.promote_types(np.min_scalar_type(highest), np.uint16)
