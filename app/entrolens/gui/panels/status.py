"""The status bar: the image, the pixel under the cursor, the object's share, and progress."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar

from entrolens.core.basics.arrays import size_text
from entrolens.core.histograms.levels import value_text
from entrolens.core.pixels.image import is_colour, origin_of
from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.kit.widgets import RIGHT, Elided, button, label
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.object_counter import ObjectCounter
from entrolens.gui.state.session import Session

_PATIENCE = 200  # ms before work counts as long


class StatusBar(QStatusBar):
    def __init__(self, session: Session, viewport: Viewport, counter: ObjectCounter) -> None:
        super().__init__(sizeGripEnabled=False)
        self._session, self._counter, self._description = session, counter, ""
        self.image, self.pixel, self.share = Elided(), Elided(RIGHT), Elided(RIGHT)
        self._task, self.progress = label(muted=True), QProgressBar(textVisible=False)
        self.progress.setFixedSize(140, 10)
        self.cancel = button("Cancel", session.cancel, "Stop the work, and keep what is shown")
        self.cancel.setFixedHeight(self.fontMetrics().height() + 4)
        self.setMinimumHeight(self.fontMetrics().height() + 9)
        self.setContentsMargins(6, 0, 6, 0)
        # All are permanent, and a passing message takes the description's place: Qt would leave it no room.
        for widget, stretch in (
            (self.image, 7),
            (self.pixel, 2),
            (self.share, 3),
            (self._task, 0),
            (self.progress, 0),
            (self.cancel, 0),
        ):
            self.addPermanentWidget(widget, stretch)
        self._timer = QTimer(self, interval=_PATIENCE)
        self._timer.timeout.connect(self._show_progress)
        self._show_progress()
        session.workers.busy_changed.connect(self._busy_changed)
        session.computed.connect(self._show)
        session.informed.connect(lambda message: self.showMessage(message, 5000))
        self.messageChanged.connect(self._show_left)
        counter.counted.connect(self._show_share)
        viewport.hovered.connect(self._show_pixel)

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
        image = analysis.source.image
        kind = f"{image.pixels.dtype} {'RGB' if is_colour(image) else 'grey'}"
        levels = f"{analysis.result.scale.count:,} levels"
        self._description = "  ·  ".join(
            filter(
                None,
                (analysis.source.title, size_text(image.pixels.shape), str(origin_of(image).calibration), kind, levels),
            )
        )
        self._show_left()
        self._show_share()

    def _show_share(self) -> None:
        if (analysis := self._session.analysis) is None:
            return
        count = self._counter.count
        objects = " in … objects" if count is None else f" in {count:,} object" + "s" * (count != 1)
        share = analysis.fused_share if analysis.fusion else analysis.result.share
        self.share.setText("Object …" if share is None else f"Object {share:.2%}{objects}")

    def _show_left(self) -> None:
        self.image.setText(self.currentMessage() or self._description)

    def _show_pixel(self, x: int, y: int) -> None:
        analysis = self._session.analysis
        if analysis is None or not (
            0 <= y < analysis.source.image.pixels.shape[0] and 0 <= x < analysis.source.image.pixels.shape[1]
        ):
            self.pixel.setText("")
            return
        text = ", ".join(map(value_text, analysis.source.image.pixels[y, x].reshape(-1).tolist()))
        if analysis.settings.prepares or is_colour(analysis.source.image):
            text += f" → {value_text(analysis.result.plane.pixels[y, x].item())}"
        self.pixel.setText(f"({x}, {y})  {text}")
