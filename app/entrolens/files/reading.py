"""From a path to an Image, or to an ImageError that names the file and the cause."""

import os
import re
import stat
import threading
import time
import weakref
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from numbers import Integral
from pathlib import Path
from typing import BinaryIO

from entrolens.core.basics import checks
from entrolens.core.basics.arrays import Array, Bools
from entrolens.core.pixels.image import Image, Origin, as_image, has_equal_channels, is_colour
from entrolens.files.folders import images_in
from entrolens.files.formats import colour_planes
from entrolens.files.formats.conversions import upright
from entrolens.files.formats.data_bar import seen_bar
from entrolens.files.formats.known import HEAD, recognised
from entrolens.files.formats.logs import overheard
from entrolens.files.formats.slices import open_slices
from entrolens.files.formats.stack import CUT_SHORT, Page, Stack, Unreadable, check_pages
from entrolens.files.holding import OPEN_FILES_ARE_LOCKED, HeldFile
from entrolens.files.typed import StrPath, identity, typed_path

_SIGNS_OF_A_CUT = re.compile("truncat|failed to read|not enough|EOF|unpack requires", re.IGNORECASE)
_SETTLED = 50_000_000  # ns: a file written since could be written again with no change in its time
_SHORT_STACK = 200  # pages, whose header any library decodes again in milliseconds
_walk = threading.local()


class ImageError(OSError):
    """A file cannot be read as an image. The message names the file and the cause.

    Examples
    --------
    >>> try:
    ...     entrolens.read_image("missing.png")
    ... except entrolens.ImageError as error:
    ...     print(error)
    Cannot open missing.png: there is no such file.
    """


class ImageFile:
    """An image file or folder of slices, whose pages load on demand. It is open until `let_go`, or until it is gone.

    Where that would lock the file, one that reopens quickly is let go of from the start.
    """

    def __init__(self, path: StrPath, as_pages: bool = False) -> None:
        self.path, self.as_pages, self._format, self._lock = _checked(path), as_pages, "", threading.Lock()
        self._held: HeldFile | None = None
        try:
            with self._explained():
                self.stack = open_slices(images_in(self.path), _slice) if self.path.is_dir() else self._open()
                if as_pages:
                    self.stack = colour_planes.split(self.stack)
                check_pages(self.stack.pages)
        except ImageError:
            self.let_go()
            raise
        self.axes, self.pages = self.stack.axes, self.stack.pages
        if OPEN_FILES_ARE_LOCKED and self.reopens_quickly:
            self.let_go()

    @property
    def reopens_quickly(self) -> bool:
        return self._held is None or self._held.reopens_quickly

    @property
    def companions(self) -> list[str]:
        """Patterns for the other files of its folder that the pages read so far depend on."""
        found = self._held and self._held.stack.companions
        return found.patterns if found else []

    def let_go(self) -> None:
        """From now on the file is open only while a page is read."""
        if self._held is not None:
            self._release()

    def again(self) -> "ImageFile":
        """The same decoded header, with a hold of its own on the file."""
        other = copy(self)
        if self._held is not None:
            with self._explained():
                self._held.hold()
            other._release = weakref.finalize(other, self._held.release)
        return other

    def stored(self, page: int) -> Page:
        page = checks.whole(f"page of {self.path.name}", page, 0, self.pages - 1)
        with self._lock, self._explained():
            return colour_planes.as_colour(self.stack.read(page))

    def read(self, page: int = 0) -> Image:
        return self.image_of(self.stored(page), int(page))

    def image_of(self, stored: Page, page: int) -> Image:
        with self._explained():
            pixels, turned = upright(stored.pixels, stored.orientation)
            valid = None if stored.valid is None else upright(stored.valid, stored.orientation)[0]
            image = decoded_image(pixels, stored.notes + turned, valid)
        calibration = stored.calibration.transposed() if turned and stored.orientation >= 5 else stored.calibration
        image = replace(image, notes=image.notes + calibration.notes + seen_bar(image.pixels, valid))
        origin = Origin(calibration, stored.orientation if turned else 1, stored.doubtful_colour)
        if self.pages == 1:
            return replace(image, _origin=origin)
        origin = replace(
            origin,
            read_page=self.read,
            same_channel=partial(self._same_channel, page),
            same_volume=partial(self.stack.same_volume, page),
        )
        note = f"This is page {page} of the pages 0 to {self.pages - 1}."
        return replace(image, notes=(note, *image.notes), page=page, pages=self.pages, _origin=origin)

    def _open(self) -> Stack:
        file = _opened(self.path)
        with ExitStack() as on_failure:
            on_failure.callback(file.close)
            kind = recognised(file.read(HEAD))
            self._format, decode = kind.name, kind.opener()
            on_failure.pop_all()
        self._held = held = HeldFile(file, decode)
        self._release = weakref.finalize(self, held.release)
        return replace(held.stack, read=held.read, close=None)

    def _same_channel(self, page: int) -> Sequence[int]:
        return self._by_channel[self.stack.channel_of(page)]

    @cached_property
    def _by_channel(self) -> dict[Hashable, list[int]]:
        found = defaultdict(list)
        for page in range(self.pages):
            found[self.stack.channel_of(page)].append(page)
        return found

    @contextmanager
    def _explained(self) -> Iterator[None]:
        # Decoders fail on damaged input with every kind of exception.
        try:
            with overheard():
                yield
        except ImageError:  # of a slice, which it names
            raise
        except Exception as error:
            raise ImageError(f"Cannot open {self.path}: {_cause(error, self._format)}.") from error


def read_image(path: StrPath, page: int = 0, *, as_pages: bool = False) -> Image:
    """Read one page of an image file, upright, as grey or RGB.

    The format is told from the content. docs/files.md lists the formats, and every conversion.

    Parameters
    ----------
    path : str or Path
        A file. A folder of numbered slices, or of one DICOM series, is read as a stack.
    page : int
        Of a stack, from 0.
    as_pages : bool
        Read the planes of a colour image as separate grey pages.

    Returns
    -------
    Image
        Its pixels, in the file's own type and units.

    Raises
    ------
    ImageError
        If the file cannot be read.

    Examples
    --------
    >>> np.save("stack.npy", np.zeros((5, 20, 30), np.uint16))
    >>> image = entrolens.read_image("stack.npy", page=2)
    >>> image.pixels.shape, image.pages
    ((20, 30), 5)
    """
    file = file_at(path, page, checks.switch("as_pages", as_pages))
    try:
        return file.read(page)
    finally:
        if OPEN_FILES_ARE_LOCKED:  # elsewhere, an Image of a stack outlasts its file's deletion
            file.let_go()


def file_at(path: StrPath, page: int, as_pages: bool = False) -> ImageFile:
    """While a thread asks for page after page, the decoded header is kept: it costs time for each of its pages."""
    path, (last, kept), now = _checked(path), getattr(_walk, "last", (None, None)), time.time_ns()
    _walk.last = (None, None)
    try:
        status = path.stat()
    except (OSError, ValueError):
        return ImageFile(path, as_pages)
    key = (path, identity(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns, as_pages)
    walking = last == (key, page)
    file = kept.again() if walking and kept else ImageFile(path, as_pages)
    if isinstance(page, Integral) and page + 1 < file.pages:
        kept = file.again() if walking and abs(now - status.st_mtime_ns) > _SETTLED else None
        if kept and (OPEN_FILES_ARE_LOCKED or kept.reopens_quickly or kept.pages <= _SHORT_STACK):
            kept.let_go()
        _walk.last = ((key, page + 1), kept)
    return file


def _checked(path: StrPath) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be a string or a Path, not a {type(path).__name__}")
    return typed_path(path)


def decoded_image(pixels: Array, notes: tuple[str, ...] = (), valid: Bools | None = None) -> Image:
    image = as_image(pixels, notes, valid)
    if not (is_colour(image) and has_equal_channels(image.pixels)):
        return image
    grey = image.pixels[..., 0].copy()
    grey.flags.writeable = False
    return replace(image, pixels=grey, notes=(*image.notes, "The three channels are equal, so it was read as grey."))


def _slice(path: Path) -> Page:
    file = ImageFile(path)
    if file.pages > 1:
        raise Unreadable(f"{path.name} has {file.pages:,} pages, and a slice has one; batch takes separate stacks")
    with file._explained():
        return file.stack.read(0)


def _opened(path: Path) -> BinaryIO:
    if not stat.S_ISREG(path.stat().st_mode):
        raise Unreadable("it is not a regular file")
    return path.open("rb")


def _cause(error: Exception, kind: str) -> str:
    if isinstance(error, Unreadable):
        return str(error)
    if isinstance(error, FileNotFoundError):
        return "there is no such file"
    if isinstance(error, PermissionError):
        return "there is no permission to read it"
    if isinstance(error, MemoryError):
        return "there is not enough memory for it"
    if isinstance(error, ImportError):
        return f"the library for {kind} files cannot be loaded ({error})"
    if not kind:
        return str(getattr(error, "strerror", None) or error)
    if _SIGNS_OF_A_CUT.search(str(error)):
        return CUT_SHORT
    detail = "" if "cannot identify" in str(error) else f" ({str(error).rstrip('.') or type(error).__name__})"
    if isinstance(error, NotImplementedError) or re.search("not supported|unsupported", detail, re.IGNORECASE):
        return f"it is a kind of {kind} file that is not supported{detail}; export it as plain TIFF or PNG"
    return f"it is a {kind} file that is damaged, cut short or of an unsupported kind{detail}"
