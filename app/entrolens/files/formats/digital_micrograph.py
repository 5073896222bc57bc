"""Gatan's DM3 and DM4, through the parser of nionswift-io. It reads the whole file at once."""

import math
import threading
from typing import Any, BinaryIO

import numpy as np
from nionswift_plugin.DM_IO.parse_dm3 import dm_read_header

from entrolens.core.pixels.calibration import Calibration
from entrolens.core.pixels.units import metres_in, seconds_in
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
)

_COLOUR = 23  # blue, green, red and a byte that is not used
_TYPES = {1: "<i2", 2: "<f4", 6: "u1", 7: "<i4", 9: "i1", 10: "<u2", 11: "<u4", 12: "<f8", 14: "u1", _COLOUR: "4u1"}
_parsing = threading.Lock()  # the parser keeps the format's version in a global


class _Within:
    """The file, for a parser that would allocate whatever an array declares."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._size, self.tell, self.seek = file, file_size(file), file.tell, file.seek

    def read(self, count: int) -> bytes:
        if self.tell() + count > self._size:
            raise Unreadable(CUT_SHORT)
        return self._file.read(count)


def open_digital_micrograph(file: BinaryIO) -> Stack:
    file.seek(0)
    with _parsing:
        tags = dm_read_header(_Within(file))
    thumbnails = {one.get("ImageIndex") for one in tags.get("Thumbnails", ())}
    images = [one["ImageData"] for index, one in enumerate(tags["ImageList"]) if index not in thumbnails]
    pictures = [one for one in images if len(one["Dimensions"]) > 1]
    if images and not pictures:
        raise Unreadable("it holds a spectrum or a profile, and no image")
    return joined(list(map(_stack_of, pictures)))


def _stack_of(image: dict[str, Any]) -> Stack:
    if image["DataType"] not in _TYPES:
        raise Unreadable("its values are not real numbers; in DigitalMicrograph, take their modulus first")
    width, height, *more = image["Dimensions"]
    check_size(width, height)
    values = np.frombuffer(image["Data"], _TYPES[image["DataType"]])
    if len(values) != math.prod(image["Dimensions"]):
        raise Unreadable(f"{CUT_SHORT}: it holds another number of values than it declares")
    pages = values.reshape(-1, height, width, *values.shape[1:])
    scales = [(one.get("Scale"), _text(one.get("Units"))) for one in image.get("Calibrations", {}).get("Dimension", ())]
    scales += [(None, "")] * (3 + len(more) - len(scales))
    name, calibration = _third_axis(scales[2][1]) if len(more) == 1 else "Position", _calibration(*scales[:3])

    def read(index: int) -> Page:
        return Page(pages[index][..., 2::-1] if image["DataType"] == _COLOUR else pages[index], calibration=calibration)

    return Stack(read, frames(name, len(pages)))


def _third_axis(unit: str) -> str:
    if unit.endswith("eV"):
        return WAVELENGTH
    return "Time" if seconds_in(unit) else "Slice" if metres_in(unit) else "Page"


def _calibration(across: tuple[Any, str], down: tuple[Any, str], third: tuple[Any, str]) -> Calibration:
    (width, unit), (height, height_unit), (step, step_unit) = across, down, third
    if bool(unit) != bool(height_unit):
        return Calibration.unknown("only one of its axes has a unit")
    width, height, step = (size and f"{size:.7g}" for size in (width, height, step))  # the digits that 32 bits hold
    return Calibration.of(
        width,
        height,
        unit,
        step if _third_axis(step_unit) == "Slice" else None,
        step if seconds_in(step_unit) else None,
        source="DigitalMicrograph's calibration",
        height_unit=height_unit,
        spacing_unit=step_unit,
        interval_unit=step_unit,
    )


def _text(codes: Any) -> str:
    return codes if isinstance(codes, str) else "".join(map(chr, codes or ()))
