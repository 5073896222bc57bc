"""The histogram, the criterion and the score, each against the threshold."""

from collections.abc import Mapping, Sequence

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent, QPen

from entrolens.core.basics.arrays import Floats
from entrolens.core.basics.memo import Kept
from entrolens.core.histograms.levels import value_text
from entrolens.core.masks.marks import MarkedValues
from entrolens.core.masks.result import Result
from entrolens.core.scoring.scores import Metric
from entrolens.gui.kit.theme import Themes, pen
from entrolens.gui.kit.widgets import figure_text
from entrolens.gui.kit.wording import as_markup
from entrolens.gui.plots.legend import Entry, sample_of
from entrolens.gui.plots.marked import satisfying, under_marks, verdict
from entrolens.gui.plots.peaks import clear_optima
from entrolens.gui.plots.plot import padded_range
from entrolens.gui.plots.shapes import Annotation, Dot, Line, Range, Rule, Strip
from entrolens.gui.plots.threshold_plot import ThresholdPlot

_DEPTH = 10  # how far a plot reaches from the optimum, in distances from it to the curve's median
_BAND_ALPHA = 48  # of 255, so that the bars show through
_SLIP = 3  # pixels that the mouse may move in a click
_CURRENT_WIDTH, _OTHER_WIDTH = 2.4, 1.0  # of curves, in pixels
# What the foot and the top of rescaled curves are called, if all their methods pick alike.
_ENDS = {frozenset({"max"}): ("low", "best"), frozenset({"min"}): ("best", "high")}


def splits_of(result: Result) -> Floats:
    return result.scale.edges[1:-1]


def bars(result: Result, heights: Floats, colour: str) -> Line:
    return Line(result.scale.edges, heights, fill=colour)


class HistogramPlot(ThresholdPlot):
    class_picked = Signal(object)  # of several; None to show all again
    _pressed: QMouseEvent | None = None  # until it is known whether a click or a drag began

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.result is not None and len(self.result.thresholds) > 1 and event.button() == Qt.MouseButton.LeftButton:
            self._pressed = event.clone()
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if (pressed := self._pressed) and (event.position() - pressed.position()).manhattanLength() > _SLIP:
            self._pressed = None
            super().mousePressEvent(pressed)
        super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed is not None and self.result is not None:
            picked = sum(self.at(t) < self.to_data(event.position())[0] for t in self.result.thresholds)
            self.class_picked.emit(None if picked == self.result.object_class else picked)
        self._pressed = None
        super().mouseReleaseEvent(event)

    def show_result(
        self,
        result: Result,
        others: Sequence[Result],
        log: bool,
        colour: str,
        name: str,
        heading: str = "Histogram",
        marked: MarkedValues | None = None,
        titles: Mapping[str, str] | None = None,
    ) -> None:
        """`name` is markup, and goes before the thresholds. `titles` are as for the criterion."""
        x_range, theme = self.follow(result), self.theme
        if self.is_new(result.distribution, log):
            counts = result.distribution.frequencies
            heights = np.log10(np.maximum(counts, 0.5)) if log else counts
            y_range = (np.log10(0.5) if log else 0, max(heights.max(), 1) * 1.08)
            self.chart([bars(result, heights, theme.bars)], x_range, y_range, log_y=log)
        annotations: list[Annotation] = [
            *(Rule(self.at(t), theme.pen(other.method, _OTHER_WIDTH)) for other in others for t in other.thresholds),
            *self.own_rules(colour),
        ]
        if result.object_class is not None and result.thresholds:
            ends = (self._whole[0], *map(self.at, result.thresholds), self._whole[1])
            faint = f"#{_BAND_ALPHA:02x}{colour[1:]}"
            annotations.insert(0, Strip(((ends[result.object_class], ends[result.object_class + 1]),), faint))
        legend = [_naming_thresholds(one, *_names(one, titles), theme.hue(one.method)) for one in others]
        title = _names(result, titles)[0] if titles and not result.manual else name
        legend.append(_naming_thresholds(result, title or "t =", name or "t =", colour, current=True))
        heading += ", smoothed" * result.distribution.smooth
        if marked is not None:
            annotations, heading = (
                [*under_marks(marked, result), *annotations],
                f"<span>{heading}: {verdict(marked, result)}</span>",
            )
        self.annotate(annotations, heading, legend=legend)

    def readout(self, x: float, y: float) -> list[tuple[str, str]]:
        if self.result is None:
            return []
        scale, counts = self.result.scale, self.result.histogram
        level = int(np.searchsorted(scale.edges[1:-1], x))
        where = f"level {level}" if scale.merges_values else f"value {round(x)}"
        named = [(entry.wordings[0], entry.colour) for entry in reversed(self.legend)] if len(self.legend) > 1 else []
        return [(f"{where}: {counts[level]:,} pixels", self.theme.text), *named]


def _names(result: Result, titles: Mapping[str, str] | None) -> tuple[str, str]:
    """The method's name as markup, with its parameter and without."""
    name = result.choice.method.name
    return as_markup((titles or {}).get(result.method, name)), as_markup(name)


def _naming_thresholds(result: Result, title: str, name: str, colour: str, current: bool = False) -> Entry:
    values = ", ".join(map(value_text, result.thresholds)) or "none"
    fullest = f"{title} {values}" if title == name else f"{title}: {values}"
    return Entry((fullest, f"{name} {values}", values), colour, current)


class CriterionPlot(ThresholdPlot):
    def __init__(self, themes: Themes, name: str, axis_digits: int = 6, x_numbers: bool = True) -> None:
        super().__init__(themes, name, axis_digits, x_numbers)
        self._others: Sequence[Result] = ()
        self._beside = Kept[list[Line]]()
        self._dotted: list[int] = []

    def release(self) -> None:
        super().release()
        self._others = ()

    def show_result(
        self,
        result: Result,
        others: Sequence[Result],
        colour: str,
        x_label: str,
        marked: MarkedValues | None = None,
        titles: Mapping[str, str] | None = None,
    ) -> None:
        """`titles` are methods' names with their parameters, as plain text."""
        x_range, theme, choice, splits = self.follow(result), self.theme, result.choice, splits_of(result)
        self._others = others
        if self.is_new(choice, *(other.choice for other in others)):
            beside = self._beside.get((theme, [other.choice for other in others]), lambda: self._lines_of(others))
            span = _telling_range(result)
            rescaled = _rescaled(result, span)
            line = Line(splits, rescaled if others else choice.curve.plotted, pen(colour, _CURRENT_WIDTH))
            self.chart([*beside, line], x_range, padded_range([np.array((0, 1) if others else span)]))
            foot, top = _ENDS.get(frozenset(one.choice.method.picks for one in (result, *others)), ("low", "high"))
            self.y_names = ((0, foot), (1, top)) if others else ()
            self._dotted = clear_optima(choice, rescaled)
        current = [result.scale.split_nearest(value) for value in result.thresholds]
        self.optima = [
            Dot(splits[t], self.lines[-1].y[t], colour, filled=t in current, radius=5 if t in choice.levels else 3.5)
            for t in reversed(dict.fromkeys([*self._dotted, *(t for t in current if t in choice.optima)]))
        ]
        annotations: list[Annotation] = [
            *(satisfying(marked, result) if marked else ()),
            *self.own_rules(colour),
            *self.optima,
        ]
        if choice.curve.guide is not None and not others:
            annotations.insert(0, Rule(choice.curve.guide, pen(theme.muted, 1, (4, 3)), horizontal=True))
        legend = [_naming_curve(one, theme.pen(one.method), titles) for one in others]
        form = " in Rényi's form" * (choice.curve.is_squeezed and not others)  # the axis shows its values
        legend.append(_naming_curve(result, pen(colour), titles, form, current=True))
        self.annotate(annotations, "Criterion against t", x_label, legend)

    def readout(self, x: float, y: float) -> list[tuple[str, str]]:
        if self.result is None:
            return []
        threshold = self._threshold_at(x)
        rows = [(f"t = {value_text(threshold)}", self.theme.text)]
        for one in (self.result, *self._others):
            value = one.choice.curve.values[one.scale.split_nearest(threshold)]
            rows.append((f"{as_markup(one.choice.method.name)}: {figure_text(value, 7)}", self.theme.hue(one.method)))
        return rows

    def _lines_of(self, others: Sequence[Result]) -> list[Line]:
        return [
            Line(splits_of(one), _rescaled(one, _telling_range(one)), self.theme.pen(one.method, _OTHER_WIDTH))
            for one in others
        ]


def _naming_curve(
    result: Result, stroke: QPen, titles: Mapping[str, str] | None, form: str = "", current: bool = False
) -> Entry:
    symbol, (title, name) = f"{sample_of(stroke)} {result.choice.method.symbol}", _names(result, titles)
    symbol += form
    joint = ", " if form else " "
    return Entry((symbol + joint + title, symbol + joint + name, symbol), stroke.color().name(), current)


def _telling_range(result: Result) -> Range:
    """The values to show. A curve's ends may fall so far that, with them in view, its optimum is a flat line."""
    values = result.choice.curve.plotted
    values = np.sort(values[np.isfinite(values)])
    if not values.size:
        return 0.0, 1.0
    low, middle, high = values[[0, len(values) // 2, -1]].tolist()
    if result.choice.method.picks == "max" and middle < high:
        low = max(low, high - _DEPTH * (high - middle))
    elif result.choice.method.picks == "min" and middle > low:
        high = min(high, low + _DEPTH * (middle - low))
    return low, high


def _rescaled(result: Result, span: Range) -> Floats:
    low, high = span
    if low == high:  # every t is as good as the best
        return result.choice.curve.plotted - low + (result.choice.method.picks == "max")
    return (result.choice.curve.plotted - low) / (high - low)


class ScorePlot(ThresholdPlot):
    def show_result(self, result: Result, curve: Floats, metric: Metric, colour: str, x_label: str) -> None:
        x_range, theme, splits = self.follow(result), self.theme, splits_of(result)
        self._curve, self._metric = curve, metric
        shown = metric.scaled(curve)
        if self.is_new(result.counted, id(curve)):
            self.chart([Line(splits, shown, pen(theme.text, 1.6))], x_range)
        annotations: list[Annotation] = [*self.own_rules(colour)]
        self.optima, legend = [], []
        if (best := metric.best(curve)) is not None:
            score, where = metric.text(curve[best]), value_text(result.scale.threshold(best))
            legend = [Entry((f"○ best {score} at {where}", f"○ {score} at {where}"), theme.muted)]
            height = min(shown[best], self.y_range[1])  # a perfect PSNR is infinite
            self.optima = [Dot(splits[best], height, theme.text, filled=False)]
        cleaned = ", before cleaning" if result.cleaned else ""
        self.annotate([*annotations, *self.optima], metric.heading + cleaned, x_label, legend)

    def readout(self, x: float, y: float) -> list[tuple[str, str]]:
        if self.result is None:
            return []
        threshold = self._threshold_at(x)
        score = self._metric.text(self._curve[self.result.scale.split_nearest(threshold)])
        return [(f"t = {value_text(threshold)}: {score}", self.theme.text)]
