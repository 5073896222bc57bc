"""What the tutorial and the guides teach is so. Their bold figures are worked out here, in the order of the page."""

import re

import numpy as np
import pytest
from scipy.stats import entropy

import entrolens
from entrolens.core.teaching.lab import Scene, shuffled
from entrolens.files.bundled import samples
from tests.make_nuclei_sample import NUCLEI
from tests.snippets import ROOT

IMAGE = entrolens.read_image(samples()["nuclei"].path).pixels
COUNTS = np.bincount(IMAGE.ravel(), minlength=256)
USED = np.flatnonzero(COUNTS)


def bold_figures(page):
    return re.findall(r"\*\*([\d.,]+)\*\*", (ROOT / "docs" / page).read_text(encoding="utf-8"))


def threshold(method, image=IMAGE, **settings):
    return int(entrolens.threshold(image, method, **settings).thresholds[0])


def count(method, image=IMAGE, min_size=1, **settings):
    return entrolens.threshold(image, method, min_size=min_size, **settings).objects


def entropies(t):
    dark, bright = entropy(COUNTS[: t + 1]), entropy(COUNTS[t + 1 :])
    return dark, bright, dark + bright


def test_the_tutorials_figures():
    spreads = [np.ones(10), np.ones(100), [0.99, *[0.01 / 99] * 99]]
    middle = threshold("tsallis", q=0.01)
    figures = [
        NUCLEI,
        count("kapur", manual=70),
        *(f"{entropy(shares):.2f}" for shares in spreads),
        *(f"{value:.2f}" for t in (45, 59, 140) for value in entropies(t)),
        threshold("kapur"),
        count("kapur"),
        *(f"{100**2:,}", f"{100**0.5:.0f}", f"{100**0.01:.2f}"),
        *(threshold("tsallis", q=q) for q in (1, 0.8, 0.7, 0.01)),
        *(USED[0], USED[-1], (middle >= USED).sum(), (middle < USED).sum()),
    ]
    assert bold_figures("tutorial.md") == list(map(str, figures))


def test_kapurs_sum_peaks_at_the_foot_of_the_hill_for_the_reasons_given():
    levels, foot = range(USED[0], USED[-1]), threshold("kapur")
    dark, bright, total = (
        dict(zip(levels, part, strict=True)) for part in np.transpose([entropies(t) for t in levels])
    )
    assert max(total, key=total.get) == foot == pytest.approx(max(bright, key=bright.get), abs=1)
    assert COUNTS[foot + 1 :].max() < COUNTS.max() / 10
    for t in range(foot + 1, USED[-1]):
        assert 0 < dark[t] - dark[foot] < bright[foot] - bright[t]


def test_the_curve_is_almost_level_where_the_threshold_leaps():
    for q in (0.8, 0.7):
        curve = entrolens.threshold(IMAGE, "tsallis", q=q).curve
        assert curve[61:137].min() > 0.97 * np.nanmax(curve)


def test_a_high_threshold_loses_dim_nuclei():
    assert count("kapur", manual=140, min_size=50) <= count("tsallis", q=0.01, min_size=50) < NUCLEI


@pytest.mark.parametrize(("method", "moves"), [("kapur", False), ("tsallis", False), ("pal-local", True)])
def test_shuffling_moves_only_a_threshold_that_sees_neighbours(method, moves, camera):
    for image in (IMAGE, camera):
        assert (threshold(method, shuffled(image, None)) != threshold(method, image)) == moves


def test_the_guides_figures(camera):
    crowded, _ = Scene.of("nuclei", share=0.4).make()
    counts = [count("tsallis"), NUCLEI, *(count("otsu", crowded, 50, split=split) for split in (False, True))]
    assert bold_figures("guides/nuclei.md") == list(map(str, counts))
    assert bold_figures("guides/teaching.md") == [str(threshold("kapur", camera))]
