"""From a file's pages to saved results. The command, a batch and the window all save this way."""

import math
from collections.abc import Callable, Hashable, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from entrolens.core.basics.arrays import Array
from entrolens.core.joining import Joiner, MarksOf
from entrolens.core.masks.fusion import ColourResult, picture
from entrolens.core.masks.joined import Section, VolumeTable, label_type
from entrolens.core.masks.objects import ObjectTable, region_rows
from entrolens.core.masks.result import Result
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.calibration import Calibration
from entrolens.core.pixels.image import Image, origin_of, with_pixel_size
from entrolens.core.settings import Settings
from entrolens.files.encoding import TIFF, Layout, TiffPages, check_one_bit, encode_image, is_nifti
from entrolens.files.formats.stack import Axis
from entrolens.files.objects import Csv, ObjectWriter, outline_writer, table_writer, writer_like
from entrolens.files.places import Places
from entrolens.files.reading import ImageFile
from entrolens.files.writing import encode_csv

if TYPE_CHECKING:
    from entrolens.files.formats.nifti import NiftiPages

MASK_FORMATS = ("png", "tiff", "nifti")


class Pipelines:
    """One for each page in turn. The pages of a channel share their pooled counts."""

    def __init__(self, file: ImageFile, pooled: bool) -> None:
        self._file, self._pooled, self._pools = file, pooled, dict[Hashable, Pipeline]()
        self._joiner = Joiner()

    def of(self, page: int) -> Pipeline:
        image, channel = self._file.read(page), self._file.stack.channel_of(page)
        pipeline = Pipeline(image, pooled_with=self._pools.get(channel))
        if self._pooled:
            self._pools.setdefault(channel, pipeline)
        return pipeline

    def final(self, pipeline: Pipeline, settings: Settings, marks_of: MarksOf) -> Result | ColourResult:
        """What is saved of that pipeline's page. The settings and the marks must be the same for every page."""
        if settings.joins(pipeline.image):
            return self._joiner.final(pipeline.image, settings, marks_of)
        return pipeline.touched_up(pipeline.final(settings), marks_of(pipeline.image))


@dataclass(frozen=True)
class Targets:
    mask: Path | None = None
    labels: Path | None = None  # of the classes
    table: Path | None = None
    numbers: Path | None = None  # of the objects
    black_on_white: bool = False
    outlines: Path | None = None
    keeps_columns: bool = False  # of a table that is there already, so that the same objects make the same file
    regions: Path | None = None  # the table of their counts
    one_bit: bool = False


def mask_pixels(result: Result | ColourResult, targets: Targets) -> Array:
    """What the mask's file holds."""
    if is_nifti(targets.mask) and not targets.one_bit:  # its programs expect 0 and 1
        return result.shown() ^ np.uint8(targets.black_on_white and result.classes == 2)
    if not targets.one_bit:
        return picture(result, targets.black_on_white)
    if result.classes > 2:
        raise ValueError(f"one bit holds two classes, and this result has {result.classes}; choose an object class")
    return result.mask() ^ targets.black_on_white


class Saver(ExitStack):
    """Takes the results of a layout's pages in order, and holds none. Its files appear as it ends without an error."""

    def __init__(
        self,
        targets: Targets,
        layout: Layout,
        opening: Callable[[Path], AbstractContextManager[BinaryIO]],
        axes: Sequence[Axis] = (),
    ) -> None:
        """With the source's `axes`, objects are placed in its hyperstack, and measured in each of its channels."""
        super().__init__()
        self._targets, self._layout, self._opening = targets, layout, opening
        self._stacks: dict[Path, TiffPages | NiftiPages] = {}
        kinds = ((targets.table, table_writer), (targets.outlines, outline_writer))
        self._makers = {path: writer_for(path) for path, writer_for in kinds if path}
        if targets.keeps_columns and targets.table and targets.table.is_file():
            self._makers[targets.table] = writer_like(targets.table)
        self._places, self._writers = Places(axes), dict[Path, ObjectWriter]()
        self._region_file: BinaryIO | None = None
        if targets.regions and targets.regions.suffix.lower() != ".csv":
            raise ValueError(f"the table of regions is CSV, so {targets.regions.name} must end in .csv")

    def add(self, image: Image, result: Result | ColourResult) -> int | None:
        """Returns the number of objects, if they were counted."""
        targets, image = self._targets, with_pixel_size(image, result.pixel_size)
        section = result.section  # a volume's rows are written with its first slice
        if targets.mask:
            self._add_pixels(targets.mask, mask_pixels(result, targets), image)
        if targets.labels:
            has_a_class = isinstance(result, Result) and result.object_class is not None
            self._add_pixels(targets.labels, result.labels() if has_a_class else result.shown(), image)
        if targets.regions and not (section and section.z):
            self._add_regions(targets.regions, image, result)
        if not (self._makers or targets.numbers):
            return result.objects
        object_table = ObjectTable.of(result, image)
        for path in self._makers:
            writer = self._writer(path)
            if section is None or not isinstance(writer, Csv):
                writer.add(object_table)
            elif section.z == 0:
                writer.add(VolumeTable(section, image))
        if targets.numbers:
            numbers = object_table.numbers().astype(label_type(self._most_objects(object_table, section)), copy=False)
            self._add_pixels(targets.numbers, numbers, image)
        return result.objects if section else object_table.count

    def _most_objects(self, table: ObjectTable, section: Section | None) -> int:
        """A stack has one type, which must hold the labels of its pages to come too."""
        depth = len(section.joined.pages) if section else 1
        if len(self._layout.pages) <= depth:
            return section.joined.volume.count if section else table.count
        return min(math.prod((side + 1) // 2 for side in (depth, *table.objects.shape)), 2**32 - 1)

    def _add_pixels(self, path: Path, pixels: Array, image: Image) -> None:
        calibration = origin_of(image).calibration
        if len(self._layout.pages) == 1 and not is_nifti(path):
            self.enter_context(self._opening(path)).write(encode_image(pixels, path, calibration))
            return
        if path not in self._stacks:
            self._stacks[path] = self._stack(path, calibration)
            self.callback(self._stacks[path].close)
        self._stacks[path].add(pixels, calibration)

    def _stack(self, path: Path, calibration: Calibration) -> "TiffPages | NiftiPages":
        if path.suffix.lower() in TIFF:
            return TiffPages(self.enter_context(self._opening(path)), self._layout)
        if not is_nifti(path):
            raise ValueError(f"{path.name} must end in .tif, since it is to hold several pages")
        if self._targets.one_bit and path == self._targets.mask:
            check_one_bit(path)
        if not calibration.nifti_header:
            raise ValueError(
                f"{path.name} would take its place in space from a NIfTI source, and this is none; write TIFF"
            )
        from entrolens.files.formats.nifti import NiftiPages

        return NiftiPages(
            self.enter_context(self._opening(path)), len(self._layout.pages), path.suffix.lower() == ".gz"
        )

    def _add_regions(self, path: Path, image: Image, result: Result | ColourResult) -> None:
        if not (rows := region_rows(result, even_one=True)):
            raise ValueError(f"{path.name} is to have a row for each region, and no region was given")
        place = {"page": image.page} if image.pages > 1 else {}
        if self._region_file is None:
            self._region_file = self.enter_context(self._opening(path))
            self._region_file.write(encode_csv([[*place, *rows[0]]]))
        self._region_file.write(encode_csv([*place.values(), *row.values()] for row in rows))

    def _writer(self, path: Path) -> ObjectWriter:
        if path not in self._writers:
            self._writers[path] = self._makers[path](self.enter_context(self._opening(path)), self._places)
            self.callback(self._writers[path].close)
        return self._writers[path]
