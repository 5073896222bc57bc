"""The time and memory of suggesting, tuning and a batch's doubt."""

import statistics
import tracemalloc

import numpy as np

import entrolens
from entrolens.core.search.doubt import doubts_in_batch
from tests.benchmarks.measuring import at_most, medians, ms, photograph, table


def peak_of_tuning(others):
    image = photograph(0.3)
    tracemalloc.start()
    entrolens.tune([image] * 3, [image > 102] * 3, (np.roll(image, shift) for shift in range(others)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    grey, colour, large = photograph(1), photograph(1, colour=True), photograph(100)
    shares = np.random.default_rng(0).random(1000).tolist()
    compared, thresholded, doubted, *times = medians(
        lambda: entrolens.compare(grey), lambda: entrolens.threshold(grey).mask(), lambda: doubts_in_batch(shares),
        *(lambda image=image: entrolens.suggest(image) for image in (grey, colour, large)), rounds=5,
    )  # fmt: skip
    rows = [
        (name, ms(seconds), against, ms(other), *at_most(seconds / other, target))
        for name, seconds, against, other, target in (
            ("`suggest`, 1 MP grey", times[0], "`compare` on it", compared, 50),
            ("`suggest`, 1 MP colour", times[1], "the same", compared, 150),
            ("`suggest`, 100 MP grey", times[2], "1 MP", times[0], 3),
            ("a batch's doubt, 1,000 files", doubted, "their masks alone, at 1 MP", 1000 * thresholded, 0.1),
        )
    ]
    # A peak depends on which planes the threads happen to hold together.
    peaks = [(peak_of_tuning(1000), peak_of_tuning(30)) for _ in range(7)]
    many, few = map(statistics.median, zip(*peaks, strict=True))
    rows.append(
        ("peak memory of `tune`, 1,000 others", f"{many:.0f} MB", "30", f"{few:.0f} MB", *at_most(many / few, 1.1))
    )
    print(table(["work", "Entrolens", "against", "", "ratio", "target", ""], rows))
