"""One method's answer for one plane."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, Bytes, Counts, Floats
from entrolens.core.choosing.choice import Choice
from entrolens.core.histograms.distribution import Distribution
from entrolens.core.histograms.histogram import Histogram
from entrolens.core.histograms.levels import Scale
from entrolens.core.masks.cleaning import Cleaned, Parted
from entrolens.core.masks.joined import Section
from entrolens.core.masks.touch_ups import Lines, TouchUps, cleaned_at, crossing
from entrolens.core.pixels.bounds import Bounds
from entrolens.core.pixels.plane import Plane

T = TypeVar("T")


@dataclass(frozen=True)
class Band:
    """The object's values: over `low`, up to `high`. None is no limit, but two of them mean no object."""

    low: float | None
    high: float | None

    @classmethod
    def of(cls, thresholds: tuple[float, ...], object_is_low: bool, object_class: int | None) -> "Band":
        if not thresholds:
            return cls(None, None)
        if object_class is None:
            object_class = 0 if object_is_low else len(thresholds)
        return cls(*(None, *thresholds, None)[object_class : object_class + 2])

    def mask(self, plane: Plane) -> Bools:
        if self.low is None or self.high is None:
            return plane.mask(self.low, False) if self.high is None else plane.mask(self.high, True)
        return plane.mask(self.low, False) & plane.mask(self.high, True)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """One method's answer. It refers to the image's pixels and does not copy them."""

    thresholds: tuple[float, ...]  # ascending; `pixels > threshold` is exactly the brighter side
    method_notes: tuple[str, ...]
    plane: Plane
    counted: Histogram
    distribution: Distribution
    choice: Choice
    dark: bool  # as it was asked for
    object_is_low: bool  # the object's side of the threshold, which is the upper one in a local rule's plane
    manual: bool
    area: int  # of the object, before any cleaning or touch-up
    selection: Bools | None  # where marks may make object: also in a surround, or where the channel has no value
    bounds: Bounds
    object_class: int | None = None  # where it is not simply the outermost
    pixel_size: str | None = None  # the setting, for whatever measures or saves this result
    cleaned: Cleaned | None = None
    touch_ups: TouchUps | None = None
    section: Section | None = None  # where objects are joined across slices

    def __repr__(self) -> str:
        found = f"thresholds={self.thresholds}" if self.thresholds else f"reason={self.reason!r}"
        return f"Result(method={self.method!r}, {found})"

    @property
    def method(self) -> str:
        return self.choice.method.id

    @property
    def notes(self) -> tuple[str, ...]:
        return self.method_notes + (self.touch_ups.notes if self.touch_ups else ())

    @property
    def reason(self) -> str | None:
        """Why `thresholds` is empty."""
        return None if self.thresholds else self.choice.reason

    @property
    def curve(self) -> Floats:
        """The criterion at each of the L − 1 splits, NaN where a split is no candidate."""
        return self.choice.curve.values

    @property
    def splits(self) -> Array:
        """The threshold that each value of `curve` belongs to."""
        return self.scale.tops

    @property
    def histogram(self) -> Counts:
        return self.counted.counts

    @property
    def optima(self) -> tuple[float, ...]:
        """The curve's local optima, ascending, in the plane's units. The chosen ones are among them."""
        return tuple(map(self.scale.threshold, self.choice.optima))

    @property
    def share(self) -> float:
        """The part of the valid pixels that is object."""
        area = self.area if self.cleaned is None else self.cleaned.area
        gained = self.touch_ups.added - self.touch_ups.removed if self.touch_ups else 0
        return (area + gained) / max(self.plane.size, 1)

    @property
    def objects(self) -> int | None:
        """How many objects the mask has, if any setting of the objects was given."""
        return None if self.cleaned is None else (self.touch_ups or self.cleaned).objects

    @property
    def parted(self) -> Parted | None:
        """The objects, if they are split."""
        return None if self.cleaned is None else (self.touch_ups or self.cleaned).parted

    def mask(self) -> Bools:
        """The object. Of several classes it is `object_class`, or else the brightest, or with `dark` the darkest."""
        mask = self.band.mask(self.plane) if self.cleaned is None else self.cleaned.mask()
        return self.touch_ups.applied(mask) if self.touch_ups else mask

    def untouched(self, rows: Lines, columns: Lines) -> Bools:
        """Part of the mask, before any touch-up."""
        if self.cleaned is not None:
            return cleaned_at(self.cleaned, rows, columns)
        return self.band.mask(self.plane.part(crossing(rows, columns)))

    def labels(self) -> Bytes:
        """Each pixel's class, from 0 for the darkest. Pixels that are not valid get 0."""
        labels, new = self.plane.labels(self.thresholds), self._outer_classes
        return self.touch_ups.relabel(labels, lambda part: part == new[0], new) if self.touch_ups else labels

    @property
    def touched_labels(self) -> tuple[int, int]:
        """What `shown` gives a pixel that was made object, and one that was made background."""
        return self._outer_classes if self.classes > 2 else (1, 0)

    @property
    def _outer_classes(self) -> tuple[int, int]:
        """The object's class, and the one beside it."""
        own = self.object_class
        if own is None:
            own = 0 if self.object_is_low else max(len(self.thresholds), 1)
        return own, own - 1 if own else 1

    @property
    def band(self) -> Band:
        return Band.of(self.thresholds, self.object_is_low, self.object_class)

    @property
    def scale(self) -> Scale:
        return self.counted.scale

    @property
    def cut(self) -> float | None:
        return outer_threshold(self.thresholds, self.object_is_low)

    @property
    def level(self) -> int | None:
        """The entry of the curve that belongs to `cut`."""
        if not self.manual or self.cut is None:
            return outer_threshold(self.choice.levels, self.object_is_low)
        return self.scale.split_nearest(self.cut)

    @property
    def classes(self) -> int:
        """How many `shown` tells apart."""
        return max(len(self.thresholds), 1) + 1 if self.object_class is None else 2

    def shown(self) -> Bytes:
        """What the window draws and a file holds: the mask, or the labels of several thresholds."""
        return self.labels() if self.classes > 2 else self.mask().view(np.uint8)


def outer_threshold(thresholds: tuple[T, ...], object_is_low: bool) -> T | None:
    """Of several thresholds, the one that bounds the object: the darkest or the brightest class."""
    return thresholds[0 if object_is_low else -1] if thresholds else None
