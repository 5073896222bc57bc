"""The window's state, and the one way to change it. Controls call it; views draw its analyses."""

from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any
from weakref import WeakSet

from PySide6.QtCore import QObject, QTimer, Signal

from entrolens.core.basics.arrays import Array
from entrolens.core.basics.memo import Memo
from entrolens.core.masks.marks import Marks
from entrolens.core.methods import REGISTRY
from entrolens.core.pixels.image import is_colour
from entrolens.core.settings import DECLARED, Settings, Trait, having
from entrolens.core.teaching.lab import SHAPE, Scene
from entrolens.files.reading import ImageFile
from entrolens.gui.kit.wording import dropped_text, kept_text
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.analysis_runner import AnalysisRunner
from entrolens.gui.state.editing import dropped, edited, for_another_image, in_effect, with_fusion
from entrolens.gui.state.history import History
from entrolens.gui.state.look import Look
from entrolens.gui.state.tools import Tool, Toolbox
from entrolens.gui.state.values import FIRST_SETTINGS, Hints, Request, Source, identity, with_only
from entrolens.gui.state.workers import Workers

_State = tuple[Settings, Look, Source | None, Scene, bool]
_UndoStep = tuple[Settings, Mapping[Hashable, Hints]]


class Session(QObject):
    """Only the GUI thread may call it. Workers get frozen values, and hand their results back by signal."""

    edited = Signal()
    computed = Signal(object)
    failed = Signal(str)
    informed = Signal(str)
    cancelled = Signal()
    methods_changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.settings, self.look = FIRST_SETTINGS, Look()
        self.source: Source | None = None
        self.scene, self.on_scene = Scene.of("poisson"), False
        self.history: History[_UndoStep] = History()
        self.hints: Mapping[Hashable, Hints] = {}  # by image; replaced whole, so that undo can keep the old
        self.saved_marks = WeakSet[Marks]()
        self.workers, self.tools = Workers(self), Toolbox(self)
        self.runner = AnalysisRunner(self.workers)
        self._in_effect = Memo(in_effect)  # every control asks at each step of a drag
        self._shown: _State | None = None
        self._stack: ImageFile | None = None
        self._waiting: Callable[[Analysis], object] | None = None
        self.workers.failed.connect(self.failed)
        self.runner.computed.connect(self._deliver)
        self.runner.given_up.connect(self._back_to_what_is_shown)

    @property
    def analysis(self) -> Analysis | None:
        return self.runner.latest

    @property
    def subject(self) -> Source | Scene | None:
        return self.scene if self.on_scene or self.look.view == "lab" else self.source

    @property
    def effective(self) -> Settings:
        """The settings behind what is shown, which is what a recipe, a command or a batch takes."""
        previewing = self.look.view == "lab" and not self.on_scene
        settings = for_another_image(self.settings) if previewing else self.settings
        return self._in_effect(settings, self.fuses, isinstance(self.subject, Source) and self.subject.as_pages)

    @property
    def is_colour(self) -> bool:
        return isinstance(self.subject, Source) and is_colour(self.subject.image)

    @property
    def fuses(self) -> bool:
        return self.look.view == "colour" and self.is_colour

    @property
    def has_channels(self) -> bool:
        """Whether a choice of channel would change what is shown."""
        return self.is_colour and not self.fuses

    # The settings and the look

    def restore(self, settings: Settings, look: Look, scene: Scene) -> None:
        """The state to start from, which is no step to undo."""
        self.settings, self.look, self.scene = with_fusion(settings, settings.fuse, settings.manual_rgb), look, scene
        self._refresh()

    def change(self, dragging: bool = False, **changes: Any) -> None:
        """Change settings. Those that the change makes meaningless are reset with it."""
        try:
            settings = edited(self.settings, changes)
        except ValueError as error:
            self.failed.emit(str(error))
            self.edited.emit()  # so that the control goes back to the value in force
        else:
            hints = None if settings == self.settings else self.image_hints.after_changing(changes)
            self._set(settings, self.look, dragging, hints, asked=changes)

    def set_manual(self, values: tuple[float, ...] | None, dragging: bool = False) -> None:
        self.change(dragging, manual=values, **({"thresholds": len(values)} if values else {}))

    def release(self) -> None:
        self.history.release()

    def adopt(self, settings: Settings, **look: Any) -> None:
        """Take whole settings, as from a recipe, and go to a view that shows them."""
        if settings.fuse:
            look = {"view": "colour"} | look
        elif self.look.view in ("colour", "lab"):
            look = {"view": "explore"} | look
        settings = with_fusion(settings, settings.fuse or self.settings.fuse, settings.manual_rgb)
        self._set(settings, replace(self.look, **look), asked=having(Trait.SEARCHED))

    def reset_all(self) -> None:
        """Start afresh on this image. Its marks stay; without any, the mask is no longer one that the user chose."""
        before = self.image_hints
        hints = Hints(before.marks, has_mask=before.has_mask and bool(before.marks))
        look = replace(self.look, shuffled=False)
        self._set(FIRST_SETTINGS, look, hints=None if hints == before else hints, asked=DECLARED)

    def take(self, suggested: Settings) -> None:
        """Take a suggestion, as one step to undo, and explore it.

        What is no part of a suggestion stays: the other methods' parameters, the fusion, and a stack's pooling.
        """
        settings = suggested.taking(["parameters", "fuse", "pooled"], self.settings)
        settings = edited(settings, {"method": suggested.method, **suggested.essentials()})
        look, hints = replace(self.look, view="explore"), Hints(self.marks, settings, has_mask=True)
        self._set(settings, look, hints=hints, asked=having(Trait.SEARCHED))

    def show(self, **look: Any) -> None:
        self._set(self.settings, replace(self.look, **look))

    def follow_the_methods(self) -> None:
        """After a plug-in has changed them."""
        self.methods_changed.emit()
        self._refresh()

    # The image

    def set_source(self, source: Source, keep_settings: bool = True, on_scene: bool = False) -> None:
        first, self.source, self.on_scene = self.source is None, source, on_scene
        look = replace(self.look, view="explore") if self.look.view == "lab" and not first else self.look
        if keep_settings:
            self._set(self.settings, look)
        else:
            self._set(for_another_image(self.settings), look.for_another_image())
            if not first and (kept := kept_text(self.settings)):
                self.informed.emit(kept)

    def set_scene(self, scene: Scene, everywhere: bool = True) -> None:
        settings = self.settings if everywhere == self.on_scene else for_another_image(self.settings)
        self.scene, self.on_scene = scene, everywhere
        self._set(settings, self.look)

    # Marks

    @property
    def image_hints(self) -> Hints:
        return self.hints.get(identity(self.subject or self.scene), Hints())

    @property
    def marks(self) -> Marks | None:
        return self.image_hints.marks

    @property
    def unsaved_marks(self) -> dict[Hashable, Marks]:
        """By image."""
        return {key: one.marks for key, one in self.hints.items() if one.marks and one.marks not in self.saved_marks}

    def _stack_marks(self) -> tuple[tuple[int, Marks], ...]:
        path = self.source and self.source.path
        of_file = ((key[1], one.marks) for key, one in self.hints.items() if isinstance(key, tuple) and key[0] == path)
        return tuple((page, marks) for page, marks in of_file if marks)

    def set_marks(self, marks: Marks | None) -> None:
        """Someone who paints in Explore is mending the mask that is shown there."""
        before = self.image_hints
        has_mask = before.has_mask or (bool(marks) and self.look.view == "explore")
        self._set(self.settings, self.look, hints=replace(before, marks=marks or None, taken=None, has_mask=has_mask))

    def take_tool(self, tool: Tool, adds_a_region: bool = False) -> None:
        """And go to a view where it works. A mark on a shuffled pixel would mean nothing."""
        self.tools.take(tool, adds_a_region)
        if self.tools.brush is not None:
            self.show(
                view="suggestions" if self.look.view == "suggestions" else "explore", shuffled=False, strokes=True
            )
        elif tool is not Tool.PAN:
            self.show(view="explore")
        else:
            self.edited.emit()

    def paint(self, shape: tuple[int, ...], places: Array) -> None:
        """`shape` is that of the image on screen, which may be the last one while the next is being computed."""
        subject, brush = self.subject, self.tools.brush
        if brush is None or shape != (subject.image.pixels.shape[:2] if isinstance(subject, Source) else SHAPE):
            return
        before = self.marks or Marks.none(shape)
        after = before.painted(places, brush)
        if len(after) != len(before) or (after.is_object != before.is_object).any():
            self.set_marks(after)

    def with_exact_analysis(self, act: Callable[[Analysis], object]) -> None:
        """At once, unless a drag's provisional frame is shown, which must never be saved."""
        if self.analysis is not None and self.analysis.provisional:
            self._waiting = act
            self.informed.emit("Waiting for the mask to be finished.")
            if self.runner.cut_short:
                self._refresh()
        elif self.analysis is not None:
            act(self.analysis)

    # Going back

    def undo(self) -> None:
        if self.history.past:
            self.settings, self.hints = self.history.undo((self.settings, self.hints))
            self._refresh()

    def redo(self) -> None:
        if self.history.future:
            self.settings, self.hints = self.history.redo((self.settings, self.hints))
            self._refresh()

    def bookmark(self) -> Callable[[], None]:
        """A function that brings back the image, the settings and their history as they are now."""
        state, past = self._state, self.history.past.copy()

        def go_back() -> None:
            self.settings, look, source, self.scene, self.on_scene = state
            self.look, self.source = replace(look, theme=self.look.theme), source or self.source
            self.history.past, self.history.future = past, []
            self._refresh()

        return go_back

    def cancel(self) -> None:
        for worker in self.workers:
            if worker is not self.runner.worker:
                worker.cancel()
        self.runner.cancel()
        if self.runner.cut_short and self.analysis is not None and not self.analysis.complete:
            self.informed.emit("Cancelled. The missing figures are computed at the next change.")
        self.cancelled.emit()

    @property
    def _state(self) -> _State:
        return self.settings, self.look, self.source, self.scene, self.on_scene

    def _set(
        self,
        settings: Settings,
        look: Look,
        dragging: bool = False,
        hints: Hints | None = None,
        asked: Collection[str] = (),
    ) -> None:
        """`asked` names the settings that the user meant to change, so that nothing need be said if they go."""
        if names := dropped(self.settings, settings, asked):
            self.informed.emit(dropped_text(names))
        all_hints = self.hints if hints is None else {**self.hints, identity(self.subject or self.scene): hints}
        if (settings, all_hints) != (self.settings, self.hints):
            self.history.record((self.settings, self.hints), dragging)
        self.settings, self.look, self.hints = settings, look.having_used(settings.method), all_hints
        self._refresh()

    def _let_go_of_the_last_stack(self) -> None:
        """Caches and bookmarks refer to an image long after it was shown, and must not keep its file open."""
        last, self._stack = self._stack, self.source.stack if self.source else None
        if last is not None and last is not self._stack:
            last.let_go()

    def _refresh(self) -> None:
        self._let_go_of_the_last_stack()
        self.settings, self.look = with_only(REGISTRY, self.settings, self.look)  # undo can bring back any
        if self.subject is not None:
            marks = self._stack_marks() if self.settings.volume else ()
            self.runner.request(
                Request(self.subject, self.effective, self.look, self.marks, self.history.dragging, marks)
            )
        self.edited.emit()

    def _deliver(self, analysis: Analysis) -> None:
        if not analysis.provisional:  # that is no state to be left in
            self._shown = self._state
        self.computed.emit(analysis)
        if self._waiting is not None and not analysis.provisional:
            QTimer.singleShot(0, self, partial(self.with_exact_analysis, self._waiting))
            self._waiting = None

    def _back_to_what_is_shown(self) -> None:
        """After a cancel or a failure the controls must not claim what the views never got."""
        self._waiting = None
        if self._shown is not None and self._shown != self._state:
            self.settings, self.look, self.source, self.scene, self.on_scene = self._shown
            self._refresh()
