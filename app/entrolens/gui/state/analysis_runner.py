"""Keeps the analysis in step with what the session asks for."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from entrolens.gui.state.analysis import Analysis, Analyst
from entrolens.gui.state.values import Request
from entrolens.gui.state.workers import Workers


class AnalysisRunner(QObject):
    """Only the GUI thread may call it. Its `Analyst` runs on its worker's thread."""

    computed = Signal(object)
    given_up = Signal()  # the request failed or was cancelled, so `latest` is not what was asked for

    def __init__(self, workers: Workers) -> None:
        super().__init__(workers)
        self.worker, self._analyst = workers.add("analysis"), Analyst()
        self.latest: Analysis | None = None
        self._requested: Request | None = None
        self._is_finishing = False  # the slow work behind a provisional frame, which serves no other request
        self.worker.failed.connect(self._give_up)

    @property
    def cut_short(self) -> bool:
        """Work was cancelled, so methods that it had not reached stay blank until the next change."""
        return self._requested is None

    def request(self, request: Request) -> None:
        if request != (last := self._requested):
            self._requested = request
            interrupt = last is None or request.basis != last.basis or self._is_finishing
            self._is_finishing = False
            self.worker.submit("Computing", partial(self._analyst.run, request), self._deliver, interrupt)

    def cancel(self) -> None:
        if self.worker.busy and self.latest is not None:  # the first result is not given up
            self.worker.cancel()
            self._give_up()

    def _deliver(self, analysis: Analysis) -> None:
        self.latest, self._is_finishing = analysis, analysis.provisional
        self.computed.emit(analysis)

    def _give_up(self) -> None:
        self._requested = None
        self.given_up.emit()
