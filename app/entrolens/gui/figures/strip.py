"""One method at several values of its parameter, side by side, as Rajput (2009) shows Tsallis's."""

import re
from collections.abc import Iterator
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from entrolens.core.basics.checks import Parameter
from entrolens.core.basics.memo import Memo
from entrolens.core.basics.progress import report
from entrolens.core.masks.fusion import ColourResult
from entrolens.core.masks.result import Result
from entrolens.core.methods import REGISTRY
from entrolens.core.pipeline import Pipeline
from entrolens.core.settings import DEFAULTS
from entrolens.files.typed import typed_number
from entrolens.gui.canvas.pictures import veiled
from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.export.exporting import Exporter
from entrolens.gui.figures.dialog import FigureDialog
from entrolens.gui.kit.fields import Line
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import (
    DropDown,
    label,
    set_tip,
)
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.session import Session
from entrolens.gui.views.gallery import Gallery
from entrolens.gui.views.view import layers_of, thresholds_text, untouched

_ABOUT = (
    "All other settings come from the main window, and in the Colour view the fusion too. Click a result to take it."
)
_ORDERS = (0.1, 0.3, 0.5, 0.8, 2)
_MOST = 12


class StripDialog(FigureDialog):
    def __init__(self, parent: QWidget, session: Session, themes: Themes, exporter: Exporter) -> None:
        super().__init__(parent, session, themes, exporter)
        self.found: dict[float, Result | ColourResult] = {}
        self._viewport, self._pipeline = Viewport(self), Memo(Pipeline)
        self._typed: dict[Parameter, str] = {}
        self.method, self.values = DropDown("Method", {}, lambda _: self.refresh()), Line()
        self.values.setAccessibleName("Values")
        set_tip(self.method, "The methods that have a parameter")
        set_tip(self.values, f"Up to {_MOST} values, with spaces between them")
        self.gallery, self._of = Gallery(self._viewport, themes), label()
        self.lay_out(
            "Strip of results", _ABOUT, self.gallery, lambda shown: exporter.save_figure(shown, self.gallery, "strip"),
            self.method, self._of, (self.values, 1),
        )  # fmt: skip
        self.fit(150, 24)
        self.values.editingFinished.connect(self._edited)
        self.gallery.chosen.connect(self._take)

    def reveal(self) -> None:
        self._offer()
        if REGISTRY[self.session.settings.method].parameter:
            self.method.value = self.session.settings.method
        super().reveal()

    @property
    def is_whole(self) -> bool:
        return bool(self.found)

    def release(self) -> None:
        self.found, self._pipeline = {}, Memo(Pipeline)
        self.gallery.set_count(0, False)
        self.gallery.original.release()

    def follow(self, analysis: Analysis) -> None:
        self._offer()
        method, parameter, image = REGISTRY[self.method.value], self._parameter, analysis.source.image
        text = self._typed.get(parameter) or "  ".join(f"{value:g}" for value in _usual(parameter))
        if not self.values.isModified():
            self.values.setText(text)
        self._of.setText(f"at {parameter.label} =")
        settings = replace(analysis.settings.for_method(method.id), manual=None, manual_rgb=None)
        settings, pipeline = replace(settings, parameters=DEFAULTS.parameters), self._pipeline

        def work() -> Iterator[dict[float, Result | ColourResult]]:
            values, found = _values(text, parameter), {}
            for done, value in enumerate(values):
                report(done, len(values))
                found[value] = pipeline(image).final(settings.changed(**{parameter.name: value}))
            yield found

        if (asked := (image, method, settings, text)) != self.asked:
            self.asked, self.found = asked, {}
            self.message.clear()
            self.worker.submit("Making the strip", work, self._arrive)
        self._draw(analysis)

    @property
    def _parameter(self) -> Parameter:
        parameter = REGISTRY[self.method.value].parameter
        assert parameter is not None
        return parameter

    def _offer(self) -> None:
        chosen, able = self.method.count() and self.method.value, [m for m in REGISTRY.values() if m.parameter]
        self.method.offer({method.id: method.name for method in able})
        if any(method.id == chosen for method in able):
            self.method.value = chosen

    def _edited(self) -> None:
        if self.values.isModified():
            self.values.setModified(False)
            self._typed[self._parameter] = self.values.text().strip()
            self.refresh()

    def _arrive(self, found: dict[float, Result | ColourResult]) -> None:
        self.found = found
        self.refresh()

    def _draw(self, analysis: Analysis) -> None:
        original, name = untouched(analysis), REGISTRY[self.method.value].name
        self._viewport.set_shape(original.pixels.shape)
        self.gallery.set_count(len(self.found), False, [self.method.value])
        self.gallery.original.present([original], "Original", analysis.source.title)
        for tile, (value, final) in zip(self.gallery.tiles, self.found.items(), strict=True):
            plane = final.grey if isinstance(final, ColourResult) else final.plane
            title = f"{name}, {self._parameter.label} = {value:g}"
            tile.present(veiled(layers_of(final, analysis, original), plane), title, thresholds_text(final.thresholds))

    def _take(self, index: int) -> None:
        self.session.change(False, method=self.method.value, **{self._parameter.name: list(self.found)[index]})


def _usual(parameter: Parameter) -> tuple[float, ...]:
    is_an_order = parameter.logarithmic and parameter.low <= _ORDERS[0] and parameter.high >= _ORDERS[-1]
    return _ORDERS if is_an_order else parameter.inner(len(_ORDERS))


def _values(text: str, parameter: Parameter) -> list[float]:
    words = re.split(r",?[\s;]+", text.strip(" ,;"))
    if len(words) > _MOST:
        raise ValueError(f"A strip has at most {_MOST} values.")
    return [parameter.check(typed_number(word)) for word in words]
