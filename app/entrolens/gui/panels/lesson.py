"""The card that leads through a lesson."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import QUrl, Signal
from PySide6.QtGui import QTextCursor, QTextDocument
from PySide6.QtWidgets import QFrame, QTextBrowser

from entrolens.core.settings import Stage
from entrolens.core.teaching.lab import Scene
from entrolens.files.lessons import Lesson, Step, load_lesson
from entrolens.gui.kit.widgets import button, column, label, row, set_shown
from entrolens.gui.state.look import pictures_as_asked
from entrolens.gui.state.opening import Opener
from entrolens.gui.state.session import Session
from entrolens.gui.state.values import Source


class _Text(QTextBrowser):
    def loadResource(self, type: int, name: QUrl | str) -> Any:
        """A lesson's text fetches nothing."""
        return b""


@dataclass
class _Visit:
    """A lesson that is open, and the way back from it."""

    lesson: Lesson
    before: Source | None
    go_back: Callable[[], None]
    images: set[Path]  # those that lessons opened, as opposed to the user
    is_aside: bool
    index: int = 0


class LessonCard(QFrame):
    stepped = Signal(object)  # the step that is now set up; None once no lesson is open

    def __init__(self, session: Session, opener: Opener) -> None:
        super().__init__()
        self.setObjectName("lesson")
        self._session, self._opener = session, opener
        self._visits: list[_Visit] = []  # a lesson, an aside, or an aside on top of a lesson
        self._place, self._title = label(muted=True, wrap=True), label(bold=True, wrap=True)
        self.text = _Text(openLinks=False)
        self.text.setAccessibleName("Lesson")
        self.text.document().setDocumentMargin(0)
        self.text.document().documentLayout().documentSizeChanged.connect(self._fit)
        self.back = button("Back", lambda: self.go_to(self.index - 1), "The step before (Page Up)")
        self.next = button("Next", lambda: self.go_to(self.index + 1), "The next step (Page Down)")
        self.next.setObjectName("primary")
        self.leave = button("Close", self.finish, "Go back to your own image and settings")
        # Above the text, whose length would move them from step to step.
        buttons = row(self.leave, None, self.back, self.next, spacing=4)
        self.setLayout(column(buttons, self._place, self._title, (self.text, 1), margin=8, spacing=4))
        for one in (self.leave, self.back, self.next):
            one.setMinimumWidth(40)
        self.hide()
        opener.lesson_dropped.connect(self.open)

    def open(self, path: Path) -> None:
        try:
            self.begin(load_lesson(path))
        except ValueError as error:
            self._session.failed.emit(str(error))

    @property
    def lesson(self) -> Lesson | None:
        return self._visits[-1].lesson if self._visits else None

    @property
    def index(self) -> int:
        return self._visits[-1].index if self._visits else 0

    def begin(self, lesson: Lesson, index: int = 0, aside: bool = False) -> None:
        """An aside leaves the open lesson waiting. Otherwise the new one takes over the old one's way back."""
        waiting = [visit for visit in self._visits if aside and not visit.is_aside]
        replaced = self._visits[len(waiting) :]
        images = {step.subject.absolute() for step in lesson.steps if isinstance(step.subject, Path)}
        if old := next((visit for visit in replaced if not self._has_moved_on(visit)), None):
            visit = _Visit(lesson, old.before, old.go_back, old.images | images, aside)
        else:
            visit = _Visit(lesson, self._session.source, self._opener.bookmark(), images, aside)
        self._visits = [*waiting, visit]
        self.go_to(index)
        self.next.setFocus()

    def finish(self) -> None:
        visit = self._visits.pop() if self._visits else None
        self._show_step()
        if visit is not None and not self._has_moved_on(visit):
            visit.go_back()
        else:
            self._session.edited.emit()
        self.stepped.emit(self.lesson and self.lesson.steps[self.index])

    def finish_all(self) -> None:
        while self._visits:
            self.finish()

    def _has_moved_on(self, visit: _Visit) -> bool:
        """The user has opened another image meanwhile, which going back would discard."""
        source = self._session.source
        if source is None or visit.before is None:
            return False
        return source.image is not visit.before.image and source.path not in visit.images

    def go_to(self, index: int) -> None:
        if self.lesson is not None and 0 <= index < len(self.lesson.steps):
            self._visits[-1].index = index
            self._show_step()
            self._set_up(self.lesson.steps[index])

    def _show_step(self) -> None:
        set_shown(self, self.lesson is not None)
        if self.lesson is None:
            return
        index, steps, interrupts = self.index, self.lesson.steps, len(self._visits) > 1
        self._place.setText(f"{self.lesson.title} · {index + 1}\xa0of\xa0{len(steps)}")
        self._title.setText(steps[index].title)
        features = QTextDocument.MarkdownFeature
        self.text.document().setMarkdown(steps[index].text, features.MarkdownDialectGitHub | features.MarkdownNoHTML)
        self.text.moveCursor(QTextCursor.MoveOperation.Start)
        self.back.setEnabled(index > 0)
        self.next.setEnabled(index + 1 < len(steps))
        self.leave.setText("Return" if interrupts else "Close")
        self.leave.setToolTip("Go back to the lesson" if interrupts else "Go back to your own image and settings")

    def _fit(self) -> None:
        """As tall as its text, which leaves the most room to the explanation below."""
        self.text.setFixedHeight(min(round(self.text.document().size().height()) + 4, self.window().height() * 2 // 5))

    def _set_up(self, step: Step) -> None:
        def apply() -> None:
            look: dict[str, Any] = dict(step.look) | ({"view": "colour"} if step.settings.fuse else {})
            look |= pictures_as_asked(look.pop("overlay"), outline=False, plane=look.pop("picture") != "original")
            self._session.adopt(step.settings, **look, side="explain", side_open=True, step=Stage.THRESHOLD)
            self.stepped.emit(step)

        if isinstance(step.subject, Path):
            self._opener.open(step.subject, truth=step.truth, then=apply)
            return
        self._opener.stop()
        if isinstance(step.subject, Scene):
            self._session.set_scene(step.subject)
        apply()
