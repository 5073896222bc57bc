"""The four steps, and what each holds besides the controls of its settings."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QWidget

from entrolens.core.methods import REGISTRY
from entrolens.core.pixels.channels import channel_word
from entrolens.core.pixels.image import is_a_slice
from entrolens.core.scoring.scores import METRICS
from entrolens.core.settings import DECLARED, Stage
from entrolens.gui.kit.actions import Actions
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import (
    GAP,
    DropDown,
    Elided,
    check_box,
    column,
    holding,
    label,
    row,
    scrolling,
    set_checked,
    set_shown,
    set_tip,
    tool_button,
)
from entrolens.gui.plots.size_plot import SizePlot
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.object_counter import ObjectCounter, Survey
from entrolens.gui.state.session import Session
from entrolens.gui.state.values import Source
from entrolens.gui.steps.method_list import MethodList
from entrolens.gui.steps.step import Step, add_row

_WIDTH, _LEAST_WIDTH = 32, 28  # in digits
_LEAST_DIGIT = 8  # px: icons and margins do not shrink with a narrow font, such as that of Windows


class ImageStep(Step):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__(
            session, Stage.IMAGE, "Which channel and which pixels are used, and a true mask to score against"
        )
        self._open_truth, self._truth_name = holding(row(actions.button("open-truth", "Open…"), None)), Elided()
        self._truth = holding(
            row((self._truth_name, 1), actions.button("flip-truth"), actions.button("drop-truth"), spacing=0)
        )
        metrics = {name: metric.label for name, metric in METRICS.items()}
        self.score = DropDown("Score", metrics, lambda name: session.show(metric=name))
        set_tip(self.score, "How a mask is scored against the true one")
        self.shuffle = check_box(
            "Shuffle pixels",
            lambda on: session.show(shuffled=on),
            "Move the pixels at random. The histogram stays, and the picture is lost",
        )
        for name, widget in (("True mask", self._open_truth), ("True mask", self._truth), ("Score", self.score)):
            add_row(self.common, name, widget)
        self.rare.addRow(self.shuffle)

    def applies(self, name: str) -> bool:
        session = self.session
        if name == "as_pages":
            return session.settings.as_pages or bool(session.is_colour and session.source and session.source.path)
        return session.is_colour or name != "channel"

    def follow(self) -> None:
        super().follow()
        session, subject = self.session, self.session.subject
        channel = "red, green, blue" if session.fuses else channel_word(session.settings.channel)
        self.state.setText((channel if session.is_colour else "grey") + ", shuffled" * session.look.shuffled)
        if self.is_open:
            truth = subject.truth if isinstance(subject, Source) else None
            self.common.setRowVisible(self._open_truth, isinstance(subject, Source) and truth is None)
            self.common.setRowVisible(self._truth, truth is not None)
            self.common.setRowVisible(self.score, truth is not None or not isinstance(subject, Source))
            self._truth_name.setText(truth.path.name if truth and truth.path else "")
            self.score.value = session.look.metric
            set_checked(self.shuffle, session.look.shuffled)


class PrepareStep(Step):
    def __init__(self, session: Session) -> None:
        super().__init__(session, Stage.PREPARE, "Filters that act before the threshold is chosen")

    def follow(self) -> None:
        super().follow()
        self.state.setText("" if self.session.settings.prepares else "none")


class ThresholdStep(Step):
    def __init__(self, session: Session, themes: Themes) -> None:
        super().__init__(session, Stage.THRESHOLD, "The method, and the histogram that it reads")
        self.methods = MethodList(session, themes)
        self.all_methods = tool_button(kind="link")
        self.all_methods.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        set_tip(self.all_methods, "Switch between the short list and every method, by family")
        self.all_methods.clicked.connect(self._switch_list)
        self.contents.addWidget(self.methods, 1)
        self.foot.insertWidget(0, self.all_methods)

    @property
    def is_long(self) -> bool:
        return self.is_open and self.session.look.all_methods and not self.methods.isHidden()

    def applies(self, name: str) -> bool:
        subject, settings = self.session.subject, self.session.settings
        if name == "object_class":
            return settings.thresholds > 1 or settings.is_set(name)
        return name != "pooled" or (isinstance(subject, Source) and subject.stack is not None)

    def follow(self) -> None:
        super().follow()
        look = self.session.look
        for part in (self.methods, self.all_methods):  # the suggestions choose their own methods
            set_shown(part, look.view != "suggestions")
        self.state.setText(REGISTRY[self.session.settings.method].name)
        self.all_methods.setText("Short list" if look.all_methods else f"All {len(REGISTRY)} methods…")

    def _switch_list(self) -> None:
        self.methods.filter.clear()
        self.session.show(all_methods=not self.session.look.all_methods)
        (self.methods.filter if self.session.look.all_methods else self.methods.tree).setFocus()


class ObjectsStep(Step):
    def __init__(self, session: Session, themes: Themes, actions: Actions, counter: ObjectCounter) -> None:
        super().__init__(session, Stage.OBJECTS, "Cleaning the mask, and counting and measuring its objects")
        self._counter = counter
        self.table, self.save = actions.button("side-objects", "Table"), actions.button("save-objects", "Save…")
        self.foot.insertWidget(0, self.table)
        self.foot.insertWidget(1, self.save)
        self.hint = label(wrap=True, muted=True)
        self.hint.setMinimumWidth(1)
        self.hint.hide()
        self.sizes = SizePlot(themes)
        self.sizes.hide()
        self.sizes.limited.connect(lambda name, pixels: session.change(**{name: pixels}))
        self.contents.addWidget(self.sizes)
        self.contents.addWidget(self.hint)
        counter.counted.connect(self._show_count)

    def applies(self, name: str) -> bool:
        subject = self.session.subject
        is_a_stack = isinstance(subject, Source) and is_a_slice(subject.image)
        return name != "volume" or is_a_stack or self.session.settings.volume

    def _show_count(self) -> None:
        self.state.setText("…" if self._counter.count is None else f"{self._counter.count:,}")
        if (survey := self._counter.survey) is not None and self.session.analysis is not None:
            self._show_survey(survey, self.session.analysis)

    def _show_survey(self, survey: Survey, analysis: Analysis) -> None:
        """The last one stays until the next is ready, so that the step keeps its height."""
        self.sizes.setVisible(survey.sizes.size > 0)
        if survey.sizes.size:
            limits = analysis.settings.min_size, analysis.settings.max_size
            self.sizes.show_sizes(survey, *limits)
        if clumps := survey.clumps:
            which = "One object looks like a clump" if clumps == 1 else f"{clumps:,} objects look like clumps"
            self.hint.setText(f"{which}, so the count may be too low. Try Split touching.")
        self.hint.setVisible(bool(clumps))


class StepsPanel(QWidget):
    def __init__(self, session: Session, themes: Themes, actions: Actions, counter: ObjectCounter) -> None:
        super().__init__()
        self._session = session
        self.image, self.prepare = ImageStep(session, actions), PrepareStep(session)
        self.threshold, self.objects = ThresholdStep(session, themes), ObjectsStep(session, themes, actions, counter)
        self.by_stage: dict[str, Step] = {
            step.stage: step for step in (self.image, self.prepare, self.threshold, self.objects)
        }
        self._column = column(*self.by_stage.values(), None, spacing=GAP)
        self.setLayout(column(scrolling(holding(self._column), QPalette.ColorRole.Window)))
        session.edited.connect(self._follow)

    def sizeHint(self) -> QSize:
        return QSize(_WIDTH * self._digit, 0)

    def minimumSizeHint(self) -> QSize:
        return QSize(_LEAST_WIDTH * self._digit, 0)

    @property
    def _digit(self) -> int:
        return max(self.fontMetrics().horizontalAdvance("0"), _LEAST_DIGIT)

    def reveal(self, name: str) -> QWidget:
        """Open the step of a setting, and return its control."""
        step = self.by_stage[DECLARED[name].stage]
        self._session.show(step=step.stage)
        return self.threshold.methods if name == "method" else step.reveal(name) if name in step.controls else step

    def _follow(self) -> None:
        for step in self.by_stage.values():
            step.follow()
        # The long list of methods takes the room that is otherwise left empty below the steps.
        is_long = self.threshold.is_long
        if self._column.stretch(len(self.by_stage)) == is_long:
            self._column.setStretchFactor(self.threshold, int(is_long))
            self._column.setStretch(len(self.by_stage), int(not is_long))
