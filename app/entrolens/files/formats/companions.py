"""Other files that an image's reader looks at. A batch watches them as it does the image."""

import glob
from contextlib import suppress
from pathlib import Path


class Companions:
    """Only in the image's own folder. One that is missing is listed too, since it may come later."""

    def __init__(self, image: Path) -> None:
        self.image, self._patterns = image.absolute(), set[str]()

    @property
    def patterns(self) -> list[str]:
        """For `Path.glob`."""
        return sorted(self._patterns)

    def watch(self, start: str, pattern: str = "") -> None:
        self._patterns.add(glob.escape(start) + pattern)

    def find(self, *names: str) -> Path | None:
        """The first of them that is there."""
        for name in filter(None, names):
            self.watch(name)
            with suppress(OSError, ValueError):
                if (path := self.image.with_name(name)).is_file():
                    return path
        return None


def stamps_of(image: Path, patterns: list[str]) -> list[list[str | int]]:
    """They change when a companion is added, edited or removed."""
    found: list[list[str | int]] = []
    for pattern in patterns:
        with suppress(OSError, ValueError):
            paths = sorted(filter(Path.is_file, image.parent.glob(pattern)))
            found += [[path.name, path.stat().st_size, path.stat().st_mtime_ns] for path in paths]
    return found
