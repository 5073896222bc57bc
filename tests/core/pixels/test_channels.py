import numpy as np
import PIL.Image
import pytest
from skimage import color

import entrolens
from entrolens.core.pixels.channels import CHANNELS, channel_of
from entrolens.core.scoring.scores import Truth


def test_grey_is_rec_601(coffee):
    assert np.array_equal(channel_of(coffee, "grey"), PIL.Image.fromarray(coffee).convert("L"))
    assert channel_of(np.array([[[1000, 2000, 60000]]], "u2"), "grey").item() == 8313
    assert channel_of(np.full((1, 1, 3), 2**64 - 1, "u8"), "grey").item() == 2**64 - 1
    assert channel_of(np.array([[[1.0, 0, 0]]]), "grey").item() == pytest.approx(0.299)


PEERS = {
    name: (convert, index, tolerance)
    for convert, names, tolerance in (
        (color.rgb2hsv, ("hue", "saturation", "brightness"), 1e-6),
        (color.rgb2lab, ("lightness", "lab-a", "lab-b"), 5e-4),
        (color.rgb2hed, ("hematoxylin", "eosin", "dab"), 1e-6),
    )
    for index, name in enumerate(names)
}


@pytest.mark.parametrize("name", PEERS)
@pytest.mark.parametrize("dtype", ["u1", "u2", "f4", "f8"])
def test_a_channel_agrees_with_scikit_image(name, dtype, coffee):
    random = np.random.default_rng(0)
    corners = np.indices((3, 3, 3)).reshape(3, 1, -1).T.reshape(1, -1, 3) / 2
    shares = np.concatenate([random.random((1, 9000, 3)), corners, coffee[200:201] / 255], axis=1)
    pixels = (shares if dtype[0] == "f" else np.rint(shares * np.iinfo(dtype).max)).astype(dtype)
    convert, index, tolerance = PEERS[name]
    expected = convert(pixels.astype(float) if dtype[0] == "f" else pixels)[..., index]
    assert np.abs(channel_of(pixels, name) - expected).max() < tolerance


@pytest.mark.parametrize("name", PEERS)
def test_white_is_found_in_types_that_do_not_state_it(name, coffee):
    expected = channel_of(coffee, name)
    for pixels in (coffee.astype(np.int64), coffee.astype(np.float32), coffee.astype(np.int32) * 257):
        assert np.abs(channel_of(pixels, name) - expected).max() < PEERS[name][2]


@pytest.mark.parametrize("name", CHANNELS)
def test_one_colour_has_one_value(name):
    for shape in ((1, 1), (7, 13), (701, 999)):
        assert np.ptp(channel_of(np.full((*shape, 3), (201, 97, 33), np.uint8), name)) == 0


@pytest.mark.parametrize("name", CHANNELS)
def test_nan_stays_in_its_own_pixel(name, coffee):
    pixels = coffee[:40, :50] / 255
    clean = channel_of(pixels, name).copy()
    pixels[3, 3], pixels[9, 9, 1] = np.nan, np.inf
    plane = entrolens.threshold(pixels, channel=name)._found.plane
    assert not plane.valid[3, 3] and np.array_equal(plane.pixels[plane.valid], clean[plane.valid])


def test_grey_pixels_have_no_hue_and_are_missed_in_a_score():
    pixels = np.repeat(np.array([[[200, 90, 0], [0, 0, 255], [77, 77, 77], [0, 0, 0]]], np.uint8), 9, axis=0)
    pixels = np.tile(pixels, (1, 2, 1))  # DRD needs a whole block
    result = entrolens.threshold(pixels, channel="hue", dark=True)
    assert result.histogram.sum() == 36 and result.mask()[0, :4].tolist() == [True, False, False, False]
    assert "cut at red" in result.notes[0]
    truth = np.tile([True, False, True, False], (9, 2))
    from_curves, counted = Truth(truth).score_result(result._found), entrolens.score(result.mask(), truth)
    assert from_curves.recall == counted.recall == 0.5 and from_curves.drd == pytest.approx(counted.drd)


def test_blurred_reds_stay_red_across_the_cut():
    pixels = np.tile(np.array([[[255, 9, 0], [255, 0, 9]]], np.uint8), (20, 10, 1))
    hue = entrolens.threshold(pixels, channel="hue", blur=1)._found.plane.pixels
    assert np.minimum(hue, 1 - hue).max() < 0.01


def test_a_grey_image_says_that_it_has_no_such_channel(camera):
    result = entrolens.threshold(camera, channel="lab-a")
    assert result.thresholds == entrolens.threshold(camera).thresholds and "no lab-a channel" in result.notes[0]
