import math
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import entrolens
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.image import as_image
from entrolens.core.scoring.scores import METRICS, Truth
from entrolens.core.settings import DEFAULTS
from entrolens.files.truth import load_examples


def test_scores_from_a_known_table():
    mask, truth = np.array([[1, 1, 1, 1, 0, 0, 0, 0, 0, 0]]), np.array([[1, 1, 1, 0, 1, 1, 0, 0, 0, 0]])
    score = entrolens.score(mask, truth)
    assert astuple(score)[:7] == pytest.approx(
        (2 / 3, 3 / 4, 3 / 5, 1 / 2, 0.3, 10 / math.sqrt(600), 10 * math.log10(1 / 0.3))
    )


def literal_drd(mask, truth):
    weights = {(i, j): 1 / math.hypot(i, j) for i in range(-2, 3) for j in range(-2, 3) if i or j}
    height, width = truth.shape
    total = sum(
        weight * (truth[y + i, x + j] != mask[y, x])
        for y, x in zip(*np.nonzero(mask != truth), strict=True)
        for (i, j), weight in weights.items()
        if 0 <= y + i < height and 0 <= x + j < width
    )
    blocks = [truth[y : y + 8, x : x + 8] for y in range(0, height - 7, 8) for x in range(0, width - 7, 8)]
    return total / sum(weights.values()) / sum(block.any() and not block.all() for block in blocks)


@given(seed=st.integers(0, 999), height=st.integers(8, 20), width=st.integers(8, 20))
def test_drd_equals_its_definition(seed, height, width):
    mask, truth = np.random.default_rng(seed).random((2, height, width)) < 0.3
    assert entrolens.score(mask, truth).drd == pytest.approx(literal_drd(mask, truth))


def test_otsus_scores_are_those_published_for_h_dibco_2018(shared):
    """With part blocks the DRD would be 59.06."""
    examples, _, _ = load_examples(shared / "truth/hdibco2018/images", shared / "truth/hdibco2018/masks")
    scores = [entrolens.score(entrolens.threshold(image, "otsu", dark=True).mask(), truth) for image, truth in examples]
    means = np.mean([(100 * one.f_measure, one.psnr, one.drd) for one in scores], axis=0)
    assert means.round(2).tolist() == [51.45, 9.74, 59.07]


def test_drd_across_bands():
    truth = np.zeros((2200, 1024), bool)
    truth[1020:1026, 5:9] = True  # a band ends at row 1024
    mask = np.roll(truth, 1, axis=0)
    assert entrolens.score(mask, truth).drd == pytest.approx(literal_drd(mask[1000:1040, :16], truth[1000:1040, :16]))


@given(seed=st.integers(0, 999), dark=st.booleans(), dtype=st.sampled_from(["u1", "f4"]))
def test_the_curve_equals_the_score_of_each_mask(seed, dark, dtype):
    random = np.random.default_rng(seed)
    pixels, (truth, valid) = random.integers(0, 256, (20, 20)).astype(dtype), random.random((2, 20, 20)) < 0.7
    result = Pipeline(as_image(pixels), valid).result(DEFAULTS.changed(levels=8, dark=dark))
    curves = Truth(truth, valid).curves(result)
    for t, threshold in enumerate(result.scale.tops):
        score = entrolens.score((pixels > threshold) != dark, truth, valid=valid)
        assert [curves[name][t] for name in METRICS] == pytest.approx(astuple(score)[:-1])


def test_an_empty_truth_is_explained():
    empty = np.zeros((9, 9), bool)
    right, wrong = entrolens.score(empty, empty), entrolens.score(np.eye(9), empty)
    assert (right.f_measure, right.iou, right.drd, right.psnr) == (1, 1, 0, math.inf)
    assert (wrong.f_measure, wrong.mcc) == (0, 0) and "no object" in wrong.notes[0]


def test_sizes_that_differ_are_both_named():
    with pytest.raises(ValueError, match=r"3 × 2.*5 × 4"):
        entrolens.score(np.ones((2, 3)), np.ones((4, 5)))
