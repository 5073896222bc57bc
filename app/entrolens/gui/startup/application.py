"""The process around the window: the Qt application, the log, garbage collection and a clean exit."""

import gc
import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEvent, QEventLoop, QStandardPaths, QTimer, Signal, qInstallMessageHandler
from PySide6.QtGui import QFileOpenEvent, QFontDatabase, QIcon
from PySide6.QtWidgets import QApplication

from entrolens.core.settings import Settings
from entrolens.files.bundled import RESOURCES
from entrolens.files.writing import write_bytes
from entrolens.gui.export.figure import encode_png
from entrolens.gui.kit.rich_text import forget_texts
from entrolens.gui.main.window import MainWindow
from entrolens.gui.state.preferences import Preferences
from entrolens.gui.state.values import Start

log = logging.getLogger("entrolens")

_WINDOWS_FONTS = ["Segoe UI", "DejaVu Sans"]  # the second is for Wine, which lacks the first
_COLLECT_EVERY, _WATCH_EVERY = 500, 50  # ms
_SWITCH_INTERVAL = 0.0005  # s; at Python's 5 ms, each Qt call in a frame could wait that long for a busy worker


class Application(QApplication):
    file_opened = Signal(Path)

    def event(self, event: QEvent) -> bool:
        """macOS passes a file that is dropped on the icon, or opened with the program, as an event."""
        if isinstance(event, QFileOpenEvent) and event.file():
            self.file_opened.emit(Path(event.file()))
            return True
        return super().event(event)


def run(start: Start) -> int:
    _application()
    usual = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppConfigLocation)
    folder = Path(os.environ.get("ENTROLENS_CONFIG_DIR") or usual)
    with (
        _logging_to(folder / "entrolens.log"),
        running(start, Preferences(folder / "preferences.json")) as window,
    ):
        for number in (signal.SIGINT, signal.SIGTERM):
            # A handler may interrupt any Python code, a paint among it, so the closing is left to the event loop.
            signal.signal(number, lambda *_: QTimer.singleShot(0, window.close))
        return QApplication.exec()


def run_within_a_script(start: Start) -> Settings:
    """In a loop of its own, since IPython may be running the application's already. Ctrl+C closes the window."""
    with running(start, None) as window:
        loop, watch = QEventLoop(), QTimer(window, interval=_WATCH_EVERY)
        watch.timeout.connect(lambda: None if window.isVisible() else loop.quit())
        watch.start()
        handler = signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
        try:
            loop.exec()
        finally:
            signal.signal(signal.SIGINT, handler)
        return window.session.effective


def take_screenshot(start: Start, path: Path) -> int:
    """It reads and writes no preferences, so the same command gives the same picture."""
    qInstallMessageHandler(_unless_about_offscreen)
    with running(start, None) as window:
        settle(window, fully=True)
        if problem := window.notices.problem:
            raise OSError(problem)
        write_bytes(path, encode_png(window.grab().toImage()), overwrite=True)
    return 0


def settle(window: MainWindow, fully: bool = False) -> None:
    """Run the event loop until all work is done and drawn. What waits for a pause is left out, unless `fully`."""
    for _ in range(2):  # drawing a result may start more work
        QApplication.processEvents()
        while not window.at_rest or (fully and not (window.suggester.at_rest and window.counter.at_rest)):
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    QApplication.processEvents()


@contextmanager
def running(start: Start, preferences: Preferences | None) -> Iterator[MainWindow]:
    """A shown window, with the process set up for it. Afterwards the process is as it was."""
    _application()
    hook, interval = sys.excepthook, sys.getswitchinterval()
    # Left to itself the cycle collector may run on a worker, and destroy Qt objects there.
    gc.disable()
    sys.setswitchinterval(_SWITCH_INTERVAL)
    window = MainWindow(preferences, start)

    if isinstance(application := QApplication.instance(), Application):
        application.file_opened.connect(window.opener.open_one)

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        log.error("Unexpected exception", exc_info=(kind, error, trace))
        where = next((h.baseFilename for h in log.handlers if isinstance(h, RotatingFileHandler)), "the terminal")
        window.notices.complain(f"Something went wrong unexpectedly: {error!r}. The details are in {where}.")

    try:
        sys.excepthook = report
        window.show()
        gc.freeze()  # what exists now lives as long as the window, so collections need not visit it
        collector = QTimer(window, interval=_COLLECT_EVERY)
        collector.timeout.connect(_collect)
        collector.start()
        yield window
    finally:
        window.close()
        window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        forget_texts()
        sys.excepthook = hook
        sys.setswitchinterval(interval)
        gc.unfreeze()
        gc.collect()
        gc.enable()


def choose_font() -> None:
    """Offscreen on Windows, Qt knows no system font, and takes the first in the alphabet."""
    if os.name == "nt" and QApplication.platformName() == "offscreen":
        font = QApplication.font()
        font.setFamily(next(filter(QFontDatabase.hasFamily, _WINDOWS_FONTS), font.family()))
        QApplication.setFont(font)


def _application() -> None:
    if QApplication.instance() is None:
        Application(["entrolens"])
        choose_font()
    QApplication.setApplicationName("entrolens")
    QApplication.setStyle("Fusion")
    QApplication.setWindowIcon(QIcon(str(RESOURCES / "icon.svg")))


def _unless_about_offscreen(kind: object, context: object, message: str) -> None:
    if "This plugin does not support" not in message:
        print(message, file=sys.stderr)


def _collect() -> None:
    """Collect the oldest generation that is due, as the interpreter would."""
    due = [count > limit for count, limit in zip(gc.get_count(), gc.get_threshold(), strict=True)]
    if due[0]:
        gc.collect(max(generation for generation, is_due in enumerate(due) if is_due))


@contextmanager
def _logging_to(path: Path) -> Iterator[None]:
    handlers: list[logging.Handler] = [logging.StreamHandler()] if sys.stderr else []
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        handlers.append(RotatingFileHandler(path, maxBytes=1 << 20, backupCount=1, encoding="utf-8", delay=True))
    for handler in handlers:
        handler.setFormatter(logging.Formatter("%(asctime)s %(name)s: %(message)s"))
        log.addHandler(handler)
    try:
        yield
    finally:
        for handler in handlers:
            log.removeHandler(handler)
            handler.close()
