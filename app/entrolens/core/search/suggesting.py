"""Good settings for one image, with no truth."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from entrolens.core.basics import checks
from entrolens.core.basics.arrays import Floats
from entrolens.core.basics.progress import report
from entrolens.core.masks.marks import Marks
from entrolens.core.pixels.image import as_image
from entrolens.core.search import ranking
from entrolens.core.search.candidate_table import CandidateTable
from entrolens.core.search.candidates import described
from entrolens.core.search.context import SearchContext, ThresholdedPlane
from entrolens.core.search.strokes import Strokes
from entrolens.core.settings import DEFAULTS, Settings

MOST_SUGGESTIONS = 100


@dataclass(frozen=True)
class Suggestion:
    """`keywords` suit `threshold` and `batch`."""

    _settings: Settings = field(repr=False)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({described(self._settings)})"

    @property
    def keywords(self) -> dict[str, Any]:
        return {"method": self._settings.method, **self._settings.essentials()}


def settings_of(suggestion: Suggestion) -> Settings:
    return suggestion._settings


class Search:
    """The candidates that have been tried on one image. Marks rank them again without touching a pixel."""

    def __init__(self, context: SearchContext, tried: Sequence[ThresholdedPlane | None]) -> None:
        self.context = context
        self.table = CandidateTable(tried, context.probes) if context.probes and any(tried) else None

    @classmethod
    def of(cls, context: SearchContext) -> "Search":
        planes, tried = context.planes, []
        for thresholded in context.run(planes):
            tried.append(thresholded)
            report(len(tried), len(planes))
        return cls(context, tried)

    def belief(self, marks: Marks | None, constants: ranking.Constants = ranking.CONSTANTS) -> Floats:
        assert self.table is not None
        return ranking.belief(self.table, Strokes.of(marks, self.context, self.table) if marks else None, constants)

    def best(self, marks: Marks | None, count: int) -> list[Settings]:
        if self.table is None:
            return []
        return list(map(self.table.settings, ranking.different(self.table, self.belief(marks), count)))


def suggest(image: Any, marks: Any = None, count: int = 6, valid: Any = None) -> list[Suggestion]:
    """Different plausible masks, the likeliest first. In `marks`, 1 is object, −1 background and 0 unmarked."""
    picture, count = as_image(image), checks.whole("count", count, 1, MOST_SUGGESTIONS)
    marked = None if marks is None else Marks.of(marks, picture.pixels.shape)
    return list(map(Suggestion, Search.of(SearchContext(picture, DEFAULTS, valid)).best(marked, count)))
