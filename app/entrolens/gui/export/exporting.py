"""What leaves the window: results, recipes, tables, figures and snippets. Each is made from what is shown."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QTableView, QWidget

from entrolens.core.basics.arrays import Array
from entrolens.core.basics.progress import report
from entrolens.core.masks.marks import Marks
from entrolens.core.pixels.image import Image, origin_of
from entrolens.files import fidelity_table
from entrolens.files.bundled import RESOURCES
from entrolens.files.encoding import LOSSLESS, NIFTI, TIFF, Layout, encode_image
from entrolens.files.formats.known import stem_of
from entrolens.files.lessons import VIEWS
from entrolens.files.marks import marks_ending, marks_picture
from entrolens.files.objects import OUTLINE_ENDINGS
from entrolens.files.recipes import encode_recipe
from entrolens.files.results import Pipelines, Saver, Targets
from entrolens.files.snippets import as_command, as_python
from entrolens.files.tables import curves_table, ranking_table
from entrolens.files.writing import encode_csv, write_bytes, writing
from entrolens.gui.canvas.pictures import Picture, in_full
from entrolens.gui.dialogs.asking import ask_target, ask_which
from entrolens.gui.export.animation import Recorder, encode_gif
from entrolens.gui.export.figure import FORMATS, encode_figure, picture_of
from entrolens.gui.kit.images import pixels_of
from entrolens.gui.plots.plot import Plot
from entrolens.gui.state.analysis import Analysis, drawn_methods
from entrolens.gui.state.player import frames_of
from entrolens.gui.state.session import Session
from entrolens.gui.state.values import Hints, identity

_TITLES = {
    "fused": "the fused result",
    "labels": "the class image",
    "objects": "the table of objects",
    "regions": "the table of regions",
    "numbers": "the label image",
}
_TITLES |= dict.fromkeys(VIEWS, "this view as a figure")
_MOST_COPIED = 2000  # rows


class Exporter(QObject):
    def __init__(
        self, window: QWidget, session: Session, on_paper: Callable[[], AbstractContextManager[QWidget]]
    ) -> None:
        """`on_paper` gives the current view in the light theme."""
        super().__init__(session)
        self._window, self._session, self._on_paper = window, session, on_paper
        self._worker = session.workers.add("saving", queues=True)
        self._folder: Path | None = None
        self.recorder = Recorder(session)

    def save_result(self, analysis: Analysis) -> None:
        what = "fused" if analysis.fusion else "mask" if analysis.final.classes == 2 else "classes"
        look = analysis.look
        one_bit = look.one_bit and analysis.final.classes == 2
        form = Targets(black_on_white=look.black_on_white, one_bit=one_bit)
        self._save_pages(
            analysis, what, (".png", *TIFF) if one_bit else LOSSLESS, lambda path: replace(form, mask=path)
        )

    def save_labels(self, analysis: Analysis) -> None:
        self._save_pages(analysis, "labels", LOSSLESS, lambda path: Targets(labels=path))

    def save_objects(self, analysis: Analysis) -> None:
        self._save_pages(analysis, "objects", (".csv", ".tsv"), lambda path: Targets(table=path))

    def save_regions(self, analysis: Analysis) -> None:
        self._save_pages(analysis, "regions", (".csv",), lambda path: Targets(regions=path))

    def save_outlines(self, analysis: Analysis) -> None:
        self._save_pages(analysis, "outlines", OUTLINE_ENDINGS, lambda path: Targets(outlines=path))

    def save_numbers(self, analysis: Analysis) -> None:
        self._save_pages(analysis, "numbers", (".tif", ".png", ".npy"), lambda path: Targets(numbers=path))

    def save_picture(self, analysis: Analysis, pictures: Sequence[Picture]) -> None:
        shape = analysis.source.image.pixels.shape
        self._save_pixels(
            analysis, "picture", (".png", ".tif"), lambda: pixels_of(in_full(pictures, shape))[..., :3].copy()
        )

    def save_image(self, analysis: Analysis) -> None:
        pixels = analysis.source.image.pixels
        formats = (".png", ".tif", ".npy") if pixels.dtype in ("uint8", "uint16") else (".tif", ".npy")
        self._save_pixels(analysis, "image", formats, lambda: pixels)

    def save_marks(self, analysis: Analysis) -> None:
        if analysis.marks is not None:
            self._save_marks(analysis.marks, analysis.source.path, analysis.source.title)

    def save_unsaved_marks(self) -> bool:
        """Of every image, and whether all were saved."""
        for image, marks in self._session.unsaved_marks.items():
            path, page, _ = image if isinstance(image, tuple) else (None, 0, None)
            if not self._save_marks(marks, path, "image", page):
                return False
        return True

    def save_sweep(self, analysis: Analysis, view: QWidget, of_threshold: bool) -> None:
        frames = frames_of(analysis, of_threshold)
        if frames is None or (target := self._ask(analysis, "sweep", (".gif",))) is None:
            return
        if target[0].suffix.lower() != ".gif":
            self._session.failed.emit(f"A sweep is saved as a GIF, so {target[0].name} must end in .gif.")
            return
        self.recorder.record(
            view, frames.changes, lambda pictures: self._write(analysis, *target, lambda path: encode_gif(pictures))
        )

    def copy_picture(self, analysis: Analysis, pictures: Sequence[Picture]) -> None:
        def deliver(picture: QImage) -> None:
            QApplication.clipboard().setImage(picture)
            self._session.informed.emit("Copied the picture, at full size.")

        self._worker.submit("Copying", lambda: [in_full(pictures, analysis.source.image.pixels.shape)], deliver)

    def copy_plot(self, plot: Plot) -> None:
        with self._on_paper():
            QApplication.clipboard().setImage(picture_of(plot))
        self._session.informed.emit("Copied the plot.")

    def copy_table(self, table: QTableView) -> None:
        model, across = table.model(), Qt.Orientation.Horizontal
        columns, rows = range(model.columnCount()), range(min(model.rowCount(), _MOST_COPIED))
        lines = [
            [model.headerData(x, across) for x in columns],
            *([model.index(y, x).data() for x in columns] for y in rows),
        ]
        QApplication.clipboard().setText("\n".join("\t".join(map(str, line)).replace("−", "-") for line in lines))
        self._session.informed.emit(f"Copied {len(rows):,} of the table's {model.rowCount():,} rows.")

    def save_recipe(self, analysis: Analysis) -> None:
        self._save(analysis, "recipe", (".json",), lambda path: encode_recipe(analysis.settings))

    def save_curves(self, analysis: Analysis) -> None:
        if analysis.fusion is not None:
            results = dict(zip(("red", "green", "blue"), analysis.fusion.channels, strict=True))
        else:
            results = {method: analysis.results[method] for method in drawn_methods(analysis.settings, analysis.look)}
        scores = analysis.score_curves and (analysis.settings.method, analysis.score_curves)
        self._save(analysis, "curves", (".csv",), lambda path: encode_csv(curves_table(results, scores or None)))

    def save_ranking(self, analysis: Analysis, order: Sequence[str]) -> None:
        results = [analysis.results[method] for method in order]
        self._save(analysis, "ranking", (".csv",), lambda path: encode_csv(ranking_table(results, analysis.scores)))

    def save_table(self, analysis: Analysis, table: Sequence[fidelity_table.Entry]) -> None:
        self._save(analysis, "table", fidelity_table.FORMATS, partial(fidelity_table.encode_table, table))

    def save_figure(self, analysis: Analysis, other: QWidget | None = None, what: str = "") -> None:
        """Of the view, or of an `other` widget."""
        if (target := self._ask(analysis, what or analysis.look.view, FORMATS)) is None:
            return
        try:
            with self._on_paper() as view:
                data = encode_figure(other or view, target[0])
        except ValueError as error:
            self._session.failed.emit(str(error))
        else:
            self._write(analysis, *target, lambda path: data)

    def copy_command(self, analysis: Analysis) -> None:
        self._copy(analysis, as_command)

    def copy_python(self, analysis: Analysis) -> None:
        self._copy(analysis, as_python)

    def _copy(self, analysis: Analysis, snippet: Callable[..., str]) -> None:
        path = None if analysis.look.shuffled else analysis.source.path
        page = analysis.source.image.page if path else 0
        QApplication.clipboard().setText(snippet(analysis.settings, path or Path("image.png"), page))
        no_file = " This image is in no file: save it as image.png." * (path is None)
        no_marks = " It leaves out your touch-ups: save the marks, and pass them too." * (analysis.marks is not None)
        self._session.informed.emit(f"Copied.{no_file}{no_marks}")

    def _save_marks(self, marks: Marks, image: Path | None, title: str, page: int = 0) -> bool:
        """At once, since quitting must know whether it worked."""
        what = marks_ending(page)
        target = self._ask_beside(
            image, title, what, (".png", ".tif"), f"Save the marks of {image.name if image else title}"
        )
        if target is None:
            return False
        try:
            inputs = [*self._inputs(self._session.analysis), *filter(None, [image])]
            write_bytes(target[0], encode_image(marks_picture(marks), target[0]), target[1], inputs)
        except (OSError, ValueError) as error:
            self._session.failed.emit(str(error))
            return False
        self._session.saved_marks.add(marks)
        self._session.informed.emit(f"Saved {target[0]}")
        return True

    def _ask(self, analysis: Analysis, what: str, formats: Sequence[str]) -> tuple[Path, bool] | None:
        question = f"Save {_TITLES.get(what, f'the {what}')}"
        return self._ask_beside(analysis.source.path, analysis.source.title, what, formats, question)

    def _ask_beside(
        self, image: Path | None, title: str, what: str, formats: Sequence[str], question: str
    ) -> tuple[Path, bool] | None:
        stem = stem_of(image) if image else title.lower().replace(" ", "-")
        folder = self._folder or (image.parent if image and not image.is_relative_to(RESOURCES) else Path.cwd())
        target = ask_target(self._window, question, folder / f"{stem}-{what}", formats)
        if target is not None:
            self._folder = target[0].parent
        return target

    def _ask_pages(self, analysis: Analysis) -> Layout | None:
        file, page = analysis.source.stack, analysis.source.image.page
        if file is None or analysis.look.shuffled:
            return Layout([page])
        whole = Layout.of(file.axes)
        answers = {"This page": Layout([page]), f"All {file.pages:,} pages": whole}
        if 1 < whole.channels < file.pages:
            own = Layout.of(file.axes, channel := whole.pages.index(page) % whole.channels)
            answers = {f"Channel {channel}: {len(own.pages):,} pages": own} | answers
        if analysis.settings.joins(analysis.source.image):  # its objects have no one page
            del answers["This page"]
            if len(answers) == 1:
                return whole
        chosen = ask_which(self._window, "Save", f"{analysis.source.title} is a stack. Which pages?", list(answers))
        return None if chosen is None else answers[chosen]

    def _save_pages(
        self, analysis: Analysis, what: str, formats: Sequence[str], targets: Callable[[Path], Targets]
    ) -> None:
        if (layout := self._ask_pages(analysis)) is None:
            return
        file, many = analysis.source.stack, len(layout.pages) > 1
        if ".tif" in formats:
            is_whole_nifti = origin_of(analysis.source.image).calibration.nifti_header and (many or file is None)
            formats = (*(NIFTI if is_whole_nifti else ()), *(TIFF[:1] if many else formats))
        if (target := self._ask(analysis, what, formats)) is None:
            return
        hints = self._session.hints
        opening = partial(writing, overwrite=target[1], inputs=self._inputs(analysis))

        def marks_of(image: Image) -> Marks | None:
            return hints.get(identity(replace(analysis.source, image=image)), Hints()).marks

        def write() -> Iterator[str]:
            with Saver(targets(target[0]), layout, opening, file.axes if file else ()) as saver:
                if file is None or not many:
                    saver.add(analysis.source.image, analysis.final)
                else:
                    pipelines = Pipelines(file, analysis.settings.pooled)
                    for done, pipeline in enumerate(map(pipelines.of, layout.pages)):
                        report(done, len(layout.pages))
                        saver.add(pipeline.image, pipelines.final(pipeline, analysis.settings, marks_of))
            yield f"Saved {target[0]}"

        self._worker.submit(f"Saving {target[0].name}", write, self._session.informed.emit, writes=True)

    def _save_pixels(self, analysis: Analysis, what: str, formats: Sequence[str], pixels: Callable[[], Array]) -> None:
        calibration = origin_of(analysis.scaled_image).calibration
        self._save(analysis, what, formats, lambda path: encode_image(pixels(), path, calibration))

    def _inputs(self, analysis: Analysis | None) -> list[Path]:
        sources = [source for source in (analysis and analysis.source, self._session.source) if source]
        return [file for one in sources for file in (one.path, one.truth and one.truth.path) if file]

    def _save(self, analysis: Analysis, what: str, formats: Sequence[str], encode: Callable[[Path], bytes]) -> None:
        if (target := self._ask(analysis, what, formats)) is not None:
            self._write(analysis, *target, encode)

    def _write(self, analysis: Analysis, path: Path, agreed: bool, encode: Callable[[Path], bytes]) -> None:
        inputs = self._inputs(analysis)

        def write() -> Iterator[str]:
            write_bytes(path, encode(path), agreed, inputs)
            yield f"Saved {path}"

        self._worker.submit(f"Saving {path.name}", write, self._session.informed.emit, writes=True)
