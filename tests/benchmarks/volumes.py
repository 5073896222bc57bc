"""Labelling 512³ against SciPy, the memory that it takes, and the embryos' nuclei."""

import statistics
import time
import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np
import tifffile
from scipy import ndimage

from entrolens.core.masks.cleaning import Cleaning
from entrolens.core.masks.volume import Slice, Volume
from tests.benchmarks.measuring import at_most, ms, table
from tests.benchmarks.splitting import EMBRYO_SPACING, pairs, score
from tests.support import shared_data

PLAIN = Cleaning(fill_holes=False, split=0, min_size=0, max_size=None, min_circularity=0, drop_edge=False)
TEXTURES = {"large blobs": (6, 1.5), "small blobs": (2, 1.5), "a sponge": (2, 0), "noise": (0, 1.5)}  # blur, level


def texture(blur, level):
    tile = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal((256,) * 3, np.float32), blur, mode="wrap")
    return np.tile(tile > level * tile.std(), (2, 2, 2))


def volume_of(mask, pixels, spacing=(1, 1, 1), **cleaning):
    return Volume(lambda z: Slice(mask[z], pixels[z], None, None), len(mask), replace(PLAIN, **cleaning), spacing)


def labelled(mask):
    """With every slice's labels painted, as SciPy's are."""
    volume = volume_of(mask, mask)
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
    return f"{mask.mean():.0%}", f"{count:,}", f"{peak / 1e6:.0f} MB", ms(ours), ms(theirs), *at_most(ours / theirs, 1)


def embryo(image, labels):
    pixels, truth = tifffile.imread(image), tifffile.imread(labels)
    cells = [image.stem, len(np.unique(truth)) - 1]
    for strength in (0, 1):
        volume = volume_of(truth > 0, pixels, EMBRYO_SPACING, split=strength)
        found = np.stack([volume.numbers(z) for z in range(len(truth))])
        cells.append(f"{volume.count}; {score(found, truth, 0)[0]:.1f}")
    return cells


def main():
    if shared_data() is not None:
        rows = [embryo(*files) for files in pairs("volumes/embryo")]
        print(table(["true mask of", "nuclei", "unsplit: count; F1", "split: count; F1"], rows))
    rows = [[name, *speed(texture(*recipe))] for name, recipe in TEXTURES.items()]
    print(table(["512³ of", "covered", "objects", "peak", "Entrolens", "SciPy", "ratio", "target", ""], rows))
