import numpy as np
import pytest
from skimage.filters import sato

import entrolens
from entrolens.core.pixels.ridges import ridge_plane


def assert_like_sato(pixels, sigma, dark):
    expected = sato(pixels.astype(float), [sigma], black_ridges=dark)
    assert np.abs(ridge_plane(pixels, sigma, dark) - expected).max() <= 1e-4 * expected.max()


@pytest.mark.parametrize("dark", [False, True])
@pytest.mark.parametrize("sigma", [0.5, 1.5, 4, 15])
def test_it_is_satos_filter_up_to_the_edges_and_across_strips(camera, sigma, dark):
    assert_like_sato(camera[100:400], sigma, dark)


@pytest.mark.parametrize("dtype", [np.uint16, np.int16, np.int32, np.float16, np.float32, np.float64])
@pytest.mark.parametrize("shape", [(1, 40), (40, 1), (3, 2), (37, 53)])
def test_any_type_and_shape(dtype, shape):
    assert_like_sato(np.random.default_rng(0).integers(0, 2000, shape).astype(dtype), 2, True)


@pytest.mark.parametrize("dark", [False, True])
def test_the_object_is_the_line_of_the_chosen_polarity_on_uneven_ground(dark):
    pixels = np.tile(np.linspace(60, 190, 120), (90, 1))
    pixels[20:23] += 30
    pixels[60:63] -= 30
    mask = entrolens.threshold(pixels, ridges=1.5, dark=dark, manual=8).mask()
    assert np.flatnonzero(mask.any(axis=1)).tolist() == ([60, 61, 62] if dark else [20, 21, 22])
    assert mask.sum() == 3 * 120


def test_lines_twice_as_wide_as_sigma_answer_most():
    def answer(width):
        return ridge_plane(np.pad(np.ones((width, 4)), ((40, 40), (0, 0))), 4.5, dark=False).max()

    assert max(range(1, 25), key=answer) == 9


def test_left_out_pixels_make_no_ridge_and_a_flat_image_has_none():
    pixels = np.full((50, 60), 0.7, np.float32)
    pixels[25] = np.nan
    assert not entrolens.threshold(pixels, "otsu", ridges=2, dark=True).mask().any()
    pixels[:, 10] = 0.1
    mask = entrolens.threshold(pixels, ridges=2, dark=True, manual=0.05).mask()
    assert mask[:25, 10].all() and not mask[:, 15:].any()


@pytest.mark.parametrize("other", [{"flatten": 9}, {"local": "mean"}, {"local_entropy": 9}])
def test_it_excludes_the_other_filters(camera, other):
    with pytest.raises(ValueError, match=f"ridges and {next(iter(other))} .* give one"):
        entrolens.threshold(camera, ridges=2, **other)
