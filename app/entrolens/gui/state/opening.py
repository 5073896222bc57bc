"""Bringing images and truths into the session, on the worker."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QMimeData, QObject, Qt, Signal
from PySide6.QtGui import QImage

from entrolens.core.masks.marks import Marks
from entrolens.core.pixels.image import Image
from entrolens.core.teaching.lab import Scene
from entrolens.files.bundled import samples
from entrolens.files.folders import images_in
from entrolens.files.formats.stack import Axis
from entrolens.files.likeness import are_unrelated
from entrolens.files.marks import load_marks
from entrolens.files.pairing import pair_by_name
from entrolens.files.reading import ImageError, ImageFile, decoded_image
from entrolens.files.recipes import load_recipe
from entrolens.files.truth import load_truth
from entrolens.files.truth_forms import TrueMask
from entrolens.files.typed import typed_path
from entrolens.gui.kit.images import pixels_of
from entrolens.gui.state.session import Session
from entrolens.gui.state.values import Source

_RECENT = 10
_DEPTHS = ("Slice", "Page")  # a plain TIFF does not say that its pages are slices


class Opener(QObject):
    """Only the GUI thread may call it. Files are read on its worker, and reach the session on the GUI thread."""

    recent_changed = Signal()
    settled = Signal()
    lesson_dropped = Signal(Path)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._worker = session, session.workers.add("opening")
        self._worker.busy_changed.connect(self._busy_changed)
        self._playlist: list[Path] = []  # several files given together; else the folder is stepped through
        self._position: Path | None = None
        self._flipped = self._fell_back = False
        self.recent: list[Path] = []
        self._reread: tuple[Source, bool] | None = None
        session.edited.connect(self._read_as_set, Qt.ConnectionType.QueuedConnection)

    def open(
        self,
        path: Path,
        page: int | None = None,
        truth: Path | None = None,
        flip: bool = False,
        keep_settings: bool = False,
        on_scene: bool = False,
        then: Callable[[], None] | None = None,
        as_pages: bool | None = None,
        or_else: Path | None = None,
    ) -> None:
        """`or_else` is opened in place of a folder whose images are no slices of one stack."""
        split = keep_settings and self._session.settings.as_pages if as_pages is None else as_pages

        def read() -> Iterator[Source]:
            source = _read(path, page, split) if or_else is None else _stack_or(or_else, path, page, split)
            yield replace(source, truth=load_truth(truth, source.image, flip) if truth else None)

        def arrive(source: Source) -> None:
            self._flipped = flip
            self._arrive(source, keep_settings, on_scene)
            if then is not None:
                then()

        self._worker.submit(f"Opening {path.name}", read, arrive)

    def open_all(
        self,
        paths: Sequence[Path],
        page: int | None = None,
        truth: Path | None = None,
        flip: bool = False,
        at_start: bool = False,
    ) -> None:
        """Images, a folder of them or of slices, a recipe or a lesson, each told by its name."""
        images: list[Path] = []
        given: list[Path] = []
        folders: list[Path] = []
        for path in paths:
            if path.suffix.lower() == ".json":
                self.open_recipe(path)
            elif path.suffix.lower() == ".md":
                self.lesson_dropped.emit(path)
            elif path.suffix.lower() == ".py":
                self._session.failed.emit(f"{path.name} is code, so it was not run. File ▸ Load a plug-in runs it.")
            else:
                given.append(path)
                with suppress(OSError):
                    if path.is_dir() and (inside := images_in(path)):
                        images += inside
                        folders.append(path)
                        continue
                images.append(path)
        if images:
            self._playlist = [path.absolute() for path in images] if len(images) > 1 else []
            with_recipe = any(path.suffix.lower() == ".json" for path in paths)
            first, or_else = (folders[0], images[0]) if folders and len(given) == 1 else (images[0], None)
            self.open(first, page, truth, flip, keep_settings=at_start or with_recipe, or_else=or_else)
        elif at_start and not self.busy:
            self.open(first_sample(), keep_settings=True)

    def open_one(self, path: Path) -> None:
        self.open_all([path])

    def open_recipe(self, path: Path) -> None:
        try:
            self._session.adopt(load_recipe(path))
        except ValueError as error:
            self._session.failed.emit(str(error))

    def open_dropped(self, data: QMimeData) -> None:
        paths = [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
        if paths:
            self.open_all(paths)
        elif data.hasImage() and not (picture := QImage(data.imageData())).isNull():
            self._worker.submit(
                "Pasting",
                lambda: [Source(decoded_image(pixels_of(picture)), "Pasted image")],
                lambda source: self._arrive(source, keep_settings=False),
            )
        elif (path := _existing_file(data.text())) is not None:
            self.open_all([path])
        else:
            self._session.failed.emit("That is neither an image nor a file on this computer.")

    def step(self, by: int) -> None:
        """The next or previous image, with the same settings, and with its truth if that lies with the last."""
        source, here, flip = self._session.source, self._position, self._flipped
        as_pages = self._session.settings.as_pages
        if source is None or here is None:
            return
        folder = here if here.is_dir() else here.parent  # from a stack of files, to those files one by one
        try:
            files = self._playlist if here in self._playlist else images_in(folder)
        except OSError as error:
            self._session.failed.emit(f"Cannot list {folder}: {error.strerror}.")
            return
        if not files:
            return
        # The position moves even if the file then fails, so that one bad file does not block the way.
        path = self._position = files[((files.index(here) if here in files else -1 if by > 0 else 0) + by) % len(files)]

        def read() -> Iterator[Source]:
            found = _read(path, None, as_pages)
            yield replace(found, truth=_matching_truth(path, source.truth, found.image, flip))

        self._worker.submit(f"Opening {path.name}", read, self._arrive)

    def turn_to(self, page: int) -> None:
        source, flip = self._session.source, self._flipped
        if source is None or (stack := source.stack) is None:
            return

        def read() -> Iterator[Source]:
            image, truth = stack.read(page), None
            if source.truth is not None and source.truth.path is not None:
                with suppress(OSError, ValueError):
                    truth = load_truth(source.truth.path, image, flip, source.truth.on_paper)
            yield replace(source, image=image, truth=truth)

        self._worker.submit(f"Reading page {page}", read, self._session.set_source)

    def open_truth(self, path: Path) -> None:
        if (source := self._session.source) is not None:
            self._flipped = False
            self._worker.submit(
                f"Opening {path.name}",
                lambda: [replace(source, truth=load_truth(path, source.image))],
                self._session.set_source,
            )

    def open_marks(self, path: Path) -> None:
        if (subject := self._session.subject) is None:
            return

        def read() -> Iterator[Marks]:
            yield load_marks(path, subject.make()[0] if isinstance(subject, Scene) else subject.image)

        def arrive(marks: Marks) -> None:
            if self._session.subject is subject:
                self._session.saved_marks.add(marks)
                self._session.set_marks(marks)

        self._worker.submit(f"Opening {path.name}", read, arrive)

    def flip_truth(self) -> None:
        if (source := self._session.source) is not None and source.truth is not None:
            self._flipped = not self._flipped
            self._session.set_source(replace(source, truth=source.truth.flipped()))

    def drop_truth(self) -> None:
        if (source := self._session.source) is not None:
            self._session.set_source(replace(source, truth=None))

    def bookmark(self) -> Callable[[], None]:
        """A function that goes back to this image, with its settings and its place in the folder."""
        place, restore = (self._position, self._playlist, self._flipped), self._session.bookmark()

        def go_back() -> None:
            self.stop()
            self._position, self._playlist, self._flipped = place
            restore()

        return go_back

    def stop(self) -> None:
        self._worker.cancel()

    @property
    def busy(self) -> bool:
        return self._worker.busy

    @property
    def folder(self) -> Path | None:
        """Where a file dialog starts."""
        return self.recent[0].parent if self.recent else None

    @property
    def flipped(self) -> bool:
        return self._flipped

    def _read_as_set(self) -> None:
        """`as_pages` is a setting, so undo and recipes change it too, but it acts as the file is read."""
        source, wanted = self._session.source, self._session.settings.as_pages
        if source is None or source.path is None or source.as_pages == wanted:
            self._reread = None
        elif not self.busy and self._reread != (source, wanted):
            self._reread, path = (source, wanted), source.path
            self._worker.submit(
                f"Opening {path.name}",
                lambda: [replace(_read(path, 0, wanted), truth=source.truth)],
                self._session.set_source,
            )

    def _arrive(self, source: Source, keep_settings: bool = True, on_scene: bool = False) -> None:
        self._position = source.path
        self._session.set_source(source, keep_settings, on_scene)
        if source.path is not None and all(source.path != sample.path for sample in samples().values()):
            self.recent = [source.path, *(path for path in self.recent if path != source.path)][:_RECENT]
            self.recent_changed.emit()

    def _busy_changed(self) -> None:
        if self.busy:
            return
        self.settled.emit()
        self._read_as_set()
        if self._session.source is None and not self._fell_back:  # the window is never empty
            self._fell_back = True
            self.open(first_sample())


def first_sample() -> Path:
    return next(iter(samples().values())).path


def _read(path: Path, page: int | None, as_pages: bool) -> Source:
    return _source(ImageFile(path, as_pages), page)


def _stack_or(image: Path, folder: Path, page: int | None, as_pages: bool) -> Source:
    with suppress(ImageError):
        file = ImageFile(folder, as_pages)
        if not are_unrelated(file):
            return _source(file, page)
    return _read(image, page, as_pages)


def _source(file: ImageFile, page: int | None) -> Source:
    page = _middle_slice(file.axes) if page is None else page
    path = file.path.resolve() if file.path.is_dir() else file.path.absolute()  # "." has no name
    return Source(file.read(page), path.name, path, file if file.pages > 1 else None, as_pages=file.as_pages)


def _middle_slice(axes: Sequence[Axis]) -> int:
    """A z-stack begins above its specimen, so its first slice is mostly noise. Other axes begin at 0."""
    page = 0
    for axis in axes:
        page = page * axis.size + (axis.size // 2 if axis.name in _DEPTHS else 0)
    return page


def _matching_truth(path: Path, last: TrueMask | None, image: Image, flip: bool) -> TrueMask | None:
    """The image's mask from the folder of the last one, with black and white read as they were there."""
    with suppress(OSError, ValueError):
        if last is not None and last.path is not None:
            pairing = pair_by_name(images_in(path.parent), images_in(last.path.parent))
            return load_truth(pairing.masks[path], image, flip, last.on_paper) if path in pairing.masks else None
    return None


def _existing_file(text: str) -> Path | None:
    path = typed_path(text)
    with suppress(OSError, ValueError):
        if path.is_file() or (path.is_absolute() and path.is_dir()):
            return path
    return None
