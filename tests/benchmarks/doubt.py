"""Hits and false alarms of the note on noise and of a batch's doubt, on the public truth sets.

For a left-out figure, the constants are chosen from a grid without one set, and then tried on that set.
"""

import math
from itertools import product
from unittest.mock import patch

import numpy as np
from scipy import ndimage

import entrolens
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels import noise
from entrolens.core.pixels.channels import channel_of
from entrolens.core.search import doubt
from entrolens.core.search.suggesting import settings_of
from tests.benchmarks.measuring import table
from tests.benchmarks.truth_sets import f_measure, truth_sets

CROP, MARGIN, CROPS_AN_IMAGE = 96, 8, 8
NOISE_GRID = {"_BEND": (0.08, 0.15, 0.3), "_BLUR": (7, 9, 12), "_PEAK": (1.3, 1.5)}  # less bend loses vignettes
BATCH_GRID = {"_FAR": tuple(map(math.log, (5, 10, 20))), "_LESS_CLEAR": (0.1, 0.15, 0.2, 0.25, 0.3, 1)}
NOISE_COST, BATCH_COST = 10, 2  # of a false alarm, in hits
EXAMPLES, POOR = (0, 3), 50  # the images whose first suggestion is a batch's recipe; an F-measure


def crops(grey, truth):
    """A few that lie away from any object and are not constant, and a few that hold object and background."""
    corners = product(*(range(0, side - CROP + 1, CROP) for side in truth.shape))
    places = [np.s_[top : top + CROP, left : left + CROP] for top, left in corners]
    near = ndimage.maximum_filter(truth, 2 * MARGIN + 1)
    empty = [at for at in places if not near[at].any() and np.ptp(grey[at])]
    held = [at for at in places if truth[at][MARGIN:-MARGIN, MARGIN:-MARGIN].any() and truth[at].mean() < 0.9]
    return [[grey[at] for at in some[:: len(some) // CROPS_AN_IMAGE + 1]] for some in (empty, held)]


def batch(pairs, example):
    """(share, separation, F-measure) of each mask."""
    settings = settings_of(entrolens.suggest(pairs[example][0], count=1)[0])
    results = ((Pipeline(image).final(settings), truth) for image, truth in pairs)
    return [(result.share, doubt.separation(result), f_measure(result.mask(), truth)) for result, truth in results]


def judged(module, grid, alarms, wanted, sets, cost):
    """The table's rows, for `alarms()` against `wanted`. Also prints what all sets together choose."""
    wanted, sets, tried = np.array(wanted), np.array(sets), []
    choices = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    for choice in choices:
        with patch.multiple(module, **choice):
            tried.append(alarms())
    tried = np.array(tried)
    gains, left_out = tried * np.where(wanted, 1, -cost), np.zeros(len(sets), bool)
    for name in set(sets):
        left_out[sets == name] = tried[gains[:, sets != name].sum(axis=1).argmax(), sets == name]
    print(f"All sets together choose {choices[gains.sum(axis=1).argmax()]}.")
    return [counts(np.array(alarms()), wanted), counts(left_out, wanted)]


def counts(alarms, wanted):
    return [f"{alarms[part].sum()} of {part.sum()}" for part in (wanted, ~wanted)]


def noise_rows(sets):
    greys = [(name, channel_of(image.pixels, "grey", None), truth) for name in sets for image, truth in sets[name]]
    cases = [
        (crop, empty, name)
        for name, grey, truth in greys
        for empty, some in zip((True, False), crops(grey, truth), strict=True)
        for crop in some
    ]
    pieces, wanted, names = zip(*cases, strict=True)
    shipped, left_out = judged(
        noise, NOISE_GRID, lambda: [noise.is_only_noise(piece, None) for piece in pieces], wanted, names, NOISE_COST
    )
    whole = sum(noise.is_only_noise(grey, None) for _, grey, _ in greys)
    return [
        ("only noise, whole images", "", f"{whole} of {len(greys)}"),
        ("only noise, crops", *shipped),
        ("the same, left out", *left_out),
    ]


def batch_rows(batches):
    def alarms(with_separation=True):
        columns = (list(zip(*masks, strict=True))[: 1 + with_separation] for masks in batches.values())
        return [bool(reason) for known in columns for reason in doubt.doubts_in_batch(*known)]

    poor, names = zip(*((f < POOR, name) for (name, _), masks in batches.items() for *_, f in masks), strict=True)
    shipped, left_out = judged(doubt, BATCH_GRID, alarms, poor, names, BATCH_COST)
    return [
        ("a batch's doubt", *shipped),
        ("the same, left out", *left_out),
        ("by the object's share alone", *counts(np.array(alarms(with_separation=False)), np.array(poor))),
    ]


def main():
    sets = truth_sets()
    batches = {(name, example): batch(pairs, example) for name, pairs in sets.items() for example in EXAMPLES}
    print(table(("", "hits", "false alarms"), noise_rows(sets) + batch_rows(batches)))
