"""What went wrong, or could be mended with a click. One notice at a time lies over the picture's lower edge."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from entrolens.core.pipeline import CROWDED
from entrolens.core.pixels.image import origin_of
from entrolens.files.formats.colour_planes import OFFER
from entrolens.gui.kit.floating import Floating
from entrolens.gui.kit.widgets import GAP, button, icon_button, label, row, set_tip
from entrolens.gui.kit.wording import described_whole, in_words
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.session import Session
from entrolens.gui.state.suggester import Suggester


@dataclass(frozen=True)
class Notice:
    kind: str  # "problem", "reason", "pages", "crowded", "doubt" or "offer", the most urgent first
    text: str
    remedy: str = ""  # the text of a button
    tip: str = ""


class Notices(Floating):
    """A notice that was dismissed stays away for that image. Plain notes are the status bar's."""

    def __init__(self, parent: QWidget, session: Session, suggester: Suggester) -> None:
        super().__init__(parent)
        self._session, self._suggester = session, suggester
        self.problem = ""
        self.shown: Notice | None = None
        self._about_result: list[Notice] = []
        self._dismissed: set[str] = set()
        self._image: object = None
        self.text = label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setMinimumWidth(1)  # a long path must not widen it
        self.remedy, self.close_button = button("", self._mend), icon_button("x", "Dismiss", self.dismiss)
        self.remedy.setObjectName("primary")
        self.setLayout(row((self.text, 1), self.remedy, self.close_button, margin=GAP - 2, spacing=GAP))
        self.text.setIndent(4)
        self.hide()
        session.failed.connect(self.complain)
        session.computed.connect(self._read)
        suggester.updated.connect(self._show)

    def wanted_width(self, room: int) -> int:
        buttons = sum(one.sizeHint().width() + GAP for one in (self.remedy, self.close_button) if not one.isHidden())
        return self.fontMetrics().horizontalAdvance(self.text.text()) + buttons + 3 * GAP

    def complain(self, message: str) -> None:
        self.problem = in_words(message)
        self._show()

    def take_back(self, message: str) -> None:
        if self.problem == in_words(message):
            self.complain("")

    def dismiss(self) -> None:
        if self.problem:
            self.problem = ""
        elif self.shown is not None:
            self._dismissed.add(self.shown.kind)
        self._show()

    def _read(self, analysis: Analysis) -> None:
        image = (analysis.source.path, analysis.source.title)
        if self._image not in (None, image):  # the complaint was about the way here
            self.problem, self._dismissed = "", set()
        self._image, self._about_result = image, _notices_of(analysis)
        if all(notice.kind != "reason" for notice in self._about_result):
            self._dismissed.discard("reason")  # the next one may be another
        self._show()

    def _show(self) -> None:
        notices = [Notice("problem", self.problem), *self._about_result]
        if (found := self._suggester.doubt) is not None:
            best = described_whole(found.tiles[0].settings)
            notices.append(
                Notice(
                    "offer" if found.request.marks else "doubt",
                    found.doubt or "",
                    "Use suggestion",
                    f"The likeliest one: {best}",
                )
            )
        notice = next((one for one in notices if one.text and one.kind not in self._dismissed), None)
        if notice == self.shown:
            return
        self.shown = notice
        self.text.setText(notice.text if notice else "")
        if notice is not None:
            self.remedy.setText(notice.remedy)
            self.remedy.setVisible(bool(notice.remedy))
            set_tip(self.remedy, notice.tip)
            self.setObjectName("problem" if notice.kind in ("problem", "reason") else "floating")
            self.style().polish(self)
            self.place()
        self.setVisible(notice is not None)

    def _mend(self) -> None:
        session, found, kind = self._session, self._suggester.doubt, self.shown and self.shown.kind
        if kind == "pages":
            session.change(as_pages=True)
        elif kind == "crowded" and session.analysis is not None:
            session.change(clip=session.analysis.remedy)
        elif kind in ("doubt", "offer") and found is not None:
            session.take(found.tiles[0].settings)


def _notices_of(analysis: Analysis) -> list[Notice]:
    results, notices = analysis.fusion.channels if analysis.fusion else (analysis.result,), []
    shows_result = analysis.look.view != "suggestions"
    if shows_result and (reason := next(filter(None, (result.reason for result in results)), None)):
        notices.append(Notice("reason", in_words(reason)))
    if origin_of(analysis.source.image).may_be_pages:
        how = " ".join(note for note in analysis.source.image.notes if OFFER in note)
        notices.append(
            Notice(
                "pages",
                f"{in_words(how).strip()} They may be separate images.",
                "Read as pages",
                "Read the colour planes as separate grey pages",
            )
        )
    if shows_result and analysis.remedy:
        tip = "Ignore how far the most extreme pixels lie out, so that the histogram spreads over the rest"
        notices.append(Notice("crowded", CROWDED, f"Clip {analysis.remedy:g} %", tip))
    return notices
