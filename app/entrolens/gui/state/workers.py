"""All of the window's workers, so that they can be watched, cancelled and ended together."""

from collections.abc import Iterator

from PySide6.QtCore import QObject, Signal

from entrolens.gui.state.worker import Worker


class Workers(QObject):
    """Only the GUI thread may call it."""

    busy_changed = Signal()
    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._workers: list[Worker] = []

    def __iter__(self) -> Iterator[Worker]:
        return iter(self._workers)

    def add(self, name: str, queues: bool = False, reports: bool = True) -> Worker:
        """If it `reports`, its failures become the window's notices."""
        worker = Worker(self, name, queues)
        worker.busy_changed.connect(self.busy_changed)
        if reports:
            worker.failed.connect(self.failed)
        self._workers.append(worker)
        return worker

    @property
    def at_rest(self) -> bool:
        return all(worker.idle or worker.in_background for worker in self)

    @property
    def waited_for(self) -> Worker | None:
        """One whose work the user is waiting for."""
        return next((worker for worker in self if worker.busy and not worker.in_background), None)

    @property
    def are_writing(self) -> bool:
        return any(worker.is_writing for worker in self)

    def close(self) -> None:
        for worker in self:
            worker.cancel()
        for worker in self:
            worker.close()
