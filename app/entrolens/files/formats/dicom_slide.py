"""A DICOM slide, whose frames are the tiles of one picture for each focal plane and optical path."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from entrolens.core.basics.arrays import Array, Bools
from entrolens.files.formats.dicom_frames import attribute
from entrolens.files.formats.gaps import check_held
from entrolens.files.formats.stack import CHANNEL, Axis, Unreadable, check_size, frames

Place = tuple[int, int, int, int]  # optical path, focal plane, top, left


class Slide:
    def __init__(self, header: Any, count: int, read_tile: Callable[[int], Array]) -> None:
        self._shape = (header.TotalPixelMatrixRows, header.TotalPixelMatrixColumns)
        check_size(*self._shape[::-1])
        self._read_tile = read_tile
        is_placed = attribute(header, 0, "PlanePositionSlideSequence", "RowPositionInTotalImagePixelMatrix") is not None
        is_full = header.get("DimensionOrganizationType") == "TILED_FULL" or not is_placed
        places = _in_order(header, count) if is_full else _as_stated(header, count)
        paths, planes = (sorted({place[axis] for place in places}) for axis in (0, 1))
        check_held(math.prod(self._shape) * len(paths) * len(planes), count * header.Rows * header.Columns, "pixels")
        self.axes: tuple[Axis, ...] = frames(CHANNEL, len(paths)) + frames("Slice", len(planes))
        self._tiles = defaultdict(list)
        for frame, (path, plane, top, left) in enumerate(places):
            self._tiles[paths.index(path) * len(planes) + planes.index(plane)].append((frame, top, left))

    def read(self, page: int) -> tuple[Array, Bools]:
        """The stored values, and where a tile lies."""
        first = self._read_tile(0)
        pixels, covered = np.zeros(self._shape + first.shape[2:], first.dtype), np.zeros(self._shape, bool)
        for frame, top, left in self._tiles[page]:
            tile = self._read_tile(frame)[max(-top, 0) :, max(-left, 0) :]
            top, left = max(top, 0), max(left, 0)
            area = np.s_[top : top + tile.shape[0], left : left + tile.shape[1]]
            height, width = covered[area].shape
            pixels[area], covered[area] = tile[:height, :width], True
        return pixels, covered


def is_slide(header: Any) -> bool:
    return bool(header.get("TotalPixelMatrixRows") and header.get("TotalPixelMatrixColumns"))


def _in_order(header: Any, count: int) -> list[Place]:
    """Tiles run along rows, then through focal planes, then optical paths. A file may hold only a run of them."""
    down = math.ceil(header.TotalPixelMatrixRows / header.Rows)
    across = math.ceil(header.TotalPixelMatrixColumns / header.Columns)
    planes = header.get("TotalPixelMatrixFocalPlanes") or 1
    if "ConcatenationUID" not in header:
        check_held((header.get("NumberOfOpticalPaths") or 1) * planes * down * across, count, "tiles", sparsest=1)
    if header.get("DimensionOrganizationType") == "TILED_SPARSE" and down * across > 1:
        raise Unreadable("it is a slide whose tiles do not say where they lie")
    first = header.get("ConcatenationFrameOffsetNumber") or 0
    return [
        (
            tile // (planes * down * across),
            tile // (down * across) % planes,
            tile // across % down * header.Rows,
            tile % across * header.Columns,
        )
        for tile in range(first, first + count)
    ]


def _as_stated(header: Any, count: int) -> list[Place]:
    paths: dict[Any, int] = {}
    tiles = []
    for frame in range(count):
        path = (
            attribute(header, frame, "OpticalPathIdentificationSequence", "OpticalPathIdentifier"),
            attribute(header, frame, "SegmentIdentificationSequence", "ReferencedSegmentNumber"),
        )
        row, column, depth = (
            attribute(header, frame, "PlanePositionSlideSequence", name)
            for name in (
                "RowPositionInTotalImagePixelMatrix",
                "ColumnPositionInTotalImagePixelMatrix",
                "ZOffsetInSlideCoordinateSystem",
            )
        )
        if row is None or column is None:
            raise Unreadable("it is a slide whose tiles do not all say where they lie")
        tiles.append((paths.setdefault(path, len(paths)), float(depth or 0), row - 1, column - 1))
    # The depth of a single plane follows the focus from tile to tile.
    is_flat = len({(path, top, left) for path, _, top, left in tiles}) == count
    planes = {depth: plane for plane, depth in enumerate(sorted({tile[1] for tile in tiles}))}
    return [(path, 0 if is_flat else planes[depth], top, left) for path, depth, top, left in tiles]
