"""A variant of a recipe that holds on a folder's other images.

Many settings give one image nearly the same mask, and the user's are only one of them. On other images they part
company, and each image's evidence says which of them kept the object.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, Floats
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.image import Image
from entrolens.core.search import belief, candidates, ranking
from entrolens.core.search.candidate_table import CandidateTable, mutual_agreement
from entrolens.core.search.context import SearchContext
from entrolens.core.search.offers import mask_at
from entrolens.core.search.tuning import Grid
from entrolens.core.settings import Settings

T = TypeVar("T")
FEW = 6  # images: they fit on a screen, and take seconds
_MOST_VARIANTS = 200
# Chosen with all public sets in view; `python -m tests.benchmarks variants` shows what it gains and loses.
_MENDS = 0.2  # in expected F-measure: a variant is offered only if it gains so much on some image


@dataclass(frozen=True)
class Variant:
    settings: Settings
    mends: tuple[bool, ...]  # for each of the other images, whether it is expected to be much better there


def spread(items: list[T], count: int = FEW) -> list[T]:
    """From the first to the last, evenly."""
    return [items[round(place)] for place in np.linspace(0, len(items) - 1, min(count, len(items)))]


def has_variants(settings: Settings) -> bool:
    """The search tries one threshold on one plane."""
    return not settings.fuse and settings.thresholds == 1


def steadier(settings: Settings, image: Image, others: Iterable[Image]) -> Variant | None:
    """Of the settings that give `image` nearly this mask, those that do best on the others, if they mend any."""
    if not has_variants(settings):
        return None
    grid = _Variants(image, settings)
    if not grid.listed.size:
        return None
    expected = np.array([grid.expected(other) for other in others]).reshape(-1, len(grid.listed) + 1)
    # The user's own come first, and are the truth on their image.
    merit = (expected.sum(axis=0) + np.append(1, grid.likeness)) / (len(expected) + 1) - grid.costs
    best = int(merit.argmax())
    mends = expected[:, best] - expected[:, 0] >= _MENDS
    if not mends.any():
        return None
    return Variant(grid.settings(grid.listed[best - 1]).taking(["pooled"], settings), tuple(mends.tolist()))


class _Variants(Grid):
    def __init__(self, image: Image, settings: Settings) -> None:
        super().__init__([image], candidates.respected(settings))
        self._own, self.listed = settings, np.zeros(0, int)
        table, mask = self._with_own(image, range(len(self.planes)))
        if table is not None:
            likeness = np.append(table.agreement(mask), 0)[table.index_of[tuple(self.recipes.T)]]
            order = np.argsort(self._costs - likeness, kind="stable")
            self.listed = order[likeness[order] >= ranking.ALIKE][:_MOST_VARIANTS]
            self.likeness, self.costs = likeness[self.listed], np.append(0, self._costs[self.listed])

    def expected(self, image: Image) -> Floats:
        """The F-measure of the user's settings and of each variant, if the truth is a variant that is believed."""
        table, own = self._with_own(image, np.unique(self.recipes[self.listed, 0]))
        if table is None:
            return np.zeros(len(self.listed) + 1)
        indices: Array = table.index_of[tuple(self.recipes[self.listed].T)]
        evidence = belief.evidence(table)
        weights = ranking.weights_of(np.append(evidence, evidence.min())[indices])
        masks = np.vstack([own, table.masks(indices) & (indices >= 0)[:, None]])
        return mutual_agreement(masks, table.weights)[:, 1:] @ weights

    def _with_own(self, image: Image, planes: Iterable[int]) -> tuple[CandidateTable | None, Bools]:
        """The candidates, and the user's mask at their probes. Settings that an image cannot take find nothing."""
        context = SearchContext(image, self._base, methods=self._methods)
        table = self._table(context, planes, lambda _: None)
        if table is None:
            return None, np.zeros(0, bool)
        try:
            result = Pipeline(image).result(self._own, cleaned=False)
        except ValueError:
            return table, np.zeros(len(table.places), bool)
        return table, mask_at(result, *context.sample.positions(table.places))
