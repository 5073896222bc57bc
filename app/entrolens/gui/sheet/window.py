"""The sheet of a batch's results, in a window of its own."""

from pathlib import Path

from PySide6.QtCore import QSize
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QFileDialog, QWidget

from entrolens.files.batch import summary
from entrolens.files.batch_tables import RESULTS
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import GAP, Elided, button, card, column, label, row
from entrolens.gui.kit.wording import described_whole
from entrolens.gui.sheet.review import Review
from entrolens.gui.sheet.tiles import TileGrid

_HINT = "Failed and doubtful results come first. Click one to touch it up."
_UNFINISHED = f"{RESULTS} does not list all of these, so doubts may be missing. Apply the recipe again to finish."


class SheetWindow(QDialog):
    def __init__(self, parent: QWidget, review: Review, themes: Themes) -> None:
        super().__init__(parent)
        self.setWindowTitle("Results of a folder")
        self._review = review
        self.heading, self._where, self.hint = label(bold=True), Elided(muted=True), label(muted=True, wrap=True)
        self.grid = TileGrid("Results", review.tiles, themes)
        self.grid.chosen.connect(review.open)
        other = button("Another folder…", self.ask, "Show the results that a batch wrote into another folder")
        close = button("Close", self.hide, "File ▸ Results of a folder brings this back")
        top = row(self.heading, (self._where, 1), spacing=2 * GAP)
        foot = row((self.hint, 1), other, close)
        self.setLayout(column(top, (card(column(self.grid, margin=GAP)), 1), foot, margin=GAP, spacing=GAP))
        self.resize(QSize(parent.width() * 9 // 10, parent.height() * 9 // 10))
        QShortcut(QKeySequence("Ctrl+W"), self).activated.connect(self.hide)
        review.listed.connect(self._show_folder)
        review.opening.connect(self.hide)
        self._show_folder()

    def present(self) -> None:
        if self._review.folder is None:
            self.ask()
            return
        if (number := self._review.number) is not None:
            self.grid.setCurrentIndex(self._review.tiles.index(number))
        self.show()
        self.raise_()
        self.activateWindow()
        self.grid.setFocus()

    def ask(self) -> None:
        start = self._review.folder.path if self._review.folder else ""
        if name := QFileDialog.getExistingDirectory(self.parentWidget(), "A batch's output folder", str(start)):
            self._review.read(Path(name), self.present)

    def _show_folder(self) -> None:
        if (folder := self._review.folder) is None:
            self.hide()
            return
        self.heading.setText(summary([entry.row for entry in folder.entries]))
        self._where.setText(f"{folder.path} · {described_whole(folder.settings)}")
        self.hint.setText(_HINT if folder.is_complete else _UNFINISHED)
