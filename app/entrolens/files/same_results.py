"""Telling that a stopped batch wrote a result already, perhaps with a release that described it differently."""

import csv
import math
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

import numpy as np

from entrolens.core.pixels.calibration import Calibration
from entrolens.core.pixels.image import origin_of
from entrolens.files.encoding import storable_dpi
from entrolens.files.formats.scale import MISUNDERSTOOD
from entrolens.files.reading import ImageError, ImageFile

_ROUNDING = 1e-4  # of a pixel's side, as tags and tables hold it
_DPI_ROUNDING = 0.1  # PNG stores whole pixels a metre, which earlier releases rounded to a tenth of a dpi


def hold_the_same(new: Path, old: Path) -> bool:
    """The same pixels, or the same objects. Their scale and other measures may differ."""
    with suppress(ImageError, csv.Error, KeyError):
        return _same_objects(new, old) if old.suffix == ".csv" else _same_pixels(new, old)
    return False


def differ_in_scale(new: Path, old: Path) -> bool:
    """For two files that hold the same pixels or objects."""
    wanted = _scale_of_table(new) if old.suffix == ".csv" else _scale_of_image(new)
    return wanted is not None and not has_scale(old, wanted)


def has_scale(result: Path, wanted: Calibration) -> bool:
    """Whether a mask, an image of labels or a table of objects has that scale, as far as its format can store it."""
    if result.suffix == ".csv":
        side = math.sqrt(wanted.width * wanted.height)
        stored = _scale_of_table(result)
        return stored is None or _are_equal(stored, replace(wanted, width=side, height=side, spacing=None), False)
    stored = _scale_of_image(result)
    if result.suffix != ".png" or not wanted.is_measured:
        return _are_equal(stored, wanted, with_steps=result.suffix != ".png")
    if (dpi := storable_dpi(wanted)) is None:
        return not stored.is_measured or _are_equal(stored, wanted, with_steps=False)
    return bool(stored.dpi and np.allclose(stored.dpi, dpi, _ROUNDING, _DPI_ROUNDING))


def _are_equal(stored: Calibration, wanted: Calibration, with_steps: bool) -> bool:
    def sizes(one: Calibration) -> list[float]:
        lengths = [one.width, one.height, (one.spacing or 0) * with_steps] if one.is_measured else [0, 0, 0]
        return [*lengths, (one.interval or 0) * with_steps]

    stored = stored.converted_to(wanted.unit) if stored.is_measured and wanted.is_measured else stored
    same_unit = stored.unit == wanted.unit or not wanted.is_measured
    return same_unit and np.allclose(sizes(stored), sizes(wanted), _ROUNDING, 0)


def _scale_of_image(path: Path) -> Calibration:
    file = ImageFile(path)
    try:
        return origin_of(file.read()).calibration
    finally:
        file.let_go()


def _scale_of_table(path: Path) -> Calibration | None:
    """A square pixel of its first object's area. None if it has no object."""
    with path.open(encoding="utf-8-sig", errors="replace") as table, suppress(csv.Error, *MISUNDERSTOOD):
        for row in csv.DictReader(table):
            side = math.sqrt(float(row["area"]) / float(row["pixels"]))
            return Calibration.of(side, side, row["unit"], source="a table")
    return None


def _same_objects(*tables: Path) -> bool:
    with (
        tables[0].open(encoding="utf-8-sig") as first,
        tables[1].open(encoding="utf-8-sig", errors="replace") as second,
    ):
        objects = (((row["label"], row["pixels"]) for row in csv.DictReader(table)) for table in (first, second))
        return all(one == other for one, other in zip_longest(*objects))


def _same_pixels(*paths: Path) -> bool:
    first, second = map(ImageFile, paths)
    try:
        pages = ((first.read(page).pixels, second.read(page).pixels) for page in range(first.pages))
        return first.pages == second.pages and all(np.array_equal(*pair) for pair in pages)
    finally:
        first.let_go()
        second.let_go()
