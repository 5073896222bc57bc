import itertools
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import entrolens
from entrolens.core.masks.marks import Marks
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.image import as_image
from entrolens.core.search import candidates, ranking
from entrolens.core.search.context import SearchContext
from entrolens.core.search.doubt import doubt
from entrolens.core.search.sampling import sample_of
from entrolens.core.search.suggesting import Search
from entrolens.core.settings import DEFAULTS
from entrolens.core.teaching.lab import Scene
from entrolens.files.bundled import samples
from tests.support import dots, three_tones

NUCLEI, TRUTH = Scene.of("nuclei").make()


def mask_of(image, suggestion, **more):
    return entrolens.threshold(image, **suggestion.keywords, **more).mask()


def f(mask, truth):
    return entrolens.score(mask, truth).f_measure


@cache
def searched():
    return Search.of(SearchContext(NUCLEI, DEFAULTS))


def test_the_first_is_good_where_the_opening_method_fails_and_all_six_differ():
    found = entrolens.suggest(NUCLEI)
    masks = [mask_of(NUCLEI, one) for one in found]
    assert f(entrolens.threshold(NUCLEI, "tsallis").mask(), TRUTH) < 0.2 and f(masks[0], TRUTH) > 0.9
    assert len(masks) == 6 and max(f(*pair) for pair in itertools.combinations(masks, 2)) < 0.93
    assert sum(mask.mean() < 0.02 for mask in masks) <= 2
    assert entrolens.suggest(NUCLEI.pixels.copy(), count=3) == found[:3]


@pytest.mark.parametrize(
    "convert",
    [lambda p: 255 - p, lambda p: p * np.uint16(200), lambda p: p * 1e-9 - 1e-7, lambda p: p.astype(np.int64) - 2**40],
    ids=["inverted", "16 bits", "small floats", "negative"],
)
def test_polarity_and_units_do_not_matter(convert):
    image = convert(NUCLEI.pixels)
    assert f(mask_of(image, entrolens.suggest(image, count=1)[0]), TRUTH) > 0.9


@pytest.mark.parametrize("plane", [{}, {"blur": 1}, {"flatten": 31, "dark": True}, {"local": "sauvola", "dark": True}])
@pytest.mark.parametrize("pixels", [NUCLEI.pixels, NUCLEI.pixels * np.uint16(200), np.zeros((8, 8), np.uint8)])
def test_a_planes_cuts_are_those_of_the_methods_whole_results(pixels, plane):
    image, plane = as_image(pixels), DEFAULTS.changed(**plane)
    methods = (*candidates.METHODS[::3], DEFAULTS.changed(method="poisson-shannon"))
    whole = [Pipeline(image).result(candidates.combined(plane, plane.dark, one)).cut for one in methods]
    assert Pipeline(image).cuts(plane, methods) == whole


def test_a_candidates_mask_is_that_of_its_settings():
    table, pipeline = searched().table, Pipeline(NUCLEI)
    for index in range(0, len(table), 7):
        real = pipeline.result(table.settings(index)).mask().flat[table.places]
        assert np.mean(real != table.mask(index)) < 0.003, table.settings(index)


def test_a_tie_goes_to_a_plain_entropy_method():
    assert entrolens.suggest(TRUTH * np.uint8(200))[0].keywords == {"method": "kapur"}


@pytest.mark.parametrize("kind", [1, -1])
def test_marks_say_which_objects_are_meant(kind):
    image, kinds = three_tones()
    one_dab = np.zeros_like(kinds)
    one_dab.flat[np.flatnonzero(kinds == kind)[77]] = 1
    for marks in (dots(kinds == kind), one_dab):
        assert f(mask_of(image, entrolens.suggest(image, marks)[0]), kinds == kind) > 0.95


def test_a_few_hopeless_marks_do_not_overrule_the_rest():
    marks = dots(TRUTH) + -dots(TRUTH, 1, seed=5)
    (best,) = searched().best(Marks.of(marks, TRUTH.shape), 1)
    assert f(Pipeline(NUCLEI).result(best).mask(), TRUTH) > 0.9


def test_pixels_that_are_not_valid_play_no_part():
    valid, junk = np.ones_like(TRUTH), NUCLEI.pixels.copy()
    valid[:, :100], junk[:, :100] = False, 255 * ~TRUTH[:, :100]
    found = entrolens.suggest(junk, valid=valid)
    assert f(mask_of(junk, found[0], valid=valid), TRUTH & valid) > 0.9
    assert found == entrolens.suggest(junk, -1 * ~valid, valid=valid)
    transparent = (np.dstack([pixels, valid * np.uint8(255)]) for pixels in (junk, NUCLEI.pixels))
    assert entrolens.suggest(next(transparent)) == entrolens.suggest(next(transparent))


def test_the_users_region_and_cleaning_are_kept():
    base = DEFAULTS.changed(region="ellipse:20,20,200,200", min_size=9, ignore_black=True)
    found = Search.of(SearchContext(NUCLEI, base)).best(None, 6)
    assert {(one.region, one.min_size, one.ignore_black) for one in found} == {(base.region, 9, True)}


def test_a_region_is_searched_with_all_that_its_filters_reach():
    cell, base = entrolens.read_image(samples()["cell"].path), DEFAULTS.changed(region="ellipse:325,22,62,76")
    context = SearchContext(cell, base)
    assert context.sample.image.pixels.size < cell.pixels.size
    for plane in context.planes:
        sampled = Pipeline(context.sample.image, context.sample.selection).plane(replace(plane, region=None))
        whole = Pipeline(cell).plane(plane)
        assert np.allclose(sampled.pixels[sampled.valid], whole.pixels[whole.valid], atol=1e-3), plane


@pytest.mark.parametrize(
    "image", [np.zeros((1, 1)), np.full((40, 40, 3), (9, 80, 7), np.uint8), np.full((5, 5), np.nan)]
)
def test_a_flat_image_has_no_suggestions(image):
    assert entrolens.suggest(image) == []


@pytest.mark.parametrize("shape", [(1, 2), (2, 1), (1, 50), (3, 3), (2, 2, 3)])
def test_the_smallest_images_have_some(shape):
    image = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    assert mask_of(image, entrolens.suggest(image, np.eye(*shape[:2], dtype=int))[0]).any()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"marks": np.zeros((3, 4), int)}, "4 × 3.*320 × 256"),
        ({"marks": TRUTH * 255}, "not 255"),
        ({"marks": TRUTH}, "bool"),
        ({"count": 0}, "count"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        entrolens.suggest(NUCLEI, **arguments)


def test_a_sample_skips_pixels_only_where_no_structure_is_lost():
    lines = (np.arange(1200) % 13 == 0) * np.full((1200, 1), 200, np.uint8)
    thin, broad = (sample_of(as_image(one), None, None, 40_000) for one in (lines, np.kron(TRUTH, np.ones((5, 5)))))
    assert (thin.stride, thin.is_tiled) == (1, True) and broad.stride > 4
    assert max(thin.image.pixels.size, broad.image.pixels.size) <= 40_000


def test_a_sample_keeps_several_pixels_across_a_stroke():
    strokes = (np.arange(1200) % 80 < 16) * np.full((1200, 1), 200, np.uint8)
    assert 1 < sample_of(as_image(strokes), None, None, 40_000).stride <= 16 / 4


def test_a_large_image_is_ranked_on_a_sample_and_takes_marks_anywhere():
    image, kinds = (np.tile(one, (12, 12)) for one in three_tones())
    assert f(mask_of(image, entrolens.suggest(image, dots(kinds == -1))[0]), kinds == -1) > 0.95


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"method": "tsallis"}, "nearly empty: a sparse tail of very bright"),
        ({"method": "tsallis", "dark": True}, "nearly full"),
        ({"method": "otsu", "manual": 22, "dark": True}, "objects seem to be bright"),
        ({"method": "otsu", "manual": 22}, None),
    ],
)
def test_doubt(keywords, words):
    search, settings = searched(), DEFAULTS.changed(**keywords)
    beliefs = search.belief(None)
    first = ranking.different(search.table, beliefs, 1)[0]
    found = doubt(search, beliefs, first, settings, Pipeline(NUCLEI).result(settings))
    assert words in found if words else found is None
