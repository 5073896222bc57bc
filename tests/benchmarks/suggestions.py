"""Suggestions, strokes, doubt and tuning on the public truth sets.

The simulated user is `paint` in tools/painter.py, beside the test data.
"""

import runpy
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, lru_cache
from multiprocessing import get_context
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from entrolens.core.basics.progress import Watcher, watched_by
from entrolens.core.masks.marks import Marks
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.codes import count_band
from entrolens.core.search import belief, doubt, ranking, tuning
from entrolens.core.search.context import SearchContext
from entrolens.core.search.suggesting import Search
from entrolens.core.settings import DEFAULTS
from entrolens.gui.state.values import FIRST_SETTINGS
from tests.benchmarks.measuring import table
from tests.benchmarks.truth_sets import DESIGN_SETS, f_measure, reduced_sets
from tests.support import dots, shared_data

STROKES, OFFERS, SEEDS, SPLITS, LABELLED = 10, 5, 3, 12, 3
WORTH_TAKING, COSTLY = 2, 5  # points of F
ROWS = (
    "the first suggestion",
    "the same, left out",
    "the best of six",
    "the best of six, left out",
    "ten strokes, taking offers",
    "ten strokes, taking none",
    "strokes that cost over 5 points, %",
    "the first, after 10 + 10 scattered marks",
    "tuned on three masks, the rest unlabelled",
    "tuned on three masks alone",
)
# The fit of the evidence's weights: a candidate's worth is its share of the best F, to a power.
POWER, LEAST_BEST, FLOOR, SHRINKAGE = 4, 30, 0.1, 0.004


def painter():
    path = shared_data().parent / "tools" / "painter.py"
    if not path.exists():
        sys.exit(f"This benchmark needs the simulated user, {path}.")
    return runpy.run_path(str(path))["paint"]


def remembering(image):
    """A context that computes each plane once, for the search and the tuner together."""
    context = SearchContext(image, DEFAULTS)
    context.threshold_plane = cache(context.threshold_plane)
    return context


def on_set(examples):
    with watched_by(Watcher(alone=True)):
        contexts = {image: remembering(image) for image, _ in examples}
        images = [on_image(Search.of(contexts[image]), truth) for image, truth in examples]
        with patch.object(tuning, "SearchContext", lambda image, *_, **__: contexts[image]):
            return images, tuned(examples)


def on_image(search, truth):
    """Every figure but the left-out ones is of a mask computed in full from the suggested settings."""
    image, candidates, paint = search.context.image, search.table, painter()
    result = lru_cache(16)(lambda index: Pipeline(image).result(candidates.settings(index)))
    score, retouching = cache(lambda index: f_measure(result(index).mask(), truth)), Pipeline(image)
    counts = [[count_band(plane.classes, side) for side in (~truth, truth)] for plane in candidates.planes]
    rough = 100 * candidates.scores(np.array(counts), int(truth.sum()))
    six, costs, notes = search.offers(None).indices, [], []

    def painted(takes_offers):
        strokes, index = np.zeros(truth.shape, np.int8), six[0]
        mask = result(index).mask()
        for _ in range(STROKES):
            before = f_measure(mask, truth)
            if not paint(strokes, mask, truth):
                break
            marks = Marks.of(strokes, truth.shape)
            mask = retouching.touched_up(result(index), marks).mask()
            costs.append(before - (now := f_measure(mask, truth)) > COSTLY)
            offers = search.offers(marks, candidates.settings(index), result(index), OFFERS)
            if offers.much_better is not None:
                notes.append(rough[offers.much_better] - rough[index])
            if takes_offers:
                better = [one for one in offers.indices if rough[one] > rough[index]]
                masks = {one: retouching.touched_up(result(one), marks).mask() for one in better}
                scores = {one: f_measure(masks[one], truth) for one in better}
                if better and scores[best := max(scores, key=scores.get)] >= now + WORTH_TAKING:
                    index, mask = best, masks[best]
        return f_measure(mask, truth)

    def doubted(settings):
        opening = Pipeline(image).result(settings)
        found = doubt.doubt(search, search.belief(None), six[0], settings, opening)
        return f_measure(opening.mask(), truth), max(map(score, six)), bool(found)

    scattered = (Marks.of(dots(truth, 10, seed), truth.shape) for seed in range(SEEDS))
    found = {
        "the first suggestion": score(six[0]),
        "the best of six": max(map(score, six)),
        "ten strokes, taking offers": painted(True),
        "ten strokes, taking none": painted(False),
        "the first, after 10 + 10 scattered marks": np.mean(
            [score(search.offers(marks, count=1).indices[0]) for marks in scattered]
        ),
        "doubts": [doubted(one) for one in (FIRST_SETTINGS, replace(FIRST_SETTINGS, dark=True))],
    }
    candidates.planes = [replace(plane, classes=None) for plane in candidates.planes]  # too large to send back
    return found | {"costs": costs, "notes": notes, "candidates": candidates, "scores": rough}


def tuned(examples):
    """With the rest unlabelled, and without them; scored on the rest, over seeded splits."""
    grid, random = tuning.Grid([image for image, _ in examples], DEFAULTS), np.random.default_rng(0)
    scores = np.array([grid.scores(*example) for example in examples])
    tables = [grid.table(image, range(len(grid.planes))) for image, _ in examples]
    recipes, rows = {grid.settings(recipe): recipe for recipe in range(len(grid.recipes))}, []
    for _ in range(SPLITS):
        labelled, rest = np.split(random.permutation(len(examples)), [LABELLED])
        mean = scores[labelled].mean(axis=0)
        found = [grid.ranking(mean, others)[0] for others in ([tables[index] for index in rest], [])]
        rows.append([scores[rest, recipes[one]].mean() for one in found])
    return 100 * np.mean(rows, axis=0)


def fitted(images):
    """The weights under which good candidates are believed most."""
    terms = [
        np.column_stack((one["candidates"].terms, one["candidates"].values("surround").astype(bool))) for one in images
    ]
    worths = [(one["scores"] / max(one["scores"].max(), LEAST_BEST)) ** POWER for one in images]
    spread = np.concatenate(terms).std(axis=0) + 1e-3

    def loss(scaled):
        total, slope = SHRINKAGE * scaled @ scaled, 2 * SHRINKAGE * scaled
        for own, worth in zip(terms, worths, strict=True):
            chances = softmax(own @ (scaled / spread))
            expected = chances @ worth
            total -= np.log(expected + FLOOR) / len(images)
            slope -= (chances * (worth - expected)) @ own / (expected + FLOOR) / spread / len(images)
        return total, slope

    *weights, surround = minimize(loss, np.ones(len(spread)), jac=True, method="L-BFGS-B").x / spread
    return belief.Weights(tuple(map(float, weights)), float(surround))


def add_left_out(sets):
    for name, images in sets.items():
        weights = fitted([image for other in sets if other != name for image in sets[other]])
        for image in images:
            candidates = image["candidates"]
            six = image["scores"][ranking.different(candidates, belief.from_image(candidates, weights), 6)]
            image["the same, left out"], image["the best of six, left out"] = six[0], six.max()


def main():
    examples = reduced_sets()
    painter()
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        found = dict(zip(examples, pool.map(on_set, examples.values()), strict=True))
    sets = {name: images for name, (images, _) in found.items()}
    add_left_out(sets)
    for images, tunings in found.values():
        for image in images:
            image["tuned on three masks, the rest unlabelled"], image["tuned on three masks alone"] = tunings

    def figure(row, names):
        images = [image for name in names for image in sets[name]]
        if row.startswith("strokes that cost"):
            return f"{100 * np.mean([cost for image in images for cost in image['costs']] or [0]):.1f}"
        return f"{np.mean([image[row] for image in images]):.1f}"

    groups = {"all 14": list(sets), "the six with †": sets.keys() - set(DESIGN_SETS), "the other eight": DESIGN_SETS}
    rows = [[row, *(figure(row, names) for names in groups.values())] for row in ROWS]
    print(table(["mean F, %", *groups], rows))
    print(table(["mean F, %", *ROWS], [[name, *(figure(row, [name]) for row in ROWS)] for name in sets]))
    images = [image for own in sets.values() for image in own]
    print(f"Weights fitted to all sets: {fitted(images)}")
    gains = np.array([gain for image in images for gain in image["notes"]])
    print(
        f"An offer was called much better {len(gains)} times. "
        f"It was over {COSTLY} points better {(gains > COSTLY).sum()} times, and worse {(gains < 0).sum()} times."
    )
    openings = np.array([image["doubts"] for image in images]).transpose(1, 2, 0)
    for name, (opening, suggestion, doubted) in zip(("as it opens", "with dark objects"), openings, strict=True):
        bad, good = doubted[(opening < 20) & (suggestion > 60)], doubted[opening > 80]
        print(
            f"Doubt, {name}: on {bad.sum():.0f} of {len(bad)} bad masks, and {good.sum():.0f} of {len(good)} good ones."
        )
