"""Timing, test images and tables for the benchmarks."""

import math
import os
import platform
import statistics
import time

import numpy as np

import entrolens
from entrolens.files.bundled import samples

DARK_OBJECTS = {"dibco2009": True, "bbbc039": False}


def machine():
    return f"{os.cpu_count()} cores, {platform.machine()} {platform.system()}, Python {platform.python_version()}"


def photograph(megapixels, colour=False, bits=8):
    """A sample, tiled. The 16-bit one has noise in its low bits, so that its values really are many."""
    tile = entrolens.read_image(samples()["astronaut" if colour else "camera"].path).pixels
    if bits == 16:
        tile = tile * np.uint16(256) + np.random.default_rng(0).integers(0, 256, tile.shape, np.uint16)
    side = round(1000 * megapixels**0.5)
    return np.pad(tile, [(0, side - 512)] * 2 + [(0, 0)] * colour, "wrap")


def medians(*works, rounds):
    """Median seconds of each. They take turns, so that the machine's moods touch all alike."""
    times = [[] for _ in works]
    for _ in range(rounds + 1):
        for work, record in zip(works, times, strict=True):
            start = time.perf_counter()
            work()
            record.append(time.perf_counter() - start)
    return [statistics.median(record[1:]) for record in times]


def ms(seconds):
    return f"{1000 * seconds:,.{1 if seconds < 0.1 else 0}f} ms"


def ratio(own, other):
    """Two decimals, or two significant digits where those would be lost."""
    value = own / other
    return f"{value:.{max(2, 1 - math.floor(math.log10(value)))}f}×"


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines) + "\n"
