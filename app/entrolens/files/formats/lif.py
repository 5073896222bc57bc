"""Leica's LIF, through liffile."""

import math
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from entrolens.core.pixels.calibration import Calibration, in_micrometres, positive
from entrolens.core.pixels.units import converted
from entrolens.files.formats.stack import (
    CUT_SHORT,
    WAVELENGTH,
    Page,
    Stack,
    Unreadable,
    check_size,
    file_size,
    frames,
    joined,
    lettered,
)

_NAMES = {"M": "Tile", "A": "Rotation", "L": "Loop", "N": "Series", "Q": "Series", "λ": WAVELENGTH, "Λ": WAVELENGTH}
_NAMES |= dict.fromkeys("XY", "Slice")  # where the frames are vertical sections
_DIMENSION_IDS = {"X": 1, "Y": 2, "Z": 3, "T": 4}


def open_lif(file: BinaryIO) -> Stack:
    import liffile

    file.seek(0)
    images, causes = [], []
    for image in liffile.LifFile(file).images:
        if image.is_flim:
            continue
        try:
            _check(image, file)
        except Unreadable as cause:
            causes.append(f"its image {image.name} cannot be read: {cause}")
        else:
            images.append(image)
    if causes and not images:
        raise Unreadable(causes[0])
    notes = tuple(f"Left out, since {cause}." for cause in causes[:1])
    notes += (f"So are {len(causes) - 1:,} more of its images.",) * (len(causes) > 1)
    stack = joined([_image(image, notes) for image in images])
    # Separate pictures are no slices, which unnamed pages count as.
    return replace(stack, axes=frames("Series", len(images))) if stack.pages == len(images) else stack


def _check(image: Any, file: BinaryIO) -> None:
    try:
        sizes, sides, block = image.sizes, image.frames.frame_dims, image.memory_block
        needed = math.prod(sizes.values()) * image.dtype.itemsize
    except (AssertionError, LookupError, ValueError, ZeroDivisionError) as error:
        raise Unreadable("its description is damaged or of an unsupported kind") from error
    if len(set(sides) - {"S"}) < 2:
        raise Unreadable("it has only one axis")
    check_size(sizes[sides[1]], sizes[sides[0]])
    if needed > block.size or block.offset + block.size > file_size(file):
        raise Unreadable(CUT_SHORT)


def _image(image: Any, notes: tuple[str, ...]) -> Stack:
    sizes = {letter: size for letter, size in image.sizes.items() if letter not in image.frames.frame_dims}
    calibration = _calibration(image, sizes)

    def read(index: int) -> Page:
        places = np.unravel_index(index, list(sizes.values())) if math.prod(sizes.values()) > 1 else ()
        pixels = image.frame(**dict(zip(sizes, map(int, places), strict=False)))
        return Page(pixels, (f"Its image is named {image.name}.", *notes), calibration=calibration)

    return Stack(read, lettered(sizes.items(), **_NAMES))


def _calibration(image: Any, sizes: dict[str, int]) -> Calibration:
    def step(letter: str) -> tuple[float | None, str]:
        """A dimension's length runs from its first element to its last."""
        path = f"Data/Image/ImageDescription/Dimensions/DimensionDescription[@DimID='{_DIMENSION_IDS[letter]}']"
        described = image.xml_element.find(path)
        length = positive(described.get("Length"))
        return length and length / (image.sizes[letter] - 1), described.get("Unit", "")

    interval = converted(*step("T"), "s") if "T" in sizes else None
    down, across = image.frames.frame_dims[:2]
    if not {down, across} <= set("XYZ"):
        return Calibration.unknown("one of its sides is no distance", interval)
    width, height = (in_micrometres(*step(letter)) for letter in (across, down))
    if not (width and height):
        return Calibration(interval=interval)
    spacing = next((in_micrometres(*step(letter)) for letter in "ZYX" if letter in sizes), None)
    return Calibration.of(width, height, "µm", spacing, interval, source="LIF's dimensions")
