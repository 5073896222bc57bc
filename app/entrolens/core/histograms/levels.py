"""The map from an image's values to level numbers, and back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, Counts, Floats, frozen
from entrolens.core.pixels.codes import as_codes, code_values, count_band, is_small

DEFAULT_LEVELS = 256
MOST_LEVELS = 65_536
_PARTS = 256  # of a level: one byte


@dataclass(frozen=True)
class Scale:
    """`count` levels over low..high. Values outside that range join the end levels."""

    dtype: np.dtype
    low: float
    high: float
    count: int
    whole: bool = False  # the values are whole numbers, even if their type is a float

    @property
    def is_continuous(self) -> bool:
        return self.dtype.kind == "f" and not self.whole

    @classmethod
    def over(cls, dtype: np.dtype, low: float, high: float, levels: int | str | None) -> "Scale":
        if dtype.kind == "f":
            most = MOST_LEVELS
        else:
            low, high = math.ceil(low), max(math.floor(high), math.ceil(low))
            most = min(high - low + 1, MOST_LEVELS)
        count = min(DEFAULT_LEVELS, most) if levels is None else most if levels == "all" else int(levels)
        return cls(dtype, low, high, max(count, 2))

    @cached_property
    def tops(self) -> Array:
        """The highest value of each level but the last, so `pixels > tops[t]` is exactly the bright class."""
        return frozen(self._float_tops() if self.is_continuous else self._integer_tops())

    @cached_property
    def edges(self) -> Floats:
        """Where each level begins and ends on a plot's axis. A whole value sits in the middle of its bar."""
        half = 0.0 if self.is_continuous else 0.5
        edges = np.concatenate(([self.low - half], self.tops.astype(float) + half, [self.high + half]))
        return edges.clip(-1e300, 1e300)  # so that the axis's span is a float too

    @property
    def merges_values(self) -> bool:
        return self.is_continuous or self.high - self.low + 1 > self.count

    def threshold(self, level: int) -> float:
        return self.tops[level].item()

    def split_nearest(self, value: float) -> int:
        """The level t whose threshold is nearest to a value."""
        return int(np.abs(self.tops.astype(float) / 2 - value / 2).argmin())  # halves cannot overflow

    def levels_of(self, pixels: Array) -> Array:
        """The level number of each pixel. NaN gets an arbitrary one."""
        if self.dtype == np.uint8 and (self.low, self.high, self.count) == (0, 255, 256):
            return pixels
        if is_small(self.dtype):
            return self._table.take(as_codes(pixels))
        if self._real is None:
            return np.searchsorted(self.tops, pixels).astype(self._level_type)
        parts, near = self._parts_of(pixels, self._real)
        levels: Array = (parts >> 8).astype(self._level_type)
        levels.reshape(-1)[near] = np.searchsorted(self.tops, pixels.flat[near])
        return levels

    def counts_of(self, pixels: Array, valid: Bools | None) -> Counts:
        """How many valid pixels each level has."""
        if self._real is None or self.count > 256:
            return count_band(self.levels_of(pixels), valid)[: self.count]
        parts, near = self._parts_of(pixels, self._real)
        counts = count_band(parts, valid).reshape(256, _PARTS)[: self.count, 1:].sum(axis=1)
        doubtful = np.ravel(pixels).take(near if valid is None else near[np.ravel(valid).take(near)])
        return counts + np.bincount(np.searchsorted(self.tops, doubtful), minlength=self.count)

    def _parts_of(self, pixels: Array, real: type) -> tuple[Array, Array]:
        """Each pixel's place in parts of a level, and the flat indices of those in a part that straddles an edge.

        Arithmetic is many times quicker than a search, which then has only those few to settle.
        """
        per_unit = self.count * _PARTS / self._width
        with np.errstate(all="ignore"):
            places = np.multiply(pixels, real(per_unit), dtype=real, order="C")
            places += real(0.5 - self.low * per_unit)
            places.clip(1, self.count * _PARTS - 1, out=places)
            parts = places.astype(np.uint16 if self.count <= 256 else np.int32)
        return parts, np.flatnonzero(parts.astype(np.uint8) == 0)

    @property
    def _width(self) -> float:
        return self.high - self.low + (not self.is_continuous)

    @cached_property
    def _real(self) -> type | None:
        """The quickest float type whose rounding stays well inside one part of a level."""
        reach = max(abs(self.low), abs(self.high), self._width)
        if self.dtype.kind == "f" and self._width / self.count < 2 * float(np.finfo(self.dtype).eps) * reach:
            return None  # levels are no wider than the steps between values
        for real in (np.float32, np.float64) if np.can_cast(self.dtype, np.float32) else (np.float64,):
            limits, part = np.finfo(real), self._width / (self.count * _PARTS)
            if float(limits.tiny) < part and reach < float(limits.max) / 4 and 4 * float(limits.eps) * reach < part:
                return real
        return None

    @property
    def _level_type(self) -> type:
        return np.uint8 if self.count <= 256 else np.uint16

    @cached_property
    def _table(self) -> Array:
        return np.searchsorted(self.tops, code_values(self.dtype)).astype(self._level_type)

    def _integer_tops(self) -> Array:
        size, reach = int(self.high) - int(self.low) + 1, max(abs(self.low), abs(self.high))
        modest = reach < 2**44  # else Python's integers, which do not wrap whatever the range
        tops = int(self.low) + (np.arange(1, self.count, dtype=np.int64 if modest else object) * size - 1) // self.count
        if self.dtype.kind == "f":
            return np.array([storable(top, self.dtype) for top in tops.tolist()], self.dtype)
        if modest and is_small(self.dtype):
            return tops
        limits = np.iinfo(self.dtype)
        return np.array([min(max(top, limits.min), limits.max) for top in tops.tolist()], self.dtype)

    def _float_tops(self) -> Array:
        # Each top is a value of the image's own type, so it compares alike in any precision.
        largest = float(np.finfo(self.dtype).max)
        shares = np.arange(1, self.count) / self.count
        half_steps = (self.high / 2 - self.low / 2) * shares  # halves cannot overflow
        edges = np.clip(2 * (self.low / 2 + half_steps), -largest, largest)
        nearest = edges.astype(self.dtype)
        with np.errstate(over="ignore"):
            below = np.where(nearest < edges, nearest, np.nextafter(nearest, self.dtype.type(-np.inf)))
        floor = self.dtype.type(min(max(self.low, -largest), largest))
        return np.maximum(below, floor)


def storable(value: float, dtype: np.dtype) -> float:
    """The highest value of a type that is not above `value`: it splits the pixels as `value` does."""
    if dtype.kind != "f":
        return math.floor(value)
    largest = float(np.finfo(dtype).max)
    nearest = dtype.type(min(max(value, -largest), largest))
    with np.errstate(over="ignore"):
        return float(nearest if float(nearest) <= value else np.nextafter(nearest, dtype.type(-np.inf)))


def value_text(value: float) -> str:
    return str(value) if isinstance(value, int) else f"{value:.6g}"


def exact_text(thresholds: Sequence[float | None]) -> str:
    """Thresholds with every digit, for files and terminals."""
    return " ".join("none" if value is None else str(value) for value in thresholds) or "none"
