"""A slider for each axis of a stack."""

import numpy as np
from PySide6.QtWidgets import QGridLayout, QLabel, QSlider, QWidget

from entrolens.files.formats.stack import Axis
from entrolens.gui.kit import widgets
from entrolens.gui.kit.widgets import label, row, set_tip, silenced
from entrolens.gui.state.opening import Opener
from entrolens.gui.state.session import Session


class PagesBar(QWidget):
    def __init__(self, session: Session, opener: Opener) -> None:
        super().__init__()
        self._session, self._opener, self._grid = session, opener, QGridLayout()
        self._axes: tuple[Axis, ...] = ()
        self._names: list[QLabel] = []
        self.sliders: list[QSlider] = []
        self.setLayout(row((self._grid, 1), margin=2))
        self.hide()
        session.edited.connect(self._follow)
        opener.settled.connect(self._follow)

    def _follow(self) -> None:
        source = self._session.source
        stack = source.stack if source is not None and source is self._session.subject else None
        self.setVisible(stack is not None)
        if source is None or stack is None:
            return
        self._axes = stack.axes
        while len(self.sliders) < len(self._axes):
            self._add_slider()
        places = np.unravel_index(source.image.page, [axis.size for axis in self._axes])
        for index, (name, slider) in enumerate(zip(self._names, self.sliders, strict=True)):
            name.setVisible(index < len(self._axes))
            slider.setVisible(index < len(self._axes))
            if index < len(self._axes):
                axis = self._axes[index]
                name.setText(f"{axis.name} {places[index]}")
                name.setMinimumWidth(self.fontMetrics().horizontalAdvance(f"{axis.name} {axis.size}0"))
                slider.setAccessibleName(axis.name)
                set_tip(slider, f"{axis.name}: 0 to {axis.size - 1}")
                with silenced(slider):
                    slider.setMaximum(axis.size - 1)
                    if not slider.isSliderDown() and not self._opener.busy:
                        slider.setValue(int(places[index]))

    def _add_slider(self) -> None:
        line, place = divmod(len(self.sliders), 3)
        self._names.append(label())
        self.sliders.append(widgets.slider("Page", 0, 1))
        self.sliders[-1].valueChanged.connect(self._turn)
        self._grid.addWidget(self._names[-1], line, 2 * place)
        self._grid.addWidget(self.sliders[-1], line, 2 * place + 1)

    def _turn(self) -> None:
        places = [slider.value() for slider in self.sliders[: len(self._axes)]]
        self._opener.turn_to(int(np.ravel_multi_index(places, [axis.size for axis in self._axes])))
