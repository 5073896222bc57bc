"""Removing a batch's outdated files, and only those that are still as it wrote them."""

import hashlib
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from entrolens.files.typed import identity
from entrolens.files.writing import failed_write

# A checksum by the path within the batch's folder. It is None where an earlier release kept none.
Written = dict[str, str | None]


def as_written(folder: Path, names: Iterable[str]) -> Written:
    return {name: checksum for name in names if (checksum := _checksum(folder / name))}


def remove(folder: Path, written: Mapping[str, str | None], inputs: Collection[object]) -> None:
    """`inputs` are the identities of files that must stay. A subfolder goes with its last file."""
    for name, checksum in written.items():
        path = folder / name
        if not path.is_file() or not path.resolve().is_relative_to(folder.resolve()) or identity(path) in inputs:
            continue
        if checksum in (None, _checksum(path)):
            try:
                path.unlink()
            except OSError as error:
                raise failed_write(path, error) from error
            if path.parent != folder:
                with suppress(OSError):
                    path.parent.rmdir()


def _checksum(path: Path) -> str:
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return ""
