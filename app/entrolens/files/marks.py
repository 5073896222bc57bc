"""Marks as an image."""

from pathlib import Path

import numpy as np

from entrolens.core.basics.arrays import Array, Bytes, fill_bands
from entrolens.core.masks.marks import BACKGROUND, OBJECT, Marks
from entrolens.core.pixels.extremes import white_of
from entrolens.core.pixels.image import Image, is_colour
from entrolens.core.scoring.scores import check_same_size
from entrolens.files.reading import read_image

_STRONG = 0.4  # of white: the least chroma of a painted pixel
_FORMS = "paint objects green and background magenta or red, on black, white, grey or a transparent ground"


def marks_picture(marks: Marks) -> Bytes:
    """Green for object and magenta for background, on black."""
    picture = np.zeros((*marks.shape, 3), np.uint8)
    picture[marks.positions] = np.where(marks.is_object[:, None], (0, 255, 0), (255, 0, 255))
    return picture


def load_marks(path: Path, image: Image) -> Marks:
    stored = read_image(path)
    check_same_size(stored.pixels, image.pixels, f"The image of marks {path.name}")
    labels = _painted(stored.pixels) if is_colour(stored) else _numbered(np.where(stored.valid, stored.pixels, 0))
    if labels is None:
        raise ValueError(f"Cannot tell which pixels of {path.name} are marks: {_FORMS}.")
    return Marks.of(labels * stored.valid, image.pixels.shape)


def _painted(rgb: Array) -> Array | None:
    least = _STRONG * white_of(rgb, None)

    def band(rows: slice) -> Array:
        red, green, blue = np.moveaxis(rgb[rows].astype(np.float32), 2, 0)
        return OBJECT * (green - np.maximum(red, blue) > least) + BACKGROUND * (red - green > least)

    labels = fill_bands(band, rgb.shape[:2], np.int8)
    return labels if labels.any() else None


def _numbered(values: Array) -> Array | None:
    """1, −1 and 0 as in the library, or a trimap: white, black, and 128 for unmarked."""
    if np.isin(values, (-1, 0, 1)).all():
        return values.astype(np.int8)
    if np.isin(values, (0, 128, 255)).all() and (values == 128).any():
        return OBJECT * (values == 255) + BACKGROUND * (values == 0)
    return None
