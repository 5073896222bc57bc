"""The main window: it lays the parts out, and hands each analysis to those that are visible."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

from PySide6.QtCore import QByteArray, QEvent, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QContextMenuEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QSplitter, QWidget

from entrolens.gui.canvas.canvas import Canvas
from entrolens.gui.canvas.viewport import Viewport
from entrolens.gui.dialogs.asking import ask_which
from entrolens.gui.dialogs.batch import BatchDialog
from entrolens.gui.dialogs.batch_marks import MarksWriter
from entrolens.gui.dialogs.tuning import TuningDialog
from entrolens.gui.export.exporting import Exporter
from entrolens.gui.figures.dialog import FigureDialog
from entrolens.gui.figures.gains import GainsDialog
from entrolens.gui.figures.strip import StripDialog
from entrolens.gui.figures.table import TableDialog
from entrolens.gui.kit.actions import Actions
from entrolens.gui.kit.icons import recolour_icons
from entrolens.gui.kit.style import style_sheet
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import GAP, column, holding, rescale_tables, splitter
from entrolens.gui.main.command import Parts
from entrolens.gui.main.commands import all_menus
from entrolens.gui.main.lesson_guide import LessonGuide
from entrolens.gui.main.menus import Menus
from entrolens.gui.main.top_bar import TopBar
from entrolens.gui.main.views import Views
from entrolens.gui.panels.notices import Notices
from entrolens.gui.panels.objects import ObjectsPanel
from entrolens.gui.panels.side import SidePanel
from entrolens.gui.panels.status import StatusBar
from entrolens.gui.plots.plot import Plot
from entrolens.gui.sheet.bar import ResultBar
from entrolens.gui.sheet.review import Review
from entrolens.gui.sheet.window import SheetWindow
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.editing import for_another_image
from entrolens.gui.state.object_counter import ObjectCounter
from entrolens.gui.state.opening import Opener, first_sample
from entrolens.gui.state.player import Player
from entrolens.gui.state.plugins import Plugins
from entrolens.gui.state.preferences import Preferences, Remembered
from entrolens.gui.state.session import Session
from entrolens.gui.state.suggester import Suggester
from entrolens.gui.state.tools import Tool
from entrolens.gui.state.values import Source, Start
from entrolens.gui.steps.steps import StepsPanel
from entrolens.gui.views.view import untouched

log = logging.getLogger(__name__)

_FIRST_SIZE = (1440, 860)
_FRAME = (16, 48)  # what the system draws around it, at most
_NEXT_TURN = 5  # ms
_FIGURES = {"strip": StripDialog, "table": TableDialog, "gains": GainsDialog}


class MainWindow(QMainWindow):
    def __init__(self, preferences: Preferences | None, start: Start) -> None:
        super().__init__()
        self._preferences, self._closed, self._is_enlarged = preferences, False, False
        self.session = session = Session(self)
        self.themes, self.viewport, self.opener = Themes(self), Viewport(self), Opener(session)
        self.suggester, self.counter, self.plugins = Suggester(session), ObjectCounter(session), Plugins(session)
        self.player, self.exporter = Player(session), Exporter(self, session, self._on_paper)
        self.review, self._marks_writer = Review(session, self.opener), MarksWriter()
        self.review.marks_taken.connect(self._marks_writer.take_over)
        self.figures: dict[str, FigureDialog] = {}
        self._shown: Analysis | None = None
        self._side_timer = QTimer(self, singleShot=True, interval=_NEXT_TURN)
        self._side_timer.timeout.connect(self._show_side)
        left = preferences.load() if preferences else Remembered()
        # Before any widget exists, so that each is styled only once.
        self.themes.choose(start.look.get("theme", left.look.theme))
        self.setStyleSheet(style_sheet(self.themes.now, None))
        actions = Actions(self)
        self._build(actions)
        parts = Parts(
            self, session, self.opener, self.plugins, self.exporter, self.viewport, self.player, self.views,
            self.side.lesson, self.show_tuning, self.show_batch, self.review, self.show_results, self.show_figure,
            self.save_sweep, self.leave, self.toggle_full_screen,
        )  # fmt: skip
        self.menus = Menus(self, actions, all_menus(parts), parts)
        self.guide = LessonGuide(self._centre, session, self.suggester, self.steps, self.views, self.side)
        self.side.explain.figure_chosen.connect(self.show_figure)
        self.views.rearranged.connect(lambda: self.notices.lie_over(self.views.current.notice_place))
        session.edited.connect(self._follow)
        session.computed.connect(self._show)
        self.notices.lie_over(self.views.current.notice_place)
        self._begin(start, left)
        self.plugins.mended.connect(self.notices.take_back)
        self.plugins.start_with(start.plugins)
        self.themes.changed.connect(self._restyle)
        self.steps.threshold.methods.tree.setFocus()

    def _build(self, actions: Actions) -> None:
        session = self.session
        self.top_bar, self.steps = TopBar(session, actions), StepsPanel(session, self.themes, actions, self.counter)
        self.views = Views(session, self.viewport, self.themes, actions, self.opener, self.suggester)
        objects = ObjectsPanel(self.counter, self.viewport, actions.by_name["save-objects"].trigger)
        self.side = SidePanel(session, self.opener, self.themes, objects)
        self._columns = splitter("steps", Qt.Orientation.Horizontal, (self.steps, 0), (self.views, 1), (self.side, 0))
        self.result_bar = ResultBar(self.review, actions)
        self._centre = holding(column(self.top_bar, self.result_bar, (self._columns, 1), spacing=6))
        self._centre.setContentsMargins(GAP, 2, GAP, 0)
        self.notices = Notices(self._centre, session, self.suggester)
        self.status = StatusBar(session, self.viewport, self.counter)
        self.setCentralWidget(self._centre)
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)

    @cached_property
    def tuning(self) -> TuningDialog:
        return TuningDialog(self, self.session)

    @cached_property
    def batch(self) -> BatchDialog:
        return BatchDialog(self, self.session, self.review, self.themes, self._marks_writer)

    @cached_property
    def sheet(self) -> SheetWindow:
        return SheetWindow(self, self.review, self.themes)

    @property
    def at_rest(self) -> bool:
        return self.session.workers.at_rest and not (self._side_timer.isActive() or self.exporter.recorder.is_recording)

    def show_tuning(self) -> None:
        self.tuning.present(self.opener.flipped)

    def show_batch(self) -> None:
        self.batch.present(self.opener.flipped)

    def show_results(self) -> None:
        self.sheet.present()

    def show_figure(self, name: str) -> None:
        if name not in self.figures:
            self.figures[name] = _FIGURES[name](self, self.session, self.themes, self.exporter)
        self.figures[name].reveal()

    def save_sweep(self) -> None:
        """Of the threshold if that is being played, and else of what Play would sweep."""
        of_threshold = self.player.is_playing and self.player.of_threshold
        self.player.stop()
        if self.session.analysis is not None:
            self.exporter.save_sweep(self.session.analysis, self.views, of_threshold)

    def leave(self) -> None:
        if self._may_close():
            self.close()

    def toggle_full_screen(self) -> None:
        wanted, full = not self._is_enlarged, Qt.WindowState.WindowFullScreen
        if not wanted:  # first, since the usual size may not hold the larger type
            self._enlarge(False)
        self.setWindowState(self.windowState() | full if wanted else self.windowState() & ~full)

    def _enlarge(self, enlarged: bool) -> None:
        if enlarged != self._is_enlarged:
            self._is_enlarged, before = enlarged, self.font().pointSizeF()
            self._restyle()
            rescale_tables(self, self.font().pointSizeF() / before)
            self._share_the_width(self.screen().size().width() if enlarged else self.normalGeometry().width())

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.WindowStateChange:
            self._enlarge(self.isFullScreen())
        elif event.type() == QEvent.Type.ActivationChange and self.viewport.instead is not None:
            self.viewport.show_instead(None)  # the key's release will go elsewhere
        super().changeEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_O and not event.isAutoRepeat() and self._shown is not None:
            self.viewport.show_instead(untouched(self._shown))
        elif event.key() == Qt.Key.Key_Escape and self.session.tools.in_hand is not Tool.PAN:
            self.session.take_tool(Tool.PAN)
        elif event.key() == Qt.Key.Key_Escape and self.isFullScreen():
            self.toggle_full_screen()
        else:
            super().keyPressEvent(event)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_O and not event.isAutoRepeat():
            self.viewport.show_instead(None)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if isinstance(part := self.childAt(event.pos()), Canvas | Plot):
            part.setFocus()
            self.menus.menus["on-image" if isinstance(part, Canvas) else "on-plot"].popup(event.globalPos())

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if event.mimeData().hasUrls() or event.mimeData().hasImage():
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.opener.open_dropped(event.mimeData())

    def closeEvent(self, event: QCloseEvent) -> None:
        if event.spontaneous() and not self._may_close():
            event.ignore()
            return
        if self._closed:
            return
        self._closed = True
        self.player.stop()
        self.exporter.recorder.stop()
        self.side.lesson.finish_all()  # so that the user's own image is the one to be remembered
        if self._preferences is not None:
            try:
                self._preferences.save(self._as_left())
            except OSError as error:
                log.warning("The preferences were not saved: %s", error)
        self._side_timer.stop()
        self.suggester.close()
        self.counter.close()
        self.plugins.close()
        self.session.workers.close()

    def _may_close(self) -> bool:
        writing = self.session.workers.are_writing or self.exporter.recorder.is_recording
        if writing and ask_which(self, "Quit", "Files are still being written.", [], drastic="Quit anyway") is None:
            return False
        if not self.session.unsaved_marks:
            return True
        answer = ask_which(self, "Quit", "Your marks are not saved.", ["Save…"], drastic="Quit without saving")
        return self.exporter.save_unsaved_marks() if answer == "Save…" else answer is not None

    def _begin(self, start: Start, left: Remembered) -> None:
        session, files = self.session, start.files
        settings = start.settings or (for_another_image(left.settings) if files else left.settings)
        look = left.look.for_another_image() if files else left.look
        if start.settings and start.settings.fuse:
            look = replace(look, view="colour")
        elif (files and look.view == "lab") or (start.settings and look.view == "colour"):
            look = replace(look, view="explore")
        session.restore(settings, replace(look, **start.look), left.scene)
        self.opener.recent = list(left.recent)
        self.menus.list_recent()
        if start.image is not None:
            session.set_source(Source(start.image, "Your image"))
        elif files:
            self.opener.open_all(files, start.page, start.truth, start.flip_truth, at_start=True)
        else:
            known = left.file is not None and left.file.exists()
            truth = start.truth or (left.truth if known and left.truth and left.truth.is_file() else None)
            self.opener.open(
                left.file if left.file and known else first_sample(),
                left.page if known else 0,
                truth,
                start.flip_truth if start.truth else left.flip_truth,
                keep_settings=known or start.settings is not None,
                on_scene=left.on_scene,
            )
        self._lay_out_as(left, start.size, fits_the_screen=bool(self._preferences or start.image))
        if self._preferences is not None and self._preferences.problem:
            self.notices.complain(self._preferences.problem)

    def _lay_out_as(self, left: Remembered, size: tuple[int, int] | None, fits_the_screen: bool) -> None:
        states = self._layout = {name: QByteArray.fromBase64(state.encode()) for name, state in left.layout.items()}
        if size or "window" not in states or not self.restoreGeometry(states["window"]):
            room = self.screen().availableSize()
            fitting = (min(_FIRST_SIZE[0], room.width() - _FRAME[0]), min(_FIRST_SIZE[1], room.height() - _FRAME[1]))
            self.resize(*(size or (fitting if fits_the_screen else _FIRST_SIZE)))
        self._share_the_width(self.width())
        self._restore_splitters(self)
        self.views.built.connect(self._restore_splitters)

    def _restore_splitters(self, root: QWidget) -> None:
        for parts in root.findChildren(QSplitter):
            if parts.objectName() in self._layout:
                parts.restoreState(self._layout[parts.objectName()])
                parts.setHandleWidth(GAP)  # an older release's state has its own

    def _share_the_width(self, width: int) -> None:
        """On a small screen the sides take the least that they need."""
        sides = self.steps.sizeHint().width(), max(self.side.sizeHint().width(), width // 5)
        if 2 * sum(sides) > width:
            sides = self.steps.minimumSizeHint().width(), self.side.minimumSizeHint().width()
        self._columns.setSizes([sides[0], width - sum(sides), sides[1]])

    def _as_left(self) -> Remembered:
        session, source = self.session, self.session.source
        states = {part.objectName(): part.saveState() for part in self.findChildren(QSplitter) if part.objectName()}
        states = self._layout | states | {"window": self.saveGeometry()}
        return Remembered(
            session.settings,
            session.look,
            session.scene,
            session.on_scene,
            source.path if source else None,
            source.image.page if source else 0,
            source.truth.path.absolute() if source and source.truth and source.truth.path else None,
            self.opener.flipped,
            tuple(self.opener.recent),
            {name: bytes(state.toBase64().data()).decode() for name, state in states.items()},
        )

    def _follow(self) -> None:
        self.themes.choose(self.session.look.theme)

    def _show(self, analysis: Analysis) -> None:
        last, self._shown = self._shown, analysis
        self.themes.share_out([*analysis.look.ticked, analysis.settings.method])
        self.steps.threshold.methods.show_analysis(analysis)
        self.viewport.set_shape(analysis.source.image.pixels.shape)
        self.views.show_analysis(analysis)
        # When everything is new, the side panel takes the next turn of the event loop, to keep each turn short.
        if last is not None and (last.look.view, last.result.counted) == (analysis.look.view, analysis.result.counted):
            self._side_timer.stop()
            self.side.show_analysis(analysis)
        else:
            self._side_timer.start()
        if (title := f"{analysis.source.title.replace('[*]', '[*][*]')} – Entrolens") != self.windowTitle():
            self.setWindowTitle(title)

    def _show_side(self) -> None:
        if self._shown is not None:
            self.side.show_analysis(self._shown)

    def _restyle(self) -> None:
        # As much larger as the screen has room for.
        larger = min(max(self.screen().size().width() / 1100, 1.1), 1.7) * QApplication.font().pointSizeF()
        # Qt keeps a style sheet's size when the rule goes, so the usual one must then be named.
        usual = QApplication.font().pointSizeF() if "font-size" in self.styleSheet() else None
        self.setStyleSheet(style_sheet(self.themes.now, larger if self._is_enlarged else usual))
        recolour_icons(self)
        if self.session.analysis is not None:
            self._show(self.session.analysis)

    @contextmanager
    def _on_paper(self) -> Iterator[QWidget]:
        self.themes.choose("light")
        try:
            yield self.views.current
        finally:
            self.themes.choose(self.session.look.theme)
