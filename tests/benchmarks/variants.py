"""What keeping the variant does to a folder, from the first suggestion for each set's first and fourth image."""

import numpy as np

import entrolens
from entrolens.core.pipeline import Pipeline
from entrolens.core.search.suggesting import settings_of
from entrolens.core.search.variants import spread, steadier
from tests.benchmarks.measuring import table
from tests.benchmarks.truth_sets import f_measure, truth_sets


def mean_f(examples, settings):
    return np.mean([f_measure(Pipeline(image).result(settings).mask(), truth) for image, truth in examples])


def main():
    rows = []
    for name, examples in truth_sets().items():
        images = [image for image, _ in examples]
        for number in (0, 3):
            settings = settings_of(entrolens.suggest(images[number], count=1)[0])
            variant = steadier(settings, images[number], spread(images[:number] + images[number + 1 :]))
            rows.append((name, number + 1, mean_f(examples, settings), variant and mean_f(examples, variant.settings)))
    cells = [[name, number, f"{own:.1f}", "none" if new is None else f"{new:.1f}"] for name, number, own, new in rows]
    before, after = np.array([(own, own if new is None else new) for _, _, own, new in rows]).T
    print(
        table(
            ["set", "image", "suggestion", "variant"],
            [*cells, ["mean", "", f"{before.mean():.1f}", f"{after.mean():.1f}"]],
        )
    )
