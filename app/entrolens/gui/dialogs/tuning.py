"""Tune the settings for a folder, from a few images whose masks are known."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QHeaderView, QWidget

from entrolens.core.basics.arrays import Bools
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.image import Image
from entrolens.core.search.candidates import RESPECTED, described, respected
from entrolens.core.search.context import SearchContext
from entrolens.core.search.suggesting import Search, settings_of
from entrolens.core.search.tuning import Tuning, search
from entrolens.core.settings import Settings
from entrolens.files.folders import images_in
from entrolens.files.reading import read_image
from entrolens.files.truth import load_examples, some_images
from entrolens.gui.dialogs.asking import FolderField
from entrolens.gui.dialogs.job import JobDialog
from entrolens.gui.kit.widgets import (
    DropDown,
    Table,
    button,
    set_tip,
)
from entrolens.gui.state.session import Session
from entrolens.gui.state.values import Hints

_ABOUT = (
    "Finds one recipe for a whole folder from a few of its images. Settings that fail on the other images "
    "come last, even if they score well on these."
)
_Examples = tuple[list[tuple[Image, Bools]], list[Path], list[str]]  # as `load_examples` returns them


class TuningDialog(JobDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, session, "Tune for a folder", _ABOUT, "Search")
        self._tuning: Tuning | None = None
        options = {
            "masks": "Folders, paired by name",
            "shown": "The image shown, with its true mask",
            "hints": "Images that I marked, or took a suggestion for",
        }
        self.examples = DropDown("Learn from", options, lambda _: self._enable())
        self.images, self.masks = FolderField("Images"), FolderField("True masks")
        self.flip = QCheckBox("Swap object and background in the true masks")
        tables = (self.examples, self.images, self.masks, self.flip)
        for name, table in zip(("Learn from", "Images", "True masks", ""), tables, strict=True):
            self.form.addRow(name, table)
        set_tip(self.examples, "Which masks to take as the right ones")
        set_tip(self.images, "The folder of images to find a recipe for")
        set_tip(self.masks, "A folder of true masks for some of them, named as the images are")
        set_tip(self.flip, "For true masks whose object is read as the background")
        self.table = Table("Best settings", ["Settings", "Fitted F %"])
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.table.fill([])
        set_tip(self.table, "The best settings come first. Double-click a row to load it.")
        self.load = button("Load into the window", self._load, "Take the selected settings. Undo brings yours back.")
        self.load.setEnabled(False)
        self.body.addWidget(self.table)
        self.buttons.insertWidget(self.buttons.indexOf(self.run), self.load)
        self.table.cellActivated.connect(self._load)

    def present(self, flipped: bool) -> None:
        if (analysis := self.session.analysis) is not None:
            path, truth = analysis.source.path, analysis.source.truth
            self.images.suggest(path and (path if path.is_dir() else path.parent))
            if truth is not None:
                self.examples.value = "masks" if truth.path else "shown"
                self.masks.suggest(truth.path and truth.path.parent)
                self.flip.setChecked(flipped)
            elif path is not None and self._hints_in(path.parent):
                self.examples.value = "hints"
        self._enable()
        self.reveal()

    def start(self) -> None:
        base = respected(self.session.effective).taking(["surround"], self.session.effective)
        load = self._loader(base)

        def work() -> Iterator[tuple[Tuning, list[str]]]:
            examples, others, notes = load()
            yield search(examples, some_images(others, notes, base.as_pages), base), notes

        self.worker.submit("Tuning", work, self._found)

    def _loader(self, base: Settings) -> Callable[[], _Examples]:
        images, masks, source = (
            self.images.path,
            self.masks.path,
            self.session.analysis and self.session.analysis.source,
        )
        if self.examples.value == "masks":
            if not (images and masks):
                raise ValueError("Choose a folder of images and a folder of their masks.")
            return partial(load_examples, images, masks, self.flip.isChecked(), base.as_pages)
        if self.examples.value == "shown":
            if not (source and source.truth):
                raise ValueError("The image shown has no true mask. Open one with Tools ▸ True mask.")
            shown = [(source.image, source.truth.array)]
            return lambda: (shown, [], [])
        if not (images and (hints := self._hints_in(images))):
            raise ValueError("Open a few of this folder's images first, and mark each or take a suggestion for it.")
        return partial(_stand_ins, images, hints, base)

    def _hints_in(self, folder: Path) -> dict[tuple[Path, int], Hints]:
        return {
            (key[0], key[1]): hints
            for key, hints in self.session.hints.items()
            if isinstance(key, tuple) and key[0].parent == folder.absolute() and (hints.marks or hints.taken)
        }

    def _enable(self) -> None:
        self.images.setEnabled(self.examples.value != "shown")
        for table in (self.masks, self.flip):
            table.setEnabled(self.examples.value == "masks")

    def _found(self, found: tuple[Tuning, list[str]]) -> None:
        self._tuning, notes = found
        self.table.fill([[described(settings_of(one)), f"{100 * one.fitted:.2f}"] for one in self._tuning.ranked])
        self.table.selectRow(0)
        self.load.setEnabled(True)
        if (held_out := self._tuning.leave_one_out) is None:
            verdict = "With one image there is no leave-one-out score, and the fitted one is optimistic."
        else:
            verdict = f"Leave-one-out F: {100 * held_out:.2f} %. Expect about this on other images."
        self.message.setText(" ".join([verdict, *notes]))

    def _load(self) -> None:
        if self._tuning is not None:
            found, own = settings_of(self._tuning.ranked[max(self.table.currentRow(), 0)]), self.session.settings
            kept = {name: getattr(own, name) for name in RESPECTED}
            self.session.adopt(replace(found, parameters=own.parameters).changed(**found.essentials() | kept))


def _stand_ins(folder: Path, hints: Mapping[tuple[Path, int], Hints], base: Settings) -> _Examples:
    """In place of a true mask: the suggestion that was taken, or else the first one for the marks."""
    examples = []
    for (path, page), own in hints.items():
        image = read_image(path, page, as_pages=base.as_pages)
        if own.marks and own.marks.shape != image.pixels.shape[:2]:
            raise ValueError(f"{path.name} has changed its size since it was marked.")
        for settings in [own.taken] if own.taken else Search.of(SearchContext(image, base)).best(own.marks, 1):
            examples.append((image, Pipeline(image).result(settings).mask()))
    used = {path for path, _ in hints}
    note = f"The scores are against the masks that you chose for {len(examples)} of the images, not against true ones."
    return examples, [path for path in images_in(folder) if path.absolute() not in used], [note]
