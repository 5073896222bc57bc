"""Six different masks over the image, the likeliest first."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from entrolens.core.search.candidates import described, method_words, plane_words
from entrolens.gui.canvas.mark_canvas import MarkCanvas
from entrolens.gui.canvas.pictures import Outline, Picture, Tint, tint_for, veiled, with_marks
from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.kit.actions import Actions
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import (
    Elided,
    button,
    check_box,
    column,
    holding,
    quiet_button,
    row,
    set_tip,
)
from entrolens.gui.kit.wording import share_text
from entrolens.gui.panels.brush_bar import BRUSH_WORDS, size_slider
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.session import Session
from entrolens.gui.state.suggester import Suggester
from entrolens.gui.state.suggestion_job import TILES
from entrolens.gui.state.tiles import MaskInUse, Preview, Tile
from entrolens.gui.state.tools import Tool
from entrolens.gui.views.framing import MARGIN, Heading, headed_card
from entrolens.gui.views.view import View, untouched

_GAP = 4
_CAPTION = 32  # digits
_BRUSH_HINTS = {
    Tool.OBJECT: "Paint on what you want, in any tile, and the masks are ranked again. Esc puts the brush away.",
    Tool.BACKGROUND: "Paint on what you do not want, and the masks are ranked again. Esc puts the brush away.",
    Tool.ERASER: "Drag over marks to remove them. Esc puts the eraser away.",
}


class Card(QWidget):
    def __init__(self, view: "SuggestionsView", index: int) -> None:
        super().__init__()
        self.canvas = MarkCanvas(view.viewport, view.themes, view.session, two_lines=True)
        self.canvas.idle_cursor = Qt.CursorShape.PointingHandCursor
        self.canvas.idle_hint = "Click to take this mask. Scroll to zoom all, and drag to pan."
        self.canvas.follow_tool()
        self.canvas.clicked.connect(partial(view.take, index))
        self.use = quiet_button(
            "Use this", "check", partial(view.take, index), "Take these settings, and see why they work"
        )
        self.more = quiet_button("More like this", "search", partial(view.refine, index), "Show masks near this one")
        for one in (self.use, self.more):
            one.setMinimumWidth(40)
        self.setLayout(column((self.canvas, 1), row(None, self.use, self.more, None, spacing=2), spacing=0))
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        policy.setRetainSizeWhenHidden(True)
        self.setSizePolicy(policy)


class SuggestionsView(View):
    def __init__(
        self, session: Session, viewport: Viewport, themes: Themes, suggester: Suggester, actions: Actions
    ) -> None:
        super().__init__(session, viewport, themes)
        self._suggester, self._columns = suggester, 0
        self._analysis: Analysis | None = None
        self.tiles: tuple[Tile, ...] = ()
        self.hint = Elided(muted=True)
        self.masks = check_box("Masks", lambda on: self._show(), "Untick to see the image beneath them")
        self.brushes = {tool: actions.button(tool, text) for tool, text in BRUSH_WORDS.items()}
        self.again = button("", lambda: suggester.refine(None), "Look among all settings again")
        self.in_full = button(
            "Compute in full", suggester.compute_in_full, "Compute the exact masks. That takes more time and memory."
        )
        self.clear = quiet_button("Clear marks", "x", lambda: session.set_marks(None), "Remove this image's marks")
        self.cards, self._grid = [Card(self, index) for index in range(TILES)], QGridLayout()
        self._grid.setSpacing(_GAP)
        self._grid.setContentsMargins(0, 0, 0, 0)
        others = row(self.masks, self.again, self.in_full, None)
        others.setContentsMargins(MARGIN, 0, 0, 0)
        self._heading = Heading(
            row(*self.brushes.values(), size_slider(session), actions.button("strokes"), self.clear, None, spacing=2),
            others,
        )
        hint = row(self.hint)
        hint.setContentsMargins(MARGIN, 0, MARGIN, 2)
        self.setLayout(column(headed_card(column(self._heading, hint, spacing=4), holding(self._grid))))
        self.masks.setChecked(True)
        self.in_full.hide()
        self._arrange()
        suggester.updated.connect(self._show)
        session.tools.changed.connect(self._show)

    def show_analysis(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._arrange()
        self._show()

    def release(self) -> None:
        super().release()
        self._analysis, self.tiles = None, ()

    def take(self, index: int) -> None:
        if index < len(self.tiles) and isinstance(self.tiles[index].mask, MaskInUse):
            self.session.show(view="explore")
        elif index < len(self.tiles):
            self.session.take(self.tiles[index].settings)

    def refine(self, index: int) -> None:
        if index < len(self.tiles):
            self._suggester.refine(self.tiles[index].settings)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _show(self) -> None:
        if (analysis := self._analysis) is None:
            return
        suggester, found = self._suggester, self._suggester.found
        if found is not None and (found.request.image is not analysis.source.image or found.request.about):
            found = None
        self.tiles, finished = found.tiles if found else (), bool(found and found.complete)
        self.hint.setText(self._hint(finished))
        self.again.setText("Search on" if suggester.stopped else "Back to the best")
        self.again.setVisible(suggester.stopped or suggester.around is not None)
        self.in_full.setVisible(self._has_previews)
        self._heading.arrange()
        self.clear.setEnabled(analysis.marks is not None)
        for index, card in enumerate(self.cards):
            tile = self.tiles[index] if index < len(self.tiles) else None
            card.setVisible(tile is not None or not finished)
            card.use.setEnabled(tile is not None)
            card.more.setEnabled(tile is not None and not isinstance(tile.mask, MaskInUse))
            self._present(card, index, tile, analysis)

    def _present(self, card: Card, index: int, tile: Tile | None, analysis: Analysis) -> None:
        pictures: list[Picture] = [untouched(analysis)]
        if tile and tile.mask and self.masks.isChecked():
            look, tint = analysis.look, tint_for(analysis.source.image.pixels)
            mask = tile.mask.result if isinstance(tile.mask, MaskInUse) else tile.mask
            pictures.append(Outline(mask, tint) if look.outline else Tint(mask, look.opacity, tint))
        if analysis.settings.channel != "hue":  # which leaves out pixels that the suggestions do not
            pictures = veiled(pictures, analysis.result.plane)
        title, detail = self._caption(index, tile) if tile else ("…", "")
        card.canvas.present(with_marks(pictures, analysis.strokes), title, detail)
        set_tip(card.canvas, described(tile.settings) if tile else "")
        card.canvas.mark(tile is not None and isinstance(tile.mask, MaskInUse))

    def _caption(self, index: int, tile: Tile) -> tuple[str, str]:
        found, plane = self._suggester.found, plane_words(tile.settings)
        title = "Your mask" + f": {plane}" * bool(plane) if isinstance(tile.mask, MaskInUse) else plane
        details = [method_words(tile.settings), _share_text(tile)]
        if found is not None and (strokes := found.offers.strokes):
            details.insert(0, f"{found.satisfied[index]} of {strokes} stroke{'s' * (strokes > 1)}")
        return f"{index + 1}  {title or 'No preparation'}", " · ".join(details)

    @property
    def _has_previews(self) -> bool:
        return any(isinstance(tile.mask, Preview) for tile in self.tiles)

    def _hint(self, finished: bool) -> str:
        if finished and (found := self._suggester.found) is not None and found.offers.none_fits:
            return "No threshold satisfies all your marks. Take the nearest mask, and touch-ups mend the rest."
        if (tool := self.session.tools.in_hand) in _BRUSH_HINTS:
            return _BRUSH_HINTS[tool]
        if self._suggester.stopped:
            return "The search was stopped."
        if not finished:
            return "Trying channels, filters and methods…"
        if not self.tiles:
            return "No two classes can be told apart in this image, so there is nothing to suggest."
        if self._suggester.around is not None:
            return "Masks near the first one."
        if self._has_previews:
            return "These are previews from fewer pixels. The mask you click is computed in full."
        if isinstance(self.tiles[0].mask, MaskInUse):
            return "The first is your mask, and the others are alternatives to it. Click one to take it."
        return "Click the mask you want. If none fits, mark some object and some background."

    def _arrange(self) -> None:
        """In as many columns as make the images largest."""
        aspect, furniture = self.viewport.height / self.viewport.width, 3 * self.fontMetrics().height() + 24

        height = self.height() - furniture  # the heading takes about as much as a tile's caption and buttons

        def image_width(columns: int) -> float:
            return min(self.width() / columns, (height * columns / TILES - furniture) / aspect)

        columns = max((3, 2), key=image_width)
        # No wider than its image or its caption needs, so that they stay together.
        widest = max(round(image_width(columns)) + 2 * MARGIN, _CAPTION * self.fontMetrics().horizontalAdvance("0"))
        for card in self.cards:
            card.setMaximumWidth(widest)
        if columns != self._columns:
            self._columns = columns
            for index, card in enumerate(self.cards):
                self._grid.addWidget(card, *divmod(index, columns))
            for line in range(3):
                self._grid.setColumnStretch(line, line < columns)
                self._grid.setRowStretch(line, line < TILES // columns)


def _share_text(tile: Tile) -> str:
    return f"{'about ' * isinstance(tile.mask, Preview)}{share_text(tile.share)}" if tile.mask else "computing…"
