"""The worker's side of suggesting: the search of one image, its tiles, and doubt about the mask that is shown."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

from entrolens.core.basics.arrays import THREADS
from entrolens.core.basics.memo import Memo
from entrolens.core.basics.progress import report
from entrolens.core.masks.marks import Marks
from entrolens.core.pixels.image import Image
from entrolens.core.search import ranking
from entrolens.core.search.context import SearchContext, ThresholdedPlane
from entrolens.core.search.doubt import doubt
from entrolens.core.search.other_pages import OtherPages
from entrolens.core.search.suggesting import Search
from entrolens.core.settings import Settings, Stage, in_stages
from entrolens.gui.state.analysis import Analysis
from entrolens.gui.state.tiles import MOST_EXACT_PIXELS, SampledMask, Tile, TileMaker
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


@dataclass(frozen=True, eq=False)
class Suggestions:
    request: SuggestionRequest
    tiles: tuple[Tile, ...]
    complete: bool
    doubt: str | None = None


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
        planes = [tile.settings.of_plane() for tile in tiles]
        for plane in dict.fromkeys(planes):
            pipeline = maker.pipeline()
            for index in (index for index, own in enumerate(planes) if own == plane):
                report(done, len(tiles))
                tiles[index], done = maker.tile(tiles[index].settings, pipeline), done + 1
                yield replace(found, tiles=tuple(tiles))
        yield replace(found, tiles=tuple(tiles), complete=True)

    def _maker(self, request: SuggestionRequest) -> TileMaker:
        height, width = request.image.pixels.shape[:2]
        return self._tile_maker(self._context, height * width > MOST_EXACT_PIXELS and not request.in_full)

    def _suggestions(self, request: SuggestionRequest, search: Search) -> Suggestions:
        if (table := search.table) is None:
            return Suggestions(request, (), False)
        beliefs = self._belief(search, request.marks)
        around = request.around and table.find(request.around.reset(in_stages(Stage.OBJECTS)))
        if isinstance(around, int):
            chosen = ranking.refinements(table, beliefs, around, TILES)
        else:
            chosen = list(search.offers(request.marks, count=1 if request.about else TILES).indices)
        tiles, sample = [], self._context.sample
        for index in chosen if isinstance(around, int) else (self._other_pages.steadiest(table, one) for one in chosen):
            settings = table.settings(index).taking(in_stages(Stage.OBJECTS), request.base)
            rough = SampledMask(
                sample, table.planes[table.plane[index]].classes, int(table.cut[index]), bool(table.low[index])
            )
            tile = Tile(settings, float(table.area[index]), None if sample.is_tiled else rough)
            tiles.append(tile if request.about else self._maker(request).kept(settings) or tile)
        if (about := request.about) is None or not chosen:
            return Suggestions(request, tuple(tiles), False)
        missed = about.marked.missed(about.result.cut, about.result.object_is_low) if about.marked else 0
        return Suggestions(
            request, tuple(tiles), False, doubt(search, beliefs, chosen[0], about.settings, about.result, missed)
        )
