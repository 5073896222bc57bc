"""What a formula sees at the current t."""

import numpy as np

from entrolens.core.choosing.method import Sketch
from entrolens.core.masks.result import Result
from entrolens.gui.kit.theme import pen
from entrolens.gui.plots.level_plots import bars, splits_of
from entrolens.gui.plots.plot import Plot, padded_range
from entrolens.gui.plots.shapes import Line, Rule

_DASHES = ((), (5, 2), (1.5, 1.5), (3, 3))


class SketchPlot(Plot):
    def show_sketch(self, sketch: Sketch, result: Result) -> None:
        theme, edges, own = self.theme, result.scale.edges, self.theme.hue(result.method)
        if self.is_new(result.choice, sketch.title, result.level if sketch.follows_t else None):
            spare = [hue for hue in (theme.hues[0], theme.hues[5], theme.hues[1], theme.hues[3]) if hue != own]
            lines = [bars(result, result.distribution.p, theme.bars)] if sketch.with_histogram else []
            for (name, y), hue, dashes in zip(sketch.lines.items(), [own, *spare], _DASHES, strict=False):
                x = splits_of(result) if len(y) == len(edges) - 2 else edges[:-1] / 2 + edges[1:] / 2
                width = 1 if dashes and not sketch.follows_t else 1.6  # parts are lighter than their sum
                lines.append(Line(x if sketch.x is None else sketch.x, y, pen(hue, width, dashes), name))
            y_range = padded_range([line.y for line in lines])
            if sketch.with_histogram:  # a fit far taller than the histogram must not flatten it
                y_range = (0, min(y_range[1], 2.5 * result.distribution.p.max()))
            ends = (result.counted.narrow_span or edges) if sketch.x is None else sketch.x
            self.chart(lines, (ends[0], ends[-1]), y_range)
        at_t = sketch.x is None and result.level is not None
        annotations = [Rule(float(np.take(splits_of(result), result.level or 0)), pen(theme.text, 1.2))] if at_t else []
        self.annotate(annotations, sketch.title)
