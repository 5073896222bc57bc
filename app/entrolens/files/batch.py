"""One recipe on many files: masks, the recipe and results.csv, in a run that can be resumed."""

import os
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from entrolens.core.basics.arrays import CORES
from entrolens.core.basics.progress import cancellable_pool, checkpoint, report
from entrolens.core.settings import Settings
from entrolens.files.batch_file import (
    OBJECT_TABLE,
    OBJECTS,
    PLAIN,
    REGION_TABLE,
    Outputs,
    Row,
    Task,
    failed_row,
    run_task,
)
from entrolens.files.batch_tables import RESULTS, SEPARATION, write_results, write_tables
from entrolens.files.folders import Sources, expand, name_key, passed_over, paths_of
from entrolens.files.formats.known import stem_of
from entrolens.files.journal import Journal, source_key
from entrolens.files.marks import MarksFiles
from entrolens.files.marks_pairing import MarksPairing, pair_marks
from entrolens.files.outdated import withdraw_outdated
from entrolens.files.pairing import Pairing, pair_by_name, some_names
from entrolens.files.plugins import Shipped
from entrolens.files.recipes import encode_recipe, load_recipe
from entrolens.files.truth import are_on_paper
from entrolens.files.typed import StrPath, identity, typed_path
from entrolens.files.writing import PARTIAL, WriteError, check_target, failed_write, write_bytes

RECIPE, PASSED_OVER = "recipe.json", "passed-over.txt"
# Tasks handed over at a time. They are only paths, so this feeds a cluster and costs little.
_QUEUED = 256


@dataclass(frozen=True)
class Report:
    rows: list[Row]
    notes: list[str]  # of the run as a whole


def run_batch(
    images: Sources,
    output: Path,
    settings: Settings,
    truth: StrPath | None = None,
    flip_truth: bool = False,
    overwrite: bool = False,
    outputs: Outputs = PLAIN,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] = report,
    marks: StrPath | None = None,
) -> Report:
    sources = paths_of(images)
    if not isinstance(marks, str | os.PathLike | None):
        raise ValueError(f"a batch's marks must be a folder of images of marks, not a {type(marks).__name__}")
    marked = pair_marks(expand(sources), marks)
    files, masks = marked.images, [] if truth is None else expand(truth)
    if not files:
        raise ValueError("no image was given, only images of marks")
    of_marks = {identity(path) for path in marked.inputs}
    masks = [path for path in masks if identity(path) not in of_marks]
    if masks and not masks[0].exists():
        raise ValueError(f"the truth {truth} does not exist")
    pairing = pair_by_name(files, masks, truth is not None and not typed_path(truth).is_dir())
    resumes, journal = _holds(output / RECIPE, settings), _begin(output, settings, overwrite)
    common = Task(output, "", output, settings, None, bool(masks), flip_truth, None, overwrite, "", resumes, outputs)
    common = replace(common, shipped=Shipped.of(settings.method))
    inputs = {identity(path) for path in (*files, *masks, *marked.inputs)} - {None}
    tasks = list(_tasks(common, marked, inputs, pairing, journal))
    if overwrite:
        journal.remove_earlier(tasks, inputs)
    if outputs.objects or outputs.object_numbers:
        check_target(output / OBJECT_TABLE, overwrite or resumes or not outputs.objects)
        (output / OBJECTS).mkdir(exist_ok=True)
    if settings.region and settings.region.are_several:
        check_target(output / REGION_TABLE, overwrite or resumes)
    notes = _report_passed_over(sources, pairing, marked, output) + (pairing.notes if masks else [])
    if not outputs.objects and journal.has_object_table():
        notes.append(f"{OBJECT_TABLE} is from an earlier run, and was not brought up to date.")
    notes += withdraw_outdated(tasks, journal, inputs)
    try:
        _run(tasks, journal, executor, progress)
    except BrokenExecutor as error:
        write_results(journal, output)
        finished = sum(map(journal.has_finished, tasks))
        raise type(error)(
            f"A worker process died, perhaps for lack of memory. {finished:,} of {len(tasks):,} files are finished, "
            f"and kept in {output}. Run the batch again to do the rest."
        ) from error
    journal.put_in_order(tasks)
    notes += write_tables(journal, output, settings.pooled, outputs.objects)
    if left := journal.left_behind():
        notes.append(f"Kept an earlier run's results for other images, which {RESULTS} leaves out: {some_names(left)}.")
    return Report([{key: row[key] for key in row if key != SEPARATION} for row in journal.rows(tasks)], notes)


def _run(
    tasks: Sequence[Task], journal: Journal, executor: Executor | None, progress: Callable[[int, int], None]
) -> None:
    with ExitStack() as stack:
        if executor is None:
            executor = cancellable_pool(CORES)
            stack.callback(executor.shutdown, cancel_futures=True)
        waiting = [task for task in tasks if not journal.has_finished(task)]
        done = len(tasks) - len(waiting)
        progress(done, len(tasks))
        for task, rows in _results(waiting, executor, stack):
            journal.record(task, rows)
            done += 1
            progress(done, len(tasks))


def _report_passed_over(sources: Sequence[Path], pairing: Pairing, marked: MarksPairing, output: Path) -> list[str]:
    own = {identity(path) for path in (output, output / RECIPE, output / RESULTS, output / PASSED_OVER)}
    skipped = {path: why for path, why in passed_over(sources) if identity(path) not in own}
    skipped |= marked.passed_over
    lines = [f"{path}: {why}\n" for path, why in skipped.items()]
    lines += [f"{path}: no image was found for this mask\n" for path in pairing.spare_masks]
    if lines or (output / PASSED_OVER).exists():
        write_bytes(output / PASSED_OVER, "".join(lines).encode(errors="backslashreplace"), overwrite=True)
    return [f"Passed over {some_names(list(skipped))}; {PASSED_OVER} says why."] if skipped else []


def failures(rows: Iterable[Row]) -> list[str]:
    """A message for each row that failed, each naming its file."""
    return [
        row["error"] if Path(row["file"]).name in row["error"] else f"{row['file']}: {row['error']}"
        for row in rows
        if row["error"]
    ]


def summary(rows: Sequence[Row]) -> str:
    failed, doubtful = (sum(bool(row[column]) for row in rows) for column in ("error", "doubt"))
    return f"{len(rows) - failed} done, {failed} failed" + f", {doubtful} doubtful" * bool(doubtful)


def _begin(output: Path, settings: Settings, overwrite: bool) -> Journal:
    """Claim the folder for this recipe. One that holds the same recipe is an earlier run, to be resumed."""
    try:
        output.mkdir(parents=True, exist_ok=True)
        for leftover in (
            *output.glob(f".*{PARTIAL}"),
            *output.glob(f"*-pages/.*{PARTIAL}"),
            *output.glob(f"{OBJECTS}/.*{PARTIAL}"),
        ):
            leftover.unlink()
    except OSError as error:
        raise failed_write(output, error) from error
    journal = Journal(output)
    same_recipe = _holds(output / RECIPE, settings)
    if (output / RECIPE).exists() and not (same_recipe or overwrite):
        raise WriteError(f"{output} holds another recipe's results; choose another folder, or pass --overwrite.")
    if overwrite or not (same_recipe and journal.exists()):
        check_target(output / RESULTS, overwrite)
        journal.clear()
    if not same_recipe:
        write_bytes(output / RECIPE, encode_recipe(settings), overwrite=True)
    return journal


def _holds(recipe: Path, settings: Settings) -> bool:
    try:
        return load_recipe(recipe).keywords() == settings.keywords()
    except ValueError:
        return False


def _tasks(
    common: Task, marked: MarksPairing, inputs: Collection[object], pairing: Pairing, journal: Journal
) -> Iterator[Task]:
    files, ambiguous = marked.images, {**pairing.ambiguous, **marked.ambiguous}
    on_paper, recorded = are_on_paper(list(pairing.masks.values())), journal.names()
    for file, name in zip(files, _names(files, journal), strict=True):
        target, problem = common.target.absolute() / f"{name}{common.outputs.suffix}", ambiguous.get(file, "")
        numbers = replace(common, target=target).targets.numbers
        if identity(target) in inputs or (numbers and identity(numbers) in inputs):
            problem = f"Cannot write {target}: it is an input, and inputs are never replaced."
        truth = pairing.masks[file].absolute() if file in pairing.masks else None
        task = replace(
            common,
            source=file.absolute(),
            shown_as=str(file),
            target=target,
            truth=truth,
            truth_on_paper=on_paper,
            problem=problem,
            unrecorded=source_key(file) not in recorded,
            marks=MarksFiles([path.absolute() for path in marked.marks.get(file, ())]),
        )
        task = journal.with_touch_ups(task)
        yield replace(task, overwrite=True) if journal.has_other_marks(task) else task


def _names(files: Sequence[Path], journal: Journal) -> Iterator[str]:
    """A mask's name for each file: its stem, or where that is taken, the stem with its ending or a number."""
    earlier = journal.names()
    stems = Counter(name_key(stem_of(file)) for file in files)
    taken = {name_key(name) for name in earlier.values()}
    for file in files:
        name = earlier.get(source_key(file))
        if name is None:
            name, number = stem_of(file), 1
            while name_key(name) in taken or (number > 1 and name_key(name) in stems):
                number += 1
                name = (
                    f"{stem_of(file)}-{file.suffix[1:]}" if number == 2 and file.suffix else f"{stem_of(file)}-{number}"
                )
            taken.add(name_key(name))
        yield name


def _results(tasks: Sequence[Task], executor: Executor, stack: ExitStack) -> Iterator[tuple[Task, list[Row]]]:
    running: deque[tuple[Task, Future[list[Row]]]] = deque()
    stack.callback(lambda: [future.cancel() for _, future in running])

    def oldest() -> tuple[Task, list[Row]]:
        task, future = running[0]
        while not future.done():
            checkpoint()
            wait([future], timeout=0.05)
        if isinstance(error := future.exception(), BrokenExecutor):
            raise error
        running.popleft()
        return task, future.result() if error is None else [failed_row(task, error)]  # the executor lost it

    try:
        for task in tasks:
            running.append((task, executor.submit(run_task, task)))
            while running and (len(running) >= _QUEUED or running[0][1].done()):
                yield oldest()
        while running:
            yield oldest()
    except BrokenExecutor:
        yield from ((task, future.result()) for task, future in running if future.done() and not future.exception())
        raise
