"""One step: a card that opens, with a control for each setting of its stage."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton, QFormLayout, QFrame, QWidget

from entrolens.core.settings import DECLARED, Stage, Trait, in_stages
from entrolens.gui.kit.widgets import (
    GAP,
    RIGHT,
    Elided,
    Fold,
    column,
    holding,
    icon_button,
    label,
    row,
    set_shown,
    set_tip,
)
from entrolens.gui.kit.wording import summary
from entrolens.gui.state.editing import has_what_it_needs, is_excluded_by_fusion
from entrolens.gui.state.session import Session
from entrolens.gui.steps.controls import Control, control_for

# The list of methods, the field for t and the Colour view are their controls.
_CONTROLLED_ELSEWHERE = ("method", "manual", "fuse", "manual_rgb")


class _Heading(QAbstractButton):
    def sizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height() + 2 * GAP + 2)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.hasFocus():
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(QPen(self.palette().accent(), 1))
                painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 7, 7)


class Step(QFrame):
    """Whatever is set and has no control in view is listed at its foot, so that nothing acts unseen."""

    def __init__(self, session: Session, stage: Stage, about: str) -> None:
        super().__init__()
        self.setObjectName("card")
        self.session, self.stage, self._followed = session, stage, object()
        self._names = [name for name in in_stages(stage) if name != "method"]
        self.controls: dict[str, Control] = {
            name: control_for(name, session) for name in self._names if name not in _CONTROLLED_ELSEWHERE
        }
        self.state, self._arrow, self.summary = Elided(RIGHT, muted=True), label(muted=True), label(wrap=True)
        self.reset = icon_button("rotate-ccw", f"Reset the {stage.capitalize()} step", self._reset)
        self.heading = self._make_heading(about)
        self.common, self.rare = _form(), _form()
        for name, control in self.controls.items():
            form = self.rare if DECLARED[name].traits & Trait.RARE else self.common
            add_row(form, control.label, control.widget)
        self.more = Fold("More", "Settings that are seldom needed", lambda _: self.follow())
        self.more.setVisible(self.rare.rowCount() > 0)
        self._folded = holding(self.rare)
        self.contents, self.foot = column(self.common, spacing=4), row(None, self.more)
        self.body = holding(column((self.contents, 1), self.foot, self._folded, spacing=2))
        self.body.setContentsMargins(GAP, 0, GAP, GAP - 2)
        self.summary.setContentsMargins(GAP + 2, 0, GAP, GAP)
        self.summary.setMinimumWidth(1)
        self.setLayout(column(self.heading, (self.body, 1), self.summary, spacing=0))

    @property
    def is_open(self) -> bool:
        return self.session.look.step == self.stage

    def reveal(self, name: str) -> QWidget:
        """Unfold a setting's control, and return it."""
        if DECLARED[name].traits & Trait.RARE:
            self.more.setChecked(True)
            self.follow()
        return self.controls[name].widget

    def follow(self) -> None:
        session, unfolded = self.session, self.more.isChecked()
        settings, effective = session.settings, session.effective
        applies = {name: self.applies(name) and has_what_it_needs(name, settings) for name in self.controls}
        values = [getattr(settings, name) for name in self._names]
        # A drag of q comes this way too, and changes none of it.
        if (followed := (self.is_open, unfolded, applies, values, effective.fuse)) == self._followed:
            return
        self._followed = followed
        set_shown(self.body, self.is_open)
        self._folded.setVisible(unfolded)
        self._arrow.setText("▾" if self.is_open else "▸")
        in_view = set()
        for name, control in self.controls.items():
            is_rare = bool(DECLARED[name].traits & Trait.RARE)
            control.show(getattr(settings, name))
            control.widget.setEnabled(not is_excluded_by_fusion(name, effective))
            (self.rare if is_rare else self.common).setRowVisible(control.widget, applies[name])
            if self.is_open and applies[name] and (unfolded or not is_rare):
                in_view.add(name)
        unseen = [name for name in self._names if name not in in_view and name != "fuse"]
        self.summary.setText(summary(effective, unseen))
        self.summary.setVisible(bool(self.summary.text()))
        self.reset.setVisible(any(map(settings.is_set, self._names)))

    def applies(self, name: str) -> bool:
        """Whether this image needs the setting's control."""
        return True

    def _make_heading(self, about: str) -> QAbstractButton:
        heading, title = _Heading(), self.stage.capitalize()
        heading.setText(title)
        heading.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        heading.setCursor(Qt.CursorShape.PointingHandCursor)
        set_tip(heading, about)
        number = label(str(list(Stage).index(self.stage) + 1), muted=True)
        heading.setLayout(row(number, label(title, bold=True), (self.state, 1), self.reset, self._arrow))
        heading.setContentsMargins(GAP + 2, 0, GAP + 2, 0)
        heading.clicked.connect(lambda: self.session.show(step=None if self.is_open else self.stage))
        return heading

    def _reset(self) -> None:
        self.session.change(**{name: DECLARED[name].default for name in self._names})


def add_row(form: QFormLayout, text: str, control: QWidget) -> None:
    if not text:
        form.addRow(control)
        return
    before = label(text)
    before.setMinimumHeight(control.sizeHint().height())  # or it would sit higher than the control's own text
    form.addRow(before, control)


def _form() -> QFormLayout:
    form = QFormLayout()
    form.setContentsMargins(2, 0, 0, 0)
    form.setVerticalSpacing(5)
    form.setLabelAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
    form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return form
