"""Explore's picture, with its bar above and a stack's sliders below."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QBoxLayout, QFrame, QInputDialog, QWidget

from entrolens.core.pixels.calibration import pixel_size_along
from entrolens.core.scoring.scores import METRICS
from entrolens.gui.canvas.pictures import Picture, veiled, with_marks
from entrolens.gui.canvas.ruler_canvas import RulerCanvas
from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.kit.actions import Actions
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import column, holding, row
from entrolens.gui.panels.brush_bar import BrushBar
from entrolens.gui.panels.picture_bar import PictureBar
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.session import Session
from entrolens.gui.views.view import (
    ERROR_KEY,
    TOUCH_UP_KEY,
    has_own_plane,
    original_of,
    original_title,
    result_pictures,
    result_title,
    shows_errors,
    thresholds_text,
    untouched,
)


class PictureCard(QFrame):
    def __init__(self, session: Session, viewport: Viewport, themes: Themes, actions: Actions) -> None:
        super().__init__()
        self.setObjectName("card")
        self._session, self._viewport, self._themes = session, viewport, themes
        self.original, self.plane, self.result = self._all = [RulerCanvas(viewport, themes, session) for _ in range(3)]
        self._row = row(*self._all, spacing=4)
        self.canvases, self.bar = holding(self._row), PictureBar(session, actions)
        # The canvases without their captions and keys, which whatever floats over the picture must leave clear.
        self.image_area = QWidget(self.canvases)
        self.image_area.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.brushes = BrushBar(self.canvases, session, actions)
        self.brushes.lie_over(self.image_area)
        self.canvases.installEventFilter(self)
        self.pages_place = column(self.bar, (self.canvases, 1), margin=5, spacing=4)
        self.setLayout(self.pages_place)
        for canvas in self._all:
            canvas.region_drawn.connect(lambda region: session.change(region=region))
            canvas.line_drawn.connect(self._ask_length)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._arrange()
        return False

    def show_analysis(self, analysis: Analysis) -> None:
        result, look = analysis.touched_up, analysis.look
        with_plane, side_by_side = look.plane and has_own_plane(analysis), look.display == "both"
        shown = {
            self.original: side_by_side or (look.display == "original" and not with_plane),
            self.plane: with_plane and look.display in ("original", "both"),
            self.result: look.display != "original",
        }
        self.bar.plane.setVisible(has_own_plane(analysis))
        key: tuple[tuple[str, str], ...] = ERROR_KEY if shows_errors(analysis, result) and shown[self.result] else ()
        if look.touch_ups_apart and shown[self.result]:
            key = (*key, *TOUCH_UP_KEY)
        for canvas, is_shown in shown.items():
            canvas.setVisible(is_shown)
            canvas.set_captioned(side_by_side or with_plane)
            canvas.set_regions(analysis.settings.region)
            canvas.leave_room_for_key(bool(key))
            if not is_shown:
                canvas.release()
        self._arrange()

        def marked(pictures: list[Picture]) -> list[Picture]:
            return with_marks(pictures, analysis.strokes)

        if shown[self.original]:
            image = marked(veiled([untouched(analysis)], result.plane))
            self.original.present(image, original_title(analysis, of_plane=False), analysis.source.title)
        if shown[self.plane]:
            self.plane.present(marked(veiled([original_of(analysis)], result.plane)), original_title(analysis))
        if shown[self.result]:
            title, detail = result_title(analysis, result), thresholds_text(result.thresholds)
            title += ", touched up" * (result.touch_ups is not None)
            if with_plane and look.overlay:
                title = original_title(analysis)
            if score := analysis.scores.get(result.method):
                detail += f" · {METRICS[look.metric].label} {METRICS[look.metric].text(getattr(score, look.metric))}"
            colour = self._themes.now.hue(result.method)
            self.result.present(marked(result_pictures(analysis, result)), title, detail, colour, key)

    def _ask_length(self, pixels: float) -> None:
        question = f"The line is {pixels:,.1f} pixels long. How long is it really, such as 10 um or 5 cm?"
        length, is_answered = QInputDialog.getText(self, "Pixel size", question)
        if is_answered:
            try:
                self._session.change(pixel_size=pixel_size_along(length, pixels))
            except ValueError as error:
                self._session.failed.emit(str(error))

    def _arrange(self) -> None:
        """Side by side, or above each other where that makes the images larger."""
        count = max(sum(not canvas.isHidden() for canvas in self._all), 1)
        across, down = self.canvases.width() / self._viewport.width, self.canvases.height() / self._viewport.height
        stacked = min(across, down / count) > min(across / count, down)
        direction = QBoxLayout.Direction.TopToBottom if stacked else QBoxLayout.Direction.LeftToRight
        if direction != self._row.direction():
            self._row.setDirection(direction)
        self.image_area.setGeometry(self.canvases.rect().marginsRemoved(self.result.margins.toMargins()))
