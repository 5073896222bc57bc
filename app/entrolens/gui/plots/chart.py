"""A plot's pyqtgraph scene: a view box, two axes, and the items in and around them.

It is not a `PlotWidget`, whose hidden menu of controls takes several times as long to build as all of this.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent, QTextDocumentFragment
from PySide6.QtWidgets import QApplication, QGraphicsItem, QGraphicsScene, QGraphicsView, QWidget

from entrolens.core.basics.memo import Kept
from entrolens.gui.kit.rich_text import rich_width
from entrolens.gui.kit.theme import Theme, pen
from entrolens.gui.kit.widgets import bolder, smaller
from entrolens.gui.plots import items
from entrolens.gui.plots.axis import OVERHANG, TICK, Axis
from entrolens.gui.plots.legend import Entry, fitted
from entrolens.gui.plots.shapes import Annotation, Backdrop, Corner, Dot, Line, Range, Rule, Strip, share_of, value_at

_MARGIN = 6  # pixels beside the heading and the legend, and between them and the data
_TOP = 3  # pixels above the heading, for superscripts
_LINES_FOR_LABEL = 7  # of text; a lower plot spends no room on naming its x axis
_CACHED = QGraphicsItem.CacheMode.DeviceCoordinateCache
_BOX_OPACITY = 225  # of 255: curves show faintly through a box of text

pg.setConfigOption("exitCleanup", False)  # it would walk the whole heap at exit; the window deletes its own plots


class Contents(NamedTuple):
    """All that a chart shows."""

    size: QSize
    theme: Theme
    font: QFont
    heading: str
    legend: Sequence[Entry]
    legend_rows: int
    x_label: str
    x_numbers: bool
    y_digits: int
    y_names: Sequence[tuple[float, str]]
    x_limits: Range
    x_range: Range
    y_range: Range
    logarithmic: tuple[bool, bool]
    lines: Sequence[Line]
    picture: Backdrop | None
    annotations: Sequence[Annotation]
    pointer: QPointF | None
    focused: bool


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
        texts = [self._corner(one, rules, contents, area) for one in marks if isinstance(one, Corner)]
        if contents.pointer is not None and (rows := self._readout(contents.pointer)):
            x = value_at((contents.pointer.x() - area.left()) / area.width(), contents.x_range)
            rules.append(Rule(x, pen(theme.muted, 1, (1, 3))))
            texts.append(self._beside_pointer(rows, contents.pointer.x(), contents.size, area))
        self._rules.present((rule, frame) for rule in rules)
        ground = QColor(theme.panel)
        ground.setAlpha(_BOX_OPACITY)
        self._boxes.present((ground, theme.line, t[0], self._small, theme.text, *t[1:]) for t in texts if t)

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
        self._small, self._bold = smaller(font), bolder(font)
        self._line_height, self._digit = QFontMetrics(font).height(), QFontMetrics(self._small).horizontalAdvance("0")
        self._weight = max(font.pointSizeF() / QApplication.font().pointSizeF(), 1) ** 1.5
        self.setBackground(contents.theme.panel)
        for axis in (self.x_axis, self.y_axis):
            axis.restyle(contents.theme, self._small)

    def _place(self, contents: Contents, for_figure: bool) -> QRectF:
        """Put the texts around the data, and return the area that is left."""
        (width, height), line, theme = (
            (contents.size.width(), contents.size.height()),
            self._line_height,
            contents.theme,
        )
        room = width - 2 * _MARGIN
        heading = _elided(contents.heading, self._bold, room)
        # A figure cannot be pointed at, so its legend may take up to a third of it to say everything.
        most_rows = max(height // (3 * line), 2) if for_figure else contents.legend_rows
        rooms = [room - rich_width(heading, self._bold), *[room] * most_rows]
        rows = fitted(contents.legend, self._small, rooms, in_full=for_figure)
        labels = [(heading, self._bold, theme.text, QPointF(_MARGIN, _TOP + line), (0.0, 1.0))]
        for number, row in enumerate(rows, 1):
            labels.append((row, self._small, theme.muted, QPointF(width - _MARGIN, _TOP + number * line), (1, 1)))
        is_labelled = bool(contents.x_label) and height > _LINES_FOR_LABEL * line
        left, top = self._digit * contents.y_digits + _MARGIN, _TOP + len(rows) * line + _MARGIN
        bottom = TICK + line * (1 + is_labelled) if contents.x_numbers else line // 2
        area = QRectF(left, top, max(width - left - OVERHANG, line), max(height - top - bottom, line))
        if is_labelled:
            x_label = _elided(contents.x_label, self._small, room)
            middle = min(area.center().x(), width - _MARGIN - rich_width(x_label, self._small) / 2)
            labels.append((x_label, self._small, theme.muted, QPointF(middle, height), (0.5, 1)))
        self._labels.present(label for label in labels if label[0])
        self._placed.get((area, contents.x_numbers), lambda: self._place_axes(area, contents.x_numbers))
        return area

    def _place_axes(self, area: QRectF, x_numbers: bool) -> None:
        self.box.setGeometry(area)
        self.x_axis.setStyle(showValues=x_numbers, tickLength=TICK * x_numbers)
        self.x_axis.setHeight(2 * self._line_height)
        self.y_axis.setWidth(area.left())
        self.x_axis.setGeometry(area.left(), area.bottom() - 1, area.width(), 2 * self._line_height)
        self.y_axis.setGeometry(0, area.top(), area.left(), area.height())

    def _set_x(self, contents: Contents) -> None:
        self.box.setXRange(*(share_of(end, contents.x_limits) for end in contents.x_range))
        self.x_axis.logarithmic = contents.logarithmic[0]
        self.x_axis.setRange(*contents.x_range)

    def _set_y(self, contents: Contents) -> None:
        self.y_axis.logarithmic = contents.logarithmic[1]
        self.y_axis.setTicks([contents.y_names] if contents.y_names else None)
        self.y_axis.setRange(*contents.y_range)

    def _corner(self, corner: Corner, rules: Sequence[Rule], contents: Contents, area: QRectF) -> "_Text | None":
        for rule in rules:
            if rule.horizontal:
                share = share_of(rule.at, contents.y_range)
                clear, needed = (share if corner.bottom else 1 - share) * area.height(), self._line_height
            else:
                share = share_of(rule.at, contents.x_range)
                clear, needed = (1 - share if corner.right else share) * area.width(), 2 * self._digit
            if clear < needed + _MARGIN:
                return None
        place = QPointF(area.right() if corner.right else area.left(), area.bottom() if corner.bottom else area.top())
        return corner.label, place, (corner.right, corner.bottom)

    def _beside_pointer(self, rows: Sequence[tuple[str, str]], x: float, size: QSize, area: QRectF) -> "_Text":
        """The hover box, in as many columns as the plot's height calls for and its width allows."""
        per_column = max(int((size.height() - area.top() - _MARGIN) // self._line_height), 1)
        column_width = max(rich_width(text, self._small) for text, _ in rows) + _MARGIN
        columns = min(math.ceil(len(rows) / per_column), max(int(size.width() // column_width), 1))
        lines = [f'<font color="{colour}">{text}</font>&nbsp;' for text, colour in rows]
        cells = ("<br>".join(lines[n * per_column : (n + 1) * per_column]) for n in range(columns))
        width = columns * column_width + 2 * _MARGIN
        left = x + _MARGIN if x + width <= size.width() else max(x - width, 0)
        html = '<table cellspacing="0"><tr>' + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr></table>"
        return html, QPointF(round(left), area.top()), (0, 0)


_Text = tuple[str, QPointF, tuple[float, float]]  # markup, its place and its anchor


def _is_in_view(dot: Dot, frame: items.Frame) -> bool:
    return 0 <= share_of(dot.x, frame.x_range) <= 1 and 0 <= share_of(dot.y, frame.y_range) <= 1


def _elided(html: str, font: QFont, room: int) -> str:
    if rich_width(html, font) <= room:
        return html
    plain = QTextDocumentFragment.fromHtml(html).toPlainText()
    return QFontMetrics(font).elidedText(plain, Qt.TextElideMode.ElideRight, room).replace("<", "&lt;")
