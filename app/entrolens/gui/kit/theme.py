"""Colours, light and dark. No two methods that are drawn together share a colour."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import chain, count

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QPalette, QPen
from PySide6.QtWidgets import QApplication

from entrolens.core.methods import REGISTRY

OBJECT_MARK, BACKGROUND_MARK = "#12c46a", "#e040e0"  # on images and plots, in either theme
BACKDROP = "#1b1e25"  # behind the picture, in either theme
HIGHLIGHT = "#f5b400"  # what a lesson speaks of
POINTER = "#ffe14d"  # a region, or an object that is pointed out
_DASHES = ((), (5, 2), (1.5, 1.5), (6, 1.5, 1.5, 1.5), (3, 3))
_HUES = 8
_FIRST_SEEN = {"kapur": 0, "tsallis": 5, "pal-conditional": 3, "otsu": 1}  # the window opens on these, so far apart


@dataclass(frozen=True, eq=False)
class Theme:
    window: str
    panel: str
    text: str
    muted: str
    line: str
    accent: str
    selected: str
    hover: str
    bars: str
    warning: str
    hues: tuple[str, ...]  # after Okabe and Ito, whose colours colour-blind readers tell apart
    channels: tuple[str, ...]
    slots: Mapping[str, int] = field(default_factory=dict)  # which hue each drawn method has

    @property
    def is_light(self) -> bool:
        return self.window == LIGHT.window

    def hue(self, method: str) -> str:
        slot = self.slots.get(method, _own_slot(method))
        if slot < len(self.hues):
            return self.hues[slot]
        # Steps of the golden angle keep any number apart.
        return QColor.fromHslF(slot * 0.381966 % 1, 0.75, (0.3 if self.is_light else 0.6) + slot % 3 / 16).name()

    def pen(self, method: str, width: float = 1.5, solid: bool = False) -> QPen:
        dashes = _DASHES[REGISTRY.place(method) // _HUES % len(_DASHES)]
        return pen(self.hue(method), width, () if solid else dashes)


def _own_slot(method: str) -> int:
    return _FIRST_SEEN.get(method, REGISTRY.place(method) % _HUES)


@cache
def pen(colour: str, width: float = 1.0, dashes: tuple[float, ...] = ()) -> QPen:
    """Shared: copy it to change it."""
    made = QPen(QColor(colour), width, c=Qt.PenCapStyle.FlatCap)
    if dashes:
        made.setDashPattern(dashes)
    return made


LIGHT = Theme(
    "#f1f3f6", "#ffffff", "#1d2330", "#5b6473", "#dcdfe6", "#2160c4", "#dde8fa", "#e7eaef", "#aeb6c3", "#fdeae6",
    ("#0072b2", "#00855f", "#8a6d00", "#b04f93", "#5b4bc4", "#cf5400", "#128aa8", "#7a4b2e"),
    ("#c9302c", "#00855f", "#0072b2"),
)  # fmt: skip
DARK = Theme(
    "#191c22", "#22262e", "#e6e9ef", "#9ea7b6", "#3a404c", "#6ea8ff", "#2c3d5a", "#2e333d", "#586173", "#4b2a27",
    ("#56a8f0", "#3cc79a", "#e0c84a", "#e28fc6", "#a79bff", "#ff8a3d", "#6fd8f0", "#d2a98a"),
    ("#ff7b72", "#3cc79a", "#56a8f0"),
)  # fmt: skip


class Themes(QObject):
    """The theme in force: the system's, unless one is chosen."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._choice, self.now = "system", self._resolve("system")
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow)
        QApplication.setPalette(_palette(self.now))

    def choose(self, choice: str) -> None:
        self._choice = choice
        self._follow()

    def share_out(self, methods: Collection[str]) -> None:
        """Each keeps its colour while it stays. A newcomer takes its usual one if that is free."""
        slots = {method: slot for method, slot in self.now.slots.items() if method in methods}
        for method in methods:
            if method not in slots:
                slots[method] = next(slot for slot in chain([_own_slot(method)], count()) if slot not in slots.values())
        if slots != self.now.slots:
            self.now = replace(self.now, slots=slots)

    def _follow(self) -> None:
        if (theme := self._resolve(self._choice)).is_light != self.now.is_light:
            self.now = replace(theme, slots=self.now.slots)
            QApplication.setPalette(_palette(theme))
            self.changed.emit()

    @staticmethod
    def _resolve(choice: str) -> Theme:
        system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        return DARK if choice == "dark" or (choice == "system" and system_is_dark) else LIGHT


def _palette(theme: Theme) -> QPalette:
    palette, role = (
        QPalette(QColor(theme.window if theme.is_light else theme.line), QColor(theme.window)),
        QPalette.ColorRole,
    )
    for colour, roles in (
        (theme.panel, (role.Base, role.ToolTipBase, role.HighlightedText)),
        (theme.window, (role.AlternateBase,)),
        (theme.text, (role.Text, role.WindowText, role.ButtonText, role.ToolTipText)),
        (theme.muted, (role.PlaceholderText,)),
        (theme.accent, (role.Highlight, role.Accent, role.Link)),
    ):
        for one in roles:
            palette.setColor(one, QColor(colour))
    faint = QColor(theme.muted)
    faint.setAlpha(140)
    for one in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, one, faint)
    return palette
