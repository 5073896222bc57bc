"""The picture's own bar: how it is shown, and the tools."""

from collections.abc import Sequence

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QWidget

from entrolens.gui.kit.actions import Actions
from entrolens.gui.kit.widgets import DropDown, Tabs, row, set_tip
from entrolens.gui.state.look import DISPLAYS
from entrolens.gui.state.session import Session
from entrolens.gui.state.tools import Tool

DISPLAY_WORDS = {
    "original": ("Original", "The image alone. Holding O shows it too."),
    "overlay": ("Overlay", "The objects, tinted on the image"),
    "outline": ("Outline", "The objects' edges on the image"),
    "mask": ("Mask", "The mask, as it is saved"),
    "both": ("Both", "The image and the mask, side by side"),
}


def display_tabs(session: Session, name: str, displays: Sequence[str]) -> Tabs:
    """`name` is the look's keyword that they set."""
    words = {display: DISPLAY_WORDS[display] for display in displays}
    tabs = Tabs("Show as", words, lambda display: session.show(**{name: display}))
    session.edited.connect(lambda: tabs.choose(getattr(session.look, name)))
    return tabs


class PictureBar(QWidget):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session, self.tabs = session, display_tabs(session, "display", DISPLAYS)
        names = {display: text for display, (text, _) in DISPLAY_WORDS.items()}
        self.narrow = DropDown("Show as", names, lambda display: session.show(display=display))
        set_tip(self.narrow, "How the picture is shown")
        self.plane, self.pan, self.brush = map(actions.button, ("plane", Tool.PAN, "brush"))
        self.region = actions.menu_button("region", "square-dashed", "Draw a region, and use only its pixels")
        self.contrast = actions.menu_button("contrast", "contrast", "Contrast and opacity, for the display only")
        self._tools = (self.plane, self.pan, self.brush, self.region, self.contrast)
        self.setLayout(row(self.tabs, self.narrow, None, *self._tools, spacing=0))
        self.narrow.hide()
        session.edited.connect(self._follow)

    def minimumSizeHint(self) -> QSize:
        return QSize(self.narrow.minimumWidth() + self._tools_width, self.sizeHint().height())

    def sizeHint(self) -> QSize:
        """As high with the tabs as with the drop-down, so that the picture stays where it is."""
        return QSize(0, max(part.sizeHint().height() for part in (self.tabs, self.narrow, self.pan)))

    def resizeEvent(self, event: object) -> None:
        fits = self.tabs.sizeHint().width() + self._tools_width <= self.width()
        self.tabs.setVisible(fits)
        self.narrow.setVisible(not fits)

    @property
    def _tools_width(self) -> int:
        return len(self._tools) * self.pan.sizeHint().width()

    def _follow(self) -> None:
        self.narrow.value = self._session.look.display
