"""A small panel that lies over the edge of a widget, so that showing it moves nothing."""

from PySide6.QtCore import QEvent, QObject, QPoint
from PySide6.QtWidgets import QFrame, QWidget

from entrolens.gui.kit.widgets import GAP

_WIDEST = 80  # digits; longer lines are hard to read
_MOVES = (QEvent.Type.Resize, QEvent.Type.Move, QEvent.Type.Show)


class Floating(QFrame):
    def __init__(self, parent: QWidget, at_top: bool = False) -> None:
        super().__init__(parent)
        self.setObjectName("floating")
        self._anchor, self._at_top = parent, at_top
        parent.installEventFilter(self)

    def lie_over(self, anchor: QWidget) -> None:
        """A widget inside its parent."""
        if anchor is not self._anchor:
            self._anchor = anchor
            anchor.installEventFilter(self)
            self.place()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in _MOVES and self.isVisible():
            self.place()
        return False

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Show, QEvent.Type.LayoutRequest):
            self.place()
        return super().event(event)

    def wanted_width(self, room: int) -> int:
        return self.sizeHint().width()

    def place(self) -> None:
        anchor, parent = self._anchor, self.parentWidget()
        assert parent is not None
        room = min(anchor.width() - 2 * GAP, _WIDEST * self.fontMetrics().horizontalAdvance("0"))
        width = min(self.wanted_width(room), room)
        height = self.heightForWidth(width) if self.hasHeightForWidth() else self.sizeHint().height()
        height = min(height, anchor.height() - 2 * GAP)
        top = GAP if self._at_top else anchor.height() - height - GAP
        corner = anchor.mapTo(parent, QPoint((anchor.width() - width) // 2, top))
        self.setGeometry(corner.x(), corner.y(), width, height)
        self.raise_()
