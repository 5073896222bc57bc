"""The table of a mask's objects, for the library and for files."""

import codecs
import csv
from collections.abc import Iterator, Mapping, Sequence
from itertools import repeat
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from entrolens.core.masks.objects import ObjectTable
from entrolens.core.pixels.image import as_image, origin_of
from entrolens.core.scoring.scores import as_mask, check_same_size
from entrolens.files.encoding import encode_image
from entrolens.files.typed import StrPath, typed_path
from entrolens.files.writing import encode_csv, write_bytes, writing


class Objects:
    """What `measure_objects` returns."""

    def __init__(self, object_table: ObjectTable) -> None:
        self._table = object_table

    def __len__(self) -> int:
        return self._table.count

    def rows(self) -> list[dict[str, Any]]:
        """A dict for each object, in the order of their labels."""
        names, *rows = table_of_objects(self._table)
        return [dict(zip(names, row, strict=True)) for row in rows]

    def numbers(self) -> np.ndarray:
        """An image of the labels, with 0 for the background."""
        return self._table.numbers()

    def save_table(self, path: StrPath, *, overwrite: bool = False) -> None:
        write_bytes(typed_path(path), encode_csv(table_of_objects(self._table)), overwrite)

    def save_numbers(self, path: StrPath, *, overwrite: bool = False) -> None:
        target, calibration = typed_path(path), origin_of(self._table.image).calibration
        write_bytes(target, encode_image(self.numbers(), target, calibration), overwrite)


def measure_objects(mask: Any, image: Any) -> Objects:
    """The objects of a mask, with their sizes in the image's calibrated unit and their values in the image."""
    found, picture = np.asarray(as_mask("mask", mask)), as_image(image)
    check_same_size(found, picture.pixels, "the mask")
    return Objects(ObjectTable(found, picture))


def table_of_objects(object_table: ObjectTable) -> Iterator[Sequence[Any]]:
    """The headings, and then the rows."""
    names, columns = list(object_table.columns), [column.tolist() for column in object_table.columns.values()]
    after = names.index("area") + 1
    unit = object_table.unit.replace("µ", "u").replace("Å", "angstrom")  # ASCII needs no byte-order mark
    yield [*names[:after], "unit", *names[after:]]
    yield from zip(*columns[:after], repeat(unit), *columns[after:], strict=False)


def join_tables(tables: Mapping[str, Path], target: Path) -> None:
    """One table from those of many files, each named in a first column. Only one is in memory at a time."""

    def reading(path: Path) -> TextIO:
        return path.open(encoding="utf-8-sig", newline="")

    names = dict.fromkeys(("file", "page"))
    for path in tables.values():
        with reading(path) as table:
            names |= dict.fromkeys(next(csv.reader(table), ()))
    with writing(target, overwrite=True) as joined:
        joined.write(codecs.BOM_UTF8 * (not all(map(str.isascii, tables))) + encode_csv([list(names)]))
        for file, path in tables.items():
            with reading(path) as table:
                rows = ([file, *map(row.get, list(names)[1:])] for row in csv.DictReader(table))
                joined.write(encode_csv(rows).removeprefix(codecs.BOM_UTF8))
