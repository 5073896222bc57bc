"""The display's contrast and the overlay's opacity. Neither touches the data."""

import numpy as np
from PySide6.QtWidgets import QFormLayout, QWidget

from entrolens.gui.kit.number_line import NumberLine
from entrolens.gui.kit.widgets import check_box, column, label, set_checked, set_tip, silenced, slider
from entrolens.gui.state.session import Session

_STEPS = 1000


class ContrastPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._reach = session, (0.0, 1.0)
        self.automatic = check_box(
            "Automatic contrast", lambda on: session.show(auto_contrast=on, contrast=None), "Stretch a dim image"
        )
        self.black, self.white = slider("Black", 0, _STEPS), slider("White", 0, _STEPS)
        self.values = NumberLine("Black and white", self._typed, session.failed.emit)
        self.opacity = slider("Opacity", 5, 100)
        self.opacity.valueChanged.connect(lambda percent: session.show(opacity=percent / 100))
        for control, tip in (
            (self.black, "The value to show as black"),
            (self.white, "The value to show as white"),
            (self.values, "Type the values to show as black and as white"),
            (self.opacity, "The overlay's opacity"),
        ):
            set_tip(control, tip)
        form = QFormLayout()
        for name, field in (
            ("Black", self.black),
            ("White", self.white),
            ("Values", self.values),
            ("Opacity", self.opacity),
        ):
            form.addRow(name, field)
        self.setLayout(column(self.automatic, form, label("For the display only.", muted=True), margin=8))
        self.setMinimumWidth(36 * self.fontMetrics().horizontalAdvance("0"))
        for one in (self.black, self.white):
            one.valueChanged.connect(self._slid)
        session.edited.connect(self._follow)

    def showEvent(self, event: object) -> None:
        self._follow()

    def _follow(self) -> None:
        analysis, look = self._session.analysis, self._session.look
        if analysis is None or not self.isVisible():
            return
        (low, high), (least, most) = analysis.source.span, analysis.source.full_span
        # A hot pixel must not crowd the useful values into the slider's first step.
        self._reach = (max(least, low - (high - low)), min(most, high + 3 * (high - low)))
        shown = look.contrast or ((low, high) if look.auto_contrast else (least, most))
        set_checked(self.automatic, look.auto_contrast and look.contrast is None)
        self.values.show_values(shown)
        with silenced(self.opacity):
            self.opacity.setValue(round(100 * look.opacity))
        for one, value in zip((self.black, self.white), shown, strict=True):
            with silenced(one):
                one.setValue(round(float(np.interp(value, self._reach, (0, _STEPS)))))

    def _slid(self) -> None:
        black = min(self.black.value(), _STEPS - 1)
        ends = np.interp((black, max(self.white.value(), black + 1)), (0, _STEPS), self._reach)
        self._session.show(contrast=tuple(ends.tolist()))

    def _typed(self, values: tuple[float, ...] | None) -> None:
        if values is None or (len(values) == 2 and -1e300 < values[0] < values[1] < 1e300):
            self._session.show(contrast=values)
        else:
            self._session.failed.emit("Type two values: the one to show as black, and a higher one for white.")
