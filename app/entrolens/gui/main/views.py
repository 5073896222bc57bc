"""The five views, of which one is in sight, and the two bars that they share."""

from functools import cached_property
from typing import TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QBoxLayout, QStackedWidget, QWidget

from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.kit.actions import Actions
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import GAP, card, column, row, set_shown
from entrolens.gui.panels.method_bar import MethodBar
from entrolens.gui.panels.pages import PagesBar
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.opening import Opener
from entrolens.gui.state.session import Session
from entrolens.gui.state.suggester import Suggester
from entrolens.gui.views.colour import ColourView
from entrolens.gui.views.compare import CompareView
from entrolens.gui.views.explore import ExploreView
from entrolens.gui.views.lab import LabView
from entrolens.gui.views.suggestions import SuggestionsView
from entrolens.gui.views.view import View

AnyView = TypeVar("AnyView", bound=View)
_LEAST_SIZE = (430, 220)  # less than some views would like, so that a small screen holds the window


class Views(QWidget):
    rearranged = Signal()
    built = Signal(QWidget)

    def __init__(
        self,
        session: Session,
        viewport: Viewport,
        themes: Themes,
        actions: Actions,
        opener: Opener,
        suggester: Suggester,
    ) -> None:
        super().__init__()
        self._session, self._shared = session, (session, viewport, themes)
        self._actions, self._opener, self._suggester = actions, opener, suggester
        self.method_bar, self.pages = MethodBar(session, themes, actions), PagesBar(session, opener)
        self._places: dict[QWidget, QBoxLayout] = {}
        self._stack, self._bar_place = QStackedWidget(), row()
        self._stack.setMinimumSize(*_LEAST_SIZE)
        self._bar_place.setContentsMargins(GAP + 2, 4, 5, 4)
        self._bar_card = card(self._bar_place)
        self._column = column(self._bar_card, (self._stack, 1), spacing=GAP)
        self.setLayout(self._column)
        self.explore = self._added(ExploreView(*self._shared, actions))
        self.current: View = self.explore
        self._lend_the_bars()

    # The others are built when they are first needed, which keeps the launch short.

    @cached_property
    def compare(self) -> CompareView:
        return self._added(CompareView(*self._shared))

    @cached_property
    def colour(self) -> ColourView:
        return self._added(ColourView(*self._shared, self._opener))

    @cached_property
    def suggestions(self) -> SuggestionsView:
        return self._added(SuggestionsView(*self._shared, self._suggester, self._actions))

    @cached_property
    def lab(self) -> LabView:
        return self._added(LabView(*self._shared))

    def show_analysis(self, analysis: Analysis) -> None:
        view, before = getattr(self, analysis.look.view), self.current
        self.method_bar.show_analysis(analysis)
        view.show_analysis(analysis)
        if view is not before:
            before.release()
            set_shown(before, False)
            self.current = view
            self._stack.setCurrentWidget(view)
            self._lend_the_bars()

    def _added(self, view: AnyView) -> AnyView:
        self._stack.addWidget(view)
        view.rearranged.connect(self._lend_the_bars)
        self.built.emit(view)
        self._session.edited.emit()  # so that its controls catch up
        return view

    def _lend_the_bars(self) -> None:
        view = self.current
        for bar, place in (
            (self.method_bar, self._bar_place if view.bar_place is None else view.bar_place),
            (self.pages, self._column if view.pages_place is None else view.pages_place),
        ):
            if (before := self._places.get(bar)) is not place:
                if before is not None:  # left to Qt, PySide would not learn that the layout's item is gone
                    before.removeWidget(bar)
                self._places[bar] = place
                place.addWidget(bar)
        self.method_bar.set_wide(view.bar_is_wide)
        # The suggestions choose their own methods.
        self._bar_card.setVisible(view.bar_place is None and not isinstance(view, SuggestionsView))
        self.rearranged.emit()
