"""A canvas on which a region is drawn, reshaped and moved."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPainterPath, QPolygonF

from entrolens.core.basics.arrays import Array
from entrolens.core.pixels.region import Region
from entrolens.gui.canvas.mark_canvas import MarkCanvas
from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.kit.theme import BACKDROP, POINTER, Themes, pen
from entrolens.gui.state.session import Session
from entrolens.gui.state.tools import Tool

_GRIP = 7


class RegionCanvas(MarkCanvas):
    region_drawn = Signal(object)

    def __init__(self, viewport: Viewport, themes: Themes, session: Session) -> None:
        super().__init__(viewport, themes, session)
        self.backdrop = BACKDROP
        self._region: Region | None = None

    @property
    def drawing(self) -> str | None:
        """The shape that a drag draws."""
        return self._session.tools.shape

    def set_region(self, region: Region | None) -> None:
        if region != self._region:
            self._region = region
            self.update()

    def follow_tool(self) -> None:
        super().follow_tool()
        self._let_go()

    def takes(self, tool: Tool) -> bool:
        return tool is not Tool.PAN

    def _let_go(self) -> None:
        self._draft: Region | None = None  # while it is being drawn or reshaped
        self._held: int | None = None  # the point that follows the mouse
        self._grabbed: tuple[float, float] | None = None  # where the whole region was taken hold of
        self.update()

    def draw_over(self, painter: QPainter) -> None:
        super().draw_over(painter)
        if (region := self._draft or self._region) is None:
            return
        corners, path = self._corners(region), self._path(region)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.strokePath(path, pen("black", 3))
        painter.strokePath(path, pen(POINTER, 1.5))
        painter.setPen(pen("black"))
        painter.setBrush(QColor(POINTER))
        for corner in corners:
            painter.drawEllipse(corner, 3.5, 3.5)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            super().mousePressEvent(event)
            return
        here = self._snapped(event.position())
        if self.drawing and self._draft is None:
            self._draft, self._held = Region(self.drawing, (here, here)), 1
        elif self.drawing == "polygon" and self._draft is not None:
            fixed = self._draft.points[:-1]
            if len(fixed) > 2 and self._grip_at(self._draft, event.position()) == 0:
                self._finish(fixed)
            else:
                self._draft, self._held = Region("polygon", (*fixed, here, here)), len(fixed) + 1
        elif self._region and (grip := self._grip_at(self._region, event.position())) is not None:
            self._draft, self._held = self._region, grip
        else:
            if self._holds(event.position()):
                self._grabbed = here
            super().mousePressEvent(event)
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._draft is not None and self._held is not None:
            points = list(self._draft.points)
            points[self._held] = self._snapped(event.position())
            self._draft = Region(self._draft.shape, tuple(points))
            self.update()
        elif self._grabbed is not None and self._region is not None:
            self._draft = self._moved_by(self._region, np.subtract(self._snapped(event.position()), self._grabbed))
            self.update()
            return  # or the image would pan with it
        elif not self.drawing and self._session.tools.brush is None:
            self.setCursor(Qt.CursorShape.SizeAllCursor if self._holds(event.position()) else self.idle_cursor)
        super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._draft is not None and self.drawing != "polygon":
            self._finish(self._draft.points)
        self._grabbed = None
        super().mouseReleaseEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.drawing == "polygon" and self._draft is not None:
            self._finish((*self._draft.points[:-1], self._snapped(event.position())))
        else:
            super().mouseDoubleClickEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self._draft is not None and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._finish(self._draft.points[:-1])
        else:
            super().keyPressEvent(event)

    def _finish(self, points: tuple[tuple[float, float], ...]) -> None:
        assert self._draft is not None
        shape, points = self._draft.shape, tuple(dict.fromkeys(points))
        self._let_go()
        if self.drawing:
            self._session.take_tool(Tool.PAN)
        has_area = all(len(set(axis)) > 1 for axis in zip(*points, strict=True))
        if has_area and len(points) >= (3 if shape == "polygon" else 2):
            self.region_drawn.emit(Region(shape, points))

    def _holds(self, position: QPointF) -> bool:
        """Inside a region that is not wholly in view, a drag pans."""
        if self._region is None or self._session.tools.brush is not None:
            return False
        path = self._path(self._region)
        return path.contains(position) and self.area.adjusted(-1, -1, 1, 1).contains(path.boundingRect())

    def _moved_by(self, region: Region, shift: Array) -> Region:
        """No further out of the image than it is."""
        points, size = np.array(region.points), (self.viewport.width, self.viewport.height)
        shift = shift.clip(np.minimum(-points.min(axis=0), 0), np.maximum(size - points.max(axis=0), 0))
        return Region(region.shape, tuple(map(tuple, (points + shift).tolist())))

    def _path(self, region: Region) -> QPainterPath:
        corners, path = self._corners(region), QPainterPath()
        if region.shape == "polygon":
            path.addPolygon(QPolygonF(corners))
            path.closeSubpath()
        else:
            (path.addRect if region.shape == "rectangle" else path.addEllipse)(QRectF(*corners).normalized())
        return path

    def _corners(self, region: Region) -> list[QPointF]:
        return [self.from_image(QPointF(*point)) for point in region.points]

    def _grip_at(self, region: Region, position: QPointF) -> int | None:
        near = [(corner - position).manhattanLength() <= _GRIP for corner in self._corners(region)]
        return near.index(True) if any(near) else None

    def _snapped(self, position: QPointF) -> tuple[float, float]:
        point, view = self.to_image(position), self.viewport
        return min(max(round(point.x()), 0), view.width), min(max(round(point.y()), 0), view.height)
