"""Rectangles, ellipses and polygons that limit the pixels in use."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from entrolens.core.basics import checks
from entrolens.core.basics.arrays import Bools, fill_bands

SHAPES = ("rectangle", "ellipse", "polygon")
_FARTHEST = 1e9


@dataclass(frozen=True)
class Region:
    """Points are (x, y) from the image's top left corner. A pixel is inside if its centre is.

    A rectangle or an ellipse has two points, opposite corners of its box.
    """

    shape: str
    points: tuple[tuple[float, float], ...]

    @classmethod
    def parse(cls, text: object) -> "Region":
        """Read `shape:x,y,x,y,...`, the form of recipes and flags."""
        shape, _, listed = str(text).partition(":")
        checks.one_of("region shape", shape, SHAPES)
        try:
            numbers = [checks.number("x", float(item), -_FARTHEST, _FARTHEST) for item in listed.split(",")]
        except ValueError:
            numbers = []
        if len(numbers) % 2 or (len(numbers) < 6 if shape == "polygon" else len(numbers) != 4):
            needs = "three or more points" if shape == "polygon" else "two corners"
            raise ValueError(f"region {text!r} needs {needs}, written as {shape}:x,y,x,y")
        return cls(shape, tuple(zip(numbers[::2], numbers[1::2], strict=True)))

    @classmethod
    def centred(cls, kind: str, shape: tuple[int, ...]) -> "Region":
        """A region over the middle of an image, to start from."""
        shares = ((2, 1), (3, 2), (2, 3), (1, 2)) if kind == "polygon" else ((1, 1), (3, 3))
        return cls(kind, tuple((round(x * shape[1] / 4), round(y * shape[0] / 4)) for x, y in shares))

    def __str__(self) -> str:
        return f"{self.shape}:" + ",".join(repr(float(n)).removesuffix(".0") for p in self.points for n in p)

    def mask(self, shape: tuple[int, ...]) -> Bools:
        return Regions((self,)).mask(shape)

    def contains(self, xs: np.ndarray, ys: np.ndarray) -> Bools:
        """For a row of `xs` and a column of `ys`."""
        if self.shape == "polygon":
            inside = np.zeros((len(ys), len(xs)), bool)
            for (x0, y0), (x1, y1) in zip(self.points, self.points[1:] + self.points[:1], strict=True):
                crossed = np.flatnonzero((y0 <= ys) != (y1 <= ys))
                if crossed.size:
                    inside[crossed] ^= xs < x0 + (ys[crossed] - y0) * (x1 - x0) / (y1 - y0)
            return inside
        (left, right), (top, bottom) = (sorted(axis) for axis in zip(*self.points, strict=True))
        if self.shape == "rectangle" or left == right or top == bottom:
            return ((left <= xs) & (xs < right)) & ((top <= ys) & (ys < bottom))
        across, down = (2 * xs - left - right) / (right - left), (2 * ys - top - bottom) / (bottom - top)
        return across**2 <= 1 - down**2


@dataclass(frozen=True)
class Regions:
    """One or more regions. Their pixels share one histogram, and so one threshold."""

    parts: tuple[Region, ...]

    @classmethod
    def parse(cls, value: object) -> "Regions":
        """From one region, or a list of them."""
        if isinstance(value, Regions):
            return value
        several = value if isinstance(value, list | tuple) and value else [value]
        return cls(tuple(map(Region.parse, several)))

    @property
    def are_several(self) -> bool:
        return len(self.parts) > 1

    def as_text(self) -> str | list[str]:
        """As `parse` takes them."""
        return [str(part) for part in self.parts] if self.are_several else str(self.parts[0])

    def mask(self, shape: tuple[int, ...]) -> Bools:
        xs, ys = np.arange(shape[1]) + 0.5, np.arange(shape[0])[:, None] + 0.5

        def in_any(rows: slice) -> Bools:
            return reduce(np.logical_or, (part.contains(xs, ys[rows]) for part in self.parts))

        return fill_bands(in_any, shape[:2], bool)
