"""Suggestions, marks, doubt and tuning on the public truth sets.

Each row is run with a grid of constants. A set's figure is that of the constants which do best on the other sets.
"""

import itertools
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from multiprocessing import get_context

import numpy as np
from scipy import ndimage

from entrolens.core.basics.progress import Watcher, watched_by
from entrolens.core.masks.marks import BACKGROUND, OBJECT, Marks
from entrolens.core.pipeline import Pipeline
from entrolens.core.search import doubt, ranking, tuning
from entrolens.core.search.context import SearchContext
from entrolens.core.search.suggesting import Search
from entrolens.core.settings import DEFAULTS
from entrolens.gui.state.values import FIRST_SETTINGS
from tests.benchmarks.measuring import table
from tests.benchmarks.truth_sets import truth_sets
from tests.support import dots

SHIPPED, CORRECTIONS, SPLITS = ranking.CONSTANTS, 8, 12
EVIDENCE = [
    replace(SHIPPED, terms=(edges, 6, 3, calm, contrast))
    for edges, calm, contrast in itertools.product((3, 4), (0.5, 1, 1.5), (1, 2))
]
SCATTERED = [replace(SHIPPED, near_miss=miss, tightness=tight) for miss in (0.35, 0.7) for tight in (0, 0.3, 0.6)]
CORRECTED = [replace(SHIPPED, steepness=steep, trust=trust) for steep in (3, 4.5) for trust in (0.5, 0.7, 1)]
CAUTIONS = [tuning.Caution(*values) for values in itertools.product((0.02, 0.04, 0.08), (0.25, 0.5, 1), (0.5, 1, 2))]


def f_measure(mask, truth):
    areas = np.count_nonzero(mask) + np.count_nonzero(truth)
    return 200 * np.count_nonzero(mask & truth) / areas if areas else 100.0


def deepest_errors(mask, truth):
    """The places of the largest connected error, the deepest first."""
    parts = [ndimage.label(errors)[0] for errors in (truth & ~mask, mask & ~truth)]
    sizes = [np.bincount(labels.ravel(), minlength=2)[1:] for labels in parts]
    side = int(sizes[1].max() > sizes[0].max())
    if not sizes[side].max():
        return []
    (box,) = ndimage.find_objects((region := parts[side] == sizes[side].argmax() + 1).view(np.uint8))
    depth = ndimage.distance_transform_edt(np.pad(region[box], 1))[1:-1, 1:-1]
    rows, columns = np.unravel_index(np.argsort(-depth, axis=None)[: min(CORRECTIONS, sizes[side].max())], depth.shape)
    return ((rows + box[0].start) * truth.shape[1] + columns + box[1].start).tolist()


def on_image(example):
    """Every mask is computed in full from the suggested settings."""
    image, truth = example
    pipeline = Pipeline(image)
    with watched_by(Watcher(alone=True)):
        search = Search.of(SearchContext(image, DEFAULTS))
    table = search.table
    mask = cache(lambda index: Pipeline(image).result(table.settings(index)).mask())
    score, errors = (
        cache(lambda index: f_measure(mask(index), truth)),
        cache(lambda index: deepest_errors(mask(index), truth)),
    )

    def best(marks, constants, count=1):
        return ranking.different(table, search.belief(marks, constants), count)

    def corrected(constants, in_order=False):
        marks, shown = Marks.none(truth.shape), best(None, constants)
        for _ in range(CORRECTIONS):
            for place in [place for place in errors(shown[-1]) if place not in marks.places][:1]:
                marks = marks.painted(np.array([place]), OBJECT if truth.flat[place] else BACKGROUND)
            shown += best(marks if in_order else replace(marks, turns=0 * marks.turns), constants)
        return list(map(score, shown))

    sixes = [list(map(score, best(None, constants, 6))) for constants in EVIDENCE]
    marked, beliefs, suggested = (
        [Marks.of(dots(truth, 10, seed), truth.shape) for seed in range(3)],
        search.belief(None),
        best(None, SHIPPED, 6),
    )
    openings = [
        (settings, pipeline.result(settings)) for settings in (FIRST_SETTINGS, replace(FIRST_SETTINGS, dark=True))
    ]
    return {
        "first": [six[0] for six in sixes],
        "six": [max(six) for six in sixes],
        "scattered": [np.mean([score(best(marks, constants)[0]) for marks in marked]) for constants in SCATTERED],
        "corrected": list(map(corrected, CORRECTED)),
        "in order": [corrected(constants, True) for constants in CORRECTED],
        "doubts": [
            (f_measure(result.mask(), truth), max(map(score, suggested)),
             bool(doubt.doubt(search, beliefs, suggested[0], settings, result)))
            for settings, result in openings
        ],
    }  # fmt: skip


def tuned(examples):
    """[with the rest unlabelled, under each caution; then without them], on the rest, over seeded splits."""
    with watched_by(Watcher(alone=True)):
        grid, random = tuning.Grid([image for image, _ in examples], DEFAULTS), np.random.default_rng(0)
        scores = np.array([grid.scores(*example) for example in examples])
        tables = [grid.table(image, range(len(grid.planes))) for image, _ in examples]
        score = cache(
            lambda settings, index: f_measure(Pipeline(examples[index][0]).result(settings).mask(), examples[index][1])
        )
        rows = []
        for _ in range(SPLITS):
            order = random.permutation(len(examples)).tolist()
            mean, rest = scores[order[:3]].mean(axis=0), order[3:]
            found = [grid.ranking(mean, [tables[index] for index in rest], caution)[0] for caution in CAUTIONS]
            rows.append([np.mean([score(one, index) for index in rest]) for one in (*found, grid.ranking(mean, [])[0])])
    return np.mean(rows, axis=0)


def left_out(figures, merit=lambda figures: figures):
    """From [set, constants, ...] to [set, ...]."""
    return np.array(
        [own[merit(np.delete(figures, index, axis=0).mean(axis=0)).argmax()] for index, own in enumerate(figures)]
    )


def line(name, figures, shipped, target=""):
    return [
        name,
        *(f"{figure:.1f}" for figure in figures),
        f"**{np.mean(figures):.1f}**",
        f"{np.mean(shipped):.1f}",
        target,
    ]


def main():
    sets = truth_sets()
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        tunings = pool.map(tuned, sets.values())
        found = [list(images) for images in [pool.map(on_image, examples) for examples in sets.values()]]
        tunings = np.array(list(tunings))

    def means(key):
        return np.array([np.mean([image[key] for image in images], axis=0) for images in found])

    rows = [
        line(name, left_out(means(key)), means(key)[:, grid.index(SHIPPED)], target)
        for name, key, grid, target in (
            ("the first suggestion", "first", EVIDENCE, 70), ("the best of six", "six", EVIDENCE, 79),
            ("the first, after 10 + 10 scattered marks", "scattered", SCATTERED, 81),
        )
    ]  # fmt: skip
    courses = []
    for key, name in (("corrected", "8 corrections"), ("in order", "8 corrections whose order is known")):
        curves, shipped = left_out(means(key), lambda all: all.mean(axis=1)), means(key)[:, CORRECTED.index(SHIPPED)]
        rows.append(line(f"the first, after {name}", curves[:, -1], shipped[:, -1], "first + 10"))
        courses += [
            [f"{name}, {how}", *one.mean(axis=0).round(1)]
            for how, one in (("left out", curves), ("as shipped", shipped))
        ]
    rows.append(
        line(
            "tuned on three masks, the rest unlabelled",
            left_out(tunings[:, :-1]),
            tunings[:, CAUTIONS.index(tuning.CAUTION)],
            81,
        )
    )
    rows.append(line("tuned on three masks alone", tunings[:, -1], tunings[:, -1]))
    print(table(["mean F, %", *sets, "mean, left out", "mean, as shipped", "target"], rows))
    print(table(["after so many of", *range(CORRECTIONS + 1)], courses))
    openings = np.array([image["doubts"] for images in found for image in images])
    for name, (opening, suggestion, doubted) in (
        ("as it opens", openings[:, 0].T),
        ("with dark objects", openings[:, 1].T),
    ):
        bad, good = doubted[(opening < 20) & (suggestion > 60)], doubted[opening > 80]
        print(
            f"Doubt, {name}: on {bad.sum():.0f} of {len(bad)} bad masks, and {good.sum():.0f} of {len(good)} good ones."
        )
