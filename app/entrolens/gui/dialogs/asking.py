"""Asking for files and folders."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QLineEdit, QMessageBox, QWidget

from entrolens.files.folders import BY_SUFFIX
from entrolens.files.typed import typed_path
from entrolens.gui.kit.widgets import button, row

IMAGES = f"Images ({' '.join(f'*{suffix}' for suffix in BY_SUFFIX)});;All files (*)"


def ask_files(parent: QWidget, title: str, kinds: str, folder: Path | None) -> list[Path]:
    return [Path(name) for name in QFileDialog.getOpenFileNames(parent, title, str(folder or ""), kinds)[0]]


def ask_file(parent: QWidget, title: str, kinds: str, folder: Path | None) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder or ""), kinds)
    return Path(name) if name else None


def ask_target(parent: QWidget, title: str, stem: Path, formats: Sequence[str]) -> tuple[Path, bool] | None:
    """A path to write, and whether the user agreed to replace what is there."""
    filters = {f"{suffix[1:].upper()} (*{suffix})": suffix for suffix in formats}
    name, chosen = QFileDialog.getSaveFileName(parent, title, f"{stem}{formats[0]}", ";;".join(filters))
    if not name:
        return None
    path = Path(name)
    if not path.suffix:  # the dialog then asked about another name than the one to be written
        path = path.with_suffix(filters.get(chosen, formats[0]))
        question = "A file of that name exists already. Replace it?"
        if path.exists() and ask_which(parent, title, question, [], drastic="Replace") is None:
            return None
    return path, path.exists()


def ask_which(parent: QWidget, title: str, question: str, answers: Sequence[str], drastic: str = "") -> str | None:
    """The answer; None for Cancel. Enter takes the first of `answers`, or else Cancel, and never the `drastic` one."""
    box = QMessageBox(QMessageBox.Icon.Question, title, question, QMessageBox.StandardButton.Cancel, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = {answer: box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers}
    if drastic:
        buttons[drastic] = box.addButton(drastic, QMessageBox.ButtonRole.DestructiveRole)
    if answers:
        box.setDefaultButton(buttons[answers[0]])
    else:
        box.setDefaultButton(QMessageBox.StandardButton.Cancel)
    box.exec()
    box.deleteLater()
    return next((answer for answer, one in buttons.items() if one is box.clickedButton()), None)


class FolderField(QWidget):
    def __init__(self, name: str, placeholder: str = "") -> None:
        super().__init__()
        self.line = QLineEdit(placeholderText=placeholder)
        self.line.setAccessibleName(name)
        self.setFocusProxy(self.line)
        self.setLayout(row((self.line, 1), button("Choose…", self._choose, "Pick the folder")))

    @property
    def path(self) -> Path | None:
        return typed_path(self.line.text()) if self.line.text().strip() else None

    def suggest(self, path: Path | None) -> None:
        """Fills the field, unless the user has."""
        if path is not None and not self.line.isModified():
            self.line.setText(str(path))

    def _choose(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, self.line.accessibleName(), self.line.text()):
            self.line.setText(name)
            self.line.setModified(True)
