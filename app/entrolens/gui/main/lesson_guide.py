"""What an open lesson does to the window: it brings into view what a step speaks of, and raises no doubt."""

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

from entrolens.core.settings import DECLARED
from entrolens.files.lessons import Step
from entrolens.gui.main.views import Views
from entrolens.gui.panels.highlight import Highlight
from entrolens.gui.panels.side import SidePanel
from entrolens.gui.state.session import Session
from entrolens.gui.state.suggester import Suggester
from entrolens.gui.steps.steps import StepsPanel

_SETTLING = 600  # ms after a step's last result, within which formulas and plots still move what lies below them


class LessonGuide(QObject):
    def __init__(
        self, centre: QWidget, session: Session, suggester: Suggester, steps: StepsPanel, views: Views, side: SidePanel
    ) -> None:
        super().__init__(centre)
        self._session, self._suggester, self._steps, self._views, self._side = session, suggester, steps, views, side
        self.highlight = Highlight(centre)
        self._settled = QTimer(self, singleShot=True, interval=_SETTLING)
        self._settled.timeout.connect(self._let_the_user_scroll)
        side.lesson.stepped.connect(self._follow)

    def _follow(self, step: Step | None) -> None:
        self._suggester.allow_doubt(step is None)
        self._session.informed.emit("")  # what a step resets or keeps is no news
        for one in self._steps.by_stage.values():
            one.more.setChecked(False)
            one.follow()
        self.highlight.point_at([self._reveal(name) for name in step.highlight] if step else [])
        self._settled.start()

    def _let_the_user_scroll(self) -> None:
        if self._session.workers.at_rest:
            self.highlight.follow()
            self.highlight.stop_scrolling()
        else:
            self._settled.start()

    def _reveal(self, name: str) -> QWidget:
        explore, explain, bar = self._views.explore, self._side.explain, self._views.method_bar
        parts: dict[str, QWidget] = {
            "picture": explore.picture.canvases,
            "brush": explore.picture.bar.brush,
            "histogram": explore.curves.histogram,
            "criterion": explore.curves.criterion,
            "score": explore.curves.score,
            "matrix": explore.curves.matrix,
            "sweeps": explore.curves.small_plots,
            "heat-map": explain.heat_map,
            "sketch": explain.sketches[0],
            "terms": explain.terms,
            "manual": bar.value,
        }
        if name == "fuse":
            return self._views.colour.fuse
        if name in parts:
            return parts[name]
        return self._steps.reveal(name) if name in DECLARED else bar.sliding  # else it is the method's parameter
