"""A parameter's label, slider and number box."""

import math

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QAbstractSpinBox, QGridLayout

from entrolens.core.basics.checks import Parameter
from entrolens.gui.kit.fields import NumberBox
from entrolens.gui.kit.widgets import label, set_tip, silenced, slider

_STEPS = 600  # 200 to a decade of q, so that 1 is a step of its own
_DETENT = 8  # steps either side of 1


class ParameterSlider(QObject):
    moved = Signal(float, bool)  # the value; whether a drag goes on
    released = Signal()

    def __init__(self, parameter: Parameter, grid: QGridLayout, line: int, first_column: int = 0) -> None:
        super().__init__(grid)
        self.name, self.slider, self.box = label(), slider("", 0, _STEPS), NumberBox("", 0, 1, 0, 1)
        self.box.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
        self.name.setBuddy(self.slider)
        self.set_parameter(parameter)
        for offset, widget in enumerate((self.name, self.slider, self.box)):
            grid.addWidget(widget, line, first_column + offset)
        grid.setColumnStretch(first_column + 1, 1)
        self.slider.valueChanged.connect(self._slid)
        self.slider.sliderReleased.connect(self.released)
        self.box.valueChanged.connect(lambda value: self.moved.emit(value, False))

    def set_parameter(self, parameter: Parameter) -> None:
        self.parameter, self._catches = parameter, parameter.logarithmic and parameter.low <= 1 <= parameter.high
        fineness = 10.0**-parameter.decimals
        self._steps = min(_STEPS, round((parameter.high - parameter.low) / fineness))
        self.name.setText(parameter.label)
        with silenced(self.slider):
            self.slider.setMaximum(self._steps)
        self.slider.setPageStep(max(self._steps // 12, 1))
        self.box.set_range(
            parameter.low, parameter.high, parameter.decimals, 0.05 if parameter.logarithmic else fineness
        )
        tip = f"{parameter.label}: {parameter.low:g} to {parameter.high:g}" + ", logarithmic" * parameter.logarithmic
        for widget in (self.slider, self.box):
            widget.setAccessibleName(parameter.label)
            set_tip(widget, tip + ". The slider snaps to 1." * self._catches)

    def show_value(self, value: float) -> None:
        self.box.show_value(value)
        if not self.slider.isSliderDown() and self._value_at(self.slider.value()) != value:
            with silenced(self.slider):
                self.slider.setValue(self._position_of(value))

    def _slid(self, position: int) -> None:
        dragging = self.slider.isSliderDown()
        caught = dragging and self._catches and abs(position - self._position_of(1)) <= _DETENT
        if caught:
            with silenced(self.slider):
                self.slider.setValue(self._position_of(1))
        self.moved.emit(1.0 if caught else self._value_at(position), dragging)

    def _value_at(self, position: int) -> float:
        p, share = self.parameter, position / self._steps
        return p.rounded(p.low * (p.high / p.low) ** share if p.logarithmic else p.low + (p.high - p.low) * share)

    def _position_of(self, value: float) -> int:
        p = self.parameter
        share = math.log(value / p.low, p.high / p.low) if p.logarithmic else (value - p.low) / (p.high - p.low)
        return round(share * self._steps)
