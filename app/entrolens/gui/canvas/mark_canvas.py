"""A canvas on which marks are painted while a brush is chosen."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QCursor, QMouseEvent, QPainter, QPen, QPolygonF

from entrolens.core.masks.marks import BACKGROUND, OBJECT, UNMARKED, stroke
from entrolens.gui.canvas.brush_cursor import brush_cursor
from entrolens.gui.canvas.canvas import Canvas
from entrolens.gui.canvas.pictures import STROKE_OPACITY
from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.kit.theme import BACKGROUND_MARK, OBJECT_MARK, Themes
from entrolens.gui.state.session import Session
from entrolens.gui.state.tools import BRUSHES, HINTS, Tool

_COLOURS = {OBJECT: OBJECT_MARK, BACKGROUND: BACKGROUND_MARK, UNMARKED: "white"}


class MarkCanvas(Canvas):
    def __init__(self, viewport: Viewport, themes: Themes, session: Session, two_lines: bool = False) -> None:
        super().__init__(viewport, themes, two_lines)
        self._session, self._brush = session, session.tools.brush
        self._line: list[QPointF] = []  # in the image's pixels
        self.idle_cursor = Qt.CursorShape.ArrowCursor
        self.idle_hint = HINTS[Tool.PAN]
        self.follow_tool()
        session.tools.changed.connect(self.follow_tool)

    def follow_tool(self) -> None:
        tool = self._session.tools.in_hand
        self._brush, self._line = self._session.tools.brush, []
        self.setCursor(self._cursor_for(tool))
        self.setStatusTip(HINTS[tool] if self.takes(tool) else self.idle_hint)

    def _cursor_for(self, tool: Tool) -> QCursor | Qt.CursorShape:
        if self._brush is not None:
            return brush_cursor(self._session.tools.diameter, _COLOURS[self._brush], self.devicePixelRatioF())
        return Qt.CursorShape.CrossCursor if self.takes(tool) else self.idle_cursor

    def takes(self, tool: Tool) -> bool:
        return tool in BRUSHES

    def draw_over(self, painter: QPainter) -> None:
        if self._line and self._brush is not None:
            width = self._session.tools.diameter
            painter.setOpacity(STROKE_OPACITY)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(
                QPen(QColor(_COLOURS[self._brush]), width, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
            )
            painter.drawPoint(self.from_image(self._line[0]))
            painter.drawPolyline(QPolygonF([self.from_image(point) for point in self._line]))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._brush is not None and event.button() == Qt.MouseButton.LeftButton:
            self._line = [self.to_image(event.position())]
            self.update()
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._line:
            self._line.append(self.to_image(event.position()))
            self.update()
        super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        line, self._line, view = self._line, [], self.viewport
        if line:
            radius = self._session.tools.diameter / 2 * view.width / view.placed_in(self.area).width()
            shape = (view.height, view.width)
            self._session.paint(shape, stroke(shape, [(point.x(), point.y()) for point in line], radius))
            self.update()
        super().mouseReleaseEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._brush is None:
            super().mouseDoubleClickEvent(event)
        else:
            self.mousePressEvent(event)
