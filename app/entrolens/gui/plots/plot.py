"""What every plot shares: its lines, annotations and ranges, which a `Chart` draws."""

import sys
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from entrolens.core.basics.arrays import Array
from entrolens.gui.kit.theme import Theme, Themes
from entrolens.gui.plots.chart import Chart
from entrolens.gui.plots.legend import Entry, sample_of
from entrolens.gui.plots.shapes import Annotation, Backdrop, Contents, Line, Range, share_of, value_at

_PADDING = 0.06  # of a range: room for a dot on its highest or lowest point
_FARTHEST = 9.0  # plot widths; a point beyond is brought nearer, so that it fits in whole pixels


class Plot(QWidget):
    legend_rows = 2  # that the legend may take before it is shortened

    def __init__(self, themes: Themes, name: str, axis_digits: int = 6, x_numbers: bool = True) -> None:
        super().__init__()
        self._themes, self.axis_digits, self._x_numbers = themes, axis_digits, x_numbers
        self.heading = self.x_label = ""
        self.lines: Sequence[Line] = ()
        self.annotations: Sequence[Annotation] = ()
        self.legend: Sequence[Entry] = ()
        self.y_names: Sequence[tuple[float, str]] = ()  # words at these heights, in place of numbers
        self.x_range = self.y_range = (0.0, 1.0)
        self._x_limits: Range | None = None  # how far it can be zoomed out
        self._log = (False, False)
        self._picture: Backdrop | None = None
        self._pointer: QPointF | None = None
        self._content: object = None
        self._chart: Chart | None = None
        self.setAccessibleName(name)
        self.setMouseTracking(True)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    @property
    def theme(self) -> Theme:
        return self._themes.now

    def minimumSizeHint(self) -> QSize:
        return QSize(120, 64)

    def chart(
        self,
        lines: Sequence[Line],
        x_range: Range,
        y_range: Range | None = None,
        log_x: bool = False,
        log_y: bool = False,
        picture: Backdrop | None = None,
    ) -> None:
        """Set the lines and the ranges. On a logarithmic axis, positions are given as their logarithms."""
        self.lines, self._log, self._picture = tuple(lines), (log_x, log_y), picture
        self.x_range = _usable(*x_range)
        self.y_range = _usable(*(y_range or padded_range([line.y for line in lines])))
        self._built().viewport().update()

    def annotate(
        self, annotations: Sequence[Annotation], heading: str, x_label: str = "", legend: Sequence[Entry] | None = None
    ) -> None:
        """Without a legend, the lines that have names make one."""
        if legend is None:
            named = [(line.name, line.pen) for line in self.lines if line.name and line.pen]
            legend = [Entry((f"{sample_of(stroke)} {name}",), stroke.color().name()) for name, stroke in named]
        if (annotations, heading, x_label, legend) != (self.annotations, self.heading, self.x_label, self.legend):
            self.annotations, self.heading, self.x_label, self.legend = annotations, heading, x_label, legend
            self._built().viewport().update()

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
        return self._built().data_area()

    def to_widget(self, x: float, y: float) -> QPointF:
        area, shares = self.area, (share_of(x, self.x_range), share_of(y, self.y_range))
        across, up = (min(max(share, -_FARTHEST), _FARTHEST) for share in shares)
        return QPointF(area.left() + across * area.width(), area.bottom() - up * area.height())

    def to_data(self, point: QPointF) -> tuple[float, float]:
        area = self.area
        across, up = (point.x() - area.left()) / area.width(), (area.bottom() - point.y()) / area.height()
        return value_at(across, self.x_range), value_at(up, self.y_range)

    def draw(self, painter: QPainter, density: float) -> None:
        """Paint it as vectors, with its legend in full, for a figure."""
        self._built().draw(painter)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._chart is not None:
            self._chart.resize(self.size())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        resting = event.buttons() == Qt.MouseButton.NoButton and self.area.contains(event.position())
        self._pointer = event.position() if resting else None
        self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None
        self.update()

    def _built(self) -> Chart:
        """At first use: most plots start hidden, and should not slow the launch."""
        if self._chart is None:
            self._chart = Chart(self, self._contents, lambda point: self.readout(*self.to_data(point)))
            self._chart.resize(self.size())
            self._chart.show()
        return self._chart

    def _contents(self) -> Contents:
        ends = (*self.x_range, *(self._x_limits or ()))
        return Contents(
            size=self.size(), theme=self.theme, font=self.font(), pointer=self._pointer, focused=self.hasFocus(),
            heading=self.heading, legend=self.legend, legend_rows=self.legend_rows, x_label=self.x_label,
            x_numbers=self._x_numbers or bool(self.x_label), y_digits=self.axis_digits, y_names=self.y_names,
            x_limits=(min(ends), max(ends)), x_range=self.x_range, y_range=self.y_range, logarithmic=self._log,
            lines=self.lines, picture=self._picture, annotations=self.annotations,
        )  # fmt: skip


def padded_range(arrays: Sequence[Array]) -> Range:
    values = np.concatenate([np.zeros(0), *(np.ravel(array) for array in arrays)])
    values = values[np.isfinite(values)]
    if not values.size:
        return 0.0, 1.0
    low, high = float(values.min()), float(values.max())
    margin = high * _PADDING - low * _PADDING
    return low - margin, high + margin


def _usable(start: float, end: float) -> Range:
    """A range that is wide enough to be divided into ticks."""
    start, end = (min(max(float(one), -sys.float_info.max), sys.float_info.max) for one in (start, end))
    least = max(abs(start), abs(end)) * 1e-12 + 1e-290
    if abs(end - start) > least:
        return start, end
    half = max(abs(start) * 1e-3, 0.5)
    return start - half, start + half
