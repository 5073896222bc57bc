import itertools
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QObject, QPoint, QRectF, Qt
from PySide6.QtGui import QFontMetrics, QWheelEvent
from PySide6.QtWidgets import QApplication, QWidget

import entrolens
from entrolens.core.methods import REGISTRY
from entrolens.gui.export.figure import encode_figure
from entrolens.gui.kit.theme import LIGHT, Themes, pen
from entrolens.gui.kit.widgets import column
from entrolens.gui.plots.axis import Axis
from entrolens.gui.plots.chart import Chart
from entrolens.gui.plots.cooccurrence_plot import CooccurrencePlot
from entrolens.gui.plots.items import BoxedLabel, CurveItem, Label
from entrolens.gui.plots.level_plots import CriterionPlot, HistogramPlot
from entrolens.gui.plots.plot import Plot
from entrolens.gui.plots.shapes import Backdrop, Line
from entrolens.gui.plots.threshold_plot import link
from tests.gui.user import pixels_of, rgb

TITLES = {"tsallis": "Tsallis q = 0.8"}
FEW = ("tsallis", "kapur", "pal-conditional", "otsu")


@pytest.mark.parametrize(
    ("span", "logarithmic", "expected"),
    [
        ((0, 250), False, {"0": 0, "100": 100, "200": 200}),
        ((250, 0), False, {"0": 0, "100": 100, "200": 200}),
        ((-20_000, 30_000), False, {"−20k": -20_000, "0": 0, "20k": 20_000}),
        ((-0.31, 0.05), False, {"−0.3": -0.3, "−0.2": -0.2, "−0.1": -0.1, "0": 0}),
        ((2.685, 2.715), False, {"2.69": 2.69, "2.70": 2.7, "2.71": 2.71}),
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


class Stacked(QWidget):
    """A histogram above a criterion, as in Explore."""

    def __init__(self):
        super().__init__()
        self.themes = Themes(self)
        self.histogram = HistogramPlot(self.themes, "Histogram", 5, x_numbers=False)
        self.criterion = CriterionPlot(self.themes, "Criterion")
        link(self.histogram, self.criterion)
        self.setLayout(column((self.histogram, 135), (self.criterion, 245), spacing=0))
        self.resize(480, 380)

    def present(self, image, methods, **settings):
        result, *others = (entrolens.threshold(image, method, **settings)._found for method in methods)
        colour = self.themes.now.hue(result.method)
        self.histogram.show_result(result, others, False, colour, result.choice.method.name, titles=TITLES)
        self.criterion.show_result(result, others, colour, "threshold t", titles=TITLES)
        return result


@pytest.fixture
def stacked(qtbot):
    qtbot.addWidget(made := Stacked())
    made.show()
    return made


def items_of(plot, kind):
    plot.grab()
    return [item for item in plot.findChild(Chart).scene().items() if type(item) is kind and item.isVisible()]


def words_on(plot):
    return " ".join(label.toPlainText() for label in items_of(plot, Label))


def scroll(plot, point, notches):
    """Returns whether the plot took the event."""
    keys = (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False)
    event = QWheelEvent(point, point, QPoint(), QPoint(0, 120 * notches), *keys)
    QApplication.sendEvent(plot, event)
    return event.isAccepted()


@pytest.mark.parametrize(
    ("methods", "thresholds"),
    [(FEW, 1), (("tsallis", *(one for one in REGISTRY if one != "tsallis")), 1), (("tsallis", "kapur", "otsu"), 8)],
)
def test_labels_never_overlap_each_other_or_the_data(stacked, camera, methods, thresholds):
    result = stacked.present(camera, methods, thresholds=thresholds)
    for width, plot in itertools.product(range(300, 900, 23), (stacked.histogram, stacked.criterion)):
        stacked.resize(width, 380)
        boxes = [label.sceneBoundingRect() for label in items_of(plot, Label)]
        assert len(boxes) >= 2 and all(QRectF(plot.rect()).contains(box) for box in boxes)
        assert not any(one.intersects(other) for one, other in itertools.combinations([*boxes, plot.area], 2))
        assert ", ".join(map(str, result.thresholds)) in words_on(stacked.histogram)


def test_the_legend_shortens_by_steps(stacked, camera):
    stacked.present(camera, FEW)
    stacked.resize(900, 380)
    assert "Sq Tsallis q = 0.8" in words_on(stacked.criterion) and "Otsu" in words_on(stacked.criterion)
    stacked.resize(400, 380)
    assert "σB2" in words_on(stacked.criterion) and "Otsu" not in words_on(stacked.criterion)
    stacked.resize(220, 380)
    assert "Sq" in words_on(stacked.criterion) and "+3" in words_on(stacked.criterion)


def test_a_figure_gives_q_where_the_screen_has_no_room(stacked, camera):
    stacked.present(camera, FEW)
    stacked.resize(330, 380)
    assert "0.8" not in words_on(stacked.histogram) + words_on(stacked.criterion)
    before = pixels_of(stacked)
    svg = encode_figure(stacked, Path("figure.svg")).decode()
    assert svg.count("q = 0.8") == 2 and "<image" not in svg
    assert np.array_equal(pixels_of(stacked), before)


def test_an_svg_has_ordinary_pens_and_clips_no_dot_or_number(stacked, camera):
    stacked.present(camera, FEW)
    root = ElementTree.fromstring(encode_figure(stacked, Path("figure.svg")))
    for group in root.findall(".//{*}g[@stroke]"):
        assert group.get("stroke") == "none" or all(one.get("vector-effect") != "non-scaling-stroke" for one in group)
    clipped = {one for group in root.findall(".//{*}g[@clip-path]") for one in group.iter()}
    dots, numbers = root.findall(".//{*}circle"), [one for one in root.findall(".//{*}text") if one.text == "100"]
    assert len(dots) == len(stacked.criterion.optima) and numbers and clipped.isdisjoint([*dots, *numbers])


@pytest.mark.parametrize("method", ["pal-conditional", "kapur", "kittler"])
def test_only_a_few_peaks_get_a_dot(stacked, camera, method):
    result = stacked.present(camera, [method])
    dotted = [dot.x - 0.5 for dot in stacked.criterion.optima]
    assert result.thresholds[0] in dotted and len(dotted) <= 4 and set(dotted) <= set(result.choice.optima)


def test_page_up_reaches_the_optima_without_a_dot(stacked, camera, qtbot):
    result, asked = stacked.present(camera, ["pal-conditional"]), []
    stacked.criterion.moved.connect(lambda values, _: asked.extend(values))
    later = [t for t in result.choice.optima if t > result.thresholds[0]]
    for _ in later:
        qtbot.keyClick(stacked.criterion, Qt.Key.Key_PageUp)
    assert asked == later and len(later) > len(stacked.criterion.optima)


@pytest.mark.parametrize(
    ("methods", "ends"),
    [
        (("kapur", "otsu"), ["low", "best"]),
        (("kittler", "huang"), ["best", "high"]),
        (("kapur", "kittler"), ["low", "high"]),
        (("kapur", "triangle"), ["low", "high"]),
        (("kapur",), []),
    ],
)
def test_an_end_is_called_best_only_if_it_is_for_every_curve(stacked, camera, methods, ends):
    stacked.present(camera, methods)
    assert [name for _, name in stacked.criterion.y_names] == ends


def test_linked_plots_share_their_edges_and_their_zoom(stacked, camera):
    stacked.present(camera, FEW)
    above, below = stacked.histogram, stacked.criterion
    assert (above.area.left(), above.area.right()) == (below.area.left(), below.area.right())
    assert below.area.height() >= 190 and above.height() - above.area.bottom() < 10
    point = below.to_widget(100, 0.5)
    assert scroll(below, point, 5)
    assert above.x_range == below.x_range and np.ptp(above.x_range) < 100
    assert below.to_data(point)[0] == pytest.approx(100)
    rule = above.to_widget(137.5, above.y_range[1] * 0.9).toPoint()
    assert tuple(pixels_of(above)[rule.y(), rule.x()]) == rgb(stacked.themes.now.hue("tsallis"))


def test_the_matrix_names_only_quadrants_that_have_room_and_leaves_the_wheel_alone(stacked, camera, qtbot):
    qtbot.addWidget(plot := CooccurrencePlot(stacked.themes, "Matrix"))
    plot.resize(240, 160)
    for t, expected in ((128, "ABCD"), (5, "C"), (250, "A")):
        plot.show_matrix(entrolens.threshold(camera, "pal-local", manual=t)._found, np.ones((256, 256), int), "red")
        assert "".join(sorted(label.toPlainText() for label in items_of(plot, BoxedLabel))) == expected
    assert not scroll(plot, plot.area.center(), 1)


def test_the_matrix_of_a_dim_image_lies_at_its_values(stacked, camera, qtbot):
    qtbot.addWidget(plot := CooccurrencePlot(stacked.themes, "Matrix"))
    plot.resize(300, 300)
    matrix = np.zeros((256, 256), int)
    matrix[8, 24] = 1
    plot.show_matrix(entrolens.threshold(camera // 8, "pal-local")._found, matrix, "red")
    cell = plot.to_widget(24, 8).toPoint()
    assert plot.x_range == (-0.5, 31.5) and tuple(pixels_of(plot)[cell.y(), cell.x()]) == rgb("#fde725")


@pytest.mark.parametrize("span", [(-1e308, 1e308), (2.0**62, 2.0**62 + 2**40), (0, 1e-280)])
def test_a_line_is_drawn_at_any_magnitude(stacked, qtbot, span):
    qtbot.addWidget(plot := Plot(stacked.themes, "odd"))
    plot.resize(300, 200)
    plot.chart([Line(np.array(span), np.array(span), pen("#ff0000", 5))], span, span)
    middle = plot.area.center().toPoint()
    assert tuple(pixels_of(plot)[middle.y(), middle.x()]) == (255, 0, 0)


def test_a_peak_among_many_levels_and_gaps_is_kept(stacked, qtbot):
    qtbot.addWidget(plot := Plot(stacked.themes, "dense"))
    plot.resize(300, 200)
    y = np.zeros(65_536)
    y[::2], y[30_001] = np.nan, 1
    plot.chart([Line(np.arange(len(y)), y, pen("red"))], (0, len(y)), (0, 1))
    (curve,) = items_of(plot, CurveItem)
    assert len(curve.yData) < 1000 and np.nanmax(curve.yData) == 1


def test_larger_type_thickens_lines(stacked, camera):
    stacked.present(camera, ["kapur"])

    def sizes():
        (curve,), label = items_of(stacked.criterion, CurveItem), items_of(stacked.criterion, Label)[0]
        return np.array([curve.opts["pen"].widthF(), label.boundingRect().height()])

    before = sizes()
    stacked.setStyleSheet(f"* {{ font-size: {1.5 * stacked.font().pointSizeF()}pt; }}")
    assert (sizes() > 1.3 * before).all()


def test_a_plot_is_built_at_first_use_and_leaves_input_to_the_window(stacked, camera):
    assert not stacked.findChildren(Chart)
    stacked.present(camera, FEW)
    assert len(stacked.findChildren(Chart)) == 2
    assert stacked.childAt(stacked.criterion.geometry().center()) is stacked.criterion
    assert not stacked.criterion.acceptDrops()


def test_a_level_curve_lies_at_best(stacked):
    stacked.present(np.array([[100, 220]], np.uint8), ["otsu", "kapur"])
    best = {name: height for height, name in stacked.criterion.y_names}["best"]
    assert {dot.y for dot in stacked.criterion.optima} == {best}
