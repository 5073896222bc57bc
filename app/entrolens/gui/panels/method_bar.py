"""What heads the curves: the method's name and formula, and the slider that moves it."""

from html import escape

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QBoxLayout, QGridLayout, QSizePolicy, QWidget

from entrolens.core.masks.result import Result
from entrolens.core.methods import PARAMETERS, REGISTRY
from entrolens.files.bundled import explanations
from entrolens.gui.kit.actions import Actions
from entrolens.gui.kit.number_line import NumberLine
from entrolens.gui.kit.rich_text import draw_rich, rich_width
from entrolens.gui.kit.style import slider_handle
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import GAP, bolder, column, holding, label, row, set_tip, silenced, slider
from entrolens.gui.panels.slider import ParameterSlider
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.player import with_threshold_at
from entrolens.gui.state.session import Session

_NAME_SIZE = 1.15  # of the usual type
_DIGITS_OF_A_FRACTION = 7
_FEWEST_DIGITS, _MOST_DIGITS = 4, 18  # that the field for t has room for


class Headline(QWidget):
    """The name, and the formula where it fits whole and with room to spare."""

    def __init__(self, themes: Themes) -> None:
        super().__init__()
        self._themes = themes
        self.method = self.name = self.formula = ""
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def sizeHint(self) -> QSize:
        return QSize(0, round(1.6 * self.fontMetrics().height()))

    def set_method(self, id: str) -> None:
        method = REGISTRY[id]
        self.method, self.name = id, method.name
        self.formula = escape(method.source) if method.user_criterion else f"<i>{explanations()[id].headline}</i>"
        self.setAccessibleName(method.name)
        set_tip(self, method.source)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.method:
            return
        theme, large, middle = self._themes.now, bolder(self.font()), self.height() / 2
        large.setPointSizeF(_NAME_SIZE * large.pointSizeF())
        with QPainter(self) as painter:
            painter.setFont(large)
            name = painter.fontMetrics().elidedText(self.name, Qt.TextElideMode.ElideRight, self.width())
            draw_rich(painter, 0, middle, escape(name), theme.hue(self.method))
            left = painter.fontMetrics().horizontalAdvance(name) + 1.5 * GAP
            if left + rich_width(self.formula, self.font()) + GAP <= self.width():
                painter.setFont(self.font())
                draw_rich(painter, left, middle, self.formula, theme.text)


class MethodBar(QWidget):
    """Its slider is the method's parameter or, for a method that has none, the threshold."""

    def __init__(self, session: Session, themes: Themes, actions: Actions) -> None:
        super().__init__()
        self._session, self._themes = session, themes
        self._result: Result | None = None
        self._dressed: object = None
        self.headline, grid = Headline(themes), QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        self.parameter = ParameterSlider(PARAMETERS["q"], grid, 0)
        self.level = slider("Threshold", 0, 1)
        set_tip(self.level, "Set the threshold by hand")
        self.value = NumberLine("Threshold", session.set_manual, session.failed.emit)
        set_tip(self.value, "The threshold. Type one, or step it with the up and down keys.")
        self.automatic, self.explain = actions.button("automatic"), actions.button("side-explain", "Explain")
        self.play, self._t = actions.button("play"), label("t", bold=True)
        self._parameter_part = holding(grid)
        self.parameter.name.setFont(bolder(self.font()))
        self.sliding = holding(row((self._parameter_part, 1), self._t, (self.level, 1), self.play, spacing=4))
        self._threshold_label = label("t", muted=True)
        # The arrow stays when it is disabled. Appearing, it would push the box and Play from under the pointer.
        self._threshold_part = holding(row(self._threshold_label, self.value, self.automatic, spacing=4))
        self._heading = row((self.headline, 1), self.explain, spacing=2)
        self._lines = column(self._heading, row((self.sliding, 1), self._threshold_part), spacing=2)
        self.setLayout(self._lines)
        self.parameter.moved.connect(self._slid)
        self.parameter.released.connect(session.release)
        self.level.valueChanged.connect(self._level_slid)
        self.level.sliderReleased.connect(session.release)
        self.value.stepped.connect(self._step)
        session.edited.connect(self._follow)

    def set_wide(self, wide: bool) -> None:
        """One line, with Explain at its end, in place of two."""
        direction = QBoxLayout.Direction.LeftToRight if wide else QBoxLayout.Direction.TopToBottom
        if direction != self._lines.direction():
            self._heading.removeWidget(self.explain)
            self._lines.removeWidget(self.explain)
            (self._lines if wide else self._heading).addWidget(self.explain)
            self._lines.setDirection(direction)
            self._lines.setSpacing(GAP if wide else 2)
            for index, stretch in enumerate((2, 3)):
                self._lines.setStretch(index, stretch * wide)

    def show_analysis(self, analysis: Analysis) -> None:
        result = self._result = analysis.result
        has_parameter, has_one_plane = result.choice.method.parameter is not None, analysis.fusion is None
        self._parameter_part.setVisible(has_parameter)
        for part in (self._t, self.level):
            part.setVisible(has_one_plane and not has_parameter)
        self._threshold_label.setVisible(has_parameter)
        self._threshold_part.setVisible(has_one_plane)
        self.play.setVisible(has_parameter or has_one_plane)
        self.value.show_values(result.thresholds)
        if not self.level.isSliderDown():
            with silenced(self.level):
                self.level.setMaximum(max(result.scale.count - 2, 1))
                self.level.setPageStep(max(result.scale.count // 12, 1))
                self.level.setValue(result.level or 0)
        self._dress(result)

    def _dress(self, result: Result) -> None:
        """Only when it changes, since that lays the bar out again."""
        theme, digit = self._themes.now, self.fontMetrics().horizontalAdvance("0")
        longest = max(len(f"{end:.6g}") for end in (result.scale.low, result.scale.high))
        longest = _DIGITS_OF_A_FRACTION if result.scale.is_continuous else longest
        digits = min(max((longest + 1) * max(len(result.thresholds), 1), _FEWEST_DIGITS), _MOST_DIGITS)
        dressed = (result.choice.method, theme.hue(result.method), theme.panel, digits, digit)
        if dressed != self._dressed:
            self._dressed = dressed
            self.headline.set_method(result.method)
            self.value.setFixedWidth(digit * digits + GAP + 4)
            self.parameter.box.setFixedWidth(digit * 6 + GAP + 2)
            for one in (self.parameter.slider, self.level):
                one.setStyleSheet(slider_handle(theme.hue(result.method), theme))

    def _follow(self) -> None:
        settings = self._session.settings
        if (parameter := REGISTRY[settings.method].parameter) is not None:
            if parameter != self.parameter.parameter:
                self.parameter.set_parameter(parameter)
            self.parameter.show_value(settings.arguments[0])

    def _slid(self, value: float, dragging: bool) -> None:
        # A box hands over its half-typed value as it is hidden, when the method is already another.
        if REGISTRY[self._session.settings.method].parameter == self.parameter.parameter:
            self._session.change(dragging, **{self.parameter.parameter.name: value})

    def _level_slid(self, level: int) -> None:
        if self._result is not None:
            level = min(level, self._result.scale.count - 2)
            self._session.set_manual(with_threshold_at(self._result, level), self.level.isSliderDown())

    def _step(self, levels: int) -> None:
        self.level.setValue(self.level.value() + levels)
