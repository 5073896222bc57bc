"""A cursor that shows the brush's size and colour."""

from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QCursor, QPainter, QPixmap

from entrolens.gui.kit.theme import pen

_SIGHT = (3, 8)  # four ticks run between these distances from the circle, so that a fine brush can be found


def brush_cursor(diameter: int, colour: str, density: float) -> QCursor:
    half = diameter // 2 + _SIGHT[1] + 2
    pixmap, centre, radius = (
        QPixmap(round(2 * half * density), round(2 * half * density)),
        QPointF(half, half),
        diameter / 2,
    )
    pixmap.setDevicePixelRatio(density)
    pixmap.fill(Qt.GlobalColor.transparent)
    directions = (QPointF(1, 0), QPointF(-1, 0), QPointF(0, 1), QPointF(0, -1))
    ticks = [QLineF(*(centre + direction * (radius + reach) for reach in _SIGHT)) for direction in directions]
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for stroke in (pen("black", 3), pen(colour, 1.4)):  # it must show on any image
            painter.setPen(stroke)
            painter.drawEllipse(centre, radius, radius)
            painter.drawLines(ticks)
    return QCursor(pixmap, half, half)
