"""The bar across the top: ways in on the left, the views in the middle, and ways out on the right."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QWidget

from entrolens.gui.kit.actions import Actions
from entrolens.gui.kit.icons import set_icon
from entrolens.gui.kit.widgets import Tabs, row
from entrolens.gui.state.session import Session

VIEW_WORDS = {
    "explore": ("Explore", "One method: its picture, histogram and criterion"),
    "compare": ("Compare", "Several methods side by side, ranked if there is a true mask"),
    "colour": ("Colour", "Threshold red, green and blue one by one, and join their masks"),
    "suggestions": ("Suggestions", "Six plausible masks for this image, the likeliest first"),
    "lab": ("Lab", "Made-up scenes whose true mask is known"),
}


class TopBar(QWidget):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self.tabs = Tabs("View", VIEW_WORDS, lambda view: session.show(view=view))
        self.tabs.setObjectName("views")
        self.open, self.batch = actions.button("open", "Open"), actions.button("batch", "Apply to a folder")
        self.samples = actions.menu_button("samples", "images", "Open one of the sample images", "Samples")
        self.lessons = actions.menu_button("lessons", "graduation-cap", "Short guided lessons", "Lessons")
        self.save = actions.menu_button("export", "download", "Save the mask, a table, a figure or a recipe", "Save")
        self.save.setObjectName("primary")
        set_icon(self.save, "download", QPalette.ColorRole.HighlightedText)
        self._quiet = (self.open, self.samples, self.lessons, self.batch)
        self.setLayout(row(self.open, self.samples, None, self.tabs, None, self.lessons, self.batch, self.save))
        session.edited.connect(lambda: self.tabs.choose(session.look.view))

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def resizeEvent(self, event: object) -> None:
        """In a narrow window the buttons keep only their icons."""
        words = sum(self.fontMetrics().horizontalAdvance(button.text() + "00") for button in self._quiet)
        needed = self.tabs.sizeHint().width() + self.save.sizeHint().width() + 4 * self.height() + words
        styles = Qt.ToolButtonStyle
        for button in self._quiet:
            button.setToolButtonStyle(
                styles.ToolButtonTextBesideIcon if needed < self.width() else styles.ToolButtonIconOnly
            )
