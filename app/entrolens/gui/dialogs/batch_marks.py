"""Hands the marks that are painted in the window to a batch, which reads marks from files."""

from collections.abc import Hashable, Mapping
from pathlib import Path

from entrolens.core.masks.marks import Marks
from entrolens.files.encoding import encode_image
from entrolens.files.folders import images_in
from entrolens.files.marks import marks_ending, marks_picture
from entrolens.files.typed import identity
from entrolens.files.writing import writing
from entrolens.gui.state.values import Hints


def painted_in(images: Path, hints: Mapping[Hashable, Hints]) -> dict[str, Marks]:
    """The marks on a folder's images, by the name that each is saved under."""
    return {
        f"{image[0].stem}-{marks_ending(image[1])}.png": said.marks
        for image, said in hints.items()
        if said.marks and isinstance(image, tuple) and identity(image[0].parent) == identity(images)
    }


class MarksWriter:
    """Replaces and removes only the files that it wrote, so that marks from another day are not lost."""

    def __init__(self) -> None:
        self._own, self._seen = set[Path](), set[Path]()

    def take_over(self, path: Path) -> None:
        """A touch-up's marks, which the window holds too. More strokes may replace them, but they are never removed."""
        self._own.discard(path)
        self._seen.add(path)

    def write(self, painted: Mapping[str, Marks], folder: Path, overwrite: bool) -> Path | None:
        """The folder, unless it holds no marks."""
        folder = folder.absolute()
        for erased in [path for path in self._own if path.parent == folder and path.name not in painted]:
            erased.unlink(missing_ok=True)
            self._own.remove(erased)
        for name, marks in painted.items():
            folder.mkdir(parents=True, exist_ok=True)
            path = folder / name
            is_own = path in self._own or not path.exists()
            with writing(path, overwrite or is_own or path in self._seen, again=True) as file:
                file.write(encode_image(marks_picture(marks), path))
            if is_own:
                self._own.add(path)
        return folder if folder.is_dir() and images_in(folder) else None
