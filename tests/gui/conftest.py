import gc
import logging
import threading

import pytest
from PySide6.QtGui import QCursor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from entrolens.files.bundled import samples
from entrolens.gui.startup.application import choose_font, running
from entrolens.gui.state.values import Start
from entrolens.gui.state.worker import AFTER_THE_FRAME
from tests.gui.known_choices import choose_once
from tests.gui.user import User

# The image and its mask can both be read off the screen, and one method of each kind is drawn.
LOOK = {"display": "both", "ticked": ("kapur", "tsallis", "pal-conditional", "otsu")}


class PatientUser(User):
    def wait(self):
        """A worker pauses in case another request comes, and none does meanwhile. Other waits keep the pause."""
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(vars(AFTER_THE_FRAME), "seconds", 0)
            return super().wait()


@pytest.fixture(scope="session", autouse=True)
def quick_collections():
    """A closing window collects the whole heap, which here is mostly pytest's. Each call sets it aside."""

    def set_aside(freeze=gc.freeze):
        gc.collect()
        freeze()

    set_aside()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gc, "freeze", lambda: None)
        patch.setattr(gc, "unfreeze", lambda: None)
        yield set_aside
    gc.unfreeze()


@pytest.fixture(scope="session", autouse=True)
def the_programs_font(qapp):
    choose_font()


@pytest.fixture
def user(qtbot, caplog, monkeypatch, quick_collections):
    """Someone at a window with the camera sample. The test fails if it logs an error, or leaks a thread or a widget."""
    quick_collections()  # what earlier tests imported and cached
    threads, widgets = threading.active_count(), len(QApplication.allWidgets())
    for module in ("pipeline", "teaching.sweeps"):
        monkeypatch.setattr(f"entrolens.core.{module}.choose", choose_once)
    QCursor.setPos(9999, 9999)  # the last test left it where a tip would show
    with running(Start((samples()["camera"].path,), look=LOOK, size=(1280, 720)), None) as window:
        qtbot.waitExposed(window)
        yield PatientUser(window, monkeypatch).wait()
    assert not [record for record in caplog.get_records("call") if record.levelno >= logging.ERROR]
    assert threading.active_count() <= threads and len(QApplication.allWidgets()) <= widgets


@pytest.fixture
def typist(user):
    user.window.activateWindow()
    assert QTest.qWaitForWindowActive(user.window)
    return user
