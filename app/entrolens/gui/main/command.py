"""What a command is, and what it may act on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QWidget

from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.export.exporting import Exporter
from entrolens.gui.main.views import Views
from entrolens.gui.panels.lesson import LessonCard
from entrolens.gui.sheet.review import Review
from entrolens.gui.state.opening import Opener
from entrolens.gui.state.player import Player
from entrolens.gui.state.plugins import Plugins
from entrolens.gui.state.session import Session


@dataclass(frozen=True)
class Parts:
    """What the commands act on."""

    window: QWidget
    session: Session
    opener: Opener
    plugins: Plugins
    exporter: Exporter
    viewport: Viewport
    player: Player
    views: Views
    lesson: LessonCard
    show_tuning: Callable[[], None]
    show_batch: Callable[[], None]
    review: Review
    show_results: Callable[[], None]
    show_figure: Callable[[str], None]
    save_sweep: Callable[[], None]
    leave: Callable[[], None]
    toggle_full_screen: Callable[[], None]


@dataclass(frozen=True)
class Command:
    id: str
    text: str
    act: Callable[[], object]
    keys: str | QKeySequence.StandardKey = ""  # several are parted by "; "
    enabled: Callable[[], object] | None = None
    checked: Callable[[], bool] | None = None
    tip: str = ""
    icon: str = ""  # a name in resources/icons, or the colour of a brush


@dataclass(frozen=True)
class Menu:
    id: str
    text: str
    entries: Sequence["Command | Menu | None"]  # None is a separator
