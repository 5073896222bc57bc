import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QApplication, QComboBox, QSlider, QTabBar

from entrolens.core.teaching.lab import Scene
from entrolens.gui.canvas.canvas import Canvas
from entrolens.gui.plots.threshold_plot import ThresholdPlot
from entrolens.gui.startup.application import running
from entrolens.gui.state.values import Start
from tests.gui.user import User

CONTROLS = (QAbstractButton, QAbstractSpinBox, QComboBox, QSlider, QTabBar, Canvas, ThresholdPlot)


@pytest.mark.parametrize(("number", "view"), list(enumerate(["explore", "compare", "colour", "lab"], 1)))
def test_tab_reaches_every_control_and_each_has_a_name(typist, number, view):
    window = typist.window
    typist.command("sample-coffee")
    for place, (stage, step) in enumerate(window.steps.by_stage.items(), 1):
        for keys in (f"Ctrl+{number}", f"Ctrl+Shift+{place}"):
            QTest.keySequence(window, QKeySequence(keys))
        assert (typist.wait().session.look.view, typist.session.look.step) == (view, stage)
        if step.more.isVisible():
            typist.press(step.more, Qt.Key.Key_Space)
        assert_tab_reaches_every_control(window)


def assert_tab_reaches_every_control(window):
    reached = []
    while (widget := QApplication.focusWidget()) not in reached:
        reached.append(widget)
        QTest.keyClick(widget, Qt.Key.Key_Tab)
    controls = [one for kind in CONTROLS for one in window.centralWidget().findChildren(kind)]
    for control in controls:
        if control.isVisible() and control.isEnabled():
            assert control in reached
            assert control.accessibleName() or control.text()


def test_arrows_and_space_in_the_list(typist):
    tree = typist.window.steps.threshold.methods.tree
    typist.press(tree, Qt.Key.Key_Up)  # over the methods that the short list leaves out
    assert typist.result.method == "kapur"
    typist.method("tsallis")
    typist.click(typist.window.steps.threshold.all_methods)
    typist.press(tree, Qt.Key.Key_Up)  # over a family's heading
    typist.press(tree, Qt.Key.Key_Space)
    assert typist.result.method == "johannsen-bille" and "johannsen-bille" in typist.session.look.ticked


def test_no_two_commands_share_a_shortcut_or_a_menu_letter(user):
    menus = user.window.menus
    keys = [key.toString() for action in menus.actions.values() for key in action.shortcuts()]
    assert len(keys) == len(set(keys))
    for menu in menus.menus.values():
        letters = [action.text().partition("&")[2][:1].lower() for action in menu.actions() if "&" in action.text()]
        assert len(letters) == len(set(letters)), menu.title()


def test_a_side_panel_that_starts_closed_opens_at_its_width(qtbot):
    with running(Start(look={"side_open": False}, size=(1280, 720)), None) as window:
        User(window).wait().command("side-explain")
        assert window.side.isVisible() and window.side.width() > 200


def test_a_half_typed_value_does_not_reach_the_next_scene(typist):
    typist.view("Lab")
    for name in ("object", "share"):  # one that the next scene lacks, and one that it has too
        typist.select(typist.window.views.lab.model, "Ideal")
        box = typist.window.views.lab.sliders["poisson"][name].box
        box.setFocus()
        box.selectAll()
        QTest.keyClicks(box, "0.5" if name == "share" else "77")
        typist.select(typist.window.views.lab.model, "Two")
        assert not typist.problem and typist.session.scene == Scene.of("gaussians")
