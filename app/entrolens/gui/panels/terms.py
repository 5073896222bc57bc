"""A formula's terms at the current threshold, each with its unit."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from entrolens.core.basics.arrays import Floats
from entrolens.core.choosing.method import LEVEL, Term
from entrolens.core.histograms.levels import Scale, value_text
from entrolens.core.masks.result import Result
from entrolens.gui.kit.rich_text import draw_rich
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import RIGHT, figure_text


class Terms(QWidget):
    """Names and values, painted directly: labels would be laid out again at every step of a drag."""

    def __init__(self, themes: Themes) -> None:
        super().__init__()
        self._themes = themes
        self.rows: Sequence[tuple[str, str]] = ()

    def set_rows(self, rows: Sequence[tuple[str, str]]) -> None:
        if len(rows) * self._line != self.height():
            self.setFixedHeight(len(rows) * self._line)
        if rows != self.rows:
            self.rows = rows
            self.update()

    @property
    def _line(self) -> int:
        return self.fontMetrics().height() + 3

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self._themes.now
        with QPainter(self) as painter:
            for index, (name, value) in enumerate(self.rows):
                line = QRectF(0, index * self._line, self.width(), self._line)
                painter.fillRect(line, QColor(theme.panel if index % 2 else theme.window))
                draw_rich(painter, 6, line.center().y(), name, theme.text)
                painter.drawText(line.adjusted(0, 0, -6, 0), RIGHT, value)


def terms_of(result: Result, of: str = "") -> list[tuple[str, str]]:
    """Where levels and values are the same numbers, as in 8 bits, no unit is given."""
    curve, level, scale, symbol = result.choice.curve, result.level, result.scale, result.choice.method.symbol
    if level is None:
        return [(f"t{of}", "none")]
    differ = scale.low != 0 or scale.merges_values or scale.high + 1 != scale.count

    def shown(name: str, values: Floats | float) -> str:
        figure = values[level] if isinstance(values, np.ndarray) else values
        if not (differ and isinstance(name, Term) and np.isfinite(figure)):
            return figure_text(figure, 6)
        if name.unit != LEVEL:
            return f"{figure_text(figure, 6)} {name.unit}"
        return f"level {figure_text(figure, 4)} ≈ value {_value_at(figure, scale)}"

    where = ", ".join(map(value_text, result.thresholds))
    rows = [(f"t{of}", f"value {where}" if differ else where)]
    if differ:
        rows.append((f"t{of}", "level " + ", ".join(str(scale.split_nearest(t)) for t in result.thresholds)))
    rows += [(name, shown(name, values)) for name, values in curve.terms.items()]
    return [*rows, (f"<b>{symbol}</b>", shown(symbol, curve.values))]


def _value_at(level: float, scale: Scale) -> str:
    """The middle of that level."""
    low, high = scale.edges[[0, -1]]
    value = low + (level + 0.5) / scale.count * (high - low)
    return figure_text(value, 4) if scale.is_continuous else value_text(round(value))
