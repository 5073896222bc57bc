"""The patch that a stroke lies in."""

import math

import numpy as np

from entrolens.core.basics.arrays import Bools
from entrolens.core.masks.runs import Runs
from entrolens.core.masks.touch_ups import MaskAt
from entrolens.core.pixels.image import Image

_CELLS = 256  # along a window's side


class Stroke:
    def __init__(self, runs: Runs, image: Image) -> None:
        from scipy import ndimage

        (top, left, bottom, right), (height, self._width) = runs.box, image.pixels.shape[:2]
        margin = max(bottom - top, right - left, _CELLS // 4)
        step = math.ceil(3 * margin / _CELLS)
        spans = (
            (max(top - margin, 0), min(bottom + margin, height)),
            (max(left - margin, 0), min(right + margin, self._width)),
        )
        self._index = tuple(slice(*span, step) for span in spans)
        self._lines = [np.append(np.arange(*span, step), span[1]) for span in spans]
        self._painted = runs.on(self._lines[0][:-1], self._lines[1][:-1])
        values = np.nan_to_num(np.atleast_3d(image.pixels[self._index]).astype(float), posinf=0, neginf=0)
        self._look = ndimage.gaussian_filter(values, (0.8, 0.8, 0))

    def patch(self, is_object: bool, mask_at: MaskAt, valid: Bools | None, against: Runs) -> list[Runs]:
        from scipy import ndimage

        wrong = mask_at(*self._index) != is_object
        if valid is not None:
            wrong &= valid[self._index]
        if not (seeds := wrong & self._painted).any():
            return []
        own, rest = (np.square(self._look - np.median(self._look[part], axis=0)).sum(axis=2) for part in (seeds, wrong))
        labels = ndimage.label(seeds | (wrong & (own <= rest)))[0]
        return [Runs.of_cells(np.isin(labels, labels[seeds]), self._lines[0], self._lines[1], self._width)]
