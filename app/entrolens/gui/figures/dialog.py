"""What the figures share: they follow the main window while they are open."""

from collections.abc import Callable

from PySide6.QtGui import QHideEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QWidget

from entrolens.gui.export.exporting import Exporter
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import (
    GAP,
    Item,
    button,
    card,
    column,
    label,
    row,
)
from entrolens.gui.kit.wording import in_words
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.session import Session


class FigureDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, themes: Themes, exporter: Exporter) -> None:
        super().__init__(parent)
        self.session, self.themes, self.exporter = session, themes, exporter
        self.message = label(wrap=True)
        self.asked: object = None  # what the figure is being made from
        self.worker = session.workers.add("figure", reports=False)
        self.worker.failed.connect(self.say)
        self.worker.busy_changed.connect(self._allow_saving)
        session.computed.connect(self.refresh)
        session.cancelled.connect(self._stopped)
        themes.changed.connect(self.refresh)
        QShortcut(QKeySequence("Ctrl+W"), self).activated.connect(self.hide)

    def lay_out(
        self,
        title: str,
        about: str,
        body: QWidget,
        save: Callable[[Analysis], None],
        *controls: Item | tuple[Item, int],
    ) -> None:
        self.setWindowTitle(title)
        self.save = button(
            "Save…",
            lambda: save(self.session.analysis) if self.session.analysis else None,
            "Save the figure as PNG, PDF or SVG",
        )
        self.save.setObjectName("primary")
        buttons = row((self.message, 1), button("Close", self.hide, "Close this window"), self.save)
        heading = column(label(about, muted=True, wrap=True), margin=4, spacing=GAP)
        if controls:
            heading.addLayout(row(*controls))
        self.setLayout(column((card(column(heading, (body, 1), margin=GAP)), 1), buttons, margin=GAP, spacing=GAP))

    def fit(self, digits: int, lines: int) -> None:
        metrics, room = self.fontMetrics(), self.screen().availableSize() * 0.95
        self.resize(
            min(digits * metrics.horizontalAdvance("0"), room.width()), min(lines * metrics.height(), room.height())
        )

    def reveal(self) -> None:
        self.show()
        self.raise_()
        self.activateWindow()
        self.refresh()

    def refresh(self) -> None:
        if self.isVisible() and self.session.analysis is not None:
            self.follow(self.session.analysis)
            self._allow_saving()

    def follow(self, analysis: Analysis) -> None:
        raise NotImplementedError

    def release(self) -> None:
        """Let go of pixels."""

    @property
    def is_whole(self) -> bool:
        return True

    def say(self, message: str) -> None:
        self.message.setText(in_words(message))

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():  # as it is when the window is only minimised
            self.asked = None
            self.release()
            self.worker.cancel()

    def _allow_saving(self) -> None:
        self.save.setEnabled(self.is_whole and not self.worker.busy)

    def _stopped(self) -> None:
        if self.isVisible() and not self.is_whole:
            self.asked = None
            self.say("Cancelled. The figure is computed again at the next change.")
