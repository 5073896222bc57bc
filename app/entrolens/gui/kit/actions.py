"""The window's actions and menus by name. A panel may ask for one before the commands have been attached."""

from collections import defaultdict
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QCursor
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from entrolens.gui.kit.icons import set_icon
from entrolens.gui.kit.widgets import ICON_GAP, set_tip, tool_button


class Actions:
    def __init__(self, window: QWidget) -> None:
        self.by_name = defaultdict[str, QAction](lambda: QAction(window))
        self.menus = defaultdict[str, QMenu](lambda: QMenu(window))

    def button(self, name: str, text: str = "") -> QToolButton:
        """It shows the action's icon, with `text` beside it if there is one."""
        made = tool_button()
        if text:
            self.by_name[name].setIconText(ICON_GAP + text)
            made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        made.setDefaultAction(self.by_name[name])
        return made

    def menu_button(self, name: str, icon: str, tip: str, text: str = "") -> QToolButton:
        made = tool_button(text)
        set_icon(made, icon)
        set_tip(made, tip)
        made.setAccessibleName(text or tip)
        made.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        made.setMenu(self.menus[name])
        self.menus[name].aboutToHide.connect(partial(_end_hover, made))
        return made


def _end_hover(button: QToolButton) -> None:
    """Qt never tells a button that the pointer left it for its menu, so it would stay lit."""
    if not button.rect().contains(button.mapFromGlobal(QCursor.pos())):
        button.setAttribute(Qt.WidgetAttribute.WA_UnderMouse, False)
        button.update()
