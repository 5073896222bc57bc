"""A field for a few numbers in the image's own units, which may be too large or too fine for a spin box."""

import re
from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent

from entrolens.core.histograms.levels import value_text
from entrolens.files.typed import typed_number
from entrolens.gui.kit.fields import Line


class NumberLine(Line):
    stepped = Signal(int)

    def __init__(
        self, name: str, act: Callable[[tuple[float, ...] | None], object], refuse: Callable[[str], object]
    ) -> None:
        """`act` gets the numbers typed, or None for an empty field."""
        super().__init__()
        self.setAccessibleName(name)
        self._act, self._refuse, self._shown = act, refuse, ""
        self.textChanged.connect(lambda text: setattr(self, "is_typing", text != self._shown))
        self.editingFinished.connect(self._read)

    def show_values(self, values: Sequence[float] | None) -> None:
        text = "  ".join(map(value_text, values or ()))
        if text != self._shown or not self.isModified():
            self._shown = text
            if text != self.text():
                self.setText(text)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.stepped.emit(1 if event.key() == Qt.Key.Key_Up else -1)
        else:
            super().keyPressEvent(event)

    def _read(self) -> None:
        typed = self.text()
        if typed == self._shown:
            return
        self.setText(self._shown)
        words = re.split(r"[\s;]+|,\s+", typed.strip())
        try:
            values = tuple(typed_number(word, in_a_list=True) for word in words if word)
        except ValueError as error:
            self._refuse(f"{error}. Put spaces between numbers.")
        else:
            self._act(values or None)
