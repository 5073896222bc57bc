"""Measuring the objects of a mask."""

from __future__ import annotations  # so that help() shows a type by its short name

import operator
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from typing import Any, overload

import numpy as np

from entrolens.core.basics.arrays import Array, Bools
from entrolens.core.masks.joined import VolumeTable
from entrolens.core.masks.labelled import Labelled
from entrolens.core.masks.objects import ObjectTable, plane_of
from entrolens.core.pixels.image import Image, as_image, origin_of, with_pixel_size
from entrolens.core.scoring.scores import as_mask, check_same_size
from entrolens.files.encoding import TIFF, Layout, TiffPages, encode_image
from entrolens.files.objects import Csv, table_of_objects, table_writer
from entrolens.files.places import Places
from entrolens.files.typed import StrPath, typed_path
from entrolens.files.writing import write_bytes, writing
from entrolens.library.arguments import Pixels
from entrolens.library.results import ColourResult, Result

_NEARLY_WHITE = 250  # filters round 255 down
_FLAT_EDGE = 0.05  # of a soft edge's pixels lie in flat squares of 2 × 2; of any label but a line, a quarter or more


class Objects:
    """The measured objects of a mask: a table with a row for each.

    `measure_objects` makes it. Iterating gives each row as a dict, so ``pandas.DataFrame(objects)`` works.
    ``objects["area"]`` is a column, and ``objects[0]`` a row. docs/files.md defines the columns. In a notebook it
    shows its first rows.

    Examples
    --------
    >>> mask = np.array([[1, 1, 0, 1]], bool)
    >>> objects = entrolens.measure_objects(mask, np.array([[10, 20, 0, 70]]))
    >>> objects
    Objects(2, with areas in pixels)
    >>> objects["area"], [row["mean"] for row in objects]
    (array([2, 1]), [15.0, 70.0])
    """

    def __init__(self, object_table: ObjectTable | VolumeTable) -> None:
        self._table = object_table

    def __len__(self) -> int:
        return self._table.count

    def __repr__(self) -> str:
        table = self._table
        size, counted, power = (
            ("areas", "pixels", "²") if isinstance(table, ObjectTable) else ("volumes", "voxels", "³")
        )
        return f"Objects({len(self):,}, with {size} in {counted if table.unit == 'px' else table.unit + power})"

    def _repr_html_(self) -> str:
        from entrolens.library import notebook

        return notebook.of_table(repr(self), *self._cells)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(self.rows())

    @overload
    def __getitem__(self, key: str) -> np.ndarray: ...
    @overload
    def __getitem__(self, key: int) -> dict[str, Any]: ...
    def __getitem__(self, key: str | int) -> np.ndarray | dict[str, Any]:
        names, rows = self._cells
        if not isinstance(key, str):
            return dict(zip(names, rows[operator.index(key)], strict=True))
        if key not in names:
            raise KeyError(f"there is no column {key!r}; the columns are {', '.join(names)}")
        index = names.index(key)
        return np.array([row[index] for row in rows])

    @cached_property
    def _cells(self) -> tuple[Sequence[str], list[Sequence[Any]]]:
        names, *rows = table_of_objects(self._table)
        return names, rows

    def rows(self) -> list[dict[str, Any]]:
        """Return a dict for each object, in the order of their labels."""
        names, rows = self._cells
        return [dict(zip(names, row, strict=True)) for row in rows]

    def regions(self) -> list[dict[str, Any]]:
        """Return a dict for each of a result's several regions, with its count and the objects' share of its area."""
        return [dict(row) for row in self._table.region_rows]

    def numbers(self) -> np.ndarray:
        """Return an image of the labels, with 0 for the background; for joined objects, a stack of them."""
        return self._table.numbers()

    def save_table(self, path: StrPath, *, overwrite: bool = False) -> None:
        """Write the table (.csv, .tsv), or the outlines as ImageJ's ROIs (.zip) or for QuPath (.geojson)."""
        target = typed_path(path)
        writer = table_writer(target)
        with writing(target, overwrite) as file, closing(writer(file, Places())) as table:
            if isinstance(table, Csv):
                table.add(self._table)
                return
            if isinstance(self._table, VolumeTable):
                raise ValueError("a volume's outlines are written slice by slice: use entrolens threshold --outlines")
            table.add(self._table)

    def save_numbers(self, path: StrPath, *, overwrite: bool = False) -> None:
        """Write `numbers` as an image, with the source's scale."""
        target, calibration = typed_path(path), origin_of(self._table.image).calibration
        if (numbers := self.numbers()).ndim == 2:
            write_bytes(target, encode_image(numbers, target, calibration), overwrite)
            return
        if target.suffix.lower() not in TIFF:
            raise ValueError(f"{target.name} must end in .tif, since it is to hold several pages")
        layout = Layout(range(len(numbers)), slices=len(numbers), is_named=True)
        with writing(target, overwrite) as file, closing(TiffPages(file, layout)) as stack:
            for labels in numbers:
                stack.add(labels, calibration)


def measure_objects(mask: Result | ColourResult | Pixels, image: Pixels) -> Objects:
    """Count and measure the objects of a mask.

    Parameters
    ----------
    mask : Result, ColourResult or (H, W) array
        A result keeps its split objects, regions, pixel size and volumes. An array with several whole numbers
        above 0 is a label image, whose labels stay apart even where they touch. In any other array, what is not 0
        is object, and pixels that touch, even at a corner, are one object.
    image : Image or array
        The values to measure, of the mask's size. An `Image` also gives the scale.

    Returns
    -------
    Objects
        A table with each object's size, place, shape and mean value.

    Notes
    -----
    The measures equal those of scikit-image's ``regionprops``, with Crofton's perimeter.

    Examples
    --------
    >>> image = np.zeros((20, 20), np.uint8)
    >>> image[2:6, 2:6] = image[10:18, 10:15] = 200
    >>> result = entrolens.threshold(image, "otsu", pixel_size="0.5 um")
    >>> [(row["area"], row["unit"]) for row in entrolens.measure_objects(result, image)]
    [(4.0, 'um'), (10.0, 'um')]
    """
    picture = replace(as_image(image), page=0, pages=1)  # its files name no page
    if isinstance(mask, Result | ColourResult):
        result = mask._found
        check_same_size(plane_of(result).pixels, picture.pixels, "the result")
        if result.section:
            return Objects(VolumeTable(result.section, with_pixel_size(picture, result.pixel_size)))
        return Objects(ObjectTable.of(result, picture))
    found = np.asarray(as_mask("mask", mask))
    check_same_size(found, picture.pixels, "the mask")
    if (labels := _as_labels(np.asarray(mask.pixels if isinstance(mask, Image) else mask), found)) is None:
        return Objects(ObjectTable(found, picture))
    objects = Labelled.of_labels(labels)
    return Objects(ObjectTable(objects, picture, labels=objects.values_in(labels).astype(np.uint64)))


def _as_labels(values: Array, found: Bools) -> Array | None:
    """A label image has several whole numbers above 0. Anything else is a mask, and so is white with a soft edge."""
    inside = values[:0] if values.dtype.kind == "b" else values[found]
    if not inside.size or not 0 < inside.min() < inside.max():
        return None
    if values.dtype.kind == "f" and (inside.max().item() > 2**53 or (inside % 1).any()):
        return None
    return None if _is_soft_white(values, inside) else np.where(found, values, 0)


def _is_soft_white(values: Array, inside: Array) -> bool:
    """Labels that reach 255 have flat insides below it too. A resized or blurred mask is flat only where white."""
    if not _NEARLY_WHITE <= inside.max() <= 255:
        return False
    corner = values[:-1, :-1]
    flat = corner[(corner == values[1:, :-1]) & (corner == values[:-1, 1:]) & (corner == values[1:, 1:]) & (corner > 0)]
    flat_grey, grey = (np.count_nonzero(some < _NEARLY_WHITE) for some in (flat, inside))
    return bool(flat_grey < flat.size and flat_grey < _FLAT_EDGE * grey)
