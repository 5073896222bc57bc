"""pyqtgraph's items, each of which presents one kind of shape.

They are given shares of a range, from 0 to 1, since Qt's transforms fail on very large and very small values.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QFont, QPainter, QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsEllipseItem, QGraphicsItem

from entrolens.core.basics.arrays import Array
from entrolens.gui.kit.theme import pen
from entrolens.gui.plots.shapes import Backdrop, Dot, Line, Range, Rule, Strip, share_of

_BEYOND = (-1.0, 2.0)  # shares at which data are cut off: far outside the plot, a dashed line takes ages to stroke
_ALL_AROUND = QRectF(-2, -2, 4, 4)  # the whole plot, wherever in it an item lies
_STRIP_HEIGHT, _STRIP_PITCH, _NARROWEST_SPAN = 6, 7, 2  # pixels
_DOT_OUTLINE = 1.3  # pixels


class Frame(NamedTuple):
    """What an item's place and look depend on, besides its shape."""

    x_limits: Range
    x_range: Range
    y_range: Range
    area: QRectF
    weight: float  # of lines, which grows with the type
    ground: str

    @property
    def in_view(self) -> Range:
        """The x range, as shares of its limits."""
        return share_of(self.x_range[0], self.x_limits), share_of(self.x_range[1], self.x_limits)


class Text(NamedTuple):
    html: str
    font: QFont
    colour: str
    place: QPointF  # in pixels
    anchor: tuple[float, float]  # the point that lies at `place`, in shares of the text's width and height


class Pool:
    """Items of one kind, made when they are first needed. Only those whose arguments have changed are touched."""

    def __init__(self, make: Callable[[], Any], add: Callable[[Any], object], layer: int) -> None:
        self._make, self._add, self._layer = make, add, layer
        self.items: list[Any] = []
        self._shown: dict[int, tuple[object, ...]] = {}

    def present(self, wanted: Iterable[tuple[object, ...]]) -> None:
        before, self._shown = self._shown, dict(enumerate(wanted))
        for index, arguments in self._shown.items():
            if index == len(self.items):
                self.items.append(self._make())
                self.items[index].setZValue(self._layer)
                self._add(self.items[index])
            if arguments != before.get(index):
                self.items[index].present(*arguments)
        for index in before.keys() ^ self._shown.keys():
            self.items[index].setVisible(index in self._shown)


class CurveItem(pg.PlotCurveItem):
    _in_view = QRectF()

    def present(self, line: Line, frame: Frame) -> None:
        self.prepareGeometryChange()
        self._in_view = QRectF(QPointF(frame.in_view[0], 0), QPointF(frame.in_view[1], 1))
        x, y = _thinned(line, frame)
        if line.pen is not None:
            self.setData(x, y, pen=_weighted(line.pen, frame), stepMode=None, fillLevel=None, connect="finite")
        else:
            self.setData(x, np.nan_to_num(y), pen=None, stepMode="center", fillLevel=0, brush=line.fill, connect="all")

    def boundingRect(self) -> QRectF:
        """Its cache covers what is in view, not all its data."""
        return self._in_view

    def paint(self, painter: QPainter, *rest: object) -> None:
        if self.opts["pen"] is None:
            # In one piece: pyqtgraph fills by sections, whose seams show in a figure.
            painter.fillPath(self.getPath(), self.opts["brush"])
        else:
            _stroke(painter, self.getPath(), self.opts["pen"], smooth=True)


class RuleItem(pg.InfiniteLine):
    def __init__(self) -> None:
        super().__init__()
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemSendsGeometryChanges, False)  # no range follows it

    def present(self, rule: Rule, frame: Frame) -> None:
        if self.angle != (angle := 0 if rule.horizontal else 90):
            self.setAngle(angle)
        self.pen = _weighted(rule.pen, frame)
        self.setSpan(*(frame.in_view if rule.horizontal else (0, 1)))
        share = share_of(rule.at, frame.y_range if rule.horizontal else frame.x_limits)
        self.setPos(min(max(share, _BEYOND[0]), _BEYOND[1]))

    def boundingRect(self) -> QRectF:
        return _ALL_AROUND

    def paint(self, painter: QPainter, *rest: object) -> None:
        path = QPainterPath(QPointF(self.span[0], 0))
        path.lineTo(self.span[1], 0)
        _stroke(painter, path, self.pen, smooth=False)


class DotItem(QGraphicsEllipseItem):
    """Qt's own, placed in pixels: a `ScatterPlotItem` takes a millisecond to move, however few its dots."""

    def present(self, dot: Dot, frame: Frame) -> None:
        area, radius = frame.area, dot.radius * frame.weight**0.5
        across, up = share_of(dot.x, frame.x_range), share_of(dot.y, frame.y_range)
        self.setPen(pen(frame.ground if dot.filled else dot.colour, _DOT_OUTLINE * frame.weight**0.5))
        self.setBrush(QColor(dot.colour if dot.filled else frame.ground))
        self.setRect(-radius, -radius, 2 * radius, 2 * radius)
        self.setPos(area.left() + across * area.width(), area.bottom() - up * area.height())

    def paint(self, painter: QPainter, *rest: Any) -> None:
        unclip(painter)
        super().paint(painter, *rest)


class StripItem(pg.BarGraphItem):
    def __init__(self) -> None:
        super().__init__(x0=[0], width=0, height=0, pen=pg.mkPen(None))

    def present(self, strip: Strip, frame: Frame) -> None:
        starts, ends = share_of(np.array(strip.spans, float), frame.x_limits).clip(*_BEYOND).T
        (left, right), whole = frame.in_view, frame.area.height()
        widths = np.maximum(ends - starts, _NARROWEST_SPAN * (right - left) / frame.area.width())
        foot, height = (0, whole) if strip.row is None else (strip.row * _STRIP_PITCH + 1, _STRIP_HEIGHT)
        self.setOpts(x0=starts, width=widths, y0=foot / whole, height=height / whole, brush=QColor(strip.colour))


class BackdropItem(pg.ImageItem):
    def present(self, picture: Backdrop, frame: Frame) -> None:
        place, x_limits, y_range = picture.place, frame.x_limits, frame.y_range
        self.setImage(picture.colours, autoLevels=False, autoDownsample=False, axisOrder="row-major")
        first = QPointF(share_of(place.left(), x_limits), share_of(place.top(), y_range))
        self.setRect(QRectF(first, QPointF(share_of(place.right(), x_limits), share_of(place.bottom(), y_range))))


class Label(pg.TextItem):
    def __init__(self, margin: int = 0) -> None:
        super().__init__()
        self.textItem.document().setDocumentMargin(margin)
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemHasNoContents, not margin)  # only a box needs painting

    def present(self, text: Text) -> None:
        if text.font != self.textItem.font():
            self.setFont(text.font)
        self.textItem.setDefaultTextColor(QColor(text.colour))
        self.textItem.setHtml(f"<span>{text.html}</span>")
        self.setAnchor(text.anchor)
        self.setPos(text.place)


class BoxedLabel(Label):
    def __init__(self) -> None:
        super().__init__(margin=2)

    def present(self, text: Text, ground: QColor, outline: str) -> None:  # type: ignore[override]
        self.fill, self.border = pg.mkBrush(ground), pen(outline)
        super().present(text)

    def paint(self, painter: QPainter, *rest: object) -> None:
        unclip(painter)
        super().paint(painter, *rest)


def unclip(painter: QPainter) -> None:
    """Qt's SVG generator goes on clipping to an earlier item, which would hide this one."""
    painter.setClipping(False)


def _stroke(painter: QPainter, path: QPainterPath, stroke: QPen, smooth: bool) -> None:
    """In pixels. pyqtgraph's way needs a cosmetic pen, which is too thin at 200 % and breaks in SVG viewers."""
    in_pixels = painter.worldTransform().map(path)
    painter.resetTransform()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, smooth)
    painter.strokePath(in_pixels, stroke)


def _weighted(stroke: QPen, frame: Frame) -> QPen:
    heavier = QPen(stroke)
    heavier.setWidthF(stroke.widthF() * frame.weight)
    return heavier


def _thinned(line: Line, frame: Frame) -> tuple[Array, Array]:
    """The part in view, at no more points than the screen can show. Peaks and dips are kept.

    pyqtgraph's own downsampling loses every peak that is near a NaN, and cannot thin bars.
    """
    with np.errstate(all="ignore"):
        x = share_of(line.x, frame.x_limits)
        y = np.where(np.isfinite(line.y), share_of(line.y, frame.y_range), np.nan).clip(*_BEYOND)
    left, right = line.x.searchsorted(frame.x_range)
    first, last = max(left - 1, 0), min(right + 1, len(y))
    starts = np.arange(first, last, max((last - first) // int(frame.area.width()), 1))
    if line.pen is None:
        return x[np.append(starts, last)], np.fmax.reduceat(y[:last], starts)
    if len(starts) >= last - first:
        return x[starts], y[starts]
    extremes = [extreme.reduceat(y[:last], starts) for extreme in (np.fmin, np.fmax)]
    return np.repeat(x[starts], 2), np.stack(extremes, axis=1).ravel()
