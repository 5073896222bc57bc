"""The plug-ins that the user has named, loaded again whenever they are saved."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from entrolens.core.choosing.method import Method
from entrolens.core.methods import REGISTRY
from entrolens.files.plugins import install, read_plugin
from entrolens.gui.state.session import Session

# Polling, unlike a system's watcher, outlasts editors that save by renaming, and works on network drives.
_LOOK_EVERY = 250  # ms


class Plugins(QObject):
    """Only the GUI thread may call it. A plug-in runs on its worker, and joins the registry on the GUI thread."""

    mended = Signal(str)  # a complaint that no longer holds

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._worker = session, session.workers.add("plug-ins", queues=True)
        self._stamps: dict[Path, tuple[int, int] | None] = {}
        self._complaints: dict[Path, str] = {}
        self._timer = QTimer(self, interval=_LOOK_EVERY)
        self._timer.timeout.connect(self.reload_changed)

    def start_with(self, paths: tuple[Path, ...]) -> None:
        """The command line has run these already. One that failed there is run again, to show its error."""
        for path in map(Path.resolve, paths):
            if _defined_by(path):
                self._watch(path)
            else:
                self.load(path)

    def load(self, path: Path) -> None:
        path = path.resolve()
        self._watch(path)

        def read() -> Iterator[list[Method] | str]:
            try:
                yield read_plugin(path)
            except (OSError, ValueError) as error:
                yield str(error)

        self._worker.submit(f"Loading {path.name}", read, partial(self._arrive, path))

    def reload_changed(self) -> None:
        for path, stamp in self._stamps.items():
            if _stamp(path) not in (stamp, None):
                self.load(path)

    def close(self) -> None:
        self._timer.stop()

    def _watch(self, path: Path) -> None:
        self._stamps[path] = _stamp(path)
        self._timer.start()

    def _arrive(self, path: Path, found: list[Method] | str) -> None:
        before = _defined_by(path)
        if not isinstance(found, str):
            try:
                install(path, found)
            except ValueError as error:
                found = str(error)
        if isinstance(found, str):
            kept = "The previous version stays in use" if before else "It is loaded once you mend and save it"
            self._complaints[path] = f"{found.rstrip('.')}. {kept}."
            self._session.failed.emit(self._complaints[path])
            return
        self.mended.emit(self._complaints.pop(path, ""))
        lost_its_method = self._session.settings.method not in REGISTRY
        self._session.follow_the_methods()
        if lost_its_method or not before:
            self._session.change(method=next((one for one in found if one.id not in before), found[0]).id)
        self._session.informed.emit(f"Loaded {path.name}. It is loaded again whenever you save it.")


def _defined_by(path: Path) -> list[str]:
    return [
        method.id for method in REGISTRY.user_methods if method.user_criterion and method.user_criterion.plugin == path
    ]


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        return (status := path.stat()).st_mtime_ns, status.st_size
    except OSError:
        return None
