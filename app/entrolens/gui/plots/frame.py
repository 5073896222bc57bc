"""A plot's frame, and the lines and backdrop that are drawn in it."""

from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPen

from entrolens.core.basics.arrays import Array
from entrolens.gui.kit.theme import Theme
from entrolens.gui.plots.shapes import Backdrop, Line

Range = tuple[float, float]


@dataclass(frozen=True)
class Frame:
    """Where a plot's parts lie, and how its axes look."""

    whole: QRectF
    area: QRectF
    theme: Theme
    font: QFont
    logarithmic: tuple[bool, bool]
    x_values: bool
    weight: float  # of its lines, which grows with the type


def draw_backdrop(painter: QPainter, frame: Frame, ranges: tuple[Range, Range], picture: Backdrop) -> None:
    (left, right), (low, high), area, place = *ranges, frame.area, picture.place
    across, up = area.width() / (right - left), area.height() / (high - low)
    image = pg.functions.ndarray_to_qimage(np.ascontiguousarray(picture.colours), QImage.Format.Format_RGBA8888)
    painter.save()
    painter.setClipRect(area)
    painter.translate(area.left() + (place.left() - left) * across, area.bottom() - (place.top() - low) * up)
    painter.scale(place.width() * across / image.width(), -place.height() * up / image.height())
    painter.drawImage(0, 0, image)
    painter.restore()


def weighted(stroke: QPen, weight: float) -> QPen:
    if weight != 1:
        stroke = QPen(stroke)
        stroke.setWidthF(stroke.widthF() * weight)
    return stroke


def draw_line(painter: QPainter, frame: Frame, ranges: tuple[Range, Range], line: Line) -> None:
    (left, right), (low, high), area = *ranges, frame.area
    x, y = _visible(line, frame, ranges)
    if not len(x):
        return
    across = area.left() + (x - left) / (right - left) * area.width()
    up = area.bottom() - (y - low) / (high - low) * area.height()
    painter.save()
    painter.setClipRect(area)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, line.fill is None)
    if line.fill is not None:
        outline = pg.arrayToQPath(np.r_[across[0], across, across[-1]], np.r_[area.bottom(), up, area.bottom()])
        painter.fillPath(outline, QColor(line.fill))
    elif line.pen is not None:
        painter.strokePath(pg.arrayToQPath(across, up, connect="finite"), weighted(line.pen, frame.weight))
    painter.restore()


def _visible(line: Line, frame: Frame, ranges: tuple[Range, Range]) -> tuple[Array, Array]:
    """The part in view, at no more points than the screen can show. Peaks and dips are kept."""
    (left, right), (low, high) = ranges[0], sorted(ranges[1])
    # Far beyond the plot, a dashed line would take ages to stroke.
    x, y = line.x, np.where(np.isfinite(line.y), line.y, np.nan).clip(2 * low - high, 2 * high - low)
    first, last = max(int(x.searchsorted(left)) - 1, 0), min(int(x.searchsorted(right)) + 1, len(y))
    starts = np.arange(first, last, max((last - first) // int(frame.area.width()), 1))
    if not starts.size or np.isnan(y[first:last]).all():
        return np.zeros(0), np.zeros(0)
    highs = np.fmax.reduceat(y[:last], starts)
    if line.fill:
        return np.repeat(x[np.append(starts, last)], 2)[1:-1], np.repeat(highs, 2)
    if len(starts) == last - first:
        return x[starts], highs
    return np.repeat(x[starts], 2), np.stack([np.fmin.reduceat(y[:last], starts), highs], axis=1).ravel()
