"""A plot in three layers, each kept until it changes: what is still, what follows q, and the annotations."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPixmap, QPolygonF
from PySide6.QtWidgets import QApplication, QSizePolicy, QWidget

from entrolens.core.basics.arrays import Array
from entrolens.core.basics.memo import Kept
from entrolens.gui.kit.theme import Theme, Themes, pen
from entrolens.gui.kit.widgets import bolder, smaller
from entrolens.gui.plots.axes import draw_x_axis, draw_y_axis
from entrolens.gui.plots.frame import Frame, draw_backdrop, draw_line, weighted
from entrolens.gui.plots.shapes import (
    Annotation,
    Backdrop,
    Dot,
    Labels,
    Line,
    Rule,
    Strip,
    draw_legend,
    draw_readout,
    draw_rich,
    rich_width,
)


class Plot(QWidget):
    def __init__(self, themes: Themes, name: str, axis_digits: int = 6) -> None:
        super().__init__()
        self._themes, self._axis_digits = themes, axis_digits
        self.heading = self.x_label = ""
        self.lines: Sequence[Line] = ()
        self.annotations: Sequence[Annotation] = ()
        self.x_range = self.y_range = (0.0, 1.0)
        self._log = (False, False)
        self._picture: Backdrop | None = None
        self._hover: QPointF | None = None
        self._content: object = None
        self._layout, self._still, self._moving = Kept[Frame](), Kept[QPixmap](), Kept[QPixmap]()
        self._measure_type()
        self.setAccessibleName(name)
        self.setMouseTracking(True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    @property
    def theme(self) -> Theme:
        return self._themes.now

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._measure_type()

    def _measure_type(self) -> None:
        self._small, self._bold = smaller(self.font()), bolder(self.font())
        self._line_height, self._digit = self.fontMetrics().height(), self.fontMetrics().horizontalAdvance("0")
        self._weight = max(self.font().pointSizeF() / QApplication.font().pointSizeF(), 1) ** 1.5

    def minimumSizeHint(self) -> QSize:
        return QSize(120, 64)

    def chart(
        self,
        lines: Sequence[Line],
        x_range: tuple[float, float],
        y_range: tuple[float, float] | None = None,
        log_x: bool = False,
        log_y: bool = False,
        picture: Backdrop | None = None,
    ) -> None:
        """Set the lines and the ranges. On a logarithmic axis, positions are given as their logarithms."""
        self.lines, self._log, self._picture = tuple(lines), (log_x, log_y), picture
        self.x_range = _usable(*x_range)
        self.y_range = _usable(*(y_range or padded_range([line.y for line in lines])))
        self.update()

    def annotate(self, annotations: Sequence[Annotation], heading: str, x_label: str = "") -> None:
        if (annotations, heading, x_label) != (self.annotations, self.heading, self.x_label):
            self.annotations, self.heading, self.x_label = annotations, heading, x_label
            self.update()

    def is_new(self, *content: object) -> bool:
        """Whether the lines must be made again, since what they are made from has changed."""
        is_new, self._content = self._content != (self.theme, *content), (self.theme, *content)
        return is_new

    def release(self) -> None:
        """Let go of results, so that a hidden plot keeps no old image alive."""
        self._content = None

    def readout(self, x: float, y: float) -> list[tuple[str, str]]:
        """The hover box's rows, as (text, colour)."""
        return []

    @property
    def area(self) -> QRectF:
        return self._frame.area

    @property
    def _frame(self) -> Frame:
        width, height, line = self.width(), self.height(), self._line_height

        def lay_out() -> Frame:
            # A low plot without a label of its own lies above one that shows the same x values.
            x_values = bool(self.x_label) or height > 7 * line
            left, top, bottom = (
                self._digit * self._axis_digits + 4,
                line + 7,
                line * (x_values + self._is_labelled) + 5,
            )
            area = QRectF(left, top, max(width - left - 14, 8), max(height - top - bottom, 8))
            return Frame(QRectF(0, 0, width, height), area, self.theme, self._small, self._log, x_values, self._weight)

        return self._layout.get((width, height, bool(self.x_label), self.theme, self._log, line), lay_out)

    def to_widget(self, x: float, y: float) -> QPointF:
        area, (left, right), (low, high) = self.area, self.x_range, self.y_range
        across, up = (min(max(share, -9.0), 9.0) for share in ((x - left) / (right - left), (y - low) / (high - low)))
        return QPointF(area.left() + across * area.width(), area.bottom() - up * area.height())

    def to_data(self, point: QPointF) -> tuple[float, float]:
        area, (left, right), (low, high) = self.area, self.x_range, self.y_range
        across, up = (point.x() - area.left()) / area.width(), (area.bottom() - point.y()) / area.height()
        return left + across * (right - left), low + up * (high - low)

    def paintEvent(self, event: QPaintEvent) -> None:
        frame, density = self._frame, self.devicePixelRatioF()
        still, texts = [line for line in self.lines if line.still], (self.heading, self.x_label)
        items = (still, self._picture, self.y_range) if still or self._picture else None
        below = (frame, density, self.x_range, items, texts, [(line.name, line.pen) for line in self.lines])

        def layer(draw: Callable[[QPainter], None], over: QPixmap | None = None) -> QPixmap:
            pixmap = QPixmap(self.size() * density) if over is None else over.copy()
            pixmap.setDevicePixelRatio(density)
            with QPainter(pixmap) as painter:
                draw(painter)
            return pixmap

        base = self._still.get(below, lambda: layer(self._draw_still))
        lines = self._moving.get((base.cacheKey(), self.lines, self.y_range), lambda: layer(self._draw_lines, base))
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, lines)
            self._draw_annotations(painter)
            self._draw_hover(painter)
            if self.hasFocus():
                painter.setPen(pen(self.theme.accent, 1, (2, 2)))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRect(frame.whole.adjusted(0.5, 0.5, -0.5, -0.5))

    def draw(self, painter: QPainter, density: float) -> None:
        """Paint it all afresh, as vectors, for a figure."""
        self._draw_still(painter)
        self._draw_lines(painter)
        self._draw_annotations(painter)

    def _draw_still(self, painter: QPainter) -> None:
        frame, theme, height = self._frame, self.theme, self._line_height
        painter.fillRect(frame.whole, QColor(theme.panel))
        if self._picture is not None:
            draw_backdrop(painter, frame, (self.x_range, self.y_range), self._picture)
        for line in self.lines:
            if line.still:
                draw_line(painter, frame, (self.x_range, self.y_range), line)
        draw_x_axis(painter, frame, self.x_range)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(self._bold)
        top = QRectF(6, 3, self.width() - 12, height)
        draw_rich(painter, top.left(), top.center().y(), self.heading, theme.text)
        top.setLeft(top.left() + rich_width(painter, self.heading) + 12)
        painter.setFont(self._small)
        draw_legend(painter, top, self.lines, theme)
        left = frame.area.center().x() - rich_width(painter, self.x_label) / 2
        if self._is_labelled:
            draw_rich(painter, left, self.height() - height / 2 - 2, self.x_label, theme.muted)

    @property
    def _is_labelled(self) -> bool:
        return bool(self.x_label) and self.height() > 6 * self._line_height

    def _draw_lines(self, painter: QPainter) -> None:
        frame = self._frame
        for line in self.lines:
            if not line.still:
                draw_line(painter, frame, (self.x_range, self.y_range), line)
        draw_y_axis(painter, frame, self.y_range)

    def _draw_annotations(self, painter: QPainter) -> None:
        area = self.area
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(self._small)
        for strip in (one for one in self.annotations if isinstance(one, Strip)):
            self._draw_strip(painter, strip, area)
        spots = [
            (one, self._draw_annotation(painter, one, area)) for one in self.annotations if not isinstance(one, Strip)
        ]
        named = [(annotation, spot) for annotation, spot in spots if annotation.label and spot is not None]
        rules = [spot.x() for one, spot in spots if spot is not None and isinstance(one, Rule) and not one.horizontal]
        labels, middle = (
            Labels(painter, area, self.theme, rules),
            sum(spot.x() for _, spot in named) / max(len(named), 1),
        )
        for annotation, spot in reversed(named):  # the last annotation is the most important, and chooses first
            colour = annotation.pen.color() if isinstance(annotation, Rule) else annotation.colour
            labels.place(annotation.label, spot.x(), spot.y(), colour, leftwards=spot.x() < middle - 1)

    def _draw_annotation(self, painter: QPainter, annotation: Rule | Dot, area: QRectF) -> QPointF | None:
        """Returns where its label belongs, or None if it lies outside the plot."""
        if isinstance(annotation, Dot):
            spot = self.to_widget(annotation.x, annotation.y)
        else:
            spot = self.to_widget(
                *((self.x_range[0], annotation.at) if annotation.horizontal else (annotation.at, self.y_range[1]))
            )
        if math.isnan(spot.x() + spot.y()) or not area.adjusted(-1, -1, 1, 1).contains(spot):
            return None
        if isinstance(annotation, Dot):
            if annotation.radius:
                painter.setPen(pen(self.theme.panel if annotation.filled else annotation.colour, 1.3))
                painter.setBrush(QColor(annotation.colour if annotation.filled else self.theme.panel))
                painter.drawEllipse(spot, radius := annotation.radius * self._weight**0.5, radius)
            return spot + QPointF(0, annotation.radius)
        painter.setPen(weighted(annotation.pen, self._weight))
        painter.drawLine(
            spot, QPointF(area.right(), spot.y()) if annotation.horizontal else QPointF(spot.x(), area.bottom())
        )
        if annotation.handle:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(annotation.pen.color())
            painter.drawPolygon(QPolygonF([spot + QPointF(-5, -4), spot + QPointF(5, -4), spot + QPointF(0, 4)]))
        return spot

    def _draw_strip(self, painter: QPainter, strip: Strip, area: QRectF) -> None:
        top, height = (area.top(), area.height()) if strip.row is None else (area.bottom() - 7 * (strip.row + 1), 6)
        colour = QColor(strip.colour)
        for start, end in strip.spans:
            left, right = self.to_widget(start, 0).x(), self.to_widget(end, 0).x()
            painter.fillRect(QRectF(left, top, max(right - left, 2), height).intersected(area), colour)

    def _draw_hover(self, painter: QPainter) -> None:
        if self._hover is not None and (rows := self.readout(*self.to_data(self._hover))):
            painter.setPen(pen(self.theme.muted, 1, (1, 3)))
            painter.drawLine(QPointF(self._hover.x(), self.area.top()), QPointF(self._hover.x(), self.area.bottom()))
            draw_readout(painter, QRectF(self.rect()).adjusted(2, 2, -2, -2), self._hover.x(), rows, self.theme)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        resting = event.buttons() == Qt.MouseButton.NoButton and self.area.contains(event.position())
        self._hover = event.position() if resting else None
        self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._hover = None
        self.update()


def padded_range(arrays: Sequence[Array]) -> tuple[float, float]:
    values = np.concatenate([np.zeros(0), *(np.ravel(array) for array in arrays)])
    values = values[np.isfinite(values)]
    if not values.size:
        return 0.0, 1.0
    low, high = float(values.min()), float(values.max())
    return low - (high - low) * 0.06, high + (high - low) * 0.12


def _usable(start: float, end: float) -> tuple[float, float]:
    start, end = float(start), float(end)
    least = max(abs(start), abs(end)) * 1e-12 + 1e-290
    if abs(end - start) > least:
        return start, end
    half = max(abs(start) * 1e-3, 0.5)
    return start - half, start + half
