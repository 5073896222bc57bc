"""A result's objects, and what is measured on each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from entrolens.core.basics.arrays import Array, Bools
from entrolens.core.masks.by_region import RegionCounts
from entrolens.core.masks.cleaning import at_the_edge
from entrolens.core.masks.components import Components, Rows
from entrolens.core.masks.fusion import ColourResult
from entrolens.core.masks.joined import label_at, label_type
from entrolens.core.masks.labelled import Labelled
from entrolens.core.masks.result import Result
from entrolens.core.masks.shapes import shape_columns
from entrolens.core.pixels.bounds import Bounds
from entrolens.core.pixels.calibration import UNCALIBRATED
from entrolens.core.pixels.channels import RGB, channel_of
from entrolens.core.pixels.image import Image, is_colour, origin_of, valid_or_none, with_pixel_size
from entrolens.core.pixels.plane import Plane

T = TypeVar("T")


@dataclass(frozen=True)
class MaskOf:
    """A result's mask, of which no more than a few rows exist at once."""

    result: Result | ColourResult

    @property
    def shape(self) -> tuple[int, ...]:
        return plane_of(self.result).pixels.shape

    def __getitem__(self, rows: slice) -> Bools:
        result = self.result
        return result.touch_ups[rows] if result.touch_ups else result.untouched(rows, slice(None))


def plane_of(result: Result | ColourResult) -> Plane:
    return result.plane if isinstance(result, Result) else result.grey


def objects_of(result: Result | ColourResult) -> Labelled:
    return result.parted.objects if result.parted else Labelled.of_mask(MaskOf(result))


def count_objects(result: Result | ColourResult) -> int:
    """As many as `objects_of` gives, without keeping their runs."""
    counted = result.touch_ups or result.cleaned
    return counted.objects if counted else Components(MaskOf(result), True, only_count=True).count


def region_rows(result: Result | ColourResult, even_one: bool = False) -> list[dict[str, Any]]:
    """A row for each region. A single region gets one only with `even_one`."""
    regions = result.bounds.region
    if not (regions and (regions.are_several or even_one)):
        return []
    if result.section and (counts := result.section.joined.by_region):
        return counts.rows()
    return RegionCounts.of(regions, objects_of(result), plane_of(result).valid).rows()


class ObjectTable:
    """A row for each object, in the order of their labels."""

    def __init__(
        self,
        objects: Labelled | Rows,
        image: Image,
        readable: bool = False,
        labels: Array | None = None,
        result: Result | ColourResult | None = None,
    ) -> None:
        """Sizes are in the file's unit, or if `readable` in one that suits them. Without `labels`, they run from 1."""
        self.objects, self.image = objects if isinstance(objects, Labelled) else Labelled.of_mask(objects), image
        self.labels = np.arange(1, self.objects.count + 1) if labels is None else labels
        self._order = np.argsort(self.labels, kind="stable")
        calibration = origin_of(image).calibration
        calibration = calibration.readable() if readable else calibration
        self.calibration = calibration if calibration.is_measured else UNCALIBRATED
        self.count, self.unit = self.objects.count, self.calibration.unit or "px"
        self._bounds = result.bounds if result else Bounds(self.objects.shape, None, (valid_or_none(image),))
        self._valid = plane_of(result).valid if result else None

    @classmethod
    def of(cls, result: Result | ColourResult, image: Image, readable: bool = False) -> "ObjectTable":
        """For a volume, the rows are the parts of its objects in this slice, under their labels in the volume."""
        labels = result.section.labels if result.section else None
        return cls(objects_of(result), with_pixel_size(image, result.pixel_size), readable, labels, result)

    @cached_property
    def region_rows(self) -> list[dict[str, Any]]:
        """A row for each region, if there are several."""
        return self._by_region.rows() if self._by_region else []

    @cached_property
    def _by_region(self) -> RegionCounts | None:
        regions = self._bounds.region
        return RegionCounts.of(regions, self.objects, self._valid) if regions and regions.are_several else None

    def numbers(self) -> Array:
        """An image of the labels, with 0 for the background."""
        return self.objects.painted(self.labels.astype(label_type(self.labels.max(initial=0))), 0)

    def in_order(self, of_objects: Sequence[T]) -> list[T]:
        """From the order of `objects` to that of the rows."""
        return [of_objects[index] for index in self._order]

    def means_in(self, other: Image) -> Array:
        """A column of the means in another image of the same size."""
        return (self._totals(other, "grey") / self.objects.sizes)[self._order]

    def label_at(self, x: int, y: int) -> int:
        return label_at(self.objects, self.labels, x, y)

    def measured(self) -> "ObjectTable":
        """With its columns at hand, so that a table can be drawn without a wait."""
        _ = self.columns, self.region_rows
        return self

    @cached_property
    def columns(self) -> dict[str, Array]:
        """docs/files.md defines them."""
        count, pixels, (height, width) = self.count, self.objects.sizes, self.objects.shape
        sums, lows, highs = np.zeros((2, count)), np.full((2, count), max(height, width)), np.zeros((2, count), int)
        for rows, starts, lengths, parts in self.objects.runs():
            inside = parts >= 0
            ys, xs = np.divmod(starts[inside], width)
            ys, lengths, parts = ys + rows.start, lengths[inside], parts[inside]
            for axis, (first, end) in enumerate(((xs, xs + lengths), (ys, ys + 1))):
                np.add.at(sums[axis], parts, (first + end - 1) / 2 * lengths)
                np.minimum.at(lows[axis], parts, first)
                np.maximum.at(highs[axis], parts, end)
        pixel = self.calibration.width, self.calibration.height
        area = pixels if self.calibration is UNCALIBRATED else pixels * (pixel[0] * pixel[1])
        total, colours = self._totals(self.image, "grey"), RGB if is_colour(self.image) else ()
        is_whole = self.image.pixels.dtype.kind != "f" and np.abs(total).max(initial=0) < 2**53
        columns = {
            "label": self.labels,
            "pixels": pixels,
            "area": area,
            "centroid_x": sums[0] / pixels,
            "centroid_y": sums[1] / pixels,
            **dict(zip(("left", "top", "right", "bottom"), (*lows, *highs), strict=True)),
            "diameter": np.sqrt(4 * area / np.pi),
            "mean": total / pixels,
            "total": total.astype(np.int64) if is_whole else total,
            "touches_edge": at_the_edge(self.objects, self._bounds.mask()),
            **{f"mean_{name}": self._totals(self.image, name) / pixels for name in colours},
            **shape_columns(self.objects, *pixel),
            **({"region": self._by_region.homes} if self._by_region else {}),
        }
        return {name: column[self._order] for name, column in columns.items()}

    def _totals(self, image: Image, channel: str) -> Array:
        totals = np.zeros(self.count)
        for rows, starts, _, parts in self.objects.runs():
            inside = parts >= 0
            with np.errstate(all="ignore"):  # the values need not be finite
                of_runs = np.add.reduceat(np.ravel(channel_of(image.pixels[rows], channel)), starts, dtype=float)
                np.add.at(totals, parts[inside], of_runs[inside])
        return totals
