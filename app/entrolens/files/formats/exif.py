"""The few EXIF tags that matter here. Damage to the block must not cost the image."""

import re
import struct
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from entrolens.core.pixels.calibration import Calibration
from entrolens.files.formats.scale import (
    EXPOSURE,
    FILE_SOURCE,
    MAKE,
    MODEL,
    RESOLUTION_UNIT,
    RESOLUTION_UNITS,
    SOFTWARE,
    X_RESOLUTION,
    Y_RESOLUTION,
    of_dpi,
    unless_a_cameras,
)
from entrolens.files.formats.stack import Page

DAMAGED = "Its EXIF block is damaged, so it may not stand upright."
_ORIENTATION, _EXIF = 274, 34665
_IN_XMP = {MAKE: "tiff:Make", MODEL: "tiff:Model", EXPOSURE[0]: "exif:(?:ExposureTime|FNumber|FocalLength)"}
_IN_TEXTS = {"Make": MAKE, "Model": MODEL, "Software": SOFTWARE, "ExposureTime": EXPOSURE[0]}


def with_exif(page: Page, block: bytes | None, xmp: bytes | None = None) -> Page:
    """The page's own calibration is taken for a resolution, which may turn out to be a camera's."""
    tags, resolution = device_in_xmp(xmp or b""), page.calibration
    try:
        if block:
            _read_into(tags, block.removeprefix(b"Exif\0\0"))
    except (struct.error, KeyError):
        page = replace(page, notes=(*page.notes, DAMAGED))
    if not resolution.is_measured and X_RESOLUTION in tags:
        unit = RESOLUTION_UNITS.get(tags.get(RESOLUTION_UNIT, 2), "")
        resolution = of_dpi(tags[X_RESOLUTION], tags.get(Y_RESOLUTION), unit)
    resolution = unless_a_cameras(resolution, tags)
    if resolution.is_measured and DAMAGED in page.notes:
        resolution = Calibration.unknown("the file's dpi may be a camera's, which is no scale")
    in_xmp = re.search(rb'tiff:Orientation(?:="|>)(\d)', xmp or b"")
    return replace(page, calibration=resolution, orientation=tags.get(_ORIENTATION, int(in_xmp[1]) if in_xmp else 1))


def device_in_xmp(xmp: bytes) -> dict[int, Any]:
    """Editors move a camera's tags there."""
    found = {code: re.search(f'{name}(?:="|>)([^"<]+)'.encode(), xmp) for code, name in _IN_XMP.items()}
    return {code: one[1].decode("latin-1") for code, one in found.items() if one}


def device_in_texts(texts: Mapping[str, bytes]) -> dict[int, Any]:
    """From a PNG's texts. ImageMagick keeps a camera's tags there, by their names or as a block in hexadecimal."""
    tags = device_in_xmp(texts.get("XML:com.adobe.xmp", b""))
    for key, text in texts.items():
        if code := _IN_TEXTS.get(key.removeprefix("exif:")):
            tags[code] = text.decode("latin-1")
        elif key in ("Raw profile type exif", "Raw profile type APP1"):
            with suppress(struct.error, LookupError, ValueError):  # after its name and its length
                _read_into(tags, bytes.fromhex(text.split(None, 2)[2].decode()).removeprefix(b"Exif\0\0"))
    return tags


def _read_into(tags: dict[int, Any], block: bytes, start: int | None = None) -> None:
    """The first directory, and then that of the exposure, which is at `start`."""
    order, is_first = {b"II*\0": "<", b"MM\0*": ">"}[block[:4]], start is None
    start = struct.unpack_from(f"{order}I", block, 4)[0] if start is None else start
    (count,) = struct.unpack_from(f"{order}H", block, start)
    for entry in range(start + 2, start + 2 + 12 * count, 12):
        code, kind, length, field = struct.unpack_from(f"{order}HHI4s", block, entry)
        (offset,) = struct.unpack(f"{order}I", field)
        if code in (FILE_SOURCE, *EXPOSURE):
            tags[code] = field
        elif not is_first:
            continue
        elif code in (_ORIENTATION, RESOLUTION_UNIT):
            (tags[code],) = struct.unpack_from(order + {1: "B", 3: "H", 4: "I", 8: "h", 9: "i"}[kind], field)
        elif code in (X_RESOLUTION, Y_RESOLUTION) and kind == 5:
            tags[code] = struct.unpack_from(f"{order}II", block, offset)
        elif code in (MAKE, MODEL, SOFTWARE):
            tags[code] = (field[:length] if length <= 4 else block[offset : offset + length]).decode("latin-1")
        elif code == _EXIF:
            with suppress(struct.error):  # the orientation is not in it
                _read_into(tags, block, offset)
