"""What one stroke mends, found in ever wider windows until its patch ends."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, tee

import numpy as np

from entrolens.core.basics.arrays import Bools
from entrolens.core.basics.memo import Kept
from entrolens.core.masks.patches import Patch, spared
from entrolens.core.masks.runs import Runs
from entrolens.core.masks.touch_ups import MaskAt
from entrolens.core.masks.windows import Window, grown
from entrolens.core.pixels.image import Image

NEAR = 1.0  # of a stroke's length: how far it acts in a patch that has no edges
FAR = 2  # stroke lengths: a patch wider than this is taken only if it looks like the stroke throughout
_LEAST_FAR = 40  # pixels, so that a click may take a small object of uneven look
_BRANCHES = 4  # times a clicked object's area: what its thin parts lead to beyond that are other things
_LEAST_NEAR = 4  # pixels
_LEAST_MARGIN = 40  # pixels around a stroke in its first window: enough to show what its surroundings look like
_WIDENING = 4  # from one window to the next, so that five span 100 megapixels
_ROUND = 0.5  # the least share of its square that a click covers: the coarsest disc covers 13/25
_MOST_TRACED = 4_000_000  # pixels in which a clicked object is followed at full size, in about 10 ms


@dataclass(frozen=True, eq=False)
class _Found:
    window: Window
    cells: Bools
    runs: Runs


class Mending:
    """It keeps its windows, which no threshold changes, and its last patch."""

    def __init__(self, stroke: Runs, is_object: bool, image: Image) -> None:
        top, left, bottom, right = stroke.box
        self._stroke, self._is_object, self._image = stroke, is_object, image
        self._length = max(bottom - top, right - left)
        self._drops = not is_object and bool(stroke.lengths.sum() >= _ROUND * self._length**2)
        self._windows: list[Window] = []
        self._found: _Found | None = None
        self._spared = Kept[Runs]()
        self.mask: object = None  # stands for the mask in which the patch was found

    def find(self, mask_at: MaskAt, counted: Bools | None, selected: Bools | None) -> None:
        """A patch stays among the `counted` pixels, unless the stroke lies beyond them, as in a surround."""
        lies_beyond = counted is not None and not counted[np.divmod(self._stroke.starts, self._stroke.width + 1)].any()
        valid = selected if lies_beyond else counted
        patches, again = tee(self._patches(mask_at, valid))
        self._found = (self._clicked_object(patches, mask_at) if self._drops else None) or self._patch(again)

    def patch(self, against: Runs) -> Runs:
        """Without what goes with the marks of the other kind."""
        if (found := self._found) is None:
            return self._stroke
        window = found.window
        if not (inside := window.cells_of(against) & found.cells).any():
            return found.runs
        key = (found, inside.tobytes())
        return self._spared.get(key, lambda: found.runs.without(window.runs_of(spared(window, found.cells, inside))))

    def _patches(self, mask_at: MaskAt, valid: Bools | None) -> Iterator[Patch]:
        """In ever wider windows. They end if there is nothing to mend, or if it falls between a window's cells."""
        for level in count():
            if level == len(self._windows):
                margin = max(self._length, _LEAST_MARGIN) * _WIDENING**level
                self._windows.append(Window(self._image, self._stroke, margin))
            window = self._windows[level]
            mask, used = mask_at(*window.index), True if valid is None else valid[window.index]
            wrong, right = (mask != self._is_object) & used, (mask == self._is_object) & used
            if not (wrong & window.core).any():
                return
            yield Patch(window, wrong, right, self._is_object)

    def _clicked_object(self, patches: Iterator[Patch], mask_at: MaskAt) -> _Found | None:
        found, judged = None, 0
        for patch in patches:
            window = patch.window
            if not (judged or window.is_left_by(patch.whole)):
                if not patch.is_one_object():
                    return None
                judged = int(np.count_nonzero(patch.whole)) * window.step**2
            if judged:
                is_traced = window.step > 1 and window.pixels <= _MOST_TRACED
                wider = self._traced(window, mask_at) if is_traced else self._placed(patch, patch.whole)
                found = replace(wider, runs=Runs.union([found.runs, wider.runs])) if found else wider
                if found.runs.lengths.sum() > _BRANCHES * judged:
                    return None
                if not window.is_left_by(found.cells):
                    break
        return found

    def _patch(self, patches: Iterator[Patch]) -> _Found | None:
        first, found = None, None
        for patch in patches:
            first = first or patch
            cells = patch.bounded()
            has_ended = cells is not None and not patch.window.is_left_by(cells)
            if cells is None or (has_ended and self._is_far(patch.window, cells) and not patch.is_even(cells)):
                return self._placed(first, first.near(max(NEAR * self._length, _LEAST_NEAR)))
            found = self._placed(patch, cells)
            if has_ended:
                break
        return found

    def _is_far(self, window: Window, cells: Bools) -> bool:
        return bool(np.count_nonzero(cells) * window.step**2 > max(FAR * self._length, _LEAST_FAR) ** 2)

    def _placed(self, patch: Patch, cells: Bools) -> _Found:
        # Where cells are wider than pixels, the mask's edge runs through the next ones.
        covered = cells if patch.window.step == 1 else cells | (grown(cells) & ~patch.wrong)
        return _Found(patch.window, cells, patch.window.runs_of(covered))

    def _traced(self, window: Window, mask_at: MaskAt) -> _Found:
        """The objects under the click's core, with the thin parts that cells miss."""
        rows, columns = np.arange(window.top, window.bottom + 1), np.arange(window.left, window.right + 1)
        mask = mask_at(slice(window.top, window.bottom), slice(window.left, window.right))
        runs = Runs.of_cells(mask, rows, columns, self._stroke.width)
        parts, first = runs.parts(), self._windows[0]
        runs = runs[np.isin(parts, parts[runs.meet(first.runs_of(first.core))])]
        return _Found(window, window.cells_of(runs), runs)
