"""A captioned image with zoom and pan."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QMarginsF, QPointF, QRectF, QSize, QSizeF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from entrolens.gui.canvas.pictures import Original, Picture
from entrolens.gui.canvas.viewport import Grid, Viewport
from entrolens.gui.kit.theme import DARK, POINTER, Themes, pen
from entrolens.gui.kit.widgets import LEFT, RIGHT, bolder, smaller

_PAD = 5
_CLICK_SLOP = 4
_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}


class Canvas(QWidget):
    clicked = Signal()

    def __init__(self, viewport: Viewport, themes: Themes, two_lines: bool = False) -> None:
        super().__init__()
        self.viewport, self._themes, self._two_lines = viewport, themes, two_lines
        self.title = self.detail = ""
        self.marked = self._room_for_key = self.wheel_scrolls = False
        self._swatch: str | None = None
        self._captioned = True
        self.backdrop: str | None = None  # on screen, the colour around the image
        self._key: Sequence[tuple[str, str]] = ()
        self._pictures: Sequence[Picture] = ()
        self._layers: list[tuple[Picture, QImage]] = []
        self._grid: Grid | None = None
        self._grid_for: object = None
        self._press: tuple[QPointF, QPointF] | None = None
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        viewport.canvases.add(self)
        viewport.changed.connect(self._moved)

    def minimumSizeHint(self) -> QSize:
        return QSize(90, 80)

    def present(
        self,
        pictures: Sequence[Picture],
        title: str,
        detail: str = "",
        swatch: str | None = None,
        key: Sequence[tuple[str, str]] = (),
    ) -> None:
        """Pictures are layered, the last on top. `key` says what colours mean: (colour, meaning)."""
        shown = (list(pictures), title, detail, swatch, key)
        if shown != (self._pictures, self.title, self.detail, self._swatch, self._key):
            self._pictures, self.title, self.detail, self._swatch, self._key = shown
            self.setAccessibleName(f"{title} {detail}")
            self.update()

    def mark(self, marked: bool) -> None:
        if marked != self.marked:
            self.marked = marked
            self.update()

    def set_captioned(self, captioned: bool) -> None:
        if captioned != self._captioned:
            self._captioned = captioned
            self.update()

    def leave_room_for_key(self, room: bool) -> None:
        """Keeps the image level with a neighbour that has a key."""
        if room != self._room_for_key:
            self._room_for_key = room
            self.update()

    def release(self) -> None:
        """Let go of the arrays, so that a hidden canvas keeps no old image alive."""
        self._pictures, self._layers, self._grid, self._grid_for = (), [], None, None

    @property
    def margins(self) -> QMarginsF:
        """Around the image's area: for the caption above, and the key below."""
        lines = 2 if self._two_lines else 1
        pad = 0 if self.backdrop else _PAD
        caption = self.fontMetrics().height() * lines + _PAD + 2 if self._captioned else pad
        foot = self.fontMetrics().height() + _PAD if self._key or self._room_for_key else pad
        return QMarginsF(pad, caption, pad, foot)

    @property
    def area(self) -> QRectF:
        area = QRectF(self.rect()).marginsRemoved(self.margins)
        return QRectF(area.topLeft(), area.size().expandedTo(QSizeF(1, 1)))

    def to_image(self, point: QPointF) -> QPointF:
        placed = self.viewport.placed_in(self.area)
        return (point - placed.topLeft()) * (self.viewport.width / placed.width())

    def from_image(self, point: QPointF) -> QPointF:
        placed = self.viewport.placed_in(self.area)
        return placed.topLeft() + point * (placed.width() / self.viewport.width)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self.draw(painter, self.devicePixelRatioF(), self.backdrop)
            if self.marked or self._has_key_focus:
                painter.setPen(pen(self._themes.now.accent, 2 if self.marked else 1, (2, 2) * self._has_key_focus))
                painter.drawRect(QRectF(self.rect()).adjusted(1, 1, -1, -1))

    @property
    def _has_key_focus(self) -> bool:
        """The focus is shown only to someone who moves it with the keys."""
        return self.hasFocus() and self.window().testAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange)

    def draw(self, painter: QPainter, density: float, backdrop: str | None = None) -> None:
        """Paint with `density` image samples for each unit of length."""
        painter.fillRect(self.rect(), QColor(self._themes.now.panel))
        if backdrop:
            painter.fillRect(self.area, QColor(backdrop))
        if self._captioned:
            self._draw_caption(painter)
        if not self._pictures:
            return
        painter.save()
        painter.setClipRect(self.area)
        grid = self._sample(density)
        for _, layer in self._layers:
            painter.drawImage(grid.target, layer)
        painter.setPen(pen(DARK.line if backdrop else self._themes.now.line))
        painter.drawRect(grid.target.intersected(self.area).adjusted(0.5, 0.5, -0.5, -0.5))  # the line's middle
        if self.viewport.pointed_out is not None:
            self._draw_box(painter, self.viewport.pointed_out)
        self.draw_over(painter)
        painter.restore()
        self._draw_key(painter)

    def draw_over(self, painter: QPainter) -> None:
        """For what a subclass draws on the image."""

    @property
    def pictures(self) -> Sequence[Picture]:
        return [self.viewport.instead] if self.viewport.instead and self._pictures else self._pictures

    def _draw_box(self, painter: QPainter, box: QRectF) -> None:
        on_screen = QRectF(self.from_image(box.topLeft()), self.from_image(box.bottomRight())).adjusted(-4, -4, 4, 4)
        for stroke in (pen("black", 4), pen(POINTER, 2)):
            painter.setPen(stroke)
            painter.drawRoundedRect(on_screen, 3, 3)

    def _sample(self, density: float) -> Grid:
        view = self.viewport
        wanted = (
            view.width,
            view.height,
            view.zoom,
            view.centre.x(),
            view.centre.y(),
            self.area.getRect(),
            density,
        )
        if self._grid is None or wanted != self._grid_for:
            self._grid, self._grid_for, self._layers = Grid.of(view, self.area, density), wanted, []
        if [picture for picture, _ in self._layers] != self.pictures:
            self._grid.next_picture()
            self._layers = [(picture, self._layer(picture, self._grid, density)) for picture in self.pictures]
        return self._grid

    def _layer(self, picture: Picture, grid: Grid, density: float) -> QImage:
        layer: QImage
        # Tiles of one size lie over the same original, so one of them samples it for all.
        for canvas in self.viewport.canvases if isinstance(picture, Original) else (self,):
            for known, layer in canvas._layers if canvas._grid_for == self._grid_for else ():
                if known == picture:
                    return layer
        # A shrunken photograph is averaged, against jagged edges. A result never is: it would show false greys.
        if grid.thinned and isinstance(picture, Original):
            fine = picture.layer(Grid.of(self.viewport, self.area, 2 * density))
            size = QSize(len(grid.columns), len(grid.rows))
            return fine.scaled(size, Qt.AspectRatioMode.IgnoreAspectRatio, Qt.TransformationMode.SmoothTransformation)
        return picture.layer(grid)

    def _draw_caption(self, painter: QPainter) -> None:
        theme, height = self._themes.now, self.fontMetrics().height()
        line = QRectF(_PAD, 3, self.width() - 2 * _PAD, height)
        second = line.translated(0, height)
        if self._swatch:
            painter.fillRect(QRectF(line.left(), line.center().y() - 4, 8, 8), QColor(self._swatch))
            line.setLeft(line.left() + 12)
        painter.setFont(bolder(smaller(self.font()) if self._two_lines else self.font()))
        painter.setPen(QColor(theme.text))
        title = "Original" if self.viewport.instead else self.title
        title = painter.fontMetrics().elidedText(title, Qt.TextElideMode.ElideRight, int(line.width()))
        painter.drawText(line, LEFT, title)
        line.setLeft(line.left() + painter.fontMetrics().horizontalAdvance(title) + 8)
        room = second if self._two_lines else line
        painter.setFont(smaller(self.font()) if self._two_lines else self.font())
        painter.setPen(QColor(theme.muted))
        detail = painter.fontMetrics().elidedText(self.detail, Qt.TextElideMode.ElideRight, int(room.width()))
        painter.drawText(room, LEFT if self._two_lines else RIGHT, detail)

    def _draw_key(self, painter: QPainter) -> None:
        painter.setFont(smaller(self.font()))
        metrics = painter.fontMetrics()
        room = (self.width() - 2 * _PAD) // max(len(self._key), 1) - 17
        meanings = [metrics.elidedText(meaning, Qt.TextElideMode.ElideRight, room) for _, meaning in self._key]
        widths = [metrics.horizontalAdvance(meaning) + 20 for meaning in meanings]
        left, top = max((self.width() - sum(widths)) / 2, _PAD), self.area.bottom()
        for (colour, _), meaning, width in zip(self._key, meanings, widths, strict=True):
            line = QRectF(left + 13, top, width, self.height() - top)
            painter.fillRect(QRectF(left, line.center().y() - 4, 9, 9), QColor(colour))
            painter.setPen(QColor(self._themes.now.muted))
            painter.drawText(line, LEFT, meaning)
            left += width

    def _moved(self) -> None:
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.wheel_scrolls and not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            event.ignore()
        else:
            self.viewport.zoom_by(1.0015 ** event.angleDelta().y(), self.to_image(event.position()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() in (Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton):
            self._press = (event.position(), QPointF(self.viewport.centre))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point, view = self.to_image(event.position()), self.viewport
        if self._press is not None:
            view.move_to(view.zoom, self._press[1] + self.to_image(self._press[0]) - point)
        elif self.area.contains(event.position()) and 0 <= point.x() < view.width and 0 <= point.y() < view.height:
            view.hovered.emit(int(point.x()), int(point.y()))
        else:
            view.hovered.emit(-1, -1)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        press, self._press = self._press, None
        if (
            press is not None
            and event.button() == Qt.MouseButton.LeftButton
            and (event.position() - press[0]).manhattanLength() <= _CLICK_SLOP
        ):
            point = self.to_image(event.position())
            if 0 <= point.x() < self.viewport.width and 0 <= point.y() < self.viewport.height:
                self.viewport.picked.emit(int(point.x()), int(point.y()))
            self.clicked.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.viewport.fit()

    def leaveEvent(self, event: QEvent) -> None:
        self.viewport.hovered.emit(-1, -1)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, view = Qt.Key(event.key()), self.viewport
        if key in _ARROWS:
            across, down = _ARROWS[key]
            view.move_to(view.zoom, view.centre + QPointF(across * view.width, down * view.height) / (8 * view.zoom))
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            view.zoom_by(0.8 if key == Qt.Key.Key_Minus else 1.25)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self.clicked.emit()
        else:
            super().keyPressEvent(event)
