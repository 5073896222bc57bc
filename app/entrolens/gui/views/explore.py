"""One method in depth: the images above, the histogram and the criterion below."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout

from entrolens.core.pixels.channels import channel_word
from entrolens.core.pixels.local import RULES
from entrolens.core.scoring.scores import METRICS
from entrolens.gui.canvas.mark_canvas import MarkCanvas
from entrolens.gui.canvas.pictures import veiled, with_marks
from entrolens.gui.canvas.region_canvas import RegionCanvas
from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import (
    DropDown,
    button,
    check_box,
    column,
    holding,
    label,
    row,
    set_checked,
    splitter,
)
from entrolens.gui.kit.wording import as_markup
from entrolens.gui.panels.number_line import NumberLine
from entrolens.gui.plots.cooccurrence_plot import CooccurrencePlot
from entrolens.gui.plots.level_plots import CriterionPlot, HistogramPlot, ScorePlot
from entrolens.gui.plots.parameter_plots import ParameterPlot
from entrolens.gui.plots.plot import Plot
from entrolens.gui.plots.threshold_plot import link
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.session import Session
from entrolens.gui.views.view import (
    ERROR_KEY,
    View,
    channel_name,
    has_own_plane,
    method_title,
    original_of,
    original_title,
    result_pictures,
    shows_errors,
    thresholds_text,
    untouched,
)


class ExploreView(View):
    def __init__(self, session: Session, viewport: Viewport, themes: Themes) -> None:
        super().__init__(session, viewport, themes)
        self.original, self.result = RegionCanvas(viewport, themes, session), MarkCanvas(viewport, themes, session)
        self.plane = MarkCanvas(viewport, themes, session)  # between the two, if the original is shown too
        pictures = {"plane": "Plane", "original": "Original", "both": "Both"}
        self.picture = DropDown("Beside the result", pictures, lambda picture: session.show(picture=picture))
        self.picture.setToolTip("What to show beside the result")
        self.histogram, self.criterion = (
            HistogramPlot(themes, "Histogram"),
            CriterionPlot(themes, "Criterion"),
        )
        self.score, self.matrix = (
            ScorePlot(themes, "Score"),
            CooccurrencePlot(themes, "Co-occurrence matrix", 5),
        )
        self.best, self.path, self.score_path = (
            ParameterPlot(themes, f"{name} against the parameter") for name in ("Optimum", "Threshold", "Score")
        )
        self.value = NumberLine("Threshold", session.set_manual, session.failed.emit)
        self.value.setMaximumWidth(self.fontMetrics().horizontalAdvance("0") * 18)
        self.value.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 9)
        self.value.setToolTip("Type a threshold, or step it with the up and down keys")
        self.automatic = button("Automatic", lambda: session.set_manual(None), "Go back to the method's own threshold")
        self.log = check_box("Log", lambda on: session.show(log=on), "A logarithmic histogram")
        metrics = {name: metric.label for name, metric in METRICS.items()}
        self.score_choice = DropDown("Score", metrics, lambda name: session.show(metric=name))
        self.score_choice.setToolTip("The score to show")
        self._left = column(self.histogram, self.criterion, self.score, spacing=0)
        self._right = column(self.best, self.path, self.score_path, self.matrix, spacing=0)
        self._beside = holding(self._right)
        controls = row(label("Threshold"), self.value, self.automatic, None, self.picture, self.score_choice, self.log)
        controls.setContentsMargins(6, 0, 6, 0)
        curves = row((self._left, 5), (self._beside, 3), spacing=4)
        images, plots = (
            holding(row(self.original, self.plane, self.result, spacing=4)),
            holding(column(controls, (curves, 1), spacing=4)),
        )
        self._plots, self._stacked = plots, 3
        self.setLayout(column(parts := splitter("explore", Qt.Orientation.Vertical, (images, 21), (plots, 20))))
        parts.splitterMoved.connect(self._refit)

        link(self.histogram, self.criterion, self.score)
        for plot in (self.histogram, self.criterion, self.score, self.matrix):
            plot.moved.connect(session.set_manual)
            plot.released.connect(session.release)
        for sweep in (self.best, self.path, self.score_path):
            sweep.moved.connect(lambda name, value: session.change(True, **{name: value}))
            sweep.released.connect(session.release)
        self.value.stepped.connect(self.histogram.step)
        self.original.region_drawn.connect(lambda region: session.change(region=region))

    def resizeEvent(self, event: object) -> None:
        self._refit()

    def _refit(self) -> None:
        """Plots above each other need room. Without it the score moves beside the others, and then they all do."""
        lines = self._plots.height() / self.fontMetrics().height()
        stacked = 1 + (lines > 14) + (lines > 25)
        if stacked != self._stacked:
            self._stacked = stacked
            (self._left if stacked == 3 else self._right).insertWidget(2 if stacked == 3 else 0, self.score)
            self._left.setDirection(
                QBoxLayout.Direction.TopToBottom if stacked > 1 else QBoxLayout.Direction.LeftToRight
            )
            if (analysis := self.session.analysis) is not None and analysis.look.view == "explore":
                self.show_analysis(analysis)

    def show_analysis(self, analysis: Analysis) -> None:
        result, look, settings = analysis.result, analysis.look, analysis.settings
        colour, metric = self.themes.now.hue(settings.method), METRICS[look.metric]
        self._show_images(analysis, colour)
        self.value.show_values(result.thresholds)
        self.automatic.setEnabled(result.manual)
        set_checked(self.log, look.log)
        self.score_choice.value = look.metric
        others = [analysis.results[method] for method in look.ticked if method != settings.method]
        x_label = _axis_name(analysis) if self._stacked > 1 else "threshold t"
        curves = analysis.score_curves if result.classes == 2 else None
        self.histogram.show_result(
            result,
            others,
            look.log,
            colour,
            "t =" if result.manual else as_markup(result.choice.method.name),
            marked=analysis.marked,
        )
        self.criterion.show_result(
            result, others, colour, "" if curves and self._stacked == 3 else x_label, analysis.marked
        )
        for widget in (self.score, self.score_choice):
            widget.setVisible(curves is not None)
        if curves is not None:
            self.score.show_result(
                result, curves[look.metric], metric, colour, x_label if self._stacked == 3 else "threshold t"
            )
        else:
            self.score.release()
        self._show_beside(analysis, colour, curves is not None)

    def _show_images(self, analysis: Analysis, colour: str) -> None:
        result, settings = analysis.result, analysis.settings
        picture = analysis.look.picture if has_own_plane(analysis) else "plane"
        self.picture.setVisible(has_own_plane(analysis))
        self.picture.value = analysis.look.picture
        plane = (with_marks(veiled([original_of(analysis)], result.plane), analysis.marks), original_title(analysis))
        pictures, title = (
            plane if picture == "plane" else (with_marks([untouched(analysis)], analysis.marks), "Original")
        )
        self.original.present(pictures, title, analysis.source.title)
        self.plane.setVisible(picture == "both")
        if picture == "both":
            self.plane.present(*plane)
        else:
            self.plane.release()
        self.original.set_region(settings.region)
        detail, metric = thresholds_text(result.thresholds), METRICS[analysis.look.metric]
        if score := analysis.scores.get(settings.method):
            detail += f" · {metric.label} {metric.text(getattr(score, analysis.look.metric))}"
        key = ERROR_KEY if shows_errors(analysis, result) else ()
        self.result.present(
            with_marks(result_pictures(analysis, result), analysis.marks),
            method_title(analysis, result),
            detail,
            colour,
            key,
        )
        for canvas in (self.original, self.plane):
            canvas.leave_room_for_key(bool(key))

    def _show_beside(self, analysis: Analysis, colour: str, scored: bool) -> None:
        result, sweep, parameter = analysis.result, analysis.sweep, analysis.result.choice.method.parameter
        wanted: dict[Plot, object] = {
            self.score: scored and self._stacked < 3, self.matrix: analysis.cooccurrence is not None,
            self.score_path: sweep and scored, self.path: sweep, self.best: sweep,
        }  # fmt: skip
        shown = [plot for plot, is_wanted in wanted.items() if is_wanted][: self._stacked]
        self._beside.setVisible(bool(shown))
        for plot in (self.best, self.path, self.score_path, self.matrix):
            plot.setVisible(plot in shown)
        if analysis.cooccurrence is not None:
            self.matrix.show_matrix(result, analysis.cooccurrence, colour)
        else:
            self.matrix.release()
        if sweep is None or parameter is None:
            return
        value, levels, curve = (
            analysis.settings.arguments[0],
            list(result.choice.levels),
            result.choice.curve,
        )
        heading = f"{result.choice.method.symbol} at the optimum"
        spans_decades = curve.rank is not None and bool((sweep.best > 0).all())
        now = (value, curve.values[levels[:1]])
        self.best.show_sweep(parameter, sweep, sweep.best[:, None], now, colour, heading, log_y=spans_decades)
        now = (value, result.scale.tops[levels])
        self.path.show_sweep(parameter, sweep, sweep.thresholds, now, colour, "Threshold t", labelled=not scored)
        if scored and analysis.score_curves is not None:
            metric = METRICS[analysis.look.metric]
            scores = metric.scaled(analysis.score_curves[analysis.look.metric])
            rows = np.where(sweep.levels < 0, np.nan, scores[sweep.levels])
            best, now = metric.best(scores), (value, scores[levels])
            limit = None if best is None else float(scores[best])
            self.score_path.show_sweep(parameter, sweep, rows, now, colour, metric.heading, True, limit=limit)


def _axis_name(analysis: Analysis) -> str:
    settings, channel = analysis.settings, channel_name(analysis)
    if settings.local:
        return f"threshold t, which is the rule's {RULES[settings.local].constant}"
    if settings.prepares:
        return "threshold t, in the prepared image's units"
    return f"threshold t, on {channel_word(settings.channel)}" if channel else "threshold t"
