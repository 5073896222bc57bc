"""The public sets with true masks, each read as its row of sets.csv says."""

import csv
import math
import re
import sys

import numpy as np
import PIL.Image

import entrolens
from entrolens.core.pixels.image import as_image
from tests.support import shared_data

IMAGES_A_SET, MOST_PIXELS = 6, 1_300_000
# The search was first designed on these, and the papers' claims are tried on them.
DESIGN_SETS = ("bbbc039", "ctc_nuclei", "cwfid", "dibco2009", "hdibco2018", "hyta", "sirst", "wbc_cellavision")


def truth_sets(names=None):
    """{name: [(image, truth)]}"""
    if shared_data() is None:
        sys.exit("This benchmark needs ENTROLENS_TEST_DATA: see docs/architecture.md.")
    root = shared_data() / "truth"
    with (root / "sets.csv").open(encoding="utf-8") as file:
        rules = {row["set"]: row["object_in_mask"] for row in csv.DictReader(file)}
    return {name: list(examples(root / name, rules[name])) for name in names or rules}


def reduced_sets(names=None):
    """As `truth_sets`, but a few images of each set, evenly spread, and none larger than MOST_PIXELS."""
    return {
        name: [reduced(*pairs[index]) for index in np.linspace(0, len(pairs) - 1, IMAGES_A_SET).astype(int)]
        for name, pairs in truth_sets(names).items()
    }


def reduced(image, truth):
    """Each new pixel is the mean of those that it covers."""
    if truth.size <= MOST_PIXELS:
        return image, truth
    size = [int(side * math.sqrt(MOST_PIXELS / truth.size)) for side in truth.shape[::-1]]

    def means(plane):
        return np.asarray(PIL.Image.fromarray(plane.astype(np.float32)).resize(size, PIL.Image.Resampling.BOX))

    pixels = np.dstack([means(plane) for plane in np.moveaxis(np.atleast_3d(image.pixels), 2, 0)])
    return as_image(np.rint(pixels).astype(image.pixels.dtype)), means(truth) > 0.5


def examples(folder, rule):
    images, masks = (sorted((folder / part).iterdir(), key=lambda path: path.stem) for part in ("images", "masks"))
    for image, mask in zip(images, masks, strict=True):
        assert image.stem == mask.stem
        yield entrolens.read_image(image), true_mask(mask, rule)


def true_mask(path, rule):
    plane, sign, limit = re.fullmatch(r"(\w+)([<>])(\d+)", rule).groups()
    with PIL.Image.open(path) as stored:
        values = np.asarray(
            {"red": lambda: stored.getchannel(0), "grey": lambda: stored.convert("L")}.get(plane, stored.copy)()
        )
    return values > int(limit) if sign == ">" else values < int(limit)


def f_measure(mask, truth):
    """In per cent."""
    areas = np.count_nonzero(mask) + np.count_nonzero(truth)
    return 200 * np.count_nonzero(mask & truth) / areas if areas else 100.0
