"""What the views below the shared method bar are built from."""

from PySide6.QtCore import QSize
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QFrame, QLayout, QWidget

from entrolens.gui.kit.widgets import GAP, card, column, holding, row
from entrolens.gui.views.view import View

MARGIN = 5  # inside a card, as in Explore's
_ONE_LINE_BAR = 80  # digits of width, below which the method bar's slider would be too short


class BarredView(View):
    """The method bar lies above it, on two lines where one is too short."""

    @property
    def bar_is_wide(self) -> bool:
        return self.width() >= _ONE_LINE_BAR * self.fontMetrics().horizontalAdvance("0")

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.isVisible() and event.size().width() != event.oldSize().width():
            self.rearranged.emit()


class Heading(QWidget):
    """Two groups of controls, at either end of one line, or on two lines where one is too short."""

    def __init__(self, first: QLayout, second: QLayout) -> None:
        super().__init__()
        self._groups = (holding(first), holding(second))
        self._line = row((self._groups[0], 1), self._groups[1], spacing=GAP // 2)
        self.setLayout(self._line)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def resizeEvent(self, event: object) -> None:
        self.arrange()

    def arrange(self) -> None:
        """Call it when a control comes or goes."""
        fits = sum(group.sizeHint().width() for group in self._groups) + GAP <= self.width()
        direction = QBoxLayout.Direction.LeftToRight if fits else QBoxLayout.Direction.TopToBottom
        if direction != self._line.direction():
            self._line.setDirection(direction)


def headed_card(heading: QWidget | QLayout, body: QWidget | QLayout) -> QFrame:
    return card(column(heading, (body, 1), margin=MARGIN, spacing=4))
