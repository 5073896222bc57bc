"""Starting the window. Qt is imported only once it is known to be able to run."""

import os
from pathlib import Path

from entrolens.gui.startup.display import check_display, go_offscreen
from entrolens.gui.state.values import Start


def launch(start: Start, screenshot: Path | None = None) -> int:
    if screenshot is not None:
        go_offscreen()
    os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
    check_display()
    from entrolens.gui.startup import application

    return application.run(start) if screenshot is None else application.take_screenshot(start, screenshot)
