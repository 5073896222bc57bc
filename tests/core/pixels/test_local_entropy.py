import numpy as np
import pytest
from skimage.filters.rank import entropy

import entrolens
from entrolens.core.basics.progress import Cancelled, Watcher, watched_by
from entrolens.core.pixels import local_entropy
from entrolens.core.pixels.preparing import Preparation, prepare


def plane(pixels, side, valid=None, blur=0):
    return prepare(pixels, valid, "grey", Preparation(blur, local_entropy=side)).pixels


def assert_like_scikit_image(found, levels, side, valid=None):
    expected = entropy(np.array(levels), np.ones((side, side), bool), mask=valid)
    assert np.abs(found - expected).max() < 1e-5


@pytest.mark.parametrize("side", [3, 9, 15, 17, 61])
@pytest.mark.parametrize("masked", [False, True])
def test_it_is_scikit_images_for_8_bits_across_strips_and_parts(camera, monkeypatch, side, masked):
    monkeypatch.setattr(local_entropy, "_PART_PIXELS", 100 * 131)
    pixels = camera[100:311, 200:331]
    valid = np.random.default_rng(0).random(pixels.shape) < np.linspace(-0.3, 1.3, 131) if masked else None
    assert_like_scikit_image(plane(pixels, side, valid), pixels, side, valid)


@pytest.mark.parametrize(("shape", "side"), [((1, 1), 3), ((1, 30), 9), ((30, 1), 9), ((20, 25), 255)])
def test_squares_larger_than_the_image(shape, side):
    pixels = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    assert_like_scikit_image(plane(pixels, side), pixels, side)


@pytest.mark.parametrize(
    ("dtype", "scale"), [(np.uint16, 200), (np.int16, -3), (np.int64, 10**12), (np.float32, 1e-9), (float, 7e305)]
)
def test_other_types_have_256_levels_that_a_hot_pixel_does_not_stretch(dtype, scale):
    levels = np.random.default_rng(0).integers(0, 256, (80, 90), np.uint8)
    levels[0, 0] = 255
    pixels = levels.astype(dtype) * scale
    if dtype == np.uint16:
        pixels[0, 0] = 65535
    assert_like_scikit_image(plane(pixels, 7), levels, 7)


def test_a_blurred_8_bit_image_is_rounded_to_its_own_levels(camera):
    pixels = camera[:90, :90]
    smooth = prepare(pixels, None, "grey", Preparation(1.5)).pixels
    assert_like_scikit_image(plane(pixels, 5, blur=1.5), np.rint(smooth).astype(np.uint8), 5)


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_flat_squares_have_exactly_no_entropy(dtype):
    pixels = np.full((60, 70), 9, dtype)
    assert not plane(pixels, 9).any()
    pixels[30, 30] = 10
    assert np.count_nonzero(plane(pixels, 9)) == 81


def test_the_object_is_the_texture_or_with_dark_the_smooth_part():
    pixels = np.random.default_rng(0).normal(100, np.repeat([2, 30], 50), (60, 100))
    pixels[5, 5] = np.nan
    rough, smooth = (entrolens.threshold(pixels, "otsu", local_entropy=9, dark=dark).mask() for dark in (False, True))
    assert rough[4:-4, 55:].all() and not rough[:, :45].any()  # a corner has too few pixels for a high entropy
    assert np.array_equal(smooth, ~rough & ~np.isnan(pixels))


def test_it_can_be_cancelled(camera):
    watcher = Watcher()
    watcher.cancelled.set()
    with watched_by(watcher), pytest.raises(Cancelled):
        plane(camera, 9)
