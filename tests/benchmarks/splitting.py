"""How well and how fast touching objects are parted."""

import sys

import numpy as np
import PIL.Image
import tifffile
from scipy import ndimage
from skimage import measure, morphology, segmentation

import entrolens
from entrolens.core.masks.splitting import clumps, split
from tests.benchmarks.measuring import medians, ms, ratio, table
from tests.benchmarks.truth_sets import truth_sets
from tests.support import shared_data

RECIPES = {
    "bbbc039": {"method": "li", "fill_holes": True, "min_size": 35},
    "em_particles": {},
    "ctc_nuclei": {
        "method": "triangle",
        "clip": 0.1,
        "blur": 1.5,
        "local": "mean",
        "window": 201,
        "fill_holes": True,
        "min_size": 50,
    },
}
HINT_SETS = ("bbbc039", "wbc_cellavision", "dibco2009", "hdibco2018", "drive", "worms", "cwfid")
EMBRYO_SPACING = (2.2, 1.0, 1.0)


def pairs(folder):
    return zip(*(sorted((shared_data() / folder / part).iterdir()) for part in ("images", "masks")), strict=True)


def cases():
    """{set: [(mask, values, spacing, min_size, true labels)]}"""
    if shared_data() is None:
        sys.exit("This benchmark needs ENTROLENS_TEST_DATA: see docs/architecture.md.")
    found = {name: [] for name in [*RECIPES, "embryo"]}
    for name, recipe in RECIPES.items():
        for image, labels in pairs(f"truth/{name}"):
            pixels, truth = entrolens.read_image(image).pixels, np.asarray(PIL.Image.open(labels))
            if name == "bbbc039":  # nuclei that touch differ in red
                truth = measure.label(truth[..., 0])
            mask = entrolens.threshold(pixels, **recipe).mask() if recipe else truth > 0
            values = np.atleast_3d(pixels)[..., :3].mean(axis=2)
            found[name].append((mask, values, None, recipe.get("min_size", 0), truth))
    for image, labels in pairs("volumes/embryo"):
        truth = tifffile.imread(labels)
        found["embryo"].append((truth > 0, tifffile.imread(image), EMBRYO_SPACING, 0, truth))
    return found


def score(labels, truth, min_size):
    """The F1 of objects at an IoU over 0.5, and the error of the count, in per cent."""
    either = (labels > 0) | (truth > 0)
    overlaps = np.zeros((labels.max() + 1, int(truth.max()) + 1))
    np.add.at(overlaps, (labels[either], truth[either]), 1.0)
    ours, theirs = overlaps.sum(axis=1)[1:], overlaps.sum(axis=0)[1:]
    kept, shared = ours >= max(min_size, 1), overlaps[1:, 1:]
    hits = (3 * shared > ours[:, None] + theirs)[kept].sum()
    count, true_count = kept.sum(), np.count_nonzero(theirs)
    return 200 * hits / (count + true_count), 100 * abs(count - true_count) / true_count


def figures(examples, part):
    scores = [score(part(mask, values, spacing), truth, least) for mask, values, spacing, least, truth in examples]
    return "{:.1f}; {:.1f} %".format(*np.mean(scores, axis=0))


def split_case(mask, values, spacing):
    return split(mask, values, spacing=spacing)


def plain_watershed(mask, values, spacing):
    heights = ndimage.gaussian_filter(ndimage.distance_transform_edt(mask, spacing), 1)
    markers = measure.label(morphology.h_maxima(heights, 1))
    return segmentation.watershed(-heights, markers, mask=mask, connectivity=mask.ndim)


def speed(mask, values):
    """The rival is given its markers for nothing."""
    markers = measure.label(morphology.local_maxima(ndimage.gaussian_filter(ndimage.distance_transform_edt(mask), 2)))
    mask, values, markers = (np.pad(x, [(0, 5000 - n) for n in x.shape], "symmetric") for x in (mask, values, markers))
    ours, theirs = medians(
        lambda: split(mask, values),
        lambda: segmentation.watershed(-ndimage.distance_transform_edt(mask), markers, mask=mask),
        rounds=2,
    )
    return f"{100 * mask.mean():.0f} %", ms(ours), ms(theirs), ratio(ours, theirs)


def main():
    sets = cases()
    ways = {
        "unsplit": lambda mask, values, spacing: measure.label(mask),
        "plain watershed": plain_watershed,
        "split": split_case,
    }
    print(table(["set", *ways], [[name, *(figures(sets[name], way) for way in ways.values())] for name in sets]))
    hints = []
    for name, examples in truth_sets(HINT_SETS).items():
        counts = [clumps(truth, np.atleast_3d(image.pixels).mean(axis=2)) for image, truth in examples]
        hints.append([name, f"{np.count_nonzero(counts)} of {len(counts)}", sum(counts)])
    print(table(["true masks of", "images with a hint", "clumps"], hints))
    rows = [[name, *speed(*sets[name][0][:2])] for name in ("bbbc039", "ctc_nuclei")]
    return {"splitting": table(["25 MP of", "covered", "`split`", "distance map and watershed", "ratio"], rows)}
