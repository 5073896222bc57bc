"""A histogram of the objects' sizes, on which the least and the greatest size are dragged."""

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent

from entrolens.core.pixels.calibration import Calibration
from entrolens.gui.kit.theme import Themes, pen
from entrolens.gui.plots.plot import Plot
from entrolens.gui.plots.shapes import Line, Rule
from entrolens.gui.state.object_counter import Survey

_BINS = 32  # bars of about six pixels in the step's width
_ROOM = 0.25  # decades beyond the sizes, where a limit that is off rests
_HEIGHT = 7  # lines of text


class SizePlot(Plot):
    """Positions are logarithms of pixels, and are shifted to the calibrated unit only for the axis."""

    limited = Signal(str, object)  # a setting's name, and its value

    def __init__(self, themes: Themes) -> None:
        super().__init__(themes, "Sizes of the objects", axis_digits=3)
        self._shift, self._heading, self._ends, self._limits = 0.0, "", (0.0, 1.0), [0.0, 1.0]
        self._held: int | None = None
        self.setFixedHeight(_HEIGHT * self.fontMetrics().height())
        self.setCursor(Qt.CursorShape.SplitHCursor)
        self.setStatusTip("Drag the left line to drop small objects, and the right one to drop large ones.")

    def show_sizes(self, survey: Survey, least: int, most: int | None) -> None:
        scale = survey.scale.readable() if survey.scale.is_measured else Calibration()
        if survey.are_volumes:
            depth, self._heading = scale.spacing or 1, f"Volume, {scale.unit}³" if scale.unit else "Volume, voxels"
        else:
            depth, self._heading = 1, f"Area, {scale.unit}²" if scale.unit else "Area, px"
        self._shift, logs = float(np.log10(scale.width * scale.height * depth)), np.log10(survey.sizes)
        spanned = [logs.min(), logs.max(), *(np.log10(limit) for limit in (least, most) if limit)]
        self._ends = (min(spanned) - _ROOM, max(spanned) + _ROOM)
        self._limits = [np.log10(limit) if limit else end for limit, end in zip((least, most), self._ends, strict=True)]
        counts, edges = np.histogram(logs, _BINS, self._ends)
        x_range = (self._ends[0] - _ROOM / 2 + self._shift, self._ends[1] + _ROOM / 2 + self._shift)
        bars = Line(edges + self._shift, counts.astype(float), fill=self.theme.bars)
        self.chart([bars], x_range, (0, 1.08 * counts.max()), log_x=True)
        self._draw_limits()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            here = self._position_of(event)
            self._held = int(abs(self._limits[1] - here) < abs(self._limits[0] - here))
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held is not None:
            low, high = (self._limits[0], self._ends[1]) if self._held else (self._ends[0], self._limits[1])
            self._limits[self._held] = min(max(self._position_of(event), low), high)
            self._draw_limits()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        held, self._held = self._held, None
        if held is not None:
            is_off = abs(self._limits[held] - self._ends[held]) < _ROOM / 2
            pixels = max(round(10 ** self._limits[held]), 1)
            self.limited.emit(("min_size", "max_size")[held], (0, None)[held] if is_off else pixels)

    def _position_of(self, event: QMouseEvent) -> float:
        return self.to_data(event.position())[0] - self._shift

    def _draw_limits(self) -> None:
        stroke = pen(self.palette().accent().color().name(), 2)
        self.annotate([Rule(limit + self._shift, stroke) for limit in self._limits], self._heading)
