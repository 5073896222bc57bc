"""Notices, hints and the question on quitting."""

from threading import Event

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog

from entrolens.files.marks import load_marks
from entrolens.gui.state.tools import HINTS, Tool
from tests.support import save


def test_notices_come_one_at_a_time_and_nothing_moves_the_picture(user, tmp_path, camera):
    def place():
        return canvas.mapTo(user.window, QPoint()), canvas.area

    canvas, hot = user.window.views.explore.picture.result, camera * np.uint16(16)
    before, hot[0, 0] = place(), 65535
    user.command("open", save(tmp_path / "hot.png", hot))
    user.command("mark-object")
    user.command("open-truth", tmp_path / "missing.png")
    assert "missing.png" in user.notice and "levels" not in user.notice and place() == before
    user.click(user.window.notices.close_button)
    assert "share a few levels" in user.notice and place() == before
    user.click(user.window.notices.close_button)
    user.method("otsu")
    assert not user.notice and place() == before


def test_the_hint_follows_the_tool_in_hand(typist):
    status, canvas = typist.window.status, typist.window.views.explore.picture.result
    for tool in (Tool.OBJECT, Tool.ERASER, Tool.POLYGON):
        typist.command(tool)
        assert status.image.text() == canvas.statusTip() == HINTS[tool]
    typist.press(QApplication.focusWidget(), Qt.Key.Key_Escape)
    assert status.image.text().startswith("camera.png") and canvas.statusTip() == HINTS[Tool.PAN]


def quit_with_enter(user):
    QTimer.singleShot(0, lambda: QTest.keyClick(QApplication.activeModalWidget(), Qt.Key.Key_Return))
    user.window.menus.actions["quit"].trigger()


@pytest.mark.parametrize("answer", ["", "missing/folder/marks.png", "marks.png"])
def test_enter_saves_the_marks_and_quits_only_once_they_are_saved(user, tmp_path, monkeypatch, answer):
    canvas = user.window.views.explore.picture.result
    user.command("mark-object")
    user.click(canvas, canvas.area.center())
    marks, image = user.session.marks, user.session.source.image
    user.command("sample-text")  # the marks are another image's
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (answer and str(tmp_path / answer), ""))
    quit_with_enter(user)
    assert user.window.isVisible() == (answer != "marks.png")
    if answer == "marks.png":
        assert np.array_equal(load_marks(tmp_path / answer, image).places, marks.places)


def test_enter_does_not_abandon_a_write_whatever_its_label(user):
    gate = Event()
    user.session.workers.add("other").submit("Exporting", lambda: [gate.wait(30)], lambda _: None, writes=True)
    quit_with_enter(user)
    gate.set()
    assert user.window.isVisible()
