"""The masks that Suggestions draws: rough ones from the search, exact ones, and previews for a huge image."""

from dataclasses import dataclass

import numpy as np

from entrolens.core.basics.arrays import Array, Bools
from entrolens.core.masks.cleaning import Cleaned, packed
from entrolens.core.masks.result import Result
from entrolens.core.pipeline import Pipeline
from entrolens.core.search.candidates import on_sample
from entrolens.core.search.context import SearchContext, on_object
from entrolens.core.search.sampling import Sample, sample_of
from entrolens.core.settings import Settings

MOST_EXACT_PIXELS = 30_000_000  # beyond it, a prepared plane takes seconds and several times the image's memory
_PREVIEW_PIXELS = 4_200_000
_MOST_KEPT = 18


@dataclass(frozen=True, eq=False)
class SampledMask:
    """A candidate's mask on the search's sample. For an image that is its own sample, this is the mask itself."""

    taken: Sample
    classes: Array
    cut: int
    low: bool

    def sample(self, rows: Array, columns: Array) -> Bools:
        down, across = self.taken.nearest(rows, columns)
        mask = on_object(self.classes[down][:, across], self.cut, self.low)
        return mask if self.taken.selection is None else mask & self.taken.selection[down][:, across]


@dataclass(frozen=True, eq=False)
class Preview:
    """A mask of every nth pixel, with the filters and the cleaning scaled to match."""

    taken: Sample
    small: Cleaned

    def sample(self, rows: Array, columns: Array) -> Bools:
        return self.small.sample(*self.taken.nearest(rows, columns))


@dataclass(frozen=True)
class MaskInUse:
    """The user's own mask, with its touch-ups."""

    settings: Settings
    result: Result


@dataclass(frozen=True)
class Tile:
    settings: Settings
    share: float
    mask: SampledMask | Preview | Cleaned | MaskInUse | None  # None until a large image's is computed


class TileMaker:
    """Computes tiles, exactly or as previews, and keeps the latest."""

    def __init__(self, context: SearchContext, as_previews: bool) -> None:
        self._image, self._selection, self._kept = context.image, context.selection, dict[Settings, Tile]()
        self._taken: Sample | None = None
        if as_previews:
            usable = Pipeline(context.image).usable(context.base)
            self._taken = sample_of(context.image, usable, context.selection, _PREVIEW_PIXELS, in_tiles=False)
            self._selection = self._taken.selection

    def kept(self, settings: Settings) -> Tile | None:
        return self._keep(self._kept.pop(settings)) if settings in self._kept else None

    def pipeline(self) -> Pipeline:
        """Tiles of one plane share one. It holds that plane, so it should not outlive them."""
        return Pipeline(self._image) if self._taken is None else Pipeline(self._taken.image, self._selection)

    def tile(self, settings: Settings, pipeline: Pipeline) -> Tile:
        if tile := self.kept(settings):
            return tile
        taken = self._taken
        result = pipeline.result(settings if taken is None else on_sample(settings, taken.stride))
        mask = result.cleaned or packed(result.mask(), 0)
        size = result.plane.pixels.size if self._selection is None else int(np.count_nonzero(self._selection))
        return self._keep(Tile(settings, mask.area / max(size, 1), Preview(taken, mask) if taken else mask))

    def _keep(self, tile: Tile) -> Tile:
        self._kept = dict([*self._kept.items(), (tile.settings, tile)][-_MOST_KEPT:])
        return tile
