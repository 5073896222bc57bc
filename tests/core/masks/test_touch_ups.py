from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

import entrolens
from entrolens.core.masks.fusion import picture
from entrolens.core.masks.marks import Marks
from entrolens.core.masks.objects import MaskOf, count_objects
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.image import as_image
from entrolens.core.settings import DEFAULTS

SHAPE, CUT = (300, 400), 100


def disc(y, x, radius, shape=SHAPE):
    rows, columns = np.ogrid[: shape[0], : shape[1]]
    return (rows - y) ** 2 + (columns - x) ** 2 <= radius**2


def noisy(*parts, noise=4, shape=SHAPE):
    image = np.full(shape, 40.0)
    for where, value in parts:
        image = np.where(where, value, image)
    return np.random.default_rng(0).normal(image, noise).clip(0, 255).astype(np.uint8)


def touched(image, marks, **settings):
    return entrolens.threshold(image, "otsu", marks, **{"manual": CUT} | settings)


def line(y, left, right):
    marks = np.zeros(SHAPE, int)
    marks[y - 1 : y + 2, left:right] = 1
    return marks


RIGHT, WRONG, MISSED, HOLE = disc(70, 70, 40), disc(190, 280, 90), disc(220, 70, 35), disc(70, 70, 12)
SCENE = noisy((RIGHT & ~HOLE, 200), (WRONG, 200), (MISSED, 75))
MARKS = line(220, 60, 80) + line(70, 66, 74) - disc(190, 280, 2)
ROWS, COLUMNS = np.indices(SHAPE)
BLOTCHES = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=SHAPE), 3)
TEXTURES = {
    "plain": 200,
    "grain": np.random.default_rng(1).uniform(130, 250, SHAPE),
    "blotches": (185 + 22 * BLOTCHES / BLOTCHES.std()).clip(125, 250),
    "shaded": 250 - 1.3 * np.hypot(ROWS - 190, COLUMNS - 280),
    "stripes": 150 + 80 * (COLUMNS // 6 % 2),
    "checks": 150 + 80 * ((COLUMNS // 12 + ROWS // 12) % 2),
    "spotted": 170 + 70 * (disc(170, 250, 12) | disc(220, 300, 9)),
}


@pytest.mark.parametrize("noise", [0, 4])
@pytest.mark.parametrize("at", [(190, 280), (150, 310), (245, 245)])
@pytest.mark.parametrize("texture", TEXTURES)
def test_a_click_drops_a_whole_object(texture, at, noise):
    image = noisy((RIGHT, 200), (WRONG, TEXTURES[texture]), noise=noise)
    assert np.array_equal(touched(image, -1 * disc(*at, 2)).mask(), RIGHT)


def test_a_click_drops_a_huge_object_with_its_thin_parts():
    shape = (1200, 1500)
    wrong, right = disc(600, 600, 400, shape), disc(100, 1300, 50, shape)
    wrong[601, 900:1400] = True
    image = noisy((wrong | right, 200), shape=shape)
    assert np.array_equal(touched(image, -1 * disc(500, 500, 2, shape)).mask(), right)


@pytest.mark.parametrize("noise", [0, 4])
@pytest.mark.parametrize("radius", [20, 60])
@pytest.mark.parametrize("marks", [line(70, 116, 134), 1 * disc(70, 125, 2)], ids=["stroke", "click"])
def test_a_spill_goes_and_its_object_stays(marks, radius, noise):
    spill = disc(70, 100 + radius, radius) & ~RIGHT
    mask = touched(noisy((spill, 140), (RIGHT, 200), noise=noise), -marks).mask()
    assert mask[RIGHT].mean() > 0.99 and mask[spill].mean() < 0.03


@pytest.mark.parametrize(
    "convert",
    [
        np.uint8,
        lambda image: image.astype(np.uint16) * 257,
        lambda image: image.astype(np.int64) - 2**40,
        lambda image: image * 1e-30,
        lambda image: image * 1e305,
        lambda image: np.dstack([image] * 3),
        lambda image: np.where(disc(220, 125, 5), np.nan, image),
    ],
)
def test_strokes_fill_a_hole_take_a_missed_object_and_drop_a_wrong_one(convert):
    cut = np.ravel(convert(np.full(SHAPE, CUT, np.uint8)))[0].item()
    mask = touched(convert(SCENE), MARKS, manual=cut).mask()
    assert np.array_equal(mask & ~disc(220, 70, 37), RIGHT) and mask[MISSED].mean() > 0.98


def test_a_missed_object_is_told_by_colour_alone():
    image = np.dstack([noisy((MISSED, value)) for value in (70, 25, 40)])
    assert (touched(image, line(220, 60, 80)).mask() != MISSED).sum() < 0.03 * MISSED.sum()


@pytest.mark.parametrize("noise", [0, 4])
def test_a_stroke_on_open_ground_stays_near(noise):
    added = touched(noisy((RIGHT, 200), noise=noise), line(220, 200, 220)).mask() & ~RIGHT
    assert added[219:222, 200:220].all() and not (added & ~disc(220, 210, 32)).any()


def test_right_strokes_change_nothing():
    result = touched(SCENE, line(190, 250, 300) - line(20, 150, 390))
    assert np.array_equal(result.mask(), SCENE > CUT) and result._found.touch_ups.share == 0


def test_a_brush_that_strays_over_an_edge_takes_only_its_own_pixels():
    stray = disc(70, 120, 13)
    assert np.array_equal(touched(SCENE, -1 * stray).mask(), (SCENE > CUT) & ~stray)


def test_marks_of_the_other_kind_win_back_their_side():
    twin = disc(70, 140, 40)
    mask = touched(noisy((RIGHT | twin, 200)), line(70, 55, 75) - line(70, 135, 155)).mask()
    assert mask[RIGHT & ~twin].mean() > 0.98 and mask[twin & ~RIGHT].mean() < 0.02


@pytest.mark.parametrize(
    "settings",
    [{}, {"dark": True}, {"fill_holes": True, "min_size": 50}, {"manual": (60, CUT)}, {"manual": None, "local": "mean"}]
    + [
        {"manual": None, "fuse": fuse, "dark": dark}
        for fuse in ("or", "codeword", "three-level")
        for dark in (False, True)
    ]
    + [{"manual": None, "fuse": "and", "min_size": 50}],
    ids=str,
)
def test_every_view_of_a_result_obeys_the_marks(settings):
    random = np.random.default_rng(2)
    marks = np.where(random.random(SHAPE) < 0.0002, random.choice([-1, 1], SHAPE), MARKS)
    call, settings = (
        entrolens.threshold_colour if "fuse" in settings else entrolens.threshold,
        {"manual": CUT} | settings,
    )
    plain, result = (call(np.dstack([SCENE] * 3), "otsu", given, **settings) for given in (None, marks))
    mask, changes = result.mask(), result._found.touch_ups.sample(np.arange(SHAPE[0]), np.arange(SHAPE[1]))
    assert mask[marks == 1].all() and not mask[marks == -1].any()
    assert np.array_equal(changes, mask.astype(int) - plain.mask())
    assert (result._found.touch_ups.added, result._found.touch_ups.removed) == (
        (changes == 1).sum(),
        (changes == -1).sum(),
    )
    assert result.share == mask.mean() and result.thresholds == plain.thresholds
    assert np.array_equal(MaskOf(result._found)[37:211], mask[37:211])
    assert count_objects(result._found) == ndimage.label(mask, np.ones((3, 3)))[1]
    assert result.objects == (count_objects(result._found) if "min_size" in settings else None)
    assert np.array_equal(
        result._found.shown(),
        np.select([changes == 1, changes == -1], np.uint8(result._found.touched_labels), plain._found.shown()),
    )
    assert np.array_equal(np.atleast_3d(picture(result._found) != picture(plain._found)).any(axis=2), changes != 0)
    rows, columns = random.integers(300, size=50), random.integers(400, size=60)
    assert np.array_equal(result._found.touch_ups.sample(rows, columns), changes[np.ix_(rows, columns)])


def test_with_several_thresholds_background_is_the_next_class():
    labels = touched(SCENE, MARKS, manual=(60, CUT)).labels()
    assert (labels[220, 70], labels[190, 280], labels[5, 5]) == (2, 1, 0)


def test_marks_on_pixels_that_are_not_in_use_are_noted():
    result = touched(SCENE, MARKS, valid=ROWS < 220)
    assert not result.mask()[220:].any() and result.share == result.mask()[:220].mean()
    assert result.notes[-1] == f"Marks on pixels that are not in use change nothing: 40 of {np.count_nonzero(MARKS)}."


def test_marks_overrule_a_surround_and_a_missing_hue():
    well = noisy((disc(150, 200, 140), 220), (disc(150, 200, 30), 150), noise=0)
    for image, settings in ((well, {"surround": "dark"}), (np.dstack([well, well, well | 16]), {"channel": "hue"})):
        result = touched(np.where(np.atleast_3d(ROWS < 20), 0, np.atleast_3d(image)), line(8, 5, 15), **settings)
        assert (
            not result._found.plane.valid[8, 10]
            and result.mask()[7:10, 5:15].all()
            and not result._found.touch_ups.unused
        )


def test_marks_in_a_large_patch_win_back_only_what_looks_like_them():
    leaf, spot = disc(150, 200, 140), disc(150, 290, 20)
    mask = touched(noisy((leaf, 200)), line(150, 280, 300) - line(150, 100, 130)).mask()
    assert mask[149:152, 280:300].all() and not (mask & ~spot).any()


@pytest.mark.parametrize("shape", [(1, 1), (1, 900), (900, 1), (2, 2)])
@pytest.mark.parametrize("label", [1, -1])
def test_tiny_and_flat_images(shape, label):
    marks = np.zeros(shape, int)
    marks[0, 0] = label
    assert touched(np.full(shape, 100 - 50 * label, np.uint8), marks).mask()[0, 0] == (label == 1)


def test_neither_order_nor_history_counts():
    pipeline, marks = Pipeline(as_image(SCENE)), Marks.none(SHAPE)
    labels = MARKS + line(150, 260, 300)
    final = pipeline.final(replace(DEFAULTS, manual=(CUT,)))
    assert pipeline.touched_up(final, marks) is final
    for part in np.array_split(np.random.default_rng(0).permutation(np.flatnonzero(labels)), 3):
        for label in (1, -1):
            marks = marks.painted(np.sort(part[labels.flat[part] == label]), label)
    for cut in (50, 210):
        pipeline.touched_up(pipeline.final(replace(DEFAULTS, manual=(cut,))), marks)
    quick = pipeline.touched_up(final, marks, quick=True).mask()
    assert quick[labels == 1].all() and not quick[labels == -1].any()
    result = pipeline.touched_up(final, marks)
    assert result is pipeline.touched_up(final, marks)
    assert np.array_equal(result.mask(), touched(SCENE, labels).mask())


def test_strokes_are_the_connected_marks_of_one_kind():
    labels = np.random.default_rng(0).choice([-1, 0, 0, 1], (40, 30))
    (objects, count), (others, _) = (ndimage.label(labels == kind, np.ones((3, 3))) for kind in (1, -1))
    expected = np.where(labels == 1, objects, others + count)[labels != 0] - 1
    assert np.array_equal(Marks.of(labels, labels.shape).strokes, expected)


def test_a_stroke_takes_a_textured_object_from_a_smooth_ground():
    random, thing = np.random.default_rng(0), disc(150, 200, 25)
    image = np.where(thing, random.normal(100, 12, thing.shape), random.normal(30, 1, thing.shape)).astype(np.uint8)
    mask = entrolens.threshold(image, "otsu", line(150, 194, 206), manual=200).mask()
    assert (mask & thing).sum() > 0.95 * (mask | thing).sum()


def test_a_stroke_does_not_follow_a_gradient_across_a_well():
    well = disc(150, 200, 105)
    image = noisy((~well, 0), (well, 220 - 0.008 * ((ROWS - 150) ** 2 + (COLUMNS - 200) ** 2)), noise=1)
    image[98:103, 171:230] -= 40
    settings = {"dark": True, "manual": None, "ridges": 2, "surround": "dark"}
    added = touched(image, line(115, 195, 207), **settings).mask() & ~touched(image, None, **settings).mask()
    assert added.sum() < 0.05 * well.sum()


def test_a_click_does_not_drop_a_mask_that_spans_the_image():
    image = (170 + 30 * BLOTCHES / BLOTCHES.std()).clip(0, 255).astype(np.uint8)
    assert touched(image, -disc(150, 200, 2).astype(int)).share > 0.8
