"""A canvas on which regions are drawn, reshaped and moved."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPainterPath, QPolygonF

from entrolens.core.basics.arrays import Array
from entrolens.core.pixels.region import Region, Regions
from entrolens.gui.canvas.mark_canvas import MarkCanvas
from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.kit.theme import BACKDROP, POINTER, Themes, pen
from entrolens.gui.state.session import Session
from entrolens.gui.state.tools import Tool

_GRIP = 7


class RegionCanvas(MarkCanvas):
    region_drawn = Signal(object)  # all the regions that there then are

    def __init__(self, viewport: Viewport, themes: Themes, session: Session) -> None:
        super().__init__(viewport, themes, session)
        self.backdrop = BACKDROP
        self._regions: tuple[Region, ...] = ()

    @property
    def drawing(self) -> str | None:
        """The shape that a drag draws."""
        return self._session.tools.shape

    def set_regions(self, regions: Regions | None) -> None:
        if (parts := regions.parts if regions else ()) != self._regions:
            self._regions = parts
            self.update()

    def follow_tool(self) -> None:
        super().follow_tool()
        self._let_go()

    def takes(self, tool: Tool) -> bool:
        return tool is not Tool.PAN

    def _let_go(self) -> None:
        self._draft: Region | None = None  # while it is being drawn or reshaped
        self._place = slice(None)  # the regions that it replaces
        self._held: int | None = None  # the point that follows the mouse
        self._grabbed: tuple[float, float] | None = None  # where the whole region was taken hold of
        self.update()

    def draw_over(self, painter: QPainter) -> None:
        super().draw_over(painter)
        regions = self._with(self._draft) if self._draft else self._regions
        for number, region in enumerate(regions, 1):
            self._draw_region(painter, region, str(number) if len(regions) > 1 else "")

    def _draw_region(self, painter: QPainter, region: Region, number: str) -> None:
        corners, path = self._corners(region), self._path(region)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.strokePath(path, pen("black", 3))
        painter.strokePath(path, pen(POINTER, 1.5))
        painter.setPen(pen("black"))
        painter.setBrush(QColor(POINTER))
        for corner in corners:
            painter.drawEllipse(corner, 3.5, 3.5)
        if number:
            badge = QRectF(painter.fontMetrics().boundingRect(number).adjusted(-4, 0, 4, 0))
            badge.moveCenter(QPointF(path.boundingRect().center().x(), path.boundingRect().top() + badge.height() / 2))
            painter.drawRoundedRect(badge, 3, 3)
            painter.drawText(badge, Qt.AlignmentFlag.AlignCenter, number)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            super().mousePressEvent(event)
            return
        self.set_regions(self._session.effective.region)  # the last one drawn may not be analysed yet
        here = self._snapped(event.position())
        if self.drawing and self._draft is None:
            self._draft, self._held = Region(self.drawing, (here, here)), 1
            if self._session.tools.adds_a_region or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
                self._place = slice(len(self._regions), None)
        elif self.drawing == "polygon" and self._draft is not None:
            fixed = self._draft.points[:-1]
            if len(fixed) > 2 and self._grip_at(self._draft, event.position()) == 0:
                self._finish(fixed)
            else:
                self._draft, self._held = Region("polygon", (*fixed, here, here)), len(fixed) + 1
        elif (gripped := self._gripped(event.position())) is not None:
            index, self._held = gripped
            self._draft, self._place = self._regions[index], slice(index, index + 1)
        else:
            if (holder := self._holder(event.position())) is not None:
                self._grabbed, self._place = here, slice(holder, holder + 1)
            super().mousePressEvent(event)
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._draft is not None and self._held is not None:
            points = list(self._draft.points)
            points[self._held] = self._snapped(event.position())
            self._draft = Region(self._draft.shape, tuple(points))
            self.update()
        elif self._grabbed is not None and (held := self._regions[self._place]):
            self._draft = self._moved_by(held[0], np.subtract(self._snapped(event.position()), self._grabbed))
            self.update()
            return  # or the image would pan with it
        elif not self.drawing and self._session.tools.brush is None:
            is_outside = self._holder(event.position()) is None
            self.setCursor(self.idle_cursor if is_outside else Qt.CursorShape.SizeAllCursor)
        super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._draft is not None and self.drawing != "polygon":
            self._finish(self._draft.points)
        if self._grabbed is not None:
            self._let_go()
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
        regions = self._with(Region(shape, points))
        self._let_go()
        if self.drawing:
            self._session.take_tool(Tool.PAN)
        has_area = all(len(set(axis)) > 1 for axis in zip(*points, strict=True))
        if has_area and len(points) >= (3 if shape == "polygon" else 2):
            self.region_drawn.emit(Regions(regions))

    def _with(self, region: Region) -> tuple[Region, ...]:
        regions = list(self._regions)
        regions[self._place] = [region]
        return tuple(regions)

    def _gripped(self, position: QPointF) -> tuple[int, int] | None:
        """The region with a point there, and that point."""
        grips = ((index, self._grip_at(region, position)) for index, region in enumerate(self._regions))
        return next(((index, grip) for index, grip in grips if grip is not None), None)

    def _holder(self, position: QPointF) -> int | None:
        """The topmost region that a drag from there moves. Inside one that is not wholly in view, a drag pans."""
        if self._session.tools.brush is not None:
            return None
        for index in reversed(range(len(self._regions))):
            path = self._path(self._regions[index])
            if path.contains(position) and self.area.adjusted(-1, -1, 1, 1).contains(path.boundingRect()):
                return index
        return None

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
