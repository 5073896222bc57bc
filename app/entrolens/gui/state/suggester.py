"""When to search. The Suggestions view is answered at once; doubt waits for a pause, and gives way to the user."""

from collections.abc import Iterator
from dataclasses import replace

from PySide6.QtCore import QObject, QTimer, Signal

from entrolens.core.basics.memo import Memo
from entrolens.core.search.candidates import respected
from entrolens.core.settings import Settings, Stage, in_stages
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.session import Session
from entrolens.gui.state.suggestion_job import SuggestionJob, SuggestionRequest, Suggestions
from entrolens.gui.state.tiles import MaskInUse

_PAUSE = 500  # ms without a change


class Suggester(QObject):
    """Only the GUI thread may call it. Its `SuggestionJob` runs on its worker's thread."""

    updated = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._worker, self._job = session, session.workers.add("suggesting"), Memo(SuggestionJob)
        self._asked: SuggestionRequest | None = None
        self.found: Suggestions | None = None
        self.around: Settings | None = None
        self.stopped, self.doubts, self._in_full = False, True, False
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE)
        self._timer.timeout.connect(self._after_a_pause)
        session.computed.connect(self._follow)
        session.edited.connect(self._give_way)
        session.cancelled.connect(self._stop)
        self._worker.failed.connect(self._stop)
        session.methods_changed.connect(self._forget)

    @property
    def at_rest(self) -> bool:
        return self._worker.idle and not self._timer.isActive()

    @property
    def doubt(self) -> Suggestions | None:
        """The suggestions, if they doubt what Explore shows. They stay during a drag, so nothing jumps."""
        analysis, found = self._session.analysis, self.found
        current = analysis and found and found.request.image is analysis.source.image and self._may_doubt(analysis)
        return found if current and found and found.doubt else None

    def allow_doubt(self, allowed: bool) -> None:
        """A lesson shows poor masks on purpose."""
        self.doubts = allowed
        if self._session.analysis is not None:
            self._follow(self._session.analysis)
        self.updated.emit()

    def refine(self, around: Settings | None) -> None:
        """Tiles near these settings; with None, the best ones again. Either resumes a search that was stopped."""
        self.around, self._asked = around, None
        if self._session.analysis is not None:
            self._follow(self._session.analysis)

    def compute_in_full(self) -> None:
        """Exact tiles in place of previews, until the image or its selection changes."""
        self._in_full = True
        self.refine(self.around)

    def close(self) -> None:
        self._timer.stop()

    def _follow(self, analysis: Analysis) -> None:
        request, last = self._request_for(analysis), self.found
        if last and (last.request.image, last.request.base) != (request.image, request.base):
            self.found, self.around, self._in_full = None, None, False
            self.updated.emit()
        if analysis.look.view == "suggestions":
            self._timer.stop()
            has_mask = self._session.image_hints.has_mask
            in_use = MaskInUse(analysis.settings, analysis.touched_up) if has_mask else None
            self._ask(replace(request, around=self.around, in_full=self._in_full, in_use=in_use))
            return
        self.around = None
        if self._asked is not None and (self._asked.about is None or self._asked.image is not request.image):
            self._asked = None
            self._worker.cancel()
        if self._may_doubt(analysis):
            self._timer.start(0 if last and last.request.marks is not analysis.marks else _PAUSE)

    def _request_for(self, analysis: Analysis) -> SuggestionRequest:
        stated = tuple((name, getattr(analysis.settings, name)) for name in sorted(self._session.image_hints.stated))
        return SuggestionRequest(analysis.source.image, respected(analysis.settings), analysis.marks, stated=stated)

    def _may_doubt(self, analysis: Analysis) -> bool:
        plain = analysis.look.view == "explore" and len(analysis.result.thresholds) < 2 and not analysis.look.shuffled
        # A plug-in's own error is the better hint.
        broken = analysis.result.choice.method.user_criterion and analysis.result.reason
        # Doubt judges one page, and a stack's threshold may rightly leave a page empty.
        plain &= not (analysis.settings.pooled and analysis.source.image.pages > 1)
        return self.doubts and plain and not broken and analysis.settings != self._session.image_hints.taken

    def _forget(self) -> None:
        self._worker.cancel()
        self._job, self._asked, self.found, self.around = Memo(SuggestionJob), None, None, None
        self._in_full = False
        self.updated.emit()

    def _give_way(self) -> None:
        if self._worker.in_background and self._worker.busy:
            self._asked = None
            self._worker.cancel()
            self._timer.start(_PAUSE)

    def _after_a_pause(self) -> None:
        session, analysis = self._session, self._session.analysis
        if analysis is None or not self._may_doubt(analysis):
            return
        if session.history.dragging or any(worker.busy for worker in session.workers if worker is not self._worker):
            self._timer.start(_PAUSE // 4)
        else:
            self._ask(replace(self._request_for(analysis), about=analysis))

    def _ask(self, request: SuggestionRequest) -> None:
        def work() -> Iterator[object]:
            yield from self._job(request.image, request.base.reset(in_stages(Stage.OBJECTS))).answer(request)

        if request != self._asked:
            self._asked, self.stopped, self._worker.in_background = request, False, request.about is not None
            self._worker.submit("Suggesting", work, self._deliver)
            self.updated.emit()

    def _deliver(self, found: Suggestions) -> None:
        self.found = found
        self.updated.emit()

    def _stop(self) -> None:
        self._timer.stop()
        self._worker.cancel()
        self.stopped = not (self.found and self.found.complete and self.found.request == self._asked)
        self.updated.emit()
