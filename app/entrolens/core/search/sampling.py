"""The part of a large image that a search looks at.

Every nth pixel would lose thin strokes, and a crop would lose large objects. So pixels are skipped only as far
as neighbours still resemble each other, and what is then too much is taken in evenly spread tiles.
Only where a speck stands out above all else is the sample a crop, around that speck.
"""

import math
from dataclasses import dataclass

import numpy as np

from entrolens.core.basics.arrays import Array, Bools
from entrolens.core.pixels.image import Image, as_image
from entrolens.core.search.specks import strongest_speck

MOST_PIXELS = 1_300_000
_MEDIAN_OF_SQUARED_NOISE = 0.455  # of a standard normal
_TILES = 4  # along each side
# Pixels kept around a region: all that the widest filter reaches, or fewer if the sample would grow too large.
_SURROUNDINGS = (330, 160)
# The share of the variance that may lie between neighbours in the sample. A lower limit takes tiles sooner. That
# scored slightly better on mirrored images, but those favour tiles, since every tile then holds an object.
_MOST_ROUGHNESS = 0.15


@dataclass(frozen=True, eq=False)
class Sample:
    image: Image
    selection: Bools | None
    rows: Array  # of the whole image
    columns: Array
    stride: int
    is_tiled: bool

    def take(self, array: Array) -> Array:
        return _taken(array, self.rows, self.columns)

    def positions(self, places: Array) -> tuple[Array, Array]:
        """The rows and columns in the whole image of these flat indices of the sample."""
        rows, columns = np.divmod(places, len(self.columns))
        return self.rows[rows], self.columns[columns]

    def nearest(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """The places in a sample without tiles that stand for these rows and columns of the whole image."""
        down, across = (
            ((wanted - own[0] + self.stride // 2) // self.stride).clip(0, len(own) - 1)
            for wanted, own in ((rows, self.rows), (columns, self.columns))
        )
        return down, across


def sample_of(
    image: Image, usable: Bools | None, selection: Bools | None, most: int = MOST_PIXELS, in_tiles: bool = True
) -> Sample:
    """`usable` are the pixels that filters may read, and `selection` those that count."""
    for margin in _SURROUNDINGS:
        rows, columns = (_span(selection, axis, size, margin) for axis, size in enumerate(image.pixels.shape[:2]))
        if len(rows) * len(columns) <= most:
            break
    widest = math.ceil(math.sqrt(len(rows) * len(columns) / most))
    window = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    speck = None
    if in_tiles and widest > 1:
        speck = strongest_speck(image.pixels[window], None if selection is None else selection[window])
    stride = 1 if speck else _stride(image.pixels[window], widest) if in_tiles else widest
    rows, columns = rows[::stride], columns[::stride]
    if tiled := stride < widest:
        height = min(len(rows), max(math.isqrt(most), most // len(columns)))
        if speck:  # one piece, since a seam between tiles would be a stronger edge than the speck's
            rows, columns = _around(rows, speck[0], height), _around(columns, speck[1], most // height)
        else:
            rows, columns = _in_tiles(rows, height), _in_tiles(columns, most // height)
    pixels = _taken(image.pixels, rows, columns)
    valid, chosen = (None if mask is None else _taken(mask, rows, columns) for mask in (usable, selection))
    return Sample(as_image(pixels, valid=valid), chosen, rows, columns, stride, tiled)


def _taken(array: Array, rows: Array, columns: Array) -> Array:
    return array if array.shape[:2] == (len(rows), len(columns)) else array[np.ix_(rows, columns)]


def _span(selection: Bools | None, axis: int, size: int, margin: int) -> Array:
    used = np.arange(size) if selection is None else np.flatnonzero(selection.any(axis=1 - axis))
    return np.arange(max(used[0] - margin, 0), min(used[-1] + margin + 1, size)) if used.size else np.arange(1)


def _stride(pixels: Array, widest: int) -> int:
    """The widest that keeps the image's structure. Noise, which any step meets in full, is not held against it."""
    if widest == 1:
        return 1
    random = np.random.default_rng(0)
    rows, columns = (random.integers(0, side, 20_000) for side in pixels.shape[:2])

    def moved(step: int) -> list[Array]:
        down, across = np.minimum(rows + step, len(pixels) - 1), np.minimum(columns + step, pixels.shape[1] - 1)
        return [pixels[down, columns].astype(float), pixels[rows, across].astype(float)]

    with np.errstate(all="ignore"):
        here = pixels[rows, columns].astype(float)
        unrelated = np.nanmean((here - here[::-1]) ** 2) if np.isfinite(here).any() else 0

        def squares(step: int) -> Array:
            return np.nan_to_num((np.array(moved(step)) - here) ** 2)

        # Noise is between all neighbours and a thin stroke between few, so the median tells them apart.
        noise = min(squares(1).mean(), np.median(squares(1)) / _MEDIAN_OF_SQUARED_NOISE)
        strides = np.unique(np.geomspace(1, widest, 8).round().astype(int))[::-1].tolist()
        return next((one for one in strides if squares(one).mean() - noise <= _MOST_ROUGHNESS * (unrelated - noise)), 1)


def _around(indices: Array, middle: int, count: int) -> Array:
    start = max(min(middle - count // 2, len(indices) - count), 0)
    return indices[start : start + count]


def _in_tiles(indices: Array, count: int) -> Array:
    """The outer tiles lie on the image's edges, so that the sample's rim is the image's."""
    if count >= len(indices):
        return indices
    side = max(count // _TILES, 1)
    return indices[(np.linspace(0, len(indices) - side, _TILES).astype(int)[:, None] + np.arange(side)).ravel()]
