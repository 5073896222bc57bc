"""One recipe for many images, from a few labelled ones.

With so few, the best score is partly luck. So the best-scoring settings are also tried on images without a truth,
where one that collapses parts company with the rest.
"""

import statistics
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from entrolens.core.basics.arrays import Array, Bools, Floats, both
from entrolens.core.basics.progress import report
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.codes import count_band
from entrolens.core.pixels.image import Image, is_colour, valid_or_none
from entrolens.core.pixels.surround import SURROUNDS, surround_of
from entrolens.core.scoring.scores import check_same_size, known_of
from entrolens.core.search import belief, candidates, ranking
from entrolens.core.search.candidate_table import CandidateTable, mutual_agreement
from entrolens.core.search.context import SearchContext, ThresholdedPlane, is_worth_trying
from entrolens.core.search.sampling import sample_of
from entrolens.core.search.suggesting import Suggestion
from entrolens.core.settings import DEFAULTS, Settings

LISTED = 5
MOST_OTHERS = 16
_SHORTLIST = 200
_NOT_KEPT = np.zeros((0, 0), np.uint8)


@dataclass(frozen=True)
class Caution:
    luck: float = 0.02  # in F-measure: settings that score this much less have 1/e of the say
    evidence: float = 0.25  # how far an unlabelled image's own evidence counts
    others: float = 1.0  # the weight of all unlabelled images against all labelled ones


CAUTION = Caution()
_COMPLEXITY_COST = 0.002  # in F-measure, which only settles near ties


@dataclass(frozen=True, repr=False)
class Tuned(Suggestion):
    fitted: float  # the mean F-measure on the labelled images


@dataclass(frozen=True)
class Tuning:
    """`leave_one_out`: the mean F-measure of each image under the choice made without it; None for one image."""

    ranked: tuple[Tuned, ...]
    leave_one_out: float | None


def evenly(items: Iterable[Any]) -> list[Any]:
    """At most MOST_OTHERS, spread over all, of which no more are ever held."""
    kept: list[Any] = []
    step = 1
    for index, item in enumerate(items):
        if index % step == 0 and len(kept) == MOST_OTHERS:
            kept, step = kept[::2], 2 * step
        if index % step == 0:
            kept.append(item)
    return kept


def search(
    examples: Sequence[tuple[Image, Bools]],
    others: Iterable[Image] = (),
    base: Settings = DEFAULTS,
    fixed: Collection[str] = (),
    progress: Callable[[int, int], None] = report,
) -> Tuning:
    """Candidates start from `base`. Of what they vary, the `fixed` settings stay as they are there."""
    for image, mask in examples:
        check_same_size(mask, image.pixels)
    if not any(mask.any() for _, mask in examples):
        raise ValueError("every truth is empty, so there is no object to tune for")
    grid, total = Grid([image for image, _ in examples], base, fixed), len(examples) + MOST_OTHERS + 1
    progress(0, total)
    rows = []
    for image, mask in examples:
        rows.append(grid.scores(image, mask))
        progress(len(rows), total)
    scores = np.array(rows)
    means = [
        scores.mean(axis=0),
        *((scores.sum(axis=0) - own) / (len(scores) - 1) for own in scores if len(scores) > 1),
    ]
    needed, tables = np.unique([grid.recipes[grid.shortlist(mean), 0] for mean in means]), []
    for image in others:
        tables.append(grid.table(image, needed))
        progress(len(rows) + len(tables), total)
    best, *without_each = (grid.ranking(mean, tables) for mean in means)
    ranked = [Tuned(one, statistics.fmean(_f_measure(one, *pair) for pair in examples)) for one in best]
    held_out = [_f_measure(found[0], *pair) for found, pair in zip(without_each, examples, strict=False)]
    return Tuning(tuple(ranked), statistics.fmean(held_out) if held_out else None)


class Grid:
    """The same candidates for every image. A recipe is a row of (plane, dark, method)."""

    def __init__(self, images: Sequence[Image], base: Settings, fixed: Collection[str] = ()) -> None:
        scale = statistics.median_low(sample_of(image, valid_or_none(image), None).stride for image in images)
        found = [kind for kind in SURROUNDS if any(_has_surround(image, kind) for image in images)]
        bases = [base] if base.surround else [replace(base, surround=kind) for kind in (None, *found)]
        colour = any(map(is_colour, images))
        self._base, self.planes = base, [one for own in bases for one in candidates.planes(colour, own, scale, fixed)]
        self._methods = candidates.methods()
        self.recipes = np.array([
            (number, dark, method)
            for number, plane in enumerate(self.planes)
            for dark in candidates.polarities(plane)
            for method in range(len(self._methods))
        ])  # fmt: skip
        self._costs = _COMPLEXITY_COST * np.array([
            candidates.plane_complexity(self.planes[plane]) + candidates.method_complexity(method)
            for plane, _, method in self.recipes.tolist()
        ])  # fmt: skip

    def settings(self, recipe: int) -> Settings:
        plane, dark, method = self.recipes[recipe]
        return candidates.combined(self.planes[plane], bool(dark), self._methods[method])

    def scores(self, image: Image, mask: Bools) -> Floats:
        """Each recipe's F-measure on the image's sample."""
        context, counts = SearchContext(image, self._base, methods=self._methods), []
        truth, known = context.sample.take(np.asarray(mask)), known_of(mask)
        used = both(context.sample.selection, None if known is None else context.sample.take(known))
        sides = [both(side, used) for side in (~truth, truth)]
        table = self._table(
            context, range(len(self.planes)), lambda t: counts.append([count_band(t.classes, s) for s in sides])
        )
        area = int(np.count_nonzero(truth if used is None else truth & used))
        if table is None:
            return np.full(len(self.recipes), float(not area))
        return np.append(table.scores(np.array(counts), area), not area)[table.index_of[tuple(self.recipes.T)]]

    def table(self, image: Image, planes: Iterable[int]) -> CandidateTable | None:
        return self._table(SearchContext(image, self._base, methods=self._methods), planes, lambda thresholded: None)

    def shortlist(self, scores: Floats) -> Array:
        return np.argsort(self._costs - scores, kind="stable")[:_SHORTLIST]

    def ranking(
        self, scores: Floats, others: Sequence[CandidateTable | None], caution: Caution = CAUTION
    ) -> list[Settings]:
        """The best recipe of each of a few methods and of all the user's own, the best first."""
        listed, merit = self.shortlist(scores), scores - self._costs
        if tables := [table for table in others if table is not None]:
            support = np.mean(
                [self._support(table, listed, scores[listed] / caution.luck, caution) for table in tables], axis=0
            )
            merit[listed] += caution.others * support
        best: dict[str, Settings] = {}
        own = {one.method for one in self._methods[len(candidates.METHODS) :]}
        for recipe in np.argsort(-merit, kind="stable"):
            method = self._methods[self.recipes[recipe, 2]].method
            if method not in best and (len(best) < LISTED or method in own):
                best[method] = self.settings(recipe)
            if len(best) >= LISTED and own <= best.keys():
                break
        return list(best.values())

    def _support(self, table: CandidateTable, listed: Array, beliefs: Floats, caution: Caution) -> Floats:
        """The F-measure that each recipe can expect on an image, if the truth is what the good ones give there."""
        indices = table.index_of[tuple(self.recipes[listed].T)]
        evidence = belief.evidence(table)
        beliefs = beliefs + caution.evidence * np.append(evidence, evidence.min())[indices]
        masks = table.masks(indices) & (indices >= 0)[:, None]
        return mutual_agreement(masks, table.weights) @ ranking.weights_of(beliefs)

    def _table(
        self, context: SearchContext, wanted: Iterable[int], read: Callable[[ThresholdedPlane], None]
    ) -> CandidateTable | None:
        """Each plane's pixels are let go once `read` has seen them."""
        numbers = list(wanted)
        # Several planes of the grid are one for an image without colour, or without a surround.
        planes = [context.as_it_applies(self.planes[number]) for number in numbers]
        distinct = list(dict.fromkeys(planes))
        found: list[ThresholdedPlane | None] = []
        for thresholded in context.run(distinct):
            if thresholded is not None:
                read(thresholded)
            found.append(thresholded and replace(thresholded, classes=_NOT_KEPT))
        if context.probes is None or not any(found):
            return None
        table = CandidateTable(found, context.probes)
        index_of = np.full((len(self.planes), *table.index_of.shape[1:]), -1)
        index_of[numbers] = table.index_of[[distinct.index(plane) for plane in planes]]
        table.index_of = index_of
        return table


def _has_surround(image: Image, kind: str) -> bool:
    return is_worth_trying(surround_of(image.pixels, valid_or_none(image), kind))


def _f_measure(settings: Settings, image: Image, truth: Bools) -> float:
    """On the whole image. Settings that it cannot take find nothing."""
    pipeline = Pipeline(image)
    try:
        mask = pipeline.result(settings).mask()
    except ValueError:
        mask = np.zeros(truth.shape, bool)
    used, truth = both(pipeline.selection(settings), known_of(truth)), np.asarray(truth)
    if used is not None:
        mask, truth = mask & used, truth & used
    areas = np.count_nonzero(mask) + np.count_nonzero(truth)
    return 2 * np.count_nonzero(mask & truth) / areas if areas else 1.0
