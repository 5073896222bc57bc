"""Touch-ups and offers, by real strokes."""

import csv

import numpy as np
import pytest
import tifffile
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

import entrolens
from entrolens.gui.kit.theme import OBJECT_MARK
from entrolens.gui.startup.application import settle
from entrolens.gui.state.tiles import MaskInUse
from entrolens.gui.state.tools import Tool
from tests.gui.user import drawn, has_colour, shows
from tests.support import load, save

CENTRES = {"right": (40, 40), "wrong": (110, 40), "missed": (40, 110), "other": (110, 110)}
ROWS, COLUMNS = np.mgrid[:150, :150]
DISCS = {name: np.hypot(COLUMNS - x, ROWS - y) < 16 for name, (x, y) in CENTRES.items()}
TONES = np.select([DISCS["missed"], sum(DISCS.values()) > 0], [70, 210], 30)
IMAGE = np.random.default_rng(0).normal(TONES, 2).astype(np.uint8)
WANTED = DISCS["right"] | DISCS["missed"] | DISCS["other"]


def stroke(user, tool, *points, canvas=None):
    canvas = canvas or user.window.views.explore.picture.result
    if user.session.tools.in_hand is not tool:
        user.command(tool)
    user.drag(canvas, *(canvas.from_image(QPointF(*point)) for point in points))


@pytest.fixture
def painter(user, tmp_path):
    user.command("open", save(tmp_path / "discs.png", IMAGE))
    user.session.change(method="otsu")
    user.command("mask")
    stroke(user, Tool.BACKGROUND, CENTRES["wrong"])
    stroke(user, Tool.OBJECT, (34, 110), (46, 110))
    user.command("strokes")
    user.command(Tool.PAN)
    return user


def test_a_click_drops_an_object_and_a_stroke_takes_one_each_as_a_step_to_undo(painter):
    canvas = painter.window.views.explore.picture.result
    settle(painter.window, fully=True)
    share = (DISCS["wrong"] | DISCS["missed"]).mean()
    assert shows(canvas, WANTED) and painter.window.status.share.text().startswith("3 objects")
    assert f"{100 * share:.2f} % touched up" in painter.window.status.share.text()
    painter.command("undo")
    assert shows(canvas, DISCS["right"] | DISCS["other"])
    painter.command("undo")
    assert shows(canvas, TONES == 210) and "touched" not in painter.window.status.share.text()


def test_touch_ups_stay_through_a_drag_and_can_be_shown_apart(painter):
    views = painter.window.views
    canvas, histogram = views.explore.picture.result, views.explore.curves.histogram
    for threshold in (170, 50):
        painter.drag(histogram, histogram.to_widget(120, 1), histogram.to_widget(threshold, 1))
        assert painter.result.manual and shows(canvas, WANTED)
    painter.command("automatic")
    painter.command("touch_ups_apart")
    screen, changes = drawn(canvas, DISCS["missed"].astype(int) - DISCS["wrong"])
    greener = screen[..., 1].astype(int) - screen[..., 0]
    assert np.array_equal(np.sign(greener), changes)


def test_compare_shows_the_method_alone_and_saving_includes_the_touch_ups(painter, tmp_path):
    painter.view("Compare")
    compare = painter.window.views.compare
    assert shows(compare.gallery.tiles[compare.order.index("otsu")], TONES == 210)
    painter.command("save-result", tmp_path / "mask.png")
    painter.command("save-objects", tmp_path / "objects.csv")
    assert np.array_equal(load(tmp_path / "mask.png") > 0, WANTED)
    rows = csv.DictReader((tmp_path / "objects.csv").read_text().splitlines())
    assert [(float(row["centroid_x"]), float(row["centroid_y"])) for row in rows] == [(40, 40), (40, 110), (110, 110)]


def test_a_batch_takes_the_painted_marks_and_follows_them(painter, tmp_path):
    output, dialog = tmp_path / "entrolens-masks", painter.window.batch
    painter.command("batch")
    for wanted in (WANTED, DISCS["right"] | DISCS["other"], TONES == 210):
        painter.click(dialog.run)
        assert np.array_equal(load(output / "discs.png") > 0, wanted)
        painter.session.undo()


def test_a_batch_keeps_marks_from_another_day(painter, tmp_path):
    (folder := tmp_path / "entrolens-masks/marks").mkdir(parents=True)
    earlier = save(folder / "discs-marks.png", np.zeros((150, 150), np.uint8)).read_bytes()
    painter.command("batch")
    painter.click(painter.window.batch.run)
    assert "discs-marks.png" in painter.window.batch.message.text() and painter.window.batch.overwrite.isVisible()
    assert (folder / "discs-marks.png").read_bytes() == earlier


def test_patches_are_found_anew_once_a_drag_pauses(painter):
    marks = np.zeros(IMAGE.shape, np.int8)
    marks[painter.session.marks.positions] = np.where(painter.session.marks.is_object, 1, -1)
    for value in (50, 220, 100):
        painter.session.set_manual((value,), dragging=True)
        settle(painter.window)
        fresh = entrolens.threshold(IMAGE, "otsu", manual=(value,), marks=marks)
        assert np.array_equal(painter.session.analysis.final.mask(), fresh.mask())


def test_a_saved_stack_has_each_pages_own_touch_ups(user, tmp_path, monkeypatch):
    tifffile.imwrite(tmp_path / "s.tif", np.stack([IMAGE] * 3), imagej=True, metadata={"axes": "ZYX"})
    user.command("open", tmp_path / "s.tif")
    user.session.change(method="otsu")
    stroke(user, Tool.BACKGROUND, CENTRES["wrong"])
    user.press(user.window.views.pages.sliders[0], Qt.Key.Key_End)
    monkeypatch.setattr("entrolens.gui.export.exporting.ask_which", lambda *given: given[3][-1])
    user.command("save-result", tmp_path / "masks.tif")
    assert (tifffile.imread(tmp_path / "masks.tif")[:, 40, 110] > 0).tolist() == [True, False, True]


def test_the_brush_has_a_size_that_its_cursor_shows_and_strokes_can_be_seen_through(typist):
    user, sizes = typist, []
    user.command("original")
    canvas = user.window.views.explore.picture.original
    for presses in (0, 4):
        user.command("mark-object") if not presses else user.command("clear-marks")
        for _ in range(presses):
            QTest.keyClick(user.window, Qt.Key.Key_BracketRight)
        stroke(user, Tool.OBJECT, (250, 400), canvas=canvas)
        on_screen = (
            np.sqrt(4 * len(user.session.marks) / np.pi) * user.window.viewport.placed_in(canvas.area).width() / 512
        )
        assert on_screen == pytest.approx(user.session.tools.size, abs=1)
        sizes.append((user.session.tools.size, canvas.cursor().pixmap().width()))
    assert sizes[1][0] - sizes[0][0] == pytest.approx(sizes[1][1] - sizes[0][1], abs=1) and sizes[1][0] > 20
    marked = np.zeros((512, 512), bool)
    marked.flat[user.session.marks.places] = True
    screen, inside = drawn(canvas, marked)
    assert (screen[inside][:, 1] > screen[inside][:, 0]).all() and screen[inside][:, 0].std() > 2
    user.click(user.window.views.explore.picture.brushes.strokes)
    assert not has_colour(canvas, OBJECT_MARK) and np.ptp(drawn(canvas, marked)[0], axis=2).max() == 0


def test_the_users_mask_stays_first_and_each_tile_counts_its_strokes(painter):
    view, before = painter.window.views.suggestions, painter.session.settings
    painter.view("Suggestions")
    first, *others = view.tiles
    assert isinstance(first.mask, MaskInUse) and np.array_equal(first.mask.result.mask(), WANTED) and others
    assert "Your mask" in view.cards[0].canvas.title and view.cards[0].canvas.detail.startswith("0 of 2 strokes")
    marks = painter.session.marks
    for card, tile in zip(view.cards[1:], others, strict=False):
        mask = entrolens.threshold(IMAGE, tile.settings.method, **tile.settings.essentials()).mask().flat[marks.places]
        count = sum(np.mean(mask[marks.is_object == kind] == kind) > 0.5 for kind in (True, False))
        assert card.canvas.detail.startswith(f"{count} of 2 strokes")
    stroke(painter, Tool.OBJECT, CENTRES["right"], canvas=view.cards[2].canvas)
    assert isinstance(view.tiles[0].mask, MaskInUse) and painter.session.settings == before
    assert "No threshold satisfies" in view.hint.text()


def test_a_quiet_note_offers_what_fits_the_marks_and_only_a_click_takes_it(user, tmp_path):
    user.command("open", save(tmp_path / "ink.png", 255 - IMAGE))
    before = user.session.settings
    stroke(user, Tool.OBJECT, (34, 40), (46, 40))
    stroke(user, Tool.BACKGROUND, (60, 75), (90, 75))
    settle(user.window, fully=True)
    assert "satisfy 2 of 2 strokes without touch-ups, against 0" in user.notice and user.session.settings == before
    user.click(user.window.notices.remedy)
    settle(user.window, fully=True)
    assert user.session.settings.dark and user.result.mask()[40, 110] and not user.notice


def test_a_polarity_set_by_hand_steers_the_suggestions(user, tmp_path):
    image = np.select([DISCS["right"], DISCS["other"]], [230, 26], 128)
    user.command("open", save(tmp_path / "both.png", np.random.default_rng(0).normal(image, 2).astype(np.uint8)))
    user.view("Suggestions")
    for dark in (True, False):
        user.tab(user.option("dark"), "dark" if dark else "bright")
        first = user.window.views.suggestions.tiles[0]
        assert not isinstance(first.mask, MaskInUse) and first.settings.dark == dark
