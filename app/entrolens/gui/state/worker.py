"""Work off the GUI thread. Each worker runs one job at a time, and its newest request wins."""

import ctypes
import logging
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from threading import Event
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from entrolens.core.basics.progress import Cancelled, Watcher, watched_by

log = logging.getLogger(__name__)

_LONG_JOB = 0.5  # s


@dataclass(frozen=True)
class Pause:
    """Yielded before work that can wait, so that the next step of a drag finds the worker free."""

    seconds: float


# Python on a worker slows the painting of a frame several times over, so work that can wait lets it pass.
AFTER_THE_FRAME = Pause(0.08)


@dataclass(eq=False)
class _Job:
    label: str
    work: Callable[[], Iterable[Any]]
    deliver: Callable[[Any], None]
    cancelled: Event
    writes: bool
    superseded: Event = field(default_factory=Event)
    progress: tuple[int, int] = (0, 0)

    @property
    def stale(self) -> bool:
        return self.superseded.is_set()


class Worker(QObject):
    """One thread. Only the GUI thread may call it; a job's `work` runs on the worker's thread, and touches no widget.

    `work` is a generator. What it yields is handed to `deliver` on the GUI thread, and None only offers to stop.
    """

    busy_changed = Signal()
    failed = Signal(str)
    _posted = Signal(object, str, object)

    def __init__(self, parent: QObject, name: str, queues: bool = False) -> None:
        """A worker that `queues` finishes every job, as saving must."""
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(1, name)
        self._jobs: list[_Job] = []
        self._queues, self._closed = queues, False
        self.in_background = False  # nobody is waiting for its work, so it shows no progress
        self._posted.connect(self._receive, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return any(not job.stale for job in self._jobs)

    @property
    def is_writing(self) -> bool:
        return any(job.writes and not job.stale for job in self._jobs)

    @property
    def idle(self) -> bool:
        """Not even a stale job is still running."""
        return not self._jobs

    @property
    def status(self) -> tuple[str, int, int]:
        """The newest job's label, and how far the running one is; 0 of 0 where that is unknown."""
        return (self._jobs[-1].label, *self._jobs[0].progress) if self._jobs else ("", 0, 0)

    def submit(
        self,
        label: str,
        work: Callable[[], Iterable[Any]],
        deliver: Callable[[Any], None],
        interrupt: bool = True,
        writes: bool = False,
    ) -> None:
        """Without `interrupt` the running job goes on to its next yield, so that its work serves this one.

        Quitting asks first while a job that `writes` files is unfinished.
        """
        if self._closed:
            return
        self._supersede(interrupt)
        job = _Job(label, work, deliver, Event(), writes)
        self._jobs.append(job)
        self._pool.submit(self._run, job)
        self.busy_changed.emit()

    def cancel(self) -> None:
        """A worker that queues stops only a job that reports its progress, which a quick one does not."""
        for job in self._jobs if self._queues else ():
            if job.progress[1]:
                job.cancelled.set()
        self._supersede(interrupt=True)
        self.busy_changed.emit()

    def close(self) -> None:
        self._closed = True
        self._supersede(interrupt=True)
        self._pool.shutdown()
        self._jobs.clear()

    def _supersede(self, interrupt: bool) -> None:
        for job in () if self._queues else self._jobs:
            job.superseded.set()
            if interrupt:
                job.cancelled.set()

    def _run(self, job: _Job) -> None:
        def note(done: int, total: int) -> None:
            job.progress = (done, total)

        problem, begun = None, time.monotonic()
        try:
            with watched_by(Watcher(note, job.cancelled)):
                for result in () if job.stale else job.work():
                    if job.superseded.wait(result.seconds) if isinstance(result, Pause) else job.stale:
                        break
                    job.progress = (0, 0)
                    if not isinstance(result, Pause | None):
                        self._posted.emit(job, "result", result)
        except Cancelled:
            pass
        except (OSError, ValueError) as error:  # bad input, whose message names the cause
            problem = str(error)
        except MemoryError:
            problem = f"{job.label} failed: there is not enough memory."
        except Exception as error:
            log.exception("%s failed", job.label)
            problem = f"{job.label} failed unexpectedly: {error!r}. The log has the details."
        if time.monotonic() - begun > _LONG_JOB:
            _return_freed_memory()
        self._posted.emit(job, "end", problem)

    def _receive(self, job: _Job, kind: str, value: Any) -> None:
        if self._closed:
            return
        if kind == "result":
            if not job.stale:
                job.deliver(value)
            return
        self._jobs.remove(job)
        if value is not None and not job.stale:
            self.failed.emit(value)
        self.busy_changed.emit()


def _return_freed_memory() -> None:
    """glibc keeps what each thread has freed, which after a search is more than is in use."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
