"""A plot's pyqtgraph scene: a view box, two axes, and the items in and around them.

It is not a `PlotWidget`, whose hidden menu of controls takes several times as long to build as all of this.
"""

import math
from collections.abc import Callable

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication, QGraphicsItem, QGraphicsScene, QGraphicsView, QWidget

from entrolens.core.basics.memo import Kept
from entrolens.gui.kit.theme import pen
from entrolens.gui.plots import items
from entrolens.gui.plots.axis import TICK, Axis
from entrolens.gui.plots.captions import Captions
from entrolens.gui.plots.shapes import (
    Contents,
    Dot,
    Range,
    Rule,
    Strip,
    share_of,
    value_at,
)

_WEIGHT_POWER = 1.5  # lines thicken faster than type grows, to be seen from the back of a room
_CACHED = QGraphicsItem.CacheMode.DeviceCoordinateCache
_BOX_OPACITY = 225  # of 255: curves show faintly through a box of text

pg.setConfigOption("exitCleanup", False)  # it would walk the whole heap at exit; the window deletes its own plots


class Chart(pg.GraphicsView):
    """It asks for its contents whenever it is painted, so a hidden one does no work. Input goes to its parent."""

    def __init__(
        self, parent: QWidget, contents: Callable[[], Contents], readout: Callable[[QPointF], list[tuple[str, str]]]
    ) -> None:
        super().__init__(parent, background=None)
        self._contents, self._readout = contents, readout
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAcceptDrops(False)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.setCacheMode(QGraphicsView.CacheModeFlag.CacheNone)
        # Left to ask for their own painting, items would come a frame after the picture.
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.NoViewportUpdate)
        self.scene().setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.box = pg.ViewBox(enableMenu=False, enableMouse=False, defaultPadding=0)
        self.box.setRange(xRange=(0, 1), yRange=(0, 1))
        self.box.setLimits(xMin=0, xMax=1)
        self.box.setFlag(QGraphicsItem.GraphicsItemFlag.ItemHasNoContents)
        self.x_axis, self.y_axis = Axis("bottom"), Axis("left")
        for part in (self.box, self.x_axis, self.y_axis):
            self.addItem(part)
        in_box = (items.BackdropItem, items.CurveItem, items.StripItem, items.RuleItem)
        self._backdrop, self._curves, self._strips, self._rules = (
            items.Pool(kind, lambda item: self.box.addItem(item, ignoreBounds=True), layer)
            for layer, kind in enumerate(in_box)
        )
        self._dots, self._labels, self._boxes = (
            items.Pool(kind, self.addItem, layer)
            for layer, kind in enumerate((items.DotItem, items.Label, items.BoxedLabel), 1)
        )
        self._styled, self._placed, self._x_set, self._y_set = (Kept[None]() for _ in range(4))
        self._laid_out = Kept[QRectF]()
        self._focus_colour: str | None = None

    def paintEvent(self, event: QPaintEvent) -> None:
        self._present(self._contents(), for_figure=False)
        super().paintEvent(event)

    def drawForeground(self, painter: QPainter, exposed: QRectF) -> None:
        if self._focus_colour is not None:
            painter.setPen(pen(self._focus_colour, 1, (2, 2)))
            painter.drawRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5))

    def draw(self, painter: QPainter) -> None:
        contents = self._contents()._replace(pointer=None)
        self._present(contents, for_figure=True)
        whole = QRectF(QPointF(), contents.size)
        painter.fillRect(whole, QColor(contents.theme.panel))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.scene().render(painter, whole, whole)

    def data_area(self) -> QRectF:
        return QRectF(self._lay_out(self._contents(), for_figure=False))

    def zoomed(self, factor: float, around: float) -> Range:
        """The x range after zooming, within the limits."""
        contents = self._contents()
        self._present(contents, for_figure=False)
        self.box.scaleBy(x=factor, center=(share_of(around, contents.x_limits), 0))
        self._x_set = Kept[None]()
        left, right = (value_at(round(share, 12), contents.x_limits) for share in self.box.viewRange()[0])
        return left, right

    def _present(self, contents: Contents, for_figure: bool) -> None:
        theme, area = contents.theme, self._lay_out(contents, for_figure)
        self._x_set.get((contents.x_limits, contents.x_range, contents.logarithmic), lambda: self._set_x(contents))
        self._y_set.get((contents.y_range, contents.y_names, contents.logarithmic), lambda: self._set_y(contents))
        self._focus_colour = theme.accent if contents.focused else None
        ranges = (contents.x_limits, contents.x_range, contents.y_range)
        frame = items.Frame(*ranges, area, self._weight, theme.panel)
        self._backdrop.present([(contents.picture, frame)] if contents.picture else [])
        self._curves.present((line, frame) for line in contents.lines)
        self._cache(not for_figure)
        marks = contents.annotations
        self._strips.present((one, frame) for one in marks if isinstance(one, Strip) and one.spans)
        rules = [one for one in marks if isinstance(one, Rule) and math.isfinite(one.at)]
        self._dots.present((one, frame) for one in marks if isinstance(one, Dot) and _is_in_view(one, frame))
        boxed = list(self._captions.in_corners(contents, area))
        if contents.pointer is not None and (rows := self._readout(contents.pointer)):
            x = value_at((contents.pointer.x() - area.left()) / area.width(), contents.x_range)
            rules.append(Rule(x, pen(theme.muted, 1, (1, 3))))
            boxed.append(self._captions.beside_pointer(rows, contents.pointer.x(), contents, area))
        self._rules.present((rule, frame) for rule in rules)
        ground = QColor(theme.panel)
        ground.setAlpha(_BOX_OPACITY)
        self._boxes.present((text, ground, theme.line) for text in boxed)

    def _cache(self, as_pixels: bool) -> None:
        """Stroking and typesetting are most of a frame's time, so they are kept. A figure needs vectors instead."""
        mode = _CACHED if as_pixels else QGraphicsItem.CacheMode.NoCache
        for item in (self.x_axis, self.y_axis, *self._curves.items, *(label.textItem for label in self._labels.items)):
            if item.cacheMode() != mode:
                item.setCacheMode(mode)

    def _lay_out(self, contents: Contents, for_figure: bool) -> QRectF:
        theme = contents.theme
        style = (contents.font, theme.panel, theme.text, theme.muted, theme.line)
        self._styled.get(style, lambda: self._restyle(contents))
        texts = (contents.heading, contents.legend, contents.x_label, contents.x_numbers, contents.y_digits)
        return self._laid_out.get((style, contents.size, texts, for_figure), lambda: self._place(contents, for_figure))

    def _restyle(self, contents: Contents) -> None:
        font = contents.font
        self._captions = Captions(font)
        self._weight = max(font.pointSizeF() / QApplication.font().pointSizeF(), 1) ** _WEIGHT_POWER
        self.setBackground(contents.theme.panel)
        for axis in (self.x_axis, self.y_axis):
            axis.restyle(contents.theme, self._captions.small)

    def _place(self, contents: Contents, for_figure: bool) -> QRectF:
        texts, area = self._captions.around(contents, for_figure)
        self._labels.present((text,) for text in texts)
        self._placed.get((area, contents.x_numbers), lambda: self._place_axes(area, contents.x_numbers))
        return area

    def _place_axes(self, area: QRectF, x_numbers: bool) -> None:
        self.box.setGeometry(area)
        self.x_axis.setStyle(showValues=x_numbers, tickLength=TICK * x_numbers)
        below = 2 * self._captions.line_height  # ample: a number that does not fit its axis is dropped
        self.x_axis.setHeight(below)
        self.y_axis.setWidth(area.left())
        self.x_axis.setGeometry(area.left(), area.bottom() - 1, area.width(), below)
        self.y_axis.setGeometry(0, area.top(), area.left(), area.height())

    def _set_x(self, contents: Contents) -> None:
        self.box.setXRange(*(share_of(end, contents.x_limits) for end in contents.x_range))
        self.x_axis.logarithmic = contents.logarithmic[0]
        self.x_axis.setRange(*contents.x_range)

    def _set_y(self, contents: Contents) -> None:
        self.y_axis.logarithmic = contents.logarithmic[1]
        self.y_axis.setTicks([contents.y_names] if contents.y_names else None)
        self.y_axis.setRange(*contents.y_range)


def _is_in_view(dot: Dot, frame: items.Frame) -> bool:
    return 0 <= share_of(dot.x, frame.x_range) <= 1 and 0 <= share_of(dot.y, frame.y_range) <= 1
