"""The strip above the views: what went wrong, what was done to the image, and doubt about the mask."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QSizePolicy, QWidget

from entrolens.core.pipeline import PREPARED
from entrolens.core.pixels.image import origin_of
from entrolens.core.search.candidates import described
from entrolens.gui.kit.widgets import button, column, label, row
from entrolens.gui.kit.wording import in_words
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.session import Session
from entrolens.gui.state.suggester import Suggester


class Notices(QWidget):
    def __init__(self, session: Session, suggester: Suggester) -> None:
        super().__init__()
        self._session, self._suggester = session, suggester
        self._not_doubted: object = None  # the image whose doubt was dismissed
        self.doubt, self.use_best = label(wrap=True), button("Use the best suggestion", self._use_best)
        self.trust = button("×", self._trust, "Say no more about this image")
        self.trust.setAccessibleName("Dismiss the doubt")
        self.trust.setFixedWidth(self.trust.sizeHint().height())
        self._doubt_frame = _frame("doubt", self.doubt, self.use_best, self.trust)
        self._clip: float | None = None
        self._image: object = None
        self.problem, self.notes = label(wrap=True), label(wrap=True)
        self.remedy = button("Clip", lambda: session.change(clip=self._clip))
        self._problem_frame = _frame("problem", self.problem, button("Dismiss", self.dismiss))
        self.as_pages = button(
            "Read as pages", lambda: session.change(as_pages=True), "If the planes are separate images"
        )
        self._notes_frame = _frame("note", self.notes, self.remedy, self.as_pages)
        self.setLayout(column(self._problem_frame, self._notes_frame, self._doubt_frame, spacing=3))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        session.failed.connect(self.complain)
        session.computed.connect(self._show)
        suggester.updated.connect(self._show_doubt)

    def complain(self, message: str) -> None:
        self.problem.setText(in_words(message))
        self._problem_frame.show()

    def dismiss(self) -> None:
        self.problem.clear()
        self._problem_frame.hide()

    def take_back(self, message: str) -> None:
        if self.problem.text() == in_words(message):
            self.dismiss()

    def _show_doubt(self) -> None:
        found = self._suggester.doubt
        text = (found.doubt or "") if found and self._image != self._not_doubted else ""
        if found is not None:
            self.use_best.setToolTip(described(found.tiles[0].settings))
        if text != self.doubt.text():
            self.doubt.setText(text)
            self._doubt_frame.setVisible(bool(text))

    def _use_best(self) -> None:
        if (found := self._suggester.doubt) is not None:
            self._session.take(found.tiles[0].settings)

    def _trust(self) -> None:
        self._not_doubted = self._image
        self._show_doubt()

    def _show(self, analysis: Analysis) -> None:
        source = analysis.source
        if self._image not in (None, (source.path, source.title)):  # the complaint was about the way here
            self.dismiss()
        self._image = (source.path, source.title)
        self._show_doubt()
        results = analysis.fusion.channels if analysis.fusion else (analysis.result,)
        notes = [note for result in results for note in (result.reason, *result.notes)]
        remedy = analysis.remedy
        if analysis.look.view == "suggestions":  # it does not show the settings in force
            notes, remedy = [*source.image.notes], None
        if analysis.look.view == "explore":  # its axis says that
            notes = [note for note in notes if note != PREPARED]
        if source.truth is not None and source.truth.path is not None:
            notes.append(source.truth.note)
        notes += [note for score in analysis.scores.values() for note in score.notes]
        text = in_words("  ·  ".join(dict.fromkeys(filter(None, notes))))
        if (text, remedy) != (self.notes.text(), self._clip):
            self._clip = remedy
            self.notes.setText(text)
            self.remedy.setText(f"Clip {self._clip or 0:g} %")
            self.remedy.setVisible(self._clip is not None)
            self.as_pages.setVisible(origin_of(source.image).may_be_pages)
            self._notes_frame.setVisible(bool(text))


def _frame(name: str, text: QLabel, *actions: QWidget) -> QFrame:
    frame = QFrame()
    frame.setObjectName(name)
    text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    text.setMinimumWidth(1)  # a long path must not widen the window
    frame.setLayout(row((text, 1), *actions, margin=4))
    text.setContentsMargins(4, 0, 0, 0)
    frame.hide()
    return frame
