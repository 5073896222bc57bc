"""Counting and measuring the objects of the mask that is shown. It waits for a pause, so a drag is not slowed."""

from collections.abc import Iterator

from PySide6.QtCore import QObject, QTimer, Signal

from entrolens.core.masks.objects import MaskOf, ObjectTable, count_objects
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.session import Session

_PAUSE = 150  # ms


class ObjectCounter(QObject):
    """Only the GUI thread may call it. Its worker reads a frozen analysis."""

    counted = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._worker = session, session.workers.add("counting")
        self._worker.in_background = True
        self._mask: object = None
        self.count: int | None = None
        self.object_table: ObjectTable | None = None  # only while the table is in view
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE)
        self._timer.timeout.connect(self._count)
        session.computed.connect(self._follow)

    @property
    def at_rest(self) -> bool:
        return self._worker.idle and not self._timer.isActive()

    def close(self) -> None:
        self._timer.stop()

    def _follow(self, analysis: Analysis) -> None:
        results = analysis.fusion.channels if analysis.fusion else (analysis.result,)
        mask = (
            [(one.plane, one.cut, one.object_is_low) for one in results],
            analysis.settings.fuse,
            analysis.final.cleaned,
            analysis.marks,
        )
        if mask != self._mask:
            known = None if analysis.touched else analysis.final.objects  # touch-ups would have it read every pixel
            self._mask, self.count, self.object_table = mask, known, None
            if self._worker.busy:
                self._worker.cancel()
            self.counted.emit()
        if self.count is None or (self.object_table is None and _shows_table(analysis)):
            self._timer.start()

    def _count(self) -> None:
        def work() -> Iterator[int | ObjectTable]:
            assert analysis is not None
            if _shows_table(analysis):
                yield ObjectTable(MaskOf(analysis.final), analysis.source.image, readable=True).measured()
            else:
                yield count_objects(analysis.final)

        if (analysis := self._session.analysis) is not None:
            self._worker.submit("Counting objects", work, self._deliver)

    def _deliver(self, found: int | ObjectTable) -> None:
        self.count, self.object_table = (
            (found.count, found) if isinstance(found, ObjectTable) else (found, self.object_table)
        )
        self.counted.emit()


def _shows_table(analysis: Analysis) -> bool:
    return analysis.look.side_open and analysis.look.side == "objects"
