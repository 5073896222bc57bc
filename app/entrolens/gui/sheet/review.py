"""The batch whose results are being looked through, and the one of them that is open to be touched up."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal

from entrolens.core.masks.marks import Marks
from entrolens.core.pipeline import for_channel
from entrolens.core.scoring.scores import METRICS
from entrolens.core.settings import Settings
from entrolens.files.batch_folder import MARKS, BatchFolder, Entry
from entrolens.files.marks import load_marks
from entrolens.files.reading import ImageFile
from entrolens.files.writing import WriteError
from entrolens.gui.kit.wording import share_text
from entrolens.gui.sheet import thumbnails
from entrolens.gui.sheet.tiles import Tile, Tiles, as_sentence, failure
from entrolens.gui.state.opening import Opener
from entrolens.gui.state.session import Session
from entrolens.gui.state.values import Source


class Review(QObject):
    """Only the GUI thread may call it."""

    listed = Signal()
    changed = Signal()  # what is open, or whether it is saved
    opening = Signal()
    marks_taken = Signal(Path)  # a file of marks whose content the window now holds

    def __init__(self, session: Session, opener: Opener) -> None:
        super().__init__(session)
        self._session, self._opener = session, opener
        self._reader, self._saver = session.workers.add("results"), session.workers.add("touch-up", queues=True)
        self.folder: BatchFolder | None = None
        self.entries: list[Entry] = []  # in the sheet's order
        self._open: tuple[Entry, Source, Marks | None] | None = None  # with the marks that its saved mask holds
        self._unsaved = set[tuple[Path, int]]()  # the keys of results whose touch-ups are only in the window
        self._saver.busy_changed.connect(self.changed)
        session.edited.connect(self._follow)

    @cached_property
    def tiles(self) -> Tiles:
        return Tiles(self._session.workers, "thumbnails")

    # The folder

    def read(self, path: Path, then: Callable[[], object]) -> None:
        def arrive(folder: BatchFolder) -> None:
            self.take(folder)
            then()

        self._reader.submit("Reading the results", lambda: [BatchFolder(path)], arrive)

    def take(self, folder: BatchFolder | None) -> None:
        self._open = None
        self._unsaved.clear()
        self._list(folder, sorted(folder.entries if folder else (), key=_urgency))

    def _list(self, folder: BatchFolder | None, entries: list[Entry]) -> None:
        self.folder, self.entries = folder, entries
        self.tiles.show([_tile(folder, entry, self._session.look.metric) for entry in entries] if folder else [])
        self._alert()
        self.listed.emit()
        self.changed.emit()

    # One result

    @property
    def entry(self) -> Entry | None:
        """While its image is the one in the window."""
        return self._open[0] if self._open and self._is_shown(self._open[1]) else None

    @property
    def number(self) -> int | None:
        entry = self.entry
        return next((number for number, one in enumerate(self.entries) if entry and one.key == entry.key), None)

    @property
    def has_recipe(self) -> bool:
        """Whether the window shows what the folder's recipe gives, so that what is saved is what is seen."""
        if self.folder is None:
            return False
        wanted = self.folder.settings
        wanted = for_channel(wanted, "grey") if wanted.fuse and not self._session.is_colour else wanted
        return _essence(self._session.effective) == _essence(wanted) and not self._session.look.shuffled

    @property
    def is_changed(self) -> bool:
        return self._open is not None and not _are_equal(self._session.marks, self._open[2])

    @property
    def is_saving(self) -> bool:
        return self._saver.busy

    @property
    def can_save(self) -> bool:
        return self.entry is not None and self.has_recipe and self.is_changed and not self.is_saving

    def open(self, number: int) -> None:
        folder, entry = self.folder, self.entries[number]
        assert folder is not None

        def read() -> Iterator[tuple[Path, Marks] | tuple[()]]:
            file = ImageFile(entry.task.source, folder.settings.as_pages)
            path = entry.marks_file(file)
            yield (path, load_marks(path, file.read(entry.page))) if path else ()

        def open_image(found: tuple[Path, Marks] | tuple[()]) -> None:
            arrive = partial(self._arrive, folder, entry, *found)
            self._opener.open(
                self._known_as(entry), entry.page, keep_settings=True, as_pages=folder.settings.as_pages, then=arrive
            )

        self.opening.emit()
        self._reader.submit(f"Opening {entry.name}", read, open_image)

    def step(self, by: int) -> None:
        if (number := self.number) is not None:
            self.open((number + by) % len(self.entries))

    def use_recipe(self) -> None:
        if self.folder is not None:
            settings = self.folder.settings
            view = "colour" if settings.fuse and self._session.is_colour else "explore"
            self._session.adopt(settings, view=view, shuffled=False)

    def save(self) -> None:
        if not (self.can_save and self.folder and self._open):
            return
        if self._session.workers.are_writing:
            self._session.failed.emit("Other files are still being written. Save again when they are done.")
            return
        folder, (entry, source, _), marks = self.folder, self._open, self._session.marks

        def write() -> Iterator[tuple[BatchFolder, Path | None]]:
            try:
                kept = folder.touch_up(entry, marks)
            except WriteError:  # the mask may be new although a table could not be written
                yield BatchFolder(folder.path), None
                raise
            yield BatchFolder(folder.path), kept

        def deliver(result: tuple[BatchFolder, Path | None]) -> None:
            now, kept = result
            if self.folder is folder and now.settings == folder.settings:
                places = {one.key: number for number, one in enumerate(self.entries)}
                self._list(now, sorted(now.entries, key=lambda one: places.get(one.key, len(places))))
            if kept is None:
                return
            if marks is not None:
                self._session.saved_marks.add(marks)
            if self._open is not None and self._open[1] is source:
                self._open = (now.find(entry.key) or entry, source, marks)
            self._unsaved.discard(entry.key)
            self._alert()
            self.marks_taken.emit(kept)
            self._session.informed.emit(f"Saved {entry.name} into {folder.path}, with its marks and its rows.")
            self._follow()

        self._saver.submit(f"Saving {entry.name}", write, deliver, writes=True)

    def leave(self) -> None:
        self._open = None
        self.changed.emit()

    def _arrive(self, folder: BatchFolder, entry: Entry, path: Path | None = None, saved: Marks | None = None) -> None:
        session = self._session
        if self.folder is None or self.folder.path != folder.path:
            return
        assert session.source is not None
        self._open = None
        self.use_recipe()
        if saved:
            session.saved_marks.add(saved)
        if session.marks is None or session.marks in session.saved_marks or _are_equal(session.marks, saved):
            session.set_marks(saved)  # strokes that are in no file stay, and count as a change
            if path is not None and path.parent == folder.path / MARKS:
                self.marks_taken.emit(path)
        self._open = (entry, session.source, saved)
        self._follow()

    def _known_as(self, entry: Entry) -> Path:
        """The window keeps marks by an image's path, which may have led through a link."""
        source = entry.task.source
        painted = (key[0] for key in self._session.hints if isinstance(key, tuple) and key[0].name == source.name)
        return next((path for path in painted if path.resolve() == source.resolve()), source)

    def _is_shown(self, source: Source) -> bool:
        shown = self._session.subject
        return isinstance(shown, Source) and (shown.path, shown.image.page) == (source.path, source.image.page)

    def _follow(self) -> None:
        if (entry := self.entry) is not None and (entry.key in self._unsaved) != self.is_changed:
            self._unsaved ^= {entry.key}
            self._alert()
        if self._open is not None:
            self.changed.emit()

    def _alert(self) -> None:
        unsaved = (number for number, entry in enumerate(self.entries) if entry.key in self._unsaved)
        self.tiles.alerts = dict.fromkeys(unsaved, "Its touch-ups are not saved")


def _urgency(entry: Entry) -> tuple[bool, bool]:
    return not entry.row["error"], not entry.row["doubt"]


def _tile(folder: BatchFolder, entry: Entry, metric: str) -> Tile:
    row, score = entry.row, entry.row.get(metric)
    figure = "" if row["object_share"] is None else share_text(row["object_share"])
    if isinstance(score, float | int):
        figure = f"{METRICS[metric].label} {METRICS[metric].text(score)}"
    warning = failure(row["error"], entry.task.source) if row["error"] else as_sentence(row["doubt"])
    return Tile(
        entry.name,
        partial(thumbnails.of_entry, folder, entry),
        row["objects"],
        figure,
        warning,
        "With marks" * entry.has_marks,
    )


def _essence(settings: Settings) -> tuple[str, dict[str, object]]:
    return settings.method, settings.essentials()


def _are_equal(first: Marks | None, second: Marks | None) -> bool:
    if first is second or not (first and second):
        return bool(first) == bool(second)
    return np.array_equal(first.places, second.places) and np.array_equal(first.is_object, second.is_object)
