import numpy as np
import pytest

import entrolens
from entrolens.core.search.doubt import doubts_in_batch, separation


@pytest.mark.parametrize("keywords", [{}, {"thresholds": 2}, {"manual": 60}])
def test_separation_is_the_share_of_variance_between_classes(camera, keywords):
    result = entrolens.threshold(camera, "otsu", **keywords)
    labels = result.labels()
    means = np.array([camera[labels == label].mean() for label in range(labels.max() + 1)])
    assert separation(result._found) == pytest.approx(means[labels].var() / camera.var())


def test_a_constant_image_has_no_separation():
    assert separation(entrolens.threshold(np.full((9, 9), 7, np.uint8))._found) is None


def test_a_mask_that_parts_its_image_less_clearly_than_the_rest_is_doubted():
    separations = [0.8, 0.75, 0.85, 0.7, 0.98, None, 0.4]
    *others, last = doubts_in_batch([0.1] * 7, separations)
    assert not any(others) and last.startswith("less clear than the rest")
    assert not any(doubts_in_batch([0.1] * 4, separations[3:]))  # too few to say what is usual
