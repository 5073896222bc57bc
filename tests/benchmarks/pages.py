"""Reading every page of a file: ten times the pages should take about ten times as long."""

import os
import tempfile
from functools import partial
from pathlib import Path

import imagecodecs
import numpy as np
import PIL.Image
import tifffile

import entrolens
from entrolens.files.lessons import load_lesson
from tests.benchmarks.measuring import medians, ms, ratio, table


def page_by_page(path, stack, **options):
    with tifffile.TiffWriter(path) as tiff:
        for page in stack:
            tiff.write(page, **options)


def with_pillow(path, stack, **options):
    first, *rest = map(PIL.Image.fromarray, stack)
    first.save(path, save_all=True, append_images=rest, **options)


WRITERS = {
    "TIFF, bands in one page": lambda path, stack: tifffile.imwrite(
        path, np.moveaxis(stack, 0, -1), photometric="minisblack", planarconfig="contig", compression="zlib"
    ),
    "TIFF, fax": lambda path, stack: with_pillow(path, stack > 200, format="TIFF", compression="group4"),
    "TIFF, page by page": page_by_page,
    "TIFF, page by page with no metadata": partial(page_by_page, metadata=None),
    "TIFF, ImageJ": partial(tifffile.imwrite, imagej=True),
    "TIFF, OME": partial(tifffile.imwrite, ome=True),
    "APNG, 16 bits": lambda path, stack: path.write_bytes(imagecodecs.apng_encode(stack * np.uint16(257))),
    "GIF": partial(with_pillow, format="GIF"),
    "lesson, a page of prose each": lambda path, stack: path.write_text(
        "# T\n## S\n" + "Some words.\n" * 50 * len(stack)
    ),
}


def read_all(path, count):
    return load_lesson(path) if "lesson" in path.name else [entrolens.read_image(path, page) for page in range(count)]


def main():
    rows, stack = [], np.random.default_rng(0).integers(0, 256, (1000, 64, 64), np.uint8)
    with tempfile.TemporaryDirectory() as folder:
        for name, write in WRITERS.items():
            works = []
            for count in (100, 1000):
                write(path := Path(folder, f"{name} {count}"), stack[:count])
                os.utime(path, (1e9, 1e9))
                works.append(partial(read_all, path, count))
            few, many = medians(*works, rounds=7)
            rows.append((name, ms(few), ms(many), ratio(many, few)))
    return {"pages": table(["pages of 64 × 64", "100", "1,000", "ratio"], rows)}
