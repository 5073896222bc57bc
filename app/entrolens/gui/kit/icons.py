"""Icons from the Lucide set, drawn in the theme's colours. They are files, since an icon font would slow the launch."""

from functools import cache

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QColor, QIcon, QImage, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QAbstractButton, QApplication

from entrolens.files.bundled import RESOURCES

ICON_SIZE = QSize(16, 16)
_DENSITIES = (1, 2)
_Role = QPalette.ColorRole


def set_icon(owner: QAction | QAbstractButton, name: str, role: _Role = _Role.ButtonText) -> None:
    """`role` is its colour. While its owner is checked it has the accent's."""
    owner.setProperty("icon name", name)
    owner.setProperty("icon role", role.value)
    owner.setIcon(icon(name, QApplication.palette().color(role).name(), owner.isCheckable()))


def recolour_icons(root: QObject) -> None:
    """After a change of theme."""
    owners: list[QAction | QAbstractButton] = [*root.findChildren(QAction), *root.findChildren(QAbstractButton)]
    for owner in owners:
        if name := owner.property("icon name"):
            set_icon(owner, name, _Role(owner.property("icon role")))


def icon(name: str, colour: str, checkable: bool = False) -> QIcon:
    made = QIcon()
    colours = {QIcon.State.Off: colour}
    if checkable:
        colours[QIcon.State.On] = QApplication.palette().color(_Role.Accent).name()
    for state, ink in colours.items():
        for image in _drawn(name, ink):
            made.addPixmap(QPixmap.fromImage(image), QIcon.Mode.Normal, state)
    return made


@cache
def _drawn(name: str, ink: str) -> tuple[QImage, ...]:
    """At each density. Images, since a pixmap must not outlive the application."""
    svg = (RESOURCES / "icons" / f"{name}.svg").read_text(encoding="utf-8")
    renderer = QSvgRenderer(svg.replace("currentColor", ink).encode())
    images = tuple(QImage(ICON_SIZE * density, QImage.Format.Format_ARGB32_Premultiplied) for density in _DENSITIES)
    for image in images:
        image.fill(Qt.GlobalColor.transparent)
        with QPainter(image) as painter:
            renderer.render(painter)
    return images


def set_dab(owner: QAction, colour: str) -> None:
    """A dab of paint, for a brush."""
    pixmap = QPixmap(ICON_SIZE * _DENSITIES[-1])
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawEllipse(pixmap.rect().center(), radius := pixmap.width() // 3, radius)
    owner.setIcon(QIcon(pixmap))
