"""The first suggestion on the public images made large, where the search sees only a sample of the pixels."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from scipy import ndimage

from entrolens.core.basics.progress import Watcher, watched_by
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.image import as_image
from entrolens.core.search.context import SearchContext
from entrolens.core.search.suggesting import Search
from entrolens.core.settings import DEFAULTS
from tests.benchmarks.measuring import table
from tests.benchmarks.truth_sets import f_measure, truth_sets

SHAPE = (2400, 3200)
ZOOMS = {"mirrored": 1, "enlarged three times, then mirrored": 3}
IN_THE_MANUAL = ("sirst", "drive", "worms")  # the sets whose loss it explains


def made_large(array, zoom, order):
    """Enlarged, and then mirrored or cut to SHAPE."""
    planes = np.moveaxis(np.atleast_3d(array), 2, 0)[:, : SHAPE[0] // zoom, : SHAPE[1] // zoom]
    array = np.dstack([ndimage.zoom(one, zoom, order=order, mode="nearest", grid_mode=True) for one in planes])
    missing = [(0, side - own) for side, own in zip(SHAPE, array.shape, strict=False)]
    return np.pad(array, [*missing, (0, 0)], "symmetric").squeeze()


def on_image(example):
    """At each zoom."""
    figures = []
    for zoom in ZOOMS.values():
        image, truth = as_image(made_large(example[0].pixels, zoom, 1)), made_large(example[1], zoom, 0)
        with watched_by(Watcher(alone=True)):
            (first,) = Search.of(SearchContext(image, DEFAULTS)).best(None, 1)
            figures.append(f_measure(Pipeline(image).result(first).mask(), truth))
    return figures


def main():
    sets = truth_sets()
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        found = [pool.map(on_image, examples) for examples in sets.values()]
        means = np.array([np.mean(list(images), axis=0) for images in found])
    return tables(dict(zip(sets, means, strict=True)))


def tables(means):
    print(table(["set", *ZOOMS], [[name, *own.round(1)] for name, own in means.items()]))
    shown = {f"all {len(means)}": np.mean(list(means.values()), axis=0)} | {name: means[name] for name in IN_THE_MANUAL}
    rows = [[zoom, *(own[index].round(1) for own in shown.values())] for index, zoom in enumerate(ZOOMS)]
    return {"large": table(["mean F, %", *shown], rows)}
