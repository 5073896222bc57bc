"""The first suggestion on the public images made large, where the search sees only a sample of the pixels."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from unittest.mock import patch

import numpy as np
from scipy import ndimage

from entrolens.core.basics.progress import Watcher, watched_by
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.image import as_image
from entrolens.core.search import sampling
from entrolens.core.search.context import SearchContext
from entrolens.core.search.suggesting import Search
from entrolens.core.settings import DEFAULTS
from tests.benchmarks.measuring import table
from tests.benchmarks.suggestions import f_measure, left_out, line
from tests.benchmarks.truth_sets import truth_sets

SHAPE = (2400, 3200)
ROUGHNESSES = (0.04, 0.08, 0.15, 0.3)
ZOOMS = {"at their own scale": 1, "at three times that": 3}


def made_large(array, zoom, order):
    """Enlarged, and then mirrored or cut to SHAPE."""
    planes = np.moveaxis(np.atleast_3d(array), 2, 0)[:, : SHAPE[0] // zoom, : SHAPE[1] // zoom]
    array = np.dstack([ndimage.zoom(one, zoom, order=order, mode="nearest", grid_mode=True) for one in planes])
    missing = [(0, side - own) for side, own in zip(SHAPE, array.shape, strict=False)]
    return np.pad(array, [*missing, (0, 0)], "symmetric").squeeze()


def on_image(example):
    """[zoom, roughness]"""
    figures = []
    for zoom in ZOOMS.values():
        image, truth = as_image(made_large(example[0].pixels, zoom, 1)), made_large(example[1], zoom, 0)
        by_stride = {}
        for roughness in ROUGHNESSES:
            with patch.object(sampling, "_MOST_ROUGHNESS", roughness), watched_by(Watcher(alone=True)):
                context = SearchContext(image, DEFAULTS)
                if (stride := context.sample.stride) not in by_stride:
                    (first,) = Search.of(context).best(None, 1)
                    by_stride[stride] = f_measure(Pipeline(image).result(first).mask(), truth)
            figures.append(by_stride[stride])
    return np.reshape(figures, (len(ZOOMS), -1))


def main():
    sets = truth_sets()
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        found = [pool.map(on_image, examples) for examples in sets.values()]
        means = np.array([np.mean(list(images), axis=0) for images in found])
    figures = left_out(means.swapaxes(1, 2), lambda both: both.mean(axis=1))
    shipped = means[:, :, ROUGHNESSES.index(sampling._MOST_ROUGHNESS)]
    rows = [line(name, figures[:, row], shipped[:, row])[:-1] for row, name in enumerate(ZOOMS)]
    print(table(["mean F, %", *sets, "mean, left out", "mean, as shipped"], rows))
