"""A method's table, cut into quadrants: the co-occurrence matrix, or levels against local means."""

import numpy as np
from PySide6.QtCore import QRectF

from entrolens.core.basics.arrays import Counts
from entrolens.core.masks.result import Result
from entrolens.core.methods.two_dimensional import MEAN_CUT
from entrolens.gui.kit.theme import pen
from entrolens.gui.plots.parameter_plots import colour_map
from entrolens.gui.plots.shapes import Annotation, Backdrop, Corner, Rule
from entrolens.gui.plots.threshold_plot import ThresholdPlot

_QUADRANTS = (
    Corner("<b>A</b>", right=False, bottom=False),
    Corner("<b>B</b>", right=True, bottom=False),
    Corner("<b>C</b>", right=True, bottom=True),
    Corner("<b>D</b>", right=False, bottom=True),
)


class CooccurrencePlot(ThresholdPlot):
    zooms = False

    def show_matrix(self, result: Result, matrix: Counts, colour: str) -> None:
        low, high = self.follow(result)
        self._matrix = matrix
        self._of_means = result.choice.method.table == "means"
        if self.is_new(result.counted, self._of_means):
            shares = np.where(matrix > 0, np.log1p(matrix) / np.log1p(max(matrix.max(), 1)), np.nan)
            first, last = self._whole
            place = QRectF(first, first, last - first, last - first)
            picture = Backdrop(colour_map(shares.T if self._of_means else shares), place)
            self.chart([], (low, high), (high, low), picture=picture)
        annotations: list[Annotation] = [*self.own_rules(colour)]
        if self._of_means:
            cuts = result.choice.curve.terms.get(MEAN_CUT)
            if result.level is not None and cuts is not None and np.isfinite(best := np.take(cuts, result.level)):
                annotations.append(Rule(float(result.scale.edges[int(best) + 1]), pen(colour, 2), horizontal=True))
            self.annotate(annotations, "Levels against local means", "level across, 3 × 3 mean down; log scale")
            return
        if result.cut is not None:
            annotations += [Rule(self.at(result.cut), pen(colour, 2), horizontal=True), *_QUADRANTS]
        self.annotate(annotations, "Co-occurrence matrix", "pixel i down, its neighbour j across; log scale")

    def readout(self, x: float, y: float) -> list[tuple[str, str]]:
        if self.result is None:
            return []
        i, j = np.searchsorted(self.result.scale.edges[1:-1], [y, x])
        if self._of_means:
            return [(f"level {j}, mean {i}: {self._matrix[j, i]:,} pixels", self.theme.text)]
        return [(f"levels i = {i}, j = {j}: {self._matrix[i, j]:,} pairs", self.theme.text)]
