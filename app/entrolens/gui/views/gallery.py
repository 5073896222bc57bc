"""A grid of results that makes its tiles as large as the room allows."""

import math
from collections.abc import Iterable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFontMetrics, QPalette, QResizeEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from entrolens.core.methods import REGISTRY
from entrolens.gui.canvas.canvas import Canvas
from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import bolder, smaller

_GAP = 4
_DETAIL = 16  # digits in a caption's second line


class Gallery(QScrollArea):
    chosen = Signal(int)

    def __init__(self, viewport: Viewport, themes: Themes) -> None:
        super().__init__()
        self._view, self._themes = viewport, themes
        self._tiles: list[Canvas] = []
        self._count, self._always_scrolls = 0, False
        self._arranged: object = None
        self._titles: set[str] = set()
        self.sheet = QWidget()
        self.setWidget(self.sheet)
        for ground in (self, self.sheet):
            ground.setBackgroundRole(QPalette.ColorRole.Base)
        self.original = Canvas(viewport, themes, two_lines=True)
        self.original.setParent(self.sheet)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    @property
    def tiles(self) -> list[Canvas]:
        return self._tiles[: self._count]

    def set_count(self, count: int, wheel_scrolls: bool, methods: Iterable[str] = ()) -> None:
        """The tiles leave room for the titles of the `methods`."""
        self._titles = {REGISTRY[id].name + ", q = 0.000" * bool(REGISTRY[id].parameter) for id in methods}
        self._always_scrolls = wheel_scrolls
        while len(self._tiles) < count:
            tile = Canvas(self._view, self._themes, two_lines=True)
            tile.setParent(self.sheet)
            tile.setCursor(Qt.CursorShape.PointingHandCursor)
            tile.clicked.connect(partial(self.chosen.emit, len(self._tiles)))
            QWidget.setTabOrder(self._tiles[-1] if self._tiles else self.original, tile)
            self._tiles.append(tile)
        self._count = count
        for index, tile in enumerate(self._tiles):
            tile.setVisible(index < count)
            if index >= count:
                tile.release()
        self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._arrange()

    def _arrange(self) -> None:
        width, height, count = self.width(), self.height(), self._count + 1
        shape = (self._view.width, self._view.height)
        wanted = (width, height, count, shape, self._always_scrolls, self.font(), self._titles)
        if self._arranged == wanted:
            return
        self._arranged = wanted
        aspect = min(max(self._view.height / self._view.width, 0.25), 1.5)
        names, caption = QFontMetrics(bolder(smaller(self.font()))), 2 * self.fontMetrics().height() + 12
        narrowest = max(names.horizontalAdvance(title) for title in ("0" * _DETAIL, *self._titles)) + 30

        def image_width(columns: int) -> float:
            return min(width / columns, (height / math.ceil(count / columns) - caption) / aspect)

        columns = max(range(1, max(min(count, width // narrowest), 1) + 1), key=image_width)
        rows, cell = math.ceil(count / columns), 0.0
        if image_width(columns) < 0.55 * narrowest:  # too small to judge: scroll instead
            width -= self.verticalScrollBar().sizeHint().width()
            cell = min(width / columns, 1.5 * narrowest) * aspect + caption
        # No higher than its image needs, so that the caption stays with it.
        cell = max(cell, min(height / rows, width / columns * self._view.height / self._view.width + caption))
        self.sheet.resize(width, max(int(cell * rows), height))
        top = (self.sheet.height() - cell * rows) / 2
        scrolls = self._always_scrolls or self.sheet.height() > height
        for index, tile in enumerate([self.original, *self.tiles]):
            tile.wheel_scrolls = scrolls
            tile.setStatusTip(
                "Click to explore this method. " * (index > 0)
                + f"{'Ctrl and scroll' if scrolls else 'Scroll'} to zoom all."
            )
            down, across = divmod(index, columns)
            step = (width + _GAP) / columns
            tile.setGeometry(round(across * step), round(top + down * cell), int(step) - _GAP, int(cell) - _GAP)
