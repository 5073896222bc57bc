"""pyqtgraph's axis, with fewer ticks and shorter numbers."""

import math
from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtGui import QFont, QFontMetrics, QPainter

from entrolens.gui.kit.theme import Theme, pen

TICK = 3  # pixels
OVERHANG = 12  # pixels that a number may reach beyond the end of its axis
# The room for a number, in lines of text: what looks calm, and the least that keeps two numbers apart.
_ROOM = {"bottom": (4.5, 3.0), "left": (2.4, 1.3)}
_FEWEST_STEPS = 2.5  # fewer could leave a single number, which gives no scale
_SQUEEZE = 0.8  # a round step may be this much shorter than the room calls for
_LEAST_DECADES = 1.5  # a shorter logarithmic axis may hold only one power of ten
_MOST_DECIMALS = 4  # beyond which an exponent is shorter
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Axis(pg.AxisItem):
    def __init__(self, side: str) -> None:
        super().__init__(side, maxTickLength=TICK)
        self.logarithmic, self._line_height = False, 1
        self.enableAutoSIPrefix(False)
        self.setStyle(tickAlpha=255, autoExpandTextSpace=False, hideOverlappingLabels=OVERHANG, tickTextOffset=2)

    def restyle(self, theme: Theme, font: QFont) -> None:
        self._line_height = QFontMetrics(font).height()
        self.setPen(pen(theme.line))
        self.setTextPen(pen(theme.muted))
        self.setTickFont(font)

    def paint(self, painter: QPainter, *rest: object) -> None:
        """Directly: the chart caches the pixels, so pyqtgraph's own recording would only add time."""
        if (specs := self.generateDrawSpecs(painter)) is not None:
            self.drawPicture(painter, *specs)
            painter.setClipping(False)  # in an SVG, the axis's clip would outlast it and hide what follows

    def tickValues(self, start: float, end: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((start, end))
        spacing = self._spacing(low, high, size)
        return [(spacing, [spacing * n for n in range(math.ceil(low / spacing), math.floor(high / spacing) + 1)])]

    def _spacing(self, low: float, high: float, size: float) -> float:
        calm, tight = (size / (lines * self._line_height) for lines in _ROOM[self.orientation])
        spans_decades = self.logarithmic and high - low >= _LEAST_DECADES
        rough = (high - low) / max(calm, min(_FEWEST_STEPS, tight), 1)
        if spans_decades:
            return math.ceil(rough)
        unit = 10.0 ** math.floor(math.log10(rough))
        return next(unit * multiple for multiple in (1, 2, 5, 10) if unit * multiple >= rough * _SQUEEZE)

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
