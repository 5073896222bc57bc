import io

import numpy as np
import PIL.Image
import pytest
from scipy import ndimage

import entrolens
from entrolens.core.pixels.channels import channel_of
from entrolens.core.pixels.noise import is_only_noise
from entrolens.core.teaching.lab import MODELS, Scene
from entrolens.files.bundled import samples
from tests.benchmarks.doubt import crops
from tests.benchmarks.truth_sets import truth_sets
from tests.support import shared_data


def normal(shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def radius(shape):
    """1 at the middle of each edge."""
    return np.hypot(*np.meshgrid(*(np.linspace(-1, 1, side) for side in shape), indexing="ij"))


def as_bytes(values):
    return np.rint(values).clip(0, 255).astype(np.uint8)


def jpeg(values, quality):
    PIL.Image.fromarray(as_bytes(values)).save(file := io.BytesIO(), "JPEG", quality=quality)
    return np.asarray(PIL.Image.open(file))


NOISES = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "uniform": lambda rng, shape: rng.integers(0, 256, shape, np.uint8),
    "photons": lambda rng, shape: rng.poisson(20, shape).astype(np.uint16),
    "few photons": lambda rng, shape: rng.poisson(0.2, shape),
    "two levels": lambda rng, shape: rng.random(shape) < 0.5,
    "three levels": lambda rng, shape: as_bytes(rng.normal(200, 0.4, shape)),
    "saturated": lambda rng, shape: as_bytes(rng.normal(254, 4, shape)),
    "speckle": lambda rng, shape: rng.exponential(size=shape),
    "jpeg": lambda rng, shape: jpeg(rng.normal(200, 4, shape), 75),
    "demosaiced": lambda rng, shape: ndimage.zoom(rng.normal(size=[side // 2 for side in shape]), 2, order=1),
    "scanned": lambda rng, shape: as_bytes(200 + ndimage.gaussian_filter(rng.normal(0, 12, shape), 0.8, mode="wrap")),
    "ramp": lambda rng, shape: as_bytes(rng.normal(np.linspace(180, 220, shape[1]), 3, shape)),
    "vignette": lambda rng, shape: rng.poisson(400 / (1 + 0.2 * radius(shape) ** 2) ** 2),
    "huge": lambda rng, shape: rng.uniform(-1, 1, shape) * 1.7e308,
    "offset": lambda rng, shape: rng.integers(0, 9, shape) + 2**40,
}


@pytest.mark.parametrize("shape", [(64, 64), (120, 100), (300, 1100)])
@pytest.mark.parametrize("kind", NOISES)
def test_noise_is_recognised(kind, shape):
    assert is_only_noise(NOISES[kind](np.random.default_rng(0), shape), None)


@pytest.mark.parametrize(("deviation", "quality"), [(5, 50), (8, 75), (4, 85), (2, 95)])
def test_a_blank_page_as_a_vignetted_jpeg(deviation, quality):
    page = 220 - 8 * radius((600, 500)) ** 4 + deviation * normal((600, 500))
    assert is_only_noise(jpeg(page, quality), None)
    page[300:303, 200:230] -= 40
    assert not is_only_noise(jpeg(page, quality), None)


@pytest.mark.skipif(shared_data() is None, reason="needs ENTROLENS_TEST_DATA")
def test_crops_of_real_wells_are_noise_only_without_a_worm():
    empty, held = [], []
    for image, truth in truth_sets(["worms"])["worms"]:
        for found, some in zip((empty, held), crops(image.pixels, truth), strict=True):
            found += [is_only_noise(crop, None) for crop in some]
    assert np.mean(empty) > 0.5 and len(held) > 50 and not any(held)  # the other empty ones show the rim, or dirt


def test_a_large_faint_disc_is_no_vignette():
    assert not is_only_noise(normal((96, 96)) + 1.5 * (radius((96, 96)) < 0.6), None)


@pytest.mark.parametrize(
    "scene",
    [
        *(Scene.of(model) for model in MODELS),
        Scene.of("gaussians", separation=0.5),
        Scene.of("degraded", noise=60, blur=8, share=0.01),
        Scene.of("nuclei", brightness=5, specks=0),
        Scene.of("classes", size=2),
    ],
)
def test_the_labs_scenes_are_not_noise(scene):
    assert not is_only_noise(scene.make()[0].pixels, None)


def test_only_the_pixels_in_use_count():
    inside = radius((200, 200)) < 0.7
    well = normal(inside.shape) + 30 * inside
    assert is_only_noise(well, inside) and is_only_noise(np.where(inside, well, np.nan), None)
    assert not is_only_noise(well, None)
    well[100:104, 90:94] += 8
    assert not is_only_noise(well, inside)


def test_a_small_region_of_a_large_image():
    values, valid = normal((1500, 1500)), np.zeros((1500, 1500), bool)
    values[:700] += 9
    valid[901:950, 333:390] = True
    assert is_only_noise(values, valid)


@pytest.mark.parametrize(("side", "contrast"), [(1, 12), (3, 6), (10, 2), (40, 0.7), (200, 0.5)])
def test_one_object_in_a_large_field_is_not_noise(side, contrast):
    values = normal((500, 1200))
    values[211 : 211 + side, 877 : 877 + side] -= contrast
    assert not is_only_noise(values, None)


@pytest.mark.parametrize("period", [2, 4, 6, 8, 16, 50])
def test_patterns_are_not_noise(period):
    stripes = np.arange(200) % period < period / 2
    for pattern in (stripes, stripes[:, None] ^ stripes):
        assert not is_only_noise(normal((200, 200)) + 4 * pattern, None)


@pytest.mark.parametrize("side", [2, 3, 5])
def test_many_small_objects_are_not_noise(side):
    grains = ndimage.maximum_filter(np.random.default_rng(1).random((300, 300)) < 0.1 / side**2, side)
    assert not is_only_noise(normal(grains.shape) + 6 * grains, None)


def test_an_object_that_differs_only_in_texture_is_not_noise():
    assert not is_only_noise(normal((200, 200)) * (1 + (radius((200, 200)) < 0.5)), None)


@pytest.mark.parametrize("name", samples())
def test_samples_are_not_noise_even_under_much_of_it(name):
    grey = channel_of(entrolens.read_image(samples()[name].path).pixels, "grey", None)
    assert not is_only_noise(grey, None)
    assert not is_only_noise(grey + 2 * grey.std() * normal(grey.shape), None)


@pytest.mark.parametrize(
    "values",
    [
        normal((1, 1)),
        normal((20, 20)),
        normal((1, 5000)),
        np.full((99, 99), 7),
        np.full((99, 99), np.nan),
        np.full((99, 99), np.inf),
        np.add.outer(np.arange(64.0), np.arange(64)),
        np.tile(np.arange(256, dtype=np.uint8), (64, 1)),
        np.tile(np.arange(256) // 40, (64, 1)),
    ],
)
def test_tiny_and_noiseless_images_are_not_noise(values):
    assert not is_only_noise(values, None)
    assert not is_only_noise(values, np.zeros(values.shape, bool))
