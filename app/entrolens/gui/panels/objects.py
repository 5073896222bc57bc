"""The table of the mask's objects. A row and its object point at each other."""

from collections.abc import Callable
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QRectF, Qt
from PySide6.QtWidgets import QTableView, QWidget

from entrolens.core.masks.joined import VolumeTable
from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.kit.widgets import (
    RIGHT,
    button,
    column,
    figure_text,
    for_reading,
    label,
    measure_text,
    row,
    with_sort_arrow,
)
from entrolens.gui.panels.regions import RegionsTable
from entrolens.gui.state.object_counter import ObjectCounter, Table

_Index = QModelIndex | QPersistentModelIndex
_FIRST = ("label", "area", "mean", "diameter")
_SIZES = ("area", "volume", "surface", "diameter", "perimeter", "feret", "major_axis", "minor_axis")
_NO_PARENT = QModelIndex()


class _Model(QAbstractTableModel):
    """Reads the object table's columns where they are, so that only the rows in view cost anything."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.object_table: Table | None = None
        self.order, self.names, self._sorting = np.zeros(0, int), list(_FIRST), (0, Qt.SortOrder.AscendingOrder)

    def take(self, object_table: Table | None) -> None:
        self.object_table = object_table
        self.sort(*self._sorting)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self.beginResetModel()
        self._sorting, self.order = (column, order), np.zeros(0, int)
        if self.object_table is not None:
            first = (_size_of(self.object_table) if name == "area" else name for name in _FIRST)
            self.names = list(dict.fromkeys((*first, *self.object_table.columns)))
            values = self.object_table.columns[self.names[column if column < len(self.names) else 0]]
            self.order = np.argsort(values, kind="stable")[:: 1 if order == Qt.SortOrder.AscendingOrder else -1]
        self.endResetModel()

    def rowCount(self, parent: _Index = _NO_PARENT) -> int:
        return len(self.order)

    def columnCount(self, parent: _Index = _NO_PARENT) -> int:
        return len(self.names)

    def data(self, index: _Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.DisplayRole and self.object_table is not None:
            value = self.object_table.columns[self.names[index.column()]][self.order[index.row()]].item()
            return (
                ("no", "yes")[value]
                if isinstance(value, bool)
                else str(value)
                if isinstance(value, int)
                else (measure_text if self.names[index.column()] in _SIZES else figure_text)(value)
            )
        return RIGHT if role == Qt.ItemDataRole.TextAlignmentRole else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal:
            heading = self.names[section].replace("touches_", "").replace("_", " ").capitalize()
            column, order = self._sorting
            return with_sort_arrow(heading, order == Qt.SortOrder.DescendingOrder) if section == column else heading
        return RIGHT if role == Qt.ItemDataRole.TextAlignmentRole else None


class ObjectsPanel(QWidget):
    def __init__(self, counter: ObjectCounter, viewport: Viewport, save: Callable[[], object]) -> None:
        super().__init__()
        self._counter, self._viewport, self._model = counter, viewport, _Model(self)
        self.summary, self.table = label(wrap=True), QTableView()
        self.table.setAccessibleName("Objects")
        self.table.setStatusTip(
            "Click a row to find its object, or an object to find its row. Click a heading to sort."
        )
        self.table.setModel(self._model)
        for_reading(self.table)
        self.table.horizontalHeader().setDefaultSectionSize(
            self.fontMetrics().horizontalAdvance(with_sort_arrow("Mean green", True)) + 10
        )
        for section, name in enumerate(_FIRST):
            self.table.setColumnWidth(
                section,
                self.fontMetrics().horizontalAdvance(with_sort_arrow(name.replace("area", "volume"), True) + "00") + 10,
            )
        self.table.horizontalHeader().setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        self.table.setSortingEnabled(True)
        self.table.horizontalHeader().setSortIndicatorShown(False)  # Qt draws it over the heading
        self.save = button("Save table…", save, "A row for each object, as CSV")
        self.regions = RegionsTable()
        top = column(row((self.summary, 1), margin=6), self.regions, spacing=0)
        self.setLayout(column(top, (self.table, 1), row(None, self.save, margin=6), spacing=0))
        self._picking = False
        self.table.selectionModel().currentRowChanged.connect(self._find)
        self.table.clicked.connect(self._find)
        counter.counted.connect(self._show)
        viewport.picked.connect(self._pick)

    def showEvent(self, event: object) -> None:
        self._show()

    def hideEvent(self, event: object) -> None:
        self._viewport.point_out(None)

    def _show(self) -> None:
        object_table = self._counter.object_table
        if object_table is not self._model.object_table:
            self._model.take(object_table)
            self.regions.show_rows(object_table.region_rows if object_table else None)
            self._viewport.point_out(None)
        if object_table is None:
            self.summary.setText("Measuring…\n")
        elif self.isVisible():
            self.summary.setText(_summary(object_table))

    def _find(self, index: QModelIndex) -> None:
        if (object_table := self._model.object_table) is not None and index.isValid():
            at = self._model.order[index.row()]
            left, top, right, bottom = (
                int(object_table.columns[side][at]) for side in ("left", "top", "right", "bottom")
            )
            self._viewport.point_out(QRectF(left, top, right - left, bottom - top), go_there=not self._picking)

    def _pick(self, x: int, y: int) -> None:
        if (object_table := self._model.object_table) is None or not self.isVisible():
            return
        self._picking = True
        self.table.selectionModel().clear()
        self._viewport.point_out(None)
        if found := object_table.label_at(x, y):
            self.table.selectRow(int(np.flatnonzero(self._model.order == found - 1)[0]))
        self._picking = False


def _size_of(table: Table) -> str:
    """The column of the objects' sizes."""
    return "volume" if isinstance(table, VolumeTable) else "area"


def _summary(table: Table) -> str:
    size = _size_of(table)
    counted, power = ("voxels", "³") if size == "volume" else ("pixels", "²")
    unit = counted if table.unit == "px" else table.unit + power
    median = f", with a median of {measure_text(np.median(table.columns[size]))}" if table.count else ""
    edge = np.count_nonzero(table.columns["touches_edge"])
    return f"{table.count:,} in all, {edge:,} at the edge.\n{size.capitalize()}s in {unit}{median}."
