"""A dialog that runs one long job on the worker, with progress and cancel."""

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QFormLayout, QProgressBar, QWidget

from entrolens.gui.kit.widgets import button, column, label, row
from entrolens.gui.kit.wording import in_words
from entrolens.gui.state.session import Session


class JobDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, title: str, about: str, verb: str) -> None:
        super().__init__(parent)
        self.session, self.worker = session, session.workers.add(verb.lower(), reports=False)
        self.setWindowTitle(title)
        self.form, self.body = QFormLayout(), column()
        self.message, self.progress = label(wrap=True), QProgressBar(textVisible=False)
        self.progress.setMaximumHeight(10)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.run, self.cancel = button(verb, self._start), button("Cancel", self._stop)
        self.run.setDefault(True)
        self.buttons = row((self.progress, 1), self.run, self.cancel, button("Close", self.hide))
        self.setLayout(
            column(
                label(about, muted=True, wrap=True),
                self.form,
                (self.body, 1),
                self.message,
                self.buttons,
                margin=12,
                spacing=8,
            )
        )
        wanted = QSize(self.fontMetrics().horizontalAdvance("0") * 86, self.fontMetrics().height() * 33)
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
        self.run.setEnabled(not self.worker.busy)
        self.cancel.setEnabled(self.worker.busy)
        if not self.worker.busy:
            self._timer.stop()
        elif not self._timer.isActive():
            self._timer.start()
