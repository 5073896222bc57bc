"""A decoded file that is open only while someone holds it."""

import io
import os
import threading
import weakref
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO, TypeVar

from entrolens.files.formats.stack import Page, Stack, Unreadable

T = TypeVar("T")
OPEN_FILES_ARE_LOCKED = os.name == "nt"  # against renaming, replacing and deleting


class HeldFile:
    """It starts with one holder. Any thread may call it.

    Decoding a header costs time for each page. So the decoder keeps its file object, and only the descriptor under it
    is exchanged. A library that holds more than that is closed, and decodes the header again.
    """

    def __init__(self, file: BinaryIO, decode: Callable[[BinaryIO], Stack]) -> None:
        self._path, self._stamp, self._decode = Path(file.name).absolute(), _stamp(file), decode
        self._holders, self._is_open, self._position = 1, True, 0
        self._lock = threading.RLock()  # the collector may release a hold in the middle of any call
        self._start(file)

    @property
    def reopens_quickly(self) -> bool:
        return self.stack.close is None

    def read(self, page: int) -> Page:
        found = self._holding(lambda: self.stack.read(page))
        return found if found.indices is None else replace(found, indices=partial(self._holding, found.indices))

    def hold(self) -> None:
        with self._lock:
            self._holders += 1
            try:
                if not self._is_open:
                    self._reopen()
                    self._is_open = True
            except BaseException:
                self._holders -= 1
                raise

    def release(self) -> None:
        with self._lock:
            self._holders -= 1
            if self._holders:
                return
            self._is_open = False
            if not self.reopens_quickly:
                self._close()
            elif not self._file.closed:
                self._position = os.lseek(self._file.fileno(), 0, os.SEEK_CUR)
                with io.FileIO(os.devnull) as nothing:
                    os.dup2(nothing.fileno(), self._file.fileno(), inheritable=False)

    def _holding(self, work: Callable[[], T]) -> T:
        self.hold()
        try:
            return work()
        finally:
            self.release()

    def _start(self, file: BinaryIO) -> None:
        try:
            self.stack = self._decode(file)
        except BaseException:
            file.close()  # the exception refers to it for as long as it is kept
            raise
        self._file, self._close = file, weakref.finalize(self, _close, file, self.stack.close)

    def _reopen(self) -> None:
        file = self._path.open("rb")
        if _stamp(file) != self._stamp:
            file.close()
            raise Unreadable("it has changed since it was opened; open it again")
        if self._file.closed:
            self._start(file)
            return
        with file:
            os.lseek(file.fileno(), self._position, os.SEEK_SET)
            os.dup2(file.fileno(), self._file.fileno(), inheritable=False)


def _stamp(file: BinaryIO) -> tuple[int, ...]:
    status = os.fstat(file.fileno())
    return status.st_ino, status.st_size, status.st_mtime_ns


def _close(file: BinaryIO, close_library: Callable[[], object] | None) -> None:
    with file:
        if close_library is not None:
            close_library()
