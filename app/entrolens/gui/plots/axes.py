"""A plot's two axes, with ticks in round numbers, as few as the room calls for."""

import math
from collections.abc import Iterator

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QFontMetrics, QFontMetricsF, QPainter

from entrolens.gui.kit.theme import pen
from entrolens.gui.plots.frame import Frame, Range

_TICK = 3
_GAP_BELOW, _GAP_BESIDE = 2, 5  # between a tick and its number
_OVERHANG = 15  # how far a number may reach beyond the end of its axis


def draw_x_axis(painter: QPainter, frame: Frame, span: Range) -> None:
    area, metrics, logarithmic = frame.area, QFontMetricsF(frame.font), frame.logarithmic[0]
    room = QFontMetrics(frame.font).height() * (2.2 if logarithmic else 3.4)
    top, ticks, numbers = area.bottom() + _TICK + _GAP_BELOW, [], []
    for share, text in ticks_of(span, (area.width() + 2) / room, logarithmic):
        x, width = area.left() + share * area.width(), metrics.horizontalAdvance(text)
        ticks.append(QLineF(x, area.bottom(), x, area.bottom() + _TICK))
        if frame.x_values and area.left() - _OVERHANG <= x - width / 2 and x + width / 2 <= area.right() + _OVERHANG:
            numbers.append((QRectF(x - width / 2, top, width, metrics.height()), text))
    _draw(
        painter, frame, QLineF(area.left() - 1, area.bottom() + 1, area.right() + 1, area.bottom() + 1), ticks, numbers
    )


def draw_y_axis(painter: QPainter, frame: Frame, span: Range) -> None:
    area, metrics = frame.area, QFontMetricsF(frame.font)
    room = QFontMetrics(frame.font).height() * 1.1
    right, ticks, numbers = area.left() - _TICK - _GAP_BESIDE, [], []
    for share, text in ticks_of(span, (area.height() + 2) / room, frame.logarithmic[1]):
        y, width = area.bottom() - share * area.height(), metrics.horizontalAdvance(text)
        ticks.append(QLineF(area.left(), y, area.left() - _TICK, y))
        if width <= right:  # a number that is cut off would be misread
            numbers.append((QRectF(right - width, y - metrics.height() / 2, width, metrics.height()), text))
    _draw(painter, frame, QLineF(area.left() - 1, area.top() - 1, area.left() - 1, area.bottom() + 1), ticks, numbers)


def _draw(
    painter: QPainter, frame: Frame, line: QLineF, ticks: list[QLineF], numbers: list[tuple[QRectF, str]]
) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setPen(pen(frame.theme.line))
    painter.drawLine(line)
    painter.setPen(pen(frame.theme.muted))
    painter.drawLines(ticks)
    painter.setFont(frame.font)
    for place, text in numbers:
        painter.drawText(place, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)
    painter.restore()


def ticks_of(span: Range, fitting: float, logarithmic: bool) -> Iterator[tuple[float, str]]:
    """(how far along the span, its number), where `fitting` numbers would fill the axis."""
    low, high = sorted(span)
    rough = (high - low) / max(fitting / 1.5, min(2.5, fitting / 1.25), 0.5)
    if logarithmic and high - low >= 1.5:
        step = float(math.ceil(rough))
    else:
        unit = 10.0 ** math.floor(math.log10(rough))
        step = next(unit * multiple for multiple in (1, 2, 5, 10) if unit * multiple >= rough * 0.8)
    values = [step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    largest = max(map(abs, values), default=0) or 1
    digits = max(math.floor(math.log10(largest)) - math.floor(math.log10(step)) + 1, 1)
    for value in values:
        text = _short(float(f"{10.0**value:.3g}"), 3) if logarithmic else _short(value, digits)
        yield (value - span[0]) / (span[1] - span[0]), text


def _short(value: float, digits: int) -> str:
    for size, suffix in ((1e6, "M"), (1e3, "k")):
        if size <= abs(value) < 1e10 and digits <= 3 and (abs(value) >= 10 * size or suffix == "M"):
            return f"{value / size:.4g}{suffix}".replace("-", "−")
    return f"{value:.{max(digits, 5)}g}".replace("-", "−").replace("e−0", "e−").replace("e+0", "e")
