"""Pixels that the user has marked as object or as background."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from entrolens.core.basics.arrays import Array, size_text
from entrolens.core.masks.runs import Runs, ranges
from entrolens.core.pixels.image import Image
from entrolens.core.pixels.plane import Plane

OBJECT, BACKGROUND, UNMARKED = 1, -1, 0


@dataclass(frozen=True, eq=False)
class Marks:
    """Sparse, so that a stroke costs the same on any image, and undoing it needs no copy of one."""

    shape: tuple[int, ...]
    places: Array  # flat indices, ascending
    is_object: Array

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "Marks":
        return cls(shape[:2], np.zeros(0, np.intp), np.zeros(0, bool))

    @classmethod
    def of(cls, value: Any, shape: tuple[int, ...]) -> "Marks":
        """From an array of 1, −1 and 0."""
        array = np.asarray(value.pixels if isinstance(value, Image) else value)
        if array.ndim != 2 or array.dtype.kind not in "iuf":
            raise ValueError(f"marks must be a 2-D array of 1, -1 and 0, not shape {array.shape} of {array.dtype}")
        if array.shape != shape[:2]:
            raise ValueError(f"marks are {size_text(array.shape)} pixels in size, but the image is {size_text(shape)}")
        places = np.flatnonzero(array != UNMARKED)
        values = array.flat[places]
        if (others := values[(values != OBJECT) & (values != BACKGROUND)]).size:
            raise ValueError(f"marks must be 1 for object, -1 for background and 0 for unmarked, not {others[0]}")
        return cls(array.shape, places, values == OBJECT)

    def __len__(self) -> int:
        return len(self.places)

    def painted(self, places: Array, label: int) -> "Marks":
        """With these places, which must be ascending and different, as `label` says."""
        at = np.searchsorted(self.places, places)
        is_old = self.places.take(at, mode="clip") == places if len(self) else np.zeros(len(places), bool)
        if label == UNMARKED:
            return Marks(self.shape, np.delete(self.places, at[is_old]), np.delete(self.is_object, at[is_old]))
        kinds, new = self.is_object.copy(), at[~is_old]
        kinds[at[is_old]] = label == OBJECT
        return Marks(self.shape, np.insert(self.places, new, places[~is_old]), np.insert(kinds, new, label == OBJECT))

    def where(self, chosen: Array) -> "Marks":
        return Marks(self.shape, self.places[chosen], self.is_object[chosen])

    def at_most(self, count: int) -> "Marks":
        """An even share of each kind."""
        kinds = (np.flatnonzero(self.is_object == kind) for kind in (True, False))
        return self.where(np.sort(np.concatenate([kind[:: len(kind) // count + 1] for kind in kinds])))

    @property
    def positions(self) -> tuple[Array, Array]:
        """Rows and columns."""
        return np.divmod(self.places, self.shape[1])

    @cached_property
    def runs(self) -> dict[bool, Runs]:
        """The marks of object under True, and those of background under False."""
        return {kind: Runs.of_places(self.places[self.is_object == kind], self.shape[1]) for kind in (True, False)}

    @cached_property
    def strokes(self) -> Array:
        """Each mark's stroke, from 0 and those of object first. A stroke is marks of one kind that touch."""
        numbers, first = np.empty(len(self), np.intp), 0
        for kind, parts in self._parts.items():
            numbers[self.is_object == kind] = (first + parts).repeat(self.runs[kind].lengths)
            first += parts.max(initial=-1) + 1
        return numbers

    def strokes_of(self, is_object: bool) -> list[Runs]:
        parts = self._parts[is_object]
        groups = np.split(np.argsort(parts, kind="stable"), np.cumsum(np.bincount(parts)))
        return [self.runs[is_object][group] for group in groups[:-1]]

    @cached_property
    def _parts(self) -> dict[bool, Array]:
        return {kind: runs.parts() for kind, runs in self.runs.items()}


def stroke(shape: tuple[int, ...], points: list[tuple[float, float]], radius: float) -> Array:
    """The flat indices that a round brush covers along a line through the (x, y) points."""
    corners = np.array(points)
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(corners, axis=0).T))])
    stops = np.linspace(0, along[-1], int(along[-1] / max(radius / 3, 0.5)) + 2)
    xs, ys = (np.floor(np.interp(stops, along, corners[:, axis])).astype(np.intp)[:, None] for axis in (0, 1))
    downs = np.arange(-int(radius), int(radius) + 1)
    reach = np.sqrt(radius**2 - downs**2).astype(np.intp)
    rows, lefts, rights = ys + downs, (xs - reach).clip(0, shape[1]), (xs + reach + 1).clip(0, shape[1])
    inside = (rows >= 0) & (rows < shape[0])
    # The dabs' rows, as intervals of flat indices; each then loses what earlier ones have covered.
    starts, ends = (rows * shape[1] + lefts)[inside], (rows * shape[1] + rights)[inside]
    order = np.argsort(starts)
    ends = np.maximum.accumulate(ends[order])
    starts = np.maximum(starts[order], np.concatenate([[0], ends[:-1]])[: len(ends)])
    return ranges(starts, (ends - starts).clip(0))


@dataclass(frozen=True, eq=False)
class MarkedValues:
    """A plane's values under the marks, each kind ascending, and the thresholds that would satisfy them."""

    on_object: Array
    on_background: Array

    @classmethod
    def of(cls, marks: Marks, plane: Plane) -> "MarkedValues":
        marks = marks if plane.valid is None else marks.where(plane.valid[marks.positions])
        values = plane.pixels[marks.positions]
        return cls(np.sort(values[marks.is_object]), np.sort(values[~marks.is_object]))

    def allowed(self, object_is_low: bool) -> tuple[float, float]:
        """Every mark is satisfied from the first threshold up to, but not at, the second."""
        lower, upper = (self.on_object, self.on_background) if object_is_low else (self.on_background, self.on_object)
        return lower[-1].item() if lower.size else -math.inf, upper[0].item() if upper.size else math.inf

    def missed(self, cut: float | None, object_is_low: bool) -> float:
        """The share of marks on the wrong side of a threshold, for the kind that fares worse."""
        kinds = [
            (values, wanted) for values, wanted in ((self.on_object, True), (self.on_background, False)) if values.size
        ]
        return max(
            (
                float(np.mean((cut is not None and (values > cut) != object_is_low) != wanted))
                for values, wanted in kinds
            ),
            default=0.0,
        )
