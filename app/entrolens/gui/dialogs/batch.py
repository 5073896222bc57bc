"""Apply the window's settings to a folder."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QAbstractItemView, QCheckBox, QWidget

from entrolens.core.pixels.image import origin_of
from entrolens.core.search.variants import has_variants
from entrolens.core.settings import Settings, Stage
from entrolens.files.batch import Report, failures, run_batch, summary
from entrolens.files.batch_file import Outputs
from entrolens.files.batch_folder import MARKS, BatchFolder
from entrolens.files.batch_tables import RESULTS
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
    button,
    check_box,
    label,
    row,
    set_checked,
    set_tip,
)
from entrolens.gui.kit.wording import described_whole
from entrolens.gui.sheet.checking import YOURS, Check, check
from entrolens.gui.sheet.review import Review
from entrolens.gui.sheet.tiles import TileGrid, Tiles
from entrolens.gui.state.session import Session
from entrolens.gui.state.values import Source

_FORMATS = {"png": "PNG, a file for each page", "tiff": "TIFF, stacks kept whole"}
_ABOUT = (
    "Writes a mask for each image, with the recipe and a table of results. "
    "Run it again into the same folder to resume after an interruption. "
    "Check first tries the settings on a few of the images, and looks for a variant that holds on all."
)


class BatchDialog(JobDialog):
    def __init__(
        self, parent: QWidget, session: Session, review: Review, themes: Themes, marks_writer: MarksWriter
    ) -> None:
        super().__init__(parent, session, "Apply to a folder", _ABOUT, "Run", (112, 45))
        self.images, self.output = FolderField("Images"), FolderField("Output")
        self.masks = FolderField("True masks", "optional: to score against")
        self.marks = FolderField("Marks", "optional: saved marks")
        self._marks_writer = marks_writer
        self.flip = QCheckBox("Swap object and background in the true masks")
        self.overwrite = QCheckBox("Replace files that exist")
        self._settings = label(wrap=True)
        self.format = DropDown("Masks as", _FORMATS, lambda _: None)
        self.channel = DropDown("Channel of a stack", {None: "All channels"}, lambda _: None)
        self.black_on_white = check_box(
            "Black on white", lambda on: session.show(black_on_white=on), "Write the object as black, as OCR expects"
        )
        self.one_bit = check_box(
            "1 bit", lambda on: session.show(one_bit=on), "Write 1-bit PNG or Group 4 TIFF, as OCR expects"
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
        self.form.addRow("Masks as", row(self.format, self.channel, self.black_on_white, self.one_bit, None))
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
        self._samples = Tiles(session.workers, "samples")
        self._variant: Settings | None = None
        self._checked: Settings | None = None  # what the samples show
        self.samples = TileGrid("A few of the images", self._samples, themes)
        self.samples.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.check = button(
            "Check first", self._check, "Try the settings on a few of the images, without saving anything"
        )
        self.keep = button(
            "Keep the variant", self._keep, "Use the variant in place of your settings. Undo brings yours back."
        )
        self.keep.setObjectName("primary")
        for one in (self.check, self.keep):
            self.buttons.insertWidget(self.buttons.count() - 1, one)
        self._changing: Path | None = None  # a folder whose sheet was put away for a run
        self.worker.busy_changed.connect(self._follow_the_work)
        self.images.line.textChanged.connect(self._forget_check)
        self.body.addWidget(self.results, 1)
        self.body.addWidget(self.samples, 1)
        self._forget()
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
            is_nifti = source is not None and bool(origin_of(source.image).calibration.nifti_header)
            chosen = "nifti" if is_nifti else "tiff" if axes else self.format.value
            self.format.offer(_FORMATS | ({"nifti": "NIfTI, with the affine"} if is_nifti else {}))
            self.format.value = chosen if is_nifti or chosen in _FORMATS else "png"
            self.objects.setChecked(self.objects.isChecked() or self._is_counting)
            self.more.setChecked(self.more.isChecked() or self.masks.path is not None)
            self._forget()
            self.images.setFocus()
        self._unfold()
        self.reveal()
        self._show_settings()

    def start(self) -> None:
        images, output = self.images.path, self.output.path
        if images is None or output is None:
            raise ValueError("Choose a folder of images, and one for the output.")
        also = (self.objects.isChecked(), self.numbers.isChecked())
        look = self.session.look
        outputs = Outputs(self.format.value, look.black_on_white, *also, self.channel.value, look.one_bit)
        rest = (self.session.effective, self.masks.path, self.flip.isChecked(), self.overwrite.isChecked(), outputs)
        painted, saved, overwrite = painted_in(images, self.session.hints), self.marks.path, self.overwrite.isChecked()

        if self._review.is_saving:
            raise ValueError("A touch-up is still being saved. Run again when that is done.")

        def work() -> list[tuple[Report, BatchFolder]]:
            marks = self._marks_writer.write(painted, saved or output / MARKS, overwrite)
            return [(run_batch(images, output, *rest, marks=saved or marks), BatchFolder(output))]

        self._forget()
        if self._review.folder is not None and identity(self._review.folder.path) == identity(output):
            self._review.take(None)
            self._changing = output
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
        self._forget_check()

    def _forget_check(self) -> None:
        if self._checked is not None:
            self.message.clear()
            if not self.worker.is_writing:
                self.worker.cancel()
        self._checked = self._variant = None
        self.samples.hide()
        self.keep.hide()

    def _check(self) -> None:
        if (images := self.images.path) is None:
            self.say("Choose a folder of images.")
            return
        self._forget()
        self.message.clear()
        subject, self._checked = self.session.subject, self.session.effective
        work = partial(
            check, images, self._checked, subject if isinstance(subject, Source) else None, self.channel.value
        )
        self.worker.submit("Checking", work, self._show_check)

    def _show_check(self, found: Check) -> None:
        assert self._checked is not None
        self._variant, self.samples.in_pairs = found.variant, found.variant is not None
        self._samples.show(found.tiles)
        self.samples.show()
        self.samples.arrange()
        self.keep.setVisible(found.variant is not None)
        tried = f"Tried on {found.checked} image{'s' * (found.checked != 1)}" + f", {found.doubted} in doubt" * bool(
            found.doubted
        )
        if found.variant is not None:
            self.say(f"{tried}. A variant seems much better on {found.mended}: {described_whole(found.variant)}.")
        elif not has_variants(self._checked):
            self.say(f"{tried}. No variants are tried for a fusion, or for several thresholds.")
        else:
            self.say(f"{tried}. " + ("No variant seems much better." if found.is_complete else "Trying variants…"))

    def _keep(self) -> None:
        if (variant := self._variant) is not None:
            shown = [tile for tile in self._samples.tiles if tile.remark != YOURS]
            self._checked = None  # so that the change is not taken for the user's own
            self.session.take(variant)
            self._checked, self._variant = self.session.effective, None
            self._samples.show(shown)
            self.keep.hide()
            self.run.setFocus()
            self.say("The variant is now the window's settings. Run applies it to the folder.")

    def _follow_the_work(self) -> None:
        self.check.setEnabled(not self.worker.busy)
        if self.worker.idle and self._changing is not None:  # the run was stopped or refused
            self._review.read(self._changing, lambda: None)
            self._changing = None

    def _unfold(self) -> None:
        for field in (self.marks, self.masks, self.flip, self.overwrite):
            self.form.setRowVisible(field, self.more.isChecked())

    def _offer_to_replace(self, message: str) -> None:
        self.more.setChecked(self.more.isChecked() or "--overwrite" in message)

    def _show_settings(self) -> None:
        if self._checked not in (None, self.session.effective):
            self._forget_check()
        if self.isVisible():
            self._settings.setText(described_whole(self.session.effective))
            set_checked(self.black_on_white, self.session.look.black_on_white)
            set_checked(self.one_bit, self.session.look.one_bit)

    def _done(self, result: tuple[Report, BatchFolder]) -> None:
        report, folder = result
        failed = failures(report.rows)
        self._offer_to_replace(" ".join(failed))
        self._review.take(folder)
        self._changing = None
        self.results.show()
        self.results.setFocus()
        said = [f"{summary(report.rows)}.", *failed[:1], *report.notes, f"See {folder.path / RESULTS}"]
        self.say(" ".join(said))
