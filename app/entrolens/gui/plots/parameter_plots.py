"""Plots against q or α, whose cursor sets it."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent

from entrolens.core.basics.arrays import Array, Floats
from entrolens.core.basics.checks import Parameter
from entrolens.core.masks.result import Result
from entrolens.core.teaching.sweeps import Sweep
from entrolens.gui.kit.theme import Themes, pen
from entrolens.gui.kit.widgets import figure_text
from entrolens.gui.plots.plot import Plot
from entrolens.gui.plots.shapes import Annotation, Backdrop, Dot, Line, Rule

_DETENT = 3  # pixels either side of 1


class ParameterPlot(Plot):
    moved = Signal(str, float)
    released = Signal()

    def __init__(self, themes: Themes, name: str) -> None:
        super().__init__(themes, name, axis_digits=5)
        self._parameter: Parameter | None = None
        self.setCursor(Qt.CursorShape.SplitHCursor)

    def show_sweep(
        self,
        parameter: Parameter,
        sweep: Sweep,
        rows: Floats,
        now: tuple[float, Array],
        colour: str,
        heading: str,
        labelled: bool = False,
        log_y: bool = False,
        limit: float | None = None,
    ) -> None:
        """`rows` is [value, line]; `now` is the parameter's value and each line's height there.

        `limit` is the best height that any threshold reaches.
        """
        self._parameter, self._values, self._rows = parameter, sweep.values, rows
        with np.errstate(all="ignore"):
            heights, dots = (np.log10(part) if log_y else np.asarray(part, float) for part in (rows, now[1]))
        if self.is_new(sweep, heading, rows.tobytes(), limit):
            lines = [Line(self._along(sweep.values), height, pen(colour, 1.8)) for height in heights.T]
            if limit is not None:
                lines.insert(
                    0, Line(np.array(self._span()), np.full(2, limit), pen(self.theme.muted, 1, (4, 3)), "best t")
                )
            self.chart(lines, self._span(), log_x=parameter.logarithmic, log_y=log_y)
        x = float(self._along(now[0]))
        annotations: list[Annotation] = [
            Rule(x, pen(self.theme.text, 1.2)),
            *(Dot(x, float(y), colour) for y in dots),
        ]
        self.annotate(annotations, heading, parameter.label if labelled else "")

    def readout(self, x: float, y: float) -> list[tuple[str, str]]:
        if self._parameter is None:
            return []
        row = int(np.abs(self._along(self._values) - x).argmin())
        heights = ", ".join(figure_text(value) for value in self._rows[row])
        return [(f"{self._parameter.label} = {self._values[row]:.3g}: {heights}", self.theme.text)]

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._choose(event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._choose(event.position())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.released.emit()

    def _along(self, values: Floats | float) -> Array:
        return np.log10(values) if self._parameter and self._parameter.logarithmic else np.asarray(values)

    def _span(self) -> tuple[float, float]:
        assert self._parameter is not None
        return float(self._along(self._parameter.low)), float(self._along(self._parameter.high))

    def _choose(self, point: QPointF) -> None:
        if (parameter := self._parameter) is None:
            return
        low, high = self._span()
        x = min(max(self.to_data(point)[0], low), high)
        if parameter.logarithmic:
            x = 1.0 if abs(self.to_widget(0, 0).x() - point.x()) <= _DETENT else math.pow(10, x)
        self.moved.emit(parameter.name, parameter.rounded(x))


class HeatMap(ParameterPlot):
    """The criterion over the parameter and t, each column scaled by itself, with the ridge of its optima."""

    def show_map(self, result: Result, sweep: Sweep, value: float) -> None:
        parameter = self._parameter = result.choice.method.parameter
        assert parameter is not None
        self._values, self._rows = sweep.values, sweep.thresholds
        if self.is_new(sweep):
            (left, right), (low, high) = self._span(), result.scale.edges[[1, -2]]
            # The peak is broad, so the colours are spent on the top of the range.
            picture = Backdrop(colour_map(sweep.merit.T**8), QRectF(left, low, right - left, high - low))
            ridges = [
                Line(self._along(sweep.values), ridge, stroke)
                for stroke in (pen("white", 3.2), pen("black", 1.4))
                for ridge in sweep.thresholds.T
            ]
            self.chart(ridges, (left, right), (low, high), log_x=parameter.logarithmic, picture=picture)
        x = float(self._along(value))
        annotations: list[Annotation] = [
            Rule(x, pen("#ff8a3d", 1.5)),
            *(Dot(x, t, "#ff8a3d") for t in result.thresholds),
        ]
        self.annotate(
            annotations, f"{result.choice.method.symbol} over {parameter.label} and t, with its ridge", parameter.label
        )


def colour_map(shares: Floats) -> Array:
    """RGBA in viridis, which is even to the eye and safe for colour-blind readers. NaN is clear."""
    table = pg.colormap.get("viridis").getLookupTable(nPts=256, alpha=True)
    colours = table[(np.nan_to_num(shares).clip(0, 1) * 255).astype(np.uint8)]
    colours[np.isnan(shares)] = 0
    return np.ascontiguousarray(colours)
