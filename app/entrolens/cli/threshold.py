"""Threshold one image."""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

from entrolens.cli import flags
from entrolens.cli.output import print_json, print_notes, result_entry, score_entry
from entrolens.core.histograms.levels import exact_text
from entrolens.core.joining import MarksOf
from entrolens.core.masks.fusion import ColourResult
from entrolens.core.masks.marks import Marks
from entrolens.core.masks.objects import region_rows
from entrolens.core.masks.result import Result
from entrolens.core.pixels.image import Image
from entrolens.core.scoring.scores import METRICS, Truth
from entrolens.core.settings import Settings
from entrolens.files.batch_file import Outputs
from entrolens.files.encoding import TIFF, Layout, check_lossless, is_nifti
from entrolens.files.marks import MarksFiles, load_marks, name_and_page
from entrolens.files.reading import ImageError, ImageFile
from entrolens.files.results import Pipelines, Saver, Targets
from entrolens.files.snippets import flag_of
from entrolens.files.writing import check_target, writing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=flags.one_path, metavar="FILE", help="an image, or a folder of slices")
    parser.add_argument("-o", "--output", type=flags.typed_path, metavar="MASK", help="write the result here")
    parser.add_argument("--labels", action="store_true", help="write the classes' numbers instead")
    flags.add_outputs(parser)
    parser.add_argument("--objects", type=flags.typed_path, metavar="TABLE.csv", help="write a row for each object")
    parser.add_argument("--object-numbers", type=flags.typed_path, metavar="IMAGE", help="write each object's number")
    parser.add_argument(
        "--outlines", type=flags.typed_path, metavar="FILE", help="write ImageJ's ROIs (.zip), or .geojson for QuPath"
    )
    parser.add_argument(
        "--region-table", type=flags.typed_path, metavar="TABLE.csv", help="write a row for each --region"
    )
    parser.add_argument(
        "--marks",
        type=flags.one_path,
        metavar="IMAGE",
        help="touch up the mask: green on objects, magenta or red on background",
    )
    flags.add_overwrite(parser)
    flags.add_page(parser)
    flags.add_truth(parser)
    flags.add_json(parser)
    flags.add_settings(parser)


def run(arguments: argparse.Namespace) -> int:
    settings, inputs = (
        flags.settings_of(arguments),
        [*filter(None, (arguments.file, arguments.truth, arguments.marks, arguments.recipe))],
    )
    outputs = Outputs(arguments.mask_format, stack_channel=arguments.stack_channel).checked()
    whole = outputs.mask_format != "png" or outputs.stack_channel is not None or settings.volume
    whole |= is_nifti(arguments.output) or is_nifti(arguments.object_numbers)
    targets = _targets(arguments, outputs, inputs)
    if whole and arguments.page:
        raise ValueError(
            "--page takes one page, and --volume, NIfTI, --mask-format tiff and --stack-channel take all; give one"
        )
    file = ImageFile(arguments.file, settings.as_pages)
    layout = Layout.of(file.axes, outputs.stack_channel) if whole else Layout([arguments.page])
    pipelines, many = Pipelines(file, settings.pooled), whole and file.pages > 1
    marks = _marks_by_page(arguments.marks, file, layout)
    with Saver(targets, layout, partial(writing, overwrite=arguments.overwrite, inputs=inputs), file.axes) as saver:
        pages = {
            page: _run_page(pipelines, page, settings, partial(_marks_of, marks), arguments, saver)
            for page in layout.pages
        }
    if arguments.json:
        print_json(
            [{"page": page, **entry} for page, (entry, _) in pages.items()] if many else pages[layout.pages[0]][0]
        )
        return 0
    notes = (
        note and f"page {page}: " * (many and page in marks) + note
        for page, (entry, _) in pages.items()
        for note in (*entry["notes"][many:], entry["reason"])
    )
    print_notes(notes)
    for page, (_, text) in pages.items():
        print(f"page {page}: " * many + text)
    return 0


def _targets(arguments: argparse.Namespace, outputs: Outputs, inputs: list[Path]) -> Targets:
    output, numbers = arguments.output, arguments.object_numbers
    for name in ("labels", "black_on_white", "one_bit"):
        if getattr(arguments, name) and not output:
            raise ValueError(f"{flag_of(name)} needs -o")
    if arguments.one_bit and arguments.labels:
        raise ValueError("--labels writes numbers, and --one-bit black and white; give one of them")
    if output and outputs.mask_format == "tiff" and output.suffix.lower() not in TIFF:
        raise ValueError(f"--mask-format tiff needs a name that ends in .tif, not {output.name}")
    if output and outputs.mask_format == "nifti" and not is_nifti(output):
        raise ValueError(f"--mask-format nifti needs a name that ends in .nii or .nii.gz, not {output.name}")
    paths = [*filter(None, (output, numbers, arguments.objects, arguments.outlines, arguments.region_table))]
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError("each output needs a file of its own")
    for path in paths:
        if path in (output, numbers) and not is_nifti(path):
            check_lossless(path)
        check_target(path, arguments.overwrite, inputs)
    mask, labels = (None, output) if arguments.labels else (output, None)
    tables = {"table": arguments.objects, "outlines": arguments.outlines, "regions": arguments.region_table}
    return Targets(
        mask, labels, numbers=numbers, black_on_white=arguments.black_on_white, one_bit=arguments.one_bit, **tables
    )


def _marks_by_page(path: Path | None, file: ImageFile, layout: Layout) -> dict[int, Path]:
    if path is None:
        return {}
    named = name_and_page(path)
    if len(layout.pages) == 1 and (file.pages == 1 or named is None):
        return {layout.pages[0]: path}
    marks = MarksFiles([path]).pages(file.pages)
    if not marks.keys() & set(layout.pages):
        raise ValueError(f"by its name, {path.name} marks page {min(marks)}, which is not among those asked for")
    return marks


def _marks_of(files: dict[int, Path], image: Image) -> Marks | None:
    try:
        return load_marks(files[image.page], image) if image.page in files else None
    except ValueError as error:  # the file's fault, not the command's
        raise ImageError(str(error)) from error


def _run_page(
    pipelines: Pipelines, page: int, settings: Settings, marks_of: MarksOf, arguments: argparse.Namespace, saver: Saver
) -> tuple[dict[str, Any], str]:
    """What to print, for JSON and as text."""
    pipeline = pipelines.of(page)
    truth = arguments.truth and flags.truth_for(pipeline.image, arguments.truth, arguments.flip_truth)
    result = pipelines.final(pipeline, settings, marks_of)
    count = saver.add(pipeline.image, result)
    entry = _entry(result)
    entry["objects"], objects = count, "" if count is None or result.section else f" in {count:,} objects"
    text = f"{settings.method}: {exact_text(result.thresholds)}  (object {result.share:.2%}{objects})"
    if truth:
        score = Truth(truth.array, pipeline.selection(settings)).score(result.mask())
        entry["score"] = score_entry(score)
        entry["notes"] += [truth.note, *score.notes]
        text += "\n" + "  ".join(f"{one.heading} {one.text(getattr(score, name))}" for name, one in METRICS.items())
    if regions := region_rows(result):
        entry["regions"] = regions
    if (section := result.section) is not None:
        if page != section.joined.pages[-1]:
            return entry, text
        text += f"\nvolume: {count:,} objects in {len(section.joined.pages):,} slices"
    return entry, text + "".join(f"\n{_region_text(row)}" for row in regions)


def _region_text(row: dict[str, Any]) -> str:
    found = f"object {row['object_share']:.2%} in {row['objects']:,} objects" if row["pixels"] else "it holds no pixel"
    return f"region {row['region']}: {found}"


def _entry(result: Result | ColourResult) -> dict[str, Any]:
    if isinstance(result, Result):
        return result_entry(result)
    channels = [result_entry(channel) for channel in result.channels]
    return channels[0] | {
        "thresholds": list(result.thresholds),
        "reason": next(filter(None, (channel["reason"] for channel in channels)), None),
        "share": result.share,
        "objects": result.objects,
        "notes": list(result.notes),
        "fuse": result.fuse,
        "channels": channels,
    }
