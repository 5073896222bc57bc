import numpy as np
import pytest
from scipy import ndimage

import entrolens


def test_cleaning():
    pixels = np.zeros((12, 13), np.uint8)
    pixels[1:6, 1:6] = pixels[8, 8] = pixels[9, 9] = pixels[0, 12] = 255
    pixels[3, 3] = 0
    assert entrolens.threshold(pixels).objects is None
    counted = entrolens.threshold(pixels, min_size=1)
    assert counted.objects == 3 and np.array_equal(counted.mask(), pixels > 0)
    cleaned = entrolens.threshold(pixels, fill_holes=True, min_size=25)
    assert cleaned.objects == 1 and cleaned.mask()[1:6, 1:6].all() and cleaned.share == 25 / pixels.size
    valid = np.ones(pixels.shape, bool)
    valid[3, 3] = False
    assert not entrolens.threshold(pixels, fill_holes=True, valid=valid).mask()[3, 3]


@pytest.mark.parametrize("share", [0.3, 0.45, 0.6])
def test_cleaning_across_bands_equals_scipy(share):
    mask = np.random.default_rng(0).random((900, 1000)) < share
    labels, _ = ndimage.label(ndimage.binary_fill_holes(mask), np.ones((3, 3)))
    kept = np.bincount(labels.ravel()) >= 12
    kept[0] = False
    result = entrolens.threshold(mask, fill_holes=True, min_size=12)
    assert np.array_equal(result.mask(), kept[labels]) and result.objects == kept.sum()


ROWS, COLUMNS = np.mgrid[:160, :260]


def disc(y, x, radius=15):
    return np.hypot(ROWS - y, COLUMNS - x) <= radius


SHAPES = {
    "single": disc(40, 40) | disc(40, 90) | disc(120, 230),
    "pair": disc(110, 50) | disc(110, 76),
    "at the edge": disc(5, 150),
    "rod": (abs(ROWS - 80) < 2) & (abs(COLUMNS - 170) < 40),
    "large": disc(125, 160, 25),
}
SCENE = 200 * sum(SHAPES.values()).astype(np.uint8)


@pytest.mark.parametrize("fused", [False, True])
@pytest.mark.parametrize(
    ("settings", "gone"),
    [
        ({"max_size": 1500}, ["large"]),
        ({"min_circularity": 0.4}, ["rod"]),
        ({"drop_edge": True}, ["at the edge"]),
        ({"drop_edge": True, "region": "rectangle:0,0,260,146"}, ["at the edge", "large"]),
        ({"drop_edge": True, "ignore_black": True}, ["at the edge"]),
    ],
)
def test_each_filter_drops_its_own(settings, gone, fused):
    if fused:
        result = entrolens.threshold_colour(np.dstack([SCENE] * 3), manual_rgb=(100,) * 3, **settings)
    else:
        result = entrolens.threshold(SCENE, manual=100, **settings)
    wanted = (SCENE > 0) & ~np.any([SHAPES[name] for name in gone], axis=0)
    assert np.array_equal(result.mask(), wanted) and result.objects == ndimage.label(wanted)[1]


def test_split_objects_are_counted_and_measured_apart_and_filtered_after_the_split():
    whole, parted = (entrolens.threshold(SCENE, manual=100, min_size=1, split=split) for split in (False, True))
    assert np.array_equal(whole.mask(), parted.mask()) and (whole.objects, parted.objects) == (7, 8)
    numbers = entrolens.measure_objects(parted, SCENE).numbers()
    assert 0 < numbers[110, 50] != numbers[110, 76] > 0
    assert entrolens.threshold(SCENE, manual=100, split=True, max_size=800).mask()[SHAPES["pair"]].all()


def test_a_touched_up_mask_is_split_too():
    marks = -disc(40, 40, 2).astype(int)
    result = entrolens.threshold(SCENE, "otsu", marks, split=True)
    assert result.objects == len(entrolens.measure_objects(result, SCENE)) == 7


def test_sizes_that_leave_no_object_are_refused():
    with pytest.raises(ValueError, match="min_size=9 is above max_size=8"):
        entrolens.threshold(SCENE, min_size=9, max_size=8)


def test_circularity_is_that_of_the_true_shape():
    ys, xs = np.ogrid[-20:20, -60:60]
    squashed = (np.hypot(4 * ys, xs) < 40).astype(np.uint8) * 200
    counts = [
        entrolens.threshold(squashed, "otsu", min_circularity=0.8, pixel_size=size).objects
        for size in (None, "1 x 4 um")
    ]
    assert counts == [0, 1]
