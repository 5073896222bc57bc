"""The histogram, the criterion and the score, each against the threshold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from entrolens.core.basics.arrays import Floats
from entrolens.core.basics.memo import Kept
from entrolens.core.histograms.levels import value_text
from entrolens.core.masks.marks import MarkedValues
from entrolens.core.masks.result import Result
from entrolens.core.scoring.scores import Metric
from entrolens.gui.kit.theme import Themes, pen
from entrolens.gui.kit.widgets import figure_text
from entrolens.gui.kit.wording import as_markup
from entrolens.gui.plots.marked import satisfying, under_marks, verdict
from entrolens.gui.plots.plot import padded_range
from entrolens.gui.plots.shapes import Annotation, Dot, Line, Rule
from entrolens.gui.plots.threshold_plot import ThresholdPlot

_MOST_OPTIMA = 24
_DEPTH = 10  # how far a plot reaches from the optimum, in distances from it to the curve's median


def splits_of(result: Result) -> Floats:
    return result.scale.edges[1:-1]


def bars(result: Result, heights: Floats, colour: str) -> Line:
    return Line(result.scale.edges, heights, fill=colour)


class HistogramPlot(ThresholdPlot):
    def show_result(
        self,
        result: Result,
        others: Sequence[Result],
        log: bool,
        colour: str,
        name: str,
        heading: str = "Pixels",
        marked: MarkedValues | None = None,
    ) -> None:
        x_range, theme = self.follow(result), self.theme
        if self.is_new(result.distribution, log):
            counts = result.distribution.frequencies
            heights = np.log10(np.maximum(counts, 0.5)) if log else counts
            y_range = (np.log10(0.5) if log else 0, max(heights.max(), 1) * 1.08)
            self.chart([bars(result, heights, theme.bars)], x_range, y_range, log_y=log)
        annotations: list[Annotation] = [
            Rule(self.at(value), theme.pen(other.method), f"{as_markup(other.choice.method.name)} {value_text(value)}")
            for other in others
            for value in other.thresholds
        ]
        for rule, value in zip(self.own_rules(colour, handle=True), result.thresholds, strict=True):
            shown = value_text(value) if len(result.thresholds) > 1 else f"{name} {value_text(value)}"
            annotations.append(replace(rule, label=f"<b>{shown.strip()}</b>"))
        heading += ", smoothed" * result.distribution.smooth
        if marked is not None:
            annotations, heading = (
                [*under_marks(marked, result), *annotations],
                f"<span>{heading}: {verdict(marked, result)}</span>",
            )
        self.annotate(annotations, heading)

    def readout(self, x: float, y: float) -> list[tuple[str, str]]:
        if self.result is None:
            return []
        scale, counts = self.result.scale, self.result.histogram
        level = int(np.searchsorted(scale.edges[1:-1], x))
        where = f"level {level}" if scale.merges_values else f"value {round(x)}"
        return [(f"{where}: {counts[level]:,} pixels", self.theme.text)]


class CriterionPlot(ThresholdPlot):
    def __init__(self, themes: Themes, name: str, axis_digits: int = 6) -> None:
        super().__init__(themes, name, axis_digits)
        self._others: Sequence[Result] = ()
        self._beside = Kept[list[Line]]()

    def release(self) -> None:
        super().release()
        self._others = ()

    def show_result(
        self, result: Result, others: Sequence[Result], colour: str, x_label: str, marked: MarkedValues | None = None
    ) -> None:
        x_range, theme, choice = self.follow(result), self.theme, result.choice
        self._others = others
        own = _comparable(result) if others else choice.curve.plotted
        if self.is_new(choice, *(other.choice for other in others)):
            beside = self._beside.get((theme, [other.choice for other in others]), lambda: self._lines_of(others))
            line = Line(splits_of(result), own, pen(colour, 2.2), result.choice.method.symbol if others else "")
            self.chart([*beside, line], x_range, padded_range([np.array((0, 1) if others else _telling_range(result))]))
        splits = splits_of(result)
        optima = np.array(choice.optima, int)
        best = optima[np.argsort(-choice.merit[optima], kind="stable")[:_MOST_OPTIMA]].tolist()
        current = [result.scale.split_nearest(value) for value in result.thresholds]
        self.optima = [
            Dot(splits[t], own[t], colour, filled=t in current, radius=5 if t in choice.levels else 3)
            for t in reversed(dict.fromkeys([*choice.levels, *best]))
        ]
        annotations: list[Annotation] = [
            *(satisfying(marked, result) if marked else ()),
            *self.own_rules(colour),
            *self.optima,
        ]
        if choice.curve.guide is not None and not others:
            annotations.insert(0, Rule(choice.curve.guide, pen(theme.muted, 1, (4, 3)), horizontal=True))
        symbol = result.choice.method.symbol
        heading = (
            "Criteria, rescaled" if others else f"{symbol} in Rényi's form" if choice.curve.is_squeezed else symbol
        )
        self.annotate(annotations, heading, x_label)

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
            Line(splits_of(one), _comparable(one), self.theme.pen(one.method, 1), one.choice.method.symbol, still=True)
            for one in others
        ]


def _telling_range(result: Result) -> tuple[float, float]:
    """The values to show. A curve's ends may fall so far that, with them in view, its optimum is a flat line."""
    values = result.choice.curve.plotted
    values = values[np.isfinite(values)]
    if not values.size:
        return 0.0, 1.0
    low, middle, high = float(values.min()), float(np.median(values)), float(values.max())
    if result.choice.method.picks == "max" and middle < high:
        low = max(low, high - _DEPTH * (high - middle))
    elif result.choice.method.picks == "min" and middle > low:
        high = min(high, low + _DEPTH * (middle - low))
    return low, high


def _comparable(result: Result) -> Floats:
    low, high = _telling_range(result)
    return (result.choice.curve.plotted - low) / (high - low or 1)


class ScorePlot(ThresholdPlot):
    def show_result(self, result: Result, curve: Floats, metric: Metric, colour: str, x_label: str) -> None:
        x_range, theme, splits = self.follow(result), self.theme, splits_of(result)
        self._curve, self._metric = curve, metric
        shown = metric.scaled(curve)
        if self.is_new(result.counted, id(curve)):
            self.chart([Line(splits, shown, pen(theme.text, 1.6))], x_range)
        annotations: list[Annotation] = [*self.own_rules(colour)]
        self.optima = []
        if (best := metric.best(curve)) is not None:
            words = f"best {metric.text(curve[best])} at {value_text(result.scale.threshold(best))}"
            height = min(shown[best], self.y_range[1])  # a perfect PSNR is infinite
            self.optima = [Dot(splits[best], height, theme.text, filled=False, label=words)]
        cleaned = ", before cleaning" if result.cleaned else ""
        self.annotate([*annotations, *self.optima], metric.heading + cleaned, x_label)

    def readout(self, x: float, y: float) -> list[tuple[str, str]]:
        if self.result is None:
            return []
        threshold = self._threshold_at(x)
        score = self._metric.text(self._curve[self.result.scale.split_nearest(threshold)])
        return [(f"t = {value_text(threshold)}: {score}", self.theme.text)]
