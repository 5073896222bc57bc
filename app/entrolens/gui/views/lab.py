"""Scenes with a known true mask, and each method's error as one of their parameters is swept."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QGridLayout, QWidget

from entrolens.core.basics.arrays import Floats
from entrolens.core.methods import REGISTRY
from entrolens.core.scoring.scores import METRICS
from entrolens.core.settings import Settings
from entrolens.core.teaching.lab import MODELS, Scene, sweep
from entrolens.gui.canvas.canvas import Canvas
from entrolens.gui.canvas.pictures import veiled
from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.kit.theme import Themes, pen
from entrolens.gui.kit.widgets import (
    GAP,
    DropDown,
    card,
    check_box,
    column,
    figure_text,
    holding,
    label,
    row,
    scrolling,
    set_checked,
    splitter,
)
from entrolens.gui.kit.wording import as_markup
from entrolens.gui.panels.picture_bar import display_tabs
from entrolens.gui.panels.slider import ParameterSlider
from entrolens.gui.plots.level_plots import HistogramPlot
from entrolens.gui.plots.plot import Plot
from entrolens.gui.plots.shapes import Line, Rule
from entrolens.gui.state.analysis import Analysis, drawn_methods
from entrolens.gui.state.look import TILE_STYLES
from entrolens.gui.state.session import Session
from entrolens.gui.state.worker import AFTER_THE_FRAME
from entrolens.gui.views.framing import MARGIN, BarredView, headed_card
from entrolens.gui.views.view import (
    ERROR_KEY,
    original_of,
    original_title,
    result_pictures,
    result_title,
    shows_errors,
)

_FORM_WIDTH = 29  # digits that a label, a short slider and its number need


class SweepPlot(Plot):
    def readout(self, x: float, y: float) -> list[tuple[str, str]]:
        if not self.lines:
            return []
        index = int(np.abs(self.lines[0].x - x).argmin())
        rows = [
            (f"{line.name}: {figure_text(line.y[index], 3)}", line.pen.color().name())
            for line in self.lines
            if line.pen
        ]
        return [(f"{self.x_label} = {self.lines[0].x[index]:.3g}", self.theme.text), *rows]


def _after_the_frame(work: Callable[[], object]) -> Iterator[object]:
    yield AFTER_THE_FRAME
    yield work()


class LabView(BarredView):
    def __init__(self, session: Session, viewport: Viewport, themes: Themes) -> None:
        super().__init__(session, viewport, themes)
        self._worker = session.workers.add("sweep")
        self._asked: tuple[Scene, str, list[str], Settings, str] | None = None
        self.found: tuple[Floats, Mapping[str, Floats]] | None = None
        titles = {name: model.title for name, model in MODELS.items()}
        self.tabs = display_tabs(session, "tiles", TILE_STYLES)
        self.model = DropDown(
            "Scene", titles, lambda name: session.set_scene(Scene.of(name)), "A made-up image whose true mask is known"
        )
        self.everywhere = check_box(
            "Use in the other views",
            lambda on: session.set_scene(session.scene, on),
            "Use this scene in the other views, in place of your image",
        )
        self.shuffle = check_box(
            "Shuffle pixels", lambda on: session.show(shuffled=on), "The same histogram, another picture"
        )
        self._about, self._forms = label(muted=True, wrap=True), dict[str, QWidget]()
        self.sliders = {name: self._add_form(name) for name in MODELS}
        self.scene, self.result = Canvas(viewport, themes), Canvas(viewport, themes)
        self.histogram, self.plot = HistogramPlot(themes, "Histogram", 5), SweepPlot(themes, "Sweep")
        self.swept = DropDown(
            "Swept parameter",
            {},
            lambda _: self._sweep_again(),
            "The quantity to vary. The other sliders keep their values.",
        )
        self.swept.setSizeAdjustPolicy(DropDown.SizeAdjustPolicy.AdjustToContents)
        heading = row(label("Scene", bold=True), (self.model, 1))
        form = column(
            heading, self._about, *self._forms.values(), self.shuffle, self.everywhere, None, margin=3, spacing=GAP
        )
        controls = card(column(scrolling(holding(form)), margin=MARGIN))
        controls.setMinimumWidth(_FORM_WIDTH * self.fontMetrics().horizontalAdvance("0"))
        pictures = headed_card(row(self.tabs, None), row(self.scene, self.result, spacing=4))
        sweeping = row(label("Sweep", bold=True), self.swept, None)
        sweeping.setContentsMargins(3, 0, 0, 0)
        plots = card(row((self.histogram, 2), (column(sweeping, (self.plot, 1), spacing=2), 3), margin=MARGIN))
        shown = splitter("lab", Qt.Orientation.Vertical, (pictures, 6), (plots, 5))
        self._parts = row((controls, 3), (shown, 7), spacing=GAP)
        self.setLayout(self._parts)
        self.notice_place = pictures
        self.histogram.moved.connect(self._set_manual)
        self.histogram.released.connect(session.release)
        session.edited.connect(self._follow)
        session.methods_changed.connect(self.release)
        self._worker.busy_changed.connect(self._draw_sweep)

    def show_analysis(self, analysis: Analysis) -> None:
        result, look = analysis.result, analysis.look
        colour, name = self.themes.now.hue(result.method), MODELS[self.session.scene.model].metric
        self.scene.present(veiled([original_of(analysis)], result.plane), original_title(analysis, "Scene"))
        score = METRICS[name].text(getattr(analysis.scores[result.method], name))
        key = ERROR_KEY if shows_errors(analysis, result) else ()
        self.result.present(result_pictures(analysis, result), result_title(analysis, result), "", colour, key)
        self.scene.leave_room_for_key(bool(key))
        heading = f"Histogram · {METRICS[name].heading} {score}"
        self.histogram.show_result(result, (), look.log, colour, "", heading)
        self._sweep_again()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """In a narrow view the scene's controls go above the rest."""
        super().resizeEvent(event)
        beside, above = QBoxLayout.Direction.LeftToRight, QBoxLayout.Direction.TopToBottom
        self._parts.setDirection(beside if self.bar_is_wide else above)

    def release(self) -> None:
        super().release()
        self._asked = None
        self._worker.cancel()

    def _add_form(self, model: str) -> dict[str, ParameterSlider]:
        grid, sliders = QGridLayout(), {}
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(4)
        for index, parameter in enumerate(MODELS[model].parameters):
            slider = sliders[parameter.name] = ParameterSlider(parameter, grid, index)
            slider.moved.connect(partial(self._slid, model, parameter.name))
        self._forms[model] = holding(grid)
        return sliders

    def _slid(self, model: str, name: str, value: float, dragging: bool) -> None:
        if model == self.session.scene.model:  # a box hands over its half-typed value as its form is hidden
            self.session.set_scene(self.session.scene.changed(**{name: value}))

    def _set_manual(self, values: tuple[float, ...] | None, dragging: bool) -> None:
        self.session.set_scene(self.session.scene)
        self.session.set_manual(values, dragging)

    def _follow(self) -> None:
        # It stays on screen, and in reach, until the next view's result arrives.
        if self.session.look.view != "lab" and not self.isVisible():
            return
        scene, model = self.session.scene, MODELS[self.session.scene.model]
        self.model.value = scene.model
        self._about.setText(model.about)
        for name, form in self._forms.items():
            form.setVisible(name == scene.model)
        set_checked(self.everywhere, self.session.on_scene)
        set_checked(self.shuffle, self.session.look.shuffled)
        for name, value in scene.values:
            self.sliders[scene.model][name].show_value(value)
        self.swept.offer({parameter.name: parameter.label for parameter in model.parameters})

    def _sweep_again(self) -> None:
        scene, name = self.session.scene, self.swept.value
        model, settings = MODELS[scene.model], replace(self.session.effective, manual=None)
        methods = drawn_methods(settings, self.session.look)
        asked = (scene.changed(**{name: model.parameter(name).low}), name, methods, settings, model.metric)
        if asked != self._asked or (self.found is None and not self._worker.busy):
            self._asked, self.found = asked, None
            self._worker.submit("Sweeping", partial(_after_the_frame, partial(sweep, *asked)), self._swept)
        self._draw_sweep()

    def _swept(self, found: tuple[Floats, Mapping[str, Floats]]) -> None:
        self.found = found

    def _draw_sweep(self) -> None:
        if self._asked is None:  # hidden
            return
        # From what was asked: the controls may already be another scene's.
        (swept, name, methods, settings, _), scene, theme = self._asked, self.session.scene, self.themes.now
        parameter, metric = MODELS[swept.model].parameter(name), METRICS[MODELS[swept.model].metric]
        if self.plot.is_new(self._asked, self.found is None):
            values, scores = self.found or (np.zeros(0), {})
            lines = [
                Line(values, metric.scaled(row), theme.pen(m, 1.8), as_markup(REGISTRY[m].name))
                for m, row in scores.items()
            ]
            self.plot.chart(lines, (parameter.low, parameter.high))
        cursor = [Rule(dict(scene.values)[name], pen(theme.muted, 1, (4, 3)))] if scene.model == swept.model else []
        heading = metric.heading if self.found else "Sweeping…" if self._worker.busy else "The sweep was stopped"
        if self.found:
            known = [REGISTRY[id] for id in methods if id in REGISTRY]
            held = (f"{one.parameter.label} = {settings.value_for(one):g}" for one in known if one.parameter)
            heading = ", ".join([heading, *dict.fromkeys(held)])
        self.plot.annotate(cursor, heading, parameter.label)
