from functools import cache

import numpy as np
import pytest
from scipy import ndimage

import entrolens
from entrolens.core.masks.marks import Marks
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.image import as_image
from entrolens.core.search import belief
from entrolens.core.search.context import SearchContext
from entrolens.core.search.strokes import Strokes
from entrolens.core.search.suggesting import Search
from entrolens.core.settings import DEFAULTS
from tests.support import dots, three_tones

TONES, KINDS = three_tones()
BRIGHT = DEFAULTS.changed(manual=(163,))


@cache
def searched():
    return Search.of(SearchContext(as_image(TONES), DEFAULTS))


@cache
def mask_of(index):
    return Pipeline(as_image(TONES)).result(searched().table.settings(index)).mask()


def f(mask, truth):
    return entrolens.score(mask, truth).f_measure


def marked(array):
    return Marks.of(array, array.shape)


def test_alternatives_differ_from_the_mask_in_use():
    found = entrolens.suggest(TONES, current={"manual": 163}, count=5)
    scores = [[f(entrolens.threshold(TONES, **one.keywords).mask(), k == KINDS) for one in found] for k in (1, -1)]
    assert len(found) == 5 and max(scores[0]) < 0.93 and max(scores[1]) > 0.95


def test_the_selection_and_cleaning_in_use_carry_into_the_alternatives():
    kept = {"region": "rectangle:0,0,100,100", "min_size": 4, "ignore_black": True}
    found = entrolens.suggest(TONES, current={"method": "otsu", "blur": 7, **kept})
    assert found and all(one.keywords.items() >= kept.items() and one.keywords.get("blur") != 7 for one in found)


def test_a_fusion_can_be_the_mask_in_use():
    image = np.dstack([TONES, TONES, 255 - TONES])
    assert entrolens.suggest(image, dots(KINDS == 1), count=1, current={"fuse": "or"})


@pytest.mark.parametrize(("current", "cause"), [("otsu", "dict of keywords"), ({"blurr": 1}, "blurr"), ({"q": 2}, "q")])
def test_bad_keywords_in_use_are_refused(current, cause):
    with pytest.raises(ValueError, match=cause):
        entrolens.suggest(TONES, current=current)


def test_offers_count_their_strokes_and_none_is_the_opposite():
    marks = dots(KINDS == -1, 6)
    offers, strokes = searched().offers(marked(marks), BRIGHT, None, 5), marks != 0
    right = [mask_of(index)[strokes] == (marks[strokes] == 1) for index in offers.indices]
    assert offers.strokes == 12 and list(offers.satisfied) == [one.sum() for one in right] and not offers.none_fits
    assert offers.current_satisfies == ((KINDS == 1)[strokes] == (marks[strokes] == 1)).sum()
    assert all(max(one[marks[strokes] == kind].mean() for kind in (1, -1)) >= 0.5 for one in right)
    assert f(mask_of(offers.much_better), KINDS == -1) > 0.8


@pytest.mark.parametrize(("kind", "columns"), [(-1, slice(32, 39)), (1, slice(56, 63))])
def test_two_strokes_find_the_blobs_and_not_a_halo_around_them(kind, columns):
    marks = np.zeros_like(KINDS)
    marks[32:39, columns], marks[3:10, 5:130] = 1, -1
    assert f(mask_of(searched().offers(marked(marks)).indices[0]), kind == KINDS) > 0.95


def test_nothing_is_much_better_than_a_mask_that_fits():
    offers = searched().offers(marked(dots(KINDS == 1)), BRIGHT, None, 5)
    assert offers.much_better is None and offers.current_satisfies == offers.strokes


def test_marks_that_no_threshold_can_satisfy_are_reported():
    marks = np.zeros_like(KINDS)
    marks[2:20:4, 2:140:4] = np.random.default_rng(0).choice([1, -1], (5, 35))
    assert searched().offers(marked(marks), BRIGHT, None, 5).none_fits


@pytest.mark.parametrize("dark", [False, True])
def test_a_stated_polarity_leads_until_marks_say_otherwise(dark):
    search, stated, other = searched(), {"dark": dark}, (1 if dark else -1) == KINDS
    assert search.best(None, 1, stated=stated)[0].dark == dark
    assert f(mask_of(search.offers(marked(dots(other)), stated=stated).indices[0]), other) > 0.8


def test_a_stated_channel_leads():
    image = np.random.default_rng(0).normal(60 + 120 * np.dstack([KINDS == 1, 0 * KINDS, KINDS == -1]), 6)
    search = Search.of(SearchContext(as_image(image.astype(np.uint8)), DEFAULTS))
    for channel in ("red", "blue"):
        assert search.best(None, 1, stated={"channel": channel})[0].channel == channel


def test_strokes_on_errors_that_no_threshold_mends_leave_a_good_mask_first():
    random = np.random.default_rng(0)
    ink = ndimage.binary_dilation(random.random((160, 160)) < 0.004, np.ones((3, 11)))
    page, marks = np.where(ink, 60.0, 200.0), np.zeros(ink.shape, np.int8)
    page[20:28, 20:40], marks[23:26, 22:38] = 60, -1  # a stain as dark as the ink
    page[90:93, 50:80], marks[90:93, 52:78] = 185, 1  # and a line that has all but faded
    image = random.normal(page, 6).astype(np.uint8)
    assert f(entrolens.threshold(image, **entrolens.suggest(image, marks)[0].keywords).mask(), ink) > 0.9


@pytest.mark.parametrize(
    ("constant", "favoured", "other"),
    [
        ("_EVIDENCE_WITH_MARKS", "dark", "noise"),
        ("_KEEPING", "bright", "dark"),
        ("_NEAR_MISS", "narrow", "dark"),
        ("_HOPELESS", "bright", "dark"),
        ("_BREAKING", "bright", "all but dark"),
        ("_TIGHTNESS", "dark", "all but bright"),
        ("_RESTRAINT", "dark", "all but bright"),
        ("_KIND", "all but dark", "narrow"),
        ("_SLACK", "dark", "bright"),
    ],
)
def test_each_term_pulls_the_way_that_it_should(monkeypatch, constant, favoured, other):
    """The bright squares are shown. One dark square is marked as object, and the grey ground as background."""
    search, table, marks = searched(), searched().table, np.zeros_like(KINDS)
    marks.flat[np.flatnonzero(KINDS == -1)[77]], marks[3, 3] = 1, -1
    kinds, strokes = KINDS.flat[table.places], Strokes.of(marked(marks), search.context, table)
    masks = {"bright": kinds == 1, "dark": kinds == -1, "all but dark": kinds != -1, "all but bright": kinds != 1}
    named = {name: table.agreement(mask).argmax() for name, mask in masks.items()}
    named["noise"] = belief.evidence(table).argmin()
    missing = np.flatnonzero(strokes.wrong[strokes.marks.is_object][0] & (table.agreement(masks["bright"]) < 0.01))
    named["narrow"] = missing[strokes.distance[strokes.marks.is_object][0, missing].argmin()]

    def lead():
        beliefs = belief.with_marks(table, strokes, masks["bright"], strokes.marks.is_object, chosen=True)
        return beliefs[named[favoured]] - beliefs[named[other]]

    shipped = lead()
    monkeypatch.setattr(belief, constant, getattr(belief, constant) / 2)
    assert shipped > lead()
