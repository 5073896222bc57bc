"""Surrounds, ridges, texture and specks."""

from functools import cache

import numpy as np
import pytest

import entrolens
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.image import as_image
from entrolens.core.search.context import SearchContext, on_object
from entrolens.core.search.sampling import sample_of
from entrolens.core.search.suggesting import Search
from entrolens.core.settings import DEFAULTS
from entrolens.files.bundled import samples

ROWS, COLUMNS = np.indices((160, 160))
FIELD = np.hypot(ROWS - 80, COLUMNS - 80) < 70
SPOTS = (ROWS % 20 < 5) & (COLUMNS % 20 < 5) & (np.hypot(ROWS - 80, COLUMNS - 80) < 60)


def noisy(values, spread=4, seed=0):
    return np.random.default_rng(seed).normal(values, spread).clip(0, 255).astype(np.uint8)


WELL = noisy(20 + 160 * FIELD - 60 * SPOTS)


@cache
def searched():
    return Search.of(SearchContext(as_image(WELL), DEFAULTS))


def f(image, keywords, truth):
    return entrolens.score(entrolens.threshold(image, **keywords).mask(), truth).f_measure


@pytest.mark.parametrize(("image", "kind"), [(WELL, "dark"), (255 - WELL, "bright")])
def test_a_surround_is_left_out_and_the_field_itself_is_offered_too(image, kind):
    first, *others = (one.keywords for one in entrolens.suggest(image))
    assert first["surround"] == kind and f(image, first, SPOTS) > 0.9
    assert "surround" not in others[0] and f(image, others[0], FIELD) > 0.9


def test_a_dark_ground_is_no_surround():
    assert not any("surround" in one.keywords for one in entrolens.suggest(noisy(20 + 160 * SPOTS)))


def test_a_surround_is_object_in_neither_polarity():
    table, pipeline = searched().table, Pipeline(as_image(WELL))
    for index in range(0, len(table), 7):
        real = pipeline.result(table.settings(index)).mask()
        rough = on_object(table.planes[table.plane[index]].classes, table.cut[index], table.low[index])
        assert np.mean(real != rough) < 0.003 and table.area[index] == pytest.approx(real.mean(), abs=0.02)


def test_a_surround_that_the_user_set_stays():
    assert {one.surround for one in searched().best(None, 20, stated={"surround": "dark"})} == {"dark"}
    absent = Search.of(SearchContext(as_image(WELL), DEFAULTS.changed(surround="bright")))
    assert {one.surround for one in absent.best(None, 6)} == {"bright"}


def test_the_tuner_leaves_out_a_surround_and_its_recipe_suits_an_image_without_one():
    wide = FIELD & (np.hypot(ROWS - 80, COLUMNS - 50) < 30) | SPOTS  # too wide for a filter to tell from the wall
    images = [noisy(20 + 160 * FIELD - 60 * wide), noisy(180 - 60 * wide)]
    best = entrolens.tune(images, [wide, wide]).ranked[0]
    assert best.keywords["surround"] == "dark" and best.fitted > 0.95


def test_texture_is_found_by_local_entropy():
    image = noisy(np.full(FIELD.shape, 128), np.where(FIELD, 30, 2))
    best = entrolens.tune([image], [FIELD]).ranked[0]
    assert "local_entropy" in best.keywords and best.fitted > 0.9


def test_faint_lines_on_shading_are_offered_as_ridges():
    lines = COLUMNS % 32 // 3 == 4
    image = noisy(120 + 50 * np.sin(ROWS / 9) - 16 * lines, 5)
    assert any("ridges" in one.keywords for one in entrolens.suggest(image))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_sample_keeps_a_speck_whole_but_not_a_hot_pixel(sign):
    sky = noisy(np.linspace(100, 150, 900) * np.ones((900, 1)), 2)
    speck, hot = sky.copy(), sky.copy()
    speck[301:304, 700:703] = hot[301, 700] = 128 + 100 * sign
    kept, skipping = (sample_of(as_image(one), None, None, 40_000) for one in (speck, hot))
    assert np.count_nonzero(kept.image.pixels == 128 + 100 * sign) == 9 and kept.image.pixels.size <= 40_000
    assert skipping.stride > 1


def test_all_but_a_few_specks_is_no_suggestion():
    image = entrolens.read_image(samples()["coffee"].path)
    assert all(entrolens.threshold(image, **one.keywords).share < 0.995 for one in entrolens.suggest(image))
