"""The table of the image's entropies, which Explain keeps folded until it is asked for."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QWidget

from entrolens.core.teaching.measures import MEASURES
from entrolens.gui.kit.widgets import Fold, Table, as_tip, column, figure_text, holding, label, row, set_checked
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.session import Session


class Entropies(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.fold = Fold(
            "Entropies of the image",
            "Entropies of the image itself. They need no true mask.",
            lambda on: session.show(entropies=on),
        )
        self.table, self._about = Table("Entropies", ["Entropy", "Value", "Unit"]), label(muted=True, wrap=True)
        self.table.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        header, digit = self.table.horizontalHeader(), self.fontMetrics().horizontalAdvance("0")
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        header.resizeSection(1, 8 * digit)
        header.resizeSection(2, 6 * digit)
        self._body = holding(column(self.table, self._about))
        self._body.hide()
        self.setLayout(column(row(self.fold, None), self._body, spacing=0))

    def show_analysis(self, analysis: Analysis) -> None:
        set_checked(self.fold, analysis.look.entropies)
        self._body.setVisible(analysis.look.entropies)
        if not analysis.look.entropies:
            return
        values, table = analysis.measures, self.table
        table.fill(
            [[m.label, figure_text(values[name]) if values else "…", m.unit] for name, m in MEASURES.items()], (0, 2)
        )
        for line, (name, measure) in enumerate(MEASURES.items()):
            if item := table.item(line, 0):
                item.setToolTip(as_tip(f"{measure.label} ({name}): {measure.source}"))
        table.setFixedHeight(table.horizontalHeader().sizeHint().height() + table.verticalHeader().length())
        self._about.setText(f"Of the {analysis.result.plane.size:,} pixels in use. Point at a name for its source.")
