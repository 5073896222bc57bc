"""Apply the window's settings to a folder."""

from PySide6.QtWidgets import QCheckBox, QWidget

from entrolens.core.settings import Stage
from entrolens.files.batch import RESULTS, Report, failures, run_batch, summary
from entrolens.files.batch_file import Outputs
from entrolens.files.batch_folder import MARKS, BatchFolder
from entrolens.files.bundled import RESOURCES
from entrolens.files.encoding import Layout
from entrolens.files.typed import identity
from entrolens.gui.dialogs.asking import FolderField
from entrolens.gui.dialogs.batch_marks import MarksWriter, painted_in
from entrolens.gui.dialogs.job import JobDialog
from entrolens.gui.kit.theme import Themes
from entrolens.gui.kit.widgets import (
    DropDown,
    Fold,
    check_box,
    label,
    row,
    set_checked,
    set_tip,
)
from entrolens.gui.kit.wording import described_whole
from entrolens.gui.sheet.review import Review
from entrolens.gui.sheet.tiles import TileGrid
from entrolens.gui.state.session import Session

_ABOUT = (
    "Writes a mask for each image, with the recipe and a table of results. "
    "Run it again into the same folder to resume after an interruption."
)


class BatchDialog(JobDialog):
    def __init__(
        self, parent: QWidget, session: Session, review: Review, themes: Themes, marks_writer: MarksWriter
    ) -> None:
        super().__init__(parent, session, "Apply to a folder", _ABOUT, "Run")
        self.images, self.output = FolderField("Images"), FolderField("Output")
        self.masks = FolderField("True masks", "optional: to score against")
        self.marks = FolderField("Marks", "optional: saved marks")
        self._marks_writer = marks_writer
        self.flip = QCheckBox("Take the masks' other class as the object")
        self.overwrite = QCheckBox("Replace files that exist")
        self._settings = label(wrap=True)
        self.format = DropDown(
            "Masks as", {"png": "PNG, a file for each page", "tiff": "TIFF, stacks kept whole"}, lambda _: None
        )
        self.channel = DropDown("Channel of a stack", {None: "All channels"}, lambda _: None)
        self.black_on_white = check_box(
            "Black on white", lambda on: session.show(black_on_white=on), "Write the object as black, as OCR expects"
        )
        self.objects, self.numbers = QCheckBox("A table of the objects"), QCheckBox("Label images")
        self.more = Fold("More", "Use saved marks, score against true masks, or replace files", lambda _: None)
        self.more.toggled.connect(self._unfold)
        for control, tip in (
            (self.images, "The folder of images to threshold"),
            (self.output, "The folder to write into. It is made if it does not exist."),
            (self.masks, "A folder of true masks, named as the images are"),
            (self.marks, f"What you painted is saved into this folder. By default it is {MARKS}, in the output."),
            (self.flip, "For true masks whose object is read as the background"),
            (self.overwrite, "Write over files of the same names in the output folder"),
            (self.format, "The file format of the masks"),
            (self.channel, "Which channel of a hyperstack to threshold"),
            (self.objects, "A row for each object, with its size and place, as CSV"),
            (self.numbers, "Images in which each object has its own number"),
        ):
            set_tip(control, tip)
        self.form.addRow("Settings", self._settings)
        self.form.addRow("Images", self.images)
        self.form.addRow("Output", self.output)
        self.form.addRow("Masks as", row(self.format, self.channel, self.black_on_white, None))
        self.form.addRow("Also write", row(self.objects, self.numbers, None, self.more))
        for name, field in (("Marks", self.marks), ("True masks", self.masks), ("", self.flip), ("", self.overwrite)):
            self.form.addRow(name, field)
        self.worker.failed.connect(self._offer_to_replace)
        self._review, self.results = (
            review,
            TileGrid("Results, the failed and doubtful ones first", review.tiles, themes),
        )
        self.results.chosen.connect(review.open)
        review.opening.connect(self.hide)
        self.body.addWidget(self.results, 1)
        session.edited.connect(self._show_settings)

    def present(self, flipped: bool) -> None:
        source = self.session.source
        if source is not None and source.path is not None and not source.path.is_relative_to(RESOURCES):
            self.images.suggest(source.path if source.path.is_dir() else source.path.parent)
            self.output.suggest(source.path.parent / "entrolens-masks")
            self.masks.suggest(source.truth.path.parent if source.truth and source.truth.path else None)
            self.flip.setChecked(flipped)
        axes = source.stack.axes if source is not None and source.stack is not None else ()
        if self.isHidden() and not self.worker.busy:
            count = Layout.of(axes).channels
            self.channel.offer({None: "All channels", **{number: f"Only channel {number}" for number in range(count)}})
            self.channel.setVisible(count > 1)
            self.format.value = "tiff" if axes else self.format.value
            self.objects.setChecked(self.objects.isChecked() or self._is_counting)
            self.more.setChecked(self.more.isChecked() or self.masks.path is not None)
            self._forget()
        self._unfold()
        self.reveal()
        self._show_settings()

    def start(self) -> None:
        images, output = self.images.path, self.output.path
        if images is None or output is None:
            raise ValueError("Choose a folder of images, and one for the output.")
        also = (self.objects.isChecked(), self.numbers.isChecked())
        outputs = Outputs(self.format.value, self.session.look.black_on_white, *also, self.channel.value)
        rest = (self.session.effective, self.masks.path, self.flip.isChecked(), self.overwrite.isChecked(), outputs)
        painted, saved, overwrite = painted_in(images, self.session.hints), self.marks.path, self.overwrite.isChecked()

        if self._review.is_saving:
            raise ValueError("A touch-up is still being saved. Run again when that is done.")

        def work() -> list[tuple[Report, BatchFolder]]:
            marks = self._marks_writer.write(painted, saved or output / MARKS, overwrite)
            return [(run_batch(images, output, *rest, marks=saved or marks), BatchFolder(output))]

        self._forget()
        if self._review.folder is not None and identity(self._review.folder.path) == identity(output):
            self._review.take(None)  # it is about to change
        self.worker.submit("Batch", work, self._done, writes=True)

    @property
    def destroys(self) -> bool:
        return self.overwrite.isChecked()

    @property
    def _is_counting(self) -> bool:
        look = self.session.look
        return look.step == Stage.OBJECTS or (look.side_open and look.side == "objects")

    def _forget(self) -> None:
        self.results.hide()

    def _unfold(self) -> None:
        for field in (self.marks, self.masks, self.flip, self.overwrite):
            self.form.setRowVisible(field, self.more.isChecked())

    def _offer_to_replace(self, message: str) -> None:
        self.more.setChecked(self.more.isChecked() or "--overwrite" in message)

    def _show_settings(self) -> None:
        if self.isVisible():
            self._settings.setText(described_whole(self.session.effective))
            set_checked(self.black_on_white, self.session.look.black_on_white)

    def _done(self, result: tuple[Report, BatchFolder]) -> None:
        report, folder = result
        failed = failures(report.rows)
        self._offer_to_replace(" ".join(failed))
        self._review.take(folder)
        self.results.show()
        said = [f"{summary(report.rows)}.", *failed[:1], *report.notes, f"See {folder.path / RESULTS}"]
        self.say(" ".join(said))
