"""Zeiss's CZI, through pylibCZIrw."""

import math
import struct
from collections import defaultdict
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any, BinaryIO
from xml.etree import ElementTree

import numpy as np

from entrolens.core.pixels.calibration import Calibration, in_micrometres, positive
from entrolens.files.formats.gaps import check_held, gap_notes
from entrolens.files.formats.stack import (
    CUT_SHORT,
    Page,
    Stack,
    Unreadable,
    check_size,
    file_size,
    lettered,
    read_exactly,
)
from entrolens.files.formats.steps import Step, frame_interval

_LETTERS = "STZCRIHVB"  # in the order of the pages
_NAMES = {"S": "Series", "R": "Rotation", "I": "Illumination", "H": "Phase", "V": "View", "B": "Block"}
_PIXEL_TYPES = {  # the type and number of a pixel's samples
    "Gray8": ("u1", 1),
    "Gray16": ("u2", 1),
    "Gray32Float": ("f4", 1),
    "Bgr24": ("u1", 3),
    "Bgr48": ("u2", 3),
    "Bgr96Float": ("f4", 3),
}
_SPARSEST_MOSAIC = 10_000  # a few fields may lie far apart on a slide
_ATTACHMENTS_AT = 104  # in the file's header
_SEGMENT_DATA_AT = 288  # in an attachment, or their directory
_ATTACHMENT = struct.Struct("<12xq20x8s80x")  # its place and kind


@dataclass(frozen=True)
class _Tile:
    place: dict[str, int]
    left: int
    top: int
    width: int
    height: int
    stored: int  # pixels; fewer than it covers if it was scaled down
    pixel_type: str
    is_raw: bool


def open_czi(file: BinaryIO) -> Stack:
    from pylibCZIrw import czi

    reader = czi.CziReader(file.name)
    with ExitStack() as on_failure:
        on_failure.callback(reader.close)
        stack = _stack(reader, file)
        on_failure.pop_all()
    return stack


def _stack(reader: Any, file: BinaryIO) -> Stack:
    tiles = _tiles(reader, only_layer0=True) or _tiles(reader, only_layer0=False)
    _check_tiles(tiles, file)
    planes, scenes = defaultdict(list), defaultdict(list)
    for tile in tiles:
        planes[tuple(tile.place.get(letter, 0) for letter in _LETTERS)].append(tile)
        scenes[tile.place.get("S", 0)].append(tile)
    # A slice or a time that is missing keeps its place, so that the others stay evenly spaced.
    indices = {
        letter: range(min(used), max(used) + 1) if letter in "TZ" else sorted(set(used))
        for letter, used in zip(_LETTERS, zip(*planes, strict=True), strict=True)
    }
    sizes = {letter: len(used) for letter, used in indices.items()}
    check_held(math.prod(sizes.values()), len(planes), "planes")
    areas = {scene: _area(own) for scene, own in scenes.items()}
    pixel_types = {tile.place.get("C", 0): tile.pixel_type for tile in tiles}
    metadata = _metadata(reader)
    interval, notes = _interval(file, metadata) if sizes["T"] > 1 else (None, ())
    across, down, deep = (
        in_micrometres(metadata.findtext(f"Metadata/Scaling/Items/Distance[@Id='{axis}']/Value"), "m") for axis in "XYZ"
    )
    calibration = Calibration.of(across, down, "µm", deep, interval, source="CZI's scaling")

    def read(index: int) -> Page:
        places = np.unravel_index(index, list(sizes.values()))
        place = {letter: indices[letter][int(at)] for letter, at in zip(_LETTERS, places, strict=True)}
        left, top, width, height = area = areas[place["S"]]
        own, pixel_type = planes.get(tuple(place.values()), []), pixel_types[place["C"]]
        valid = np.zeros((height, width), bool)
        for tile in own:
            valid[tile.top - top :, tile.left - left :][: tile.height, : tile.width] = True
        if own:
            pixels = reader.read(roi=area, plane=place, scene=own[0].place.get("S"), pixel_type=pixel_type)
        else:
            dtype, samples = _PIXEL_TYPES[pixel_type]
            pixels = np.zeros((height, width, samples), dtype)
        pixels = np.ascontiguousarray(pixels[..., ::-1])  # colours come as BGR
        return Page(pixels, gap_notes(valid) + notes, calibration=calibration, valid=valid)

    return Stack(read, lettered(sizes.items(), **_NAMES), close=reader.close)


def _tiles(reader: Any, only_layer0: bool) -> list[_Tile]:
    """Layer 0 has the full resolution. Only the tiles tell where the indices start, and what was recorded."""
    tiles = []

    def add(_: int, block: Any) -> bool:
        place, area, size = block.coordinate.to_dict(), block.logicalRect, block.physicalSize
        is_raw = block.get_compression_mode().name == "UnCompressed"
        tiles.append(_Tile(place, area.x, area.y, area.w, area.h, size.w * size.h, block.pixelType.name, is_raw))
        return True

    reader.enumerate_subblocks_subset(add, only_layer0=only_layer0)
    return tiles


def _check_tiles(tiles: list[_Tile], file: BinaryIO) -> None:
    if not tiles:
        raise Unreadable("it holds no image")
    declared = 0
    for tile in tiles:
        if tile.pixel_type not in _PIXEL_TYPES:
            raise Unreadable("its kind of CZI pixel is not read; export it as TIFF")
        dtype, samples = _PIXEL_TYPES[tile.pixel_type]
        declared += tile.stored * samples * np.dtype(dtype).itemsize if tile.is_raw else 0
    if declared > file_size(file):  # the library would fill the rest with zeros
        raise Unreadable(CUT_SHORT)


def _area(tiles: list[_Tile]) -> tuple[int, int, int, int]:
    left, top = min(tile.left for tile in tiles), min(tile.top for tile in tiles)
    width = max(tile.left + tile.width for tile in tiles) - left
    height = max(tile.top + tile.height for tile in tiles) - top
    check_size(width, height)
    check_held(width * height, sum(tile.stored for tile in tiles), "pixels", _SPARSEST_MOSAIC)
    return left, top, width, height


def _metadata(reader: Any) -> ElementTree.Element:
    """Empty if it is missing or damaged, since the pixels do not depend on it."""
    with suppress(RuntimeError, ElementTree.ParseError):
        try:
            text = reader.raw_metadata
        except UnicodeDecodeError as error:
            text = error.object.decode(errors="replace")
        return ElementTree.fromstring(text.rstrip("\0"))
    return ElementTree.Element("ImageDocument")


def _interval(file: BinaryIO, metadata: ElementTree.Element) -> Step:
    positions = "Metadata/Information/Image/Dimensions/T/Positions"
    with suppress(Unreadable, ValueError, OSError):
        times = _time_stamps(file) or list(map(float, metadata.findtext(f"{positions}/List/Offsets", "").split()))
        if len(set(times)) > 1:
            return frame_interval(times)
    return positive(metadata.findtext(f"{positions}/Interval/Increment")), ()


def _time_stamps(file: BinaryIO) -> list[float]:
    """In seconds, from an attachment, which the library does not read."""
    (directory,) = struct.unpack("<q", read_exactly(file, _ATTACHMENTS_AT, 8))
    if directory <= 0:
        return []
    (count,) = struct.unpack("<32xI", read_exactly(file, directory, 36))
    for at, kind in _ATTACHMENT.iter_unpack(read_exactly(file, directory + _SEGMENT_DATA_AT, count * _ATTACHMENT.size)):
        if kind.startswith(b"CZTIMS"):
            (stamps,) = struct.unpack("<4xI", read_exactly(file, at + _SEGMENT_DATA_AT, 8))
            return np.frombuffer(read_exactly(file, at + _SEGMENT_DATA_AT + 8, 8 * stamps), "<f8").tolist()
    return []
