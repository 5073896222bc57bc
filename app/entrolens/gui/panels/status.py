"""The status bar: the image or a hint, notes on the result, the pixel under the cursor, the count, and progress."""

from PySide6.QtCore import QPoint, QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar, QToolTip, QWidget

from entrolens.core.basics.arrays import size_text
from entrolens.core.histograms.levels import value_text
from entrolens.core.pipeline import PREPARED
from entrolens.core.pixels.image import is_colour, origin_of
from entrolens.core.pixels.noise import ONLY_NOISE
from entrolens.core.scoring.scores import METRICS
from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.kit.icons import set_icon
from entrolens.gui.kit.widgets import ANY_SIZE, GAP, RIGHT, Elided, button, label, set_tip, tool_button
from entrolens.gui.kit.wording import fine_share_text, in_words, share_text
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.object_counter import ObjectCounter
from entrolens.gui.state.session import Session
from entrolens.gui.state.tools import HINTS, Tool

_PATIENCE = 200  # ms before work counts as long
_MESSAGE_TIME = 6000  # ms
_SHORT_MESSAGE = 0.3  # of the bar's width, which a hint can have beside the notes. A longer one takes their room too.


class StatusBar(QStatusBar):
    def __init__(self, session: Session, viewport: Viewport, counter: ObjectCounter) -> None:
        super().__init__(sizeGripEnabled=False)
        self._session, self._counter, self._description = session, counter, ""
        self._scale = ""
        self.image, self.pixel, self.share = Elided(muted=True), Elided(RIGHT, muted=True), Elided(RIGHT)
        self.notes: list[str] = []
        self.note, self.all_notes = Elided(muted=True, is_prose=True), tool_button(kind="small")
        set_icon(self.all_notes, "info")
        self.all_notes.setAccessibleName("Notes on this result")
        set_tip(self.all_notes, "Notes on this result")
        self.all_notes.clicked.connect(self._list_notes)
        self._task, self.progress = label(muted=True), QProgressBar(textVisible=False)
        self._task.setContentsMargins(2 * GAP, 0, 0, 0)
        self.progress.setFixedWidth(140)
        self.cancel = button("Cancel", session.cancel, "Stop the work, and keep what is shown")
        self.cancel.setStyleSheet("padding: 0 8px")
        self.setMinimumHeight(self.fontMetrics().height() + 11)
        self.setContentsMargins(GAP, 0, GAP, 0)
        # All are permanent, and a passing message takes the description's place: Qt would leave it no room.
        parts = (self.image, self.all_notes, self.note, self.pixel, self.share, self._task, self.progress, self.cancel)
        # Shares of the spare width. The count needs none, but with 0 Qt would lay it outside the window.
        stretches: dict[QWidget, int] = {self.image: 30, self.note: 25, self.pixel: 20, self.share: 1}
        for widget in parts:
            self.addPermanentWidget(widget, stretches.get(widget, 0))
        self._set_pixel("")
        self._timer = QTimer(self, interval=_PATIENCE)
        self._timer.timeout.connect(self._show_progress)
        self._show_progress()
        self._show_left()
        session.workers.busy_changed.connect(self._busy_changed)
        session.computed.connect(self._show)
        session.informed.connect(lambda message: self.showMessage(message, _MESSAGE_TIME))
        session.tools.changed.connect(self._tool_changed)
        self.messageChanged.connect(self._show_left)
        counter.counted.connect(self._show_share)
        viewport.hovered.connect(self._show_pixel)

    def paintEvent(self, event: object) -> None:
        """Qt would draw the passing message too, in the sliver that is left for it."""

    def _busy_changed(self) -> None:
        if self._session.workers.waited_for is None:
            self._timer.stop()
            self._show_progress()
        elif not self._timer.isActive():
            self._timer.start()

    def _show_progress(self) -> None:
        worker = self._session.workers.waited_for
        if worker is not None:
            task, done, total = worker.status
            self._task.setText(f"{task[:40]}…")
            self.progress.setMaximum(total)
            self.progress.setValue(done)
        for widget in (self._task, self.progress, self.cancel):
            widget.setVisible(worker is not None)

    def _show(self, analysis: Analysis) -> None:
        if self._timer.isActive():  # a drag keeps the worker busy, and is no long work
            self._timer.start()
        image = analysis.source.image
        bits = f"{8 * image.pixels.itemsize}-bit{ {'f': ' float', 'i': ' signed'}.get(image.pixels.dtype.kind, '') }"
        facts = (
            analysis.source.title,
            size_text(image.pixels.shape),
            f"{bits} {'RGB' if is_colour(image) else 'grey'}",
            str(calibration := origin_of(analysis.scaled_image).calibration),
        )
        self._description = " · ".join(filter(None, facts))
        self._scale = calibration.explanation
        if (notes := _notes_of(analysis)) != self.notes:
            self.notes = notes
            self.note.setText("  ".join(notes))
            for part in (self.note, self.all_notes):
                set_tip(part, "\n\n".join(notes) or "Notes on this result")
        self._show_left()
        self._show_share()

    def _list_notes(self) -> None:
        QToolTip.showText(self.all_notes.mapToGlobal(QPoint()), self.all_notes.toolTip(), self.all_notes)

    def _show_share(self) -> None:
        if (analysis := self._session.analysis) is None:
            return
        count, share = self._counter.count, analysis.fused_share if analysis.fusion else analysis.final.share
        whole = "the image" if analysis.result.plane.valid is None else "the pixels in use"
        parts = [
            "… objects" if count is None else f"{count:,} object" + "s" * (count != 1),
            f"{'…' if share is None else share_text(share)} of {whole}",
        ]
        if score := analysis.scores.get(analysis.settings.method):
            metric = METRICS[analysis.look.metric]
            alone = " by the method" * (analysis.touched is not None)
            parts.insert(0, f"{metric.label} {metric.text(getattr(score, analysis.look.metric))}{alone}")
        if (touch_ups := analysis.final.touch_ups) is not None:
            parts.append(f"{fine_share_text(touch_ups.share)} touched up")
        self.share.setText(" · ".join(parts))
        # It grows to hold its text, and shrinks only when the text is much shorter, so that a drag lays nothing out.
        needed = min(self.fontMetrics().horizontalAdvance(self.share.text()) + GAP, self.width() // 2)
        if not needed <= self.share.minimumWidth() < 1.5 * needed:
            self.share.setMinimumWidth(needed + 2 * GAP)

    def _tool_changed(self) -> None:
        self.clearMessage()  # it may be the last tool's hint
        self._show_left()

    def _show_left(self) -> None:
        tool = self._session.tools.in_hand
        passing = self.currentMessage() or ("" if tool is Tool.PAN else HINTS[tool])
        self.image.setText(passing or self._description)
        set_tip(self.image, passing or "\n\n".join(filter(None, (self._description, self._scale))))
        message_width, description_width = (
            self.fontMetrics().horizontalAdvance(text) + 2 * GAP for text in (passing, self._description)
        )
        shows_notes = bool(self.notes) and message_width <= _SHORT_MESSAGE * self.width()
        self.all_notes.setVisible(shows_notes)
        self.note.setVisible(shows_notes)
        self.image.setMaximumWidth(max(message_width, description_width) if shows_notes else ANY_SIZE)

    def _show_pixel(self, x: int, y: int) -> None:
        analysis = self._session.analysis
        if analysis is None or not (
            0 <= y < analysis.source.image.pixels.shape[0] and 0 <= x < analysis.source.image.pixels.shape[1]
        ):
            self._set_pixel("")
            return
        text = ", ".join(map(value_text, analysis.source.image.pixels[y, x].reshape(-1).tolist()))
        if analysis.settings.prepares or is_colour(analysis.source.image):
            text += f" → {value_text(analysis.result.plane.pixels[y, x].item())}"
        self._set_pixel(f"({x}, {y})  {text}")

    def _set_pixel(self, text: str) -> None:
        """While it is empty, the notes have its room."""
        self.pixel.setText(text)
        self.pixel.setVisible(bool(text))


def _notes_of(analysis: Analysis) -> list[str]:
    """What was done to the image, and how its true mask was read."""
    source, results = analysis.source, analysis.fusion.channels if analysis.fusion else (analysis.result,)
    if analysis.look.view == "suggestions":  # it does not show the settings in force
        notes = [*source.image.notes]
    else:
        notes = [note for result in results for note in result.notes]
    own, scale = (origin_of(image).calibration for image in (source.image, analysis.scaled_image))
    if scale.is_stated:
        notes = [*(note for note in notes if note not in own.notes), *scale.notes]
    if analysis.look.view == "explore":  # its axis says that
        notes = [note for note in notes if note != PREPARED]
    if source.truth is not None and source.truth.path is not None:
        notes.append(source.truth.note)
    notes += [note for score in analysis.scores.values() for note in score.notes]
    notes.sort(key=lambda note: note != ONLY_NOISE)  # only the first is sure to be seen
    return [in_words(note) for note in dict.fromkeys(filter(None, notes))]
