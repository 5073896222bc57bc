"""The table of a mask's objects, for the library and for files."""

import codecs
import csv
import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any, BinaryIO, TextIO

import numpy as np

from entrolens.core.basics.arrays import Array, Bools
from entrolens.core.masks.fusion import ColourResult
from entrolens.core.masks.joined import VolumeTable
from entrolens.core.masks.labelled import Labelled
from entrolens.core.masks.objects import ObjectTable, plane_of
from entrolens.core.masks.result import Result
from entrolens.core.pixels.channels import RGB
from entrolens.core.pixels.image import Image, as_image, origin_of, with_pixel_size
from entrolens.core.scoring.scores import as_mask, check_same_size
from entrolens.files.encoding import TIFF, Layout, TiffPages, encode_image
from entrolens.files.outlines import GeoJson, RoiSet
from entrolens.files.places import Places
from entrolens.files.typed import StrPath, typed_path
from entrolens.files.writing import encode_csv, write_bytes, writing

OUTLINE_ENDINGS = (".zip", ".geojson")
TABLE_ENDINGS = (".csv", ".tsv", *OUTLINE_ENDINGS)
_NEARLY_WHITE = 250  # filters round 255 down
_FLAT_EDGE = 0.05  # of a soft edge's pixels lie in flat squares of 2 × 2; of any label but a line, a quarter or more
_NO_FORMAT = (".txt", ".dat", ".out", ".log", ".tmp")  # endings that promise nothing, and get CSV


class Objects:
    """What `measure_objects` returns."""

    def __init__(self, object_table: ObjectTable | VolumeTable) -> None:
        self._table = object_table

    def __len__(self) -> int:
        return self._table.count

    def rows(self) -> list[dict[str, Any]]:
        """A dict for each object, in the order of their labels."""
        names, *rows = table_of_objects(self._table)
        return [dict(zip(names, row, strict=True)) for row in rows]

    def regions(self) -> list[dict[str, Any]]:
        """For a result with several regions, a dict for each, with its count and the objects' share of its area."""
        return [dict(row) for row in self._table.region_rows]

    def numbers(self) -> np.ndarray:
        """An image of the labels, with 0 for the background; for joined objects, a stack of them."""
        return self._table.numbers()

    def save_table(self, path: StrPath, *, overwrite: bool = False) -> None:
        """As the name's ending says: a table, or outlines."""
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


def measure_objects(mask: Any, image: Any) -> Objects:
    """The objects of a mask, a result or a label image, with their sizes in the image's unit and their values in it."""
    picture = replace(as_image(image), page=0, pages=1)  # its files name no page
    if isinstance(mask, Result | ColourResult):
        check_same_size(plane_of(mask).pixels, picture.pixels, "the result")
        if mask.section:
            return Objects(VolumeTable(mask.section, with_pixel_size(picture, mask.pixel_size)))
        return Objects(ObjectTable.of(mask, picture))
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


class Csv:
    """Takes a stack a page at a time. Without `names`, the first page decides the columns."""

    def __init__(self, file: BinaryIO, places: Places, names: Sequence[str] = ()) -> None:
        self._file, self._places, self._names, self._begun = file, places, names, False

    def add(self, table: ObjectTable | VolumeTable) -> None:
        names, *rows = table_of_objects(table, self._places)
        if table.image.pages > 1 and isinstance(table, ObjectTable):
            names, rows = ["page", *names], [(table.image.page, *row) for row in rows]
        self._names = self._names or names
        if names != self._names:  # only pages in colour have its means
            rows = [[*map(dict(zip(names, row, strict=True)).get, self._names)] for row in rows]
        if self._begun:
            self._file.write(self._encoded(rows).removeprefix(codecs.BOM_UTF8))
        else:
            data = self._encoded([self._names, *rows])
            needs_mark = not (data.startswith(codecs.BOM_UTF8) or _unit_of(table).isascii())  # for the rows to come
            self._file.write(codecs.BOM_UTF8 * needs_mark + data)
        self._begun = True

    def close(self) -> None:
        """A table needs no ending."""

    def _encoded(self, rows: list[Sequence[Any]]) -> bytes:
        return encode_csv(rows)


class _Tsv(Csv):
    def _encoded(self, rows: list[Sequence[Any]]) -> bytes:
        """By way of CSV, whose cells are safe to open in a spreadsheet."""
        text = io.StringIO()
        csv.writer(text, "excel-tab").writerows(csv.reader(io.StringIO(encode_csv(rows).decode(), newline="")))
        return text.getvalue().encode()


ObjectWriter = Csv | RoiSet | GeoJson
WriterMaker = Callable[[BinaryIO, Places], ObjectWriter]
_WRITERS: dict[str, WriterMaker] = {".csv": Csv, ".tsv": _Tsv, ".zip": RoiSet, ".geojson": GeoJson}


def table_writer(path: Path) -> WriterMaker:
    ending = path.suffix.lower()
    if ending in _NO_FORMAT or not any(map(str.isalpha, ending)):
        return Csv
    if ending not in TABLE_ENDINGS:
        raise ValueError(
            f"objects cannot be saved as {ending}: {path.name} must end in .csv or .tsv for a table, "
            "or in .zip or .geojson for outlines"
        )
    return _WRITERS[ending]


def writer_like(table: Path) -> WriterMaker:
    """For CSV with the columns of the table that is there, which an earlier release may have written."""
    with table.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        names = file.readline().rstrip().split(",")
    return partial(Csv, names=names)


def outline_writer(path: Path) -> WriterMaker:
    if path.suffix.lower() not in OUTLINE_ENDINGS:
        raise ValueError(f"{path.name} must end in .zip for ImageJ's ROIs, or in .geojson for QuPath")
    return _WRITERS[path.suffix.lower()]


def table_of_objects(object_table: ObjectTable | VolumeTable, places: Places | None = None) -> Iterator[Sequence[Any]]:
    """The headings, and then the rows."""
    named = object_table.columns | (places.columns(object_table) if places else {})
    names, columns = list(named), [column.tolist() for column in named.values()]
    after = names.index("area" if "area" in names else "volume") + 1
    yield [*names[:after], "unit", *names[after:]]
    yield from zip(*columns[:after], repeat(_unit_of(object_table)), *columns[after:], strict=False)


def _unit_of(table: ObjectTable | VolumeTable) -> str:
    return table.unit.replace("µ", "u").replace("Å", "angstrom")  # ASCII needs no byte-order mark


def join_tables(tables: Mapping[str, Path], target: Path) -> None:
    """One table from those of many files, each named in a first column. Only one is in memory at a time."""

    def reading(path: Path) -> TextIO:
        return path.open(encoding="utf-8-sig", newline="")

    names = dict.fromkeys(("file", "page"))
    is_ascii = all(map(str.isascii, tables))
    for path in tables.values():
        with reading(path) as table:
            names |= dict.fromkeys(next(csv.reader(table), ()))
        with path.open("rb") as raw:
            is_ascii &= raw.read(len(codecs.BOM_UTF8)) != codecs.BOM_UTF8
    if colours := [name for name in (f"mean_{colour}" for colour in RGB) if name in names]:
        # They keep their place, whichever file first had them.
        names = dict.fromkeys([*list(names)[: list(names).index("touches_edge") + 1], *colours, *names])
    with writing(target, overwrite=True) as joined:
        joined.write(codecs.BOM_UTF8 * (not is_ascii) + encode_csv([list(names)]))
        for file, path in tables.items():
            with reading(path) as table:
                rows = ([file, *map(row.get, list(names)[1:])] for row in csv.DictReader(table))
                joined.write(encode_csv(rows).removeprefix(codecs.BOM_UTF8))
