"""The window's controls, used as a person uses them, and its pixels, as they are drawn."""

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QStyle, QStyleOptionSlider

from entrolens.core.settings import DECLARED, Stage
from entrolens.gui.startup.application import settle

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
FRAME = 3  # pixels of the screen, which hold the line around an image


def pixels_of(widget):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    return np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)[..., :3].copy()


def drawn(canvas, array):
    """(the colours on screen, the array's values at those places), inside the image's frame."""
    placed = canvas.viewport.placed_in(canvas.area)
    seen, scale = placed.intersected(canvas.area), placed.width() / canvas.viewport.width

    def along(start, end, origin):
        on_screen = np.arange(int(start) + FRAME, int(end) - FRAME)
        place = (on_screen + 0.5 - origin) / scale
        clear = np.abs(place - np.rint(place)) * scale > (0.51 if scale > 1.5 else 1e-3)  # of a pixel's edge
        return on_screen[clear], place[clear].astype(int)

    (ys, rows), (xs, columns) = (
        along(seen.top(), seen.bottom(), placed.top()),
        along(seen.left(), seen.right(), placed.left()),
    )
    return pixels_of(canvas)[np.ix_(ys, xs)], array[np.ix_(rows, columns)]


def shows(canvas, labels, colours=((0, 0, 0), (255, 255, 255))):
    screen, expected = drawn(canvas, labels)
    return expected.size > 0 and np.array_equal(screen, np.array(colours)[expected.astype(int)])


def rgb(name):
    return tuple(bytes.fromhex(name[1:]))


def has_colour(widget, name):
    return bool((np.abs(pixels_of(widget).astype(int) - rgb(name)).max(axis=2) < 40).any())


class User:
    def __init__(self, window, monkeypatch=None):
        self.window, self.session, self._monkeypatch = window, window.session, monkeypatch

    @property
    def result(self):
        return self.session.analysis.result

    @property
    def notice(self):
        """The text of the notice in sight, if there is one."""
        notices = self.window.notices
        return notices.text.text() if notices.isVisible() else ""

    @property
    def problem(self):
        return self.window.notices.problem

    def wait(self):
        settle(self.window)
        return self

    def command(self, name, path=None):
        """Choose a menu entry, and answer its file dialog with `path`."""
        if path is not None:
            self._monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(path)], ""))
            self._monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
            self._monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
        action = self.window.menus.actions[name]
        assert action.isEnabled(), name
        action.trigger()
        self.wait()

    def click(self, widget, point=None):
        assert widget.isVisible() and widget.isEnabled()
        QTest.mouseClick(widget, LEFT, PLAIN, _whole(point) if point else QPoint(8, widget.height() // 2))
        self.wait()

    def drag(self, widget, *points, wait=True):
        QTest.mousePress(widget, LEFT, PLAIN, _whole(points[0]))
        for point in points[1:]:
            QTest.mouseMove(widget, _whole(point))
            if wait:
                self.wait()
        QTest.mouseRelease(widget, LEFT, PLAIN, _whole(points[-1]))
        if wait:
            self.wait()

    def scroll(self, widget, point, notches, keys=PLAIN):
        at = QPointF(point)
        event = QWheelEvent(
            at,
            at,
            QPoint(),
            QPoint(0, 120 * notches),
            Qt.MouseButton.NoButton,
            keys,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        )
        QApplication.sendEvent(widget, event)

    def press(self, widget, key, times=1):
        for _ in range(times):
            QTest.keyClick(widget, key)
        self.wait()

    def type(self, field, text):
        field.setFocus()
        field.selectAll()
        QTest.keyClicks(field, text)
        self.press(field, Qt.Key.Key_Return)

    def select(self, choice, start):
        choice.setCurrentIndex(choice.findText(start, Qt.MatchFlag.MatchStartsWith))
        self.wait()

    def tab(self, tabs, name):
        self.click(tabs, tabs.tabRect([tabs.tabText(i) for i in range(tabs.count())].index(name)).center())

    def view(self, name):
        self.tab(self.window.top_bar.tabs, name)

    def step(self, stage):
        """Open a step, and return it."""
        step = self.window.steps.by_stage[stage]
        if not step.is_open:
            self.click(step.heading)
        return step

    def method(self, method, tick=False):
        step = self.step(Stage.THRESHOLD)
        tree, item = step.methods.tree, step.methods.rows[method]
        if item.isHidden() and not self.session.look.all_methods:
            self.click(step.all_methods)
        assert not item.isHidden(), method
        tree.scrollToItem(item)
        self.click(tree.viewport(), QPoint(9 if tick else 80, tree.visualItemRect(item).center().y()))

    def option(self, name):
        """Bring a setting's control into view, and return it."""
        step = self.step(DECLARED[name].stage)
        widget = step.controls[name].widget
        if not widget.isVisible() and step.more.isVisible() and not step.more.isChecked():
            self.click(step.more)
        assert widget.isVisible(), name
        return widget


def handle_of(slider, position=None):
    option = QStyleOptionSlider()
    slider.initStyleOption(option)
    if position is not None:
        option.sliderPosition = position
    return (
        slider.style()
        .subControlRect(QStyle.ComplexControl.CC_Slider, option, QStyle.SubControl.SC_SliderHandle, slider)
        .center()
    )


def _whole(point):
    return point.toPoint() if isinstance(point, QPointF) else point
