"""Red, green and blue, each thresholded by itself, and their fusion."""

from functools import partial

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QStackedLayout

from entrolens.core.masks.fusion import ColourResult
from entrolens.core.masks.result import Result
from entrolens.core.pixels.channels import RGB
from entrolens.core.settings import FUSIONS
from entrolens.files.bundled import samples
from entrolens.gui.canvas.canvas import Canvas
from entrolens.gui.canvas.pictures import Original, Picture, veiled
from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import (
    GAP,
    DropDown,
    button,
    card,
    column,
    icon_button,
    label,
    row,
)
from entrolens.gui.kit.wording import method_title, share_text
from entrolens.gui.panels.picture_bar import display_tabs
from entrolens.gui.plots.level_plots import CriterionPlot, HistogramPlot
from entrolens.gui.plots.threshold_plot import link
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.look import TILE_STYLES
from entrolens.gui.state.opening import Opener
from entrolens.gui.state.session import Session
from entrolens.gui.views.framing import MARGIN, BarredView, Heading, headed_card
from entrolens.gui.views.view import layers_of, original_of, original_title, thresholds_text

_WIDE = 1.4  # width over height, from which four columns leave the plots wide enough


class ColourView(BarredView):
    def __init__(self, session: Session, viewport: Viewport, themes: Themes, opener: Opener) -> None:
        super().__init__(session, viewport, themes)
        options = {name: f"{name}: {meaning}" for name, meaning in FUSIONS.items()}
        self.tabs = display_tabs(session, "tiles", TILE_STYLES)
        self.fuse = DropDown(
            "Fusion", options, lambda fuse: session.change(fuse=fuse), "How the red, green and blue masks are joined"
        )
        self.automatic = icon_button(
            "undo-2", "Go back to the method's own thresholds", lambda: session.change(manual_rgb=None), kind=""
        )
        self.original, self.fused, self.direct = (Canvas(viewport, themes) for _ in range(3))
        self.channels = [Canvas(viewport, themes) for _ in RGB]
        self.histograms = [HistogramPlot(themes, f"Histogram of {name}", 5, x_numbers=False) for name in RGB]
        self.curves = [CriterionPlot(themes, f"Criterion of {name}", 5) for name in RGB]
        self._grid, self._is_wide = QGridLayout(), False
        self._grid.setHorizontalSpacing(GAP)
        self._grid.setVerticalSpacing(0)
        self._arrange()
        for index, plots in enumerate(zip(self.histograms, self.curves, strict=True)):
            link(*plots)
            for plot in plots:
                plot.moved.connect(partial(self._set_manual, index))
                plot.released.connect(session.release)
        fusing = row(label("Fusion", muted=True), self.fuse, self.automatic, None)
        fusing.setContentsMargins(MARGIN, 0, 0, 0)
        heading = Heading(row(self.tabs, None), fusing)
        self.sample = button(
            "Open a colour sample", lambda: opener.open(samples()["coffee"].path), "Open the picture of a cup of coffee"
        )
        self.sample.setObjectName("primary")
        why = label("This image is grey, so it has no channels to fuse.", muted=True)
        self._pages = QStackedLayout(self)
        self._pages.addWidget(headed_card(heading, self._grid))
        self._pages.addWidget(card(column(None, row(None, why, None), row(None, self.sample, None), None, spacing=GAP)))

    def show_analysis(self, analysis: Analysis) -> None:
        fusion, direct, look = analysis.fusion, analysis.direct, analysis.look
        self._pages.setCurrentIndex(fusion is None)
        if fusion is None or direct is None:
            self.release()
            return

        def pictures(result: Result | ColourResult, behind: Original) -> list[Picture]:
            return veiled(layers_of(result, analysis, behind), fusion.grey)

        self.fuse.value = fusion.fuse
        self.automatic.setEnabled(analysis.settings.manual_rgb is not None)
        original = original_of(analysis)
        self.original.present(veiled([original], fusion.grey), original_title(analysis), analysis.source.title)
        method = method_title(analysis.result.choice.method, analysis.settings)
        self.fused.present(pictures(fusion, original), method, f"fused: {fusion.fuse}")
        self.direct.present(pictures(direct, original), "Otsu on grey", thresholds_text(direct.thresholds))
        for index, (name, result) in enumerate(zip(RGB, fusion.channels, strict=True)):
            colour, title = self.themes.now.channels[index], name.capitalize() + ", by hand" * result.manual
            detail = f"{thresholds_text(result.thresholds)} · {share_text(result.share)}"
            self.channels[index].present(pictures(result, original_of(analysis, result)), title, detail, colour)
            self.histograms[index].show_result(result, (), look.log, colour, "")
            self.curves[index].show_result(result, (), colour, f"threshold t<sub>{name[0]}</sub>")

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if (is_wide := self.width() > _WIDE * self.height()) != self._is_wide:
            self._is_wide = is_wide
            self._arrange()

    def _arrange(self) -> None:
        """Each channel has a column. The whole image stands to their left, or above them in a narrow view."""
        grid, wide = self._grid, self._is_wide
        while grid.count():
            grid.takeAt(0)
        for index, whole in enumerate((self.original, self.fused, self.direct)):
            grid.addWidget(whole, *((index, 0) if wide else (0, index)))
            for line, part in enumerate((self.channels[index], self.histograms[index], self.curves[index])):
                grid.addWidget(part, line + (not wide), index + wide)
        for index, stretch in enumerate((1, 1, 1, 0) if wide else (11, 9, 5, 7)):
            grid.setRowStretch(index, stretch)
            grid.setColumnStretch(index, index < len(RGB) + wide)

    def _set_manual(self, index: int, values: tuple[float, ...] | None, dragging: bool) -> None:
        manual: list[float | None] = list(self.session.settings.manual_rgb or (None,) * len(RGB))
        manual[index] = values[0] if values else None
        self.session.change(dragging, manual_rgb=tuple(manual) if manual.count(None) < len(RGB) else None)
