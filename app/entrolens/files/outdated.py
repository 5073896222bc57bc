"""A batch's finished results that no longer hold, though their image is unchanged."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import partial

from entrolens.core.basics.arrays import CORES
from entrolens.core.basics.progress import cancellable_pool, checkpoint
from entrolens.core.pixels.image import origin_of, with_pixel_size
from entrolens.files.batch_file import Task
from entrolens.files.journal import Journal
from entrolens.files.leftovers import OUTDATED
from entrolens.files.pairing import some_names
from entrolens.files.reading import ImageFile
from entrolens.files.same_results import has_scale


def withdraw_outdated(tasks: Sequence[Task], journal: Journal, inputs: Collection[object]) -> list[str]:
    """Clear away the results of images that were misread, or whose companions changed. Returns notes that say so."""
    older = [task for task in tasks if journal.of_other_readers(task)]
    misread = []
    with cancellable_pool(CORES) as pool:
        for task, companions in zip(older, pool.map(partial(_read_again, journal), older), strict=True):
            if companions is None:
                misread.append(task)
            else:
                journal.confirm(task, companions)
    edited = [task for task in tasks if not journal.of_other_readers(task) and journal.has_other_companions(task)]
    causes = {"an earlier release read them differently": misread, "a file that belongs to them has changed": edited}
    notes = [
        f"These images are done again, since {cause}: {some_names([task.source for task in found])}."
        for cause, found in causes.items()
        if found
    ]
    if (older or edited) and journal.withdraw(misread + edited, inputs):
        notes.append(f"Their earlier results may have been edited, so they are kept in the folder {OUTDATED}.")
    return notes


def _read_again(journal: Journal, task: Task) -> list[str] | None:
    """The file's companions, if it reads as it did; else None.

    Its rows hold the reader's notes, which tell of every conversion and of pixels left out. Its files hold the scale.
    """
    rows, written = journal.of_other_readers(task) or ([], [])
    with suppress(OSError, ValueError):  # it is refused now, or a result cannot be read
        file = ImageFile(task.source, task.settings.as_pages)
        if (rows[0]["page"] is None) != (file.pages == 1):
            return None
        for row in rows:
            checkpoint()
            stored = file.stored(page := row["page"] or 0)
            if row["mask"] and not all(note in (row["notes"] or "") for note in stored.notes):
                return None
            if row is rows[0]:
                image = with_pixel_size(file.image_of(stored, page), task.settings.pixel_size)
                others = {one["mask"] for one in rows} - {row["mask"]}
                results = (task.target.parent / name for name in written if name not in others)
                if not all(has_scale(path, origin_of(image).calibration) for path in results if path.is_file()):
                    return None
        return file.companions
    return None
