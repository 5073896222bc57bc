"""What a batch has finished, a line for each file, so that a stopped run can go on."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path
from typing import Any

from entrolens.files.batch_file import PLAIN, Row, Task
from entrolens.files.writing import failed_write, write_bytes


def source_key(path: Path) -> str:
    return str(path.parent.resolve() / path.name)


class Journal:
    def __init__(self, folder: Path) -> None:
        self._path = folder / ".entrolens-journal"
        self._entries: dict[str, dict[str, Any]] = {}
        if self.exists():
            for line in self._path.read_bytes().splitlines():
                with suppress(ValueError, KeyError, TypeError):  # a line cut off by a kill is done again
                    entry = json.loads(line)
                    self._entries[entry["source"]] = entry

    def exists(self) -> bool:
        return self._path.is_file()

    def clear(self) -> None:
        self._entries = {}
        self._rewrite()

    def names(self) -> dict[str, str]:
        return {source: entry["name"] for source, entry in self._entries.items()}

    def files(self) -> dict[str, str]:
        """Each file as it was given, by the name of its results."""
        return {entry["name"]: entry["rows"][0]["file"] for entry in self._entries.values()}

    def has_finished(self, task: Task) -> bool:
        entry = self._entries.get(source_key(task.source))
        if entry is None or entry["stamp"] != _stamp(task):
            return False
        if not all(path.is_file() for path in (task.targets.table, task.targets.numbers) if path):
            return False
        return all(not row["error"] and (self._path.parent / row["mask"]).is_file() for row in entry["rows"])

    def record(self, task: Task, rows: list[Row]) -> None:
        entry = {
            "source": source_key(task.source),
            "name": task.target.stem,
            "stamp": _stamp(task),
            "rows": rows,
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
            self._entries[source_key(task.source)] = self._entries.pop(source_key(task.source))
        self._rewrite()

    def rows(self, tasks: Sequence[Task] | None = None) -> list[Row]:
        keys = self._entries if tasks is None else [source_key(task.source) for task in tasks]
        return [row for key in keys for row in self._entries[key]["rows"]]

    def _rewrite(self) -> None:
        write_bytes(self._path, "\n".join(map(json.dumps, self._entries.values())).encode(), overwrite=True)


def _stamp(task: Task) -> list[Any]:
    """Changes when the image, its truth, what is written or the user's own formula does."""

    def of(path: Path | None) -> list[Any] | None:
        if path is None or not path.is_file():
            return None
        return [path.name, path.stat().st_size, path.stat().st_mtime_ns]

    outputs = () if task.outputs == PLAIN else astuple(task.outputs)
    formula = [task.shipped.fingerprint] if task.shipped else []
    return [of(task.source), of(task.truth), task.flip_truth, task.truth_on_paper, *outputs, *formula]
