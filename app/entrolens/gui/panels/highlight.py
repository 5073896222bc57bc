"""Frames around the parts of the window that a lesson's step speaks of."""

from collections.abc import Sequence

from PySide6.QtCore import QPoint, QRect, QRectF, Qt, QTimer
from PySide6.QtGui import QPainter, QPaintEvent, QRegion
from PySide6.QtWidgets import QScrollArea, QWidget

from entrolens.gui.kit.theme import HIGHLIGHT, pen

_THICKNESS = 3
_LOOK_EVERY = 80  # ms. A part moves whenever any layout around it does, and no one signal tells of that.


class Highlight(QWidget):
    """Only its frames belong to it, so it covers nothing and costs a drag nothing."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.parts: Sequence[QWidget] = ()
        self.boxes: list[QRect] = []
        self._scrolling = False
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()
        self._timer = QTimer(self, interval=_LOOK_EVERY)
        self._timer.timeout.connect(self.follow)

    def point_at(self, parts: Sequence[QWidget]) -> None:
        """They are also scrolled into view, and kept there until the user does something."""
        self.parts, self._scrolling = parts, True
        if parts:
            self._timer.start()
        else:
            self._timer.stop()
        self.follow()

    def stop_scrolling(self) -> None:
        self._scrolling = False

    def follow(self) -> None:
        if self._scrolling:
            for part in reversed(self.parts):
                _scroll_to(part)
        parent = self.parentWidget()
        assert parent is not None
        boxes = [box for part in self.parts if part.isVisible() and not (box := _in_view(part, parent)).isEmpty()]
        if boxes != self.boxes:
            self.boxes, frames = boxes, QRegion()
            for box in boxes:
                frames += QRegion(_grown(box, _THICKNESS + 1)) - QRegion(_grown(box, -2))
            self.hide()  # only that repaints the opaque widgets under the old frames
            self.setGeometry(parent.rect())
            self.setMask(frames)
            self.setVisible(bool(boxes))
            self.raise_()
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(pen(HIGHLIGHT, _THICKNESS))
            for box in self.boxes:
                painter.drawRoundedRect(QRectF(_grown(box, 1)), 6, 6)


def _in_view(part: QWidget, root: QWidget) -> QRect:
    """What a scroll area around it leaves of it, in the root's coordinates."""
    box, around = root.rect(), part
    while around is not root:
        box &= around.rect().translated(around.mapTo(root, QPoint()))
        around = around.parentWidget() or root
    return box


def _grown(box: QRect, by: int) -> QRect:
    return box.adjusted(-by, -by, by, by)


def _scroll_to(part: QWidget) -> None:
    around = part.parentWidget()
    while around is not None and not isinstance(around, QScrollArea):
        around = around.parentWidget()
    if around is not None and part.isVisible():
        around.ensureWidgetVisible(part, 0, 2 * _THICKNESS)
