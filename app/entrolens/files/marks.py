"""Marks as an image, and which image of marks belongs to which page."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from entrolens.core.basics.arrays import Array, Bytes, fill_bands
from entrolens.core.masks.marks import BACKGROUND, OBJECT, Marks
from entrolens.core.pixels.extremes import white_of
from entrolens.core.pixels.image import Image, is_colour
from entrolens.core.scoring.scores import check_same_size
from entrolens.files.reading import ImageError, ImageFile

_STRONG = 0.4  # of white: the least chroma of a painted pixel
_FORMS = "paint objects green and background magenta or red, on black, white, grey or a transparent ground"
_ENDING = re.compile(r"[-_ .]marks(?:-(\d+))?$", re.IGNORECASE)


def marks_picture(marks: Marks) -> Bytes:
    """Green for object and magenta for background, on black."""
    picture = np.zeros((*marks.shape, 3), np.uint8)
    picture[marks.positions] = np.where(marks.is_object[:, None], (0, 255, 0), (255, 0, 255))
    return picture


def load_marks(path: Path, image: Image) -> Marks:
    """Of a stack of marks, those of the image's page."""
    file = ImageFile(path)
    if file.pages not in (1, image.pages):
        raise ValueError(f"The image of marks {path.name} has {file.pages:,} pages, but the image has {image.pages:,}.")
    stored = file.read(image.page if file.pages > 1 else 0)
    check_same_size(stored.pixels, image.pixels, f"The image of marks {path.name}")
    labels = _painted(stored.pixels) if is_colour(stored) else _numbered(np.where(stored.valid, stored.pixels, 0))
    if labels is None and not stored.pixels.any():  # as a page of a stack of marks, or once all were erased
        return Marks.none(image.pixels.shape)
    if labels is None:
        raise ValueError(f"Cannot tell which pixels of {path.name} are marks: {_FORMS}.")
    return Marks.of(labels * stored.valid, image.pixels.shape)


def marks_ending(page: int) -> str:
    return f"marks-{page}" if page else "marks"


def name_and_page(path: Path) -> tuple[str, int] | None:
    """What a name as the window proposes it says: NAME-marks, or NAME-marks-PAGE."""
    ending = _ENDING.search(path.stem)
    return (path.stem[: ending.start()], int(ending[1] or 0)) if ending and ending.start() else None


@dataclass(frozen=True)
class MarksFiles:
    """The marks of one file's pages. A stack holds those of every page; a single image, of the page that it names."""

    paths: Sequence[Path] = ()

    def pages(self, file_pages: int) -> dict[int, Path]:
        found: dict[int, Path] = {}
        for path in self.paths:
            named = name_and_page(path)
            if ImageFile(path).pages > 1:
                pages = range(file_pages)
            elif named is None and file_pages > 1:
                raise ImageError(
                    f"Cannot tell which of {file_pages:,} pages {path.name} marks: name it NAME-marks-PAGE, "
                    "or give a stack of marks."
                )
            else:
                pages = range(page := named[1] if named else 0, page + 1)
            for page in pages:
                if page >= file_pages:
                    raise ImageError(f"{path.name} marks page {page}, but the image's last page is {file_pages - 1}.")
                if found.setdefault(page, path) != path:
                    raise ImageError(f"Both {found[page].name} and {path.name} mark the same page; keep one.")
        return found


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
