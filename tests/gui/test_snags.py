"""Small things that a person expects of any window."""

import itertools

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QImage, QKeyEvent, QKeySequence, QPainter, QStatusTipEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QComboBox, QFileDialog, QSlider

from entrolens.core.masks.marks import OBJECT, Marks
from entrolens.core.methods import REGISTRY
from entrolens.gui.canvas.pictures import TINT
from entrolens.gui.kit.images import pixels_of
from entrolens.gui.kit.theme import LIGHT
from entrolens.gui.kit.widgets import GAP
from entrolens.gui.main import window as main_window
from entrolens.gui.startup.application import settle
from entrolens.gui.state.tools import HINTS, Tool
from entrolens.gui.state.values import FIRST_SETTINGS, Hints
from tests.gui.user import drawn, has_colour, rgb, shows
from tests.support import load, save


def keys(user, sequence):
    QTest.keySequence(QApplication.focusWidget(), QKeySequence(sequence))
    user.wait()


def test_undo_and_redo_work_from_a_field(typist):
    for field, text in (
        (typist.window.views.method_bar.parameter.box, "2"),
        (typist.window.views.method_bar.value, "77"),
    ):
        before = typist.session.settings
        typist.type(field, text)
        after = typist.session.settings
        keys(typist, "Ctrl+Z")
        assert typist.session.settings == before != after
        keys(typist, "Ctrl+Y")
        assert typist.session.settings == after


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("min_size", "1,000", 1000),
        ("min_size", "12 500", 12_500),
        ("blur", "1,5", 1.5),
        ("blur", "900", 100),
        ("clip", "0,100", 0.1),
    ],
)
def test_typing_in_a_box_that_shows_off(typist, name, text, value):
    box = typist.option(name)
    typist.click(box.lineEdit())
    QTest.keyClicks(box, text)
    typist.press(box, Qt.Key.Key_Return)
    assert getattr(typist.session.settings, name) == value
    typist.type(box, "off")
    assert not getattr(typist.session.settings, name)


def test_the_wheel_changes_nothing_that_it_passes_over(user):
    user.option("min_size")
    before = user.session.settings, user.session.look
    for kind in (QAbstractSpinBox, QComboBox, QSlider, type(user.window.top_bar.tabs)):
        for control, notches in itertools.product(user.window.findChildren(kind), (2, -1)):
            user.scroll(control, QPoint(5, 5), notches)
    assert (user.session.settings, user.session.look) == before


def test_closing_a_lesson_brings_back_the_users_work(typist, tmp_path, camera):
    user, card = typist, typist.window.side.lesson
    user.command("open", save(tmp_path / "own.png", camera[:99]))
    user.session.change(method="otsu", min_size=7, region="ellipse:0,0,99,99")
    before, places = (user.session.source, user.session.settings, user.session.look), set()
    user.command("lesson-1")
    user.command("lesson-9")
    for step in (1, 2, 3):
        places.add(card.next.mapTo(user.window, QPoint()).toTuple())
        keys(user, "PgDown")
        assert card.index == step
    user.click(card.leave)
    assert (user.session.subject, user.session.settings, user.session.look) == before and len(places) == 1


def test_nothing_is_dropped_in_silence(user, monkeypatch):
    user.session.change(region="ellipse:0,0,99,99", manual=80)
    user.command("sample-text")
    assert "Reset: Region, Manual threshold." in user.window.status.currentMessage()
    user.command("mark-object")
    user.click(user.window.views.explore.picture.result, user.window.views.explore.picture.result.area.center())
    questions = []
    monkeypatch.setattr(main_window, "ask_which", lambda parent, title, question, *_, **__: questions.append(question))
    user.command("quit")
    assert user.window.isVisible() and "marks" in questions[0]


def test_a_region_can_be_moved_but_not_off_the_image(user):
    canvas = user.window.views.explore.picture.original
    user.session.change(region="rectangle:100,100,200,200")
    user.wait().drag(canvas, canvas.from_image(QPointF(150, 150)), canvas.from_image(QPointF(250, 20)))
    (left, top), (right, bottom) = user.session.settings.region.parts[0].points
    assert abs(left - 200) <= 2 and (top, right - left, bottom) == (0, 100, 100)


def test_right_click_and_copy(typist, camera):
    window = typist.window
    for part, name in (
        (window.views.explore.curves.histogram, "on-plot"),
        (window.views.explore.picture.result, "on-image"),
    ):
        at = part.rect().center()
        QApplication.sendEvent(part, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, part.mapToGlobal(at)))
        menu = window.menus.menus[name]
        assert QApplication.activePopupWidget() is menu
        menu.close()
        menu.actions()[0].trigger()
        copied = pixels_of(typist.wait() and QApplication.clipboard().image())
        assert copied.shape[1] == (3 * part.width() if name == "on-plot" else 512)
    assert np.array_equal(copied[..., 0], (camera > 137) * 255)


def test_outline_held_key_and_export_as_shown(typist, camera, tmp_path, monkeypatch):
    user, result = typist, typist.window.views.explore.picture.result
    user.command("outline")
    user.command("save-picture", tmp_path / "shown.png")
    mask, picture = np.pad(camera > 137, 1, "edge"), load(tmp_path / "shown.png")
    edge = mask[1:-1, 1:-1] & ~(mask[:-2, 1:-1] & mask[2:, 1:-1] & mask[1:-1, :-2] & mask[1:-1, 2:])
    assert np.array_equal(picture, np.where(edge[..., None], rgb(TINT), camera[..., None])) and has_colour(result, TINT)
    user.scroll(result, result.area.center(), 9)
    QTest.keyPress(user.window.steps.threshold.methods.tree, Qt.Key.Key_O)
    assert shows(result, camera, [(value,) * 3 for value in range(256)])
    QTest.keyRelease(user.window.steps.threshold.methods.tree, Qt.Key.Key_O)
    assert not shows(result, camera, [(value,) * 3 for value in range(256)])
    titles = []
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda parent, title, *_: (titles.append(title), ""))
    user.command("save-figure")
    assert titles == ["Save this view as a figure"]


def test_contrast_is_automatic_or_by_hand_and_changes_no_result(user, camera, tmp_path):
    dim = camera * np.uint16(2)
    dim[:2, :2] = 60_000
    user.command("open", save(tmp_path / "dim.png", dim))
    canvas, before = user.window.views.explore.picture.original, user.result
    assert drawn(canvas, dim)[0].mean() > 100
    user.command("auto-contrast")
    assert drawn(canvas, dim)[0].mean() < 3
    user.scroll(canvas, canvas.area.center(), 9)
    user.type(user.window.menus.contrast.values, "100 355")
    screen, values = drawn(canvas, dim)
    assert np.array_equal(screen[..., 0], (values.astype(int) - 100).clip(0, 255)) and user.result is before


def test_objects_are_counted_listed_and_found_both_ways(user, tmp_path):
    dots = np.kron(np.ones((320, 320), np.uint8), np.pad(np.full((2, 2), 200, np.uint8), (0, 2)))
    dots[400:406, 800:806] = 200
    user.command("open", save(tmp_path / "dots.png", dots))
    settle(user.window, fully=True)
    assert user.window.status.share.text().startswith("102,397 objects")
    user.command("side-objects")
    settle(user.window, fully=True)
    table, canvas, viewport = (
        user.window.side.objects.table,
        user.window.views.explore.picture.result,
        user.window.viewport,
    )
    table.sortByColumn(1, Qt.SortOrder.DescendingOrder)
    user.click(table.viewport(), QPoint(9, 9))
    assert viewport.pointed_out.getRect() == (800, 400, 6, 6) and viewport.zoom > 4
    user.click(canvas, canvas.from_image(QPointF(813, 401)))
    assert table.currentIndex().siblingAtColumn(0).data() == str(100 * 320 + 203)


def test_the_list_filters_and_folds_and_drawn_methods_never_share_a_colour(user):
    panel = user.window.steps.threshold.methods

    def listed():
        return [method for method, row in panel.rows.items() if not row.isHidden()]

    user.click(user.window.steps.threshold.all_methods)
    user.click(panel.tree.viewport(), panel.tree.visualItemRect(panel.families["Shannon entropy"]).center())
    assert listed()[:2] == ["kapur", "tsallis"]
    user.type(panel.filter, "maxent")
    assert listed() == ["kapur"] and user.result.method == "kapur"
    for ticked in (("huang", "tsallis"), tuple(REGISTRY)):
        user.session.show(ticked=ticked)
        assert len({user.wait().window.themes.now.hue(method) for method in ticked}) == len(ticked)


def test_compare_shows_the_original_and_scrolls_all_methods(user, camera):
    user.view("Compare")
    gallery = user.window.views.compare.gallery
    user.scroll(gallery.tiles[0], QPoint(50, 80), 12)
    assert shows(gallery.original, camera, [(value,) * 3 for value in range(256)])
    user.command("compare_all")
    zoom = user.window.viewport.zoom
    user.scroll(gallery.tiles[0], QPoint(50, 80), -2)
    assert user.window.viewport.zoom == zoom
    user.scroll(gallery.tiles[0], QPoint(50, 80), -2, Qt.KeyboardModifier.ControlModifier)
    assert user.window.viewport.zoom < zoom


def test_full_screen_enlarges_the_type_and_gives_it_back(user):
    plot, sizes = user.window.views.explore.curves.histogram, []
    for _ in range(2):
        user.command("full-screen")
        sizes.append(plot.font().pointSizeF())
    assert sizes[0] > sizes[1] == QApplication.font().pointSizeF()


def test_the_batch_dialog_does_not_propose_to_write_among_the_bundled_samples(user):
    user.command("batch")
    assert user.window.batch.images.path is None and user.window.batch.output.path is None


def test_the_batch_dialog_names_no_flag_and_forgets_the_last_run(user, tmp_path, camera):
    user.command("open", save(tmp_path / "a.png", camera))
    dialog = user.window.batch
    for method in ("otsu", "kapur"):
        user.method(method)
        dialog.hide()
        user.command("batch")
        assert not dialog.message.text() and not dialog.results.isVisible()
        user.click(dialog.run)
    assert (
        "Replace files" in dialog.message.text() and "--" not in dialog.message.text() and dialog.overwrite.isVisible()
    )


def test_setting_t_by_hand_moves_no_control_from_under_the_pointer(user):
    user.method("kapur")
    bar = user.window.views.method_bar

    def places():
        return [(one.mapTo(bar, QPoint()), one.size()) for one in (bar.level, bar.play, bar.value)]

    before = places()
    assert not bar.automatic.isEnabled()
    user.type(bar.value, "45")
    assert bar.automatic.isEnabled() and places() == before


def test_the_formula_keeps_clear_of_the_button_beside_it(user):
    headline, inked = user.window.views.method_bar.headline, set()
    for width in range(200, 300, 3):
        headline.resize(width, headline.height())
        pixels = pixels_of(headline.grab().toImage())
        last = np.flatnonzero((pixels != pixels[0, 0]).any(axis=(0, 2)))[-1]
        assert last < width - GAP // 2
        inked.add(last)
    assert len(inked) == 2  # the name alone, and with the formula


def test_resetting_all_starts_afresh_on_the_image(user):
    session, said = user.session, []
    session.change(method="otsu", dark=True, min_size=10)
    session.show(shuffled=True)
    before = session.settings, session.image_hints
    session.informed.connect(said.append)
    user.command("reset")
    assert (session.settings, session.image_hints, session.look.shuffled) == (FIRST_SETTINGS, Hints(), False)
    assert not said  # naming some of the settings would suggest that the others were kept
    user.command("reset")
    user.command("undo")
    assert (session.settings, session.image_hints) == before


def test_resetting_all_keeps_the_marks(user, camera):
    marks = Marks.none(camera.shape).painted(np.arange(9), OBJECT)
    user.session.set_marks(marks)
    user.command("reset")
    assert user.session.marks is marks and user.session.image_hints.has_mask


def test_a_button_is_not_left_lit_by_its_menu(user):
    button = user.window.top_bar.samples
    button.setAttribute(Qt.WidgetAttribute.WA_UnderMouse)  # as the click that opens the menu leaves it
    button.menu().popup(QPoint())
    button.menu().hide()
    assert not button.underMouse()


def test_a_note_has_the_room_that_the_status_bar_can_spare(user):
    user.session.change(local_entropy=9)
    status = user.wait().window.status
    QApplication.processEvents()
    start = status.note.x()
    assert status.rect().contains(status.share.geometry()) and status.share.x() > status.note.geometry().right()
    assert 400 < status.fontMetrics().horizontalAdvance(status.note.text()) < status.note.width()
    user.window.views.explore.picture.result.viewport.hovered.emit(5, 5)
    QApplication.processEvents()
    assert status.note.x() == start
    assert 0 < status.fontMetrics().horizontalAdvance(status.pixel.text()) < status.pixel.width()


@pytest.mark.parametrize("key", [Qt.Key.Key_D, Qt.Key.Key_E])
def test_no_field_keeps_a_menus_shortcut_to_itself(typist, key):
    bar = typist.window.views.method_bar
    for field in (bar.value, bar.parameter.box):
        asking = QKeyEvent(QEvent.Type.ShortcutOverride, key, Qt.KeyboardModifier.ControlModifier)
        asking.accept()  # as a text field does on X11, but not offscreen
        field.event(asking)
        assert not asking.isAccepted()


def test_in_a_figure_no_sliver_of_an_image_lies_outside_its_frame(user):
    user.session.change(manual=(255,))  # a black mask
    canvas, scale = user.wait().window.views.explore.picture.result, 4
    sheet = QImage(canvas.size() * scale, QImage.Format.Format_RGB32)
    sheet.fill("white")
    with QPainter(sheet) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(scale, scale)
        canvas.draw(painter, scale)
    middle = pixels_of(sheet)[round(canvas.area.center().y() * scale), :, :3]
    left, *_, right = middle[(middle != 255).any(axis=1)][1:-1]  # the outermost may be blended
    assert tuple(left) == tuple(right) == rgb(LIGHT.line)


@pytest.mark.parametrize(("tool", "stays"), [(Tool.PAN, True), (Tool.BACKGROUND, False)])
def test_a_note_stays_beside_a_short_hint_and_makes_room_for_a_long_one(user, tool, stays):
    user.session.change(local_entropy=9)
    status, canvas = user.wait().window.status, user.window.views.explore.picture.result
    QApplication.sendEvent(canvas, QStatusTipEvent(HINTS[tool]))  # as when the pointer enters
    canvas.viewport.hovered.emit(5, 5)
    QApplication.processEvents()
    assert status.image.text() == HINTS[tool] and status.note.isVisible() == stays
    assert status.fontMetrics().horizontalAdvance(HINTS[tool]) < status.image.width()
