"""One class of several thresholds as the object."""

import numpy as np
import pytest

import entrolens

TONES = np.kron(np.array([[0, 1, 0, 2], [0, 0, 0, 0], [2, 0, 1, 1]]), np.ones((20, 20), int))
IMAGE = np.random.default_rng(0).normal(40 + 80 * TONES, 4).astype(np.uint8)


@pytest.mark.parametrize("more", [{}, {"dark": True}, {"manual": (80, 160)}, {"min_size": 5}])
@pytest.mark.parametrize("wanted", [0, 1, 2])
def test_any_class_can_be_the_object(wanted, more):
    result = entrolens.threshold(IMAGE, "otsu", thresholds=2, object_class=wanted, **more)
    assert np.array_equal(result.mask(), wanted == TONES) and result.share == (wanted == TONES).mean()
    assert np.array_equal(result.labels(), TONES)
    assert len(entrolens.measure_objects(result, IMAGE)) == (1, 2, 2)[wanted]


def test_marks_mend_the_chosen_class():
    marks = np.zeros(IMAGE.shape, int)
    marks[9:12, 29:32] = -1
    result = entrolens.threshold(IMAGE, "otsu", marks, thresholds=2, object_class=1)
    assert result.mask().sum() == 800 and np.array_equal(result.labels() == 1, result.mask())


def test_a_class_that_does_not_exist_is_refused():
    with pytest.raises(ValueError, match="makes classes 0 to 2"):
        entrolens.threshold(IMAGE, "otsu", thresholds=2, object_class=3)
