"""Labelling 512³ against SciPy, and the memory that it takes."""

import statistics
import time
import tracemalloc
from functools import partial

import numpy as np
from scipy import ndimage

from entrolens.core.masks.cleaning import Cleaning
from entrolens.core.masks.volume import Slice, Volume
from tests.benchmarks.measuring import ms, ratio, table

PLAIN = Cleaning(fill_holes=False, split=0, min_size=0, max_size=None, min_circularity=0, drop_edge=False)
TEXTURES = {"large blobs": (6, 1.5), "small blobs": (2, 1.5), "a sponge": (2, 0), "noise": (0, 1.5)}  # blur, level


def texture(blur, level):
    tile = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal((256,) * 3, np.float32), blur, mode="wrap")
    return np.tile(tile > level * tile.std(), (2, 2, 2))


def labelled(mask):
    """With every slice's labels painted, as SciPy's are."""
    volume = Volume(lambda z: Slice(mask[z], mask[z], None, None), len(mask), PLAIN, (1, 1, 1))
    for z in range(len(mask)):
        volume.numbers(z)
    return volume.count


def processor_times(*works):
    """The median of three turns each, and what each gave."""
    times, results = [[] for _ in works], [None] * len(works)
    for _ in range(3):
        for index, work in enumerate(works):
            start = time.process_time()
            results[index] = work()
            times[index].append(time.process_time() - start)
    return [statistics.median(record) for record in times], results


def speed(mask):
    (ours, theirs), (count, their_count) = processor_times(
        partial(labelled, mask), lambda: ndimage.label(mask, np.ones((3, 3, 3)))[1]
    )
    assert count == their_count
    tracemalloc.start()
    labelled(mask)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{100 * mask.mean():.0f} %", f"{count:,}", f"{peak / 1e6:.0f} MB", ms(ours), ms(theirs), ratio(ours, theirs)


def main():
    rows = [[name, *speed(texture(*recipe))] for name, recipe in TEXTURES.items()]
    headings = ["512³ of", "covered", "objects", "peak memory", "Entrolens", "`scipy.ndimage.label`", "ratio"]
    return {"volumes": table(headings, rows)}
