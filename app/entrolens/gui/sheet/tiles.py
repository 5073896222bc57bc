"""A grid of captioned thumbnails, each made when it first comes into sight."""

from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPalette, QPen, QResizeEvent
from PySide6.QtWidgets import QFrame, QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from entrolens.gui.kit.theme import BACKDROP, Themes
from entrolens.gui.kit.widgets import as_tip, bolder, smaller
from entrolens.gui.kit.wording import in_words
from entrolens.gui.sheet.thumbnails import Thumbnail
from entrolens.gui.state.workers import Workers

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_MOST_KEPT = 300  # thumbnails: several screenfuls, in under 100 MB
_LEAST_WIDTH = 26  # digits
_SHAPE = 0.66  # a picture's height for its width
_REMARK_LINES = 2
_PADDING = 5


@dataclass(frozen=True, eq=False)
class Tile:
    title: str
    draw: Callable[[], Thumbnail]  # runs on the worker
    count: int | None = None
    figure: str = ""  # a score, or the object's share
    warning: str = ""
    remark: str = ""


def as_sentence(doubt: str | None) -> str:
    return doubt[0].upper() + doubt[1:] if doubt else ""


def failure(error: object, image: Path) -> str:
    """Without the image's path, which would leave no room for the cause."""
    return "Failed: " + str(error).removeprefix(f"Cannot open {image}: ")


class Tiles(QAbstractListModel):
    def __init__(self, workers: Workers, name: str) -> None:
        super().__init__(workers)
        self.tiles: Sequence[Tile] = ()
        self.alerts: dict[int, str] = {}  # by a tile's number, in place of its warning
        self._made, self._wanted = OrderedDict[Tile, Thumbnail](), dict[Tile, int]()
        self.worker = workers.add(name, reports=False)
        self.worker.in_background = True
        self.worker.busy_changed.connect(self._make_next)

    def show(self, tiles: Sequence[Tile]) -> None:
        self.beginResetModel()
        self.tiles = tiles
        self._wanted.clear()
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.tiles)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role not in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            return None
        text = "\n".join(filter(None, self.captions(index.row())))
        return as_tip(text) if role == Qt.ItemDataRole.ToolTipRole else text

    def captions(self, number: int) -> tuple[str, str, str, str]:
        """The title, the figures, a warning and a remark."""
        tile = self.tiles[number]
        made = self._made.get(tile, Thumbnail())
        count = made.count if tile.count is None else tile.count
        figures = (
            count is not None and f"{count:,} object{'s' * (count != 1)}{' in 3-D' * made.is_joined}",
            tile.figure,
        )
        warning = made.problem if made.problem and not tile.warning.startswith("Failed") else tile.warning
        return (
            tile.title,
            " · ".join(one for one in figures if one),
            self.alerts.get(number) or in_words(warning),
            tile.remark,
        )

    def thumbnail(self, number: int) -> Thumbnail | None:
        """If it is not made yet, it will be."""
        if (tile := self.tiles[number]) in self._made:
            self._made.move_to_end(tile)
            return self._made[tile]
        self._wanted[tile] = number
        self._make_next()
        return None

    def forget_wanted(self) -> None:
        """Those still in sight ask again when they are painted."""
        self._wanted.clear()

    def _make_next(self) -> None:
        if not (self._wanted and self.worker.idle):
            return
        tile, number = next(iter(self._wanted.items()))

        def make() -> list[Thumbnail]:
            try:
                return [tile.draw()]
            except Exception as error:  # whatever it is, the tile must not ask for ever
                return [Thumbnail(problem=str(error) or type(error).__name__)]

        def deliver(made: Thumbnail) -> None:
            self._made[tile] = made
            self._wanted.pop(tile, None)
            if len(self._made) > _MOST_KEPT:
                self._made.popitem(last=False)
            if number < len(self.tiles):
                self.dataChanged.emit(self.index(number), self.index(number))

        self.worker.submit("Making a thumbnail", make, deliver)


class _Painter(QStyledItemDelegate):
    def __init__(self, view: QListView, tiles: Tiles, themes: Themes) -> None:
        super().__init__(view)
        self._view, self._tiles, self._themes = view, tiles, themes

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return self._view.gridSize()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        theme, font, line = self._themes.now, self._view.font(), self._view.fontMetrics().height()
        made = self._tiles.thumbnail(index.row())
        title, figures, warning, remark = self._tiles.captions(index.row())
        is_marked = option.state & (QStyle.StateFlag.State_Selected | QStyle.StateFlag.State_MouseOver)
        painter.save()
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        painter.setPen(QPen(QColor(theme.accent), 1.5) if is_marked else QPen(Qt.PenStyle.NoPen))
        painter.setBrush(QColor(theme.warning if warning else theme.window))
        painter.drawRoundedRect(frame := option.rect.adjusted(2, 2, -2, -2), 6, 6)
        inside = frame.adjusted(_PADDING, _PADDING, -_PADDING, -_PADDING)
        place = QRect(inside.topLeft(), QSize(inside.width(), inside.height() - (2 + _REMARK_LINES) * line))
        painter.fillRect(place, QColor(BACKDROP))
        if made is not None and made.picture is not None:
            fitted = QRectF(
                QRect(place.topLeft(), made.picture.size().scaled(place.size(), Qt.AspectRatioMode.KeepAspectRatio))
            )
            fitted.moveCenter(QRectF(place).center())
            painter.drawImage(fitted, made.picture)
        top = place.bottom() + _PADDING
        for text, face, colour, lines in (
            (title, bolder(font), theme.text, 1),
            (figures, font, theme.text, 1),
            (warning or remark, smaller(font), theme.text if warning else theme.muted, _REMARK_LINES),
        ):
            painter.setFont(face)
            painter.setPen(QColor(colour))
            # Wrapping leaves the end of each line but the last unused.
            room = inside.width() * lines - (lines - 1) * 6 * painter.fontMetrics().averageCharWidth()
            mode = Qt.TextElideMode.ElideMiddle if text is title else Qt.TextElideMode.ElideRight
            box = QRect(inside.left(), top, inside.width(), lines * painter.fontMetrics().lineSpacing())
            flags = Qt.TextFlag.TextWordWrap if lines > 1 else Qt.TextFlag.TextSingleLine
            painter.drawText(box, flags, painter.fontMetrics().elidedText(text, mode, room))
            top += line * bool(text)
        painter.restore()


class TileGrid(QListView):
    chosen = Signal(int)

    def __init__(self, name: str, tiles: Tiles, themes: Themes) -> None:
        super().__init__()
        self._tiles, self.in_pairs = tiles, False
        self.setAccessibleName(name)
        self.setViewMode(QListView.ViewMode.ListMode)
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setUniformItemSizes(True)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # or the columns would change with it
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setMouseTracking(True)
        self.setItemDelegate(_Painter(self, tiles, themes))
        self.setModel(tiles)
        self.clicked.connect(lambda index: self.chosen.emit(index.row()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.arrange()
        super().resizeEvent(event)

    def arrange(self) -> None:
        """The tiles fill the width, and are lower where a whole one would not fit."""
        metrics, width = self.fontMetrics(), self.viewport().width() - 1
        columns = max(width // (_LEAST_WIDTH * metrics.horizontalAdvance("0")), 1)
        columns = max(round(columns / 2), 1) * 2 if self.in_pairs else columns
        captions = (2 + _REMARK_LINES) * metrics.height() + 3 * _PADDING
        picture = min(max(self.viewport().height() - captions, 3 * metrics.height()), int(_SHAPE * width / columns))
        self.setGridSize(QSize(width // columns, picture + captions))

    def updateGeometries(self) -> None:
        super().updateGeometries()
        self.verticalScrollBar().setSingleStep(2 * self.fontMetrics().height())

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        self._tiles.forget_wanted()
        super().scrollContentsBy(dx, dy)
        self.viewport().update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.currentIndex().isValid():
            self.chosen.emit(self.currentIndex().row())
        else:
            super().keyPressEvent(event)
