"""Fields to type in. None keeps the window's shortcuts to itself, or takes a wheel that only passes over it."""

import re
from typing import Any

from PySide6.QtCore import QEvent, QLocale, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QValidator, QWheelEvent
from PySide6.QtWidgets import QDoubleSpinBox, QLineEdit

from entrolens.files.typed import typed_number
from entrolens.gui.kit.widgets import silenced

# On X11 a text field also takes these, for Delete and End.
_MENU_KEYS = ("Ctrl+D", "Ctrl+E")


def _is_for_the_window(event: QEvent, line: QLineEdit, is_typing: bool) -> bool:
    """Qt lets a text field claim undo and copy even when it has nothing to undo or to copy."""
    if event.type() != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
        return False
    if QKeySequence(event.keyCombination()).toString() in _MENU_KEYS:
        return True
    keys = QKeySequence.StandardKey
    if (
        event.matches(keys.Undo)
        or event.matches(keys.Redo)
        or QKeySequence(event.keyCombination()) == QKeySequence("Ctrl+Y")
    ):
        return not is_typing
    return event.matches(keys.Copy) and not line.hasSelectedText()


class Line(QLineEdit):
    is_typing = False

    def event(self, event: QEvent) -> bool:
        if _is_for_the_window(event, self, self.is_typing):
            event.ignore()
            return True
        return super().event(event)


class NumberBox(QDoubleSpinBox):
    """Acts when typing ends. A number outside its range becomes the nearest inside."""

    def __init__(self, name: str, low: float, high: float, decimals: int, step: float) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setLocale(QLocale.c())
        self.set_range(low, high, decimals, step)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def set_range(self, low: float, high: float, decimals: int, step: float) -> None:
        self._set: float | None = None
        with silenced(self):
            self.setDecimals(decimals)
            self.setRange(low, high)
            self.setSingleStep(step)

    def validate(self, text: str, position: int) -> Any:
        state = QValidator.State.Intermediate if self._read(text) is None else QValidator.State.Acceptable
        return state, text, position

    def valueFromText(self, text: str) -> float:
        return self.value() if (value := self._read(text)) is None else value

    def show_value(self, value: float) -> None:
        """Silent, and leaves alone what the user is typing unless the value has changed."""
        if value != self._set or abs(value - self.value()) > 10 ** -self.decimals():
            self._set = value
            with silenced(self):
                self.setValue(value)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and _is_for_the_window(
            event, self.lineEdit(), self._read(self.text()) != self.value()
        ):
            event.ignore()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.text() == self.specialValueText() and event.text().isprintable() and event.text():
            self.lineEdit().selectAll()
        super().keyPressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()

    def _read(self, text: str) -> float | None:
        word = text.strip().removesuffix(self.suffix().strip()).strip()
        if word and word.lower() == self.specialValueText():
            return self.minimum()
        # Commas part thousands where the box can hold the number that way.
        if re.fullmatch(r"[1-9]\d{0,2}([, ]\d{3})+", word) and int(plain := re.sub("[, ]", "", word)) <= self.maximum():
            word = plain
        try:
            value = typed_number(word.replace(",", "."))
        except ValueError:
            return None
        return round(min(max(value, self.minimum()), self.maximum()), self.decimals()) if value == value else None
