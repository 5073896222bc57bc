"""Removing a batch's outdated files, and only those that are still as it wrote them."""

import hashlib
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from entrolens.files.typed import identity
from entrolens.files.writing import failed_write

# A checksum by the path within the batch's folder. It is None where an earlier release kept none.
Written = dict[str, str | None]
OUTDATED = "outdated"


def as_written(folder: Path, names: Iterable[str]) -> Written:
    return {name: checksum for name in names if (checksum := _checksum(folder / name))}


def remove(folder: Path, written: Mapping[str, str | None], inputs: Collection[object]) -> None:
    """`inputs` are the identities of files that must stay. A subfolder goes with its last file."""
    for name, checksum in written.items():
        path = folder / name
        if _may_go(folder, path, inputs) and checksum in (None, _checksum(path)):
            try:
                path.unlink()
            except OSError as error:
                raise failed_write(path, error) from error
            if path.parent != folder:
                with suppress(OSError):
                    path.parent.rmdir()


def clear_away(folder: Path, written: Mapping[str, str | None], inputs: Collection[object]) -> bool:
    """Files that someone may have changed are moved to OUTDATED, and not removed. Returns whether any was."""
    remove(folder, {name: checksum for name, checksum in written.items() if checksum}, inputs)
    left = [name for name in written if _may_go(folder, folder / name, inputs)]
    places = (folder / (f"{OUTDATED}-{number}" if number > 1 else OUTDATED) for number in count(1))
    aside = next(place for place in places if not (place.is_file() or any((place / name).exists() for name in left)))
    for name in left:
        try:
            (aside / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).rename(aside / name)
        except OSError as error:
            raise failed_write(folder / name, error) from error
    return bool(left)


def _may_go(folder: Path, path: Path, inputs: Collection[object]) -> bool:
    return path.is_file() and path.resolve().is_relative_to(folder.resolve()) and identity(path) not in inputs


def _checksum(path: Path) -> str:
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return ""
