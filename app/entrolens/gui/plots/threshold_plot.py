"""Plots along the image's values, on which the threshold can be dragged and stepped."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QWheelEvent

from entrolens.core.masks.result import Result
from entrolens.gui.kit.theme import Themes, pen
from entrolens.gui.plots.plot import Plot
from entrolens.gui.plots.shapes import Dot, Rule, share_of

_GRIP = 8  # pixels within which a click takes a dot
_ZOOM_PER_EIGHTH_DEGREE = 0.998  # a notch of the wheel, 15 degrees, takes off about a fifth
_NARROWEST = 1 / 2000  # of all the values: some 30 levels of 65,536
_STEPS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Down: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Up: 1}
_HINT = "Drag, or use the arrow keys, to set the threshold. Click a hollow dot to take it."


class ThresholdPlot(Plot):
    moved = Signal(object, bool)  # the thresholds wanted, None for automatic; whether a drag goes on
    released = Signal()
    zoomed = Signal(float, float)
    legend_rows = 1  # so that the data stay in place while a threshold moves
    zooms = True

    def __init__(self, themes: Themes, name: str, axis_digits: int = 6, x_numbers: bool = True) -> None:
        super().__init__(themes, name, axis_digits, x_numbers)
        self.result: Result | None = None
        self.optima: Sequence[Dot] = ()
        self._wanted: list[float] = []  # may run ahead of the result, so that quick key presses add up
        self._active, self._dragging = 0, False
        self._whole = self._start = self._zoom = (0.0, 1.0)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.SplitHCursor)
        self.setStatusTip(_HINT + " Scroll to zoom." * self.zooms)

    def follow(self, result: Result) -> tuple[float, float]:
        """Take a result as the one to adjust, and return the x range to show."""
        self.result, self._wanted = result, list(result.thresholds)
        self._whole = self._x_limits = (float(result.scale.edges[0]), float(result.scale.edges[-1]))
        if (start := result.counted.narrow_span or self._whole) != self._start:
            self._start = self._zoom = start
        return self._zoom

    def release(self) -> None:
        super().release()
        self.result = None

    def own_rules(self, colour: str) -> list[Rule]:
        thresholds = self.result.thresholds if self.result else ()
        return [Rule(self.at(value), pen(colour, 2)) for value in thresholds]

    def at(self, threshold: float) -> float:
        """A whole threshold is drawn between its own bar and the next."""
        return threshold + 0.5 if isinstance(threshold, int) else threshold

    def zoom_to(self, left: float, right: float) -> None:
        self._zoom = (left, right)
        self.chart(self.lines, self._zoom, self.y_range, *self._log)

    def step(self, levels: int) -> None:
        if self.result is not None:
            scale = self.result.scale
            level = scale.split_nearest(self._active_value()) + levels
            self._move_to(scale.threshold(min(max(level, 0), scale.count - 2)), dragging=False)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.result is None or event.button() != Qt.MouseButton.LeftButton:
            return
        here, x = event.position(), self.to_data(event.position())[0]
        if self._wanted:
            self._active = min(range(len(self._wanted)), key=lambda index: abs(self._wanted[index] - x))
        distance, optimum = min(
            (((self.to_widget(dot.x, dot.y) - here).manhattanLength(), dot.x) for dot in self.optima if not dot.filled),
            default=(_GRIP + 1, 0.0),
        )
        if distance <= _GRIP:
            self._take_optimum(self._threshold_at(optimum))
            return
        self._dragging = True
        if not self._wanted or abs(self.to_widget(self.at(self._active_value()), 0).x() - here.x()) > _GRIP / 2:
            self._drag_to(here)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if self._dragging and self.result is not None:
            self._drag_to(event.position())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._dragging = False
        self.released.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if not self.zooms or self.result is None:
            event.ignore()
            return
        left, right = (share_of(end, self._contents().x_limits) for end in self.x_range)
        factor = max(_ZOOM_PER_EIGHTH_DEGREE ** event.angleDelta().y(), min(_NARROWEST / (right - left), 1))
        self.zoom_to(*self._built().zoomed(factor, self.to_data(event.position())[0]))
        self.zoomed.emit(*self._zoom)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _STEPS:
            self.step(_STEPS[key] * (10 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1))
        elif key in (Qt.Key.Key_PageUp, Qt.Key.Key_PageDown) and self.result is not None:
            sign, now = 1 if key == Qt.Key.Key_PageUp else -1, self._active_value()
            optima = map(self.result.scale.threshold, self.result.choice.optima[::sign])
            if (found := next((value for value in optima if sign * (value - now) > 0), None)) is not None:
                self._take_optimum(found)
        elif key == Qt.Key.Key_Space and self._wanted:
            self._active = (self._active + 1) % len(self._wanted)
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.moved.emit(None, False)
        else:
            super().keyPressEvent(event)

    def _active_value(self) -> float:
        if not self._wanted:
            return sum(self._whole) / 2
        self._active = min(self._active, len(self._wanted) - 1)
        return self._wanted[self._active]

    def _threshold_at(self, x: float) -> float:
        assert self.result is not None
        scale = self.result.scale
        return scale.threshold(scale.split_nearest(x if scale.dtype.kind == "f" else x - 0.5))

    def _drag_to(self, point: QPointF) -> None:
        self._move_to(self._threshold_at(self.to_data(point)[0]), dragging=True)

    def _take_optimum(self, value: float) -> None:
        assert self.result is not None
        if [value] == [self.result.scale.threshold(level) for level in self.result.choice.levels]:
            self.moved.emit(None, False)
        else:
            self._move_to(value, dragging=False)

    def _move_to(self, value: float, dragging: bool) -> None:
        self._wanted = sorted([*self._wanted[: self._active], value, *self._wanted[self._active + 1 :]])
        self._active = self._wanted.index(value)
        self.moved.emit(tuple(self._wanted), dragging)


def link(*plots: ThresholdPlot) -> None:
    """One x axis for all, with their edges in line."""
    for source in plots:
        source.axis_digits = max(plot.axis_digits for plot in plots)
        for target in plots:
            if target is not source:
                source.zoomed.connect(target.zoom_to)
