"""Standard output and error, when they lead to a file or to another program."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

_READER_IS_GONE = (errno.EPIPE, errno.EINVAL)  # the second is Windows's


class _Outlasting:
    """Drops its text once the reader has gone, as `head` does, so that the command still writes its files."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._unless_unread():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._unless_unread():
            self._stream.flush()

    @contextmanager
    def _unless_unread(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno not in _READER_IS_GONE:
                raise
            with io.FileIO(os.devnull, "w") as nowhere:  # or Python complains again at exit
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def standard_streams() -> Iterator[None]:
    before = sys.stdout, sys.stderr
    sys.stdout, sys.stderr = map(_prepared, before)
    try:
        yield
    finally:
        sys.stdout, sys.stderr = before


def _prepared(stream: TextIO | None) -> Any:
    """With no console there is no stream."""
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    # Windows gives a file or a pipe its code page, which lacks α and most scripts.
    is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
    stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="backslashreplace")
    return _Outlasting(stream)
