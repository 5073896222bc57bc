"""Many methods side by side; with a true mask, a ranking."""

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView

from entrolens.core.methods import REGISTRY
from entrolens.core.scoring.scores import METRICS
from entrolens.gui.canvas.canvas import Canvas
from entrolens.gui.canvas.pictures import ONLY_FIRST, ONLY_SECOND, Disagreement, Picture, veiled
from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import (
    GAP,
    DropDown,
    Table,
    check_box,
    column,
    label,
    row,
    set_checked,
    set_tip,
    splitter,
    with_sort_arrow,
)
from entrolens.gui.kit.wording import share_text
from entrolens.gui.panels.picture_bar import display_tabs
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.look import TILE_STYLES
from entrolens.gui.state.session import Session
from entrolens.gui.views.framing import MARGIN, BarredView, Heading, headed_card
from entrolens.gui.views.gallery import Gallery
from entrolens.gui.views.view import (
    ERROR_KEY,
    original_of,
    result_pictures,
    result_title,
    thresholds_text,
    untouched,
)

_COLUMNS = ("method", "threshold", *METRICS)
_NAME_LENGTH = 11  # letters that the pair's boxes have room for


class CompareView(BarredView):
    def __init__(self, session: Session, viewport: Viewport, themes: Themes) -> None:
        super().__init__(session, viewport, themes)
        self.order: list[str] = []
        self._sort, self._reversed = "", False
        options = {False: "Ticked methods", True: "All methods"}
        self.tabs = display_tabs(session, "tiles", TILE_STYLES)
        self.which = DropDown(
            "Which methods", options, lambda every: session.show(compare_all=every),
            "To tick a method, click its dot in the Threshold step",
        )  # fmt: skip
        self.differ = check_box(
            "Disagreement of", lambda on: session.show(difference=on), "Show the pixels on which two methods differ"
        )
        self.pair = [
            DropDown(f"{which} method", {}, lambda _: self._pair_chosen(), f"The {which.lower()} method of the two")
            for which in ("First", "Second")
        ]
        self.gallery, self.difference = Gallery(viewport, themes), Canvas(viewport, themes)
        self.ranking = Table("Ranking", ["Method", "t", *(metric.heading for metric in METRICS.values())])
        header = self.ranking.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setMinimumSectionSize(9 * self.fontMetrics().horizontalAdvance("0"))
        set_tip(header, "Scores against the true mask. Click a heading to sort by it.")
        self.ranking.setStatusTip("Click a heading to sort by it. Double-click a row to explore it.")
        self._key = label(rich=True, muted=True)
        self._key.setText("&nbsp;&nbsp; ".join(f'<font color="{hue}">■</font> {word}' for hue, word in ERROR_KEY))
        for choice in self.pair:
            choice.setSizeAdjustPolicy(DropDown.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            choice.setMinimumContentsLength(_NAME_LENGTH)
            choice.view().setMinimumWidth(2 * choice.sizeHint().width())  # the list shows whole names
        pairing = row(self.differ, self.pair[0], label("and"), self.pair[1], None)
        pairing.setContentsMargins(MARGIN, 0, 0, 0)
        heading = Heading(row(self.tabs, self.which, None, spacing=GAP), pairing)
        pictures = headed_card(heading, row((self.gallery, 1), (self.difference, 1), spacing=4))
        title = row(label("Ranking", bold=True), None, self._key, margin=3)
        self._ranking_card = headed_card(title, self.ranking)
        self.setLayout(column(splitter("compare", Qt.Orientation.Vertical, (pictures, 2), (self._ranking_card, 1))))
        self.notice_place = pictures
        self.gallery.chosen.connect(self._explore)
        self.ranking.cellActivated.connect(lambda line, _: self._explore(line))
        header.sectionClicked.connect(self._sort_by)

    def show_analysis(self, analysis: Analysis) -> None:
        look, theme = analysis.look, self.themes.now
        self.which.value = look.compare_all
        set_checked(self.differ, look.difference)
        for choice, method in zip(self.pair, look.pair, strict=True):
            choice.offer({id: REGISTRY[id].name for id in (*REGISTRY, method)})
            choice.value = method
        self.order = self._ordered(analysis)
        self.gallery.set_count(len(self.order), look.compare_all, self.order)
        self.gallery.original.present([untouched(analysis)], "Original", analysis.source.title)
        metric = METRICS[look.metric]
        for tile, method in zip(self.gallery.tiles, self.order, strict=True):
            result, score = analysis.results[method], analysis.scores.get(method)
            figure = f"{metric.label} {metric.text(getattr(score, look.metric))}" if score else share_text(result.share)
            detail = f"{thresholds_text(result.thresholds)} · {figure}"
            tile.present(
                result_pictures(analysis, result),
                result_title(analysis, result),
                detail,
                theme.hue(method) if method in theme.slots else None,
            )
            tile.mark(method == analysis.settings.method)
        self._key.setVisible(look.errors)
        self._show_difference(analysis)
        self._ranking_card.setVisible(bool(analysis.scores))
        if analysis.scores:
            self.ranking.fill([self._ranking_row(analysis, method) for method in self.order])
            self._mark_sorted_column(analysis)

    def _ordered(self, analysis: Analysis) -> list[str]:
        look, sort = analysis.look, self._sort or analysis.look.metric
        methods = sorted(
            analysis.results if look.compare_all else {*look.ticked, analysis.settings.method}, key=REGISTRY.place
        )

        def key(method: str) -> float | str:
            if sort == "method":
                return REGISTRY[method].name
            if sort == "threshold":
                return next(iter(analysis.results[method].thresholds), math.inf)
            value = getattr(analysis.scores[method], sort)
            return math.inf if math.isnan(value) else -value if METRICS[sort].higher_is_better else value

        return sorted(methods, key=key, reverse=self._reversed) if analysis.scores else methods

    def _ranking_row(self, analysis: Analysis, method: str) -> list[str]:
        result, score = analysis.results[method], analysis.scores[method]
        figures = [metric.text(getattr(score, name)) for name, metric in METRICS.items()]
        return [
            result.choice.method.name,
            thresholds_text(result.thresholds)[4:] if result.thresholds else "–",
            *figures,
        ]

    def _mark_sorted_column(self, analysis: Analysis) -> None:
        sort = self._sort or analysis.look.metric
        falls = (sort in METRICS and METRICS[sort].higher_is_better) != self._reversed
        headings = {"method": "Method", "threshold": "t"} | {name: metric.heading for name, metric in METRICS.items()}
        headings[sort] = with_sort_arrow(headings[sort], falls)
        self.ranking.setHorizontalHeaderLabels(list(headings.values()))

    def _show_difference(self, analysis: Analysis) -> None:
        look = analysis.look
        self.difference.setVisible(look.difference)
        if not look.difference:
            self.difference.release()
            return
        first, second = (analysis.results[method] for method in look.pair)
        pictures: list[Picture] = [original_of(analysis)] if look.overlay else []
        pictures.append(Disagreement(first, second, look.opacity if look.overlay else None))
        key = (
            (ONLY_FIRST, f"only {result_title(analysis, first)}"),
            (ONLY_SECOND, f"only {result_title(analysis, second)}"),
        )
        # Thresholds nest, so the masks differ by the difference of their areas. Cleaned masks need not.
        detail = "" if first.cleaned else f"{100 * abs(first.share - second.share):.2f} % of the pixels"
        self.difference.present(veiled(pictures, first.plane), "Disagreement", detail, key=key)

    def _pair_chosen(self) -> None:
        self.session.show(pair=tuple(choice.value for choice in self.pair), difference=True)

    def _sort_by(self, index: int) -> None:
        name = _COLUMNS[index]
        self._reversed = name == (self._sort or self.session.look.metric) and not self._reversed
        self._sort = "" if name in METRICS else name
        if name in METRICS and name != self.session.look.metric:
            self.session.show(metric=name)
        elif (analysis := self.session.analysis) is not None:
            self.show_analysis(analysis)

    def _explore(self, index: int) -> None:
        self.session.change(method=self.order[index])
        self.session.show(view="explore")
