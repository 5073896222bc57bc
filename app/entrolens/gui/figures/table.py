"""PSNR and SSIM over methods and numbers of thresholds."""

from collections.abc import Iterator
from dataclasses import replace

from PySide6.QtWidgets import QHeaderView, QWidget

from entrolens.core.basics.memo import Memo
from entrolens.core.methods import REGISTRY
from entrolens.core.pipeline import Pipeline
from entrolens.core.scoring.fidelity import CONVENTION
from entrolens.core.settings import MOST_THRESHOLDS
from entrolens.files.fidelity_table import HEADINGS, Entry, able_methods, entries
from entrolens.gui.export.exporting import Exporter
from entrolens.gui.figures.dialog import FigureDialog
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import (
    DropDown,
    Table,
    label,
    set_tip,
)
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.session import Session

_FIRST_COUNT = 4


class TableDialog(FigureDialog):
    def __init__(self, parent: QWidget, session: Session, themes: Themes, exporter: Exporter) -> None:
        super().__init__(parent, session, themes, exporter)
        self.found: list[Entry] = []
        self._rows, self._pipeline = 0, Memo(Pipeline)
        counts = {count: str(count) for count in range(1, MOST_THRESHOLDS + 1)}
        self.most = DropDown("Most thresholds", counts, lambda _: self.refresh(), "The largest number of thresholds, K")
        self.most.value = _FIRST_COUNT
        self.table = Table("PSNR and SSIM", list(HEADINGS[1:]))
        header = self.table.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        for words in (0, 2):
            header.setSectionResizeMode(words, QHeaderView.ResizeMode.Stretch)
        header.setMinimumSectionSize(8 * self.fontMetrics().horizontalAdvance("0"))
        self.table.cellActivated.connect(self._take)
        self.lay_out(
            "Several thresholds", CONVENTION, self.table, lambda shown: exporter.save_table(shown, list(self.found)),
            label("K from 1 to"), self.most, label("Double-click a row to explore it.", muted=True), None,
        )  # fmt: skip
        self.save.setText("Save as CSV or LaTeX…")
        set_tip(self.save, "Save the table, once it is finished")
        self.fit(85, 34)

    @property
    def is_whole(self) -> bool:
        return 0 < self._rows == len(self.found)

    def release(self) -> None:
        self._pipeline = Memo(Pipeline)

    def follow(self, analysis: Analysis) -> None:
        source, methods, most, pipeline = analysis.source, able_methods(), self.most.value, self._pipeline
        settings = replace(analysis.settings, method="kapur", thresholds=1, manual=None)

        def work() -> Iterator[Entry]:
            yield from entries(source.title, pipeline(source.image), settings, methods, most)

        if (asked := (source.image, settings, most, REGISTRY.revision)) != self.asked:
            self.asked, self.found, self._rows = asked, [], len(methods) * most
            self.message.clear()
            self.table.setRowCount(0)
            self.worker.submit("Making the table", work, self._add)

    def _add(self, entry: Entry) -> None:
        self.found.append(entry)
        self.table.fill([one.cells[1:] for one in self.found], (0, 1, 2))
        if entry.reason:
            self.say(entry.reason if entry.reason.startswith(entry.name) else f"{entry.name}: {entry.reason}")

    def _take(self, line: int) -> None:
        self.session.change(method=self.found[line].method, thresholds=self.found[line].count)
