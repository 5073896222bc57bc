"""The time and memory of suggesting, tuning, a batch's doubt and the test for noise."""

import statistics
import tracemalloc

import numpy as np

import entrolens
from entrolens.core.pixels.noise import is_only_noise
from entrolens.core.search.doubt import doubts_in_batch
from tests.benchmarks.measuring import medians, ms, photograph, ratio, table


def peak_of_tuning(others):
    image = photograph(0.3)
    tracemalloc.start()
    entrolens.tune([image] * 3, [image > 102] * 3, (np.roll(image, shift) for shift in range(others)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def noise_rows():
    for megapixels in (1, 100):
        real = photograph(megapixels)
        blank = np.random.default_rng(0).integers(0, 256, real.shape, np.uint8)
        times = medians(lambda a=real: is_only_noise(a, None), rounds=9)
        times += medians(lambda a=blank: is_only_noise(a, None), rounds=1)
        yield f"{megapixels} MP", *map(ms, times)


def main():
    grey, colour, large = photograph(1), photograph(1, colour=True), photograph(100)
    shares = np.random.default_rng(0).random(1000).tolist()
    compared, thresholded, doubted, *times = medians(
        lambda: entrolens.compare(grey), lambda: entrolens.threshold(grey).mask(), lambda: doubts_in_batch(shares),
        *(lambda image=image: entrolens.suggest(image) for image in (grey, colour, large)), rounds=5,
    )  # fmt: skip
    rows = [
        (name, ms(seconds), against, ms(other), ratio(seconds, other))
        for name, seconds, against, other in (
            ("`suggest`, 1 MP grey", times[0], "`compare` on it", compared),
            ("`suggest`, 1 MP colour", times[1], "the same", compared),
            ("`suggest`, 100 MP grey", times[2], "1 MP", times[0]),
            ("a batch's doubt, 1,000 files", doubted, "their masks alone, at 1 MP", 1000 * thresholded),
        )
    ]
    # A peak depends on which planes the threads happen to hold together.
    peaks = [(peak_of_tuning(1000), peak_of_tuning(30)) for _ in range(7)]
    many, few = map(statistics.median, zip(*peaks, strict=True))
    memory = (f"{many:.0f} MB", "with 30", f"{few:.0f} MB", ratio(many, few))
    rows.append(("peak memory of `tune`, 1,000 unlabelled images", *memory))
    return {
        "searching": table(["work", "Entrolens", "against", "its figure", "ratio"], rows),
        "noise": table(["the test for noise", "on a photograph", "on noise"], noise_rows()),
    }
