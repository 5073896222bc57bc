"""The rows of the list of methods: how they are drawn, and how they take clicks and keys."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QPointF, QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem, QTreeWidget

from entrolens.gui.kit.theme import Themes, pen
from entrolens.gui.kit.widgets import LEFT, RIGHT, bolder, smaller

METHOD_ROLE, FAMILY_ROLE = Qt.ItemDataRole.UserRole, Qt.ItemDataRole.UserRole + 1
_Index = QModelIndex | QPersistentModelIndex
_PAD = 4


class _Height(QStyledItemDelegate):
    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:
        tree = self.parent()
        assert isinstance(tree, MethodRows)
        return QSize(0, tree.row_height)


class MethodRows(QTreeWidget):
    """A method's row has a dot in its colour, which is filled while it is ticked, then its name, t and area."""

    family_clicked = Signal(str)
    dot_clicked = Signal(str)

    def __init__(self, themes: Themes) -> None:
        super().__init__(columnCount=3)
        self._themes = themes
        self.setItemDelegate(_Height(self))
        self.setFrameShape(QTreeWidget.Shape.NoFrame)
        self.setVerticalScrollMode(QTreeWidget.ScrollMode.ScrollPerPixel)
        self.setIndentation(0)
        self.setUniformRowHeights(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    @property
    def row_height(self) -> int:
        return round(1.85 * self.fontMetrics().height())

    def drawRow(self, painter: QPainter, options: QStyleOptionViewItem, index: _Index) -> None:
        item, theme = self.itemFromIndex(index), self._themes.now
        whole = QRect(0, self.visualRect(index).top(), self.viewport().width(), self.row_height)
        if not (method := item.data(0, METHOD_ROLE)):
            painter.setFont(bolder(smaller(self.font())))
            painter.setPen(QColor(theme.muted))
            painter.drawText(whole.adjusted(_PAD, 0, 0, 0), LEFT, item.text(0))
            return
        is_current = item is self.currentItem()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if is_current:
            painter.setPen(pen(theme.selected))
            painter.setBrush(QColor(theme.selected))
            painter.drawRoundedRect(QRectF(whole).adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)
        is_ticked = item.checkState(0) == Qt.CheckState.Checked
        painter.setPen(pen(theme.hue(method) if is_ticked or is_current else theme.bars, 1.3))
        painter.setBrush(QColor(theme.hue(method)) if is_ticked else Qt.BrushStyle.NoBrush)
        radius = self.row_height / 6
        painter.drawEllipse(QPointF(self._dot_width / 2, QRectF(whole).center().y()), radius, radius)
        painter.setFont(bolder(self.font()) if is_current else self.font())
        for column, ink in enumerate((theme.text, theme.text, theme.muted)):
            cell = QRect(self.columnViewportPosition(column), whole.top(), self.columnWidth(column), whole.height())
            cell.adjust(0 if column else self._dot_width, 0, -_PAD * bool(column), 0)
            text = painter.fontMetrics().elidedText(item.text(column), Qt.TextElideMode.ElideRight, cell.width())
            painter.setPen(QColor(ink))
            painter.drawText(cell, RIGHT if column else LEFT, text)
            painter.setFont(self.font())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (item := self.itemAt(event.position().toPoint())) is None:
            return
        if not (method := item.data(0, METHOD_ROLE)):
            self.family_clicked.emit(item.data(0, FAMILY_ROLE))
        elif event.position().x() < self._dot_width:
            self.dot_clicked.emit(method)
        else:
            self.setCurrentItem(item)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """A click on a dot that slips a little must not choose its method."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        item = self.currentItem()
        if event.text().isalpha() or item is None:  # the filter finds by name, and letters are the window's
            event.ignore()
        elif event.key() == Qt.Key.Key_Space:
            self.dot_clicked.emit(item.data(0, METHOD_ROLE))
        elif event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self.family_clicked.emit(item.data(0, FAMILY_ROLE))
        else:
            super().keyPressEvent(event)

    @property
    def _dot_width(self) -> int:
        return self.row_height - 2
