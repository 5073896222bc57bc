"""Good settings for one image, with no truth."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from entrolens.core.basics.arrays import Floats
from entrolens.core.basics.progress import report
from entrolens.core.masks.fusion import ColourResult
from entrolens.core.masks.marks import Marks
from entrolens.core.masks.result import Result
from entrolens.core.pipeline import Pipeline
from entrolens.core.search.candidate_table import CandidateTable
from entrolens.core.search.candidates import described
from entrolens.core.search.context import SearchContext, ThresholdedPlane
from entrolens.core.search.offers import InUse, Offers, beliefs_in, offers
from entrolens.core.search.strokes import Strokes
from entrolens.core.settings import Settings, Stage, in_stages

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

    def belief(self, marks: Marks | None) -> Floats:
        assert self.table is not None
        return beliefs_in(self.table, Strokes.of(marks, self.context, self.table) if marks else None, {})

    def offers(
        self,
        marks: Marks | None,
        current: Settings | None = None,
        current_result: Result | ColourResult | None = None,
        count: int = 6,
        stated: Mapping[str, Any] = MappingProxyType({}),
    ) -> Offers:
        """With `current`, only alternatives to its mask. That is computed here unless `current_result` has it.

        `stated` has what the user has set by hand: `dark` and `channel` are evidence, and a `surround` stays.
        """
        if self.table is None:
            return Offers()
        if current is not None and current_result is None:
            uncleaned = current.reset(in_stages(Stage.OBJECTS))
            current_result = Pipeline(self.context.image, self.context.selection).final(uncleaned)
        strokes = Strokes.of(marks, self.context, self.table) if marks else None
        in_use = None if current_result is None else InUse.of(current_result, self.context.sample, self.table, strokes)
        return offers(self.table, strokes, in_use, count, stated)

    def best(
        self,
        marks: Marks | None,
        count: int,
        current: Settings | None = None,
        stated: Mapping[str, Any] = MappingProxyType({}),
    ) -> list[Settings]:
        if self.table is None:
            return []
        return list(map(self.table.settings, self.offers(marks, current, None, count, stated).indices))
