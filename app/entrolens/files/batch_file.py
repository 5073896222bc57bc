"""One file of a batch. A task is small and can be pickled, so any executor can run it."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from entrolens.core.basics import checks
from entrolens.core.basics.arrays import Array
from entrolens.core.basics.progress import checkpoint
from entrolens.core.histograms.levels import exact_text
from entrolens.core.masks.fusion import ColourResult
from entrolens.core.masks.objects import region_rows
from entrolens.core.methods import REGISTRY
from entrolens.core.pipeline import for_channel
from entrolens.core.pixels.image import Image, is_colour, origin_of, with_pixel_size
from entrolens.core.scoring.scores import METRICS, Truth
from entrolens.core.search.doubt import separation
from entrolens.core.settings import Settings
from entrolens.files.encoding import Layout, encode_image, is_one_bit_png
from entrolens.files.formats.known import stem_of
from entrolens.files.formats.stack import MOST_PAGES
from entrolens.files.marks import MarksFiles, load_marks
from entrolens.files.plugins import Shipped
from entrolens.files.reading import ImageError, ImageFile, read_image
from entrolens.files.results import MASK_FORMATS, Pipelines, Saver, Targets, mask_pixels
from entrolens.files.same_results import differ_in_scale, has_scale, hold_the_same
from entrolens.files.tables import blank_if_nan
from entrolens.files.truth import load_truth
from entrolens.files.writing import writing

Row = dict[str, Any]
OBJECTS = "objects"  # the folder of their tables and images
OBJECT_TABLE, REGION_TABLE = "objects.csv", "regions.csv"
COMPANIONS = "companions"  # in a file's first row, on its way to the journal
_ROUNDING_SHARE = 0.005
COLUMNS = (
    "file",
    "page",
    "mask",
    "method",
    "thresholds",
    "object_share",
    "objects",
    *METRICS,
    "notes",
    "error",
    "doubt",
)


@dataclass(frozen=True)
class Outputs:
    """What a batch writes. These change no mask's content, so they are no part of a recipe."""

    mask_format: str = "png"
    black_on_white: bool = False
    objects: bool = False
    object_numbers: bool = False
    stack_channel: int | None = None
    one_bit: bool = False

    def checked(self) -> "Outputs":
        channel = self.stack_channel
        return Outputs(
            "tiff" if self.mask_format == "tif" else checks.as_typed("mask_format", self.mask_format, MASK_FORMATS),
            checks.switch("black_on_white", self.black_on_white),
            checks.switch("objects", self.objects),
            checks.switch("object_numbers", self.object_numbers),
            None if channel is None else checks.whole("stack_channel", channel, 0, MOST_PAGES),
            checks.switch("one_bit", self.one_bit),
        )

    @property
    def suffix(self) -> str:
        return {"tiff": ".tif", "nifti": ".nii.gz"}.get(self.mask_format, ".png")


PLAIN = Outputs()
_NO_MARKS = MarksFiles()


@dataclass(frozen=True)
class Task:
    source: Path
    shown_as: str
    target: Path
    settings: Settings
    truth: Path | None
    expects_truth: bool
    flip_truth: bool
    truth_on_paper: bool | None
    overwrite: bool
    problem: str  # found before the run, if any
    resumes: bool = False  # its folder held this recipe already
    outputs: Outputs = PLAIN
    shipped: Shipped | None = None
    marks: MarksFiles = _NO_MARKS
    unrecorded: bool = False  # the journal has nothing on it, though a run that was stopped may have written it

    @property
    def name(self) -> str:
        """Of its results."""
        return stem_of(self.target)

    @property
    def targets(self) -> Targets:
        """The files that hold all its pages."""
        outputs, folder, name = self.outputs, self.target.parent / OBJECTS, self.name
        return Targets(
            mask=self.target if outputs.mask_format != "png" else None,
            table=folder / f"{name}.csv" if outputs.objects else None,
            numbers=folder / f"{name}.tif" if outputs.object_numbers else None,
            black_on_white=outputs.black_on_white,
            one_bit=outputs.one_bit,
            keeps_columns=not self.overwrite,
        )


def run_task(task: Task) -> list[Row]:
    with REGISTRY.pinned(task.shipped.method if task.shipped else None):
        return _rows(task)


def _rows(task: Task) -> list[Row]:
    """A row for each page. Whatever goes wrong costs only that row, unless the pages share a file."""
    if task.problem:
        return [failed_row(task, task.problem)]
    targets, rows = task.targets, []
    try:
        file = ImageFile(task.source, task.settings.as_pages)
        layout, pipelines = Layout.of(file.axes, task.outputs.stack_channel), Pipelines(file, task.settings.pooled)
        marks = task.marks.pages(file.pages)
        alike = hold_the_same if task.resumes and task.unrecorded and not task.overwrite else None
        opening = partial(
            writing, overwrite=task.overwrite, inputs=[task.source], again=True, alike=alike, outdated=differ_in_scale
        )
        with Saver(targets, layout, opening, file.axes) as saver:
            for page in layout.pages:
                checkpoint()
                rows.append(row := failed_row(task, "") | {"page": page if file.pages > 1 else None})
                try:
                    _run_page(task, pipelines, page, marks, row, saver)
                except Exception as error:
                    row["error"] = str(error) or type(error).__name__
                    if row["mask"] is None and (targets.mask or targets.table or targets.numbers):
                        raise
    except Exception as error:
        return [failed_row(task, str(error) or type(error).__name__)]
    rows.sort(key=lambda row: row["page"] or 0)
    rows[0][COMPANIONS] = file.companions
    return rows


def failed_row(task: Task, error: object) -> Row:
    return dict.fromkeys(COLUMNS) | {
        "file": task.shown_as,
        "method": task.settings.method,
        "error": str(error) or None,
    }


def _run_page(task: Task, pipelines: Pipelines, page: int, marks: dict[int, Path], row: Row, saver: Saver) -> None:
    pipeline = pipelines.of(page)
    image, settings, notes = with_pixel_size(pipeline.image, task.settings.pixel_size), task.settings, []
    if settings.fuse and not is_colour(image):
        settings = for_channel(settings, "grey")
        notes.append("The image is grey, so there was nothing to fuse.")
    final = pipelines.final(
        pipeline, settings, lambda one: load_marks(marks[one.page], one) if one.page in marks else None
    )
    results = final.channels if isinstance(final, ColourResult) else (final,)
    notes += [note for result in results for note in (*result.notes, result.reason) if note]
    notes += final.notes
    row["objects"] = saver.add(image, final)
    row["mask"] = task.target.name if task.targets.mask else _save_png(task, image, mask_pixels(final, task.targets))
    row["thresholds"] = exact_text(final.thresholds) if final.thresholds else None
    row["object_share"] = final.share
    row["separation"] = None if isinstance(final, ColourResult) else separation(final)
    if not (final.section and final.section.z) and (regions := region_rows(final)):  # a volume's, once
        row["regions"] = regions
    if task.truth is not None:
        truth = load_truth(task.truth, image, task.flip_truth, task.truth_on_paper)
        score = Truth(truth.array, pipeline.selection(settings)).score(final.mask())
        row |= {name: blank_if_nan(getattr(score, name)) for name in METRICS}
        notes += [truth.note, *score.notes]
    elif task.expects_truth:
        notes.append("No truth has this image's name.")
    row["notes"] = " ".join(dict.fromkeys(notes)) or None


def _save_png(task: Task, image: Image, pixels: Array) -> str:
    target = task.target
    if image.pages > 1:
        target = target.with_name(f"{target.stem}-pages") / f"{image.page:04}.png"
        target.parent.mkdir(exist_ok=True)
    was_written, calibration = _was_written(task, target, pixels), origin_of(image).calibration
    if not (was_written and has_scale(target, calibration)):
        with writing(target, task.overwrite or was_written, [task.source], again=True) as file:
            file.write(encode_image(pixels, target, calibration))
    return target.relative_to(task.target.parent).as_posix()


def _was_written(task: Task, target: Path, pixels: Array) -> bool:
    """A run that was stopped may have written this mask without recording it, perhaps with another release.

    Filters round differently there or on another machine, so after them a few pixels may differ.
    """
    if task.overwrite or not (task.resumes and target.is_file()):
        return False
    try:
        stored = read_image(target).pixels
    except ImageError:
        return False
    if is_one_bit_png(target) != task.outputs.one_bit:
        return False
    stored = stored > 0 if task.outputs.one_bit else stored
    may_be_real = task.marks.paths or task.shipped  # a touch-up, or an edit of a plug-in, may change as little
    slack = _ROUNDING_SHARE if task.settings.prepares and not may_be_real else 0
    return stored.shape == pixels.shape and bool((stored != pixels).mean() <= slack)
