"""Telling that a stopped batch wrote a result already, perhaps with a release that described it differently."""

import csv
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path

import numpy as np

from entrolens.files.reading import ImageError, ImageFile


def hold_the_same(new: Path, old: Path) -> bool:
    """The same pixels, or the same objects. Their scale and other measures may differ."""
    with suppress(ImageError, csv.Error, KeyError):
        return _same_objects(new, old) if old.suffix == ".csv" else _same_pixels(new, old)
    return False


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
