"""Atomic writes that never replace an input, and replace another file only by consent."""

import csv
import errno
import filecmp
import io
import os
import re
import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from entrolens.files.folders import with_slices
from entrolens.files.typed import identity

PARTIAL = ".entrolens-partial"  # the ending of a file that is still being written
_FORMULA = re.compile(r'(^|[;\t\r\n])([ "]*[=+\-@])')
_CAUSES = {
    errno.ENOSPC: "the disk is full",
    errno.EACCES: "there is no permission to write there",
    errno.EPERM: "there is no permission to write there",
    errno.EROFS: "the folder is read-only",
    errno.ENOENT: "its folder does not exist",
}


class WriteError(OSError):
    """A file was not written, and whatever stood in its place is unchanged."""


def failed_write(path: Path, error: OSError) -> WriteError:
    if isinstance(error, PermissionError) and os.path.isfile(path):  # noqa: PTH113, since Path's can raise
        return WriteError(f"Cannot write {path}: another program has it open, or there is no permission to replace it.")
    return WriteError(f"Cannot write {path}: {_CAUSES.get(error.errno or 0, error.strerror or error)}.")


def check_target(path: Path, overwrite: bool, inputs: Iterable[Path] = ()) -> None:
    try:
        if not path.exists():
            return
        if identity(path) in map(identity, with_slices(inputs)):
            problem = "it is an input, and inputs are never replaced"
        elif not path.is_file():
            problem = "it is a folder" if path.is_dir() else "it is not a regular file"
        elif not overwrite:
            problem = "it exists already; choose another name, or pass --overwrite"
        else:
            return
    except OSError as error:
        raise failed_write(path, error) from error
    raise WriteError(f"Cannot write {path}: {problem}.")


@contextmanager
def writing(
    path: Path,
    overwrite: bool = False,
    inputs: Iterable[Path] = (),
    again: bool = False,
    alike: Callable[[Path, Path], bool] | None = None,
    outdated: Callable[[Path, Path], bool] | None = None,
) -> Iterator[BinaryIO]:
    """A file that takes the path's place once it is whole. With `again`, an equal file may be there already.

    That one then stays, and so does one that is `alike`, unless it is `outdated`: then it is replaced.
    """
    check_target(path, overwrite or again, inputs)
    partial = path.with_name(f".{secrets.token_hex(6)}{PARTIAL}")
    try:
        with partial.open("x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        is_there = again and path.is_file()
        if is_there and filecmp.cmp(partial, path, shallow=False):
            return
        is_alike = bool(is_there and alike and alike(partial, path))
        if is_alike and not (outdated and outdated(partial, path)):
            return
        check_target(path, overwrite or is_alike)
        partial.replace(path)
    except OSError as error:
        if error.errno is None:  # one of ours, which names its own cause
            raise
        raise failed_write(path, error) from error
    finally:
        with suppress(OSError):
            partial.unlink(missing_ok=True)


def write_bytes(path: Path, data: bytes, overwrite: bool = False, inputs: Iterable[Path] = ()) -> None:
    with writing(path, overwrite, inputs) as file:
        file.write(data)


def encode_csv(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([_as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    plain = text.getvalue()
    # Excel reads UTF-8 only behind a byte-order mark, which plain ASCII is better without.
    return plain.encode("ascii" if plain.isascii() else "utf-8-sig", "backslashreplace")


def _as_text(cell: str) -> str:
    """A spreadsheet runs a cell that starts like a formula. An apostrophe keeps it text.

    Where the list separator is a semicolon, a cell also starts after one, or on a new line.
    """
    numbers = all(
        word.lstrip("-").replace(".", "").replace("e-", "").replace("e+", "").isdigit() for word in cell.split(" ")
    )
    cell = cell if numbers else _FORMULA.sub(r"\1'\2", cell)
    return f"'{cell}" if cell.startswith(("\t", "\r")) else cell
