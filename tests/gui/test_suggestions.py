import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt

import entrolens
from entrolens.core import pipeline
from entrolens.core.pixels.region import Region
from entrolens.core.search.suggesting import settings_of
from entrolens.core.teaching.lab import Scene
from entrolens.files.lessons import bundled_lessons, load_lesson
from entrolens.gui.kit.theme import BACKGROUND_MARK, OBJECT_MARK
from entrolens.gui.startup.application import settle
from entrolens.gui.state import suggestion_job, tiles
from tests.gui.user import has_colour, shows
from tests.support import save, three_tones

NUCLEI, TRUTH = Scene.of("nuclei").make()


@pytest.fixture
def nuclei(user, tmp_path):
    for seed in (1, 2, 3):
        save(tmp_path / "in" / f"{seed}.png", Scene.of("nuclei", seed=seed).make()[0].pixels)
    user.command("open", tmp_path / "in/1.png")
    return user


def mark(user, canvas, brush, *points):
    user.command(brush)
    user.drag(canvas, *(canvas.from_image(QPointF(*point)) for point in points))


def test_a_click_takes_a_suggestion_as_one_step(nuclei):
    user, view, before = nuclei, nuclei.window.views.suggestions, nuclei.session.settings
    user.view("Suggestions")
    expected = entrolens.suggest(NUCLEI)
    assert [tile.settings for tile in view.tiles] == list(map(settings_of, expected))
    user.click(view.cards[2].canvas, view.cards[2].canvas.area.center())
    assert user.window.views.explore.isVisible()
    user.scroll(user.window.views.explore.picture.result, user.window.views.explore.picture.result.area.center(), 6)
    assert shows(user.window.views.explore.picture.result, entrolens.threshold(NUCLEI, **expected[2].keywords).mask())
    user.command("undo")
    assert user.session.settings == before


def test_a_tile_states_the_share_that_cleaning_leaves(nuclei):
    nuclei.session.change(min_size=10**6)
    nuclei.view("Suggestions")
    assert [tile.share for tile in nuclei.window.views.suggestions.tiles] == [0] * 6


def test_tiles_are_exact_when_the_search_saw_only_the_surroundings_of_a_region(user):
    user.command("sample-cell")
    user.session.change(region=Region.parse("ellipse:325,22,62,76"))
    user.view("Suggestions")
    whole = pipeline.Pipeline(user.session.source.image)
    for tile in user.window.views.suggestions.tiles:
        mask = whole.result(tile.settings).mask()
        assert np.array_equal(tile.mask.sample(*map(np.arange, mask.shape)), mask)
        assert tile.share == mask.sum() / whole.selection(tile.settings).sum()


def test_tiles_of_one_plane_have_it_made_once(nuclei, monkeypatch):
    user, view, made = nuclei, nuclei.window.views.suggestions, []
    user.session.change(min_size=5)
    user.view("Suggestions")
    first = {tile.settings for tile in view.tiles}
    monkeypatch.setattr(pipeline, "prepare", lambda *given, real=pipeline.prepare: made.append(given) or real(*given))
    user.click(view.cards[0].more)
    fresh = [tile.settings.of_plane() for tile in view.tiles if tile.settings not in first]
    assert len(made) == len(set(fresh)) < len(fresh)
    for tile in view.tiles:
        assert np.array_equal(tile.mask.mask(), pipeline.Pipeline(NUCLEI).result(tile.settings).mask())


@pytest.mark.parametrize("settings", [{}, {"region": Region.parse("ellipse:200,120,700,600"), "min_size": 400}])
def test_a_huge_image_gets_previews_until_exact_masks_are_asked_for(user, tmp_path, monkeypatch, settings):
    monkeypatch.setattr(suggestion_job, "MOST_EXACT_PIXELS", 10**6)
    monkeypatch.setattr(tiles, "_PREVIEW_PIXELS", 10**5)
    pixels, view = NUCLEI.pixels.repeat(4, 0).repeat(4, 1), user.window.views.suggestions
    user.command("open", save(tmp_path / "huge.tif", pixels))
    user.session.change(**settings)
    user.view("Suggestions")
    previews, places = view.tiles, tuple(map(np.arange, pixels.shape))
    assert "previews" in view.hint.text() and all("about" in card.canvas.detail for card in view.cards)
    user.click(view.in_full)
    assert not view.in_full.isVisible() and "about" not in view.cards[0].canvas.detail
    for preview, tile in zip(previews, view.tiles, strict=True):
        exact = pipeline.Pipeline(user.session.source.image).result(preview.settings).mask()
        assert np.array_equal(tile.mask.sample(*places), exact)
    best = view.tiles[0].mask.mask()
    assert (previews[0].mask.sample(*places) ^ best).sum() < 0.2 * best.sum()


def test_the_side_panel_comes_back_with_the_next_view_and_not_before(nuclei):
    nuclei.command("side-explain")
    nuclei.view("Suggestions")
    nuclei.session.show(view="explore")
    assert nuclei.window.views.suggestions.isVisible() and not nuclei.window.side.isVisible()
    settle(nuclei.window)
    assert nuclei.window.views.explore.isVisible() and nuclei.window.side.isVisible()


def test_more_like_this_stays_near(nuclei):
    user, view = nuclei, nuclei.window.views.suggestions
    user.view("Suggestions")
    best = view.tiles
    user.click(view.cards[0].more)
    assert view.tiles[0].settings == best[0].settings and len(view.tiles) == 6
    assert all(0.7 < tile.share / best[0].share < 1.4 for tile in view.tiles)
    user.click(view.again)
    assert [tile.settings for tile in view.tiles] == [tile.settings for tile in best]


def test_doubt_offers_the_best_and_changes_nothing_itself(nuclei):
    user, notices, before = nuclei, nuclei.window.notices, nuclei.session.settings
    settle(user.window, fully=True)
    assert "nearly empty" in user.notice and user.session.settings == before
    user.click(notices.remedy)
    settle(user.window, fully=True)
    assert not user.notice and entrolens.score(user.result.mask(), TRUTH).f_measure > 0.9


def test_marks_rank_again_show_on_the_plots_and_can_be_undone_saved_and_opened(user, tmp_path):
    image, kinds = three_tones()
    user.command("open", save(tmp_path / "tones.png", image))
    user.view("Suggestions")
    view, explore = user.window.views.suggestions, user.window.views.explore
    for kind, points in ((-1, [(33, 33), (38, 38)]), (1, [(57, 33), (62, 38)])):
        user.session.set_marks(None)
        mark(user, view.cards[3].canvas, "mark-object", *points)
        mark(user, view.cards[0].canvas, "mark-background", (5, 5), (130, 9))
        assert view.tiles[0].share == pytest.approx(np.mean(kinds == kind), abs=0.01)
        assert view.tiles[0].settings.dark == (kind < 0)
    user.view("Explore")
    assert has_colour(explore.curves.histogram, OBJECT_MARK) and has_colour(explore.picture.original, BACKGROUND_MARK)
    start, end = user.session.analysis.marked.allowed(False)
    assert 128 < start < end < 198
    both = user.session.marks
    user.command("save-marks", tmp_path / "marks.png")
    mark(user, explore.picture.original, "erase", (0, 5), (140, 9))
    assert user.session.marks.is_object.all()
    user.command("undo")
    assert user.session.marks is both
    user.press(explore.picture.original, Qt.Key.Key_Escape)
    user.command("clear-marks")
    user.command("open-marks", tmp_path / "marks.png")
    assert user.session.tools.brush is None and np.array_equal(user.session.marks.places, both.places)


def test_a_search_can_be_cancelled_and_goes_on(user):
    user.command("sample-coffee")
    view, suggester = user.window.views.suggestions, user.window.suggester
    suggester.updated.connect(user.session.cancel, Qt.ConnectionType.SingleShotConnection)
    user.view("Suggestions")
    assert "stopped" in view.hint.text()
    user.click(view.again)
    assert len(view.tiles) == 6 and suggester.found.complete


def test_a_taken_suggestion_stands_in_for_a_mask_and_the_batch_lists_doubts_first(nuclei, tmp_path):
    user, tuning, batch = nuclei, nuclei.window.tuning, nuclei.window.batch
    user.session.change(min_size=4)
    user.view("Suggestions")
    user.click(user.window.views.suggestions.cards[0].use)
    user.command("tune")
    user.click(tuning.run)
    user.click(tuning.load)
    assert user.session.settings.min_size == 4 and entrolens.score(user.result.mask(), TRUTH).f_measure > 0.9
    save(tmp_path / "in/4.png", np.full((30, 30), 9, np.uint8))
    user.command("batch")
    user.click(batch.run)
    first = batch.results.model().index(0)
    assert first.data().startswith("4.png") and "Nearly empty" in first.data()
    user.click(batch.results.viewport(), batch.results.visualRect(first).center())
    assert user.session.analysis.source.title == "4.png"


def test_the_lessons_first_suggestion_is_the_searchs():
    step = load_lesson(bundled_lessons()[8]).steps[2]
    assert settings_of(entrolens.suggest(step.subject.make()[0], count=1)[0]) == step.settings
