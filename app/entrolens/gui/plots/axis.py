"""pyqtgraph's axis, with fewer ticks and shorter numbers."""

import math
import sys
from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFont, QFontMetrics, QPainter

from entrolens.gui.kit.theme import Theme, pen
from entrolens.gui.plots.items import unclip

TICK = 3  # pixels
OVERHANG = 12  # pixels that a number may reach beyond the end of its axis
# The room for a number, in lines of text: what looks calm, and the least that keeps two numbers apart.
_ROOM = {"bottom": (3.4, 2.4), "left": (1.9, 1.05)}
_LEAST_DECADES = 1.5  # a shorter logarithmic axis may hold only one power of ten
_MOST_DECIMALS = 4  # beyond which an exponent is shorter
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Axis(pg.AxisItem):
    def __init__(self, side: str) -> None:
        super().__init__(side, maxTickLength=TICK)
        self.logarithmic, self._line_height = False, 1
        self.enableAutoSIPrefix(False)
        self.setStyle(tickAlpha=255, autoExpandTextSpace=False, tickTextOffset=2)

    def restyle(self, theme: Theme, font: QFont) -> None:
        self._line_height = QFontMetrics(font).height()
        self.setPen(pen(theme.line))
        self.setTextPen(pen(theme.muted))
        self.setTickFont(font)

    def boundingRect(self) -> QRectF:
        """Qt asks a dozen times a frame, and pyqtgraph's answer is slow."""
        across, up = (OVERHANG, 0) if self.orientation == "bottom" else (0, OVERHANG)
        return QRectF(self.rect().adjusted(-across, -up, across, up))

    def paint(self, painter: QPainter, *rest: object) -> None:
        """Directly, since the chart keeps the pixels."""
        try:
            specs = self.generateDrawSpecs(painter)
        except Exception as error:  # one that left an item's paint would crash PySide
            sys.excepthook(type(error), error, error.__traceback__)
            return
        if specs is None:
            return
        unclip(painter)
        line, ticks, numbers = specs
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(self.pen())
        for _, start, end in (line, *ticks):
            painter.drawLine(start, end)
        painter.setPen(self.textPen())
        for place, flags, text in numbers:
            painter.drawText(place, int(flags), text)

    def tickValues(self, start: float, end: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((start, end))
        if math.isinf(high - low):
            return []
        calm, tight = ((high - low) * min(lines * self._line_height / size, 1) for lines in _ROOM[self.orientation])
        found: list[tuple[float, list[float]]] = []
        for spacing in self._round_steps(tight, high - low):
            values = [spacing * n for n in range(math.ceil(low / spacing), math.floor(high / spacing) + 1)]
            if not found or len(values) >= 2:  # a single number gives no scale
                found = [(spacing, values)]
            if spacing >= calm:
                break
        return found

    def _round_steps(self, least: float, span: float) -> list[float]:
        """Ascending from `least`, and far enough to pass any calm spacing."""
        if self.logarithmic and span >= _LEAST_DECADES:
            return list(range(math.ceil(least), math.ceil(span) + 1))
        unit = 10.0 ** math.floor(math.log10(least))
        return [unit * multiple for multiple in (1, 2, 5, 10, 20, 50) if least <= unit * multiple < math.inf]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        if self.logarithmic:
            return [_power_text(value) for value in values]
        largest, decimals = max(map(abs, values), default=0) or 1, -math.floor(math.log10(spacing))
        if 0 < decimals <= _MOST_DECIMALS:  # all alike, as 2.69, 2.70, 2.71
            return [f"{value:.{decimals}f}".replace("-", "−") if value else "0" for value in values]
        digits = max(math.floor(math.log10(largest)) + decimals + 1, 1)
        return [_number_text(value, digits) for value in values]


def _power_text(exponent: float) -> str:
    if exponent == round(exponent) and not -2 <= exponent <= 3:
        return "10" + str(round(exponent)).translate(_SUPERSCRIPTS)
    return _number_text(float(f"{10.0**exponent:.3g}"), 3)


def _number_text(value: float, digits: int) -> str:
    for least, size, suffix in ((1e6, 1e6, "M"), (1e4, 1e3, "k")):
        if least <= abs(value) < 1e10 and digits <= 3:
            return f"{value / size:.4g}{suffix}".replace("-", "−")
    return f"{value:.{max(digits, 5)}g}".replace("-", "−").replace("e−0", "e−").replace("e+0", "e")
