"""Finding images in folders."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from entrolens.files.formats.known import DICOM, FORMATS, HEAD, ending_of, recognised
from entrolens.files.formats.stack import Unreadable
from entrolens.files.typed import StrPath, matching

BY_SUFFIX = {suffix: kind for kind in FORMATS for suffix in kind.suffixes.split()}
Sources = StrPath | Iterable[StrPath]
_SYSTEM_FILES = ("thumbs.db", "desktop.ini", "dicomdir")


def images_in(folder: Path) -> list[Path]:
    """A folder's images in natural order: 2 before 10. Subfolders and hidden files are left out."""
    return [path for path in _visible(folder) if _is_image(path)]


def expand(sources: Sources) -> list[Path]:
    """Files, folders and patterns to a list of files, each once."""
    found: dict[Path, Path] = {}
    for source in paths_of(sources):
        files = images_in(source) if source.is_dir() else [source]
        if not files:
            first = next((f"; {path.name}: {why}" for path, why in passed_over([source])), "")
            raise ValueError(f"the folder {source} holds no image{first}")
        for file in files:
            found.setdefault(file.parent.resolve() / file.name, file)
    if not found:
        raise ValueError("no image was given")
    return list(found.values())


def with_slices(paths: Iterable[Path]) -> Iterator[Path]:
    """Each path, and the images in it if it is a folder."""
    for path in paths:
        yield path
        if path.is_dir():
            yield from images_in(path)


def paths_of(sources: Sources) -> list[Path]:
    return [
        path for one in ([sources] if isinstance(sources, str | os.PathLike) else sources) for path in matching(one)
    ]


def passed_over(sources: Iterable[Path]) -> Iterator[tuple[Path, str]]:
    """What the folders among them hold besides images, each with the reason."""
    for path in (path for source in sources if source.is_dir() for path in _visible(source) if not _is_image(path)):
        try:
            kind = None if path.is_dir() else recognised(_head(path))
        except Unreadable as cause:
            yield path, str(cause)
        else:
            yield (
                path,
                "it is a subfolder"
                if kind is None
                else kind.lack or f"it holds {kind.name}, but its ending does not say so",
            )


def name_key(name: str) -> str:
    """Names that some file system takes for the same."""
    return unicodedata.normalize("NFC", name).casefold()


def _visible(folder: Path) -> list[Path]:
    found = [path for path in folder.iterdir() if path.name[0] != "." and path.name.lower() not in _SYSTEM_FILES]
    return sorted(found, key=lambda path: (re.sub(r"\d+", lambda n: n[0].zfill(20), path.name.casefold()), path.name))


def _is_image(path: Path) -> bool:
    kind = BY_SUFFIX.get(ending_of(path))
    # Scanners name DICOM files by number.
    if kind is None and not path.suffix[1:].isalpha() and re.match(DICOM.signature, _head(path), re.DOTALL):
        kind = DICOM
    return kind is not None and not kind.lack and not path.is_dir()


def _head(path: Path) -> bytes:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(HEAD)
    return b"?"
