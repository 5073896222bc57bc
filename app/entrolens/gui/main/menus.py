"""The menus and the actions, built from the commands and kept in step with the session."""

from collections.abc import Sequence

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QMenuBar, QWidgetAction

from entrolens.gui.kit.actions import Actions
from entrolens.gui.kit.icons import set_dab, set_icon
from entrolens.gui.kit.widgets import set_tip
from entrolens.gui.main.command import Command, Menu, Parts
from entrolens.gui.panels.contrast import ContrastPanel
from entrolens.gui.state.analysis import Analysis

_ROLES = {"quit": QAction.MenuRole.QuitRole, "about": QAction.MenuRole.AboutRole}
_ON_RIGHT_CLICK = {
    "on-image": (
        "copy", "save-result", "save-picture", None, "show-as", "auto-contrast", "fit", None, "region", "mark-object",
        "mark-background",
    ),
    "on-plot": ("copy", "save-figure", "save-curves", "save-sweep", None, "play", "play-threshold", "automatic", "log"),
}  # fmt: skip


class Menus(QObject):
    def __init__(self, window: QMainWindow, actions: Actions, menus: Sequence[Menu], parts: Parts) -> None:
        super().__init__(window)
        self._opener, self.actions, self.menus = parts.opener, actions.by_name, actions.menus
        self._kind_of_result: object = None
        self._following: list[tuple[QAction, Command]] = []
        for menu in menus:
            self._add_menu(window.menuBar(), menu)
        for name, entries in _ON_RIGHT_CLICK.items():
            for entry in entries:
                if entry is None:
                    self.menus[name].addSeparator()
                else:
                    self.menus[name].addAction(self.actions.get(entry) or self.menus[entry].menuAction())
        self.contrast, holder = ContrastPanel(parts.session), QWidgetAction(window)
        holder.setDefaultWidget(self.contrast)
        self.menus["contrast"].setObjectName("contrast")
        self.menus["contrast"].addAction(holder)
        self.list_recent()
        parts.opener.recent_changed.connect(self.list_recent)
        for changed in (parts.session.edited, parts.session.tools.changed, parts.player.changed, parts.review.changed):
            changed.connect(self._follow)
        parts.session.computed.connect(self._computed)
        parts.player.changed.connect(
            lambda: set_icon(self.actions["play"], "pause" if parts.player.is_playing else "play")
        )

    def list_recent(self) -> None:
        menu = self.menus["recent"]
        menu.clear()
        menu.setEnabled(bool(self._opener.recent))
        for path in self._opener.recent:
            name = f"{path.name}  ({path.parent})".replace("&", "&&").replace("\t", " ")
            menu.addAction(name).triggered.connect(lambda checked=False, path=path: self._opener.open(path))

    def _add_menu(self, parent: QMenuBar | QMenu, menu: Menu) -> None:
        made = self.menus[menu.id]
        made.setTitle(menu.text)
        parent.addMenu(made).setMenuRole(QAction.MenuRole.NoRole)
        for entry in menu.entries:
            if entry is None:
                made.addSeparator()
            elif isinstance(entry, Menu):
                self._add_menu(made, entry)
            else:
                made.addAction(self._attach(entry))

    def _attach(self, command: Command) -> QAction:
        action = self.actions[command.id]
        action.setText(command.text)
        action.setCheckable(command.checked is not None)
        if isinstance(command.keys, str):
            action.setShortcuts(QKeySequence.listFromString(command.keys) if command.keys else [])
        else:
            action.setShortcuts(command.keys)
        # Unless told, macOS moves entries that begin with Options, Settings and the like to the application's menu.
        action.setMenuRole(_ROLES.get(command.id, QAction.MenuRole.NoRole))
        action.setStatusTip(command.tip)
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        set_tip(action, f"{command.text.replace('&', '').rstrip('…')}{keys and f' ({keys})'}\n{command.tip}".strip())
        if command.icon:
            (set_dab if command.icon.startswith("#") else set_icon)(action, command.icon)
            action.setIconVisibleInMenu(False)
        action.triggered.connect(lambda: command.act())
        action.triggered.connect(self._follow)  # Qt has toggled it, whether or not the command did anything
        if command.enabled or command.checked:
            self._following.append((action, command))
        return action

    def _computed(self, analysis: Analysis) -> None:
        # All in an analysis that a command depends on.
        if (kind := (analysis.look.view, analysis.fusion is None, analysis.result.method)) != self._kind_of_result:
            self._kind_of_result = kind
            self._follow()

    def _follow(self) -> None:
        for action, command in self._following:
            if command.enabled is not None:
                action.setEnabled(bool(command.enabled()))
            if command.checked is not None:
                action.setChecked(command.checked())
