"""A mask's objects, and what is measured on each. Pixels that touch at a corner are one object."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from entrolens.core.basics.arrays import Array, Bools
from entrolens.core.masks.components import Components, Rows
from entrolens.core.masks.fusion import ColourResult
from entrolens.core.masks.labelled import Labelled
from entrolens.core.masks.result import Result
from entrolens.core.pixels.calibration import UNCALIBRATED
from entrolens.core.pixels.channels import RGB, channel_of
from entrolens.core.pixels.image import Image, is_colour, origin_of


@dataclass(frozen=True)
class MaskOf:
    """A result's mask, of which no more than a few rows exist at once."""

    result: Result | ColourResult

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.result.plane if isinstance(self.result, Result) else self.result.grey).pixels.shape

    def __getitem__(self, rows: slice) -> Bools:
        result = self.result
        return result.touch_ups[rows] if result.touch_ups else result.untouched(rows, slice(None))


def objects_of(result: Result | ColourResult) -> Labelled:
    return getattr(result, "labelled", None) or Labelled.of_mask(MaskOf(result))


def count_objects(result: Result | ColourResult) -> int:
    """As many as `objects_of` gives, without keeping their runs."""
    if labelled := getattr(result, "labelled", None):
        return labelled.count
    counted = result.touch_ups or result.cleaned
    return counted.objects if counted else Components(MaskOf(result), True, only_count=True).count


class ObjectTable:
    """Objects are labelled from 1, in the order of their first pixels."""

    def __init__(self, objects: Labelled | Rows, image: Image, readable: bool = False) -> None:
        """Sizes are in the file's unit, or if `readable` in one that suits them."""
        self.objects, self.image = objects if isinstance(objects, Labelled) else Labelled.of_mask(objects), image
        calibration = origin_of(image).calibration
        calibration = calibration.readable() if readable else calibration
        self.calibration = calibration if calibration.is_measured else UNCALIBRATED
        self.count, self.unit = self.objects.count, self.calibration.unit or "px"

    def numbers(self) -> Array:
        """An image of the labels, with 0 for the background."""
        return self.objects.painted(
            np.arange(1, self.count + 1, dtype=np.uint16 if self.count < 2**16 else np.uint32), 0
        )

    def label_at(self, x: int, y: int) -> int:
        rows, starts, _, parts = next(band for band in self.objects.runs() if y < band[0].stop)
        return int(parts[np.searchsorted(starts, (y - rows.start) * self.objects.shape[1] + x, "right") - 1]) + 1

    def measured(self) -> "ObjectTable":
        """With its columns at hand, so that a table can be drawn without a wait."""
        _ = self.columns
        return self

    @cached_property
    def columns(self) -> dict[str, Array]:
        """docs/files.md defines them."""
        count, pixels, (height, width) = self.count, self.objects.sizes, self.objects.shape
        channels = ("grey", *RGB) if is_colour(self.image) else ("grey",)
        sums, lows, highs = (
            np.zeros((2 + len(channels), count)),
            np.full((2, count), max(height, width)),
            np.zeros((2, count), int),
        )
        for rows, starts, lengths, parts in self.objects.runs():
            inside, band = parts >= 0, self.image.pixels[rows]
            with np.errstate(all="ignore"):  # what is not finite lies in no object
                totals = [
                    np.add.reduceat(np.ravel(channel_of(band, name)), starts, dtype=float)[inside] for name in channels
                ]
            ys, xs = np.divmod(starts[inside], width)
            ys, lengths, parts = ys + rows.start, lengths[inside], parts[inside]
            for total, values in zip(sums, ((xs + (lengths - 1) / 2) * lengths, ys * lengths, *totals), strict=True):
                np.add.at(total, parts, values.astype(float))
            for axis, (first, end) in enumerate(((xs, xs + lengths), (ys, ys + 1))):
                np.minimum.at(lows[axis], parts, first)
                np.maximum.at(highs[axis], parts, end)
        area = (
            pixels if self.calibration is UNCALIBRATED else pixels * (self.calibration.width * self.calibration.height)
        )
        is_whole = self.image.pixels.dtype.kind != "f" and np.abs(sums[2]).max(initial=0) < 2**53
        return {
            "label": np.arange(1, count + 1),
            "pixels": pixels,
            "area": area,
            "centroid_x": sums[0] / pixels,
            "centroid_y": sums[1] / pixels,
            **dict(zip(("left", "top", "right", "bottom"), (*lows, *highs), strict=True)),
            "diameter": np.sqrt(4 * area / np.pi),
            "mean": sums[2] / pixels,
            "total": sums[2].astype(np.int64) if is_whole else sums[2],
            "touches_edge": (lows.min(axis=0) == 0) | (highs[0] == width) | (highs[1] == height),
            **{f"mean_{name}": total / pixels for name, total in zip(channels[1:], sums[3:], strict=True)},
        }
