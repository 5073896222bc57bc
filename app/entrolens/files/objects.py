"""The table of a mask's objects, as files."""

import codecs
import csv
import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any, BinaryIO, TextIO

from entrolens.core.masks.joined import VolumeTable
from entrolens.core.masks.objects import ObjectTable
from entrolens.core.pixels.channels import RGB
from entrolens.files.outlines import GeoJson, RoiSet
from entrolens.files.places import Places
from entrolens.files.writing import encode_csv, writing

OUTLINE_ENDINGS = (".zip", ".geojson")
TABLE_ENDINGS = (".csv", ".tsv", *OUTLINE_ENDINGS)
_NO_FORMAT = (".txt", ".dat", ".out", ".log", ".tmp")  # endings that promise nothing, and get CSV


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
