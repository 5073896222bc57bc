import numpy as np
import pytest
from PySide6.QtCore import QObject, QRectF
from PySide6.QtGui import QFontMetrics

from entrolens.gui.kit.theme import LIGHT, Themes
from entrolens.gui.plots.axis import Axis
from entrolens.gui.plots.plot import Plot
from entrolens.gui.plots.shapes import Backdrop
from tests.gui.user import pixels_of


@pytest.mark.parametrize(
    ("span", "logarithmic", "expected"),
    [
        ((0, 250), False, {"0": 0, "100": 100, "200": 200}),
        ((250, 0), False, {"0": 0, "100": 100, "200": 200}),
        ((-20_000, 30_000), False, {"−20k": -20_000, "0": 0, "20k": 20_000}),
        ((-0.31, 0.05), False, {"−0.3": -0.3, "−0.2": -0.2, "−0.1": -0.1, "0": 0}),
        ((-2, 1), True, {"0.01": -2, "0.1": -1, "1": 0, "10": 1}),
        ((3, 5), True, {"1000": 3, "10⁴": 4, "10⁵": 5}),
    ],
)
def test_ticks_are_round_numbers_at_their_places(qapp, span, logarithmic, expected):
    axis = Axis("left")
    axis.restyle(LIGHT, qapp.font())
    axis.logarithmic = logarithmic
    ((spacing, values),) = axis.tickValues(*span, 8 * QFontMetrics(qapp.font()).height())
    assert dict(zip(axis.tickStrings(values, 1, spacing), values, strict=True)) == pytest.approx(expected)


@pytest.mark.parametrize("y_range", [(0, 40), (40, 0)])
def test_a_backdrop_lies_where_the_axes_say(qtbot, y_range):
    colours = np.uint8([[[255, 0, 0, 255], [0, 255, 0, 255]], [[0, 0, 255, 255], [0, 0, 0, 255]]])
    owner = QObject()
    plot = Plot(Themes(owner), "backdrop")
    qtbot.addWidget(plot)
    plot.resize(300, 200)
    plot.chart([], (0, 4), y_range, picture=Backdrop(colours, QRectF(1, 20, 2, 20)))
    screen = pixels_of(plot)

    def at(x, y):
        point = plot.to_widget(x, y).toPoint()
        return screen[point.y(), point.x()].tolist()

    assert [[at(x, y) for x in (1.1, 2.9)] for y in (21, 39)] == colours[..., :3].tolist()
    assert at(0.9, 21) == at(3.1, 39) == at(2, 19) != at(1.1, 21)
