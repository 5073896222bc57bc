import numpy as np
import pytest
from PySide6.QtCore import QObject, QRectF

from entrolens.gui.kit.theme import Themes
from entrolens.gui.plots.axes import ticks_of
from entrolens.gui.plots.plot import Plot
from entrolens.gui.plots.shapes import Backdrop
from tests.gui.user import pixels_of


@pytest.mark.parametrize(
    ("span", "logarithmic", "expected"),
    [
        ((0, 250), False, {"0": 0, "100": 0.4, "200": 0.8}),
        ((250, 0), False, {"0": 1, "100": 0.6, "200": 0.2}),
        ((-20_000, 30_000), False, {"−20k": 0, "0": 0.4, "20k": 0.8}),
        ((-2, 1), True, {"0.01": 0, "0.1": 1 / 3, "1": 2 / 3, "10": 1}),
    ],
)
def test_ticks_are_round_numbers_at_their_places(span, logarithmic, expected):
    assert {text: share for share, text in ticks_of(span, 5, logarithmic)} == pytest.approx(expected)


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
