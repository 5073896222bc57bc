"""The legend beside a plot's heading, shortened until it fits. pyqtgraph's own lies over the curves, at one size."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

from PySide6.QtGui import QFont, QPen

from entrolens.gui.kit.rich_text import rich_width

_GAP = "&nbsp;" * 3


@dataclass(frozen=True)
class Entry:
    wordings: tuple[str, ...]  # markup, the fullest first
    colour: str
    current: bool = False  # it is bold, is shortened last, and is never left out

    def worded(self, brevity: int) -> str:
        words = self.wordings[min(brevity, len(self.wordings) - 1)]
        return f'<font color="{self.colour}">{_GAP}{f"<b>{words}</b>" if self.current else words}</font>'


def sample_of(stroke: QPen) -> str:
    """The line in type, so that colour is not the only cue."""
    dashes = stroke.dashPattern()
    return "—" if not dashes else "···" if dashes[0] < 2 else "–·" if len(dashes) > 2 else "--"


def fitted(entries: Sequence[Entry], font: QFont, rooms: Sequence[float], in_full: bool) -> list[str]:
    """The markup of each row, given the rows' widths. The last row is taken only if nothing else will do."""
    width_of = cache(partial(rich_width, font=font))
    for usable in (rooms[:-1], rooms):
        for texts in _ever_shorter(entries, in_full):
            rows, left = [""], usable[0]
            for text in texts:
                width = width_of(text)
                while width > left and len(rows) < len(usable):
                    left = usable[len(rows)]
                    rows.append("")
                rows[-1] += text
                if (left := left - width) < 0:
                    break
            else:
                return rows
    return fitted(entries, font, rooms, in_full=False) if in_full else [""]


def _ever_shorter(entries: Sequence[Entry], in_full: bool) -> Iterator[list[str]]:
    """Shorter wordings first, unless they are wanted in full; then ever fewer entries, and a count of the rest."""
    briefest = 0 if in_full else max((len(entry.wordings) - 1 for entry in entries), default=0)
    for brevity in range(briefest + 1):
        yield [entry.worded(max(brevity - entry.current, 0)) for entry in entries]
        yield [entry.worded(brevity) for entry in entries]
    others = [entry.worded(briefest) for entry in entries if not entry.current]
    for brevity in range(max(briefest - 1, 0), briefest + 1):
        current = [entry.worded(brevity) for entry in entries if entry.current]
        for count in reversed(range(len(others))):
            yield [*others[:count], *current, f"{_GAP}+{len(others) - count}"]
