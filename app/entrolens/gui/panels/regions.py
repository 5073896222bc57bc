"""A small table with a row for each of several regions."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from entrolens.gui.kit.widgets import RIGHT, for_reading

_HEADINGS = ("Region", "Objects", "Area share")
_MOST_IN_VIEW = 6  # rows, so that the objects keep most of the panel


class RegionsTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__(0, len(_HEADINGS))
        self.setAccessibleName("Regions")
        self.setStatusTip("Each region's objects, and the share of its area that they cover.")
        self.setHorizontalHeaderLabels(_HEADINGS)
        for_reading(self)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setDefaultAlignment(RIGHT)
        self.hide()

    def show_rows(self, rows: Sequence[dict[str, Any]] | None) -> None:
        """With None they are being counted: the table is emptied, and keeps its height."""
        self.clearContents()
        if rows is None:
            return
        self.setRowCount(len(rows))
        for index, row in enumerate(rows):
            share = "no pixels" if row["object_share"] is None else f"{100 * row['object_share']:.2f} %"
            for place, text in enumerate((str(row["region"]), f"{row['objects']:,}", share)):
                self.setItem(index, place, item := QTableWidgetItem(text))
                item.setTextAlignment(RIGHT)
        lines = min(len(rows), _MOST_IN_VIEW) * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(self.horizontalHeader().sizeHint().height() + lines + 2 * self.frameWidth() + 8)
        self.setVisible(bool(rows))
