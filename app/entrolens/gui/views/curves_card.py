"""Explore's curves: the histogram and the criterion on one axis, and small plots that follow the method."""

import numpy as np
from PySide6.QtWidgets import QBoxLayout, QFrame

from entrolens.core.choosing.optima import TIE
from entrolens.core.methods import REGISTRY
from entrolens.core.pixels.channels import channel_word
from entrolens.core.pixels.local import RULES
from entrolens.core.scoring.scores import METRICS
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import GAP, column, holding, row
from entrolens.gui.kit.wording import as_markup, method_title
from entrolens.gui.plots.cooccurrence_plot import CooccurrencePlot
from entrolens.gui.plots.level_plots import CriterionPlot, HistogramPlot, ScorePlot
from entrolens.gui.plots.parameter_plots import ParameterPlot
from entrolens.gui.plots.plot import Plot
from entrolens.gui.plots.threshold_plot import link
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.session import Session
from entrolens.gui.views.view import channel_name

_SMALL_PLOT = (30, 9)  # the least room for one, in digits across and lines down
_LARGE_ROWS, _SMALL_ROW, _MATRIX_ROW = 12, 5, 8  # their shares of the room; a matrix is square
_LEAST_WIDTH = 42  # digits


class CurvesCard(QFrame):
    def __init__(self, session: Session, themes: Themes) -> None:
        super().__init__()
        self.setObjectName("card")
        self._session, self._themes, self._is_wide, self._room = session, themes, False, 2
        self.histogram, self.criterion = (
            HistogramPlot(themes, "Histogram", x_numbers=False),
            CriterionPlot(themes, "Criterion"),
        )
        self.score, self.matrix = ScorePlot(themes, "Score", 5), CooccurrencePlot(themes, "Co-occurrence matrix", 5)
        self.best, self.path, self.score_path = (
            ParameterPlot(themes, f"{name} against the parameter") for name in ("Optimum", "Threshold", "Score")
        )
        self._small = row(self.score, self.matrix, self.best, self.path, self.score_path, spacing=0)
        self.small_plots = holding(self._small)
        self._plots = column(
            (column((self.histogram, 13), (self.criterion, 25), spacing=0), _LARGE_ROWS),
            (self.small_plots, _SMALL_ROW),
            spacing=0,
        )
        self.bar_place = row()
        self.bar_place.setContentsMargins(GAP - 2, 0, 0, 0)
        self.setLayout(column(self.bar_place, (self._plots, 1), margin=5, spacing=4))
        self.setMinimumWidth(_LEAST_WIDTH * self.fontMetrics().horizontalAdvance("0"))
        link(self.histogram, self.criterion, self.score)
        for plot in (self.histogram, self.criterion, self.score, self.matrix):
            plot.moved.connect(session.set_manual)
            plot.released.connect(session.release)
        self.histogram.class_picked.connect(lambda picked: session.change(object_class=picked))
        for sweep in (self.best, self.path, self.score_path):
            sweep.moved.connect(lambda name, value: session.change(True, **{name: value}))
            sweep.released.connect(session.release)

    def set_wide(self, wide: bool) -> None:
        """The small plots go beside the large ones, in place of below them."""
        across, down = QBoxLayout.Direction.LeftToRight, QBoxLayout.Direction.TopToBottom
        self._is_wide = wide
        self._plots.setDirection(across if wide else down)
        self._plots.setSpacing(GAP if wide else 2)
        self._small.setDirection(down if wide else across)

    def resizeEvent(self, event: object) -> None:
        metrics, (digits, lines) = self.fontMetrics(), _SMALL_PLOT
        if self._is_wide:
            room = (self.height() - 2 * metrics.height()) // (lines * metrics.height())
        else:
            room = self.width() // (digits * metrics.horizontalAdvance("0"))
        if (room := max(room, 1)) != self._room:
            self._room = room
            if (analysis := self._session.analysis) is not None and analysis.look.view == "explore":
                self.show_analysis(analysis)

    def show_analysis(self, analysis: Analysis) -> None:
        result, look, settings = analysis.result, analysis.look, analysis.settings
        colour = self._themes.now.hue(settings.method)
        others = [analysis.results[method] for method in look.ticked if method != settings.method]
        titles = {one.method: method_title(REGISTRY[one.method], settings) for one in (result, *others)}
        name = "By hand" if result.manual else as_markup(result.choice.method.name)
        self.histogram.show_result(result, others, look.log, colour, name, marked=analysis.marked, titles=titles)
        self.criterion.show_result(result, others, colour, _axis_name(analysis), analysis.marked, titles)
        self._show_small_plots(analysis, colour)

    def _show_small_plots(self, analysis: Analysis, colour: str) -> None:
        result, metric = analysis.result, analysis.look.metric
        scores = analysis.score_curves if result.classes == 2 and result.object_class is None else None
        # The most telling first, since not all may fit.
        wanted: dict[Plot, object] = {
            self.matrix: analysis.cooccurrence is not None,
            self.score: scores,
            self.score_path: analysis.sweep and scores,
            self.path: analysis.sweep,
            self.best: analysis.sweep,
        }
        shown = [plot for plot, is_wanted in wanted.items() if is_wanted][: self._room]
        self.small_plots.setVisible(bool(shown))
        self._plots.setStretch(1, _MATRIX_ROW if self.matrix in shown else _SMALL_ROW)
        for plot in wanted:
            plot.setVisible(plot in shown)
            if plot not in shown:
                plot.release()
        if self.matrix in shown and analysis.cooccurrence is not None:
            self.matrix.show_matrix(result, analysis.cooccurrence, colour)
        if self.score in shown and scores:
            self.score.show_result(result, scores[metric], METRICS[metric], colour, "")
        self._show_sweeps(analysis, colour, shown)

    def _show_sweeps(self, analysis: Analysis, colour: str, shown: list[Plot]) -> None:
        result, sweep, parameter = analysis.result, analysis.sweep, analysis.result.choice.method.parameter
        if sweep is None or parameter is None:
            return
        value, levels, curve = analysis.settings.arguments[0], list(result.choice.levels), result.choice.curve
        against = f"against {parameter.label}"
        if self.best in shown:
            # An entropy of 0 comes out as rounding error, which the axis would magnify. A plug-in may have any scale.
            least = 0 if result.choice.method.user_criterion else TIE
            optima, here = (np.where(np.abs(one) < least, 0, one) for one in (sweep.best, curve.values[levels[:1]]))
            spans_decades = curve.rank is not None and bool((optima > 0).all())
            now, heading = (value, here), f"{result.choice.method.symbol} {against}"
            self.best.show_sweep(parameter, sweep, optima[:, None], now, colour, heading, log_y=spans_decades)
        if self.path in shown:
            now = (value, result.scale.tops[levels])
            self.path.show_sweep(parameter, sweep, sweep.thresholds, now, colour, f"Threshold {against}")
        if self.score_path in shown and analysis.score_curves is not None:
            metric = METRICS[analysis.look.metric]
            scores = metric.scaled(analysis.score_curves[analysis.look.metric])
            rows = np.where(sweep.levels < 0, np.nan, scores[sweep.levels])
            best, now = metric.best(scores), (value, scores[levels])
            limit = None if best is None else float(scores[best])
            self.score_path.show_sweep(parameter, sweep, rows, now, colour, f"{metric.heading} {against}", limit=limit)


def _axis_name(analysis: Analysis) -> str:
    """Empty where t is simply the image's grey value."""
    settings = analysis.settings
    if settings.local:
        return f"t is the {RULES[settings.local].name} rule's {RULES[settings.local].constant}"
    if settings.ridges:
        return "t is a strength of ridges"
    if settings.local_entropy:
        return "t is a local entropy, in bits"
    if settings.prepares:
        return "t is in the prepared image's units"
    return f"t is on {channel_word(settings.channel)}" if channel_name(analysis) else ""
