"""Objects' outlines as ImageJ's ROIs, and as GeoJSON for QuPath. Both take a stack a page at a time."""

import json
import math
import zipfile
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from entrolens.core.masks.objects import ObjectTable
from entrolens.core.masks.outlines import Ring, outlines
from entrolens.files.places import Places

if TYPE_CHECKING:
    from roifile import ImagejRoi

_MOVE, _LINE, _CLOSE = 0, 1, 4  # the steps of a Java path
_MOST_IN_A_POLYGON = 2**15 - 1  # ImageJ keeps a polygon's coordinates, and their number, in 16 bits


class RoiSet:
    def __init__(self, file: BinaryIO, places: Places) -> None:
        self._archive, self._places = zipfile.ZipFile(file, "w"), places

    def add(self, table: ObjectTable) -> None:
        image, layout = table.image, self._places.layout
        frame, z, channel = self._places.in_imagej(image.page)
        for name, polygons in zip(_names(table), table.in_order(outlines(table.objects)), strict=True):
            roi = _roi([ring for polygon in polygons for ring in polygon])
            roi.name = name
            if sum(size > 1 for size in (layout.frames, layout.slices, layout.channels)) > 1:
                roi.t_position, roi.z_position, roi.c_position = frame + 1, z + 1, channel + 1
            elif image.pages > 1:
                roi.position = image.page + 1
            # A ZipInfo has a fixed date, so the same objects make the same file.
            self._archive.writestr(zipfile.ZipInfo(f"{name}.roi"), roi.tobytes(), zipfile.ZIP_DEFLATED)

    def close(self) -> None:
        self._archive.close()


class GeoJson:
    def __init__(self, file: BinaryIO, places: Places) -> None:
        self._file, self._places, self._separator = file, places, b"\n"
        file.write(b'{"type": "FeatureCollection", "features": [')

    def add(self, table: ObjectTable) -> None:
        frame, z, _ = self._places.in_imagej(table.image.page)
        plane = {"plane": {"c": -1, "z": z, "t": frame}} if table.image.pages > 1 else {}  # −1 is every channel
        columns = table.columns | self._places.columns(table)
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        for name, polygons, row in zip(_names(table), table.in_order(outlines(table.objects)), rows, strict=True):
            closed = [[[*ring, ring[0]] for ring in polygon] for polygon in polygons]
            kind, coordinates = ("Polygon", closed[0]) if len(closed) == 1 else ("MultiPolygon", closed)
            # QuPath's measurements are numbers, and JSON has no NaN.
            measured = {
                column: int(value) if isinstance(value, bool) else value
                for column, value in zip(columns, row, strict=True)
                if math.isfinite(value)
            }
            feature = {
                "type": "Feature",
                "geometry": {"type": kind, "coordinates": coordinates, **plane},
                "properties": {"objectType": "detection", "name": name, "unit": table.unit, "measurements": measured},
            }
            self._file.write(self._separator + json.dumps(feature).encode())
            self._separator = b",\n"

    def close(self) -> None:
        self._file.write(b"\n]}\n")


def _names(table: ObjectTable) -> list[str]:
    page = f"{table.image.page}-" if table.image.pages > 1 else ""
    return [f"{page}{label}" for label in table.in_order(table.labels.tolist())]


def _roi(rings: list[Ring]) -> "ImagejRoi":
    """A traced polygon, as ImageJ's wand makes, or a composite where that cannot hold the object."""
    from roifile import ROI_TYPE, ImagejRoi

    corners, roi = np.concatenate(rings), ImagejRoi()
    (roi.left, roi.top), (roi.right, roi.bottom) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
    if len(rings) == 1 and max(roi.right, roi.bottom, len(corners)) <= _MOST_IN_A_POLYGON:
        roi.roitype, roi.n_coordinates = ROI_TYPE.TRACED, len(corners)
        roi.integer_coordinates = (corners - (roi.left, roi.top)).astype(np.int32)
        return roi
    path: list[int] = []
    for first, *rest in rings:
        path += (_MOVE, *first, *(number for corner in rest for number in (_LINE, *corner)), _CLOSE)
    roi.roitype, roi.shape_roi_size, roi.multi_coordinates = ROI_TYPE.RECT, len(path), np.array(path, np.float32)
    return roi
