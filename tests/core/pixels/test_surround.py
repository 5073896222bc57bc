import numpy as np
import pytest
import tifffile
from scipy import ndimage

import entrolens
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.image import as_image
from entrolens.core.pixels.surround import surround_of
from entrolens.core.scoring.scores import Truth
from entrolens.core.settings import DEFAULTS
from entrolens.core.teaching.lab import Scene

YS, XS = np.mgrid[:240, :320]
FIELDS = {
    "one side": XS >= 30,
    "two sides": (XS >= 30) & (YS < 220),
    "three sides": (XS >= 30) & (XS < 300) & (YS < 220),
    "four sides": (abs(XS - 160) < 130) & (abs(YS - 120) < 100),
    "askew": abs(XS - 160 + 0.1 * (YS - 120)) < 120,
    "round": np.hypot(XS - 160, YS - 120) < 105,
}
ROUND = FIELDS["round"]
SPOTS = (XS % 40 < 7) & (YS % 40 < 7)


def scene(field):
    pixels = np.where(field, np.where(SPOTS, 130, 190), 15) + np.random.default_rng(0).normal(0, 3, field.shape)
    return pixels.clip(0, 255).astype(np.uint8)


def assert_found(surround, field):
    """All of it, and of the field only a margin: 1 % of the diagonal, and two cells."""
    assert surround[~field].all() and not surround[ndimage.distance_transform_edt(field) > 6].any()


@pytest.mark.parametrize("field", FIELDS.values(), ids=FIELDS)
def test_frames_and_round_fields_of_either_kind(field):
    pixels = scene(field)
    assert_found(surround_of(pixels, None, "dark"), field)
    assert_found(surround_of(255 - pixels, None, "bright"), field)
    assert surround_of(pixels, None, "bright") is None


def test_a_round_field_that_the_image_cuts_off():
    radius = np.hypot(XS - 160, YS - 120)
    surround = surround_of(scene(radius < 170), None, "dark")
    assert surround[radius >= 170].all() and not surround[radius < 164].any()


@pytest.mark.parametrize(
    "convert",
    [
        lambda p: p * np.uint16(16) + 30_000,
        lambda p: p.astype(np.int16) - 1000,
        lambda p: (p * 200.0).astype(np.float16),
        lambda p: p * 1e-20,
        lambda p: np.dstack([p, p // 2, p // 9]),
    ],
)
def test_any_type_and_colour(convert):
    assert_found(surround_of(convert(scene(ROUND)), None, "dark"), ROUND)


def test_pixels_without_a_value_are_no_surround_and_do_not_hide_one():
    pixels = scene(ROUND).astype(np.float32)
    pixels[:10] = pixels[100:120, 100:120] = pixels[::7, ::5] = np.nan
    valid = ~np.isnan(pixels)
    surround = surround_of(pixels, valid, "dark")
    assert not surround[~valid].any()
    assert_found(surround | ~(valid | ROUND), ROUND)
    assert surround_of(np.where(ROUND, pixels, np.nan), valid & ROUND, "dark") is None


def test_an_object_as_dark_as_the_wall_that_touches_it_is_kept():
    field, worm = FIELDS["four sides"], (abs(YS - 120) < 10) & (XS < 110)
    assert_found(surround_of(scene(field & ~worm), None, "dark"), field)


def test_the_area_is_the_same_at_any_size():
    pixels = scene(ROUND)
    shares = [
        surround_of(one, None, "dark").mean() for one in (pixels, pixels[::2, ::2], pixels.repeat(5, 0).repeat(5, 1))
    ]
    assert np.ptp(shares) < 0.01


NO_SURROUND = {
    "nuclei": lambda: Scene.of("nuclei").make()[0].pixels,
    "one cell": lambda: scene(np.hypot(XS - 160, YS - 120) < 50),
    "an object on a side": lambda: scene(np.hypot(XS, YS - 120) > 70),
    "an object in a corner": lambda: scene(np.hypot(XS, YS) > 90),
    "a slope of light": lambda: XS * 0.7,
    "vignetting": lambda: np.exp(-((np.hypot(XS - 160, YS - 120) / 130) ** 2)),
    "noise": lambda: np.random.default_rng(0).random(XS.shape),
    "flat": lambda: np.zeros(XS.shape),
    "one row": lambda: XS[:1],
    "no values": lambda: np.full(XS.shape, np.nan),
}


@pytest.mark.parametrize("make", NO_SURROUND.values(), ids=NO_SURROUND)
def test_what_is_no_surround(make):
    assert surround_of(make(), None, "dark") is None


def test_it_is_never_object_and_a_note_gives_its_share():
    pixels = scene(ROUND)
    surround, result = (
        surround_of(pixels, None, "dark"),
        entrolens.threshold(pixels, "otsu", dark=True, surround="dark"),
    )
    assert np.array_equal(result.mask(), SPOTS & ~surround)
    assert result.notes == (f"A dark surround is left out: {100 * surround.mean():.1f} % of the image.",)
    none = entrolens.threshold(pixels, "otsu", surround="bright")
    assert none.histogram.sum() == pixels.size and "No bright surround was found" in none.notes[0]


@pytest.mark.parametrize(
    "step", [{"blur": 3}, {"flatten": 31}, {"local": "mean"}, {"ridges": 3}, {"local_entropy": 15}]
)
def test_it_enters_no_filter(step):
    pixels = scene(ROUND)
    plane = Pipeline(as_image(pixels)).plane(DEFAULTS.changed(surround="dark", **step))
    other = Pipeline(as_image(pixels * plane.valid, valid=plane.valid)).plane(DEFAULTS.changed(**step))
    assert np.array_equal(plane.pixels[plane.valid], other.pixels[plane.valid])


def test_a_true_object_in_the_surround_is_a_miss():
    pipeline, settings = Pipeline(as_image(scene(ROUND))), DEFAULTS.changed(method="otsu", dark=True, surround="dark")
    result, truth = pipeline.result(settings), Truth(SPOTS, pipeline.selection(settings))
    whole = entrolens.score(result.mask(), SPOTS)
    assert whole.recall < 0.5 and truth.score(result.mask()) == whole
    from_curves = truth.score_result(result)
    for name in ("f_measure", "misclassification", "drd"):
        assert getattr(from_curves, name) == pytest.approx(getattr(whole, name))


def test_each_page_of_a_pooled_stack_has_its_own(tmp_path):
    pages = [scene(ROUND), scene(FIELDS["one side"])]
    tifffile.imwrite(tmp_path / "stack.tif", np.array(pages), photometric="minisblack")
    result = entrolens.threshold(entrolens.read_image(tmp_path / "stack.tif"), "otsu", pooled=True, surround="dark")
    assert result.histogram.sum() == sum((~surround_of(page, None, "dark")).sum() for page in pages)
