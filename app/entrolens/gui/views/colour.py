"""Red, green and blue, each thresholded by itself, and their fusion."""

from functools import partial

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
from entrolens.gui.kit.widgets import DropDown, button, column, holding, label, row
from entrolens.gui.plots.level_plots import CriterionPlot, HistogramPlot
from entrolens.gui.plots.threshold_plot import link
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.opening import Opener
from entrolens.gui.state.session import Session
from entrolens.gui.views.view import View, layers_of, original_of, original_title, result_title, thresholds_text


class ColourView(View):
    def __init__(self, session: Session, viewport: Viewport, themes: Themes, opener: Opener) -> None:
        super().__init__(session, viewport, themes)
        options = {name: f"{name}: {meaning}" for name, meaning in FUSIONS.items()}
        self.fuse = DropDown("Fusion", options, lambda fuse: session.change(fuse=fuse))
        self.automatic = button("Automatic", lambda: session.change(manual_rgb=None), "Drop thresholds set by hand")
        self.original, self.fused, self.direct = (Canvas(viewport, themes) for _ in range(3))
        self.channels = [Canvas(viewport, themes) for _ in RGB]
        self.histograms = [HistogramPlot(themes, f"Histogram of {name}", 5, x_numbers=False) for name in RGB]
        self.curves = [CriterionPlot(themes, f"Criterion of {name}", 5) for name in RGB]
        grid = QGridLayout()
        grid.setSpacing(4)
        for index, top in enumerate((self.original, self.fused, self.direct)):
            plots = (self.histograms[index], self.curves[index])
            grid.addWidget(top, 0, index)
            grid.addLayout(column((self.channels[index], 9), (plots[0], 5), (plots[1], 6), spacing=0), 1, index)
            link(*plots)
            for plot in plots:
                plot.moved.connect(partial(self._set_manual, index))
                plot.released.connect(session.release)
        grid.setRowStretch(0, 11)
        grid.setRowStretch(1, 20)
        controls = row(label("Fusion"), self.fuse, None, self.automatic, margin=4)
        self.sample = button("Open a colour sample", lambda: opener.open(samples()["coffee"].path))
        grey = row(
            None,
            column(None, label("This image is grey, so it has no channels to fuse."), self.sample, None),
            None,
        )
        self._pages = QStackedLayout(self)
        self._pages.addWidget(holding(column(controls, (grid, 1), spacing=0)))
        self._pages.addWidget(holding(grey))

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
        self.fused.present(pictures(fusion, original), f"Fused: {fusion.fuse}", result_title(analysis, analysis.result))
        self.direct.present(pictures(direct, original), "Otsu on grey", thresholds_text(direct.thresholds))
        for index, (name, result) in enumerate(zip(RGB, fusion.channels, strict=True)):
            colour, title = self.themes.now.channels[index], name.capitalize() + ", by hand" * result.manual
            detail = f"{thresholds_text(result.thresholds)} · {result.share:.0%}"
            self.channels[index].present(pictures(result, original_of(analysis, result)), title, detail, colour)
            self.histograms[index].show_result(result, (), look.log, colour, "")
            self.curves[index].show_result(result, (), colour, f"threshold t<sub>{name[0]}</sub>")

    def _set_manual(self, index: int, values: tuple[float, ...] | None, dragging: bool) -> None:
        manual: list[float | None] = list(self.session.settings.manual_rgb or (None,) * len(RGB))
        manual[index] = values[0] if values else None
        self.session.change(dragging, manual_rgb=tuple(manual) if manual.count(None) < len(RGB) else None)
