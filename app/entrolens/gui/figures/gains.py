"""The logarithmic and the exponential gain, and the entropy of a two-level source under each."""

import numpy as np
from PySide6.QtWidgets import QWidget

from entrolens.core.teaching.gains import GAINS, two_level_entropy
from entrolens.gui.export.exporting import Exporter
from entrolens.gui.figures.dialog import FigureDialog
from entrolens.gui.kit.theme import Themes, pen
from entrolens.gui.kit.widgets import holding, row
from entrolens.gui.plots.plot import Plot
from entrolens.gui.plots.shapes import Line
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.session import Session

_ABOUT = (
    "The gain is the information in one pixel, whose level has the share p. Shannon's grows without limit as p falls. "
    "That of Pal and Pal (1989) stays between 1 and e. Entropy is the mean gain. "
    "For two levels, both entropies are greatest at p = ½."
)
_SHARES = np.linspace(0, 1, 1001)


class _GainPlot(Plot):
    def readout(self, x: float, y: float) -> list[tuple[str, str]]:
        at = int(np.abs(_SHARES - x).argmin())
        rows = [(f"{line.name}: {line.y[at]:.3f}", line.pen.color().name()) for line in self.lines if line.pen]
        return [(f"p = {_SHARES[at]:.3f}", self.theme.text), *rows]


class GainsDialog(FigureDialog):
    def __init__(self, parent: QWidget, session: Session, themes: Themes, exporter: Exporter) -> None:
        super().__init__(parent, session, themes, exporter)
        self.gains, self.entropies = _GainPlot(themes, "The gains", 4), _GainPlot(themes, "Their entropies", 4)
        body = holding(row(self.gains, self.entropies))
        self.lay_out("The two gains", _ABOUT, body, lambda shown: exporter.save_figure(shown, body, "gains"))
        self.fit(115, 28)

    def follow(self, analysis: Analysis) -> None:
        hues = self.themes.now.hues
        pens = dict(zip(GAINS, (pen(hues[0], 2), pen(hues[5], 2, (4, 2))), strict=True))
        gains = [Line(_SHARES, gain(_SHARES), pens[name], name) for name, gain in GAINS.items()]
        entropies = [Line(_SHARES, two_level_entropy(gain, _SHARES), pens[name], name) for name, gain in GAINS.items()]
        self.gains.chart(gains, (0, 1), (0, 6))
        self.gains.annotate([], "The gain", "a level's share p")
        self.entropies.chart(entropies, (0, 1), (0, 1.8))
        self.entropies.annotate([], "Entropy of two levels", "the first level's share p")
