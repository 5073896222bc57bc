"""Holding a suggestion for one page of a stack against other pages.

Several methods often give one page the same mask, and only some of them hold on the next.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from entrolens.core.basics.arrays import Floats
from entrolens.core.pipeline import Pipeline
from entrolens.core.pixels.image import Image, as_image, origin_of, valid_or_none
from entrolens.core.search import candidates
from entrolens.core.search.candidate_table import CandidateTable
from entrolens.core.search.context import SearchContext, ThresholdedPlane
from entrolens.core.settings import Settings

_WHERE = (0.25, 0.75)  # along the stack; its very ends are often empty
_ALIKE = 0.9  # the agreement of two masks that a person would take for the same answer
_FEWEST_PEERS = 3  # for a majority
_STRAYS = 0.15  # how far the area's change from this page to another may be from the peers' usual one


class OtherPages:
    def __init__(self, context: SearchContext) -> None:
        self._context, self._shares = context, dict[Settings, Floats]()

    def steadiest(self, table: CandidateTable, index: int) -> int:
        """The candidate itself, unless its method strays on other pages from those that agree with it on this one."""
        if not self._pages:
            return index
        agreement = table.agreement(table.mask(index))
        peers = np.flatnonzero((table.plane == table.plane[index]) & (agreement >= _ALIKE))
        if len(peers) < _FEWEST_PEERS:
            return index
        above = self._shares_above(table.planes[table.plane[index]])[:, table.method[peers]]
        growth = np.nan_to_num(1 - above if table.low[index] else above) / table.area[peers]
        usual = np.median(growth, axis=1, keepdims=True)
        steady = peers[(np.abs(growth - usual) <= _STRAYS * usual).all(axis=0)]
        return index if index in steady or not steady.size else int(steady[agreement[steady].argmax()])

    @cached_property
    def _pages(self) -> list[Image]:
        """Their samples. A page that cannot be read, or is of another kind, has no say."""
        image, sample = self._context.image, self._context.sample
        origin, found = origin_of(image), []
        others = [page for page in origin.same_channel() if page != image.page]
        for page in {others[int(where * len(others))] for where in _WHERE} if others and origin.read_page else ():
            assert origin.read_page is not None
            try:
                other = origin.read_page(page)
            except (OSError, ValueError):
                continue
            if other.pixels.shape == image.pixels.shape:
                valid = valid_or_none(other)
                found.append(as_image(sample.take(other.pixels), valid=None if valid is None else sample.take(valid)))
        return found

    def _shares_above(self, thresholded: ThresholdedPlane) -> Floats:
        """[page, method]: the share of the pixels above its threshold; NaN where it finds none."""
        if thresholded.plane not in self._shares:
            sample, rows = self._context.sample, []
            settings = candidates.on_sample(self._context.as_it_applies(thresholded.plane), sample.stride)
            # The pages of a stack share their surround.
            field, settings = self._context.fields[settings.surround], replace(settings, surround=None)
            for page in self._pages:
                pipeline = Pipeline(page, field.selection)
                try:
                    plane, cuts = pipeline.plane(settings), pipeline.cuts(settings, thresholded.methods)
                except ValueError:  # such as Sauvola's rule on negative values
                    rows.append([np.nan] * len(thresholded.methods))
                else:
                    rows.append(
                        [np.nan if cut is None else plane.count_above(cut) / max(plane.size, 1) for cut in cuts]
                    )
            self._shares[thresholded.plane] = np.array(rows)
        return self._shares[thresholded.plane]
