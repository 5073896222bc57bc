"""Counting and measuring the objects of the mask that is shown. It waits for a pause, so a drag is not slowed."""

from collections.abc import Iterator
from dataclasses import dataclass

from PySide6.QtCore import QObject, QTimer, Signal

from entrolens.core.basics.arrays import Array
from entrolens.core.masks.joined import VolumeTable
from entrolens.core.masks.objects import ObjectTable, count_objects, objects_of
from entrolens.core.masks.splitting import clumps
from entrolens.core.pixels.calibration import Calibration
from entrolens.core.pixels.channels import channel_of
from entrolens.core.pixels.image import origin_of
from entrolens.core.settings import Stage
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.session import Session

Table = ObjectTable | VolumeTable
_PAUSE = 150  # ms


@dataclass(frozen=True)
class Survey:
    """What the Objects step shows while it is open."""

    sizes: Array  # of the method's objects, the dropped ones too
    clumps: int  # none once they are split
    scale: Calibration
    are_volumes: bool


class ObjectCounter(QObject):
    """Only the GUI thread may call it. Its worker reads a frozen analysis."""

    counted = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._worker = session, session.workers.add("counting")
        self._worker.in_background = True
        self._mask: object = None
        self.count: int | None = None
        self.survey: Survey | None = None
        self.object_table: Table | None = None  # only while the table is in view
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
            [(one.plane, one.band) for one in results],
            analysis.settings.fuse,
            analysis.final.cleaned,
            analysis.marks,
            analysis.settings.pixel_size,
        )
        if analysis.provisional or mask != self._mask:
            known = None if analysis.touched else analysis.final.objects  # touch-ups would have it read every pixel
            self._mask, self.count, self.object_table = None if analysis.provisional else mask, known, None
            self.survey = None
            if self._worker.busy:
                self._worker.cancel()
            self.counted.emit()
        if analysis.provisional:
            self._timer.stop()
        elif (
            self.count is None
            or (self.object_table is None and _shows_table(analysis))
            or (self.survey is None and _shows_step(analysis))
        ):
            self._timer.start()

    def _count(self) -> None:
        def work() -> Iterator[int | Table | Survey]:
            assert analysis is not None
            if _shows_table(analysis):
                yield _table(analysis).measured()
            else:
                yield count_objects(analysis.final)
            if _shows_step(analysis):
                yield _survey(analysis)

        if (analysis := self._session.analysis) is not None:
            self._worker.submit("Counting objects", work, self._deliver)

    def _deliver(self, found: int | Table | Survey) -> None:
        if isinstance(found, Survey):
            self.survey = found
        elif isinstance(found, Table):
            self.count, self.object_table = found.count, found
        else:
            self.count = found
        self.counted.emit()


def _table(analysis: Analysis) -> Table:
    if section := analysis.final.section:
        return VolumeTable(section, analysis.source.image, readable=True)
    return ObjectTable.of(analysis.final, analysis.source.image, readable=True)


def _survey(analysis: Analysis) -> Survey:
    final = analysis.final
    sizes = final.cleaned.sizes if final.cleaned and final.cleaned.sizes is not None else objects_of(final).sizes
    image, section = analysis.scaled_image, final.section
    found = 0 if analysis.settings.split or section else clumps(final.mask(), channel_of(image.pixels, "grey"))
    return Survey(sizes, found, section.joined.calibration if section else origin_of(image).calibration, bool(section))


def _shows_step(analysis: Analysis) -> bool:
    return analysis.look.step == Stage.OBJECTS


def _shows_table(analysis: Analysis) -> bool:
    return analysis.look.side_open and analysis.look.side == "objects"
