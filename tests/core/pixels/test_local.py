import numpy as np
import pytest
from scipy import ndimage
from skimage import filters

import entrolens
from entrolens.core.pixels.local import RULES
from entrolens.core.teaching.lab import Scene


def deep(pixels):
    return pixels * np.uint16(256) + np.random.default_rng(0).integers(0, 256, pixels.shape, np.uint16)


def classic(pixels, local, k, window=25, **settings):
    return entrolens.threshold(pixels, local=local, window=window, manual=k, **{"dark": True} | settings).mask()


@pytest.mark.parametrize("window", [3, 25, 201])
@pytest.mark.parametrize("widen", [np.asarray, deep])
def test_sauvola_and_niblack_equal_scikit_image(camera, widen, window):
    pixels = widen(camera)
    pixels = np.pad(pixels, ((0, 40), (0, 0))) if window == 25 else pixels  # a black window is ink to Sauvola
    assert (
        np.mean(classic(pixels, "sauvola", 0.2, window) == (pixels <= filters.threshold_sauvola(pixels, window)))
        > 0.9999
    )
    if window > 3:
        pixels = widen(camera)
        expected = pixels <= filters.threshold_niblack(pixels, window, 0.3)
        assert np.mean(classic(pixels, "niblack", 0.3, window) == expected) > 0.9999


def test_mean_and_phansalkar_follow_their_rules(camera):
    shares = camera / 255
    mean = ndimage.uniform_filter(shares, 15, mode="mirror")
    deviation = np.sqrt(np.maximum(ndimage.uniform_filter(shares**2, 15, mode="mirror") - mean**2, 0))
    assert np.array_equal(classic(camera, "mean", 5.5, 15), camera <= 255 * mean - 5.5)
    expected = shares <= mean * (1 + 2 * np.exp(-10 * mean) + 0.25 * (deviation / 0.5 - 1))
    for pixels in (camera, shares, camera * np.uint16(257)):
        assert np.mean(classic(pixels, "phansalkar", 0.25, 15) == expected) > 0.9999


@pytest.mark.parametrize("local", RULES)
def test_bright_objects_are_dark_ones_on_the_inverted_image(camera, local):
    dark, bright = (entrolens.threshold(p, "otsu", local=local, dark=d) for p, d in ((camera, True), (~camera, False)))
    assert np.mean(dark.mask() == bright.mask()) > 0.9999 and dark.share == dark.mask().mean()


@pytest.mark.parametrize("shape", [(1, 1), (1, 30), (6, 4), (2100, 1100)])
def test_any_shape_and_the_seams_between_threads(shape):
    pixels = np.random.default_rng(0).integers(0, 65536, shape, np.uint16)
    expected = ndimage.uniform_filter(pixels.astype(float), 25, mode="mirror") - pixels
    assert np.abs(entrolens.threshold(pixels, local="mean", dark=True)._found.plane.pixels - expected).max() < 0.01


@pytest.mark.parametrize(
    "make", [lambda p: p, lambda p: p / np.float32(7), lambda p: p + 1e9, lambda p: p.astype("i4") - 70000]
)
@pytest.mark.parametrize("blur", [0, 1])
def test_flat_windows_are_never_niblack_objects(make, blur):
    pixels = np.full((90, 300), 65000, np.uint16)
    pixels[:30] = np.random.default_rng(0).integers(0, 65536, (30, 300))
    pixels[70, 150] -= 300
    found = classic(make(pixels), "niblack", 0.2, 9, blur=blur)
    assert not found[45:60].any() and not found[45:, :140].any() and found[60:, 140:160].any()


def test_pixels_that_are_left_out_enter_no_window(camera):
    inner = camera[100:200, 100:200].clip(1)
    ignored = entrolens.threshold(np.pad(inner, 30), local="mean", dark=True, ignore_black=True)._found.plane.pixels
    assert ignored[30, 30] == pytest.approx(inner[:13, :13].mean() - inner[0, 0], abs=1e-4)


def test_an_entropy_chooses_k_under_uneven_light():
    image, truth = Scene.of("degraded", light=0.6, noise=4, share=0.1).make()
    ink = (np.where(truth, 60, 150) * np.linspace(0.4, 1.6, truth.shape[1])).astype(np.uint8) + image.pixels % 9
    plain, local = (
        entrolens.threshold(ink, "pal-conditional", dark=True, **more)
        for more in ({}, {"local": "sauvola", "window": 75})
    )
    assert entrolens.score(plain.mask(), truth).f_measure < 0.8 < 0.95 < entrolens.score(local.mask(), truth).f_measure


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"window": 25}, "needs local"), ({"local": "mean", "window": 24}, "odd"), ({"local": "savola"}, "'sauvola'"),
        ({"local": "mean", "flatten": 31}, "one of them"), ({"local": "sauvola", "channel": "lab-a"}, "no meaning"),
        ({"local": "phansalkar"}, "negative values"),
    ],
)  # fmt: skip
def test_what_makes_no_sense_is_refused(coffee, settings, cause):
    with pytest.raises(ValueError, match=cause):
        entrolens.threshold(coffee - 100.0, **settings)


def test_a_result_is_dark_as_asked_although_its_object_lies_above_the_threshold(camera):
    result = entrolens.threshold(camera, dark=True, local="sauvola")
    assert result._found.dark and np.array_equal(result.mask(), result._found.plane.pixels > result.thresholds[0])
