import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import entrolens
from entrolens.core.basics.progress import Cancelled, Watcher, watched_by
from entrolens.core.pixels.inpainting import inpainted
from entrolens.core.pixels.preparing import Preparation, prepare
from entrolens.core.teaching.lab import Scene


def test_flattening_removes_uneven_light():
    image, truth = Scene.of("degraded", light=0.5, noise=5).make()
    ink = np.where(truth, 80, 160) * np.linspace(0.5, 1.5, truth.shape[1])
    for pixels, dark in ((image.pixels, False), (ink, True), (-image.pixels.astype(np.int16), True)):
        plain, flat = (entrolens.threshold(pixels, "otsu", dark=dark, flatten=window) for window in (None, 61))
        assert entrolens.score(plain.mask(), truth).f_measure < 0.85 < entrolens.score(flat.mask(), truth).f_measure
        assert "prepared" in flat.notes[0]


def test_blur_is_a_gaussian(camera):
    result = entrolens.threshold(camera, blur=2)
    assert np.array_equal(result.mask(), ndimage.gaussian_filter(camera.astype(np.float32), 2) > result.thresholds[0])


def test_holes_do_not_spread():
    pixels = np.tile(np.repeat([10.0, 20.0], 10), (20, 1))
    pixels[5, 15] = np.nan
    expected = pixels > 15
    assert np.array_equal(entrolens.threshold(pixels, "otsu", blur=1).mask(), expected)


def test_black_background_and_huge_window():
    pixels = np.zeros((30, 30), np.uint8)
    pixels[:, 20:] = 200
    assert entrolens.threshold(pixels, dark=True, flatten=5).histogram.sum() == 900
    assert np.array_equal(entrolens.threshold(pixels, flatten=100_000).mask(), pixels > 0)


def test_floats_at_their_limit():
    for dtype in (np.float32, np.float64):
        pixels = np.where(np.eye(20), np.finfo(dtype).max, np.finfo(dtype).min).astype(dtype)
        for settings in ({"flatten": 5}, {"blur": 1}):
            result = entrolens.threshold(pixels, "otsu", **settings)
            assert result.histogram.sum() == 400 and np.isfinite(result.thresholds).all()


def literal_flatten(pixels, window, dark):
    values, size = pixels.astype(float), [min(window, 2 * side + 1) for side in pixels.shape]
    shaped = (ndimage.grey_closing if dark else ndimage.grey_opening)(ndimage.gaussian_filter(values, 1), size=size)
    background = ndimage.uniform_filter(shaped, [side // 2 for side in size])
    return values / background if dark else values - background


@given(st.integers(1, 70), st.integers(1, 70), st.integers(3, 160), st.booleans(), st.sampled_from(["u1", "f4", "i8"]))
def test_flattening_equals_its_steps_in_scipy(height, width, window, dark, dtype):
    pixels = np.random.default_rng(window).integers(1, 256, (height, width)).astype(dtype)
    found = entrolens.threshold(pixels, flatten=window, dark=dark)._found.plane.pixels
    assert np.allclose(found, literal_flatten(pixels, window, dark), rtol=1e-5, atol=2e-4)


@pytest.mark.parametrize("sigma", [0.01, 0.4, 2, 11.5, 12, 40, 100])
@pytest.mark.parametrize("shape", [(1, 5), (37, 3), (300, 1001)])
def test_blur_equals_scipy(sigma, shape):
    pixels = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    pixels[:, : shape[1] // 2] //= 8
    found = entrolens.threshold(pixels, blur=sigma)._found.plane.pixels
    assert np.abs(found - ndimage.gaussian_filter(pixels.astype(float), sigma)).max() < (2e-4 if sigma < 12 else 5e-3)


def test_filters_across_strips(camera):
    pixels = np.tile(camera.clip(1), (3, 3))[:-7, :-5]
    assert np.allclose(
        entrolens.threshold(pixels, flatten=30, dark=True)._found.plane.pixels, literal_flatten(pixels, 30, True)
    )


@pytest.mark.parametrize(
    "settings", [{"blur": 2}, {"blur": 30}, {"flatten": 9, "dark": True}, {"local": "niblack", "blur": 1}]
)
def test_a_flat_image_stays_flat(settings):
    assert entrolens.threshold(np.full((333, 777), 0.7), **settings).thresholds == ()


@pytest.mark.parametrize("stray", [-0.001, -5000])
def test_one_negative_pixel_does_not_change_the_mask_elsewhere(camera, stray):
    pixels = camera / 255
    before = entrolens.threshold(pixels, "otsu", dark=True, flatten=31).mask()
    pixels[5, 5] = stray
    assert np.array_equal(entrolens.threshold(pixels, "otsu", dark=True, flatten=31).mask()[50:], before[50:])


@pytest.mark.parametrize("settings", [{"flatten": 31}, {"blur": 3}, {"local": "sauvola"}])
@pytest.mark.parametrize(("value", "ignore"), [(0, "ignore_black"), (255, "ignore_white")])
def test_ignored_pixels_stay_out_of_the_filters_as_transparent_ones_do(camera, settings, value, ignore):
    inner = camera[100:260, 150:330].clip(1, 254)
    framed, alpha = np.pad(inner, 20, constant_values=value), np.pad(np.full_like(inner, 255), 20)
    ignored = entrolens.threshold(framed, dark=True, **settings, **{ignore: True})
    transparent = entrolens.threshold(
        np.dstack([~framed * (alpha == 0) + framed * (alpha > 0), alpha]), dark=True, **settings
    )
    assert ignored.mask().any() and np.array_equal(ignored.mask(), transparent.mask())


def test_holes_in_a_large_image_take_a_near_value():
    rows, columns = np.indices((1300, 2300))
    valid = np.hypot(rows - 1000, columns - 1000) < 150
    valid[7, 2201] = True
    places = rows * 4096 + columns
    taken = np.divmod(inpainted(places, valid), 4096)
    excess = np.hypot(taken[0] - rows, taken[1] - columns) - (distance := ndimage.distance_transform_edt(~valid))
    assert valid[taken].all() and excess[distance <= 64].max() < 1e-9 and excess.max() < 12


@pytest.mark.parametrize("how", [Preparation(blur=2), Preparation(flatten=9), Preparation(local="mean", window=9)])
def test_a_filter_stops_when_cancelled(camera, how):
    watcher = Watcher()
    watcher.cancelled.set()
    with watched_by(watcher), pytest.raises(Cancelled):
        prepare(camera, None, "grey", how)
