"""The panel on the right, which takes no room until it is needed: a lesson, above Explain or the table of objects."""

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QStackedWidget, QWidget

from entrolens.files.lessons import show_me
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import GAP, card, column, icon_button, label, row, scrolling
from entrolens.gui.panels.explain import ExplainPanel
from entrolens.gui.panels.lesson import LessonCard
from entrolens.gui.panels.objects import ObjectsPanel
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.look import SIDES
from entrolens.gui.state.opening import Opener
from entrolens.gui.state.session import Session

_WIDTH, _LEAST_WIDTH = 39, 30  # in digits


class SidePanel(QWidget):
    def __init__(self, session: Session, opener: Opener, themes: Themes, objects: ObjectsPanel) -> None:
        super().__init__()
        self._session, self.objects = session, objects
        self.lesson, self.explain = LessonCard(session, opener), ExplainPanel(session, themes)
        self.title, self._stack = label(bold=True), QStackedWidget()
        self.close_button = icon_button("x", "Close this panel", lambda: session.show(side_open=False))
        for page in (scrolling(self.explain), objects):
            self._stack.addWidget(page)
        heading = row(self.title, None, self.close_button)
        heading.setContentsMargins(GAP, 4, 4, 0)
        self._card = card(column(heading, (self._stack, 1), margin=2, spacing=2))
        self._column = column(self.lesson, (self._card, 1), None, spacing=GAP)
        self._column.setStretch(2, 0)
        self.setLayout(self._column)
        session.edited.connect(self._follow)
        session.computed.connect(self._follow)
        self.explain.case_chosen.connect(lambda method, index: self.lesson.begin(show_me(method), index, aside=True))

    def sizeHint(self) -> QSize:
        return QSize(_WIDTH * self.fontMetrics().horizontalAdvance("0"), 0)

    def minimumSizeHint(self) -> QSize:
        return QSize(_LEAST_WIDTH * self.fontMetrics().horizontalAdvance("0"), 0)

    def show_analysis(self, analysis: Analysis) -> None:
        if analysis.look.side_open and analysis.look.side == "explain":
            self.explain.show_analysis(analysis)
        else:
            self.explain.release()

    def _follow(self) -> None:
        """The suggestions need the room until they have left the screen, and have no one method to explain."""
        look, shown = self._session.look, self._session.analysis
        is_open = look.side_open and "suggestions" not in (look.view, shown and shown.look.view)
        self.title.setText(look.side.capitalize())
        self._stack.setCurrentIndex(SIDES.index(look.side))
        self._card.setVisible(is_open)
        self._column.setStretch(2, int(not is_open))
        self.setVisible(is_open or self.lesson.lesson is not None)
