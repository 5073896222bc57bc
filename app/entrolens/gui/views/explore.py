"""One method in depth: the picture, and beside or below it the curves."""

from PySide6.QtCore import Qt

from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.kit.actions import Actions
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import column, splitter
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.session import Session
from entrolens.gui.views.curves_card import CurvesCard
from entrolens.gui.views.picture_card import PictureCard
from entrolens.gui.views.view import View

_PICTURE_FURNITURE = 3  # lines of type that its bar and margins take
_WORTH_TURNING = 1.2  # the curves go below only if that makes the image so much larger


class ExploreView(View):
    def __init__(self, session: Session, viewport: Viewport, themes: Themes, actions: Actions) -> None:
        super().__init__(session, viewport, themes)
        self.picture, self.curves = PictureCard(session, viewport, themes, actions), CurvesCard(session, themes)
        # It has no name, so its sizes are not remembered: they belong to one of its two directions.
        self._parts = splitter("", Qt.Orientation.Horizontal, (self.picture, 1), (self.curves, 1))
        self.setLayout(column(self._parts))
        self.bar_place, self.pages_place = self.curves.bar_place, self.picture.pages_place
        self.notice_place = self.picture.image_area

    @property
    def bar_is_wide(self) -> bool:
        return self._parts.orientation() == Qt.Orientation.Vertical

    def resizeEvent(self, event: object) -> None:
        self._arrange()

    def show_analysis(self, analysis: Analysis) -> None:
        self._arrange()
        self.picture.show_analysis(analysis)
        self.curves.show_analysis(analysis)

    def _arrange(self) -> None:
        """A wide page gets the curves below it."""
        across, down = self.viewport.width, self.viewport.height
        furniture = _PICTURE_FURNITURE * self.fontMetrics().height()
        beside = min(self.width() / 2 / across, (self.height() - furniture) / down)
        above = min(self.width() / across, (self.height() / 2 - furniture) / down)
        below = above > _WORTH_TURNING * beside
        if below != self.bar_is_wide:
            self._parts.setOrientation(Qt.Orientation.Vertical if below else Qt.Orientation.Horizontal)
            half = (self.height() if below else self.width()) // 2
            self._parts.setSizes([half, half])
            self.curves.set_wide(below)
            self.rearranged.emit()
