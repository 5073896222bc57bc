"""A canvas on which a line is drawn along a scale bar."""

from PySide6.QtCore import QLineF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter

from entrolens.gui.canvas.region_canvas import RegionCanvas
from entrolens.gui.kit.theme import POINTER, pen
from entrolens.gui.state.tools import Tool

_SHORTEST = 5  # pixels on screen; anything less is a slip of the hand


class RulerCanvas(RegionCanvas):
    line_drawn = Signal(float)  # its length, in the image's pixels
    _ruler: QLineF | None = None  # in the image, while it is being drawn

    def follow_tool(self) -> None:
        super().follow_tool()
        self._ruler = None

    def draw_over(self, painter: QPainter) -> None:
        super().draw_over(painter)
        if self._ruler is not None:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for stroke in (pen("black", 3), pen(POINTER, 1.5)):
                painter.setPen(stroke)
                painter.drawLine(self._on_screen(self._ruler))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._session.tools.in_hand is Tool.RULER and event.button() == Qt.MouseButton.LeftButton:
            self._ruler = QLineF(self.to_image(event.position()), self.to_image(event.position()))
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._ruler is None:
            super().mouseMoveEvent(event)
        else:
            self._ruler.setP2(self.to_image(event.position()))
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if (line := self._ruler) is None:
            super().mouseReleaseEvent(event)
        elif self._on_screen(line).length() < _SHORTEST:
            self._ruler = None
        else:
            self.line_drawn.emit(line.length())
            self._session.take_tool(Tool.PAN)

    def _on_screen(self, line: QLineF) -> QLineF:
        return QLineF(self.from_image(line.p1()), self.from_image(line.p2()))
