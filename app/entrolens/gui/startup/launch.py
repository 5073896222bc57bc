"""Starting the window. Qt is imported only once it is known to be able to run."""

import os
import threading
from pathlib import Path

from entrolens.core.pixels.image import Image
from entrolens.core.settings import Settings
from entrolens.gui.startup.display import check_display, go_offscreen
from entrolens.gui.state.values import Start


def launch(start: Start, screenshot: Path | None = None) -> int:
    if screenshot is not None:
        go_offscreen()
    _prepare()
    from entrolens.gui.startup import application

    return application.run(start) if screenshot is None else application.take_screenshot(start, screenshot)


def launch_on(image: Image, settings: Settings) -> Settings:
    """For a script. Returns the settings that the window ended on."""
    if threading.current_thread() is not threading.main_thread():
        raise RuntimeError("Qt can show a window only from the main thread")
    _prepare()
    from entrolens.gui.startup import application

    return application.run_within_a_script(Start(settings=settings, image=image))


def _prepare() -> None:
    os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
    check_display()
