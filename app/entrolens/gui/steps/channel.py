"""The choice of channel, with a small picture of each."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QListView, QStyledItemDelegate

from entrolens.core.basics.arrays import both, thinned
from entrolens.core.pixels.channels import CHANNELS, channel_of, with_a_value
from entrolens.core.pixels.extremes import display_span
from entrolens.core.pixels.image import Image, valid_or_none
from entrolens.core.settings import DECLARED
from entrolens.gui.canvas.pictures import stretched
from entrolens.gui.kit.widgets import DropDown, set_tip
from entrolens.gui.state.session import Session
from entrolens.gui.state.values import Source

_PICTURE = QSize(72, 40)


class ChannelChooser(DropDown):
    def __init__(self, session: Session) -> None:
        names = {name: channel.name for name, channel in CHANNELS.items()}
        super().__init__("Channel", names, lambda name: session.change(channel=name))
        self._session = session
        self.setView(QListView())
        self.view().setIconSize(_PICTURE)
        self.setItemDelegate(QStyledItemDelegate(self))
        self.setMaxVisibleItems(len(CHANNELS))
        for index, channel in enumerate(CHANNELS.values()):
            self.setItemData(index, f"<p>{channel.about}</p>", Qt.ItemDataRole.ToolTipRole)
        set_tip(self, DECLARED["channel"].help)

    def showPopup(self) -> None:
        if isinstance(subject := self._session.subject, Source):
            for index, name in enumerate(CHANNELS):
                self.setItemIcon(index, _picture(subject.image, name, self.devicePixelRatioF()))
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 16)
        super().showPopup()

    def hidePopup(self) -> None:
        super().hidePopup()
        for index in range(self.count()):
            self.setItemIcon(index, QIcon())


def _picture(image: Image, channel: str, density: float) -> QIcon:
    """From a sample, so it takes no longer for a large image. Each is stretched, to show what it tells apart."""
    size = _PICTURE * density
    most, valid = 4 * size.width() * size.height(), valid_or_none(image)
    pixels, valid = thinned(image.pixels, most), None if valid is None else thinned(valid, most)
    plane = channel_of(pixels, channel, valid)
    picture = stretched(plane, *display_span(plane, both(valid, with_a_value(pixels, channel))))
    small = picture.scaled(
        size, Qt.AspectRatioMode.KeepAspectRatioByExpanding, Qt.TransformationMode.SmoothTransformation
    )
    left, top = (small.width() - size.width()) // 2, (small.height() - size.height()) // 2
    pixmap = QPixmap.fromImage(small.copy(left, top, size.width(), size.height()))
    pixmap.setDevicePixelRatio(density)
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon
