"""What a batch has finished and written, so that a stopped run can go on, and a new one can clear up."""

import json
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

from entrolens.files.batch_file import COMPANIONS, OBJECT_TABLE, OBJECTS, PLAIN, Outputs, Row, Task, failed_row
from entrolens.files.formats.companions import stamps_of
from entrolens.files.formats.known import stem_of
from entrolens.files.leftovers import Written, as_written, clear_away, remove
from entrolens.files.marks import MarksFiles
from entrolens.files.results import MASK_FORMATS
from entrolens.files.writing import failed_write, write_bytes

_ONE_BIT = "one bit"  # in a stamp only where it is asked for, so that an earlier release's stamps still match
_READERS = 2  # raised by a release that reads some files differently, so that older results are looked at again
_WHOLE_BATCH = ""  # in place of a source, for the tables of all objects and regions


def source_key(path: Path) -> str:
    return str(path.parent.resolve() / path.name)


class Journal:
    def __init__(self, folder: Path) -> None:
        self._path = folder / ".entrolens-journal"
        self._entries: dict[str, dict[str, Any]] = {}
        self._unlisted: dict[str, Written] = {}  # files that belong to no entry, by their source
        if self.exists():
            for line in self._path.read_bytes().splitlines():
                with suppress(ValueError, KeyError, TypeError):  # a line cut off by a kill is done again
                    entry = json.loads(line)
                    if "unlisted" in entry:
                        self._unlisted = dict(entry["unlisted"])
                        continue
                    if "wrote" not in entry:
                        entry["wrote"] = _of_an_earlier_release(entry)
                        if f"{OBJECTS}/{entry['name']}.csv" in entry["wrote"]:
                            self._unlisted.setdefault(_WHOLE_BATCH, {OBJECT_TABLE: None})
                    self._entries[entry["source"]] = entry

    def exists(self) -> bool:
        return self._path.is_file()

    def clear(self) -> None:
        """Nothing is finished any more, but the files stay known as the batch's own."""
        for source, entry in self._entries.items():
            self._unlisted[source] = self._unlisted.get(source, {}) | entry["wrote"]
        self._entries = {}
        self._rewrite()

    def remove_earlier(self, tasks: Sequence[Task], inputs: Collection[object]) -> None:
        """After `clear`: the joined tables, and what was written for these images or under their names."""
        sources = {_WHOLE_BATCH, *(source_key(task.source) for task in tasks)}
        names = {task.name for task in tasks}
        for source, written in list(self._unlisted.items()):
            if source in sources or not names.isdisjoint(map(_name_of, written)):
                remove(self._path.parent, written, inputs)
                del self._unlisted[source]
        self._rewrite()

    def left_behind(self) -> list[Path]:
        """The files of images that no row lists any more."""
        gone = self._unlisted.keys() - {_WHOLE_BATCH, *self._entries}
        paths = (self._path.parent / name for source in gone for name in self._unlisted[source])
        return sorted(path for path in paths if path.is_file())

    def has_object_table(self) -> bool:
        return OBJECT_TABLE in self._unlisted.get(_WHOLE_BATCH, ()) and (self._path.parent / OBJECT_TABLE).is_file()

    def record_table(self, name: str) -> None:
        self._unlisted[_WHOLE_BATCH] = self._unlisted.get(_WHOLE_BATCH, {}) | as_written(self._path.parent, [name])
        self._rewrite()

    def names(self) -> dict[str, str]:
        return {source: entry["name"] for source, entry in self._entries.items()}

    def files(self) -> dict[str, str]:
        """Each file as it was given, by the name of its results. What lies there for one that failed is stale."""
        done = (entry for entry in self._entries.values() if any(row["mask"] for row in entry["rows"]))
        return {entry["name"]: entry["rows"][0]["file"] for entry in done}

    def has_finished(self, task: Task) -> bool:
        entry = self._entries.get(source_key(task.source))
        if entry is None or entry["stamp"] != _stamp(self.with_touch_ups(task)):
            return False
        if not all(path.is_file() for path in (task.targets.table, task.targets.numbers) if path):
            return False
        return all(not row["error"] and (self._path.parent / row["mask"]).is_file() for row in entry["rows"])

    def of_other_readers(self, task: Task) -> tuple[list[Row], list[str]] | None:
        """The rows and the files of a result that another release made from the same image, and nobody checked."""
        entry = self._result_of(task)
        if entry is None or entry.get("read", {}).get("readers") == _READERS:
            return None
        return entry["rows"], list(entry["wrote"])

    def confirm(self, task: Task, companions: list[str]) -> None:
        """Record that this release reads the image as the earlier one did."""
        self._entries[source_key(task.source)]["read"] = _as_read(task, companions)

    def has_other_companions(self, task: Task) -> bool:
        """Whether a file that is read with the image has changed. Ask only once `of_other_readers` gives None."""
        entry = self._result_of(task)
        return entry is not None and entry["read"] != _as_read(task, entry["read"]["patterns"])

    def withdraw(self, tasks: Sequence[Task], inputs: Collection[object]) -> bool:
        """Clear their results away, so that they are done again. Returns whether any file was kept aside."""
        moved = False
        for task in tasks:
            entry = self._entries[source_key(task.source)]
            moved |= clear_away(self._path.parent, entry["wrote"], inputs)
            entry |= {"written_with": self._earlier_marks(task), "wrote": {}}
            entry["rows"] = [failed_row(task, "Its result was outdated; run the batch again.")]
        self._rewrite()
        return moved

    def _result_of(self, task: Task) -> dict[str, Any] | None:
        """Its entry, if that has a mask and the image is unchanged."""
        entry = self._entries.get(source_key(task.source))
        return entry if entry and any(row["mask"] for row in entry["rows"]) and self.has_same_image(task) else None

    def has_other_marks(self, task: Task) -> bool:
        """Whether this batch wrote the file's results under other marks, so that they are its own to replace."""
        return self._earlier_marks(task) not in (None, _marks_stamp(self.with_touch_ups(task)))

    def with_touch_ups(self, task: Task) -> Task:
        """With the marks that were saved into the folder for its file, unless they are gone or it has newer ones."""
        saved = self._entries.get(source_key(task.source), {}).get("touched_up")
        if saved is None or _marks_stamp(task) not in ([], saved["over"]):
            return task
        paths = [self._path.parent.absolute() / name for name in saved["marks"]]
        return replace(task, marks=MarksFiles(paths)) if all(path.is_file() for path in paths) else task

    def tasks(self, common: Task) -> list[tuple[Task, list[Row]]]:
        """Each file's task as it was run, and its rows. An earlier release kept no paths of truths and marks."""
        found, folder = [], self._path.parent.absolute()
        for source, entry in self._entries.items():
            stamp, inputs = entry["stamp"], entry.get("inputs", {})
            outputs = Outputs(*stamp[4:9]) if stamp[4:] and stamp[4] in MASK_FORMATS else PLAIN
            outputs = replace(outputs, one_bit=_ONE_BIT in stamp)
            task = replace(
                common,
                source=Path(source),
                shown_as=entry["rows"][0]["file"],
                target=folder / f"{entry['name']}{outputs.suffix}",
                truth=Path(inputs["truth"]) if inputs.get("truth") else None,
                expects_truth=inputs.get("expects_truth", False),
                flip_truth=stamp[2],
                truth_on_paper=stamp[3],
                outputs=outputs,
                marks=MarksFiles([folder / name for name in inputs.get("marks", ())]),
            )
            found.append((task, entry["rows"]))
        return found

    def has_same_image(self, task: Task) -> bool:
        return bool(self._entries[source_key(task.source)]["stamp"][0] == _file_stamp(task.source))

    def knows_inputs(self, task: Task) -> bool:
        """Whether a task from `tasks` has the truth and the marks that its results were made with."""
        entry = self._entries[source_key(task.source)]
        has_files = entry["stamp"][1] is not None or bool(self._earlier_marks(task))
        return "inputs" in entry or not has_files

    def changed_by_hand(self, task: Task) -> list[str]:
        """Those of the file's results that are no longer as the batch wrote them."""
        wrote = self._entries[source_key(task.source)]["wrote"]
        return [name for name, now in as_written(self._path.parent, wrote).items() if wrote[name] not in (None, now)]

    def record_touch_up(self, task: Task, rows: list[Row]) -> None:
        """So that a run with the marks that the file had before, or with none, leaves it alone."""
        earlier = self._entries[source_key(task.source)]
        over = earlier["touched_up"]["over"] if earlier.get("touched_up") else self._earlier_marks(task)
        self.record(task, rows, {"marks": self._inputs(task)["marks"], "over": over})

    def record(self, task: Task, rows: list[Row], touched_up: Mapping[str, Any] | None = None) -> None:
        earlier = self._entries.get(source_key(task.source), {})
        if touched_up is None and self._written_with(task, rows) == self._earlier_marks(task):
            touched_up = earlier.get("touched_up")
        entry = {
            "source": source_key(task.source),
            "name": task.name,
            "stamp": _stamp(task),
            "written_with": self._written_with(task, rows),
            "rows": rows,
            "wrote": self._wrote(task, rows),
            "inputs": self._inputs(task),
            "touched_up": touched_up,
            "read": _as_read(task, rows[0].pop(COMPANIONS, [])),
        }
        self._entries[source_key(task.source)] = entry
        try:
            with self._path.open("a", encoding="ascii") as file:
                file.write(f"\n{json.dumps(entry)}")
        except OSError as error:
            raise failed_write(self._path, error) from error

    def put_in_order(self, tasks: Sequence[Task]) -> None:
        """This run's files last and as given, so that a resumed run ends as an unbroken one does."""
        for task in tasks:
            entry = self._entries[source_key(task.source)] = self._entries.pop(source_key(task.source))
            entry["inputs"] = self._inputs(self.with_touch_ups(task))  # they may have moved, or never been kept
        self._rewrite()

    def rows(self, tasks: Sequence[Task] | None = None) -> list[Row]:
        keys = self._entries if tasks is None else [source_key(task.source) for task in tasks]
        return [row for key in keys for row in self._entries[key]["rows"]]

    def _inputs(self, task: Task) -> dict[str, Any]:
        """Marks inside the folder are named from there, so that it can be moved."""
        folder = self._path.parent.absolute()
        marks = [str(path.relative_to(folder) if path.is_relative_to(folder) else path) for path in task.marks.paths]
        return {"truth": task.truth and str(task.truth), "expects_truth": task.expects_truth, "marks": marks}

    def _wrote(self, task: Task, rows: list[Row]) -> Written:
        """With what earlier runs of this recipe wrote for the file."""
        names = [row["mask"] for row in rows if row["mask"]]
        if names:
            names += [f"{OBJECTS}/{path.name}" for path in (task.targets.table, task.targets.numbers) if path]
        earlier: Written = self._entries.get(source_key(task.source), {}).get("wrote", {})
        return earlier | as_written(self._path.parent, dict.fromkeys(names))

    def _written_with(self, task: Task, rows: list[Row]) -> Any:
        """The stamp of the marks that the file's results hold, or None if the batch has written none."""
        if self.has_other_marks(task) and any(row["error"] for row in rows):
            return "several"  # the earlier results may still be there, and this equals no stamp
        if any(row["mask"] for row in rows):
            return _marks_stamp(task)
        return self._earlier_marks(task)

    def _earlier_marks(self, task: Task) -> Any:
        entry = self._entries.get(source_key(task.source), {"rows": []})
        return entry.get("written_with", [] if any(row["mask"] for row in entry["rows"]) else None)

    def _rewrite(self) -> None:
        lines = [*self._entries.values(), *([{"unlisted": self._unlisted}] if self._unlisted else [])]
        write_bytes(self._path, "\n".join(map(json.dumps, lines)).encode(), overwrite=True)


def _of_an_earlier_release(entry: dict[str, Any]) -> Written:
    """Its rows name the masks, and its stamp holds the outputs, unless they were the plain ones."""
    names = [row["mask"] for row in entry["rows"] if row["mask"]]
    outputs = entry["stamp"][4:8]
    if names and outputs and outputs[0] in MASK_FORMATS:
        endings = zip((".csv", ".tif"), outputs[2:], strict=True)
        names += [f"{OBJECTS}/{entry['name']}{ending}" for ending, wanted in endings if wanted]
    return dict.fromkeys(names)


def _name_of(written: str) -> str:
    """The name of an image's results, from the path of one of them."""
    path = Path(written)
    return path.parent.name.removesuffix("-pages") if path.parent.name.endswith("-pages") else stem_of(path)


def _stamp(task: Task) -> list[Any]:
    """Changes when the image, its truth, its marks, what is written or the user's own formula does."""
    outputs = () if task.outputs == PLAIN else astuple(task.outputs)[:5] + (_ONE_BIT,) * task.outputs.one_bit
    formula = [task.shipped.fingerprint] if task.shipped else []
    files = map(_file_stamp, (task.source, task.truth))
    return [*files, task.flip_truth, task.truth_on_paper, *outputs, *formula, *_marks_stamp(task)]


def _as_read(task: Task, companions: list[str]) -> dict[str, Any]:
    return {"readers": _READERS, "patterns": companions, "companions": stamps_of(task.source, companions)}


def _marks_stamp(task: Task) -> list[Any]:
    return [_file_stamp(path) for path in task.marks.paths]


def _file_stamp(path: Path | None) -> list[Any] | None:
    if path is None or not path.is_file():
        return None
    return [path.name, path.stat().st_size, path.stat().st_mtime_ns]
