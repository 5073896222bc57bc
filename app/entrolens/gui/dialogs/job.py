"""A dialog that runs one long job on the worker, with progress and cancel."""

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QFormLayout, QProgressBar, QPushButton, QWidget

from entrolens.gui.kit.widgets import (
    GAP,
    button,
    card,
    column,
    label,
    row,
)
from entrolens.gui.kit.wording import in_words
from entrolens.gui.state.session import Session


class JobDialog(QDialog):
    def __init__(
        self, parent: QWidget, session: Session, title: str, about: str, verb: str, size: tuple[int, int] = (86, 38)
    ) -> None:
        """`size` is in digits and lines."""
        super().__init__(parent)
        self.session, self.worker = session, session.workers.add(verb.lower(), reports=False)
        self.setWindowTitle(title)
        self.form, self.body = QFormLayout(), column()
        self.message, self.progress = label(wrap=True), QProgressBar(textVisible=False)
        self.progress.setMaximumHeight(10)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.run = button(verb, self._start, f"{verb} in the background. The main window stays in use.")
        self.cancel = button("Cancel", self._stop, "Stop the work in progress")
        self.run.setObjectName("primary")  # not the default, which would take Enter before keyPressEvent could
        close = button("Close", self.hide, "Close this window. Work in progress goes on.")
        policy = self.progress.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.progress.setSizePolicy(policy)
        self.buttons = row((self.progress, 1), self.cancel, close, self.run)
        self.form.setHorizontalSpacing(2 * GAP)
        asking = card(column(label(about, muted=True, wrap=True), self.form, margin=12, spacing=12))
        answer = card(column((self.body, 1), self.message, margin=GAP))
        self.setLayout(column(asking, (answer, 1), self.buttons, margin=GAP, spacing=GAP))
        wanted = QSize(self.fontMetrics().horizontalAdvance("0") * size[0], self.fontMetrics().height() * size[1])
        self.resize(wanted.boundedTo(self.screen().availableSize() * 0.9))
        QShortcut(QKeySequence("Ctrl+W"), self).activated.connect(self.hide)
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._show_progress)
        self.worker.busy_changed.connect(self._show_progress)
        self.worker.failed.connect(self.say)
        self._show_progress()

    def say(self, message: str) -> None:
        self.message.setText(in_words(message))

    def reveal(self) -> None:
        if self.isHidden() and not self.worker.busy:
            self.message.clear()
        self.show()
        self.raise_()
        self.activateWindow()

    def start(self) -> None:
        """Submit the job to `worker`, or raise a ValueError that says what is missing."""
        raise NotImplementedError

    @property
    def destroys(self) -> bool:
        """Whether the job, as it is now set, may replace the user's files."""
        return False

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter starts the job only from the form, and only if nothing can be lost."""
        focused = self.focusWidget()
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif isinstance(focused, QPushButton) and focused is not self.run:
            focused.click()
        elif self.body.indexOf(focused) < 0 and not self.destroys:
            self.run.click()

    def _start(self) -> None:
        self.message.clear()
        try:
            self.start()
        except ValueError as error:
            self.say(str(error))

    def _stop(self) -> None:
        self.worker.cancel()
        self.message.setText("Cancelled.")

    def _show_progress(self) -> None:
        _, done, total = self.worker.status
        self.progress.setMaximum(total if self.worker.busy else 1)
        self.progress.setValue(done if self.worker.busy else 0)
        self.progress.setVisible(self.worker.busy)
        self.run.setEnabled(not self.worker.busy)
        self.cancel.setEnabled(self.worker.busy)
        self.cancel.setVisible(self.worker.busy)
        if not self.worker.busy:
            self._timer.stop()
        elif not self._timer.isActive():
            self._timer.start()
