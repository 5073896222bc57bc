"""A batch's folder after the run: reading its results, and doing one image again with other marks."""

import csv
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from entrolens.core.basics.arrays import Array
from entrolens.core.masks.marks import Marks
from entrolens.files.batch import RECIPE
from entrolens.files.batch_file import Row, Task, run_task
from entrolens.files.batch_tables import RESULTS, write_tables
from entrolens.files.encoding import Layout, encode_image
from entrolens.files.journal import Journal
from entrolens.files.marks import MarksFiles, marks_ending, marks_picture, name_and_page
from entrolens.files.plugins import Shipped
from entrolens.files.reading import ImageFile
from entrolens.files.recipes import load_recipe
from entrolens.files.writing import WriteError, write_bytes

MARKS = "marks"  # the folder in a batch's output for what is painted in the window


@dataclass(frozen=True, eq=False)
class Entry:
    """One row of the results, and the task that made it."""

    task: Task
    row: Row

    @property
    def page(self) -> int:
        return int(self.row["page"] or 0)

    @property
    def key(self) -> tuple[Path, int]:
        return self.task.source, self.page

    @property
    def name(self) -> str:
        return self.task.source.name + ("" if self.row["page"] is None else f", page {self.page}")

    @property
    def has_marks(self) -> bool:
        return any((said := name_and_page(path)) is None or said[1] == self.page for path in self.task.marks.paths)

    def marks_file(self, image: ImageFile) -> Path | None:
        return self.task.marks.pages(image.pages).get(self.page)

    def saved_mask(self, image: ImageFile) -> Array:
        pages = Layout.of(image.axes, self.task.outputs.stack_channel).pages
        page = pages.index(self.page) if self.task.targets.mask else 0
        return ImageFile(self.task.target.parent / self.row["mask"]).read(page).pixels


class BatchFolder:
    """As it was when it was read."""

    def __init__(self, path: Path) -> None:
        self.path, self._journal = path.absolute(), Journal(path)
        if not self._journal.exists():
            raise ValueError(f"{path} holds no results of a batch: choose the folder that one was written into.")
        self.settings = load_recipe(path / RECIPE)
        shipped, doubts = Shipped.of(self.settings.method), _doubts(path / RESULTS)
        common = Task(path, "", path, self.settings, None, False, False, None, True, "", shipped=shipped)
        self.entries = [
            Entry(task, row | {"doubt": doubts.get(_row_key(row))})
            for task, rows in self._journal.tasks(common)
            for row in rows
        ]
        # A stopped run has written no table, and so no doubts.
        self.is_complete = all(_row_key(entry.row) in doubts for entry in self.entries if entry.row["mask"])

    def find(self, key: tuple[Path, int]) -> Entry | None:
        return next((entry for entry in self.entries if entry.key == key), None)

    def has_same_image(self, entry: Entry) -> bool:
        return self._journal.has_same_image(entry.task)

    def touch_up(self, entry: Entry, marks: Marks | None) -> Path:
        """Replaces the image's results, and its rows in both tables. Returns the file that keeps the marks."""
        now = BatchFolder(self.path)  # another run may have written here since
        current = now.find(entry.key)
        if current is None or now.settings != self.settings:
            raise ValueError(f"Nothing was saved: {self.path} now holds the results of another run.")
        now._check(current)
        task, kept = now._with_marks(current, marks)
        rows = run_task(task)
        if problem := next((row["error"] for row in rows if row["error"] and not row["mask"]), None):
            raise ValueError(f"{entry.name} was not saved: {problem}")
        now._journal.record_touch_up(task, rows)
        write_tables(now._journal, now.path, now.settings.pooled, now._journal.has_object_table())
        return kept

    def _check(self, entry: Entry) -> None:
        if not self._journal.knows_inputs(entry.task):
            raise ValueError(
                "An earlier release wrote this folder, and did not note where its true masks and marks are. "
                "Apply the recipe to the folder again, which skips what is finished, and then save."
            )
        if changed := self._journal.changed_by_hand(entry.task):
            raise WriteError(
                f"Nothing was saved: {changed[0]} was changed after the batch wrote it. Move it away, and save again."
            )
        if entry.task.truth is not None and not entry.task.truth.exists():
            raise ValueError(f"Nothing was saved: the true mask {entry.task.truth} is gone.")

    def _with_marks(self, entry: Entry, marks: Marks | None) -> tuple[Task, Path]:
        """Marks that the user gave from elsewhere are inputs, so the new ones go beside the results."""
        task, image = entry.task, ImageFile(entry.task.source, self.settings.as_pages)
        path = self.path / MARKS / f"{task.name}-{marks_ending(entry.page)}.png"
        given = MarksFiles([one for one in task.marks.paths if one.is_file()])
        earlier = given.pages(image.pages).get(entry.page)
        if earlier is not None and ImageFile(earlier).pages > 1:
            raise ValueError(f"Nothing was saved: {earlier.name} marks every page, so one page's cannot be replaced.")
        data = encode_image(marks_picture(marks or Marks.none(image.read(entry.page).pixels.shape)), path)
        if path.exists() and not (earlier and path.samefile(earlier)) and path.read_bytes() != data:
            raise WriteError(f"Nothing was saved: {path} holds marks that this mask does not. Move it away first.")
        path.parent.mkdir(exist_ok=True)
        write_bytes(path, data, overwrite=True, inputs=[task.source])
        return replace(task, marks=MarksFiles(sorted({*given.paths} - {earlier} | {path}))), path


def _row_key(row: Row) -> tuple[str, str]:
    """The same for a row and for its text in the table, where an apostrophe keeps a name from being a formula."""
    return (row.get("mask") or "").replace("'", ""), "" if row.get("page") is None else str(row["page"])


def _doubts(table: Path) -> dict[tuple[str, str], str | None]:
    with suppress(OSError, csv.Error), table.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        return {_row_key(row): row.get("doubt") or None for row in csv.DictReader(file) if row.get("mask")}
    return {}
