"""The window's state, and the one way to change it. Controls call it; views draw its analyses."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any
from weakref import WeakSet

from PySide6.QtCore import QObject, Signal

from entrolens.core.basics.arrays import Array
from entrolens.core.masks.marks import Marks
from entrolens.core.methods import REGISTRY, takers
from entrolens.core.pixels.image import is_colour
from entrolens.core.settings import Settings
from entrolens.core.teaching.lab import SHAPE, Scene
from entrolens.gui.kit.wording import what_is_lost
from entrolens.gui.state.analysis import Analysis, Analyst
from entrolens.gui.state.history import History
from entrolens.gui.state.values import (
    FIRST_SETTINGS,
    Hints,
    Look,
    Request,
    Source,
    for_another_image,
    identity,
    in_effect,
    with_only,
)
from entrolens.gui.state.worker import Worker

_State = tuple[Settings, Look, Source | None, Scene, bool]
_Step = tuple[Settings, str, Mapping[Hashable, Hints]]
_DROP_ON_PURPOSE = {"manual", "manual_rgb", "region", "value_range", "fill_holes", "min_size"}
_CHANGE_THE_UNITS = {"channel", "blur", "flatten", "local"}


class Session(QObject):
    edited = Signal()
    computed = Signal(object)
    failed = Signal(str)
    informed = Signal(str)
    busy_changed = Signal()
    cancelled = Signal()
    methods_changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.settings, self.look = FIRST_SETTINGS, Look()
        self.source: Source | None = None
        self.scene, self.on_scene = Scene.of("poisson"), False
        self.analysis: Analysis | None = None
        self.history: History[_Step] = History()
        self.hints: Mapping[Hashable, Hints] = {}  # by image; replaced whole, so that undo can keep the old
        self.saved_marks = WeakSet[Marks]()
        self.brush: int | None = None  # the label that a drag on an image paints
        self.workers: list[Worker] = []
        self._analyst = Analyst()
        self._computing = self.new_worker("analysis")
        self._computing.failed.connect(self._back_to_what_is_shown)
        self._requested: Request | None = None
        self._shown: _State | None = None

    def new_worker(self, name: str, queues: bool = False, reports: bool = True) -> Worker:
        """A worker that ends with the session. If it `reports`, its failures go to the notice bar."""
        worker = Worker(self, name, queues)
        worker.busy_changed.connect(self.busy_changed)
        if reports:
            worker.failed.connect(self.failed)
        self.workers.append(worker)
        return worker

    @property
    def at_rest(self) -> bool:
        return all(worker.idle or worker.in_background for worker in self.workers)

    @property
    def cut_short(self) -> bool:
        """Work was cancelled, so methods that it had not reached stay blank until the next change."""
        return self._requested is None

    @property
    def subject(self) -> Source | Scene | None:
        return self.scene if self.on_scene or self.look.view == "lab" else self.source

    @property
    def effective(self) -> Settings:
        """The settings behind what is shown, which is what a recipe, a command or a batch takes."""
        previewing = self.look.view == "lab" and not self.on_scene
        settings = for_another_image(self.settings) if previewing else self.settings
        return in_effect(settings, self.look, self.subject or self.scene)

    @property
    def has_channels(self) -> bool:
        """Whether a choice of channel would change what is shown."""
        return isinstance(self.subject, Source) and is_colour(self.subject.image) and self.effective.fuse is None

    def restore(self, settings: Settings, look: Look, scene: Scene) -> None:
        """The state to start from, which is no step to undo."""
        self.settings, self.look, self.scene = settings, look, scene
        self._refresh()

    def change(self, dragging: bool = False, **changes: Any) -> None:
        """Change settings. Those that the change makes meaningless are reset with it."""
        settings = self.settings
        owners = [method.id for name in changes for method in takers(name, changes.get("method", settings.method))]
        owner = owners[0] if owners else settings.method
        if changes.get("thresholds", 1) > 1 and REGISTRY[owner].class_score is None:
            owner = "kapur"
        settings = settings.for_method(changes.get("method", owner))
        units = changes.keys() & _CHANGE_THE_UNITS or ("dark" in changes and settings.flatten)
        if units or owners or "thresholds" in changes:
            settings = replace(settings, manual=None, manual_rgb=None)
        if units or changes.get("clip"):
            settings = replace(settings, value_range=None)
        if changes.get("value_range"):
            settings = replace(settings, clip=0.0)
        if changes.get("local"):
            settings = replace(settings, flatten=None)
        elif "local" in changes or changes.get("flatten"):
            settings = replace(settings, local=None, window=None)
        manual_rgb = changes.get("manual_rgb", settings.manual_rgb)
        try:
            settings = replace(settings, manual_rgb=None).changed(**changes | {"manual_rgb": None})
        except ValueError as error:
            self.failed.emit(str(error))
            self.edited.emit()  # so that the control goes back to the value in force
            return
        self._set(
            replace(settings, manual_rgb=manual_rgb), self.look, dragging, asked=bool(changes.keys() & _DROP_ON_PURPOSE)
        )

    def follow_the_methods(self) -> None:
        """After a plug-in has changed them."""
        self.methods_changed.emit()
        self._refresh()

    def set_manual(self, values: tuple[float, ...] | None, dragging: bool = False) -> None:
        self.change(dragging, manual=values, **({"thresholds": len(values)} if values else {}))

    def release(self) -> None:
        self.history.release()

    def adopt(self, settings: Settings, **look: Any) -> None:
        """Take whole settings, as from a recipe, and go to a view that shows them."""
        if settings.fuse:
            look = {"view": "colour", "fuse": settings.fuse} | look
        elif self.look.view in ("colour", "lab"):
            look = {"view": "explore"} | look
        self._set(replace(settings, fuse=None), replace(self.look, **look))

    @property
    def own_hints(self) -> Hints:
        return self.hints.get(identity(self.subject or self.scene), Hints())

    @property
    def marks(self) -> Marks | None:
        return self.own_hints.marks

    def set_marks(self, marks: Marks | None) -> None:
        self._set(self.settings, self.look, hints=Hints(marks or None))

    def paint(self, shape: tuple[int, ...], places: Array) -> None:
        """`shape` is that of the image on screen, which may be the last one while the next is being computed."""
        subject = self.subject
        if self.brush is not None and shape == (
            subject.image.pixels.shape[:2] if isinstance(subject, Source) else SHAPE
        ):
            before = self.marks or Marks.none(shape)
            if (
                len(after := before.painted(places, self.brush)) != len(before)
                or (after.is_object != before.is_object).any()
            ):
                self.set_marks(after)

    def choose_brush(self, brush: int | None) -> None:
        self.brush = brush
        if brush is None:
            self.edited.emit()
        else:  # only these views can be painted on, and a mark on a shuffled pixel would mean nothing
            self.show(view="suggestions" if self.look.view == "suggestions" else "explore", shuffled=False)

    def take(self, suggested: Settings) -> None:
        """Take a suggestion, as one step to undo, and explore it. Other methods keep their parameters."""
        settings = replace(suggested, parameters=self.settings.parameters).changed(**suggested.essentials())
        self._set(settings, replace(self.look, view="explore"), hints=Hints(self.marks, settings))

    def show(self, **look: Any) -> None:
        self._set(self.settings, replace(self.look, **look))

    def set_source(self, source: Source, keep_settings: bool = True, on_scene: bool = False) -> None:
        first, self.source, self.on_scene = self.source is None, source, on_scene
        look = replace(self.look, view="explore") if self.look.view == "lab" and not first else self.look
        if keep_settings:
            self._set(self.settings, look)
        else:
            self._set(for_another_image(self.settings), replace(look, shuffled=False, contrast=None))

    def set_scene(self, scene: Scene, everywhere: bool = True) -> None:
        settings = self.settings if everywhere == self.on_scene else for_another_image(self.settings)
        self.scene, self.on_scene = scene, everywhere
        self._set(settings, self.look)

    def bookmark(self) -> Callable[[], None]:
        """A function that brings back the image, the settings and their history as they are now."""
        state, past = self._state, self.history.past.copy()

        def go_back() -> None:
            self.settings, look, source, self.scene, self.on_scene = state
            self.look, self.source = replace(look, theme=self.look.theme), source or self.source
            self.history.past, self.history.future = past, []
            self._refresh()

        return go_back

    @property
    def has_unsaved_marks(self) -> bool:
        return any(own.marks and own.marks not in self.saved_marks for own in self.hints.values())

    def undo(self) -> None:
        if self.history.past:
            self._restore(*self.history.undo(self._step))

    def redo(self) -> None:
        if self.history.future:
            self._restore(*self.history.redo(self._step))

    def cancel(self) -> None:
        was_computing = self._computing.busy and self.analysis is not None  # the first result is not given up
        for worker in self.workers:
            if worker is not self._computing or was_computing:
                worker.cancel()
        if was_computing:
            self._back_to_what_is_shown()
        if self.cut_short and self.analysis is not None and not self.analysis.complete:
            self.informed.emit("Cancelled. Whatever shows … is computed at the next change.")
        self.cancelled.emit()

    def close(self) -> None:
        for worker in self.workers:
            worker.cancel()
        for worker in self.workers:
            worker.close()

    @property
    def _state(self) -> _State:
        return self.settings, self.look, self.source, self.scene, self.on_scene

    @property
    def _step(self) -> _Step:
        return self.settings, self.look.fuse, self.hints

    def _with(self, hints: Hints) -> Mapping[Hashable, Hints]:
        return {**self.hints, identity(self.subject or self.scene): hints}

    def _restore(self, settings: Settings, fuse: str, hints: Mapping[Hashable, Hints]) -> None:
        self.settings, self.look, self.hints = settings, replace(self.look, fuse=fuse), hints
        self._refresh()

    def _set(
        self, settings: Settings, look: Look, dragging: bool = False, hints: Hints | None = None, asked: bool = False
    ) -> None:
        if not asked and (lost := what_is_lost(self.settings, settings)):
            self.informed.emit(lost)
        step = (settings, look.fuse, self.hints if hints is None else self._with(hints))
        if step != self._step:
            self.history.record(self._step, dragging)
        self.settings, self.look, self.hints = settings, look, step[2]
        self._refresh()

    def _refresh(self) -> None:
        self.settings, self.look = with_only(REGISTRY, self.settings, self.look)  # undo can bring back any
        if self.subject is not None:
            request, last = Request(self.subject, self.effective, self.look, self.marks), self._requested
            if request != last:
                self._requested = request
                interrupt = last is None or request.basis != last.basis
                self._computing.submit("Computing", partial(self._analyst.run, request), self._deliver, interrupt)
        self.edited.emit()

    def _deliver(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self._shown = self._state
        self.computed.emit(analysis)

    def _back_to_what_is_shown(self) -> None:
        """After a cancel or a failure the controls must not claim what the views never got."""
        self._requested = None
        if self._shown is not None and self._shown != self._state:
            self.settings, self.look, self.source, self.scene, self.on_scene = self._shown
            self._refresh()
