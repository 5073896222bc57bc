"""entrolens.explore."""

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

import entrolens
from entrolens.gui.main.window import MainWindow
from entrolens.gui.startup.application import settle
from tests.library.test_docstrings import run_examples


def soon(act):
    def use():
        (window,) = (one for one in QApplication.topLevelWidgets() if isinstance(one, MainWindow) and one.isVisible())
        try:
            settle(window)
            act(window)
        finally:
            window.close()

    QTimer.singleShot(0, use)


def test_it_shows_the_array_and_returns_what_the_user_ended_on(qapp, camera, coffee):
    shown = []

    def drag(window):
        window.views.method_bar.parameter.box.setValue(2)
        settle(window)
        shown.append(window.session.analysis.final.mask())

    soon(drag)
    keywords = entrolens.explore(camera, dark=True)
    assert keywords == {"method": "tsallis", "q": 2, "dark": True}
    assert np.array_equal(entrolens.threshold(camera, **keywords).mask(), shown[0])
    soon(lambda window: window.session.show(view="colour"))
    assert entrolens.explore(coffee, "otsu") == {"method": "otsu", "fuse": "or"}


def test_its_example_runs(qapp):
    soon(lambda window: None)
    run_examples(entrolens.explore, "explore")
