"""The worker's side of suggesting: the search of one image, its tiles, and doubt about the mask that is shown."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from entrolens.core.basics.arrays import THREADS
from entrolens.core.basics.memo import Memo
from entrolens.core.basics.progress import report
from entrolens.core.masks.marks import Marks
from entrolens.core.pixels.image import Image
from entrolens.core.search import ranking
from entrolens.core.search.context import SearchContext, ThresholdedPlane
from entrolens.core.search.doubt import doubt
from entrolens.core.search.offers import Offers
from entrolens.core.search.other_pages import OtherPages
from entrolens.core.search.suggesting import Search
from entrolens.core.settings import Settings, Stage, in_stages
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.tiles import MOST_EXACT_PIXELS, MaskInUse, SampledMask, Tile, TileMaker
from entrolens.gui.state.worker import AFTER_THE_FRAME, Pause

TILES = 6
_PROVISIONAL_EVERY = 0.6  # s


@dataclass(frozen=True)
class SuggestionRequest:
    """For the tiles, or with `about` for the doubt about that analysis."""

    image: Image
    base: Settings
    marks: Marks | None
    around: Settings | None = None
    about: Analysis | None = None
    in_full: bool = False  # exact tiles, however large the image
    in_use: MaskInUse | None = None  # the user's mask, which then stays as the first tile
    stated: tuple[tuple[str, Any], ...] = ()  # the polarity or the channel that they set by hand


@dataclass(frozen=True, eq=False)
class Suggestions:
    request: SuggestionRequest
    tiles: tuple[Tile, ...]
    complete: bool
    doubt: str | None = None  # about the mask in Explore, for which the first tile is the remedy
    offers: Offers = field(default_factory=Offers)
    satisfied: tuple[int, ...] = ()  # for each tile, how many strokes it satisfies without touch-ups


class SuggestionJob:
    """One image's search, which goes on where it was interrupted. Only its worker's thread may call it."""

    def __init__(self, image: Image, selecting: Settings) -> None:
        self._context = SearchContext(image, selecting)
        self._planes, self._tried = self._context.planes, list[ThresholdedPlane | None]()
        self._whole: Search | None = None
        self._other_pages = OtherPages(self._context)
        self._belief = Memo(Search.belief)
        self._tile_maker = Memo(TileMaker)

    def answer(self, request: SuggestionRequest) -> Iterator[Suggestions | Pause | None]:
        waited_for, shown_at = request.about is None, time.monotonic() - _PROVISIONAL_EVERY / 2
        for thresholded in self._context.run(self._planes[len(self._tried) :], THREADS if waited_for else 1):
            self._tried.append(thresholded)
            if waited_for and time.monotonic() - shown_at > _PROVISIONAL_EVERY:
                yield self._suggestions(request, Search(self._context, self._tried))
                shown_at = time.monotonic()
            report(len(self._tried), len(self._planes))
        self._whole = self._whole or Search(self._context, self._tried)
        found = self._suggestions(request, self._whole)
        saw_all = self._context.sample.image.pixels.shape[:2] == request.image.pixels.shape[:2]
        if not waited_for or (saw_all and not request.base.cleans):
            yield replace(found, complete=True)
            return
        yield found
        yield AFTER_THE_FRAME
        yield from self._with_masks(found)

    def _with_masks(self, found: Suggestions) -> Iterator[Suggestions]:
        """A large image's plane is costly in time and memory, so each is made once, and one is held at a time."""
        maker, tiles, done = self._maker(found.request), list(found.tiles), 0
        planes = {at: tile.settings.of_plane() for at, tile in enumerate(tiles) if not isinstance(tile.mask, MaskInUse)}
        for plane in dict.fromkeys(planes.values()):
            pipeline = maker.pipeline()
            for index in (index for index, own in planes.items() if own == plane):
                report(done, len(planes))
                tiles[index], done = maker.tile(tiles[index].settings, pipeline), done + 1
                yield replace(found, tiles=tuple(tiles))
        yield replace(found, tiles=tuple(tiles), complete=True)

    def _maker(self, request: SuggestionRequest) -> TileMaker:
        height, width = request.image.pixels.shape[:2]
        return self._tile_maker(self._context, height * width > MOST_EXACT_PIXELS and not request.in_full)

    def _suggestions(self, request: SuggestionRequest, search: Search) -> Suggestions:
        if (table := search.table) is None:
            return Suggestions(request, (), False)
        if request.about is not None:
            return self._opinion(request, search, request.about)
        around = request.around and table.find(request.around.reset(in_stages(Stage.OBJECTS)))
        if isinstance(around, int):
            near = ranking.refinements(table, self._belief(search, request.marks), around, TILES)
            return Suggestions(request, tuple(self._tile(request, search, index) for index in near), False)
        in_use = request.in_use
        settings, result = (in_use.settings, in_use.result) if in_use else (None, None)
        offers = search.offers(request.marks, settings, result, TILES - bool(in_use), dict(request.stated))
        tiles = [self._tile(request, search, self._steadiest(request, search, index)) for index in offers.indices]
        if in_use is None:
            return Suggestions(request, tuple(tiles), False, None, offers, offers.satisfied)
        first = Tile(in_use.settings, in_use.result.share, in_use)
        return Suggestions(request, (first, *tiles), False, None, offers, (offers.current_satisfies, *offers.satisfied))

    def _opinion(self, request: SuggestionRequest, search: Search, about: Analysis) -> Suggestions:
        """Marks are the better witness, so with them only an offer that fits them better is named."""
        stated = dict(request.stated)
        if request.marks:
            offers = search.offers(request.marks, about.settings, about.result, TILES - 1, stated)
            if (better := offers.much_better) is None and self._is_doubtful(about, search, stated):
                # Strokes alone cannot tell a good mask's corrections from an inverted mask's.
                fitting = zip(offers.indices, offers.satisfied, strict=True)
                better = next(
                    (one for one, count in fitting if count == offers.strokes > offers.current_satisfies), None
                )
            if better is None:
                return Suggestions(request, (), False)
            count = offers.satisfied[offers.indices.index(better)]
            words = (
                f"Other settings fit your marks much better: they satisfy {count} of {offers.strokes} "
                f"stroke{'s' * (offers.strokes > 1)} without touch-ups, against {offers.current_satisfies} now."
            )
            return Suggestions(request, (self._tile(request, search, better),), False, words)
        if not (best := search.offers(None, count=1, stated=stated).indices):
            return Suggestions(request, (), False)
        words = doubt(search, self._belief(search, None), best[0], about.settings, about.result) or ""
        remedy = self._tile(request, search, self._steadiest(request, search, best[0]))
        return Suggestions(request, (remedy,), False, words)

    def _is_doubtful(self, about: Analysis, search: Search, stated: dict[str, Any]) -> bool:
        best = search.offers(None, count=1, stated=stated).indices
        return bool(best and doubt(search, self._belief(search, None), best[0], about.settings, about.result))

    def _steadiest(self, request: SuggestionRequest, search: Search, index: int) -> int:
        """Marks belong to this page, so with them the other pages have no say."""
        assert search.table is not None
        return index if request.marks else self._other_pages.steadiest(search.table, index)

    def _tile(self, request: SuggestionRequest, search: Search, index: int) -> Tile:
        table, sample = search.table, self._context.sample
        assert table is not None
        settings = table.settings(index).taking(in_stages(Stage.OBJECTS), request.base)
        classes = table.planes[table.plane[index]].classes
        rough = SampledMask(sample, classes, int(table.cut[index]), bool(table.low[index]))
        tile = Tile(settings, float(table.area[index]), None if sample.is_tiled else rough)
        return tile if request.about else self._maker(request).kept(settings) or tile
